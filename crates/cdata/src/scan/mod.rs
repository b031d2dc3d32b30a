//! Byte classification with vector instructions, chosen at run time.
//!
//! Each algorithm is written once, generic over the instruction set. `tests` holds the plain
//! reference for each, and compares every level that the machine has with it.

mod count;
mod pairs;
mod prefetch;
mod specials;
mod stops;
#[cfg(test)]
mod tests;
mod utf16;

pub(crate) use count::{count_characters, count_line_ends};
pub(crate) use pairs::find_pair;
use prefetch::{PREFETCH_DISTANCE, prefetch};
pub(crate) use specials::Specials;
pub(crate) use stops::{Bits, Stops};
pub(crate) use utf16::utf16_to_utf8;

/// The bytes that one 64-bit mask describes.
pub(crate) const BLOCK: usize = 64;

/// Copies fewer than `N` bytes into a whole array, so that a vector can load them.
#[inline(always)]
fn padded<const N: usize>(bytes: &[u8], padding: u8) -> [u8; N] {
    let mut block = [padding; N];
    block[..bytes.len()].copy_from_slice(bytes);
    block
}

/// The length of the ASCII that `bytes` start with.
#[inline(always)]
pub(crate) fn ascii_len(bytes: &[u8]) -> usize {
    let whole = 32 * bytes.as_chunks::<32>().0.iter().take_while(|chunk| chunk.is_ascii()).count();
    whole + bytes[whole..].iter().take_while(|byte| byte.is_ascii()).count()
}
