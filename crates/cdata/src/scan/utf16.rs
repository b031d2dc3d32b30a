//! Turns UTF-16 into UTF-8. Markup is ASCII in any language, so that is what is done in bulk.

use fearless_simd::{Level, dispatch, prelude::*, u8x64};

use super::{BLOCK, PREFETCH_DISTANCE, prefetch};

/// Converts until `out` is nearly full, or up to a lone surrogate. Returns how many units it has
/// read, and how many bytes it has written.
pub(crate) fn utf16_to_utf8(pairs: &[[u8; 2]], big_endian: bool, out: &mut [u8]) -> (usize, usize) {
    convert_at(Level::new(), pairs, big_endian, out)
}

pub(super) fn convert_at(
    level: Level,
    pairs: &[[u8; 2]],
    big_endian: bool,
    out: &mut [u8],
) -> (usize, usize) {
    if big_endian {
        dispatch!(level, simd => convert::<_, true>(simd, pairs, out))
    } else {
        dispatch!(level, simd => convert::<_, false>(simd, pairs, out))
    }
}

#[inline(always)]
fn convert<S: Simd, const BIG_ENDIAN: bool>(
    simd: S,
    pairs: &[[u8; 2]],
    out: &mut [u8],
) -> (usize, usize) {
    let unit = |index: usize| {
        pairs.get(index).map(|&pair| {
            if BIG_ENDIAN { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) }
        })
    };
    let (mut read, mut written) = (0, 0);
    loop {
        while let Some(block) = pairs[read..].first_chunk::<BLOCK>()
            && let Some(room) = out[written..].first_chunk_mut::<BLOCK>()
        {
            let bytes = block.as_flattened();
            prefetch(bytes, PREFETCH_DISTANCE);
            prefetch(bytes, PREFETCH_DISTANCE + BLOCK);
            let (first, second) = u8x64::from_slice(simd, &bytes[..BLOCK])
                .deinterleave(u8x64::from_slice(simd, &bytes[BLOCK..]));
            let (high, low) = if BIG_ENDIAN { (first, second) } else { (second, first) };
            low.store_slice(room);
            let others = !(high | (low & 0x80)).simd_eq(0).to_bitmask();
            if others != 0 {
                let ascii = others.trailing_zeros() as usize;
                (read, written) = (read + ascii, written + ascii);
                break;
            }
            (read, written) = (read + BLOCK, written + BLOCK);
        }
        // One character at a time, until two of ASCII promise more.
        loop {
            let (Some(first), Some(room)) = (unit(read), out[written..].first_chunk_mut::<4>())
            else {
                return (read, written);
            };
            let c = match char::from_u32(first.into()) {
                Some(c) => c,
                None => match char::decode_utf16([first, unit(read + 1).unwrap_or(0)]).next() {
                    Some(Ok(c)) => {
                        read += 1;
                        c
                    }
                    _ => return (read, written),
                },
            };
            (read, written) = (read + 1, written + c.encode_utf8(room).len());
            if c.is_ascii() && unit(read).is_some_and(|next| next < 0x80) {
                break;
            }
        }
    }
}
