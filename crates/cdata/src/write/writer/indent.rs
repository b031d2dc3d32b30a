//! Indentation that never becomes part of a text.
//!
//! Whether an element has text is not known at its first child. So the line breaks that are still in
//! the buffer are remembered, and taken out again if text follows.

use std::iter;

use crate::error::{Error, Result};
use crate::token::Span;

pub(super) struct Indenter {
    spaces: usize,
    /// For each open element, the number of breaks before its content.
    open: Vec<usize>,
    /// The depth of the outermost open element that has text.
    text_at: Option<usize>,
    /// The breaks in the buffer, and the number of those that have left it.
    breaks: Vec<Span>,
    written: usize,
    /// Whether something stands on the line, outside the root element.
    needs_line: bool,
}

impl Indenter {
    pub fn new(spaces: usize) -> Self {
        Self {
            spaces,
            open: Vec::new(),
            text_at: None,
            breaks: Vec::new(),
            written: 0,
            needs_line: false,
        }
    }

    fn count(&self) -> usize {
        self.written + self.breaks.len()
    }

    fn new_line(&mut self, buffer: &mut String) {
        let start = buffer.len();
        buffer.push('\n');
        buffer.extend(iter::repeat_n(' ', self.spaces * self.open.len()));
        self.breaks.push(Span::new(start, buffer.len()));
    }

    pub fn markup(&mut self, buffer: &mut String) {
        if std::mem::replace(&mut self.needs_line, true) && self.text_at.is_none() {
            self.new_line(buffer);
        }
    }

    pub fn open(&mut self) {
        self.open.push(self.count());
    }

    pub fn text(&mut self, buffer: &mut String) -> Result<()> {
        let Some(&first) = self.open.last().filter(|_| self.text_at.is_none()) else {
            return Ok(());
        };
        let first = first.checked_sub(self.written).ok_or_else(|| {
            Error::refused(
                "indentation has been written in this element, and would become part of its text; \
                 start such an element with an empty text",
            )
        })?;
        if let Some(&Span { start, .. }) = self.breaks.get(first) {
            let (indented, mut from) = (buffer.split_off(start), 0);
            for line_break in self.breaks.drain(first..) {
                buffer.push_str(&indented[from..line_break.start - start]);
                from = line_break.end - start;
            }
            buffer.push_str(&indented[from..]);
        }
        self.text_at = Some(self.open.len());
        Ok(())
    }

    pub fn close(&mut self, buffer: &mut String) {
        let has_text = self.text_at.is_some();
        self.text_at.take_if(|depth| *depth == self.open.len());
        if self.open.pop().is_some_and(|first| first < self.count()) && !has_text {
            self.new_line(buffer);
        }
    }

    /// The first `len` bytes have left the buffer.
    pub fn shift(&mut self, len: usize) {
        self.written += self.breaks.drain(..self.breaks.partition_point(|it| it.start < len)).len();
        self.breaks.iter_mut().for_each(|it| *it = Span::new(it.start - len, it.end - len));
    }
}
