//! Counts line ends and characters in bulk.

use fearless_simd::{Level, dispatch, prelude::*, u8x64};

use super::{BLOCK, padded};

/// Counts each CR, and each LF that does not follow one. `after_return` says that a CR came last.
pub(crate) fn count_line_ends(bytes: &[u8], after_return: bool) -> u64 {
    line_ends_at(Level::new(), bytes, after_return)
}

pub(super) fn line_ends_at(level: Level, bytes: &[u8], after_return: bool) -> u64 {
    dispatch!(level, simd => line_ends(simd, bytes, after_return))
}

#[inline(always)]
fn line_ends<S: Simd>(simd: S, bytes: &[u8], after_return: bool) -> u64 {
    let (blocks, rest) = bytes.as_chunks::<BLOCK>();
    let mut carry = u64::from(after_return);
    let mut total = 0;
    for block in blocks {
        total += line_ends_in_block(simd, block, &mut carry);
    }
    total + line_ends_in_block(simd, &padded(rest, 0), &mut carry)
}

#[inline(always)]
fn line_ends_in_block<S: Simd>(simd: S, block: &[u8; BLOCK], carry: &mut u64) -> u64 {
    let bytes = u8x64::from_slice(simd, block);
    let returns = bytes.simd_eq(b'\r').to_bitmask();
    let lone_feeds = bytes.simd_eq(b'\n').to_bitmask() & !(returns << 1 | *carry);
    *carry = returns >> 63;
    u64::from((returns | lone_feeds).count_ones())
}

/// Counts the characters of `text`, and those of them whose first byte is at least `lead`.
pub(crate) fn count_characters(text: &str, lead: u8) -> (usize, usize) {
    characters_at(Level::new(), text.as_bytes(), lead)
}

pub(super) fn characters_at(level: Level, bytes: &[u8], lead: u8) -> (usize, usize) {
    dispatch!(level, simd => characters(simd, bytes, lead))
}

#[inline(always)]
fn characters<S: Simd>(simd: S, bytes: &[u8], lead: u8) -> (usize, usize) {
    let (blocks, rest) = bytes.as_chunks::<BLOCK>();
    let (mut continuations, mut long) = (0, 0);
    for block in blocks.iter().chain([&padded(rest, 0)]) {
        let byte = u8x64::from_slice(simd, block);
        continuations += (byte & 0xC0).simd_eq(0x80).to_bitmask().count_ones() as usize;
        long += byte.simd_ge(lead).to_bitmask().count_ones() as usize;
    }
    (bytes.len() - continuations, long)
}
