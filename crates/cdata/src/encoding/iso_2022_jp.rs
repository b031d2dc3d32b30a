//! ISO-2022-JP: the characters of EUC-JP in seven bits, with escape sequences to shift between sets.

use super::Encoding;
use super::decode::Output;
use super::table::{Code, Table};

/// The character set that bytes are in at the moment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Shift {
    #[default]
    Ascii,
    /// ASCII, but with `¥` and `‾` for `\` and `~`.
    Roman,
    Kana,
    Kanji,
}

impl Shift {
    /// Decodes what it can, and returns the bytes of an unfinished character.
    pub fn decode<'b>(&mut self, mut bytes: &'b [u8], out: &mut Output<'_>) -> &'b [u8] {
        let table = Table::of(Encoding::EUC_JP);
        loop {
            let (len, character) = match (*self, bytes) {
                (_, [] | [0x1B] | [0x1B, b'(' | b'$']) | (Self::Kanji, [0x21..=0x7E]) => {
                    return bytes;
                }
                (_, [0x1B, escape @ ..]) if let Some(shift) = Self::announced_by(escape) => {
                    *self = shift;
                    out.spelled("", &bytes[..3]);
                    bytes = &bytes[3..];
                    continue;
                }
                (Self::Roman, [b'\\', ..]) => (1, Some('¥')),
                (Self::Roman, [b'~', ..]) => (1, Some('‾')),
                (Self::Kana, &[byte @ 0x21..=0x7E, ..]) => {
                    (1, table.character(Code::new(&[0x8E, byte | 0x80])))
                }
                (Self::Kanji, &[row @ 0x21..=0x7E, cell @ 0x21..=0x7E, ..]) => {
                    (2, table.character(Code::new(&[row | 0x80, cell | 0x80])))
                }
                (Self::Kanji, [0x21..=0x7E, ..]) => (1, None),
                (_, &[byte, ..]) => (1, byte.is_ascii().then_some(char::from(byte))),
            };
            match character {
                Some(c) if c.is_ascii() || len == 2 => out.text.push(c),
                Some(c) => out.spelled(c.encode_utf8(&mut [0; 4]), &bytes[..len]),
                None => out.invalid(&bytes[..len]),
            }
            bytes = &bytes[len..];
        }
    }

    fn announced_by(escape: &[u8]) -> Option<Self> {
        match escape.get(..2)? {
            b"(B" => Some(Self::Ascii),
            b"(J" => Some(Self::Roman),
            b"(I" => Some(Self::Kana),
            b"$B" | b"$@" => Some(Self::Kanji),
            _ => None,
        }
    }

    /// The set that has `c`, and its code there.
    pub fn locate(c: char) -> Option<(Self, Code)> {
        Some(match c {
            '\0'..='\x7F' => (Self::Ascii, Code(c.into())),
            '¥' => (Self::Roman, Code(0x5C)),
            '‾' => (Self::Roman, Code(0x7E)),
            _ => match Table::of(Encoding::EUC_JP).code(c)?.0 {
                code @ 0x8E00..0x8F00 => (Self::Kana, Code(code & 0x7F)),
                code => (Self::Kanji, Code(code & 0x7F7F)),
            },
        })
    }

    pub fn switch(&mut self, to: Self, out: &mut Vec<u8>) {
        if std::mem::replace(self, to) != to {
            out.extend_from_slice(match to {
                Self::Ascii => b"\x1B(B",
                Self::Roman => b"\x1B(J",
                Self::Kana => b"\x1B(I",
                Self::Kanji => b"\x1B$B",
            });
        }
    }
}
