//! Turns bytes into UTF-8 without losing any: what cannot be decoded is set aside.

use std::collections::VecDeque;
use std::ops::Range;

use encoding_rs as web;

use super::iso_2022_jp::Shift;
use super::table::{Code, Table};
use super::{Detected, Encoding, Scheme, ebcdic};
use crate::error::{Error, ErrorKind};
use crate::position::Counter;
use crate::scan::utf16_to_utf8;

/// Stands in the decoded text for invalid bytes. XML forbids it, so the tokenizer stops there.
pub(crate) const PLACEHOLDER: char = '\x1A';

/// A place where encoding the decoded text again would not give the input's bytes, or not as many
/// as [`Encoding::usual_len`] says.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spelling {
    /// Where it starts in the decoded text.
    pub offset: u64,
    /// Its length in the decoded text. A shift sequence has none.
    pub text_len: u8,
    pub invalid: bool,
    bytes: [u8; 4],
    len: u8,
}

impl Spelling {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..usize::from(self.len)]
    }

    /// The message for bytes that are invalid.
    pub fn complaint(&self, encoding: Encoding) -> String {
        let hex: Vec<_> = self.bytes().iter().map(|byte| format!("0x{byte:02X}")).collect();
        match hex.as_slice() {
            [byte] => format!("the byte {byte} is not valid in {encoding}"),
            _ => format!("the bytes {} are not valid in {encoding}", hex.join(" ")),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Decoder {
    pub encoding: Encoding,
    /// In order of offset. The owner removes those that it has passed.
    pub spellings: VecDeque<Spelling>,
    shift: Shift,
}

/// Where a decoder writes.
pub(super) struct Output<'a> {
    pub text: &'a mut String,
    /// The offset of `text` in the whole decoded text.
    base: u64,
    spellings: &'a mut VecDeque<Spelling>,
}

impl Output<'_> {
    pub fn spelled(&mut self, text: &str, source: &[u8]) {
        self.record(text.len(), source, false);
        self.text.push_str(text);
    }

    pub fn invalid(&mut self, source: &[u8]) {
        self.record(1, source, true);
        self.text.push(PLACEHOLDER);
    }

    fn record(&mut self, text_len: usize, source: &[u8], invalid: bool) {
        let mut bytes = [0; 4];
        bytes[..source.len()].copy_from_slice(source);
        let (offset, len) = (self.base + self.text.len() as u64, source.len() as u8);
        self.spellings.push_back(Spelling {
            offset,
            text_len: text_len as u8,
            invalid,
            bytes,
            len,
        });
    }

    /// Copies the ASCII that `bytes` start with, and returns the rest.
    fn ascii<'b>(&mut self, bytes: &'b [u8]) -> &'b [u8] {
        let (ascii, rest) = bytes.split_at(web::Encoding::ascii_valid_up_to(bytes));
        self.text.push_str(simdutf8::basic::from_utf8(ascii).unwrap_or_default());
        rest
    }
}

impl Decoder {
    pub fn new(encoding: Encoding) -> Self {
        Self { encoding, ..Self::default() }
    }

    /// Appends the characters of `bytes` to `text`, which starts at `base` in the decoded text.
    /// Returns how many bytes it used: all, unless more follow and these end inside a character.
    pub fn decode(&mut self, bytes: &[u8], last: bool, text: &mut String, base: u64) -> usize {
        let out = &mut Output { text, base, spellings: &mut self.spellings };
        let mut rest = bytes;
        loop {
            rest = match self.encoding.scheme() {
                Scheme::Utf8 => utf8(rest, out),
                Scheme::Wide { unit: 2, big_endian } => utf16(rest, big_endian, out),
                Scheme::Wide { big_endian, .. } => utf32(rest, big_endian, out),
                Scheme::SingleByte | Scheme::MultiByte => legacy(rest, self.encoding, out),
                Scheme::Ebcdic => {
                    let table = Table::of(self.encoding);
                    for &byte in rest {
                        match byte {
                            ebcdic::OTHER_LINE_END => out.spelled("\n", &[byte]),
                            _ => out.text.push(table.character(Code(byte.into())).unwrap_or('\0')),
                        }
                    }
                    &[]
                }
                Scheme::Iso2022Jp => self.shift.decode(rest, out),
            };
            if rest.is_empty() || !last {
                return bytes.len() - rest.len();
            }
            let (cut_short, after) = rest.split_at(self.encoding.unit().min(rest.len()));
            out.invalid(cut_short);
            rest = after;
        }
    }

    pub fn spellings_in(&self, offsets: Range<u64>) -> impl Iterator<Item = &Spelling> {
        let first = self.spellings.partition_point(|spelling| spelling.offset < offsets.start);
        self.spellings.range(first..).take_while(move |spelling| spelling.offset < offsets.end)
    }

    /// The bytes of input behind `text`, which starts at `offset` in the decoded text.
    pub fn source_len(&self, text: &str, offset: u64) -> u64 {
        let spellings = self.spellings_in(offset..offset + text.len() as u64);
        let len = spellings.fold(self.encoding.usual_len(text), |len, spelling| {
            let start = (spelling.offset - offset) as usize;
            let spelled =
                text.get(start..start + usize::from(spelling.text_len)).unwrap_or_default();
            len + spelling.bytes().len() - self.encoding.usual_len(spelled)
        });
        len as u64
    }
}

/// Decodes a whole text, and refuses invalid bytes.
pub(crate) fn decode_all(bytes: &[u8], detected: Detected) -> Result<String, Error> {
    let mut decoder = Decoder::new(detected.encoding);
    let mut text = String::new();
    decoder.decode(&bytes[detected.mark_len..], true, &mut text, 0);
    let Some(first) = decoder.spellings.iter().find(|spelling| spelling.invalid) else {
        return Ok(text);
    };
    let before = &text[..first.offset as usize];
    let mut counter = Counter::default();
    counter.advance(before, detected.mark_len as u64 + decoder.source_len(before, 0));
    Err(Error::new(ErrorKind::Encoding, first.complaint(detected.encoding)).at(counter.position))
}

// Each function below decodes what it can, and returns the bytes of an unfinished character.

fn utf8<'b>(mut bytes: &'b [u8], out: &mut Output<'_>) -> &'b [u8] {
    let whole = bytes.len() - unfinished_utf8(bytes);
    if let Ok(text) = simdutf8::basic::from_utf8(&bytes[..whole]) {
        out.text.push_str(text);
        return &bytes[whole..];
    }
    let unfinished;
    (bytes, unfinished) = bytes.split_at(whole);
    for chunk in bytes.utf8_chunks() {
        out.text.push_str(chunk.valid());
        chunk.invalid().chunks(1).for_each(|byte| out.invalid(byte));
    }
    unfinished
}

/// The length of the unfinished UTF-8 sequence that `bytes` end with.
pub(crate) fn unfinished_utf8(bytes: &[u8]) -> usize {
    match bytes {
        [.., 0xC2..=0xF4] => 1,
        [.., 0xE0..=0xF4, 0x80..=0xBF] => 2,
        [.., 0xF0..=0xF4, 0x80..=0xBF, 0x80..=0xBF] => 3,
        _ => 0,
    }
}

fn utf16<'b>(bytes: &'b [u8], big_endian: bool, out: &mut Output<'_>) -> &'b [u8] {
    let mut pairs = bytes.as_chunks().0;
    if let [before @ .., last] = pairs
        && matches!(last[usize::from(!big_endian)], 0xD8..0xDC)
    {
        pairs = before;
    }
    let (unfinished, mut buffer) = (&bytes[pairs.len() * 2..], [0; 8 << 10]);
    while let [first, rest @ ..] = pairs {
        let (read, written) = utf16_to_utf8(pairs, big_endian, &mut buffer);
        out.text.push_str(simdutf8::basic::from_utf8(&buffer[..written]).unwrap_or_default());
        pairs = if read > 0 {
            &pairs[read..]
        } else {
            out.invalid(first);
            rest
        };
    }
    unfinished
}

fn utf32<'b>(bytes: &'b [u8], big_endian: bool, out: &mut Output<'_>) -> &'b [u8] {
    let (units, unfinished) = bytes.as_chunks();
    for unit in units {
        let value = if big_endian { u32::from_be_bytes(*unit) } else { u32::from_le_bytes(*unit) };
        match char::from_u32(value) {
            Some(c) => out.text.push(c),
            None => out.invalid(unit),
        }
    }
    unfinished
}

fn legacy<'b>(mut bytes: &'b [u8], encoding: Encoding, out: &mut Output<'_>) -> &'b [u8] {
    let table = Table::of(encoding);
    let single = encoding.scheme() == Scheme::SingleByte;
    while let Some(first) = bytes.first() {
        if first.is_ascii() {
            bytes = out.ascii(bytes);
            continue;
        }
        let Some(mut source) = bytes.get(..table.code_len(bytes)) else { break };
        let code = Code::new(source);
        match table.character(code) {
            Some(c) if single || (source.len() == 2 && table.code(c) == Some(code)) => {
                out.text.push(c)
            }
            Some(c) => out.spelled(c.encode_utf8(&mut [0; 4]), source),
            None => match table.decode_slowly(source, &mut [0; 16]).filter(|_| source.len() > 1) {
                Some(text) => out.spelled(text, source),
                None => {
                    source = &source[..1];
                    out.invalid(source);
                }
            },
        }
        bytes = &bytes[source.len()..];
    }
    bytes
}
