//! Finds the line, column and input offset of a place in the window.
//!
//! Nothing is counted until someone asks, or until text that cannot be had again leaves the window.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::encoding::Decoder;
use crate::position::{Counter, Position};

/// The longest walk that a question about an earlier place can cost.
const STRIDE: usize = 16 << 10;

#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    index: usize,
    counter: Counter,
}

#[derive(Debug, Default)]
pub(crate) struct Locator<'a> {
    /// The input, if it is in memory. Its lines need not be counted while they leave the window.
    lent: &'a [u8],
    /// No one waits for it. It lets an event, which borrows the parser, go to another thread.
    known: Mutex<Known>,
}

impl Clone for Locator<'_> {
    fn clone(&self) -> Self {
        Self { lent: self.lent, known: Mutex::new(self.known().clone()) }
    }
}

#[derive(Clone, Debug, Default)]
struct Known {
    /// At the start of the window, but for the `uncounted` bytes before that.
    start: Counter,
    uncounted: Range<usize>,
    /// Places in order, about a stride apart, and the one that was asked for last.
    marks: Vec<Mark>,
    latest: Option<Mark>,
}

impl<'a> Locator<'a> {
    /// For a text that starts at `position`.
    pub fn new(position: Position, lent: &'a [u8]) -> Self {
        Self { lent, known: Mutex::new(Known { start: Counter::at(position), ..Known::default() }) }
    }

    pub fn position(&self, text: &str, index: usize, base: u64, decoder: &Decoder) -> Position {
        self.walk(text, index, base, decoder).position
    }

    /// The position of an offset that has been [passed](Self::pass).
    pub fn passed_position(&self, offset: usize, mark_len: usize) -> Option<Position> {
        let before = simdutf8::basic::from_utf8(self.lent.get(..offset)?).ok()?;
        let position = Position::within(before, offset);
        Some(Position { offset: (mark_len + offset) as u64, ..position })
    }

    /// Makes `index` the start of the window.
    pub fn rebase(&mut self, text: &str, index: usize, base: u64, decoder: &Decoder) {
        let start = self.walk(text, index, base, decoder);
        let known = &mut *self.known();
        (known.start, known.latest) = (start, None);
        known.marks.clear();
    }

    /// The same, for a window that is lent. `offsets` are those that leave it.
    pub fn pass(&mut self, offsets: Range<usize>) {
        let known = &mut *self.known();
        (known.uncounted, known.latest) =
            (offsets.start - known.uncounted.len()..offsets.end, None);
        known.marks.clear();
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn walk(&self, text: &str, index: usize, base: u64, decoder: &Decoder) -> Counter {
        let index = text.floor_char_boundary(index);
        let Known { start, uncounted, marks, latest } = &mut *self.known();
        if let Some(passed @ [_, ..]) = self.lent.get(std::mem::take(uncounted)) {
            start.advance(
                simdutf8::basic::from_utf8(passed).unwrap_or_default(),
                passed.len() as u64,
            );
        }
        let before = marks[..marks.partition_point(|it| it.index <= index)].last().copied();
        let mut mark = before.unwrap_or(Mark { index: 0, counter: *start });
        mark = latest.filter(|it| (mark.index..=index).contains(&it.index)).unwrap_or(mark);
        while mark.index < index {
            let end = text.floor_char_boundary(index.min(mark.index + 2 * STRIDE));
            let passed = &text[mark.index..end];
            mark.counter.advance(passed, decoder.source_len(passed, base + mark.index as u64));
            mark.index = end;
            if end >= marks.last().map_or(0, |last| last.index) + STRIDE {
                marks.push(mark);
            }
        }
        *latest = Some(mark);
        mark.counter
    }
}
