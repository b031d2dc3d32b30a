//! Feeds the document into a window: reads, decodes, and remembers where each byte came from.

mod locator;
mod sequence;

use std::borrow::Cow;
use std::io::{self, Read};

pub(crate) use locator::Locator;
pub(crate) use sequence::{Document, Splitter, for_each_document};

use crate::chars::Version;
use crate::encoding::{
    Decoder, Detected, Encoding, Spelling, detect, detect_text, unfinished_utf8,
};
use crate::error::Result;
use crate::options::ReadOptions;
use crate::position::Position;
use crate::token::{Span, Window};

/// The bytes taken in at a time: few enough that the tokenizer finds them still in the cache.
pub(crate) const CHUNK: usize = 64 << 10;

/// Detection gives up on finding the end of the declaration after this many bytes.
const HEAD: usize = 4 << 10;

#[derive(Clone, Debug, Default)]
pub(crate) struct Source<'a> {
    /// What is left of an input that is in memory. While the window borrows, it starts with that.
    slice: Option<&'a [u8]>,
    /// A buffer whose first `undecoded` bytes were read, but are not in the window yet.
    raw: Vec<u8>,
    undecoded: usize,
    forced: Option<Encoding>,
    /// Whether the input is plain text, not XML.
    is_text: bool,
    detected: Option<Detected>,
    decoder: Decoder,
    /// The offset of the window in the decoded text.
    pub base: u64,
    locator: Locator<'a>,
    /// Where the document starts, unless that is the start of the input.
    origin: Option<Position>,
    /// Only for a sequence of documents.
    splitter: Option<Box<Splitter>>,
}

impl<'a> Source<'a> {
    pub fn new(slice: Option<&'a [u8]>, options: &ReadOptions) -> Self {
        let splitter = options.is_sequence().then(|| Box::new(Splitter::new(options.encoding)));
        Self {
            slice,
            forced: options.encoding,
            origin: options.origin,
            splitter,
            ..Self::default()
        }
    }

    pub fn of_text(forced: Option<Encoding>) -> Self {
        Self { is_text: true, forced, ..Self::default() }
    }

    /// All that has been read must be ASCII, which reads the same in `encoding`.
    pub fn switch_encoding(&mut self, encoding: Encoding) {
        (self.forced, self.decoder) = (Some(encoding), Decoder::new(encoding));
        self.detected = self.detected.map(|_| Detected::plain(encoding));
    }

    pub fn detected(&self) -> Detected {
        self.detected.unwrap_or_default()
    }

    pub fn is_forced(&self) -> bool {
        self.forced.is_some()
    }

    /// Adds text to the window until it has grown by `at_least` bytes or the input has ended.
    pub fn fill(
        &mut self,
        window: &mut Window<'a>,
        at_least: usize,
        stream: &mut dyn Read,
    ) -> Result<()> {
        self.fill_until(window, at_least, stream, &mut |_| false)
    }

    /// The same, but it reads no more once the window's text `is_enough`.
    pub fn fill_until(
        &mut self,
        window: &mut Window<'a>,
        at_least: usize,
        stream: &mut dyn Read,
        is_enough: &mut dyn FnMut(&str) -> bool,
    ) -> Result<()> {
        if self.lend(window, at_least)? {
            return Ok(());
        }
        let known = window.len();
        let outcome = self.copy(window, at_least, stream, is_enough);
        window.index(known);
        outcome
    }

    /// Widens a window that borrows the input, if the input is in memory and valid UTF-8.
    pub fn lend(&mut self, window: &mut Window<'a>, at_least: usize) -> Result<bool> {
        let (Some(mut slice), Cow::Borrowed(_), None) = (self.slice, &window.text, &self.splitter)
        else {
            return Ok(false);
        };
        if self.detected.is_none() {
            slice = &slice[self.start(&slice[..slice.len().min(HEAD)])?..];
            self.slice = Some(slice);
        }
        let mut end = slice.len().min(window.len() + at_least.max(CHUNK));
        if end < slice.len() {
            end -= unfinished_utf8(&slice[..end]);
        }
        let is_lent = self.decoder.encoding == Encoding::UTF_8 && window.widen(&slice[..end]);
        if is_lent {
            window.is_last = end == slice.len();
        } else {
            self.slice = Some(&slice[window.len()..]);
        }
        Ok(is_lent)
    }

    fn copy(
        &mut self,
        window: &mut Window<'a>,
        at_least: usize,
        stream: &mut dyn Read,
        is_enough: &mut dyn FnMut(&str) -> bool,
    ) -> Result<()> {
        let text = window.text.to_mut();
        let goal = text.len() + at_least;
        if at_least > CHUNK {
            text.reserve_exact(at_least + CHUNK);
        }
        // An input in memory is decoded from where it is.
        while let (Some(slice), None) = (self.slice, &self.splitter)
            && text.len() < goal
            && !window.is_last
        {
            window.is_last = slice.len() <= CHUNK;
            let bytes = &slice[..slice.len().min(CHUNK)];
            self.slice =
                Some(&slice[self.decoder.decode(bytes, window.is_last, text, self.base)..]);
        }
        while text.len() < goal && !window.is_last {
            // A small document would notice a large buffer.
            let room = if self.base + text.len() as u64 >= HEAD as u64 { CHUNK } else { 2 * HEAD };
            self.raw.resize(room.max(self.raw.len()), 0);
            let space = &mut self.raw[self.undecoded..];
            let outcome = match (&mut self.splitter, &mut self.slice) {
                (Some(splitter), Some(slice)) => splitter.read(slice, space),
                (Some(splitter), None) => splitter.read(stream, space),
                (None, _) => stream.read(space),
            };
            match outcome {
                Ok(0) => window.is_last = true,
                Ok(count) => self.undecoded += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(error.into()),
            }
            let mut used = 0;
            if self.detected.is_none() {
                let head = self.raw[..self.undecoded.min(HEAD)].to_vec();
                if !(window.is_last
                    || head.len() == HEAD
                    || (!self.is_text && Detected::can_tell(&head)))
                {
                    continue;
                }
                used = self.start(&head)?;
            }
            used += self.decoder.decode(
                &self.raw[used..self.undecoded],
                window.is_last,
                text,
                self.base,
            );
            self.raw.copy_within(used..self.undecoded, 0);
            self.undecoded -= used;
            if text.len() < goal && is_enough(text) {
                break;
            }
        }
        Ok(())
    }

    /// Chooses the encoding, and returns the length of the byte-order mark.
    fn start(&mut self, head: &[u8]) -> Result<usize> {
        let detect = if self.is_text { detect_text } else { detect };
        let origin = self.origin.unwrap_or(Position::START);
        let detected = detect(head, self.forced).map_err(|error| error.at(origin))?;
        self.detected = Some(detected);
        self.decoder = Decoder::new(detected.encoding);
        let start = Position { offset: origin.offset + detected.mark_len as u64, ..origin };
        self.locator = Locator::new(
            start,
            self.slice.and_then(|it| it.get(detected.mark_len..)).unwrap_or_default(),
        );
        Ok(detected.mark_len)
    }

    /// Goes on to the next document of a sequence, if there is one. This one must have been read.
    pub fn next_document(&mut self, window: &mut Window<'a>) -> bool {
        if !self.splitter.as_mut().is_some_and(|it| it.next_document()) {
            return false;
        }
        (self.origin, self.detected) = (Some(self.position(window, window.len())), None);
        self.base += window.len() as u64;
        window.rewrite(Version::V1_0, |_| {});
        window.is_last = false;
        true
    }

    /// Takes the encoding from `other`, as if it had read the same start.
    pub fn start_like(&mut self, other: &Source<'_>) {
        self.detected = other.detected;
    }

    /// Empties the window, for input in UTF-8 that goes on at `position`.
    pub fn go_to(&mut self, window: &mut Window<'a>, position: Position) {
        let mark_len = self.detected.get_or_insert_default().mark_len;
        (self.base, self.undecoded) = (position.offset - mark_len as u64, 0);
        (self.decoder, self.locator) = (Decoder::default(), Locator::new(position, &[]));
        window.rewrite(window.version, |_| {});
        window.is_last = false;
    }

    /// Drops the first `count` bytes of the window.
    pub fn discard(&mut self, window: &mut Window<'a>, count: usize) {
        if window.is_lent() {
            self.locator.pass(self.base as usize..self.base as usize + count);
        } else {
            self.locator.rebase(&window.text, count, self.base, &self.decoder);
        }
        self.base += count as u64;
        let passed = self.decoder.spellings.partition_point(|spelling| spelling.offset < self.base);
        self.decoder.spellings.drain(..passed);
        match &mut window.text {
            Cow::Owned(text) => drop(text.drain(..count)),
            Cow::Borrowed(text) => {
                *text = &text[count..];
                self.slice = self.slice.map(|slice| &slice[count..]);
            }
        }
        window.shift_index(count);
    }

    pub fn position(&self, window: &Window<'_>, index: usize) -> Position {
        self.locator.position(&window.text, index, self.base, &self.decoder)
    }

    /// The position of an offset that has left the window while that was lent.
    pub fn lent_position(&self, offset: u64) -> Option<Position> {
        self.locator.passed_position(offset as usize, self.detected().mark_len)
    }

    /// The unusual spellings in `span` of the window, each with its index.
    pub fn spellings(&self, span: Span) -> impl Iterator<Item = (usize, &Spelling)> {
        let within =
            self.decoder.spellings_in(self.base + span.start as u64..self.base + span.end as u64);
        within.map(|spelling| ((spelling.offset - self.base) as usize, spelling))
    }

    pub fn has_spellings(&self) -> bool {
        !self.decoder.spellings.is_empty()
    }

    /// The invalid bytes that the placeholder at `index` stands for, if it is one.
    pub fn invalid_at(&self, index: usize) -> Option<&Spelling> {
        self.spellings(Span::new(index, index + 1)).map(|(_, it)| it).find(|it| it.invalid)
    }
}
