//! Places in a document, and the one piece of code that counts lines and columns.

use std::fmt;

use crate::scan;

/// A place in a document.
///
/// It displays as `line:column`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Position {
    /// Bytes from the start of the input, in the input's own encoding.
    pub offset: u64,
    /// The line, from 1. LF, CR and CR LF each end one.
    pub line: u64,
    /// The column, from 1, in characters.
    pub column: u64,
}

impl Position {
    pub(crate) const START: Self = Self { offset: 0, line: 1, column: 1 };

    /// The position of `text[index]`, where `text` is a whole UTF-8 document.
    pub(crate) fn within(text: &str, index: usize) -> Self {
        let mut counter = Counter::default();
        counter.advance(&text[..text.floor_char_boundary(index)], index as u64);
        counter.position
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// Turns positions that were counted from a wrong start into true ones.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shift {
    counted: Position,
    actual: Position,
}

impl Shift {
    /// Both are the same place. Its offset is right already.
    pub fn new(counted: Position, actual: Position) -> Self {
        Self { counted, actual }
    }

    /// For that place or a later one.
    pub fn apply(self, Position { offset, line, column }: Position) -> Position {
        let is_same_line = line == self.counted.line;
        Position {
            offset,
            line: self.actual.line + (line - self.counted.line),
            column: if is_same_line {
                self.actual.column + (column - self.counted.column)
            } else {
                column
            },
        }
    }
}

/// A position that moves forward over text.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Counter {
    pub position: Position,
    after_return: bool,
}

impl Default for Counter {
    fn default() -> Self {
        Self::at(Position::START)
    }
}

impl Counter {
    pub fn at(position: Position) -> Self {
        Self { position, after_return: false }
    }

    /// Moves past `text`, which took `source_len` bytes of the input.
    pub fn advance(&mut self, text: &str, source_len: u64) {
        let bytes = text.as_bytes();
        self.position.offset += source_len;
        let mut last_line = text;
        if let Some(end) = memchr::memrchr2(b'\n', b'\r', bytes) {
            self.position.line += scan::count_line_ends(&bytes[..=end], self.after_return);
            self.position.column = 1;
            last_line = &text[end + 1..];
        }
        self.position.column += last_line.chars().count() as u64;
        self.after_return = bytes.last().map_or(self.after_return, |&last| last == b'\r');
    }
}
