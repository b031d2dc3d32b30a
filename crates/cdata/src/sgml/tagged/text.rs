//! The decoded text of a stream, whose encoding is chosen at its first byte beyond ASCII.

use std::io::Read;

use memchr::memmem;

use crate::encoding::{Decoder, Encoding, detect_text, unfinished_utf8};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limit, Limits};
use crate::position::{Counter, Position};
use crate::sgml::charset;
use crate::source::CHUNK;

/// The bytes that the encoding is chosen by.
const SAMPLE: usize = 1 << 20;

pub(super) struct Text<R> {
    input: R,
    raw: Vec<u8>,
    has_ended: bool,
    forced: Option<Encoding>,
    /// None while all has been ASCII.
    decoder: Option<Decoder>,
    is_at_start: bool,
    /// What an OFX header says, which is often false.
    declared: Option<Encoding>,
    text: String,
    at: usize,
    counter: Counter,
    /// Says that the encoding is a guess.
    pub warning: Option<String>,
}

impl<R: Read> Text<R> {
    pub fn new(input: R, forced: Option<Encoding>) -> Self {
        Self {
            input,
            raw: Vec::new(),
            has_ended: false,
            forced,
            decoder: None,
            is_at_start: true,
            declared: None,
            text: String::new(),
            at: 0,
            counter: Counter::default(),
            warning: None,
        }
    }

    pub fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    /// Whether [`rest`](Self::rest) is all that there is.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    pub fn position(&self) -> Position {
        self.counter.position
    }

    pub fn take(&mut self, len: usize) -> &str {
        self.at += len;
        let taken = &self.text[self.at - len..self.at];
        self.counter.advance(
            taken,
            self.decoder.as_ref().map_or(len, |it| it.encoding.usual_len(taken)) as u64,
        );
        taken
    }

    /// Brings `len` bytes into view, or all that is left.
    pub fn need(&mut self, len: usize) -> Result<()> {
        while self.rest().len() < len && !self.has_ended {
            self.text.drain(..std::mem::take(&mut self.at));
            self.read(len.max(4 * CHUNK))?;
            self.decode()?;
        }
        Ok(())
    }

    /// Where the next `closer` starts, after the first `skipped` bytes.
    pub fn find(&mut self, closer: &str, skipped: usize, limits: &Limits) -> Result<usize> {
        loop {
            let rest = &self.rest().as_bytes()[skipped..];
            let (found, len) = (memmem::find(rest, closer.as_bytes()), rest.len());
            limits
                .check(Limit::Markup, found.unwrap_or(len))
                .map_err(|it| Error::from(it).at(self.position()))?;
            match found {
                Some(found) => return Ok(skipped + found),
                None if self.has_ended => {
                    let message = format!("the file ends before the `{closer}` that this needs");
                    return Err(Error::new(ErrorKind::Syntax, message).at(self.position()));
                }
                None => self.need(2 * (skipped + len))?,
            }
        }
    }

    fn read(&mut self, len: usize) -> Result<()> {
        self.has_ended = self.has_ended
            || self.input.by_ref().take(len as u64).read_to_end(&mut self.raw)? < len;
        Ok(())
    }

    fn decode(&mut self) -> Result<()> {
        if std::mem::take(&mut self.is_at_start) {
            let detected =
                detect_text(&self.raw, self.forced).map_err(|it| it.at(Position::START))?;
            self.raw.drain(..detected.mark_len);
            self.counter.position.offset = detected.mark_len as u64;
            self.decoder = (self.forced.is_some() || detected.mark_len > 0)
                .then(|| Decoder::new(detected.encoding));
            self.declared =
                memmem::find(&self.raw, b"CHARSET:1252").map(|_| Encoding::WINDOWS_1252);
        }
        if self.decoder.is_none() && !self.raw.is_ascii() {
            self.read(SAMPLE)?;
            let len = self.raw.len() - if self.has_ended { 0 } else { unfinished_utf8(&self.raw) };
            let encoding;
            (encoding, self.warning) = charset::choose(&self.raw[..len], self.declared);
            self.decoder = Some(Decoder::new(encoding));
        }
        let ascii = &mut Decoder::default();
        let decoder = self.decoder.as_mut().unwrap_or(ascii);
        let used = decoder.decode(&self.raw, self.has_ended, &mut self.text, 0);
        self.raw.drain(..used);
        let (encoding, spellings) = (decoder.encoding, std::mem::take(&mut decoder.spellings));
        if let Some(invalid) = spellings.iter().find(|it| it.invalid) {
            self.take(invalid.offset as usize);
            return Err(
                Error::new(ErrorKind::Encoding, invalid.complaint(encoding)).at(self.position())
            );
        }
        if self.has_ended {
            // DOS marked the end of a file with this.
            self.text.truncate(self.text.trim_end_matches('\x1A').len());
        }
        Ok(())
    }
}
