//! What is special in an EDGAR filing.

use memchr::memmem;

use crate::chars::SPACE;

/// A filing starts with one of these. Of all that is open around its text, only they have end tags.
const CONTAINERS: [&str; 6] =
    ["SEC-DOCUMENT", "SEC-HEADER", "IMS-DOCUMENT", "IMS-HEADER", "SUBMISSION", "DOCUMENT"];
/// The element in which nothing is markup.
pub(super) const BODY: &str = "TEXT";
const BODY_END: &str = "</TEXT>";
/// A field that ends with its line. The lines that follow are the header's own.
pub(super) const ONE_LINE_FIELD: &str = "ACCEPTANCE-DATETIME";
/// More than it takes to see that a body ends.
const MARGIN: usize = 64;

pub(super) fn is_container(name: &str) -> bool {
    CONTAINERS.contains(&name)
}

/// Whether `rest`, which follows `<TEXT>`, is a body. A corpus may have the same tags on one line.
pub(super) fn starts_body(rest: &str) -> bool {
    !rest.split(['\r', '\n']).next().unwrap_or_default().contains(BODY_END)
}

/// How much of `rest` is surely in the body, and whether its end tag follows that.
pub(super) fn body_piece(rest: &str, is_all: bool) -> (usize, bool) {
    let is_end = |&at: &usize| {
        let after = rest[at + BODY_END.len()..].trim_start_matches(SPACE);
        rest[..at].ends_with(['\r', '\n']) || after.starts_with("</DOCUMENT>")
    };
    match memmem::find_iter(rest.as_bytes(), BODY_END).find(is_end) {
        Some(end) => (end, true),
        None if is_all => (rest.len(), false),
        None => {
            // A line end stays with what follows it, which may be the end tag.
            let piece = &rest[..rest.floor_char_boundary(rest.len() - MARGIN)];
            let piece = piece.strip_suffix('\n').unwrap_or(piece);
            (piece.strip_suffix('\r').unwrap_or(piece).len(), false)
        }
    }
}
