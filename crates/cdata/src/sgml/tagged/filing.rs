//! What is special in an EDGAR filing.

use memchr::{memchr3_iter, memmem};

use super::tags;
use crate::chars::SPACE;

/// Of all that is open around a filing's text, only these have end tags.
const CONTAINERS: [&str; 6] =
    ["SEC-DOCUMENT", "SEC-HEADER", "IMS-DOCUMENT", "IMS-HEADER", "SUBMISSION", "DOCUMENT"];
/// The element in which nothing is markup.
const BODY: &str = "TEXT";
const BODY_END: &str = "</TEXT>";
const DOCUMENT_START: &str = "<DOCUMENT>";
const DOCUMENT_END: &str = "</DOCUMENT>";
const HEADERS: [&str; 2] = ["SEC-HEADER", "IMS-HEADER"];
/// More than it takes to see that a body ends.
const MARGIN: usize = 64;

pub(super) fn is_container(name: &str) -> bool {
    CONTAINERS.contains(&name)
}

/// Whether `field` ends with its line, as in a header, where the lines that follow are not its own.
pub(super) fn has_one_line(field: &str, is_open: impl Fn(&str) -> bool) -> bool {
    field == "ACCEPTANCE-DATETIME" || is_in_header(is_open)
}

pub(super) fn is_in_header(is_open: impl Fn(&str) -> bool) -> bool {
    HEADERS.into_iter().any(is_open)
}

fn comes_next(tag: &str, text: &str) -> bool {
    text.trim_start_matches(SPACE).starts_with(tag)
}

/// Whether a file is a filing, by its first element and the text `after` that start tag.
pub(super) fn is_filing(name: &str, after: &str) -> bool {
    is_container(name) && (name != "DOCUMENT" || comes_next("<TYPE>", after))
}

/// Whether a body follows this start tag. One whose end tag is on the same line is a field.
pub(super) fn starts_body(name: &str, after: &str) -> bool {
    let is_end_tag = |at: usize| after[at..].starts_with(BODY_END);
    let mut stops = memchr3_iter(b'\r', b'\n', b'<', after.as_bytes());
    let mut is_field =
        || stops.find(|&at| after.as_bytes()[at] != b'<' || is_end_tag(at)).is_some_and(is_end_tag);
    name == BODY && !is_field()
}

/// How much of `view` is surely in the body, and whether its end tag follows that.
pub(super) fn body_piece(view: &str, is_all: bool) -> (usize, bool) {
    let is_end = |&at: &usize| {
        view[..at].ends_with(['\r', '\n']) || comes_next(DOCUMENT_END, &view[at + BODY_END.len()..])
    };
    match memmem::find_iter(view.as_bytes(), BODY_END).find(is_end) {
        Some(end) => (end, true),
        None if is_all => (view.len(), false),
        None => {
            let piece = &view[..view.floor_char_boundary(view.len() - MARGIN)];
            (tags::safely_cut(piece).len(), false)
        }
    }
}

/// Whether another document seems to start in the first `len` bytes of a body.
pub(super) fn hides_document(view: &str, len: usize) -> bool {
    let mut starts =
        memmem::find_iter(&view.as_bytes()[..view.len().min(len + MARGIN)], DOCUMENT_START);
    starts.any(|at| {
        let (before, after) = (&view[..at], &view[at + DOCUMENT_START.len()..]);
        let follows_one = before.trim_end_matches(SPACE).ends_with(DOCUMENT_END);
        at < len && (follows_one || comes_next("<TYPE>", after))
    })
}

/// A piece of a body without the line ends beside its tags, and where that starts.
pub(super) fn without_line_ends(piece: &str, is_first: bool, is_last: bool) -> (usize, &str) {
    const LINE_ENDS: [&str; 3] = ["\r\n", "\n", "\r"];
    let text = LINE_ENDS.iter().find_map(|it| piece.strip_prefix(it)).filter(|_| is_first);
    let text = text.unwrap_or(piece);
    let inner = LINE_ENDS.iter().find_map(|it| text.strip_suffix(it)).filter(|_| is_last);
    (piece.len() - text.len(), inner.unwrap_or(text))
}
