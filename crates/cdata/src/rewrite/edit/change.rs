//! Changes to decoded text, and the places in the source that they stand for.

use std::ops::Range;

use crate::chars::Version;
use crate::error::Result;
use crate::formats::Warning;
use crate::limits::{Limit, Limits};
use crate::text_edit::{Change, edited};
use crate::token::{Reference, reference};

/// What a text that streams, and the changes to a text, may take however low the limit is set.
pub(super) const STREAMING_ROOM: usize = 4 << 20;

/// What a client makes of one text. The lists are in order, and no two changes overlap.
#[derive(Debug)]
pub(in crate::rewrite) struct Revision {
    pub changes: Vec<Change>,
    pub warnings: Vec<(usize, Warning)>,
    /// Where each match of a search starts.
    pub matches: Vec<usize>,
    size: usize,
    limits: Limits,
}

impl Revision {
    pub fn new(limits: Limits) -> Self {
        let limits = limits.at_least(Limit::Lookahead, STREAMING_ROOM);
        Self { changes: Vec::new(), warnings: Vec::new(), matches: Vec::new(), size: 0, limits }
    }

    pub fn push(&mut self, old: Range<usize>, new: String) -> Result<()> {
        self.size += size_of::<Change>() + new.len();
        self.changes.push(Change { range: old, text: new });
        Ok(self.limits.check(Limit::Lookahead, self.size)?)
    }

    pub fn check_room(&self, more: usize) -> Result<()> {
        Ok(self.limits.check(Limit::Lookahead, self.size.saturating_add(more))?)
    }

    pub fn note_match(&mut self, start: usize) -> Result<()> {
        self.size += size_of::<usize>();
        self.matches.push(start);
        Ok(self.limits.check(Limit::Lookahead, self.size)?)
    }

    /// Has `revise` add to it, with offsets that count from `start`.
    pub fn within(
        &mut self,
        start: usize,
        revise: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let mut own = Self { size: self.size, ..Self::new(self.limits) };
        revise(&mut own)?;
        let moved =
            |Change { range, text }| Change { range: start + range.start..start + range.end, text };
        self.changes.extend(own.changes.into_iter().map(moved));
        self.warnings.extend(own.warnings.into_iter().map(|(at, warning)| (start + at, warning)));
        self.matches.extend(own.matches.into_iter().map(|at| start + at));
        self.size = own.size;
        Ok(())
    }

    /// Adds the one change that leaves the common start and end of the two texts alone.
    pub fn push_difference(&mut self, old: &str, new: &str) {
        fn common(a: impl Iterator<Item = char>, b: impl Iterator<Item = char>) -> usize {
            a.zip(b).take_while(|(a, b)| a == b).map(|(c, _)| c.len_utf8()).sum()
        }
        if old != new {
            let start = common(old.chars(), new.chars());
            let tail = common(old[start..].chars().rev(), new[start..].chars().rev());
            let new = new[start..new.len() - tail].to_owned();
            self.changes.push(Change { range: start..old.len() - tail, text: new });
        }
    }

    pub fn clear(&mut self) {
        self.changes.clear();
        self.warnings.clear();
        self.matches.clear();
        self.size = 0;
    }

    pub fn applied_to(&self, text: &str) -> String {
        edited(text, 0..text.len(), &self.changes)
    }
}

/// Goes through character data in the source, to where its decoded bytes are.
pub(super) struct Walk<'t> {
    pub source: &'t str,
    pub version: Version,
    pub has_references: bool,
    /// The index in the source, and the offset in the decoded text, that it has come to.
    pub at: usize,
    pub offset: usize,
}

impl Walk<'_> {
    /// It cannot go back. A reference to an entity counts as it is written.
    pub fn index_of(&mut self, offset: usize) -> usize {
        while self.offset < offset {
            let rest = &self.source.as_bytes()[self.at..];
            let near = &rest[..rest.len().min(offset - self.offset)];
            let plain = match self.version {
                Version::V1_0 => memchr::memchr2(b'&', b'\r', near).unwrap_or(near.len()),
                _ => 0,
            };
            let (written, decoded) = match self.version.line_end(rest) {
                _ if plain > 0 => (plain, plain),
                Some(len) => (len, 1),
                None if self.has_references
                    && rest.starts_with(b"&")
                    && let Ok((Reference::Numeric(c) | Reference::Predefined(c), end)) =
                        reference(self.source, self.at, self.version) =>
                {
                    (end - self.at, c.len_utf8())
                }
                None => (1, 1),
            };
            (self.at, self.offset) = (self.at + written, self.offset + decoded);
        }
        self.at
    }
}
