//! What all rewrites share: the tokens, the copy, the selector and the count.

use std::io::{Read, Write};

use super::edit::layout;
use super::{Notice, Outcome, Splicer, Storage};
use crate::encoding::Repertoire;
use crate::error::{Error, Result};
use crate::formats::signature::{self, Signature};
use crate::formats::{Warning, android};
use crate::options::ReadOptions;
use crate::parse::{Parser, Stream, Token};
use crate::parts::{Relay, is_at_rest};
use crate::position::Position;
use crate::select::{Matcher, Scout, Selector};
use crate::source::CHUNK;
use crate::token::{DeclarationKind, declaration};
use crate::write::Escaper;

/// The window is shifted once this much of it has been passed.
const MOST_PASSED: usize = 4 * CHUNK;

pub(super) struct Audience<'a> {
    pub notify: &'a mut dyn FnMut(Notice<'_>),
    /// Whether it is told of changes too. Finding their positions takes time.
    pub lists_places: bool,
}

/// What a helper has made of a stretch, besides its bytes.
pub(super) struct Product {
    pub places: Vec<Position>,
    pub outcome: Outcome,
}

pub(super) struct Rewriter<'a> {
    pub stream: Stream<Scout<&'a mut dyn Read>>,
    pub out: Splicer<&'a mut dyn Write>,
    /// With helpers, there is at most one.
    pub matchers: Vec<Matcher>,
    /// The offset in the decoded text from which the source must stay in the window, uncopied.
    pub held: Option<u64>,
    /// The same, for the white space since the latest markup.
    pub held_space: Option<u64>,
    /// Whether a client may change any text, so that none can be written before it has seen that.
    pub changes_spaces: bool,
    /// Whether new names are held to namespaces.
    pub checks_names: bool,
    pub outcome: Outcome,
    /// Whether the document's first line ends with CR LF.
    pub has_cr_lf: bool,
    /// None if the changes leave a signature valid, as those that canonical XML undoes.
    pub signature: Option<Signature>,
    signed_at: Option<Position>,
    pub has_android_strings: bool,
    /// Whether each tag has to be looked at.
    follows_tags: bool,
    told_once: Vec<Warning>,
    audience: Audience<'a>,
    relay: Option<Relay<'a, Product>>,
    /// From this offset on, the lead looks for the helpers' work, and a helper ends its own.
    handover: u64,
}

impl<'a> Rewriter<'a> {
    /// Text is not decoded until the parser is told to.
    pub fn new(
        input: &'a mut dyn Read,
        selectors: &[&Selector],
        options: &ReadOptions,
        output: &'a mut dyn Write,
        audience: Audience<'a>,
    ) -> Self {
        let input = Scout::new(input, selectors.iter().copied(), options);
        let stream = Stream::with_parser(Parser::inspecting(options.clone()), input);
        let matchers = selectors.iter().copied().map(Matcher::new).collect();
        Self::with_stream(stream, matchers, output, audience)
    }

    pub fn with_stream(
        stream: Stream<Scout<&'a mut dyn Read>>,
        matchers: Vec<Matcher>,
        output: &'a mut dyn Write,
        audience: Audience<'a>,
    ) -> Self {
        let mut out = Splicer::new(output);
        out.skip_to(stream.parser.offset());
        Self {
            stream,
            out,
            follows_tags: !matchers.is_empty(),
            matchers,
            has_cr_lf: false,
            signature: None,
            signed_at: None,
            has_android_strings: false,
            told_once: Vec::new(),
            held_space: None,
            changes_spaces: false,
            checks_names: false,
            held: None,
            outcome: Outcome::default(),
            audience,
            relay: None,
            handover: u64::MAX,
        }
    }

    /// Has `edit` read each document of the input, from after its declaration.
    pub fn each_document(
        mut self,
        mut edit: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<Outcome> {
        loop {
            let changes = self.outcome.changes;
            let edited = self.begin().and_then(|()| edit(&mut self));
            if let Err(error) = edited.and_then(|()| self.out.end_document(&self.stream.parser)) {
                return Err(self.break_off(error));
            }
            if let Some(place) = self.signed_at.take().filter(|_| self.outcome.changes > changes) {
                self.outcome.warnings += 1;
                (self.audience.notify)(Notice::Warning(place, signature::BROKEN));
            }
            if !self.stream.parser.next_document() {
                return self.out.close().map(|()| self.outcome);
            }
        }
    }

    pub fn lead(&mut self, relay: Option<Relay<'a, Product>>) {
        self.handover = if relay.is_some() { 0 } else { u64::MAX };
        self.relay = relay;
    }

    /// It will report the end at the first rest from `end` on.
    pub fn help(&mut self, storage: Storage, end: u64) -> Result<()> {
        self.handover = end;
        self.out.store_as(storage, &self.stream.parser)
    }

    #[inline(always)]
    fn is_handover_due(&self) -> bool {
        self.stream.parser.source().base + self.stream.parser.at() as u64 >= self.handover
    }

    /// Returns whether this is the end of a helper's work.
    #[cold]
    fn hand_over(&mut self) -> Result<bool> {
        let Self { stream, out, matchers, outcome, audience, .. } = self;
        if self.held.is_some() || !is_at_rest(&stream.parser, matchers.first()) {
            return Ok(false);
        }
        let Some(relay) = &mut self.relay else { return Ok(true) };
        // Helpers do not know these things about the document.
        if self.signature == Some(Signature::Declared) || self.has_android_strings {
            self.handover = u64::MAX;
            return Ok(false);
        }
        out.copy_to(&stream.parser, stream.parser.at())?;
        self.handover =
            relay.advance(&mut stream.parser, matchers.first_mut(), |bytes, product, shift| {
                outcome.changes += product.outcome.changes;
                outcome.matches += product.outcome.matches;
                outcome.replacements += product.outcome.replacements;
                for place in product.places {
                    (audience.notify)(Notice::Change(shift.apply(place)));
                }
                Ok(out.write_out()?.write_all(bytes)?)
            })?;
        out.skip_to(stream.parser.offset());
        Ok(false)
    }

    #[inline(always)]
    pub fn next(&mut self) -> Result<Token> {
        if self.is_handover_due() && self.hand_over()? {
            return Ok(Token::Eof);
        }
        let token = match self.stream.parser.plain_token() {
            Some(token) => token,
            None => self.unusual_token()?,
        };
        match token {
            _ if !self.follows_tags => {}
            Token::Start => {
                self.stream.input.enter(&self.stream.parser, &mut self.matchers)?;
                self.outcome.matches += u64::from(self.matchers.iter().any(Matcher::is_match));
                if self.signature == Some(Signature::Declared) {
                    self.look_for_signature();
                }
            }
            Token::End => self.matchers.iter_mut().for_each(Matcher::leave),
            _ => {}
        }
        Ok(token)
    }

    #[inline(always)]
    fn unusual_token(&mut self) -> Result<Token> {
        loop {
            match self.stream.parser.any_token() {
                Ok(Token::Start) => {
                    let parser = &self.stream.parser;
                    self.has_android_strings |=
                        parser.name() == android::ROOT && parser.is_at_root();
                    self.look_for_signature();
                    return Ok(Token::Start);
                }
                Ok(token) => return Ok(token),
                Err(fault) => {
                    self.stream.fail_unless_out_of_input(fault)?;
                    self.refill()?;
                }
            }
        }
    }

    #[inline(never)]
    fn look_for_signature(&mut self) {
        let Some(signature) = &mut self.signature else { return };
        if signature.starts(&self.stream.parser) {
            self.signed_at = Some(self.stream.parser.token_position());
        }
        self.follows_tags = !self.matchers.is_empty() || *signature == Signature::Declared;
    }

    /// Reads the declaration, if there is one, which settles the encoding and the version.
    fn begin(&mut self) -> Result<()> {
        self.stream.look_ahead(layout::FIRST_LINES)?;
        self.has_cr_lf = layout::has_cr_lf(self.stream.parser.window().bytes());
        if !matches!(
            declaration(&self.stream.parser.window().text, DeclarationKind::Document),
            Ok(None)
        ) {
            self.next()?;
        }
        Ok(())
    }

    /// For a rewrite that changes what the document says, and not only how.
    pub fn change_text(&mut self) {
        self.stream.parser.set_decoding(true);
        self.signature = Some(Signature::Absent);
    }

    /// For a rewrite that keeps the encoding.
    pub fn correct_label(&mut self) -> Result<()> {
        if self.out.correct_label(&self.stream.parser, self.stream.parser.declaration())? {
            self.note_change(0);
        }
        Ok(())
    }

    /// Like [`Self::next`], but it may pass over tokens that end before the offset `until`, except
    /// for sections if it `wants` those.
    #[inline(always)]
    pub fn next_skipping(&mut self, until: u64, wants_sections: bool) -> Result<Token> {
        let parser = &mut self.stream.parser;
        let limit = until.min(self.handover).saturating_sub(parser.source().base);
        let limit = usize::try_from(limit).unwrap_or(usize::MAX);
        while self.matchers.is_empty() && parser.at() < limit {
            match parser.plain_token() {
                Some(Token::Section) if wants_sections => return Ok(Token::Section),
                Some(token) if parser.at() >= limit => return Ok(token),
                Some(_) => {}
                None => break,
            }
        }
        self.next_in_full()
    }

    #[inline(never)]
    fn next_in_full(&mut self) -> Result<Token> {
        self.next()
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        let parser = &self.stream.parser;
        let held = self.held.into_iter().chain(self.held_space).min();
        let keep = held.map_or(parser.at(), |held| (held - parser.source().base) as usize);
        self.out.copy_to(parser, keep)?;
        self.stream.refill(keep)
    }

    /// Up to `len` bytes of what follows the current token, which must be in the document.
    pub fn ahead(&mut self, len: usize) -> Result<&str> {
        let at = self.stream.parser.at();
        self.stream.look_ahead(at + len)?;
        let text = &self.stream.parser.window().text;
        Ok(&text[at..text.floor_char_boundary(at + len)])
    }

    /// After an end tag. A parser never runs out of input while someone keeps looking ahead, so this
    /// has to drop what it has passed.
    #[inline(always)]
    pub fn trim_window(&mut self) -> Result<()> {
        let parser = &self.stream.parser;
        let is_due =
            parser.at() > MOST_PASSED.max(parser.window().len() / 2) && parser.in_document();
        if is_due { self.refill() } else { Ok(()) }
    }

    /// For text that goes back into the encoding that it came from.
    pub fn escaper(&self) -> Escaper {
        let parser = &self.stream.parser;
        Escaper::new(
            Repertoire::portable(parser.source().detected().encoding),
            parser.window().version,
        )
    }

    #[inline(always)]
    pub fn note_change(&mut self, index: usize) {
        self.outcome.changes += 1;
        if self.audience.lists_places {
            (self.audience.notify)(Notice::Change(self.stream.parser.document_position(index)));
        }
    }

    /// New `xml`, with the line ends of the document.
    pub fn with_line_ends(&self, xml: String) -> String {
        layout::with_line_ends(xml, self.has_cr_lf)
    }

    pub fn warn(&mut self, index: usize, warning: Warning) {
        if self.told_once.contains(&warning) {
            return;
        }
        self.told_once.extend(warning.is_once.then_some(warning));
        self.outcome.warnings += 1;
        (self.audience.notify)(Notice::Warning(
            self.stream.parser.document_position(index),
            warning.message,
        ));
    }

    /// For a helper: writes up to where the parser stands.
    pub fn flush(&mut self) -> Result<()> {
        self.out.copy_to(&self.stream.parser, self.stream.parser.at())?;
        self.out.write_out().map(drop)
    }

    pub fn into_parts(mut self) -> (Parser<'static>, Option<Matcher>, Outcome) {
        (self.stream.parser, self.matchers.pop(), self.outcome)
    }

    /// A large document is written up to its fault, since buffers would end at any place, and at
    /// another with helpers. Nothing is written of a small one.
    fn break_off(mut self, error: Error) -> Error {
        let parser = &self.stream.parser;
        let token = parser.source().base + parser.document_index(parser.start()) as u64;
        if token >= CHUNK as u64 / 2 && error.as_io().is_none() {
            let end = (self.held.unwrap_or(token) - parser.source().base) as usize;
            // The first error is the one to report.
            let _ = self.out.copy_to(parser, end).and_then(|()| self.out.write_out().map(drop));
        }
        error
    }
}
