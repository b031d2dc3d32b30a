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
    while let Some(offset) = bytes.get(at..).and_then(|it| memchr::memchr3(b'<', b'{', b'(', it)) {
        at += offset;
        let rest = &text[at..text.floor_char_boundary(at + LONGEST_TAG)];
        let until =
            |closer: &str| Some(Span::new(at, at + 1 + rest[1..].find(closer)? + closer.len()));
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
            [b'{', b'i' | b'f', ..]
                if ["if", "foreach"].iter().any(|it| {
                    rest[1..].starts_with(it) && rest.contains(&format!("{{/{it}}}"))
                }) =>
            {
                (until("}").zip(Some("Smarty")), 1)
            }
            [b'{', second, ..] if *second == b'{' || text[..at].ends_with('$') => {
                let (closer, family) = if *second == b'{' {
                    ("}}", "Jinja, Go or Mustache")
                } else {
                    ("}", "FreeMarker or JSP")
                };
                // A fault in a tag is placed at its `<`.
                let is_in_faulty_tag = |tag: &str| {
                    text.get(fault..at).is_some_and(|it| it.starts_with('<') && !it.contains('>'))
                        && tag.contains(['"', '<', '&'])
                };
                let tag = until(closer).filter(|it| {
                    (it.range().contains(&fault) || is_in_faulty_tag(it.of(text)))
                        && !it.of(text).contains('\n')
                });
                (tag.zip(Some(family)), 1)
            }
            [b'(', ..] => (directive(text, at, rest), 1),
            _ => (None, 1),
        };
        match tag {
            (Some(found), _) => return Some(found),
            (None, len) => at += len.max(1),
        }
    }
    None
}

/// The directive whose arguments `rest` starts with, at `at`.
fn directive(text: &str, at: usize, rest: &str) -> Option<(Span, &'static str)> {
    const FAMILIES: [(&[&str], &str, &str); 3] = [
        (&["#if", "#foreach"], "#end", "Velocity"),
        (&["@if", "@foreach"], "@end", "Blade"),
        (&["@if", "@for", "@foreach"], "{", "Razor"),
    ];
    let before = text[..at].strip_suffix(' ').unwrap_or(&text[..at]);
    FAMILIES.iter().find_map(|&(keywords, end, family)| {
        let start = keywords.iter().find_map(|it| before.strip_suffix(it))?.len();
        rest.contains(end).then_some((Span::new(start, at), family))
    })
}

/// The first line in `span` that opens a merge conflict, and whether `text` has its other two marks.
pub(in crate::lint) fn conflict_in(text: &str, span: Span) -> Option<(Span, bool)> {
    const MARK: &str = "<<<<<<< ";
    let starts_line = |at: usize| {
        let before = text[..at].trim_end_matches([' ', '\t']);
        before.is_empty() || before.ends_with(['\n', '\r'])
    };
    let is_in_section = |at: usize| {
        text[..at].rfind(OPENER) > text[..at].rfind(CLOSER) && text[at..].contains(CLOSER)
    };
    let head = &text.as_bytes()[span.start..text.len().min(span.end + MARK.len())];
    let at = memmem::find_iter(head, MARK)
        .take(64)
        .map(|offset| span.start + offset)
        .find(|&at| starts_line(at) && !is_in_section(at))?;
    let mut lines = text[at..].lines().map(str::trim_ascii_start);
    let is_whole = ["=======", ">>>>>>>"].iter().all(|mark| lines.any(|it| it.starts_with(mark)));
    let is_named = text[at + MARK.len()..].starts_with("HEAD");
    (is_whole || is_named).then_some((Span::new(at, at + MARK.len() - 1), is_whole))
}
