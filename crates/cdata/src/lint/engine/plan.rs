//! The patches that lie ahead of the parser, and the one that it is reading.

use std::collections::VecDeque;

use super::entry::Circumstances;
use crate::chars::Version;
use crate::lint::diagnosis::{Diagnosis, write_edited};
use crate::lint::search::Ruling;
use crate::token::Span;

pub(super) struct Applying {
    pub span: Span,
    pub at: Circumstances,
    /// How many entries the ledger had before it.
    pub first_entry: usize,
    /// None once it is recorded.
    pub ruling: Option<Ruling>,
    /// Whether all its edits are written.
    pub is_made: bool,
    /// Further edits, by index in the patch's result, and that result.
    pub amendments: Vec<Diagnosis>,
    pub result: String,
}

impl Applying {
    pub fn amend(&mut self, diagnosis: Diagnosis, result: &str) {
        if self.amendments.is_empty() {
            result.clone_into(&mut self.result);
        }
        self.amendments.push(diagnosis);
    }
}

/// All places are offsets in the decoded text.
#[derive(Default)]
pub(super) struct Plan {
    /// Each with the offset of the window that its indexes refer to.
    rulings: VecDeque<(Ruling, u64)>,
    /// Up to here, the parser has no fault to meet.
    pub end: u64,
    /// The fault that the plan was made for.
    pub searched: Option<u64>,
    pub applying: Option<Applying>,
    /// Where the latest patch has started.
    latest: Option<u64>,
    /// Whether the parser has failed inside an entity or a patch, so that only a checkpoint helps.
    pub is_lost: bool,
}

impl Plan {
    pub fn new(rulings: Vec<Ruling>, base: u64, end: u64) -> Self {
        Self { rulings: rulings.into_iter().map(|it| (it, base)).collect(), end, ..Self::default() }
    }

    /// Adds a patch that starts where the parser is.
    pub fn insert(&mut self, ruling: Option<Ruling>, base: u64) {
        if let Some(ruling) = ruling {
            self.rulings.push_front((ruling, base));
        }
    }

    /// Gives up what lies ahead, since it does not hold from `offset` on.
    pub fn clear(&mut self, offset: u64) {
        self.rulings.clear();
        (self.end, self.searched) = (self.end.min(offset), None);
    }

    pub fn next_offset(&self) -> u64 {
        self.rulings
            .front()
            .map_or(u64::MAX, |(ruling, base)| base + ruling.patch.span.start as u64)
    }

    pub fn take_due(&mut self, offset: u64) -> Option<(Ruling, u64)> {
        if self.next_offset() < offset {
            self.clear(offset);
        }
        (self.next_offset() == offset).then(|| self.latest = Some(offset))?;
        self.rulings.pop_front()
    }

    /// Whether a patch has put something in at `offset`, which a checkpoint there would forget.
    pub fn has_edited_at(&self, offset: u64) -> bool {
        self.latest == Some(offset)
    }

    /// If the next patch starts inside the text `start..end`, makes it start with that.
    pub fn take_in_from(&mut self, start: u64, end: u64) -> bool {
        let is_inside = self.next_offset() < end;
        let Some((ruling, base)) =
            self.rulings.front_mut().filter(|(_, base)| is_inside && *base <= start)
        else {
            return false;
        };
        ruling.patch.span.start = (start - *base) as usize;
        true
    }

    /// If the patch that was being read has been amended, returns the one edit that makes it all.
    pub fn finish_patch(&mut self) -> Option<(usize, Diagnosis, Circumstances)> {
        let Applying { span, at, first_entry, mut amendments, result, .. } =
            self.applying.take()?;
        let mut xml = String::new();
        amendments.sort_by_key(|it| (it.span.start, it.span.end));
        write_edited(&result, Span::new(0, result.len()), &amendments, Version::V1_0, &mut xml);
        Some((
            first_entry,
            amendments.first()?.sequel(span, xml),
            Circumstances { is_unselected: false, ..at },
        ))
    }
}
