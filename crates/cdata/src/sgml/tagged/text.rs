//! The decoded text of a stream, whose encoding is chosen at its first byte beyond ASCII.

use std::io::Read;

use crate::encoding::{Decoder, Encoding, detect_text, unfinished_utf8};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limit, Limits};
use crate::options::ReadOptions;
use crate::position::{Counter, Position};
use crate::sgml::charset;
use crate::source::CHUNK;

/// The bytes that the encoding is chosen by.
const SAMPLE: usize = 1 << 20;

pub(super) struct Text<R> {
    input: R,
    limits: Limits,
    raw: Vec<u8>,
    has_ended: bool,
    forced: Option<Encoding>,
    /// None while all has been ASCII.
    decoder: Option<Decoder>,
    is_at_start: bool,
    declared: Option<Encoding>,
    text: String,
    at: usize,
    counter: Counter,
    /// Says that the encoding is a guess.
    pub warning: Option<String>,
    pub ends_in_character: bool,
}

/// The text from some place on, which knows its positions.
#[derive(Clone, Copy)]
pub(super) struct Here<'t> {
    pub rest: &'t str,
    counter: Counter,
    encoding: Encoding,
}

impl Here<'_> {
    pub fn position(&self) -> Position {
        self.counter.position
    }

    pub fn after(mut self, len: usize) -> Self {
        let (passed, rest) = self.rest.split_at(len);
        self.counter.advance(passed, self.encoding.usual_len(passed) as u64);
        Self { rest, ..self }
    }
}

impl<R: Read> Text<R> {
    pub fn new(input: R, options: &ReadOptions) -> Self {
        Self {
            input,
            limits: options.limits,
            raw: Vec::new(),
            has_ended: false,
            forced: options.encoding,
            decoder: None,
            is_at_start: true,
            declared: None,
            text: String::new(),
            at: 0,
            counter: Counter::default(),
            warning: None,
            ends_in_character: false,
        }
    }

    pub fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    pub fn here(&self) -> Here<'_> {
        let encoding = self.decoder.as_ref().map_or(Encoding::UTF_8, |it| it.encoding);
        Here { rest: self.rest(), counter: self.counter, encoding }
    }

    pub fn skip(&mut self, len: usize) {
        self.counter = self.here().after(len).counter;
        self.at += len;
    }

    /// A chunk of the text, `from` bytes ahead, and whether that is all that is left.
    pub fn view(&mut self, from: usize) -> Result<(&str, bool)> {
        self.need(from + CHUNK + 1)?;
        let rest = &self.rest()[from..];
        Ok((&rest[..rest.floor_char_boundary(CHUNK)], rest.len() <= CHUNK))
    }

    /// The length that `measure` gives for the markup `from` bytes ahead, unless the file ends first.
    pub fn find(
        &mut self,
        from: usize,
        measure: impl Fn(&str) -> Option<usize>,
    ) -> Result<Option<usize>> {
        loop {
            let rest = &self.rest()[from..];
            let found = measure(rest);
            let len = found.unwrap_or(rest.len());
            let error = match self.limits.check(Limit::Markup, len) {
                Err(exceeded) => Error::from(exceeded),
                _ if u32::try_from(len).is_err() => Error::refused("this markup has over 4 GiB"),
                _ if found.is_some() || self.has_ended => return Ok(found),
                _ => {
                    self.need(from + 2 * len)?;
                    continue;
                }
            };
            return Err(error.at(self.here().after(from).position()));
        }
    }

    /// Brings `len` bytes into view, or all that is left.
    fn need(&mut self, len: usize) -> Result<()> {
        while self.rest().len() < len && !self.has_ended {
            if self.at > self.text.len() / 4 {
                self.text.drain(..std::mem::take(&mut self.at));
            }
            self.read(4 * CHUNK)?;
            self.decode()?;
        }
        Ok(())
    }

    fn read(&mut self, len: usize) -> Result<()> {
        self.has_ended = self.has_ended
            || self.input.by_ref().take(len as u64).read_to_end(&mut self.raw)? < len;
        Ok(())
    }

    fn begin(&mut self) -> Result<()> {
        let detected = detect_text(&self.raw, self.forced).map_err(|it| it.at(Position::START))?;
        self.raw.drain(..detected.mark_len);
        self.counter.position.offset = detected.mark_len as u64;
        if self.forced.is_some() || detected.mark_len > 0 {
            self.decoder = Some(Decoder::new(detected.encoding));
        }
        self.declared = charset::in_header(&self.raw);
        Ok(())
    }

    fn choose_encoding(&mut self) -> Result<()> {
        self.read(SAMPLE)?;
        let len = self.raw.len() - if self.has_ended { 0 } else { unfinished_utf8(&self.raw) };
        let (encoding, warning) = charset::choose(&self.raw[..len], self.declared);
        (self.decoder, self.warning) = (Some(Decoder::new(encoding)), warning);
        Ok(())
    }

    fn decode(&mut self) -> Result<()> {
        if std::mem::take(&mut self.is_at_start) {
            self.begin()?;
        }
        if self.decoder.is_none() && !self.raw.is_ascii() {
            self.choose_encoding()?;
        }
        if self.has_ended && self.decoder.as_ref().is_some_and(|it| it.encoding == Encoding::UTF_8)
        {
            let unfinished = unfinished_utf8(&self.raw);
            self.raw.truncate(self.raw.len() - unfinished);
            self.ends_in_character |= unfinished > 0;
        }
        let ascii = &mut Decoder::default();
        let decoder = self.decoder.as_mut().unwrap_or(ascii);
        let used = decoder.decode(&self.raw, self.has_ended, &mut self.text, 0);
        self.raw.drain(..used);
        let (encoding, spellings) = (decoder.encoding, std::mem::take(&mut decoder.spellings));
        if let Some(invalid) = spellings.iter().find(|it| it.invalid) {
            let position = self.here().after(invalid.offset as usize - self.at).position();
            return Err(Error::new(ErrorKind::Encoding, invalid.complaint(encoding)).at(position));
        }
        Ok(())
    }
}
