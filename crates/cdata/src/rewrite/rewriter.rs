//! What all rewrites share: the tokens, the copy, the selector and the count.

use std::io::{Read, Write};

use super::{Notice, Outcome, Splicer, Storage};
use crate::encoding::Repertoire;
use crate::error::{Error, Result};
use crate::options::ReadOptions;
use crate::parse::{Parser, Stream, Token};
use crate::parts::{Relay, is_at_rest};
use crate::position::Position;
use crate::select::{Matcher, Scout, Selector};
use crate::source::CHUNK;
use crate::token::{DeclarationKind, declaration};
use crate::write::Escaper;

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
    pub outcome: Outcome,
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
            matchers,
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
            let edited = self.begin().and_then(|()| edit(&mut self));
            if let Err(error) = edited.and_then(|()| self.out.end_document(&self.stream.parser)) {
                return Err(self.break_off(error));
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
        out.copy_to(&stream.parser, stream.parser.at())?;
        self.handover =
            relay.advance(&mut stream.parser, matchers.first_mut(), |bytes, product, shift| {
                outcome.changes += product.outcome.changes;
                outcome.matches += product.outcome.matches;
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
        let token = loop {
            match self.stream.parser.next() {
                Ok(token) => break token,
                Err(fault) => {
                    self.stream.fail_unless_out_of_input(fault)?;
                    self.refill()?;
                }
            }
        };
        match token {
            _ if self.matchers.is_empty() => {}
            Token::Start => {
                self.stream.input.enter(&self.stream.parser, &mut self.matchers)?;
                self.outcome.matches += u64::from(self.matchers.iter().any(Matcher::is_match));
            }
            Token::End => self.matchers.iter_mut().for_each(Matcher::leave),
            _ => {}
        }
        Ok(token)
    }

    /// Reads the declaration, if there is one, which settles the encoding and the version.
    fn begin(&mut self) -> Result<()> {
        self.stream.look_ahead("<?xml ".len())?;
        if !matches!(
            declaration(&self.stream.parser.window().text, DeclarationKind::Document),
            Ok(None)
        ) {
            self.next()?;
        }
        Ok(())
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
        let keep = self.held.map_or(parser.at(), |held| (held - parser.source().base) as usize);
        self.out.copy_to(parser, keep)?;
        self.stream.refill(keep)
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

    pub fn warn(&mut self, index: usize, message: &str) {
        self.outcome.warnings += 1;
        (self.audience.notify)(Notice::Warning(
            self.stream.parser.document_position(index),
            message,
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
