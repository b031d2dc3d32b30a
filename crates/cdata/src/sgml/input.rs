//! The stack of open entities, and the smallest tokens.
//!
//! SGML reads a line as a record, which has a start and an end. In a file, a line end stands for
//! the end of one and the start of the next. In an internal entity they are the characters 13 and
//! 10, as the standard has them.

use std::cell::Cell;
use std::path::Path;
use std::sync::Arc;

use super::dtd::{Entity, Word};
use super::syntax::Syntax;
use crate::chars::{CodePoint, Quoted, is_space, with_line_feeds};
use crate::dtd::Replacement;
use crate::encoding::{Detected, Encoding};
use crate::error::{Error, ErrorKind, Result};
use crate::position::{Counter, Position};
use crate::token::Fault;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Record {
    Start,
    End,
}

/// A place in the current entity.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Mark {
    pub at: usize,
    is_before_record: bool,
}

struct Frame {
    source: Replacement,
    at: usize,
    is_file: bool,
    /// Where a record starts that has not been announced.
    record_start: Option<usize>,
    entity: Option<Arc<Entity>>,
    /// Where the current token starts.
    token: usize,
}

pub(super) struct Input {
    frame: Frame,
    outer: Vec<Frame>,
    /// How often it has left an entity.
    pub exits: u64,
    pub syntax: Syntax,
    location: Option<Arc<Path>>,
    encoding: Encoding,
    /// The last position that was asked for, and its index.
    counted: Cell<(Counter, usize)>,
}

/// Where a token is, for an error that may come later.
pub(super) struct Place {
    pub position: Position,
    entity: Option<Arc<Entity>>,
    file: Option<(Replacement, usize)>,
}

impl Place {
    /// `message`, with the entity and the file that it is about.
    pub fn qualify(&self, mut message: String) -> String {
        message.extend(
            self.entity.iter().map(|entity| format!(" (in the entity {})", Quoted(&entity.name))),
        );
        message.extend(
            self.file.iter().map(|(source, index)| format!(" (in {})", source.place("", *index))),
        );
        message
    }

    pub fn error(&self, kind: ErrorKind, message: String) -> Error {
        Error::new(kind, self.qualify(message)).at(self.position)
    }
}

/// Refuses the characters that no SGML declaration in use allows.
pub(super) fn check_characters(text: &str) -> Result<()> {
    let is_suspect = |byte: &u8| (*byte < b' ' && !is_space(*byte)) | matches!(byte, 0x7F | 0xC2);
    if !text
        .as_bytes()
        .chunks(256)
        .any(|chunk| chunk.iter().fold(false, |any, byte| any | is_suspect(byte)))
    {
        return Ok(());
    }
    let Some((at, c)) =
        text.char_indices().find(|&(_, c)| c.is_control() && !matches!(c, '\t' | '\n' | '\r'))
    else {
        return Ok(());
    };
    let (kind, hint) = if c > '\x7F' {
        (ErrorKind::Encoding, ", so the file may be windows-1252")
    } else {
        (ErrorKind::Syntax, "")
    };
    Err(Error::new(kind, format!("the character {} is not allowed in SGML{hint}", CodePoint(c)))
        .at(Position::within(text, at)))
}

impl Input {
    pub fn new(text: Arc<str>, detected: Detected, location: Option<Arc<Path>>) -> Self {
        let frame = Frame {
            source: Replacement { text, start: 0, file: None },
            at: 0,
            is_file: true,
            record_start: Some(0),
            entity: None,
            token: 0,
        };
        let mut counter = Counter::default();
        counter.position.offset = detected.mark_len as u64;
        Self {
            frame,
            outer: Vec::new(),
            exits: 0,
            syntax: Syntax::default(),
            location,
            encoding: detected.encoding,
            counted: Cell::new((counter, 0)),
        }
    }

    pub fn push(&mut self, source: Replacement, entity: Option<Arc<Entity>>) {
        let is_file = source.file.is_some();
        let frame =
            Frame { source, at: 0, is_file, record_start: is_file.then_some(0), entity, token: 0 };
        self.outer.push(std::mem::replace(&mut self.frame, frame));
    }

    pub fn pop(&mut self) {
        if let Some(frame) = self.outer.pop() {
            self.frame = frame;
            self.exits += 1;
        }
    }

    /// How many entities are open.
    pub fn depth(&self) -> usize {
        self.outer.len()
    }

    pub fn is_open(&self, entity: &Arc<Entity>) -> bool {
        self.outer
            .iter()
            .chain([&self.frame])
            .any(|frame| frame.entity.as_ref().is_some_and(|it| Arc::ptr_eq(it, entity)))
    }

    /// The name of the current entity and the index in it, unless that is a file.
    pub fn place_in_entity(&self) -> Option<(Word, usize)> {
        let entity = self.frame.entity.as_ref().filter(|_| !self.frame.is_file)?;
        Some((entity.name.clone(), self.frame.at))
    }

    /// The innermost file.
    pub fn base(&self) -> Option<Arc<Path>> {
        let mut frames = [&self.frame].into_iter().chain(self.outer.iter().rev());
        frames.find_map(|frame| frame.source.file.clone()).or_else(|| self.location.clone())
    }

    /// How much of the document itself has been read.
    pub fn progress(&self) -> usize {
        self.outer.first().unwrap_or(&self.frame).at
    }

    #[inline]
    pub fn rest(&self) -> &str {
        &self.frame.source.text[self.frame.at..]
    }

    /// The byte `ahead` of this one, or NUL past the end of the entity.
    #[inline]
    pub fn byte(&self, ahead: usize) -> u8 {
        self.frame.source.text.as_bytes().get(self.frame.at + ahead).copied().unwrap_or(0)
    }

    #[inline]
    pub fn is_at_end(&self) -> bool {
        self.frame.at == self.frame.source.text.len()
    }

    #[inline]
    pub fn skip(&mut self, len: usize) {
        self.frame.at += len;
    }

    /// Steps over `len` bytes, and returns them.
    #[inline]
    pub fn take(&mut self, len: usize) -> &str {
        self.frame.at += len;
        &self.frame.source.text[self.frame.at - len..self.frame.at]
    }

    /// Steps over one character and all up to the next of `stops` or line end.
    #[inline(always)]
    pub fn take_run(&mut self, stops: &[u8]) -> &str {
        let rest = self.rest();
        let len = rest
            .bytes()
            .skip(1)
            .position(|byte| byte == b'\n' || byte == b'\r' || stops.contains(&byte));
        self.take(len.map_or(rest.len(), |len| len + 1))
    }

    #[inline]
    pub fn eat(&mut self, literal: &str) -> bool {
        let found = self.rest().starts_with(literal);
        self.frame.at += if found { literal.len() } else { 0 };
        found
    }

    pub fn expect(&mut self, literal: &str) -> Result<()> {
        if self.eat(literal) { Ok(()) } else { Err(self.unexpected(&format!("`{literal}`"))) }
    }

    #[inline]
    pub fn skip_space(&mut self) {
        let rest = &self.frame.source.text.as_bytes()[self.frame.at..];
        self.frame.at += rest.iter().take_while(|&&byte| is_space(byte)).count();
    }

    /// Steps over the start or the end of a record.
    #[inline]
    pub fn record(&mut self) -> Option<Record> {
        if self.frame.record_start.take_if(|start| *start == self.frame.at).is_some()
            && !self.is_at_end()
        {
            return Some(Record::Start);
        }
        if self.record_end() { Some(Record::End) } else { self.eat("\n").then_some(Record::Start) }
    }

    #[inline]
    fn record_end(&mut self) -> bool {
        if !self.frame.is_file {
            return self.eat("\r");
        }
        let found = self.eat("\r") | self.eat("\n");
        self.frame.record_start = found.then_some(self.frame.at);
        found
    }

    /// Whether a record starts here.
    #[inline]
    pub fn is_at_record_start(&self) -> bool {
        self.frame.record_start == Some(self.frame.at) && !self.is_at_end()
    }

    pub fn mark(&self) -> Mark {
        Mark { at: self.frame.at, is_before_record: self.is_at_record_start() }
    }

    pub fn go_to(&mut self, mark: Mark) {
        (self.frame.at, self.frame.record_start) =
            (mark.at, mark.is_before_record.then_some(mark.at));
    }

    /// The byte at `mark`, and the mark after it. A record's start is 10, and its end 13.
    #[inline]
    pub fn byte_at(&self, Mark { at, is_before_record }: Mark) -> Option<(u8, Mark)> {
        let (rest, is_file) = (&self.frame.source.text.as_bytes()[at..], self.frame.is_file);
        let (byte, len, ends_record) = match *rest {
            [] => return None,
            _ if is_before_record => (b'\n', 0, false),
            [b'\r', b'\n', ..] if is_file => (b'\r', 2, rest.len() > 2),
            [b'\r' | b'\n', ..] if is_file => (b'\r', 1, rest.len() > 1),
            [byte, ..] => (byte, 1, false),
        };
        Some((byte, Mark { at: at + len, is_before_record: ends_record }))
    }

    /// A reference ends with `;`, with its record, or with nothing.
    pub fn end_reference(&mut self) {
        let _ = self.eat(";") || self.record_end();
    }

    /// Does a name start `ahead` bytes on?
    #[inline]
    pub fn has_name(&self, ahead: usize) -> bool {
        self.syntax.starts_name(self.byte(ahead))
    }

    /// The name token that stands here, which may be empty.
    #[inline]
    pub fn peek_token(&self) -> &str {
        let rest = self.rest();
        &rest[..rest.bytes().take_while(|&byte| self.syntax.continues_name(byte)).count()]
    }

    /// Steps over `keyword` if it is the whole name that stands here, in any case.
    #[inline(always)]
    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        let start = self.rest().as_bytes().get(..keyword.len());
        let found = start.is_some_and(|it| it.eq_ignore_ascii_case(keyword.as_bytes()))
            && !self.syntax.continues_name(self.byte(keyword.len()));
        self.frame.at += if found { keyword.len() } else { 0 };
        found
    }

    /// Steps over `#` and `keyword`.
    #[inline(always)]
    pub fn eat_reserved(&mut self, keyword: &str) -> bool {
        let start = self.frame.at;
        let found = self.eat("#") && self.eat_keyword(keyword);
        self.frame.at = if found { self.frame.at } else { start };
        found
    }

    /// Steps over all up to `closer` and that too, and returns it with its line ends as line feeds.
    pub fn through(&mut self, closer: &str, what: &str) -> Result<String> {
        let len = self.find(closer, what)?;
        Ok(with_line_feeds(&self.take(len + closer.len())[..len]))
    }

    /// How far it is to `closer`, which must be in the same entity.
    pub fn find(&self, closer: &str, what: &str) -> Result<usize> {
        let rest = self.rest().as_bytes();
        let mut starts = memchr::memchr_iter(closer.as_bytes()[0], rest);
        starts
            .find(|&at| rest[at..].starts_with(closer.as_bytes()))
            .ok_or_else(|| self.syntax_error(format!("{what} is not closed")))
    }

    /// Makes this the place that events and errors point at.
    #[inline]
    pub fn start_token(&mut self) {
        self.frame.token = self.frame.at;
    }

    /// Where the current token starts in the document, or the reference that led to it.
    pub fn position(&self) -> Position {
        let document = self.outer.first().unwrap_or(&self.frame);
        let (mut counter, from) = self.counted.get();
        let passed = &document.source.text[from..document.token];
        counter.advance(passed, self.encoding.usual_len(passed) as u64);
        self.counted.set((counter, document.token));
        counter.position
    }

    /// Where the current token is.
    pub fn place(&self) -> Place {
        let file = [&self.frame]
            .into_iter()
            .chain(self.outer.iter().rev())
            .find(|it| it.source.file.is_some());
        let entity = self.frame.entity.clone().filter(|_| !self.frame.is_file);
        Place {
            position: self.position(),
            entity,
            file: file.map(|frame| (frame.source.clone(), frame.token)),
        }
    }

    pub fn error(&self, kind: ErrorKind, message: impl Into<String>) -> Error {
        self.place().error(kind, message.into())
    }

    pub fn syntax_error(&self, message: impl Into<String>) -> Error {
        self.error(ErrorKind::Syntax, message)
    }

    pub fn invalid(&self, message: impl Into<String>) -> Error {
        self.error(ErrorKind::Invalid, message)
    }

    pub fn unsupported(&self, feature: &str) -> Error {
        self.error(ErrorKind::Refused, format!("{feature} is not supported"))
    }

    #[cold]
    pub fn unexpected(&mut self, expected: &str) -> Error {
        // A recovery may go back into the current token, and positions only count forward.
        let before = (self.frame.token, self.counted.get());
        self.start_token();
        let fault = Fault::unexpected(self.rest(), 0, expected);
        let error = self.syntax_error(if self.is_at_end() {
            format!("expected {expected}, but the text ends")
        } else {
            fault.message
        });
        (self.frame.token, *self.counted.get_mut()) = before;
        error
    }
}
