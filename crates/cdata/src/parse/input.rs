//! The parser's dealings with its input: asking for more, and saying where things are.

use std::io::Read;

use super::{Mode, Parser, Token};
use crate::chars::is_name;
use crate::encoding::Encoding;
use crate::error::{Error, Remedy, Result};
use crate::limits::Limit;
use crate::position::Position;
use crate::token::{Cause, Fault, PIECE, RawAttribute, Reference, Window, reference};

impl<'a> Parser<'a> {
    /// Tells a real fault from a mere want of input, for which it returns nothing.
    #[cold]
    pub fn settle(&self, fault: Box<Fault>) -> Option<Box<Fault>> {
        if let Some(frame) = self.frames.last() {
            let fault = fault.or_unfinished(self.start, self.unfinished());
            let at = self.document_index(0);
            return Some(match &frame.entity {
                Some((entity, replacement)) => {
                    let place = replacement.place(&entity.name, fault.at);
                    fault.inside(at, &place)
                }
                None => fault.moved_to(at),
            });
        }
        match fault.cause {
            Cause::Incomplete if self.window.is_last => Some(Fault::new(
                Cause::Truncated,
                self.start,
                format!("the input ends inside {}", self.unfinished()),
            )),
            Cause::Incomplete => {
                let pending = self.window.len() - self.start;
                let exceeded = self
                    .options
                    .limits
                    .check(Limit::Markup, pending)
                    .err()
                    .filter(|_| pending > 2 * PIECE);
                exceeded.map(|it| Fault::limit(self.start, it))
            }
            Cause::IllegalCharacter if let Some(bytes) = self.source.invalid_at(fault.at) => {
                Some(Fault::new(
                    Cause::InvalidBytes,
                    fault.at,
                    bytes.complaint(self.source.detected().encoding),
                ))
            }
            _ => Some(fault),
        }
    }

    /// The next token, where no more input can be needed: in an entity, or in content that is all there.
    pub fn next_in_memory(&mut self) -> Result<Token> {
        self.next().map_err(|fault| self.error(&self.settle(fault.clone()).unwrap_or(fault)))
    }

    /// What the current token was going to be.
    fn unfinished(&self) -> &'static str {
        match &self.window.bytes()[self.start..] {
            [b'&', ..] => "a reference",
            [b'<', b'!', b'-', ..] => "a comment",
            [b'<', b'!', b'[', ..] => "the opener of a section",
            [b'<', b'!', ..] => "a declaration",
            [b'<', b'?', ..] => "an instruction",
            _ => "a tag",
        }
    }

    /// Drops the text before `keep`, and reads more.
    #[cold]
    pub fn refill(&mut self, keep: usize, stream: &mut dyn Read) -> Result<()> {
        let (pending, offset) = (&self.window.text[self.at..], self.source.base + self.at as u64);
        let room = self.options.limits.get(Limit::Markup).saturating_sub(pending.len());
        self.awaited.wait_for(offset, pending, self.mode == Mode::Section, room);
        let wanted = self.awaited.goal - pending.len();
        self.discard(keep);
        let (awaited, at) = (&mut self.awaited, self.at);
        let has_ended = &mut |text: &str| awaited.may_have_ended(&text[at..]);
        let outcome = self.source.fill_until(&mut self.window, wanted, stream, has_ended);
        self.awaited.is_interrupted = outcome.is_err();
        outcome
    }

    /// Drops the first `count` bytes of the window, which the parser has passed.
    pub(super) fn discard(&mut self, count: usize) {
        if count == 0 {
            return;
        }
        self.start_positions.remember(&self.open, &self.source, &self.window, count);
        self.shift_window(count);
    }

    pub(super) fn shift_window(&mut self, count: usize) {
        if count > 0 {
            self.source.discard(&mut self.window, count);
            self.at -= count;
            self.start = self.start.saturating_sub(count);
        }
    }

    /// Drops the whole window unread, once nothing more is to be parsed.
    pub fn skip_window(&mut self) {
        self.at = self.window.len();
        self.shift_window(self.at);
    }

    /// Widens the document's window up to `end`, or as far as the input goes. Indexes stay valid.
    pub fn look_ahead(&mut self, end: usize, stream: &mut dyn Read) -> Result<()> {
        match end.checked_sub(self.window.len()) {
            Some(missing @ 1..) if !self.window.is_last => {
                self.source.fill(&mut self.window, missing, stream)
            }
            _ => Ok(()),
        }
    }

    /// Decodes the rest of the input in `encoding`. All that was read must have been ASCII.
    pub fn switch_encoding(&mut self, encoding: Encoding) {
        self.source.switch_encoding(encoding);
    }

    pub fn document_window(&self) -> &Window<'a> {
        self.frames.first().map_or(&self.window, |frame| &frame.window)
    }

    /// The position of `index` in the document's window.
    pub fn document_position(&self, index: usize) -> Position {
        self.source.position(self.document_window(), index)
    }

    /// The position of `index` in the current window. In an entity, that is the reference.
    pub fn position(&self, index: usize) -> Position {
        self.document_position(self.document_index(index))
    }

    pub fn token_position(&self) -> Position {
        match self.mode {
            Mode::DtdInstruction(next @ 1..) => {
                self.position(self.dtd().instructions[next as usize - 1].at)
            }
            _ => self.position(self.start),
        }
    }

    /// Where the source has byte `offset` of the data of the current text or section `token`.
    pub fn source_index(&self, token: Token, mut offset: usize) -> usize {
        let (text, version) = (&*self.window.text, self.window.version);
        let mut at =
            if token == Token::Section { self.section_content().start } else { self.start };
        while let Some(c) = text[at..self.at].chars().next().filter(|_| offset > 0) {
            let (c, end) = match (c, version.line_end(&text.as_bytes()[at..])) {
                ('&', _)
                    if token == Token::Text
                        && let Ok((Reference::Numeric(c) | Reference::Predefined(c), end)) =
                            reference(text, at, version) =>
                {
                    (c, end)
                }
                (_, Some(len)) if self.window.is_source() => ('\n', at + len),
                _ => (c, at + c.len_utf8()),
            };
            (offset, at) = (offset.saturating_sub(c.len_utf8()), end);
        }
        at
    }

    /// Where the innermost open element starts.
    pub fn innermost_position(&self) -> Option<Position> {
        let depth = self.open.len().checked_sub(1)?;
        self.start_positions.get(depth, &self.open, &self.source, self.document_window())
    }

    /// The error for a fault that [`Self::settle`] has returned.
    pub fn error(&self, fault: &Fault) -> Error {
        let remedy = (fault.cause == Cause::OutsideRoot).then_some(Remedy::Fragments);
        Error::new(fault.kind(), &fault.message)
            .at(self.document_position(fault.at))
            .with_remedy(remedy)
    }

    /// The error for text that is needed, but stands in the entity `name`, which was not loaded.
    pub fn not_loaded(&self, name: &str, index: usize) -> Error {
        self.dtd().not_loaded(name).at(self.position(index))
    }

    /// An attribute's value, unless that needs an entity that was not loaded.
    #[inline(always)]
    pub fn whole_value(&self, attribute: &RawAttribute) -> Result<&str> {
        match attribute.has_unloaded.then(|| self.unloaded_in(attribute)).flatten() {
            Some(entity) => Err(self.not_loaded(entity, self.attribute_index(attribute))),
            None => Ok(self.attribute_value(attribute)),
        }
    }

    /// The name of the first entity that was not loaded in an attribute's value.
    pub fn unloaded_in(&self, attribute: &RawAttribute) -> Option<&str> {
        let value = Some(self.attribute_value(attribute)).filter(|_| attribute.has_unloaded)?;
        value
            .split('&')
            .skip(1)
            .filter_map(|rest| Some(rest.split_once(';')?.0))
            .find(|name| is_name(name))
    }
}
