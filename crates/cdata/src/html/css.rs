//! As much of CSS's lexical grammar as it takes to rewrite a hazard. It needs no nesting, and so
//! no recursion, as a general CSS parser would.

use super::language::{Class, Classes, Hazard};

pub(super) fn classes(code: &str) -> Classes {
    let (bytes, mut classes, mut at) = (code.as_bytes(), Classes::default(), 0);
    while at < bytes.len() {
        let is_url = || {
            at >= 3
                && bytes[at - 3..at].eq_ignore_ascii_case(b"url")
                && !code[at + 1..].trim_start().starts_with(['"', '\''])
        };
        let (class, end) = match &bytes[at..] {
            [b'/', b'*', ..] => (Class::Comment, code[at + 2..].find("*/").map(|len| at + len + 4)),
            // Around rules, these two are as good as comments.
            [b'<', b'!', b'-', b'-', ..] => (Class::Comment, Some(at + 4)),
            [b'-', b'-', b'>', ..] => (Class::Comment, Some(at + 3)),
            &[quote @ (b'"' | b'\''), ..] => (Class::Text, through(bytes, at + 1, &[quote, b'\n'])),
            [b'(', ..] if is_url() => (Class::Text, through(bytes, at + 1, b")")),
            [b'\\', ..] => (Class::Text, Some(code.ceil_char_boundary(at + 2))),
            _ => {
                at += 1;
                continue;
            }
        };
        classes.doubt = end.is_none().then_some(at);
        classes.mark(at, end.unwrap_or(bytes.len()), class);
        at = end.unwrap_or(bytes.len());
    }
    classes
}

/// The index after the first of `closers` that is not escaped.
pub(super) fn through(bytes: &[u8], mut at: usize, closers: &[u8]) -> Option<usize> {
    loop {
        at += match bytes.get(at..)? {
            [b'\\', b'\r', b'\n', ..] => 3,
            [b'\\', ..] => 2,
            [byte, ..] if closers.contains(byte) => return Some(at + 1),
            _ => 1,
        };
    }
}

/// How many bytes at the hazard to replace, and with what.
pub(super) fn rewrite(hazard: Hazard, class: Class) -> Option<(usize, String)> {
    Some(match (hazard, class) {
        (_, Class::Doubtful) => return None,
        (Hazard::Terminator, Class::Text) => (1, "\\>".to_owned()),
        (Hazard::Terminator, _) => (1, " >".to_owned()),
        (Hazard::EndTag, Class::Code) => (1, "< ".to_owned()),
        (Hazard::EndTag | Hazard::CommentOpener, _) => (1, "<\\".to_owned()),
        (Hazard::Character('\x0C'), _) => (1, "\n".to_owned()),
        (Hazard::Character(c), _) => (c.len_utf8(), format!("\\{:x} ", u32::from(c))),
    })
}
