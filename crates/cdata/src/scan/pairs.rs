//! Finds the first of several pairs of bytes.

use fearless_simd::{Level, dispatch, prelude::*, u8x64};

use super::{BLOCK, padded};

/// No pair may be two NULs. A last byte counts as followed by NUL.
pub(crate) fn find_pair<const N: usize>(bytes: &[u8], pairs: &[[u8; 2]; N]) -> Option<usize> {
    find_at(Level::new(), bytes, pairs)
}

pub(super) fn find_at<const N: usize>(
    level: Level,
    bytes: &[u8],
    pairs: &[[u8; 2]; N],
) -> Option<usize> {
    dispatch!(level, simd => find(simd, bytes, pairs))
}

#[inline(always)]
fn find<S: Simd, const N: usize>(simd: S, bytes: &[u8], pairs: &[[u8; 2]; N]) -> Option<usize> {
    for at in (0..bytes.len()).step_by(BLOCK) {
        let rest = &bytes[at..];
        let found = match rest.first_chunk() {
            Some(block) => mask(simd, block, pairs),
            None => mask(simd, &padded(rest, 0), pairs),
        };
        if found != 0 {
            return Some(at + found.trailing_zeros() as usize);
        }
    }
    None
}

#[inline(always)]
fn mask<S: Simd, const N: usize>(simd: S, block: &[u8; BLOCK + 1], pairs: &[[u8; 2]; N]) -> u64 {
    let (byte, next) =
        (u8x64::from_slice(simd, &block[..BLOCK]), u8x64::from_slice(simd, &block[1..]));
    let mut least = u8x64::splat(simd, 0xFF);
    for &[first, second] in pairs {
        least = least.min((byte ^ first) | (next ^ second));
    }
    least.simd_eq(0).to_bitmask()
}
