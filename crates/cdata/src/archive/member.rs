//! The content of one member.

use std::io::{self, Read};
use std::ops::Range;

use flate2::Crc;
use flate2::read::DeflateDecoder;

use super::damaged;
use super::directory::Entry;
use super::fields::{DEFLATED, STORED};
use crate::error::Error;
use crate::parts::ReadAt;

/// A range of the file.
pub(super) struct Slice<'s> {
    source: &'s dyn ReadAt,
    range: Range<u64>,
}

impl<'s> Slice<'s> {
    pub fn new(source: &'s dyn ReadAt, range: Range<u64>) -> Self {
        Self { source, range }
    }
}

impl Read for Slice<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.range.end.saturating_sub(self.range.start).min(buffer.len() as u64) as usize;
        if len == 0 {
            return Ok(0);
        }
        self.source
            .read_at(&mut buffer[..len], self.range.start)
            .inspect(|&len| self.range.start += len as u64)
    }
}

/// It never gives more than the directory has announced, which the limit was checked against.
pub(super) struct Content<'s> {
    entry: &'s Entry,
    source: &'s dyn ReadAt,
    /// Made at the first read, since it is large and many members may wait.
    bytes: Option<Box<dyn Read + 's>>,
    len: u64,
    crc: Crc,
}

impl<'s> Content<'s> {
    pub fn new(source: &'s dyn ReadAt, entry: &'s Entry) -> Self {
        Self { entry, source, bytes: None, len: 0, crc: Crc::new() }
    }

    fn bytes(&mut self) -> &mut (dyn Read + 's) {
        self.bytes.get_or_insert_with(|| {
            let data = Slice::new(self.source, self.entry.data.clone());
            if self.entry.method == DEFLATED {
                Box::new(DeflateDecoder::new(data))
            } else {
                Box::new(data)
            }
        })
    }
}

impl Read for Content<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !matches!(self.entry.method, STORED | DEFLATED) {
            let message = format!(
                "it is compressed by method {}, and only deflate is supported",
                self.entry.method
            );
            return Err(Error::refused(message).into());
        }
        let len = self.bytes().read(buffer).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => damaged(format_args!("this member cannot be inflated ({error})")).into(),
        })?;
        self.len += len as u64;
        self.crc.update(&buffer[..len]);
        let has_ended = len == 0 && !buffer.is_empty();
        if self.len > self.entry.len || (has_ended && self.len < self.entry.len) {
            Err(damaged("this member does not have the size that the directory gives").into())
        } else if self.len == self.entry.len && self.crc.sum() != self.entry.crc {
            Err(damaged("this member does not match its checksum").into())
        } else {
            Ok(len)
        }
    }
}
