//! The index that the tokenizer walks: one bit for each byte at which it has to stop and look.
//!
//! Everything between two stops is known to be legal and to need no decoding, so the tokenizer
//! never touches it. Markup inside a section, for one, costs nothing.

use fearless_simd::{Level, dispatch, prelude::*, u8x16, u8x64};

use super::{BLOCK, padded};
use crate::chars::Version;

/// The stops of one text, for each context. Every index from the text's end on is a stop.
///
/// A character is *odd* if it may be illegal or a line end to be normalised, or starts one of the
/// pairs `]]` and `![`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stops {
    /// `<`, `&` and odd characters.
    pub text: Bits,
    /// Odd characters.
    pub section: Bits,
    /// Quotes, `<`, `&`, tabs, line feeds and odd characters.
    pub value: Bits,
    /// Everything but ASCII letters, digits, `-`, `.` and `_`.
    pub name: Bits,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Bits(Vec<u8>);

impl Bits {
    /// How many bits of a [`Self::word`] are known.
    pub const KNOWN: usize = 57;

    /// The stops from `from` on, the first in the lowest bit. The load is not aligned, so that a
    /// short token is always whole in one word.
    #[inline(always)]
    pub fn word(&self, from: usize) -> Option<u64> {
        Some(u64::from_le_bytes(*self.0.get(from / 8..from / 8 + 8)?.first_chunk()?) >> (from % 8))
    }

    /// The first stop at or after `from`.
    #[inline(always)]
    pub fn next(&self, from: usize) -> usize {
        self.next_near(from, usize::MAX)
    }

    /// The first stop at or after `from`, or some index past `limit` if there is none up to it.
    #[inline(always)]
    pub fn next_near(&self, mut from: usize, limit: usize) -> usize {
        while let Some(ahead) = self.word(from) {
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
        self.0.resize(self.0.len().max((blocks + 1) * 8), 0);
        let masks = self.0.as_chunks_mut().0;
        masks[blocks] = [0xFF; 8];
        &mut masks[first..blocks]
    }
}

impl Stops {
    /// Indexes `bytes`, of which the first `known` are as they were at the last call.
    pub fn index(&mut self, bytes: &[u8], known: usize, version: Version) {
        self.index_at(Level::new(), bytes, known, version);
    }

    /// Moves the masks of the `kept` blocks that follow the first `count` to the front.
    pub fn drop_blocks(&mut self, count: usize, kept: usize) {
        for bits in [&mut self.text, &mut self.section, &mut self.value, &mut self.name] {
            bits.0.copy_within(count * 8..(count + kept) * 8, 0);
        }
    }

    pub(super) fn index_at(&mut self, level: Level, bytes: &[u8], known: usize, version: Version) {
        let first = known.saturating_sub(1) / BLOCK;
        match version {
            Version::V1_0 => dispatch!(level, simd => self.fill::<_, false>(simd, bytes, first)),
            Version::V1_1 => dispatch!(level, simd => self.fill::<_, true>(simd, bytes, first)),
        }
    }

    #[inline(always)]
    fn fill<S: Simd, const IS_1_1: bool>(&mut self, simd: S, bytes: &[u8], first: usize) {
        let blocks = bytes.len() / BLOCK + 1;
        let in_content =
            self.text.masks(first, blocks).iter_mut().zip(self.section.masks(first, blocks));
        let in_tags =
            self.value.masks(first, blocks).iter_mut().zip(self.name.masks(first, blocks));
        let mut slots = in_content.zip(in_tags);
        let mut rest = &bytes[first * BLOCK..];
        while let Some(block) = rest.first_chunk()
            && let Some(((text, section), (value, name))) = slots.next()
        {
            [*text, *section, *value, *name] =
                classify::<S, IS_1_1>(simd, block).map(u64::to_le_bytes);
            rest = &rest[BLOCK..];
        }
        for ((text, section), (value, name)) in slots {
            let past_end = u64::MAX.checked_shl(rest.len() as u32).unwrap_or(0);
            let masks = classify::<S, IS_1_1>(simd, &padded(rest, 0));
            [*text, *section, *value, *name] = masks.map(|mask| (mask | past_end).to_le_bytes());
            rest = &[];
        }
    }
}

/// Up to eight sets of bytes, each given as some high nibbles with some low nibbles. Two table
/// lookups, one by each nibble, then give a byte with a bit for each set that it is in.
struct Sets {
    high: [u8; 16],
    low: [u8; 16],
}

impl Sets {
    /// Each set is a list of bytes that must be all the combinations of their nibbles.
    const fn new(sets: &[&[u8]]) -> Self {
        let (mut high, mut low, mut set) = ([0; 16], [0; 16], 0);
        while set < sets.len() {
            let mut members = sets[set];
            while let [byte, rest @ ..] = members {
                high[(*byte >> 4) as usize] |= 1 << set;
                low[(*byte & 15) as usize] |= 1 << set;
                members = rest;
            }
            set += 1;
        }
        Self { high, low }
    }
}

const NAME: Sets = Sets::new(&[
    b"-.",
    b"0123456789",
    b"ABCDEFGHIJKLMNOabcdefghijklmno",
    b"PQRSTUVWXYZpqrstuvwxyz",
    b"_",
]);

const MARKS: Sets = Sets::new(&[
    b"\0\x01\x02\x03\x04\x05\x06\x07\x08\x0B\x0C\r\x0E\x0F",
    b"\x10\x11\x12\x13\x14\x15\x16\x17\x18\x19\x1A\x1B\x1C\x1D\x1E\x1F",
    b"<",
    b"&",
    b"\"'",
    b"\t\n",
]);
const CONTROLS: u8 = 0b00_0011;
const CONTROLS_AND_MARKUP: u8 = 0b00_1111;

/// The first and second bytes of `]]`, `![` and the lead of U+FFFE and U+FFFF, by the low nibble
/// of the first. Elsewhere the first byte is one that cannot have that nibble.
const PAIRS: [[u8; 16]; 2] = {
    let mut pairs = [[0; 16]; 2];
    pairs[0][0] = 1;
    [pairs[0][0xD], pairs[1][0xD]] = *b"]]";
    [pairs[0][0x1], pairs[1][0x1]] = *b"![";
    [pairs[0][0xF], pairs[1][0xF]] = *b"\xEF\xBF";
    pairs
};

#[inline(always)]
fn look_up<S: Simd>(simd: S, table: &[u8; 16], nibbles: u8x64<S>) -> u8x64<S> {
    u8x64::block_splat(u8x16::from_slice(simd, table)).swizzle_dyn_within_blocks(nibbles)
}

/// The masks for text, sections, values and names.
#[inline(always)]
fn classify<S: Simd, const IS_1_1: bool>(simd: S, block: &[u8; BLOCK + 1]) -> [u64; 4] {
    let (byte, next) =
        (u8x64::from_slice(simd, &block[..BLOCK]), u8x64::from_slice(simd, &block[1..]));
    let (high, low) = (byte >> 4, byte & 15);
    let name = look_up(simd, &NAME.high, high) & look_up(simd, &NAME.low, low);
    let marks = look_up(simd, &MARKS.high, high) & look_up(simd, &MARKS.low, low);

    let unlike_pair =
        (look_up(simd, &PAIRS[0], low) ^ byte) | (look_up(simd, &PAIRS[1], low) ^ next);
    let mut odd = unlike_pair.simd_eq(0).to_bitmask();
    if IS_1_1 {
        let c1 = byte.simd_eq(0xC2) & next.simd_lt(0xA0);
        odd |= (byte.simd_eq(0x7F) | c1 | (byte.simd_eq(0xE2) & next.simd_eq(0x80))).to_bitmask();
    }
    [
        odd | !(marks & CONTROLS_AND_MARKUP).simd_eq(0).to_bitmask(),
        odd | !(marks & CONTROLS).simd_eq(0).to_bitmask(),
        odd | !marks.simd_eq(0).to_bitmask(),
        name.simd_eq(0).to_bitmask(),
    ]
}
