//! The index that the tokenizer walks: one bit for each byte at which it has to stop and look.
//!
//! Everything between two stops is known to be legal and to need no decoding, so the tokenizer
//! never touches it. Markup inside a section, for one, costs nothing.

use fearless_simd::{Level, dispatch, mask8x64, prelude::*, u8x64};

use super::{BLOCK, padded};

/// The longest pattern reaches this far past its first byte.
const REACH: usize = 2;

/// Which characters are *odd*: illegal, or a line end to be normalised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Dialect {
    #[default]
    Xml10,
    Xml11,
    /// The replacement text of an entity. It was checked and normalised when it was declared, and
    /// whatever looks odd now came from a character reference.
    Replacement,
}

/// The stops of one text, for each context. Every index from the text's end on is a stop.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stops {
    /// `<`, `&`, `]]>` and odd characters.
    pub text: Bits,
    /// `]]>`, `<![` and odd characters.
    pub section: Bits,
    /// Quotes, `<`, `&`, tabs, line ends and odd characters.
    pub value: Bits,
    /// Everything but ASCII letters, digits, `-`, `.` and `_`.
    pub name: Bits,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Bits(Vec<u8>);

impl Bits {
    /// The first stop at or after `from`.
    #[inline(always)]
    pub fn next(&self, from: usize) -> usize {
        self.next_near(from, usize::MAX)
    }

    /// The first stop at or after `from`, or some index past `limit` if there is none up to it.
    #[inline(always)]
    pub fn next_near(&self, mut from: usize, limit: usize) -> usize {
        // An unaligned load sees at least 57 bits ahead, so a short token never takes the loop.
        while let Some(word) = self.0.get(from / 8..from / 8 + 8).and_then(<[u8]>::first_chunk) {
            let ahead = u64::from_le_bytes(*word) >> (from % 8);
            if ahead != 0 {
                return from + ahead.trailing_zeros() as usize;
            }
            from = from / 8 * 8 + BLOCK;
            if from > limit {
                break;
            }
        }
        from
    }

    /// Makes room for `blocks` masks and one of stops alone, and lends those from `first` on.
    fn masks(&mut self, first: usize, blocks: usize) -> &mut [[u8; 8]] {
        self.0.resize((blocks + 1) * 8, 0);
        let masks = self.0.as_chunks_mut().0;
        masks[blocks] = [0xFF; 8];
        &mut masks[first..blocks]
    }
}

impl Stops {
    /// Indexes `bytes`, of which the first `known` are as they were at the last call.
    pub fn index(&mut self, bytes: &[u8], known: usize, dialect: Dialect) {
        self.index_at(Level::new(), bytes, known, dialect);
    }

    pub(super) fn index_at(&mut self, level: Level, bytes: &[u8], known: usize, dialect: Dialect) {
        let first = known.saturating_sub(REACH) / BLOCK;
        dispatch!(level, simd => self.fill(simd, bytes, first, dialect));
    }

    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, bytes: &[u8], first: usize, dialect: Dialect) {
        let blocks = bytes.len() / BLOCK + 1;
        let in_content =
            self.text.masks(first, blocks).iter_mut().zip(self.section.masks(first, blocks));
        let in_tags =
            self.value.masks(first, blocks).iter_mut().zip(self.name.masks(first, blocks));
        let mut rest = &bytes[first * BLOCK..];
        for ((text, section), (value, name)) in in_content.zip(in_tags) {
            let masks = match rest.first_chunk() {
                Some(block) => classify(simd, block, dialect),
                None => {
                    let past_end = u64::MAX.checked_shl(rest.len() as u32).unwrap_or(0);
                    classify(simd, &padded(rest, 0), dialect).map(|mask| mask | past_end)
                }
            };
            [*text, *section, *value, *name] = masks.map(u64::to_le_bytes);
            rest = rest.get(BLOCK..).unwrap_or_default();
        }
    }
}

/// A block as seen from its first, second and third byte, for matching three-byte patterns.
struct Shifted<S: Simd>([u8x64<S>; 3]);

impl<S: Simd> Shifted<S> {
    #[inline(always)]
    fn starts(&self, pattern: &[u8; 3]) -> mask8x64<S> {
        let [first, second, third] = self.0;
        first.simd_eq(pattern[0]) & second.simd_eq(pattern[1]) & third.simd_eq(pattern[2])
    }
}

#[inline(always)]
fn classify<S: Simd>(simd: S, block: &[u8; BLOCK + REACH], dialect: Dialect) -> [u64; 4] {
    let byte = u8x64::from_slice(simd, &block[..BLOCK]);
    let second = u8x64::from_slice(simd, &block[1..=BLOCK]);
    let third = u8x64::from_slice(simd, &block[2..]);
    let shifted = Shifted([byte, second, third]);

    let control = byte.simd_lt(b' ');
    let tab_or_feed = (byte - b'\t').simd_lt(2);
    let noncharacter = byte.simd_eq(0xEF) & second.simd_eq(0xBF) & third.simd_ge(0xBE);
    let mut odd = (control & !tab_or_feed) | noncharacter;
    match dialect {
        Dialect::Xml10 => {}
        Dialect::Xml11 => {
            let c1 = byte.simd_eq(0xC2) & second.simd_lt(0xA0);
            odd = odd | byte.simd_eq(0x7F) | c1 | shifted.starts(b"\xE2\x80\xA8");
        }
        Dialect::Replacement => odd = mask8x64::splat(simd, false),
    }

    let markup = byte.simd_eq(b'<') | byte.simd_eq(b'&');
    let terminator = shifted.starts(b"]]>");
    let letter = ((byte | 0x20) - b'a').simd_lt(26);
    let digit_or_mark = (byte - b'-').simd_lt(13) & !byte.simd_eq(b'/');
    [
        (odd | terminator | markup).to_bitmask(),
        (odd | terminator | shifted.starts(b"<![")).to_bitmask(),
        (odd | control | markup | byte.simd_eq(b'"') | byte.simd_eq(b'\'')).to_bitmask(),
        !(letter | digit_or_mark | byte.simd_eq(b'_')).to_bitmask(),
    ]
}
