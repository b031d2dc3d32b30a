//! Turns UTF-8 into bytes that decode to exactly the same text.

use super::iso_2022_jp::Shift;
use super::table::Table;
use super::{Encoding, Scheme, Spelling};

/// The characters that may be written as themselves.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Repertoire {
    encoding: Encoding,
    /// Also those that only some decoders read alike: the document already has them.
    generous: bool,
}

impl Repertoire {
    /// For new text.
    pub fn portable(encoding: Encoding) -> Self {
        Self { encoding, generous: false }
    }

    /// For text that was read in this same encoding.
    pub fn generous(encoding: Encoding) -> Self {
        Self { encoding, generous: true }
    }

    pub fn encoding(self) -> Encoding {
        self.encoding
    }

    pub fn is_complete(self) -> bool {
        matches!(self.encoding.scheme(), Scheme::Utf8 | Scheme::Wide { .. })
    }

    #[inline]
    pub fn has(self, c: char) -> bool {
        c.is_ascii()
            || self.is_complete()
            || (self.encoding != Encoding::US_ASCII && self.table_has(c))
    }

    fn table_has(self, c: char) -> bool {
        let table = match self.encoding.scheme() {
            Scheme::Iso2022Jp => match Shift::locate(c) {
                Some((Shift::Kanji, _)) => Table::of(Encoding::EUC_JP),
                other => return other.is_some() && self.generous,
            },
            _ => Table::of(self.encoding),
        };
        table.code(c).is_some_and(|code| self.generous || table.is_portable(code, c))
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Encoder {
    pub encoding: Encoding,
    shift: Shift,
}

impl Encoder {
    pub fn new(encoding: Encoding) -> Self {
        Self { encoding, shift: Shift::Ascii }
    }

    /// Appends the bytes of `text`, or stops at a character that the encoding lacks.
    pub fn encode(&mut self, text: &str, out: &mut Vec<u8>) -> Result<(), char> {
        match self.encoding.scheme() {
            Scheme::Utf8 => out.extend_from_slice(text.as_bytes()),
            Scheme::Wide { unit: 2, big_endian } => {
                let mut units = vec![0; text.len()];
                let len = encoding_rs::mem::convert_str_to_utf16(text, &mut units);
                let bytes =
                    |unit: &u16| if big_endian { unit.to_be_bytes() } else { unit.to_le_bytes() };
                out.extend(units[..len].iter().flat_map(bytes));
            }
            Scheme::Wide { big_endian, .. } => {
                let bytes =
                    |unit: u32| if big_endian { unit.to_be_bytes() } else { unit.to_le_bytes() };
                out.extend(text.chars().map(u32::from).flat_map(bytes));
            }
            Scheme::SingleByte | Scheme::MultiByte => {
                return legacy(text, Table::of(self.encoding), out);
            }
            Scheme::Ebcdic => {
                let table = Table::of(self.encoding);
                for c in text.chars() {
                    out.push(if c == '\0' { 0 } else { table.code(c).ok_or(c)?.0 as u8 });
                }
            }
            Scheme::Iso2022Jp => {
                for c in text.chars() {
                    let (shift, code) = Shift::locate(c).ok_or(c)?;
                    self.shift.switch(shift, out);
                    if c == '\0' { out.push(0) } else { code.write(out) }
                }
            }
        }
        Ok(())
    }

    /// Should a copy have the very bytes of `spelling`? With shift states they would need the
    /// input's state too, so there only the characters are kept.
    pub fn copies(&self, spelling: &Spelling) -> bool {
        spelling.invalid || self.encoding.scheme() != Scheme::Iso2022Jp
    }

    /// Appends the bytes of `spelling` as they were read.
    pub fn copy(&mut self, spelling: &Spelling, out: &mut Vec<u8>) {
        if self.encoding.scheme() == Scheme::Iso2022Jp {
            // Seven-bit bytes can only have been invalid outside ASCII, and must stay so.
            let shift = if spelling.bytes().is_ascii() { Shift::Kanji } else { self.shift };
            self.shift.switch(shift, out);
        }
        out.extend_from_slice(spelling.bytes());
    }

    /// Returns to the initial shift state.
    pub fn finish(&mut self, out: &mut Vec<u8>) {
        self.shift.switch(Shift::Ascii, out);
    }
}

fn legacy(mut text: &str, table: &Table, out: &mut Vec<u8>) -> Result<(), char> {
    while let Some(c) = text.chars().next() {
        let len = if c.is_ascii() {
            let len = encoding_rs::Encoding::ascii_valid_up_to(text.as_bytes());
            out.extend_from_slice(&text.as_bytes()[..len]);
            len
        } else {
            table.code(c).ok_or(c)?.write(out);
            c.len_utf8()
        };
        text = &text[len..];
    }
    Ok(())
}
