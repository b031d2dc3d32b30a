//! Tags and references, where no DTD says what they are. What is not plainly one is text.

use memchr::{memchr, memchr_iter, memrchr2};

use crate::chars::{SPACE, is_space, leading_name, with_line_feeds};

/// The longest reference that is looked for.
const LONGEST_REFERENCE: usize = 12;
const LONGEST_UNCUT: usize = 64;

pub(super) struct Tag<'t> {
    pub name: &'t str,
    /// As they are written.
    pub attributes: Vec<(&'t str, &'t str)>,
    pub is_end: bool,
    pub is_empty: bool,
    /// `<TD NOWRAP>` is a tag and `<see below>` is text, which only an end tag can tell apart.
    pub has_bare_word: bool,
    pub len: usize,
}

fn name(text: &str) -> Option<(&str, &str)> {
    text.starts_with(char::is_alphabetic)
        .then(|| text.split_at(leading_name(text).len()))
        .filter(|(name, _)| !name.is_empty())
}

/// The tag that `view` starts with.
pub(super) fn tag(view: &str) -> Option<Tag<'_>> {
    // No tag has another in it, which also keeps the search short.
    let text = &view[..memchr(b'<', &view.as_bytes()[1..]).map_or(view.len(), |it| it + 1)];
    let is_end = text.starts_with("</");
    let (element, mut rest) = name(&text[1 + usize::from(is_end)..])?;
    let (mut attributes, mut has_bare_word) = (Vec::new(), false);
    let closer = loop {
        rest = rest.trim_start_matches(SPACE);
        if let Some(closer) = [">", "/>"].into_iter().find(|it| rest.starts_with(it)) {
            break closer;
        }
        let (attribute, after) = name(rest).filter(|_| !is_end)?;
        let written = after.trim_start_matches(SPACE).strip_prefix('=');
        has_bare_word |= written.is_none();
        let (value, after) = written.map_or(Some((attribute, after)), value)?;
        attributes.push((attribute, value));
        rest = after;
    };
    let len = text.len() - rest.len() + closer.len();
    let is_empty = closer == "/>";
    let tag = Tag { name: element, attributes, is_end, is_empty, has_bare_word, len };
    (!is_empty || !has_bare_word).then_some(tag)
}

/// An attribute's value, and what follows it.
fn value(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start_matches(SPACE);
    match text.chars().next()? {
        quote @ ('"' | '\'') => text[1..].split_once(quote),
        _ => Some(text.split_at(text.find(|c| c == '>' || SPACE.contains(&c))?)),
    }
}

/// Whether `text`, which could not be read as markup, starts as markup does.
pub(super) fn starts_like_markup(text: &str) -> bool {
    let is_telling = |c: char| c.is_alphabetic() || "/!?".contains(c);
    text.strip_prefix('<').is_some_and(|it| it.starts_with(is_telling))
}

/// Whether `text` breaks off inside what starts as a tag.
pub(super) fn ends_in_tag(text: &str) -> bool {
    let last = text.rfind('<').map(|at| &text[at..]);
    last.is_some_and(|it| !it.contains('>') && (it == "<" || starts_like_markup(it)))
}

/// The character that the reference at the start of `text` stands for, and its length.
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

/// The character of each reference in `source`, and where it stands.
pub(super) fn references(source: &str) -> impl Iterator<Item = (usize, char)> {
    memchr_iter(b'&', source.as_bytes()).filter_map(|at| Some((at, reference(&source[at..])?.0)))
}

/// The first thing in `source` that looks like a reference, but is not read as one.
pub(super) fn unknown_reference(source: &str) -> Option<&str> {
    let unread = memchr_iter(b'&', source.as_bytes()).map(|at| &source[at..]);
    unread.filter(|it| reference(it).is_none()).find_map(|text| {
        let after = match text.strip_prefix("&#") {
            Some(number) if number.starts_with(|c: char| c.is_ascii_digit() || c == 'x') => {
                number.trim_start_matches(|c: char| c.is_ascii_hexdigit() || c == 'x')
            }
            _ => name(&text[1..])?.1.strip_prefix(';')?,
        };
        Some(&text[..text.len() - after.len()])
    })
}

/// `piece` without its last few bytes, if they may start what must not be cut: a line end, a
/// reference, or a terminal's escape sequence, which is cleaned as a whole.
pub(super) fn safely_cut(piece: &str) -> &str {
    let near = piece.len().saturating_sub(LONGEST_UNCUT);
    let len =
        memrchr2(b'&', b'\x1B', &piece.as_bytes()[near..]).map_or(piece.len(), |it| near + it);
    let piece = piece[..len].strip_suffix('\n').unwrap_or(&piece[..len]);
    piece.strip_suffix('\r').unwrap_or(piece)
}

/// Where `source` first has a control that XML cannot hold.
pub(super) fn first_control(source: &str) -> Option<usize> {
    let is_control = |byte: u8| byte < b' ' && !is_space(byte);
    // Without an early exit, this becomes vector code.
    let has_any = source.bytes().fold(false, |has_any, byte| has_any | is_control(byte));
    if has_any { source.bytes().position(is_control) } else { None }
}
