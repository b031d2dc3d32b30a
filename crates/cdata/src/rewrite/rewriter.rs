//! What all rewrites share: the tokens, the copy, the selector and the count.

use std::io::Write;

use super::{Outcome, Splicer, Storage};
use crate::encoding::Repertoire;
use crate::error::{Error, Result};
use crate::parse::{Parser, Stream, Token};
use crate::parts::{Relay, is_at_rest};
use crate::position::Position;
use crate::select::Matcher;
use crate::source::CHUNK;
use crate::token::{DeclarationKind, declaration};
use crate::write::Escaper;

/// Is told of each place that changes.
pub(super) type Observer<'a> = Option<&'a mut dyn FnMut(Position)>;

/// What a helper has made of a stretch, besides its bytes.
pub(super) struct Product {
    pub places: Vec<Position>,
    pub outcome: Outcome,
}

pub(super) struct Rewriter<'a, 's> {
    pub stream: Stream<'a>,
    pub out: Splicer<&'a mut dyn Write>,
    pub matcher: Option<Matcher<'s>>,
    /// Whether the element that has just started matches.
    pub is_match: bool,
    /// The offset in the decoded text from which the source must stay in the window, uncopied.
    pub held: Option<u64>,
    pub outcome: Outcome,
    observer: Observer<'a>,
    relay: Option<Relay<'a, 's, Product>>,
    /// From this offset on, the lead looks for the helpers' work, and a helper ends its own.
    handover: u64,
}

impl<'a, 's> Rewriter<'a, 's> {
    pub fn new(
        stream: Stream<'a>,
        matcher: Option<Matcher<'s>>,
        output: &'a mut dyn Write,
        observer: Observer<'a>,
    ) -> Self {
        let mut out = Splicer::new(output);
        out.skip_to(stream.parser.offset());
        let (is_match, held, outcome) = Default::default();
        Self {
            stream,
            out,
            matcher,
            is_match,
            held,
            outcome,
            observer,
            relay: None,
            handover: u64::MAX,
        }
    }

    pub fn lead(&mut self, relay: Option<Relay<'a, 's, Product>>) {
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
        let Self { stream, out, matcher, outcome, observer, .. } = self;
        if !is_at_rest(&stream.parser, matcher.as_ref()) {
            return Ok(false);
        }
        let Some(relay) = &mut self.relay else { return Ok(true) };
        out.copy_to(&stream.parser, stream.parser.at())?;
        self.handover =
            relay.advance(&mut stream.parser, matcher.as_mut(), |bytes, product, shift| {
                outcome.changes += product.outcome.changes;
                outcome.matches += product.outcome.matches;
                if let Some(observer) = observer {
                    product.places.into_iter().for_each(|place| observer(shift.apply(place)));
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
                    self.stream.expect_hunger(fault)?;
                    self.refill()?;
                }
            }
        };
        match (&mut self.matcher, token) {
            (Some(matcher), Token::Start) => {
                self.is_match = matcher.enter(&self.stream.parser);
                self.outcome.matches += u64::from(self.is_match);
            }
            (Some(matcher), Token::End) => matcher.leave(),
            _ => {}
        }
        Ok(token)
    }

    /// Reads the declaration, if there is one, which settles the encoding and the version.
    pub fn begin(&mut self) -> Result<()> {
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
        while self.matcher.is_none() && parser.at() < limit {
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

    /// Whether the current token is the document's own, and inside the selection if there is one.
    #[inline(always)]
    pub fn is_in_scope(&self) -> bool {
        self.stream.parser.in_document() && self.matcher.as_ref().is_none_or(Matcher::is_inside)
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
        if let Some(observer) = &mut self.observer {
            observer(self.stream.parser.document_position(index));
        }
    }

    pub fn finish(self) -> Result<Outcome> {
        self.out.close().map(|()| self.outcome)
    }

    /// For a helper: writes up to where the parser stands.
    pub fn flush(&mut self) -> Result<()> {
        self.out.copy_to(&self.stream.parser, self.stream.parser.at())?;
        self.out.write_out().map(drop)
    }

    pub fn into_parts(self) -> (Parser<'static>, Option<Matcher<'s>>, Outcome) {
        (self.stream.parser, self.matcher, self.outcome)
    }

    /// A large document is written up to its fault, since buffers would end at any place, and at
    /// another with helpers. Nothing is written of a small one.
    pub fn break_off(mut self, error: Error) -> Error {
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
