//! Byte classification with vector instructions, chosen at run time.
//!
//! Each algorithm is written once, generic over the instruction set. `tests` holds the plain
//! reference for each, and compares every level that the machine has with it.

mod lines;
mod specials;
mod stops;
#[cfg(test)]
mod tests;

pub(crate) use lines::count_line_ends;
pub(crate) use specials::Specials;
pub(crate) use stops::{Bits, Stops};

/// The bytes that one 64-bit mask describes.
const BLOCK: usize = 64;

/// Copies fewer than `N` bytes into a whole array, so that a vector can load them.
#[inline(always)]
fn padded<const N: usize>(bytes: &[u8], padding: u8) -> [u8; N] {
    let mut block = [padding; N];
    block[..bytes.len()].copy_from_slice(bytes);
    block
}

/// Does `test` hold for all `bytes`? Up to 32 are gathered by loads that overlap, so that a test
/// without branches compiles to a few vector instructions and no loop.
#[inline(always)]
pub(crate) fn all_short(bytes: &[u8], test: impl Fn(u8) -> bool) -> bool {
    let all = |lanes: &[u8; 16]| lanes.iter().fold(true, |all, &byte| all & test(byte));
    if let (Some(first), Some(last), ..=32) = (bytes.first_chunk(), bytes.last_chunk(), bytes.len())
    {
        return all(first) & all(last);
    }
    let halves = match (
        bytes.first_chunk::<8>().zip(bytes.last_chunk()),
        bytes.first_chunk::<4>().zip(bytes.last_chunk()),
    ) {
        _ if bytes.len() > 32 => return bytes.iter().all(|&byte| test(byte)),
        (Some((first, last)), _) => [u64::from_ne_bytes(*first), u64::from_ne_bytes(*last)],
        (_, Some((first, last))) => {
            [u64::from(u32::from_ne_bytes(*first)) << 32 | u64::from(u32::from_ne_bytes(*last)); 2]
        }
        _ => return bytes.iter().all(|&byte| test(byte)),
    };
    all(&(u128::from(halves[0]) << 64 | u128::from(halves[1])).to_ne_bytes())
}
