//! Shortcuts for the plainest tokens, which are most of any document.
//!
//! Each takes only ASCII names, and nothing that depends on the DTD. It never finds a fault: at
//! anything else it declines, and the full production reads the token. A test compares the two.

use super::{CLOSER, OPENER, PIECE, Reference, Span, Window, reference};
use crate::scan::Bits;

/// The bytes from the start of a token on, with NULs past the end of the window. Offsets that come
/// from a word of stops cannot leave it, so they need no bounds check.
pub(crate) type Ahead = [u8; 72];

/// A name in an [`Ahead`], which starts at offset 1.
#[derive(Clone, Copy)]
pub(crate) struct PlainName {
    /// Where the local part starts. Without a prefix, that is 1 too.
    pub local: usize,
    pub end: usize,
}

impl PlainName {
    /// The length of the prefix, if there is one.
    #[inline(always)]
    pub fn prefix_len(self) -> Option<usize> {
        (self.local > 1).then(|| self.local - 2)
    }
}

/// The offset of the first stop in `word`. It may be too early, but never too late.
#[inline(always)]
fn first_stop(word: u64) -> usize {
    (word | 1 << (Bits::KNOWN - 1)).trailing_zeros() as usize
}

#[inline(always)]
fn without_first_stop(word: u64) -> u64 {
    word & word.wrapping_sub(1)
}

#[inline(always)]
pub(crate) fn starts_name(byte: u8) -> bool {
    const STARTS: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0_u8);
        while byte.is_ascii() {
            table[byte as usize] = byte.is_ascii_alphabetic() || byte == b'_';
            byte += 1;
        }
        table
    };
    STARTS[usize::from(byte)]
}

impl Window<'_> {
    #[inline(always)]
    pub fn ahead(&self, at: usize) -> Option<&Ahead> {
        // No index is that large, and the mask spares a check for overflow.
        let at = at & isize::MAX as usize;
        match self.bytes().get(at..at + size_of::<Ahead>()) {
            Some(bytes) => bytes.first_chunk(),
            None => {
                std::hint::cold_path();
                self.tail.0.get((at + size_of::<Ahead>()).wrapping_sub(self.len())..)?.first_chunk()
            }
        }
    }

    /// Where the text at `start` ends, if a tag ends it. The first `skipped` bytes do not count.
    #[inline(always)]
    pub fn plain_text(&self, start: usize, ahead: &Ahead, skipped: usize) -> Option<usize> {
        let near = first_stop(self.stops.text().word(start)? & u64::MAX << skipped);
        if ahead[near] == b'<' {
            return Some(start + near);
        }
        let stop = self.stops.text().next_near(start + near, start + PIECE);
        (self.byte(stop) == b'<' && stop <= start + PIECE).then_some(stop)
    }

    /// The content of the whole section at `start`.
    #[inline(always)]
    pub fn plain_section(&self, start: usize, ahead: &Ahead) -> Option<Span> {
        let from = ahead.starts_with(OPENER.as_bytes()).then_some(start + OPENER.len())?;
        let stop = self.stops.section().next_near(from, from + PIECE);
        let is_whole =
            self.bytes().get(stop..)?.starts_with(CLOSER.as_bytes()) && stop <= from + PIECE;
        is_whole.then_some(Span::new(from, stop))
    }

    /// The name after the `<` or the space at `before`. The caller checks what follows it.
    #[inline(always)]
    pub fn plain_name(&self, before: usize, ahead: &Ahead) -> Option<PlainName> {
        let stops = self.stops.name().word(before).filter(|_| starts_name(ahead[1]))? & !1;
        let stop = first_stop(stops);
        if ahead[stop] != b':' {
            return Some(PlainName { local: 1, end: stop });
        }
        let end = first_stop(without_first_stop(stops));
        starts_name(ahead[stop + 1]).then_some(PlainName { local: stop + 1, end })
    }

    /// For the attribute after the space at `before`, whose name ends at the offset `equals`: the
    /// quote, and the first stop in the value.
    #[inline(always)]
    pub fn plain_value(&self, before: usize, ahead: &Ahead, equals: usize) -> Option<(u8, usize)> {
        let quote = ahead[equals + 1];
        let is_opened = ahead[equals] == b'=' && matches!(quote, b'"' | b'\'');
        // A name has no stops of a value, so the first is the opening quote. That way, this does
        // not have to wait for the name.
        let stops = self.stops.value().word(before).filter(|_| is_opened)? & !1;
        Some(match without_first_stop(stops) {
            0 => (quote, self.stops.value().next(before + equals + 2)),
            later => (quote, before + later.trailing_zeros() as usize),
        })
    }

    /// Reads the rest of a value that starts at `from`, and has more than its closing `quote` at
    /// the `stop`. Returns where it ends, and whether it has been decoded into `buffer`.
    #[inline(never)]
    pub fn rest_of_value(
        &self,
        (mut from, mut stop): (usize, usize),
        quote: u8,
        buffer: &mut String,
    ) -> Option<(usize, bool)> {
        let mut is_decoded = false;
        loop {
            let (c, end) = match self.byte(stop) {
                byte if byte == quote => {
                    if is_decoded {
                        buffer.push_str(&self.text[from..stop]);
                    }
                    return Some((stop, is_decoded));
                }
                b'"' | b'\'' | b']' | b'!' => {
                    stop = self.stops.value().next(stop + 1);
                    continue;
                }
                b'\r' if self.byte(stop + 1) == b'\n' && self.is_source() => (' ', stop + 2),
                b'\t' | b'\n' => (' ', stop + 1),
                b'&' => match reference(&self.text, stop, self.version).ok()? {
                    // A check looks into references to C1 controls.
                    (Reference::Entity(_) | Reference::Numeric('\u{80}'..='\u{9F}'), _) => {
                        return None;
                    }
                    (Reference::Numeric(c) | Reference::Predefined(c), end) => (c, end),
                },
                _ => return None,
            };
            buffer.push_str(&self.text[from..stop]);
            buffer.push(c);
            (from, stop, is_decoded) = (end, self.stops.value().next(end), true);
        }
    }
}
