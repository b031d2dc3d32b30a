//! The new content of a member. Nothing is compressed until it differs from the old.

use std::io::{self, Read, Seek, Write};

use flate2::write::DeflateEncoder;
use flate2::{Compression, Crc};
use tempfile::SpooledTempFile;

use super::directory::Entry;
use super::fields::DEFLATED;
use super::member::Content;
use crate::parts::ReadAt;

/// Its header needs its size, so it has to wait. Past this many bytes, that is in a temporary file.
const IN_MEMORY: usize = 4 << 20;

pub(super) struct Draft<'s> {
    source: &'s dyn ReadAt,
    entry: &'s Entry,
    /// While all that has been written is the start of the old content: the rest of that.
    old: Option<Content<'s>>,
    compared: Vec<u8>,
    packer: Option<Packer>,
    len: u64,
    crc: Crc,
}

enum Packer {
    Stored(SpooledTempFile),
    Deflated(DeflateEncoder<SpooledTempFile>),
}

pub(super) struct Packed {
    pub data: SpooledTempFile,
    pub sizes: Sizes,
}

#[derive(Clone, Copy)]
pub(super) struct Sizes {
    pub packed: u64,
    pub unpacked: u64,
    pub crc: u32,
}

impl<'s> Draft<'s> {
    pub fn new(source: &'s dyn ReadAt, entry: &'s Entry) -> Self {
        let old = Some(Content::new(source, entry));
        Self { source, entry, old, compared: Vec::new(), packer: None, len: 0, crc: Crc::new() }
    }

    fn diverge(&mut self) -> io::Result<()> {
        let (file, same) = (SpooledTempFile::new(IN_MEMORY), std::mem::take(&mut self.len));
        self.old = None;
        self.packer = Some(match self.entry.method {
            DEFLATED => Packer::Deflated(DeflateEncoder::new(file, Compression::default())),
            _ => Packer::Stored(file),
        });
        io::copy(&mut Content::new(self.source, self.entry).take(same), self).map(drop)
    }

    /// None if it is the same as the old.
    pub fn finish(mut self) -> io::Result<Option<Packed>> {
        if self.old.is_some() && self.len < self.entry.len {
            self.diverge()?;
        }
        let mut data = match self.packer {
            None => return Ok(None),
            Some(Packer::Stored(file)) => file,
            Some(Packer::Deflated(encoder)) => encoder.finish()?,
        };
        let sizes =
            Sizes { packed: data.stream_position()?, unpacked: self.len, crc: self.crc.sum() };
        data.rewind().map(|()| Some(Packed { data, sizes }))
    }
}

impl Write for Draft<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(old) = &mut self.old {
            self.compared.clear();
            old.take(bytes.len() as u64).read_to_end(&mut self.compared)?;
            if self.compared != bytes {
                self.diverge()?;
            }
        }
        match &mut self.packer {
            None => {}
            Some(Packer::Stored(file)) => file.write_all(bytes)?,
            Some(Packer::Deflated(encoder)) => encoder.write_all(bytes)?,
        }
        if self.packer.is_some() {
            self.crc.update(bytes);
        }
        self.len += bytes.len() as u64;
        Ok(bytes.len())
    }

    // Nothing counts before the end.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
