//! The checkpoints that reading can go back to.
//!
//! Where they lie depends on the text alone, and so does what a search finds.

use std::collections::VecDeque;

use super::watch::Selectors;
use crate::lint::costs::Bound;
use crate::parse::{Checkpoint, Parser};

/// The bytes between two checkpoints, before the first search and after it.
const SPARSE: u64 = 32 << 10;
const DENSE: u64 = 1 << 10;
/// A section, or white space outside the root, gets one only after this many.
const AWKWARD: u64 = 64 << 10;
/// The bytes that pay for each element or prefix that a checkpoint copies.
const PER_ITEM: u64 = 16;

pub(super) struct Mark {
    pub checkpoint: Checkpoint,
    pub selectors: Selectors,
}

#[derive(Default)]
pub(super) struct History {
    marks: VecDeque<Mark>,
    /// Reading does not go back past this offset.
    barrier: u64,
    /// The offset from which another checkpoint is due.
    pub due: u64,
    is_dense: bool,
}

impl History {
    /// Takes a checkpoint, if one is due. Returns whether it has.
    pub fn keep_up(
        &mut self,
        parser: &Parser<'_>,
        selectors: &Selectors,
        is_awkward: bool,
    ) -> bool {
        let (offset, latest) =
            (parser.offset(), self.marks.back().map(|it| it.checkpoint.offset()));
        let is_needed = latest.is_none_or(|latest| latest < self.barrier);
        if offset < self.due
            || (is_awkward && !is_needed && latest.is_some_and(|it| offset < it + AWKWARD))
        {
            return false;
        }
        let checkpoint = parser.checkpoint();
        self.marks.push_back(Mark { checkpoint, selectors: selectors.clone() });
        self.schedule();
        true
    }

    fn schedule(&mut self) {
        let spacing = if self.is_dense { DENSE } else { SPARSE };
        let next = |it: &Mark| {
            it.checkpoint.offset() + spacing.max(it.checkpoint.size() as u64 * PER_ITEM)
        };
        self.due = self.marks.back().map_or(0, next);
    }

    /// Nothing before `offset` is read again. The parser must come to that very place.
    pub fn close_before(&mut self, offset: u64) {
        (self.barrier, self.due) = (offset, offset);
    }

    /// The latest checkpoint up to `offset`, or else the earliest that may be used.
    pub fn before(&self, offset: u64) -> Option<&Mark> {
        let first = self.marks.partition_point(|it| it.checkpoint.offset() < self.barrier);
        let count = self.marks.partition_point(|it| it.checkpoint.offset() <= offset);
        self.marks.get(count.saturating_sub(1).max(first))
    }

    /// Drops those after `offset`, from where the text is read anew.
    pub fn rewind(&mut self, offset: u64) {
        self.marks.truncate(self.marks.partition_point(|it| it.checkpoint.offset() <= offset));
        self.is_dense = true;
        self.schedule();
    }

    fn oldest(&self) -> Option<&Checkpoint> {
        self.marks.front().map(|it| &it.checkpoint)
    }

    /// From the latest backwards.
    pub fn checkpoints(&self) -> impl Iterator<Item = &Checkpoint> {
        self.marks.iter().rev().map(|it| &it.checkpoint)
    }

    /// The checkpoint that is to be the oldest when the parser is at `offset`, and `held` has to
    /// stay in reach. None if that changes nothing.
    pub fn next_oldest(&self, offset: u64, held: Option<u64>) -> Option<&Checkpoint> {
        let reach =
            offset.saturating_sub(Bound::Lookbehind.get() as u64).min(held.unwrap_or(u64::MAX));
        let index =
            self.marks.partition_point(|it| it.checkpoint.offset() <= reach).checked_sub(1)?;
        let (next, oldest) = (&self.marks[index].checkpoint, self.oldest()?);
        (next.offset() >= oldest.offset() + SPARSE).then_some(next)
    }

    pub fn drop_before(&mut self, offset: u64) {
        self.marks.drain(..self.marks.partition_point(|it| it.checkpoint.offset() < offset));
    }
}
