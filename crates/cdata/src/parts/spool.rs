//! What a helper makes of one part, until the lead hands it on.

use std::io::{self, Write};

/// The most bytes that it takes.
const ROOM: usize = 2 << 20;

#[derive(Default)]
pub(crate) struct Spool {
    bytes: Vec<u8>,
    /// Those that are kept elsewhere.
    charged: usize,
}

impl Spool {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// How many more it takes.
    pub fn room(&self) -> usize {
        ROOM.saturating_sub(self.bytes.len() + self.charged)
    }

    /// Counts `len` bytes that are kept elsewhere.
    pub fn charge(&mut self, len: usize) -> io::Result<()> {
        self.require(len).map(|()| self.charged += len)
    }

    /// Keeps its memory, since fresh pages cost more than filling them.
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.charged = 0;
    }

    fn require(&self, len: usize) -> io::Result<()> {
        if len > self.room() { Err(io::ErrorKind::OutOfMemory.into()) } else { Ok(()) }
    }
}

impl Write for Spool {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.require(bytes.len())?;
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
