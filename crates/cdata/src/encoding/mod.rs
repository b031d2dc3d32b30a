//! Character encodings as XML means them.
//!
//! `encoding_rs` supplies the mappings, but it follows the web, where ISO-8859-1 means
//! windows-1252 and a lacking character becomes a reference even inside a section. So the labels
//! are our own, and the encoders are built by inverting its decoders.

mod decode;
mod detect;
mod ebcdic;
mod encode;
pub(crate) mod guess;
mod iso_2022_jp;
mod labels;
#[cfg(any(feature = "html", feature = "sgml"))]
mod prescan;
mod table;

use std::fmt;
use std::str::FromStr;

pub(crate) use decode::{Decoder, PLACEHOLDER, Spelling, decode_all, unfinished_utf8};
#[cfg(feature = "html")]
pub(crate) use detect::declared_label;
pub(crate) use detect::{Detected, detect, detect_text, evident};
pub(crate) use encode::{Encoder, Repertoire};
use labels::{SPECS, Spec};
#[cfg(any(feature = "html", feature = "sgml"))]
pub(crate) use prescan::meta_charset;
#[cfg(feature = "html")]
pub(crate) use prescan::meta_charsets;

use crate::chars::Quoted;
use crate::error::{Error, ErrorKind};
use crate::scan::count_characters;

/// A character encoding.
///
/// Parse one from its label, in any case and under its usual aliases. ISO-8859-1 and US-ASCII are
/// the true ones, not windows-1252.
///
/// ```
/// let encoding: cdata::Encoding = "latin1".parse()?;
/// assert_eq!(encoding.name(), "ISO-8859-1");
/// assert!("EBCDIC".parse::<cdata::Encoding>().is_err());
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Encoding(u8);

/// How an encoding turns characters into bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Scheme {
    Utf8,
    /// UTF-16 or UTF-32.
    Wide {
        unit: usize,
        big_endian: bool,
    },
    SingleByte,
    Ebcdic,
    MultiByte,
    Iso2022Jp,
}

impl Encoding {
    /// UTF-8, the default.
    pub const UTF_8: Self = Self(0);
    /// UTF-16 with a byte-order mark. It is written little-endian.
    pub const UTF_16: Self = Self(1);
    pub(crate) const UTF_16LE: Self = Self(2);
    pub(crate) const UTF_16BE: Self = Self(3);
    pub(crate) const UTF_32: Self = Self(4);
    pub(crate) const UTF_32LE: Self = Self(5);
    pub(crate) const UTF_32BE: Self = Self(6);
    /// Seven-bit ASCII.
    pub const US_ASCII: Self = Self(7);
    /// ISO-8859-1, or Latin-1.
    pub const ISO_8859_1: Self = Self(8);
    pub(crate) const WINDOWS_1252: Self = Self(9);
    const EUC_JP: Self = Self(10);
    const IBM037: Self = Self(11);

    /// Every supported encoding.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..SPECS.len() as u8).map(Self)
    }

    /// The label that is written into declarations.
    pub fn name(self) -> &'static str {
        self.spec().name
    }

    fn spec(self) -> &'static Spec {
        &SPECS[usize::from(self.0)]
    }

    fn scheme(self) -> Scheme {
        self.spec().scheme
    }

    pub(crate) fn is_single_byte(self) -> bool {
        self.scheme() == Scheme::SingleByte
    }

    /// Does its markup have the bytes of ASCII?
    pub(crate) fn is_like_ascii(self) -> bool {
        !matches!(self.scheme(), Scheme::Wide { .. } | Scheme::Ebcdic)
    }

    /// Can an ASCII byte be part of another character?
    #[cfg(feature = "html")]
    pub(crate) fn reuses_ascii(self) -> bool {
        matches!(self.scheme(), Scheme::MultiByte | Scheme::Iso2022Jp)
    }

    /// Whether escape sequences change what the bytes after them mean.
    pub(crate) fn has_shifts(self) -> bool {
        self.name() == encoding_rs::ISO_2022_JP.name()
    }

    /// The bytes in a code unit: 1, 2 or 4.
    pub(crate) fn unit(self) -> usize {
        match self.scheme() {
            Scheme::Wide { unit, .. } => unit,
            _ => 1,
        }
    }

    /// The surrogate that the invalid `bytes` of a wide encoding are, if they are one.
    pub(crate) fn surrogate_in(self, bytes: &[u8]) -> Option<u32> {
        let Scheme::Wide { unit, big_endian } = self.scheme() else { return None };
        let digit = |code: u32, &byte: &u8| code << 8 | u32::from(byte);
        let code = if big_endian {
            bytes.iter().fold(0, digit)
        } else {
            bytes.iter().rev().fold(0, digit)
        };
        (bytes.len() == unit && (0xD800..0xE000).contains(&code)).then_some(code)
    }

    /// Does the label leave the byte order to a mark?
    pub(crate) fn needs_mark(self) -> bool {
        self == Self::UTF_16 || self == Self::UTF_32
    }

    /// Is this label true of a document that is stored in `actual`?
    pub(crate) fn describes(self, actual: Self) -> bool {
        self == actual || (self.needs_mark() && self.unit() == actual.unit())
    }

    /// The same, but it may also be the other name of Microsoft's Korean table.
    pub(crate) fn is_label_for(self, actual: Self) -> bool {
        let is_korean = |it: Self| matches!(it.name(), "CP949" | "windows-949");
        self.describes(actual) || (is_korean(self) && is_korean(actual))
    }

    /// The bytes that `text` takes if each character has its usual length. A [`Spelling`] records
    /// each exception.
    pub(crate) fn usual_len(self, text: &str) -> usize {
        // The characters with this first byte or a higher one take two units.
        let lead = match self.scheme() {
            Scheme::Utf8 => return text.len(),
            Scheme::Wide { unit: 2, .. } => 0xF0,
            Scheme::MultiByte | Scheme::Iso2022Jp => 0xC0,
            Scheme::SingleByte | Scheme::Ebcdic | Scheme::Wide { .. } => 0xFF,
        };
        let (all, long) = count_characters(text, lead);
        self.unit() * (all + long)
    }
}

/// Decodes plain text as people save it: in the given `encoding`, or else in the one that its
/// byte-order mark shows, or else in UTF-8. The mark is dropped.
///
/// # Errors
///
/// At the first byte that the encoding does not allow.
///
/// ```
/// use cdata::{Encoding, decode_text};
///
/// assert_eq!(decode_text(b"caf\xE9", Some(Encoding::ISO_8859_1))?, "café");
/// assert_eq!(decode_text(b"\xFF\xFEa\0", None)?, "a");
/// # Ok::<(), cdata::Error>(())
/// ```
pub fn decode_text(bytes: &[u8], encoding: Option<Encoding>) -> Result<String, Error> {
    decode_all(bytes, detect_text(bytes, encoding)?)
}

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(label: &str) -> Result<Self, Error> {
        // A small document would notice the search.
        if label.eq_ignore_ascii_case("UTF-8") {
            return Ok(Self::UTF_8);
        }
        Self::all().find(|encoding| encoding.spec().answers_to(label)).ok_or_else(|| {
            Error::new(
                ErrorKind::Encoding,
                format!("the encoding {} is not supported", Quoted(label)),
            )
        })
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Debug for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
