//! One file on several threads.
//!
//! The file is cut into parts. Helpers read them without knowing what came before, and say what
//! each needs of its surroundings. The calling thread, the lead, reads the document in the ordinary
//! way, and skips what a helper has read if those needs are met. Wherever a guess was wrong or
//! there is a fault it skips nothing, so no result can depend on the helpers.

mod copy;
mod crew;
mod cut;
mod input;
mod pool;
mod relay;
mod spool;

use std::io::{self, Read};
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

pub(crate) use crew::{Crew, Direction};
pub use input::{Input, ReadAt};
use pool::Pool;
pub(crate) use relay::{Job, Leg, Relay, is_at_rest};
pub(crate) use spool::Spool;

use crate::parse::{Context, Parser};

/// A helper gives up once it is this many parts past the end of its own.
const MOST_OVERRUN: u64 = 3;

pub(crate) struct Parts<'s> {
    source: &'s dyn ReadAt,
    len: u64,
    part_len: u64,
    threads: usize,
    /// Where each part really starts, once someone has looked.
    cuts: Vec<OnceLock<Option<u64>>>,
    /// Those of parts that are done. Fresh pages cost more than filling them.
    spare_parsers: Pool<Parser<'static>>,
    /// Where the lead reads next.
    lead: AtomicU64,
}

impl<'s> Parts<'s> {
    fn new(source: &'s dyn ReadAt, len: u64, part_len: u64, threads: usize) -> Self {
        let cuts = (0..len.div_ceil(part_len)).map(|_| OnceLock::new()).collect();
        Self {
            source,
            len,
            part_len,
            threads,
            cuts,
            spare_parsers: Pool::default(),
            lead: AtomicU64::new(0),
        }
    }

    /// The same file in larger parts, if it has more than `count`.
    pub fn at_most(&self, count: u64) -> Self {
        Self::new(self.source, self.len, self.part_len.max(self.len.div_ceil(count)), self.threads)
    }

    pub fn count(&self) -> usize {
        self.cuts.len()
    }

    /// Where the search for the start of a part begins.
    pub fn nominal_start(&self, part: usize) -> u64 {
        if part < self.count() { part as u64 * self.part_len } else { u64::MAX }
    }

    /// The part whose nominal range has `offset`.
    pub fn at(&self, offset: u64) -> usize {
        (offset / self.part_len) as usize
    }

    /// A place that seems to be just after a tag.
    pub fn cut(&self, part: usize) -> Option<u64> {
        *self.cuts.get(part)?.get_or_init(|| {
            let (start, mut view) = (self.nominal_start(part), [0; cut::VIEW]);
            let len = self
                .source
                .read_at(&mut view[..cut::VIEW.min(self.part_len as usize)], start)
                .ok()?;
            Some(start + cut::find(&view[..len])? as u64)
        })
    }

    /// From the start of `part` to that of the next which has one. The last has no end.
    pub fn range(&self, part: usize) -> Option<Range<u64>> {
        Some(self.cut(part)?..self.end_after(part))
    }

    /// The first cut after that of `part`, if there is one within a helper's reach.
    pub fn end_after(&self, part: usize) -> u64 {
        (part + 1..).take(MOST_OVERRUN as usize).find_map(|it| self.cut(it)).unwrap_or(u64::MAX)
    }

    /// For the content at `offset`.
    pub fn parser(&self, context: &Context, offset: u64) -> Parser<'static> {
        Parser::for_part(context, offset, self.spare_parsers.take())
    }

    pub fn give_back(&self, parser: Parser<'static>) {
        self.spare_parsers.put(parser);
    }

    /// For the helper that is to read `range`.
    pub fn reader(&self, range: Range<u64>) -> impl Read + use<'s> {
        let most = range.start + (MOST_OVERRUN + 1) * self.part_len.max(cut::VIEW as u64);
        PartReader { source: self.source, range, most }
    }

    /// All from `offset` on.
    pub fn reader_from(&self, offset: u64) -> impl Read + use<'s> {
        PartReader { source: self.source, range: offset..u64::MAX, most: u64::MAX }
    }

    /// Has the lead go on at `offset`.
    fn move_lead(&self, offset: u64) {
        self.lead.store(offset, Ordering::Relaxed);
    }
}

/// The lead's input.
impl Read for &Parts<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let offset = self.lead.load(Ordering::Relaxed);
        self.source.read_at(buffer, offset).inspect(|&len| self.move_lead(offset + len as u64))
    }
}

struct PartReader<'s> {
    source: &'s dyn ReadAt,
    /// What is left of the part. Beyond that, it reads in small steps.
    range: Range<u64>,
    most: u64,
}

impl Read for PartReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.range.start > self.most {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let wanted = self.range.end.saturating_sub(self.range.start).saturating_add(4 << 10);
        let len = wanted.min(buffer.len() as u64) as usize;
        let outcome = self.source.read_at(&mut buffer[..len], self.range.start);
        outcome.inspect(|&len| self.range.start += len as u64)
    }
}
