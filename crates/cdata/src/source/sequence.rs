//! Divides a sequence of documents, before anything is decoded: each may have its own encoding.
//!
//! A new document starts, outside sections, comments and instructions,
//! - with an XML declaration, or the byte-order mark before one;
//! - with a `<!DOCTYPE`, or the mark of another encoding, right after the end of an element.
//!
//! Elements without any of these simply follow each other within one.

use std::io::{self, Read};

use memchr::memmem;

use super::{CHUNK, HEAD};
use crate::chars::SPACE;
use crate::encoding::{Decoder, Detected, Encoder, Encoding, detect, evident};
use crate::error::Result;
use crate::options::ReadOptions;
use crate::position::Position;
use crate::scan::find_pair;
use crate::token::{CLOSER, OPENER};

/// Everything that is looked for has one of these, in any encoding, within its first `LEAD` bytes.
const CLUES: [[u8; 2]; 10] = [
    *b"<!",
    *b"<?",
    *b"\0!",
    *b"\0?",
    [0xEF, 0xBB],
    [0xFF, 0xFE],
    [0xFE, 0xFF],
    [0x6F, 0xA7],
    [0x4C, 0x5A],
    [0x4C, 0x4F],
];
const LEAD: usize = 8;
/// The bytes after a clue that must be in view to judge it.
const TRAIL: usize = 48;
/// The bytes that are kept, to see what a new document would come after.
const BEHIND: usize = 1 << 10;

/// The openers and closers of what hides a declaration, in the current document's encoding.
#[derive(Clone, Debug, Default)]
struct Brackets {
    encoding: Option<Encoding>,
    pairs: [[Vec<u8>; 2]; 3],
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Splitter {
    forced: Option<Encoding>,
    buffer: Vec<u8>,
    /// In the buffer: how far it is handed on, known to be this document's, searched, and filled.
    taken: usize,
    cleared: usize,
    searched: usize,
    filled: usize,
    /// How much of this document has been handed on.
    passed: u64,
    /// None until its beginning is in view.
    detected: Option<Detected>,
    brackets: Brackets,
    /// The pair of brackets that is open where the search stands.
    inside: Option<usize>,
    /// Whether another document starts where this one is cleared to.
    has_next: bool,
    has_ended: bool,
}

/// Runs `work` on each document of a sequence, or on the only one. It has to read all that it is
/// given, and to return the position of the end.
pub(crate) fn for_each_document(
    input: &mut dyn Read,
    options: &ReadOptions,
    mut work: impl FnMut(&mut dyn Read, &ReadOptions) -> Result<Position>,
) -> Result<()> {
    if !options.is_sequence() {
        return work(input, options).map(drop);
    }
    let (mut splitter, mut options) = (Splitter::new(options.encoding), options.clone());
    options.origin = Some(Position::START);
    loop {
        options.origin = Some(work(&mut Document(&mut splitter, input), &options)?);
        if !splitter.next_document() {
            return Ok(());
        }
    }
}

struct Document<'d>(&'d mut Splitter, &'d mut dyn Read);

impl Read for Document<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(self.1, buffer)
    }
}

impl Splitter {
    pub fn new(forced: Option<Encoding>) -> Self {
        Self { forced, ..Self::default() }
    }

    /// Reads from the current document, and reports its end as the end of the input.
    pub fn read(&mut self, input: &mut dyn Read, out: &mut [u8]) -> io::Result<usize> {
        while self.taken == self.cleared && !self.has_next {
            self.clear_more();
            if self.taken < self.cleared || self.has_next || self.has_ended {
                break;
            }
            self.fill(input)?;
        }
        let len = (&self.buffer[self.taken..self.cleared]).read(out)?;
        (self.taken, self.passed) = (self.taken + len, self.passed + len as u64);
        Ok(len)
    }

    /// Goes on to the next document, if one follows. This one must have been read to its end.
    pub fn next_document(&mut self) -> bool {
        if self.has_next {
            (self.searched, self.passed, self.detected) = (self.taken, 0, None);
        }
        std::mem::take(&mut self.has_next)
    }

    fn fill(&mut self, input: &mut dyn Read) -> io::Result<()> {
        let dropped = self.taken.min(self.searched).saturating_sub(BEHIND);
        self.buffer.copy_within(dropped..self.filled, 0);
        for index in [&mut self.taken, &mut self.cleared, &mut self.searched, &mut self.filled] {
            *index -= dropped;
        }
        self.buffer.resize(CHUNK, 0);
        let len = input.read(&mut self.buffer[self.filled..])?;
        (self.filled, self.has_ended) = (self.filled + len, len == 0);
        Ok(())
    }

    fn clear_more(&mut self) {
        let Some(detected) = self.detected.or_else(|| self.begin()) else { return };
        // Nothing that is looked for has a `>` in it, so a live stream is not held up after a record.
        let is_whole =
            self.has_ended || self.buffer[..self.filled].trim_ascii_end().ends_with(b">");
        let end = if is_whole { self.filled } else { self.filled.saturating_sub(TRAIL) };
        let next = self.find_next(detected, end);
        let sure = if is_whole { end } else { end.saturating_sub(LEAD) };
        (self.cleared, self.has_next) = (next.unwrap_or(sure.max(self.cleared)), next.is_some());
    }

    fn begin(&mut self) -> Option<Detected> {
        let head = &self.buffer[self.taken..self.filled.min(self.taken + HEAD)];
        if !(self.has_ended || head.len() == HEAD || Detected::can_tell(head)) {
            return None;
        }
        // The parser will refuse what cannot be detected.
        let detected = detect(head, self.forced).unwrap_or_default();
        let like =
            if detected.encoding.is_like_ascii() { Encoding::UTF_8 } else { detected.encoding };
        if self.brackets.encoding != Some(like) {
            let encode = |text| {
                let mut bytes = Vec::new();
                Encoder::new(like).encode(text, &mut bytes).map_or_else(|_| Vec::new(), |()| bytes)
            };
            let pairs = [[OPENER, CLOSER], ["<!--", "-->"], ["<?", "?>"]].map(|it| it.map(encode));
            self.brackets = Brackets { encoding: Some(like), pairs };
        }
        self.detected = Some(detected);
        self.detected
    }

    /// Looks at the clues before `end`.
    fn find_next(&mut self, detected: Detected, end: usize) -> Option<usize> {
        let (bytes, taken, passed) = (&self.buffer[..self.filled], self.taken, self.passed);
        // In the document. Only a closer can start before what has been handed on.
        let offset = |index: usize| (passed + index as u64).saturating_sub(taken as u64);
        let is_aligned = |&index: &usize| offset(index) % detected.encoding.unit() as u64 == 0;
        loop {
            let from = self.searched;
            if let Some(pair) = self.inside {
                let closer = &self.brackets.pairs[pair][1];
                let found =
                    memmem::find_iter(&bytes[from..], closer).map(|it| from + it).find(is_aligned);
                self.searched = found
                    .map_or(from.max(bytes.len().saturating_sub(closer.len())), |it| {
                        it + closer.len()
                    });
                found?;
                self.inside = None;
                continue;
            }
            let clue = find_pair(&bytes[from..], &CLUES).map(|it| from + it).filter(|&it| it < end);
            self.searched = clue.map_or(end.max(from), |it| it + 1);
            let clue = clue?;
            let first = if bytes[clue] == b'<' { clue } else { clue.saturating_sub(LEAD - 1) };
            for start in (first.max(from.saturating_sub(LEAD)).max(taken)..=clue).filter(is_aligned)
            {
                let pair =
                    self.brackets.pairs.iter().position(|it| bytes[start..].starts_with(&it[0]));
                let is_own = offset(start) <= detected.mark_len as u64;
                if pair.is_none_or(|it| it == 2)
                    && !is_own
                    && starts_document(bytes, start, detected.encoding)
                {
                    return Some(start);
                }
                // A damaged declaration must not hide the next one.
                if let Some(pair) = pair.filter(|&it| it != 2 || !is_own) {
                    (self.inside, self.searched) =
                        (Some(pair), start + self.brackets.pairs[pair][0].len());
                    break;
                }
            }
        }
    }
}

fn starts_document(bytes: &[u8], start: usize, current: Encoding) -> bool {
    let head = &bytes[start..bytes.len().min(start + TRAIL - LEAD)];
    if head.starts_with(b"<?xml ") {
        return true;
    }
    let Detected { encoding, mark_len } = evident(head).unwrap_or(Detected::plain(Encoding::UTF_8));
    let text = decoded(&head[mark_len..], encoding);
    let own = decoded(head, current);
    let is_other = mark_len > 0 && encoding != current && text.starts_with('<');
    text.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(SPACE))
        || ((is_other || [text, own].iter().any(|it| it.starts_with("<!DOCTYPE"))) && {
            let len = start.min(BEHIND) / current.unit() * current.unit();
            ends_element(&decoded(&bytes[start - len..start], current))
        })
}

fn ends_element(text: &str) -> bool {
    let tag = text.trim_end_matches(SPACE).rsplit_once('<').map_or("", |it| it.1);
    tag.ends_with("/>") || (tag.starts_with('/') && tag.find('>') == Some(tag.len() - 1))
}

fn decoded(bytes: &[u8], encoding: Encoding) -> String {
    let mut text = String::new();
    Decoder::new(encoding).decode(bytes, false, &mut text, 0);
    text
}
