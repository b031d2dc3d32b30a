//! The index that the tokenizer walks: one bit for each byte at which it has to stop and look.
//!
//! Everything between two stops is known to be legal and to need no decoding, so the tokenizer
//! never touches it. Markup inside a section, for one, costs nothing.

use fearless_simd::{Level, dispatch, prelude::*, u8x16, u8x64};

use super::{BLOCK, PREFETCH_DISTANCE, padded, prefetch};
use crate::chars::Version;

/// The stops of one text, for each context. Every index from the text's end on is a stop.
///
/// A character is *odd* if it may be illegal or a line end to be normalised, or starts one of the
/// pairs `]]` and `![`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stops {
    /// The bits of the four contexts, one after another. A small document pays for each allocation.
    bytes: Vec<u8>,
    /// The room that each has, in blocks. With this type, no index can overflow.
    room: u32,
}

/// The stops of one context.
#[derive(Clone, Copy)]
pub(crate) struct Bits<'s> {
    bytes: &'s [u8],
    start: usize,
}

impl Bits<'_> {
    /// How many bits of a [`Self::word`] are known.
    pub const KNOWN: usize = 57;

    /// The stops from `from` on, the first in the lowest bit. The load is not aligned, so that a
    /// short token is always whole in one word.
    #[inline(always)]
    pub fn word(self, from: usize) -> Option<u64> {
        let index = self.start + from / 8;
        Some(u64::from_le_bytes(*self.bytes.get(index..index + 8)?.first_chunk()?) >> (from % 8))
    }

    /// The first stop at or after `from`.
    #[inline(always)]
    pub fn next(self, from: usize) -> usize {
        self.next_near(from, usize::MAX)
    }

    /// The first stop at or after `from`, or some index past `limit` if there is none up to it.
    #[inline(always)]
    pub fn next_near(self, mut from: usize, limit: usize) -> usize {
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
}

impl Stops {
    /// `<`, `&` and odd characters.
    #[inline(always)]
    pub fn text(&self) -> Bits<'_> {
        self.context(0)
    }

    /// Odd characters.
    #[inline(always)]
    pub fn section(&self) -> Bits<'_> {
        self.context(3)
    }

    /// Quotes, `<`, `&`, tabs, line feeds and odd characters.
    #[inline(always)]
    pub fn value(&self) -> Bits<'_> {
        self.context(2)
    }

    /// Everything but ASCII letters, digits, `-`, `.` and `_`.
    #[inline(always)]
    pub fn name(&self) -> Bits<'_> {
        self.context(1)
    }

    #[inline(always)]
    fn context(&self, index: usize) -> Bits<'_> {
        Bits { bytes: &self.bytes, start: index * self.room as usize * 8 }
    }

    /// Makes room for `blocks` masks and one of stops alone, and lends those from `first` on.
    #[inline(always)]
    fn masks(&mut self, first: usize, blocks: usize) -> [&mut [[u8; 8]]; 4] {
        if blocks >= self.room as usize {
            self.grow(first, blocks + 1);
        }
        let (masks, room) = (self.bytes.as_chunks_mut().0, self.room as usize);
        let (front, back) = masks.split_at_mut(2 * room);
        let ((text, name), (value, section)) = (front.split_at_mut(room), back.split_at_mut(room));
        for masks in [&mut *text, name, value, section] {
            masks[blocks] = [0xFF; 8];
        }
        let new = first..blocks;
        [&mut text[new.clone()], &mut section[new.clone()], &mut value[new.clone()], &mut name[new]]
    }

    /// Keeps the first `kept` masks of each context.
    fn grow(&mut self, kept: usize, needed: usize) {
        let old = self.room as usize;
        self.room = u32::try_from(needed.max(old + old / 4)).unwrap_or(u32::MAX);
        let room = self.room as usize;
        self.bytes.reserve_exact(4 * 8 * (room - old));
        self.bytes.resize(4 * 8 * room, 0);
        let masks = self.bytes.as_chunks_mut::<8>().0;
        for index in (1..4).rev().filter(|_| kept > 0) {
            masks.copy_within(index * old..index * old + kept, index * room);
        }
    }

    /// Indexes `bytes`, of which the first `known` are as they were at the last call.
    pub fn index(&mut self, bytes: &[u8], known: usize, version: Version) {
        self.index_at(Level::new(), bytes, known, version);
    }

    /// Moves the masks of the `kept` blocks that follow the first `count` to the front.
    pub fn drop_blocks(&mut self, count: usize, kept: usize) {
        for bits in self.bytes.chunks_mut(self.room as usize * 8) {
            bits.copy_within(count * 8..(count + kept) * 8, 0);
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
        let [text, section, value, name] = self.masks(first, bytes.len() / BLOCK + 1);
        let mut slots = text.iter_mut().zip(section).zip(value.iter_mut().zip(name));
        let mut rest = &bytes[first * BLOCK..];
        while let Some(block) = rest.first_chunk()
            && let Some(((text, section), (value, name))) = slots.next()
        {
            [*text, *section, *value, *name] =
                classify::<S, IS_1_1>(simd, block).map(u64::to_le_bytes);
            prefetch(rest, PREFETCH_DISTANCE);
            rest = &rest[BLOCK..];
        }
        for ((text, section), (value, name)) in slots {
            // NUL is a stop in every context.
            let masks = classify::<S, IS_1_1>(simd, &padded(rest, 0));
            [*text, *section, *value, *name] = masks.map(u64::to_le_bytes);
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
