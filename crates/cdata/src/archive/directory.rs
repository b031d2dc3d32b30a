//! The central directory, checked against the members that it lists.

use std::io::{self, Read};
use std::ops::Range;

use memchr::memmem;

use super::damaged;
use super::fields::*;
use super::member::Slice;
use crate::chars::Quoted;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limit, Limits};
use crate::parts::ReadAt;

pub(super) struct Directory {
    /// In the order in which they are stored.
    pub entries: Vec<Entry>,
    /// Where it is in the file, and its bytes.
    pub start: u64,
    pub bytes: Vec<u8>,
    /// The record that ends the archive, with its comment and whatever follows that.
    pub end: Vec<u8>,
    pub is_64: bool,
}

pub(super) struct Entry {
    pub name: String,
    /// Its record in the directory's bytes.
    pub record: Range<usize>,
    /// Where its local header starts, and where its data is.
    pub start: u64,
    pub data: Range<u64>,
    pub method: u64,
    pub crc: u32,
    /// Once it is inflated.
    pub len: u64,
}

pub(super) fn read_at(source: &dyn ReadAt, start: u64, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(len.min(1 << 10) as usize);
    Slice::new(source, start..start.saturating_add(len)).read_to_end(&mut bytes).map(|_| bytes)
}

impl Directory {
    pub fn read(source: &dyn ReadAt, limits: &Limits) -> Result<Self> {
        let size = source.size()?;
        let tail_start = size.saturating_sub((LOCATOR_LEN + IN_END.len + 0xFFFF) as u64);
        let tail = read_at(source, tail_start, size - tail_start)?;
        let spare = |at: usize| {
            (tail.len() - at).checked_sub(IN_END.len + END_COMMENT_LEN.get(&tail[at..]) as usize)
        };
        // A comment, or a stored archive, may hold the signature too.
        let candidates = memmem::rfind_iter(&tail, END).filter_map(|at| Some((spare(at)?, at)));
        let (_, at) =
            candidates.min_by_key(|it| it.0).ok_or_else(|| damaged("its end is missing"))?;
        let locator = &tail[at.saturating_sub(LOCATOR_LEN)..at];
        let is_64 = locator.starts_with(LOCATOR_64);
        let (end, fields) = if is_64 {
            (read_at(source, LOCATED.get(locator).min(size), IN_END_64.len as u64)?, IN_END_64)
        } else {
            (tail[at..].to_vec(), IN_END)
        };
        let (start, len) = (fields.directory_start.get(&end), fields.directory_len.get(&end));
        // A gap before the end would be lost, and shows that the offsets are another archive's.
        let directory_end = if is_64 { LOCATED.get(locator) } else { tail_start + at as u64 };
        if fields.disk.get(&end) != 0 {
            return Err(Error::refused("the archive is split over several files"));
        } else if (is_64 && !end.starts_with(END_64))
            || directory_end > tail_start + at as u64
            || start.saturating_add(len) != directory_end
        {
            return Err(damaged("its directory is not where its end says"));
        }
        limits.check(Limit::Markup, usize::try_from(len).unwrap_or(usize::MAX))?;
        let bytes = read_at(source, start, len)?;
        let mut entries = Vec::<Entry>::new();
        while let next = entries.last().map_or(0, |it| it.record.end)
            && next < bytes.len()
        {
            entries.push(Entry::read(source, &bytes, next, start)?);
        }
        // Some writers let the count wrap around.
        if (entries.len() as u64 ^ fields.count.get(&end)) & 0xFFFF != 0 {
            return Err(damaged("its directory does not have as many members as its end says"));
        }
        entries.sort_by_key(|it| it.start);
        if let Some([_, later]) = entries.array_windows().find(|[a, b]| a.data.end > b.start) {
            let message = format!(
                "{} overlaps another member, as in a zip bomb (limit `inflation`, at any value)",
                Quoted(&later.name)
            );
            return Err(Error::new(ErrorKind::Limit(Limit::Inflation), message));
        }
        entries.iter().try_for_each(|it| it.check_header(source, &bytes))?;
        Ok(Self { entries, start, bytes, end: tail[at..].to_vec(), is_64 })
    }
}

impl Entry {
    /// The one at `at` of the `directory`. Its data must end before `limit`.
    fn read(source: &dyn ReadAt, directory: &[u8], at: usize, limit: u64) -> Result<Self> {
        let rest = &directory[at..];
        let len = IN_CENTRAL.extra(rest).end + COMMENT_LEN.get(rest) as usize;
        let record = rest.get(..len).filter(|it| it.starts_with(CENTRAL));
        let record = record.ok_or_else(|| damaged("its directory cannot be read"))?;
        let name = &record[IN_CENTRAL.name(record)];
        let name = str::from_utf8(name).map_or_else(
            |_| name.iter().map(|&it| yore::code_pages::CP437.decode_byte(it)).collect(),
            str::to_owned,
        );
        if IN_CENTRAL.flags.get(record) & IS_ENCRYPTED != 0 {
            return Err(Error::refused(format!(
                "the archive's member {} is encrypted",
                Quoted(&name)
            )));
        }
        let extra = IN_CENTRAL.extra_64(record).map_or(&[][..], |it| &record[it][4..]);
        let mut large = extra.as_chunks().0.iter().map(|it| u64::from_le_bytes(*it));
        let [unpacked, packed, start] = [IN_CENTRAL.unpacked_len, IN_CENTRAL.packed_len, OFFSET]
            .map(|field| {
                let value = field.get(record);
                if value == field.mark() { large.next().unwrap_or(value) } else { value }
            });
        let header = read_at(source, start.min(limit), IN_LOCAL.len as u64)?;
        let data_start = start.saturating_add(IN_LOCAL.extra(&header).end as u64);
        let data = data_start..data_start.saturating_add(packed);
        if !header.starts_with(LOCAL) || data.end > limit {
            return Err(damaged(format_args!("{} is not where the directory says", Quoted(&name))));
        }
        let (method, crc) = (IN_CENTRAL.method.get(record), IN_CENTRAL.crc.get(record) as u32);
        Ok(Self { name, record: at..at + len, start, data, method, crc, len: unpacked })
    }

    pub fn header(&self, source: &dyn ReadAt) -> io::Result<Vec<u8>> {
        read_at(source, self.start, self.data.start - self.start)
    }

    /// Programs that read only the local headers must find the same members.
    fn check_header(&self, source: &dyn ReadAt, directory: &[u8]) -> Result<()> {
        let (header, record) = (self.header(source)?, &directory[self.record.clone()]);
        let is_same = header.get(IN_LOCAL.name(&header)) == record.get(IN_CENTRAL.name(record))
            && IN_LOCAL.method.get(&header) == self.method;
        if is_same {
            Ok(())
        } else {
            Err(damaged(format_args!("the two headers of {} differ", Quoted(&self.name))))
        }
    }
}
