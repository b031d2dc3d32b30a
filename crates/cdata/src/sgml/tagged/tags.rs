//! Tags and references, where no DTD says what they are. What is not plainly one is text.

use crate::chars::{SPACE, with_line_feeds};

pub(super) struct Tag {
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub is_end: bool,
    pub is_empty: bool,
    pub len: usize,
}

fn name(text: &str) -> Option<(&str, &str)> {
    let len =
        text.bytes().take_while(|it| it.is_ascii_alphanumeric() || b".-_:".contains(it)).count();
    text.starts_with(|c: char| c.is_ascii_alphabetic()).then(|| text.split_at(len))
}

/// The tag that `text` starts with.
pub(super) fn tag(text: &str) -> Option<Tag> {
    // No tag has another in it, which also keeps the search short.
    let text = &text[..text[1..].find('<').map_or(text.len(), |it| it + 1)];
    let is_end = text.starts_with("</");
    let ((element, mut rest), mut attributes) =
        (name(&text[1 + usize::from(is_end)..])?, Vec::new());
    loop {
        rest = rest.trim_start_matches(SPACE);
        if let Some(closer) = [">", "/>"].into_iter().find(|it| rest.starts_with(it)) {
            let len = text.len() - rest.len() + closer.len();
            return Some(Tag {
                name: element.to_owned(),
                attributes,
                is_end,
                is_empty: closer == "/>",
                len,
            });
        }
        let (attribute, after) = name(rest).filter(|_| !is_end)?;
        let written = after.trim_start_matches(SPACE).strip_prefix('=')?.trim_start_matches(SPACE);
        let value;
        (value, rest) = match written.chars().next()? {
            quote @ ('"' | '\'') => written[1..].split_once(quote)?,
            _ => written.split_at(written.find(|c| c == '>' || SPACE.contains(&c))?),
        };
        attributes.push((attribute.to_owned(), decoded(value)));
    }
}

/// What ends the `<!DOCTYPE` that `text` starts with, if it starts with one.
pub(super) fn doctype_closer(text: &str) -> Option<&'static str> {
    text.get(.."<!DOCTYPE".len()).filter(|it| it.eq_ignore_ascii_case("<!DOCTYPE"))?;
    let has_subset = text.matches(['[', '>']).next() == Some("[");
    Some(if has_subset { "]>" } else { ">" })
}

/// The longest reference that is looked for.
pub(super) const LONGEST_REFERENCE: usize = 12;

fn reference(text: &str) -> Option<(char, usize)> {
    let len = text.bytes().take(LONGEST_REFERENCE).position(|it| it == b';')?;
    let c = match &text[1..len] {
        "lt" => '<',
        "gt" => '>',
        "amp" => '&',
        "quot" => '"',
        "apos" => '\'',
        "nbsp" => '\u{A0}',
        number => {
            let digits = number.strip_prefix('#').filter(|it| !it.contains('+'))?;
            let code = digits
                .strip_prefix(['x', 'X'])
                .map_or_else(|| digits.parse(), |it| u32::from_str_radix(it, 16));
            char::from_u32(code.ok()?)?
        }
    };
    Some((c, len + 1))
}

pub(super) fn decoded(source: &str) -> String {
    let source = with_line_feeds(source);
    let (mut text, mut rest) = (String::new(), &*source);
    while let Some(at) = rest.find('&') {
        let (c, len) = reference(&rest[at..]).unwrap_or(('&', 1));
        text.push_str(&rest[..at]);
        text.push(c);
        rest = &rest[at + len..];
    }
    if text.is_empty() { source } else { text + rest }
}

/// The first thing in `source` that looks like a reference, but that only a DTD could explain.
pub(super) fn unknown_reference(source: &str) -> Option<&str> {
    memchr::memchr_iter(b'&', source.as_bytes()).find_map(|at| {
        let (name, after) = name(&source[at + 1..])?;
        let is_unknown = after.starts_with(';') && reference(&source[at..]).is_none();
        is_unknown.then(|| &source[at..at + name.len() + 2])
    })
}
