//! Counts line ends in bulk.

use fearless_simd::{Level, dispatch, prelude::*, u8x64};

use super::{BLOCK, padded};

/// Counts each CR, and each LF that does not follow one. `after_return` says that a CR came last.
pub(crate) fn count_line_ends(bytes: &[u8], after_return: bool) -> u64 {
    count_at(Level::new(), bytes, after_return)
}

pub(super) fn count_at(level: Level, bytes: &[u8], after_return: bool) -> u64 {
    dispatch!(level, simd => count(simd, bytes, after_return))
}

#[inline(always)]
fn count<S: Simd>(simd: S, bytes: &[u8], after_return: bool) -> u64 {
    let (blocks, rest) = bytes.as_chunks::<BLOCK>();
    let mut carry = u64::from(after_return);
    let mut total = 0;
    for block in blocks {
        total += count_block(simd, block, &mut carry);
    }
    total + count_block(simd, &padded(rest, 0), &mut carry)
}

#[inline(always)]
fn count_block<S: Simd>(simd: S, block: &[u8; BLOCK], carry: &mut u64) -> u64 {
    let bytes = u8x64::from_slice(simd, block);
    let returns = bytes.simd_eq(b'\r').to_bitmask();
    let lone_feeds = bytes.simd_eq(b'\n').to_bitmask() & !(returns << 1 | *carry);
    *carry = returns >> 63;
    u64::from((returns | lone_feeds).count_ones())
}
