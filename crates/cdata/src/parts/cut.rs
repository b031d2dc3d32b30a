//! Guesses where content goes on, in bytes from the middle of a document.

use memchr::{memchr, memmem};

use crate::token::{CLOSER, OPENER};

/// How many bytes it looks at.
pub(super) const VIEW: usize = 32 << 10;

/// The place after an end tag or an empty element that seems not to be in a section or a comment.
pub(super) fn find(view: &[u8]) -> Option<usize> {
    // The view may start inside one of those, but after the end of one it is outside.
    let outside = after(view, 0, CLOSER).or_else(|| after(view, 0, "-->"));
    outside.and_then(|from| after_element(view, from)).or_else(|| after_element(view, 0))
}

fn after_element(view: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr(b'<', &view[at..])?;
        let markup = &view[at..];
        let closer = match markup {
            _ if markup.starts_with(OPENER.as_bytes()) => CLOSER,
            [b'<', b'!', ..] => "-->",
            _ => ">",
        };
        at = after(view, at, closer)?;
        if markup.starts_with(b"</") || view[..at].ends_with(b"/>") {
            return Some(at);
        }
    }
}

fn after(view: &[u8], from: usize, closer: &str) -> Option<usize> {
    Some(from + memmem::find(&view[from..], closer.as_bytes())? + closer.len())
}
