//! Finds the bytes that a writer cannot simply copy.

use fearless_simd::{Level, dispatch, prelude::*, u8x64};

use super::BLOCK;

/// A set of bytes: some ASCII marks, the controls, and the lead bytes of doubtful characters.
#[derive(Clone, Debug)]
pub(crate) struct Specials {
    level: Level,
    marks: [u8; 4],
    /// Whether tab and line feed are left out of the controls.
    plain_space: bool,
    /// The first byte of a range, and its length.
    high: (u8, u8),
    table: [bool; 256],
}

impl Specials {
    /// With `all_high`, DEL and every non-ASCII character is in the set. Without it, only those
    /// that share their lead byte with U+FFFF.
    pub fn new(marks: [u8; 4], plain_space: bool, all_high: bool) -> Self {
        let high = if all_high { (0x7F, 0x81) } else { (0xEF, 1) };
        let table = std::array::from_fn(|byte| {
            let byte = byte as u8;
            let control = byte < b' ' && !(plain_space && matches!(byte, b'\t' | b'\n'));
            control || marks.contains(&byte) || byte.wrapping_sub(high.0) < high.1
        });
        Self { level: Level::new(), marks, plain_space, high, table }
    }

    #[cfg(test)]
    pub(super) fn at_level(self, level: Level) -> Self {
        Self { level, ..self }
    }

    /// Are `bytes` few, and free of all members? It may say no wrongly, but never yes.
    #[inline(always)]
    pub fn surely_absent(&self, bytes: &[u8]) -> bool {
        bytes.len() < 24 && !self.any_in(bytes)
    }

    #[inline(always)]
    fn any_in(&self, bytes: &[u8]) -> bool {
        bytes.iter().fold(false, |any, &byte| any | self.table[usize::from(byte)])
    }

    /// The indexes of the members in `bytes`, in order.
    #[inline]
    pub fn find<'a>(&'a self, bytes: &'a [u8]) -> Found<'a> {
        Found { set: self, bytes, base: 0, scanned: 0, mask: 0 }
    }

    /// The first block from `from` on that has members: its index and its mask.
    #[inline]
    fn next_block(&self, bytes: &[u8], from: usize) -> (usize, u64) {
        if bytes.len() >= BLOCK {
            return dispatch!(self.level, simd => self.search(simd, bytes, from));
        }
        if !self.any_in(bytes) {
            return (0, 0);
        }
        let member = |mask, &byte| mask << 1 | u64::from(self.table[usize::from(byte)]);
        (0, bytes.iter().rev().fold(0, member))
    }

    #[inline(always)]
    fn search<S: Simd>(&self, simd: S, bytes: &[u8], mut from: usize) -> (usize, u64) {
        let last = bytes.len() - BLOCK;
        while from < last {
            let mask = self.mask(simd, &bytes[from..from + BLOCK]);
            if mask != 0 {
                return (from, mask);
            }
            from += BLOCK;
        }
        // The last block overlaps the one before it.
        (from, self.mask(simd, &bytes[last..]) >> (from - last))
    }

    #[inline(always)]
    fn mask<S: Simd>(&self, simd: S, block: &[u8]) -> u64 {
        let byte = u8x64::from_slice(simd, block);
        let [a, b, c, d] = self.marks;
        let mark = byte.simd_eq(a) | byte.simd_eq(b) | byte.simd_eq(c) | byte.simd_eq(d);
        let space = (byte - b'\t').simd_lt(if self.plain_space { 2 } else { 0 });
        let high = (byte - self.high.0).simd_lt(self.high.1);
        (mark | (byte.simd_lt(b' ') & !space) | high).to_bitmask()
    }
}

#[derive(Debug)]
pub(crate) struct Found<'a> {
    set: &'a Specials,
    bytes: &'a [u8],
    base: usize,
    scanned: usize,
    mask: u64,
}

impl Iterator for Found<'_> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.mask == 0 {
            if self.scanned >= self.bytes.len() {
                return None;
            }
            (self.base, self.mask) = self.set.next_block(self.bytes, self.scanned);
            self.scanned = self.base + BLOCK;
        }
        let index = self.base + self.mask.trailing_zeros() as usize;
        self.mask &= self.mask - 1;
        Some(index)
    }
}
