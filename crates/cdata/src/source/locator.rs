//! Finds the line, column and input offset of a place in the window.
//!
//! Nothing is counted until someone asks, or until text leaves the window.

use std::cell::RefCell;

use crate::encoding::Decoder;
use crate::position::{Counter, Position};

/// The longest walk that a question about an earlier place can cost.
const STRIDE: usize = 16 << 10;

#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    index: usize,
    counter: Counter,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Locator {
    start: Mark,
    /// Known places in order, about a stride apart, and the one that was asked for last.
    known: RefCell<(Vec<Mark>, Mark)>,
}

impl Locator {
    pub fn after_mark(mark_len: usize) -> Self {
        let mut counter = Counter::default();
        counter.position.offset = mark_len as u64;
        Self::starting(counter)
    }

    fn starting(counter: Counter) -> Self {
        let start = Mark { index: 0, counter };
        Self { start, known: RefCell::new((Vec::new(), start)) }
    }

    pub fn position(&self, text: &str, index: usize, base: u64, decoder: &Decoder) -> Position {
        self.walk(text, index, base, decoder).position
    }

    /// Makes `index` the start of the window.
    pub fn rebase(&mut self, text: &str, index: usize, base: u64, decoder: &Decoder) {
        *self = Self::starting(self.walk(text, index, base, decoder));
    }

    fn walk(&self, text: &str, index: usize, base: u64, decoder: &Decoder) -> Counter {
        let index = text.floor_char_boundary(index);
        let (marks, latest) = &mut *self.known.borrow_mut();
        let mut mark =
            *marks[..marks.partition_point(|it| it.index <= index)].last().unwrap_or(&self.start);
        if (mark.index..=index).contains(&latest.index) {
            mark = *latest;
        }
        while mark.index < index {
            let end = text.floor_char_boundary(index.min(mark.index + 2 * STRIDE));
            let passed = &text[mark.index..end];
            mark.counter.advance(passed, decoder.source_len(passed, base + mark.index as u64));
            mark.index = end;
            if end >= marks.last().map_or(0, |last| last.index) + STRIDE {
                marks.push(mark);
            }
        }
        *latest = mark;
        mark.counter
    }
}
