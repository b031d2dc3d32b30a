//! Finds the marks of a template, or of a merge that was never finished.

use memchr::memmem;

use crate::token::{CLOSER, OPENER, Span};

/// A tag of a template is no longer than this.
const LONGEST_TAG: usize = 1 << 10;

/// The front matter that `text` starts with.
pub(in crate::lint) fn front_matter(text: &str) -> Option<Span> {
    let rest = text.strip_prefix("---").filter(|rest| rest.starts_with(['\n', '\r']))?;
    let len = rest.find("\n---").filter(|&len| !rest[..len].contains("<?xml"))?;
    Some(Span::new(0, len + 7))
}

/// The first tag of a template in `span`, outside sections and comments, and its family.
/// Placeholders are common in plain XML, so they count only if they hold the `fault`.
pub(in crate::lint) fn tag_in(
    text: &str,
    span: Span,
    fault: usize,
) -> Option<(Span, &'static str)> {
    let (bytes, mut at) = (&text.as_bytes()[..span.end], span.start);
    while let Some(offset) = bytes.get(at..).and_then(|it| memchr::memchr2(b'<', b'{', it)) {
        at += offset;
        let rest = &text[at..text.floor_char_boundary(at + LONGEST_TAG)];
        let until =
            |closer: &str| Some(Span::new(at, at + 2 + rest[2..].find(closer)? + closer.len()));
        let skip =
            |closer: &str| memmem::find(&bytes[at..], closer.as_bytes()).unwrap_or(bytes.len());
        let tag = match rest.as_bytes() {
            [b'<', b'!', b'-', b'-', ..] => (None, skip("-->")),
            [b'<', b'!', ..] if rest.starts_with(OPENER) => (None, skip(CLOSER)),
            [b'<', b'%', b' ' | b'=' | b'-' | b'@' | b'#' | b'!' | b'\r' | b'\n', ..] => {
                (until("%>").zip(Some("ERB, JSP or ASP")), 1)
            }
            [b'{', b'%', b' ' | b'-' | b'a'..=b'z', _, b'a'..=b'z' | b' ', ..] => {
                (until("%}").zip(Some("Jinja or Liquid")), 1)
            }
            [b'<', b'#', b'a'..=b'z', ..] if rest.contains("</#") => {
                (until(">").zip(Some("FreeMarker")), 1)
            }
            [b'<', b'?', b'=' | b'p', ..]
                if text[..at].ends_with("=\"") || rest.starts_with("<?=") =>
            {
                (until("?>").zip(Some("PHP")), 1)
            }
            [b'{', b'{', b'#', b'a'..=b'z', ..] if rest.contains("{{/") => {
                (until("}}").zip(Some("Mustache")), 1)
            }
            [b'{', b'{', ..] => {
                let tag = until("}}")
                    .filter(|it| it.range().contains(&fault) && !it.of(text).contains('\n'));
                (tag.zip(Some("Jinja, Go or Mustache")), 1)
            }
            _ => (None, 1),
        };
        match tag {
            (Some(found), _) => return Some(found),
            (None, len) => at += len.max(1),
        }
    }
    None
}

/// The first line in `span` that opens a merge conflict. Its other two marks are in `text`.
pub(in crate::lint) fn conflict_in(text: &str, span: Span) -> Option<Span> {
    const MARK: &str = "<<<<<<< ";
    let head = &text.as_bytes()[span.start..text.len().min(span.end + MARK.len())];
    let mut marks = memmem::find_iter(head, MARK).map(|offset| span.start + offset);
    let at = marks.find(|&at| at == 0 || text[..at].ends_with(['\n', '\r']))?;
    let divider = at + text[at..].find("\n=======")?;
    text[divider..].contains("\n>>>>>>>").then_some(Span::new(at, at + MARK.len() - 1))
}
