//! The two-way mapping of a legacy encoding, built on first use from its decoder.
//!
//! A character is encodable only if some code decodes to it, so nothing that is written can read
//! back as something else.

use std::sync::OnceLock;

use encoding_rs as web;

use super::labels::{Part, SPECS};
use super::{Encoding, Scheme};

/// A code of one to four bytes, the last in the low bits. Zero is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Code(pub u32);

impl Code {
    pub fn new(bytes: &[u8]) -> Self {
        Self(bytes.iter().fold(0, |code, &byte| code << 8 | u32::from(byte)))
    }

    pub fn write(self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0.to_be_bytes()[self.0.leading_zeros() as usize / 8..]);
    }
}

#[derive(Debug)]
pub(super) struct Table {
    encoding: Encoding,
    /// By code, for codes of one or two bytes. NUL is none.
    characters: Vec<char>,
    /// By character.
    codes: Vec<Code>,
}

impl Table {
    pub fn of(encoding: Encoding) -> &'static Self {
        static TABLES: [OnceLock<Table>; SPECS.len()] = [const { OnceLock::new() }; SPECS.len()];
        TABLES[usize::from(encoding.0)].get_or_init(|| Self::build(encoding))
    }

    fn build(encoding: Encoding) -> Self {
        let mut table = Self { encoding, characters: vec!['\0'; 0x100], codes: Vec::new() };
        let first = if encoding.is_like_ascii() { 0x80 } else { 0 };
        for byte in first..=0xFF {
            match encoding.spec().part {
                Part::Ascii => {}
                Part::Own(character) => table.add(&[byte], character(byte)),
                Part::Iso if byte < 0xA0 => table.add(&[byte], char::from(byte)),
                _ => table.learn(&[byte]),
            }
        }
        if encoding.scheme() == Scheme::MultiByte {
            table.characters.resize(0x1_0000, '\0');
            // Of two codes for one character, the one that is learned first is written.
            let late = match encoding.spec().web {
                // Windows writes IBM's additions from 0xFA on, not their twins.
                web if web == web::SHIFT_JIS => 0xED..=0xEE,
                // Hong Kong's additions repeat some characters of Big5 itself.
                web if web == web::BIG5 => 0x81..=0xA0,
                _ => 0xFE..=0xFE,
            };
            for lead in (0x81..=0xFE).filter(|lead| !late.contains(lead)).chain(late.clone()) {
                if table.code_len(&[lead, 0xA1]) == 2 {
                    (0x40..=0xFE).for_each(|trail| table.learn(&[lead, trail]));
                }
            }
        }
        table
    }

    fn learn(&mut self, bytes: &[u8]) {
        let mut buffer = [0; 16];
        let mut decoded = self.decode_slowly(bytes, &mut buffer).unwrap_or_default().chars();
        if let (Some(c), None) = (decoded.next(), decoded.next()) {
            // The web fills the holes of a code page with C1 controls, which other decoders refuse.
            if bytes.len() == 1 && c.is_control() {
                return;
            }
            self.add(bytes, c);
        }
    }

    fn add(&mut self, bytes: &[u8], c: char) {
        let (code, corrections) = (Code::new(bytes), self.encoding.spec().corrections);
        let c = corrections.iter().find(|it| Code(it.0) == code).map_or(c, |it| it.1);
        let index = c as usize;
        self.characters[code.0 as usize] = c;
        if self.codes.len() <= index {
            self.codes.resize(index + 1, Code(0));
        }
        let known = self.codes[index];
        if known == Code(0) || (self.is_portable(code, c) && !self.is_portable(known, c)) {
            self.codes[index] = code;
        }
    }

    /// The length of the code that `bytes` start with, judged by their first two.
    pub fn code_len(&self, bytes: &[u8]) -> usize {
        let web = self.encoding.spec().web;
        match bytes {
            _ if self.encoding.scheme() == Scheme::SingleByte => 1,
            [0xA0..=0xDF | 0xFD.., ..] if web == web::SHIFT_JIS => 1,
            [0x8F, ..] if web == web::EUC_JP => 3,
            [0x81..=0xFE, b'0'..=b'9', ..] if web == web::GBK || web == web::GB18030 => 4,
            [0x81..=0xFE, ..] => 2,
            _ => 1,
        }
    }

    /// The character of a common code. The rest need [`Self::decode_slowly`].
    #[inline]
    pub fn character(&self, code: Code) -> Option<char> {
        self.characters.get(code.0 as usize).copied().filter(|&c| c != '\0')
    }

    pub fn decode_slowly<'b>(&self, bytes: &[u8], buffer: &'b mut [u8; 16]) -> Option<&'b str> {
        let mut decoder = self.encoding.spec().web.new_decoder_without_bom_handling();
        let (result, _, written) = decoder.decode_to_utf8_without_replacement(bytes, buffer, true);
        str::from_utf8(&buffer[..written]).ok().filter(|_| result == web::DecoderResult::InputEmpty)
    }

    /// The code that is written for a character beyond ASCII.
    #[inline]
    pub fn code(&self, c: char) -> Option<Code> {
        let common = self.codes.get(c as usize).copied().filter(|&code| code != Code(0));
        common.or_else(|| self.four_byte_code(c))
    }

    fn four_byte_code(&self, c: char) -> Option<Code> {
        if self.encoding.spec().web != web::GB18030 {
            return None;
        }
        let mut utf8 = [0; 4];
        let text = &*c.encode_utf8(&mut utf8);
        let (bytes, ..) = web::GB18030.encode(text);
        (self.decode_slowly(&bytes, &mut [0; 16]) == Some(text)).then(|| Code::new(&bytes))
    }

    /// Will other decoders, too, read `code` as `c`?
    pub fn is_portable(&self, code: Code, c: char) -> bool {
        let spec = self.encoding.spec();
        // The web fills the holes of a code page with C1 controls and private characters.
        let filler = matches!(c, '\u{80}'..='\u{9F}' | '\u{E000}'..='\u{F8FF}');
        let euc = matches!(spec.name, "EUC-KR" | "CP949" | "GB2312");
        match spec.part {
            Part::Own(_) | Part::Ascii | Part::Iso => true,
            _ if code.0 > 0xFFFF => c != '\u{E7C7}',
            _ if filler || (euc && code.0 & 0xFF < 0xA1) => false,
            Part::Whole => true,
            Part::Portable(ranges) => {
                ranges.iter().any(|&(low, high)| (low..=high).contains(&code.0))
            }
        }
    }
}
