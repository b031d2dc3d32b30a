//! Divides a sequence of documents, before anything is decoded: each may have its own encoding.
//!
//! A new document starts, outside sections, comments and instructions,
//! - with an XML declaration, or the byte-order mark before one;
//! - with a `<!DOCTYPE`, or the mark of another encoding, after the end of an element.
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
    [0x4C, 0x5A],
    [0x4C, 0x4F],
    [0x6F, 0xA7],
];
/// Within EBCDIC, every `<?` is one. Elsewhere these bytes are the common `Lo`.
const EBCDIC_CLUES: [[u8; 2]; 10] = {
    let mut clues = CLUES;
    clues[9] = [0x4C, 0x6F];
    clues
};
const LEAD: usize = 8;
/// The bytes after a clue that must be in view to judge it.
const TRAIL: usize = 48;
/// The bytes that are kept, to see what a new document would come after.
const BEHIND: usize = 4 << 10;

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
    /// Where the last closer ends. Nothing starts before that.
    closed: usize,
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
    /// The length of a narrow line end that comes next, and whether a document follows it.
    line_end: Option<(usize, bool)>,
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

/// The current document of a sequence.
pub(crate) struct Document<'d>(pub &'d mut Splitter, pub &'d mut dyn Read);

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
        if !std::mem::take(&mut self.has_next) {
            return false;
        }
        (self.passed, self.detected) = (0, None);
        if let Some((len, has_next)) = self.line_end.take() {
            (self.cleared, self.has_next) = (self.taken + len, has_next);
        }
        self.searched = self.cleared;
        true
    }

    fn fill(&mut self, input: &mut dyn Read) -> io::Result<()> {
        let dropped = self.taken.min(self.searched).saturating_sub(BEHIND);
        self.buffer.copy_within(dropped..self.filled, 0);
        for index in [&mut self.taken, &mut self.cleared, &mut self.searched, &mut self.filled] {
            *index -= dropped;
        }
        self.closed = self.closed.saturating_sub(dropped);
        self.buffer.resize(CHUNK, 0);
        let len = input.read(&mut self.buffer[self.filled..])?;
        (self.filled, self.has_ended) = (self.filled + len, len == 0);
        Ok(())
    }

    fn clear_more(&mut self) {
        let Some(detected) = self.detected.or_else(|| self.begin()) else { return };
        // Nothing that is looked for has a `>` in it, so a live stream is not held up after a record.
        let is_narrow = detected.encoding.unit() == 1;
        let bytes = &self.buffer[..self.filled];
        let is_whole = self.has_ended || (is_narrow && bytes.trim_ascii_end().ends_with(b">"));
        let end = if is_whole { self.filled } else { self.filled.saturating_sub(TRAIL) };
        let mut next = self.find_next(detected, end);
        if !is_narrow
            && let Some(end) = next.or(self.has_ended.then_some(end))
            && let Some(start) = self.narrow_line_end(detected.encoding, end)
        {
            self.line_end = Some((end - start, next.replace(start).is_some()));
        }
        let sure = if is_whole { end } else { end.saturating_sub(LEAD + 2) };
        (self.cleared, self.has_next) = (next.unwrap_or(sure.max(self.cleared)), next.is_some());
    }

    /// Where a line end of single bytes starts that a script has put after a wide document. It is
    /// read as a document of its own.
    fn narrow_line_end(&self, encoding: Encoding, end: usize) -> Option<usize> {
        let bytes = self.buffer[..end].strip_suffix(b"\n")?;
        let start = bytes.strip_suffix(b"\r").unwrap_or(bytes).len();
        let offset = self.passed + start.checked_sub(self.taken)? as u64;
        let is_aligned = offset.is_multiple_of(encoding.unit() as u64);
        let is_after_markup = text_before(bytes, start, encoding).trim_end().ends_with('>');
        (is_aligned && is_after_markup).then_some(start)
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
        let unit = detected.encoding.unit();
        let is_aligned = |&index: &usize| offset(index) % unit as u64 == 0;
        let first_kept = taken - passed.min(taken as u64) as usize;
        let starts_document = |start: usize| {
            starts_document(&bytes[first_kept..], start - first_kept, detected.encoding)
        };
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
                (self.inside, self.closed) = (None, self.searched);
                continue;
            }
            let clue = if self.brackets.pairs[2][0] == EBCDIC_CLUES[9] {
                find_pair(&bytes[from..], &EBCDIC_CLUES)
            } else {
                find_pair(&bytes[from..], &CLUES)
            };
            let clue = clue.map(|it| from + it).filter(|&it| it < end);
            self.searched = clue.map_or(end.max(from), |it| it + 1);
            let clue = clue?;
            let first = if bytes[clue] == b'<' { clue } else { clue.saturating_sub(LEAD - 1) };
            let starts = first.max(from.saturating_sub(LEAD)).max(taken).max(self.closed)..=clue;
            let is_own = |start| offset(start) < (detected.mark_len + unit) as u64;
            for start in starts.clone().filter(is_aligned) {
                let pair =
                    self.brackets.pairs.iter().position(|it| bytes[start..].starts_with(&it[0]));
                if pair.is_none_or(|it| it == 2) && !is_own(start) && starts_document(start) {
                    return Some(start);
                }
                // A damaged declaration must not hide the next one.
                if let Some(pair) = pair.filter(|&it| it != 2 || !is_own(start)) {
                    (self.inside, self.searched) =
                        (Some(pair), start + self.brackets.pairs[pair][0].len());
                    break;
                }
            }
            // Stray bytes may stand between a wide document and the next.
            if unit > 1 && self.inside.is_none() {
                let mut odd = starts.filter(|it| !is_aligned(it) && !is_own(*it));
                if let Some(start) = odd.find(|&it| starts_document(it)) {
                    return Some(start);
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
    let is_other =
        mark_len > 0 && encoding != current && text.trim_start_matches(SPACE).starts_with('<');
    let before = || text_before(bytes, start, current);
    text.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(SPACE))
        || (is_other && is_after_tag(bytes, start, current))
        || ([text, own].iter().any(|it| it.starts_with("<!DOCTYPE")) && ends_element(&before()))
}

/// White space may stand between, also in single bytes.
fn is_after_tag(bytes: &[u8], start: usize, encoding: Encoding) -> bool {
    [start, bytes[..start].trim_ascii_end().len()]
        .iter()
        .any(|&end| text_before(bytes, end, encoding).trim_end_matches(SPACE).ends_with('>'))
}

/// Comments and instructions may follow it.
fn ends_element(text: &str) -> bool {
    let mut text = text.trim_end_matches(SPACE);
    while let Some((before, _)) = [("<!--", "-->"), ("<?", "?>")]
        .iter()
        .find_map(|(opener, closer)| text.strip_suffix(closer)?.rsplit_once(opener))
    {
        text = before.trim_end_matches(SPACE);
    }
    let tag = text.rsplit_once('<').map_or("", |it| it.1);
    tag.ends_with("/>") || (tag.starts_with('/') && tag.find('>') == Some(tag.len() - 1))
}

fn text_before(bytes: &[u8], end: usize, encoding: Encoding) -> String {
    let len = end.min(BEHIND) / encoding.unit() * encoding.unit();
    decoded(&bytes[end - len..end], encoding)
}

fn decoded(bytes: &[u8], encoding: Encoding) -> String {
    let mut text = String::new();
    Decoder::new(encoding).decode(bytes, false, &mut text, 0);
    text
}
