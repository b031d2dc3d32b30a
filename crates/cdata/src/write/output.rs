//! Buffered, encoded output.

use std::io::Write;

use crate::chars::CodePoint;
use crate::encoding::{Encoder, Encoding, Spelling};
use crate::error::{Error, Result};

/// Text is handed on once there is this much of it.
pub(super) const BATCH: usize = 64 << 10;

/// Encodes text and writes it.
#[derive(Debug)]
pub(crate) struct Output<W> {
    inner: W,
    encoder: Encoder,
    bytes: Vec<u8>,
}

impl<W: Write> Output<W> {
    pub fn new(inner: W) -> Self {
        Self { inner, encoder: Encoder::default(), bytes: Vec::new() }
    }

    pub fn set_encoding(&mut self, encoding: Encoding) {
        self.encoder = Encoder::new(encoding);
    }

    pub fn write(&mut self, text: &str) -> Result<()> {
        let encoding = self.encoder.encoding;
        let is_as_encoded =
            || encoding == Encoding::UTF_8 || (encoding == Encoding::US_ASCII && text.is_ascii());
        if text.len() >= BATCH / 4 && is_as_encoded() {
            self.drain()?;
            return Ok(self.inner.write_all(text.as_bytes())?);
        }
        let lacks = |c| Error::refused(format!("{encoding} lacks the character {}", CodePoint(c)));
        self.encoder.encode(text, &mut self.bytes).map_err(lacks)?;
        if self.bytes.len() >= BATCH { self.drain() } else { Ok(()) }
    }

    /// Writes and empties `buffer`, but leaves its last brackets there: in an open section they
    /// must be in view for a `>` that may come next.
    pub fn write_all_but_brackets(&mut self, buffer: &mut String) -> Result<()> {
        let ready =
            buffer.len() - buffer.bytes().rev().take(2).take_while(|&byte| byte == b']').count();
        self.write(&buffer[..ready])?;
        buffer.drain(..ready);
        Ok(())
    }

    /// Writes `text` with the bytes that it had in the input.
    pub fn write_as_spelled(&mut self, text: &str, spelling: &Spelling) -> Result<()> {
        if !self.encoder.copies(spelling) {
            return self.write(text);
        }
        self.encoder.copy(spelling, &mut self.bytes);
        Ok(())
    }

    fn drain(&mut self) -> Result<()> {
        self.inner.write_all(&self.bytes)?;
        self.bytes.clear();
        Ok(())
    }

    pub fn inner(&mut self) -> &mut W {
        &mut self.inner
    }

    /// Returns to the encoding's initial state.
    pub fn end_shift(&mut self) {
        self.encoder.finish(&mut self.bytes);
    }

    /// Hands on all bytes, in the encoding's initial state, and returns where they went.
    pub fn write_out(&mut self) -> Result<&mut W> {
        self.encoder.finish(&mut self.bytes);
        self.drain().map(|()| &mut self.inner)
    }

    pub fn flush(&mut self) -> Result<()> {
        self.drain()?;
        Ok(self.inner.flush()?)
    }

    pub fn finish(mut self) -> Result<W> {
        self.encoder.finish(&mut self.bytes);
        self.flush()?;
        Ok(self.inner)
    }
}
