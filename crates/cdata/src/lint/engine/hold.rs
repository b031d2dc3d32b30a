//! Output that is held back, because something may yet have to be put in far behind.
//!
//! All but the first megabyte waits in a temporary file, so memory stays flat.

use std::io::{self, Read, Seek, Write};

use tempfile::SpooledTempFile;

const IN_MEMORY: usize = 1 << 20;

/// A place in the held output.
struct Slot {
    key: u64,
    at: u64,
    bytes: Vec<u8>,
    is_open: bool,
}

pub(super) struct Hold<W> {
    inner: W,
    /// What has been written since the first slot.
    held: Option<SpooledTempFile>,
    len: u64,
    slots: Vec<Slot>,
    open_slots: usize,
}

impl<W: Write> Hold<W> {
    pub fn new(inner: W) -> Self {
        Self { inner, held: None, len: 0, slots: Vec::new(), open_slots: 0 }
    }

    /// Opens a slot after what has been written.
    pub fn open(&mut self, key: u64) {
        self.held.get_or_insert_with(|| SpooledTempFile::new(IN_MEMORY));
        self.slots.push(Slot { key, at: self.len, bytes: Vec::new(), is_open: true });
        self.open_slots += 1;
    }

    /// Closes a slot with `bytes` in it. Returns whether it was still open.
    pub fn close(&mut self, key: u64, bytes: Vec<u8>) -> io::Result<bool> {
        let Some(slot) = self.slots.iter_mut().rfind(|it| it.key == key && it.is_open) else {
            return Ok(false);
        };
        (slot.bytes, slot.is_open) = (bytes, false);
        self.open_slots -= 1;
        if self.open_slots == 0 {
            self.release()?;
        }
        Ok(true)
    }

    /// Writes all that is held, and gives up the open slots.
    pub fn release(&mut self) -> io::Result<()> {
        let Some(mut held) = self.held.take() else { return Ok(()) };
        let (len, mut copied) = (std::mem::take(&mut self.len), 0);
        held.rewind()?;
        for slot in self.slots.drain(..) {
            copied += io::copy(&mut (&mut held).take(slot.at - copied), &mut self.inner)?;
            self.inner.write_all(&slot.bytes)?;
        }
        self.open_slots = 0;
        io::copy(&mut held.take(len - copied), &mut self.inner).map(drop)
    }
}

impl<W: Write> Write for Hold<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.held.as_mut().map(|held| held.write(bytes)) {
            Some(Ok(len)) => {
                self.len += len as u64;
                Ok(len)
            }
            // Without room for a temporary file, the repair is made at its symptom.
            _ => self.release().and_then(|()| self.inner.write(bytes)),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
