//! Shortcuts for the plainest tokens, which are most of any document.
//!
//! Each takes only what is short, ASCII where it is a name, and needs no decoding. It never finds
//! a fault: at anything else it declines, and the full production reads the token. A test compares
//! the two.

use super::{CLOSER, OPENER, PIECE, Span, Window};
use crate::scan::Bits;

/// The bytes from the start of a token on. Offsets that come from a word of stops cannot leave it,
/// so they need no bounds check.
pub(crate) type Ahead = [u8; 72];

/// The offset of the first stop in `word` from `from` on. It may be too early, but never too late.
#[inline(always)]
fn next_stop(word: u64, from: usize) -> usize {
    ((word & u64::MAX << (from % 64)) | 1 << (Bits::KNOWN - 1)).trailing_zeros() as usize
}

impl Window<'_> {
    /// None near the end of the window.
    #[inline(always)]
    pub fn ahead(&self, at: usize) -> Option<&Ahead> {
        // No index is that large, and the mask spares a check for overflow.
        let at = at & isize::MAX as usize;
        self.bytes().get(at..at + size_of::<Ahead>())?.first_chunk()
    }

    /// Where the text at `start` ends, if a tag ends it. The first `skipped` bytes do not count.
    #[inline(always)]
    pub fn plain_text(&self, start: usize, ahead: &Ahead, skipped: usize) -> Option<usize> {
        let near = next_stop(self.stops.text.word(start)?, skipped);
        if ahead[near] == b'<' {
            return Some(start + near);
        }
        let stop = self.stops.text.next_near(start + near, start + PIECE);
        (self.byte(stop) == b'<' && stop <= start + PIECE).then_some(stop)
    }

    /// The content of the whole section at `start`.
    #[inline(always)]
    pub fn plain_section(&self, start: usize, ahead: &Ahead) -> Option<Span> {
        let from = ahead.starts_with(OPENER.as_bytes()).then_some(start + OPENER.len())?;
        let stop = self.stops.section.next_near(from, from + PIECE);
        let is_whole =
            self.bytes().get(stop..)?.starts_with(CLOSER.as_bytes()) && stop <= from + PIECE;
        is_whole.then_some(Span::new(from, stop))
    }

    /// For the start tag at `start`: the offsets of the end of its name, and of the colon in that
    /// if there is one. The caller checks what follows the name.
    #[inline(always)]
    pub fn plain_name(&self, start: usize, ahead: &Ahead) -> Option<(usize, Option<usize>)> {
        let stops = self.stops.name.word(start).filter(|_| ahead[1].is_ascii_alphabetic())?;
        let stop = next_stop(stops, 1);
        match ahead[stop] {
            b':' => ahead[stop + 1]
                .is_ascii_alphabetic()
                .then(|| (next_stop(stops, stop + 1), Some(stop))),
            _ => Some((stop, None)),
        }
    }

    /// The name and value of the attribute after the space at `at`, unless it has a prefix or may
    /// be `xmlns`. Also returns the two bytes after it.
    #[inline(always)]
    pub fn plain_attribute(&self, at: usize) -> Option<(Span, Span, [u8; 2])> {
        let ahead =
            self.ahead(at).filter(|ahead| ahead[1].is_ascii_alphabetic() && ahead[1] != b'x')?;
        let equals = next_stop(self.stops.name.word(at)?, 1);
        let close = next_stop(self.stops.value.word(at)?, equals + 2);
        let quote = ahead[equals + 1];
        let is_whole = ahead[equals] == b'='
            && matches!(quote, b'"' | b'\'')
            && ahead[close] == quote
            && close > equals + 1;
        is_whole.then(|| {
            (
                Span::new(at + 1, at + equals),
                Span::new(at + equals + 2, at + close),
                [ahead[close + 1], ahead[close + 2]],
            )
        })
    }
}
