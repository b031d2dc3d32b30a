//! Input that has been read ahead of the parser.
//!
//! All but the first megabyte waits in a temporary file.

use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

const IN_MEMORY: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Spool {
    file: Option<SpooledTempFile>,
    /// The bytes in the file, and how many of them the parser has had.
    len: u64,
    taken: u64,
    /// What did not fit into the file, and comes after it. No more is read ahead then.
    overflow: Vec<u8>,
    has_ended: bool,
}

impl Spool {
    /// Whether there is no room for more.
    pub fn is_full(&self) -> bool {
        !self.overflow.is_empty()
    }

    /// Reads from `skipped` bytes past what the parser has had, and keeps what comes from `input`.
    pub fn peek(
        &mut self,
        skipped: u64,
        input: &mut dyn Read,
        buffer: &mut [u8],
    ) -> io::Result<usize> {
        let (file, at) = (
            self.file.get_or_insert_with(|| SpooledTempFile::new(IN_MEMORY)),
            self.taken + skipped,
        );
        file.seek(SeekFrom::Start(at.min(self.len)))?;
        if at < self.len {
            return file.take(self.len - at).read(buffer);
        }
        if self.has_ended || !self.overflow.is_empty() {
            return Ok(0);
        }
        let len = input.read(buffer)?;
        self.has_ended = len == 0;
        match file.write_all(&buffer[..len]) {
            Ok(()) => self.len += len as u64,
            Err(_) => self.overflow = buffer[..len].to_vec(),
        }
        Ok(len)
    }

    /// What has been kept, and then `input`.
    pub fn before<'s>(&'s mut self, input: &'s mut dyn Read) -> impl Read + 's {
        FromFn(move |buffer: &mut [u8]| {
            if self.taken < self.len {
                return self.peek(0, input, buffer).inspect(|&len| self.taken += len as u64);
            }
            (self.file, self.len, self.taken) = (None, 0, 0);
            if self.overflow.is_empty() && !self.has_ended {
                return input.read(buffer);
            }
            self.overflow.as_slice().read(buffer).inspect(|&len| drop(self.overflow.drain(..len)))
        })
    }
}

/// A reader that is a function.
pub(super) struct FromFn<F>(pub F);

impl<F: FnMut(&mut [u8]) -> io::Result<usize>> Read for FromFn<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0(buffer)
    }
}
