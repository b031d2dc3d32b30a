//! The tokenizer: one function for each production, over an indexed window of text.
//!
//! It keeps no state. A token that runs past the window is [`Cause::Incomplete`], and is tried
//! again once there is more text, so no result depends on where a read ended.

mod declaration;
mod fault;
mod misc;
mod name;
mod plain;
mod reference;
mod tag;
mod text;

use std::borrow::Cow;
use std::ops::Range;

pub(crate) use declaration::{Declaration, DeclarationKind, declaration};
pub(crate) use fault::{Cause, Fault, Lex};
pub(crate) use misc::{SubsetPiece, comment, instruction, subset_piece};
pub(crate) use name::{Colon, Name};
pub(crate) use plain::{Ahead, PlainName, starts_name};
pub(crate) use reference::{Reference, numeric_reference, reference};
pub(crate) use tag::{Form, RawAttribute, TagEnd};
pub(crate) use text::{CLOSER, OPENER, PIECE};

use crate::chars::{Version, is_space};
use crate::scan::{BLOCK, Stops};

/// A range of a window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    #[inline(always)]
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    pub fn empty(at: usize) -> Self {
        Self::new(at, at)
    }

    /// Appends `text` to `buffer`, and returns where it stands there.
    pub fn appended(buffer: &mut String, text: &str) -> Self {
        buffer.push_str(text);
        Self::new(buffer.len() - text.len(), buffer.len())
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.end - self.start
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }

    #[inline(always)]
    pub fn of(self, text: &str) -> &str {
        &text[self.range()]
    }
}

/// A stretch of a document or an entity, with its index of stops.
#[derive(Clone, Debug, Default)]
pub(crate) struct Window<'a> {
    pub text: Cow<'a, str>,
    /// Whether nothing follows `text`.
    pub is_last: bool,
    pub version: Version,
    /// Whether it is the replacement text of an entity. That was checked and normalised when it was
    /// declared, and whatever looks odd now came from a character reference.
    is_replacement: bool,
    stops: Stops,
    tail: Tail,
}

/// The last bytes of a window and then NULs, so that the shortcuts work up to its end.
#[derive(Clone, Debug)]
struct Tail([u8; 2 * size_of::<Ahead>()]);

impl Default for Tail {
    fn default() -> Self {
        Self([0; _])
    }
}

impl Tail {
    fn copy_from(&mut self, bytes: &[u8]) {
        let len = bytes.len().min(size_of::<Ahead>());
        self.0[size_of::<Ahead>() - len..][..len].copy_from_slice(&bytes[bytes.len() - len..]);
    }
}

impl<'a> Window<'a> {
    /// An empty window that may go on to borrow its text.
    pub fn borrowing() -> Self {
        Self { text: Cow::Borrowed(""), ..Self::default() }
    }

    /// Brings the index up to date with the text, of which the first `known` bytes are unchanged.
    pub fn index(&mut self, known: usize) {
        self.stops.index(self.text.as_bytes(), known, self.version);
        self.tail.copy_from(self.text.as_bytes());
    }

    /// Makes this a window on `bytes`, which start with its text, if they are UTF-8.
    pub fn widen(&mut self, bytes: &'a [u8]) -> bool {
        // Indexing first lets its work overlap the wait for memory.
        self.stops.index(bytes, self.len(), self.version);
        match simdutf8::basic::from_utf8(bytes) {
            Ok(text) => {
                self.text = Cow::Borrowed(text);
                self.tail.copy_from(bytes);
            }
            Err(_) => self.index(self.len()),
        }
        self.len() == bytes.len()
    }

    /// Reads the text as source in `version` from now on.
    pub fn set_version(&mut self, version: Version) {
        if self.version != version {
            self.version = version;
            self.index(0);
        }
    }

    /// Makes this a window on all of `text`, and keeps its allocations.
    pub fn reset(&mut self, text: &str, version: Version, is_replacement: bool) {
        self.rewrite(version, |owned| owned.push_str(text));
        self.is_replacement = is_replacement;
    }

    /// The same, for source text that `write` puts together.
    pub fn rewrite(&mut self, version: Version, write: impl FnOnce(&mut String)) {
        self.text.to_mut().clear();
        write(self.text.to_mut());
        (self.version, self.is_last, self.is_replacement) = (version, true, false);
        self.index(0);
    }

    /// A place at or shortly before `at`, up to which text can be dropped without indexing the
    /// rest again.
    pub fn indexed_boundary(&self, at: usize) -> usize {
        let mut blocks = (0..=at / BLOCK).rev().take(16).map(|block| block * BLOCK);
        blocks
            .find(|&at| self.text.is_char_boundary(at))
            .unwrap_or(self.text.floor_char_boundary(at))
    }

    /// Brings the index up to date with the text, which has lost its first `count` bytes.
    pub fn shift_index(&mut self, count: usize) {
        let is_kept = count.is_multiple_of(BLOCK) && self.len() > 4 * BLOCK;
        if is_kept {
            self.stops.drop_blocks(count / BLOCK, self.len() / BLOCK + 1);
        }
        self.index(if is_kept { self.len() } else { 0 });
    }

    /// Whether the text is borrowed from the input.
    pub fn is_lent(&self) -> bool {
        matches!(self.text, Cow::Borrowed(_))
    }

    /// Does the text still have its line ends as they were written?
    #[inline(always)]
    pub fn is_source(&self) -> bool {
        !self.is_replacement
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        self.text.as_bytes()
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.text.len()
    }

    /// The byte at `at`, or NUL past the end. No production takes NUL, so the end needs no check
    /// of its own until something has failed.
    #[inline(always)]
    pub fn byte(&self, at: usize) -> u8 {
        self.bytes().get(at).copied().unwrap_or(0)
    }

    /// Does `literal` stand at `at`? It is incomplete if the window ends before that is clear.
    #[inline(always)]
    pub fn has(&self, at: usize, literal: &str) -> Lex<bool> {
        let rest = self.bytes().get(at..).unwrap_or_default();
        if rest.len() < literal.len() && literal.as_bytes().starts_with(rest) {
            return Err(Fault::incomplete());
        }
        Ok(rest.starts_with(literal.as_bytes()))
    }

    /// \[3\] Skips `S`, if there is any.
    #[inline(always)]
    pub fn skip_space(&self, mut at: usize) -> usize {
        loop {
            match self.byte(at) {
                byte if is_space(byte) => at += 1,
                0xC2 | 0xE2 if let Some(len) = self.line_end(at) => at += len,
                _ => return at,
            }
        }
    }

    /// The length of the line end at `at`, if it is one that needs normalising.
    #[inline]
    fn line_end(&self, at: usize) -> Option<usize> {
        self.version.line_end(&self.bytes()[at..]).filter(|_| self.is_source())
    }

    /// The fault for the character at `at`, if it may not stand in a document.
    fn illegal_at(&self, at: usize) -> Option<Box<Fault>> {
        let c = self.text.get(at..)?.chars().next()?;
        (self.is_source() && !self.version.allows_literal(c))
            .then(|| Fault::illegal(at, c, self.version))
    }

    /// \[2\] Checks that every character in `span` is legal, and says whether some line end there
    /// needs normalising.
    pub fn check_characters(&self, span: Span) -> Lex<bool> {
        let mut has_line_end = false;
        let mut at = self.stops.section().next_near(span.start, span.end);
        while at < span.end {
            if let Some(fault) = self.illegal_at(at) {
                return Err(fault);
            }
            has_line_end |= self.line_end(at).is_some();
            at = self.stops.section().next_near(at + 1, span.end);
        }
        Ok(has_line_end)
    }

    /// The fault for whatever stands at `at`, where the grammar wants something else.
    #[cold]
    pub fn unexpected(&self, at: usize, expected: &str) -> Box<Fault> {
        self.illegal_at(at).unwrap_or_else(|| Fault::unexpected(&self.text, at, expected))
    }
}
