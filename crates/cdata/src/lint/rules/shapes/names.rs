//! Names and tags as people mistype them.

use super::markers::opener_len;
use crate::chars::{SPACE, is_name, is_name_char, is_name_start, leading_name};
use crate::lint::search::Situation;

/// Longer names are compared by their beginnings.
const LONGEST: usize = 32;
/// How far the end tag of an element with an illegal name is looked for.
const PAIR_REACH: usize = 8 << 10;

/// The name that `text` starts with, with any controls and invalid bytes that are in it.
pub(in crate::lint) fn loose_name(text: &str) -> &str {
    let is_odd = |c| c < ' ' && !matches!(c, '\t' | '\n' | '\r');
    let len = text.find(|c| !is_name_char(c) && !is_odd(c)).unwrap_or(text.len());
    if text.starts_with(|c| is_name_start(c) || is_odd(c)) { &text[..len] } else { "" }
}

/// What `text` starts with, if a `>` follows and it could be meant as a name, but is none.
pub(in crate::lint) fn illegal_name(text: &str) -> Option<&str> {
    let len = text[..text.floor_char_boundary(2 * LONGEST)]
        .find(|c: char| c.is_control() || "<>=\"".contains(c))?;
    let (name, after) = text.split_at(len);
    let is_meant = name.contains(char::is_alphanumeric) && !name.starts_with([' ', '/', '!', '?']);
    (after.starts_with('>') && is_meant && !is_name(name.trim_end())).then_some(name)
}

/// Such a name in the start tag of `situation`, if an end tag repeats it.
pub(in crate::lint) fn paired_illegal_name<'s>(situation: &Situation<'s>) -> Option<&'s str> {
    let name = illegal_name(&situation.rest()[1..])?;
    let content = situation.scene.ahead(situation.at(), PAIR_REACH).as_bytes();
    let end = memchr::memmem::find(content, format!("</{name}>").as_bytes());
    situation.scene.charge(end.unwrap_or(content.len()) / 16);
    end.map(|_| name)
}

/// Could one name be a slip for the other?
pub(in crate::lint) fn are_alike(first: &str, second: &str) -> bool {
    let letters = |name: &str| -> Vec<_> {
        name.chars().flat_map(char::to_lowercase).take(LONGEST).collect()
    };
    let (mut first, mut second) = (letters(first), letters(second));
    if first.len() > second.len() {
        (first, second) = (second, first);
    }
    if first.len() >= 2 && (second.starts_with(&first) || second.ends_with(&first)) {
        return true;
    }
    // The edit distance, a row at a time.
    let mut row: Vec<_> = (0..=first.len()).collect();
    for (index, b) in second.iter().enumerate() {
        let mut diagonal = std::mem::replace(&mut row[0], index + 1);
        for (column, a) in first.iter().enumerate() {
            let best =
                (diagonal + usize::from(a != b)).min(row[column] + 1).min(row[column + 1] + 1);
            diagonal = std::mem::replace(&mut row[column + 1], best);
        }
    }
    row[first.len()] * 5 <= second.len() * 2
}

/// Is the faulty `<` of `situation` so like markup that escaping it would be a guess?
pub(in crate::lint) fn resembles_markup(situation: &Situation<'_>) -> bool {
    let rest = &situation.rest()[1..];
    let inside = &rest[..rest.find(['<', '>']).unwrap_or(rest.len())];
    let (is_closed, after) = (rest[inside.len()..].starts_with('>'), &rest[inside.len()..]);
    let name = leading_name(inside.trim_start_matches(['/', '\\', ' ']));
    let attributes = inside[inside.find(name).unwrap_or(0) + name.len()..].trim_start();
    let value = attributes[leading_name(attributes).len()..].strip_prefix('=');
    let is_open = situation.open().take(4).any(|it| situation.name_of(it) == name);
    let has_attribute = inside.starts_with(name)
        && inside[name.len()..].starts_with(SPACE)
        && attributes.starts_with(is_name_start)
        && value.is_some_and(|it| is_closed || it.starts_with(['"', '\'']));
    let is_laid_out = situation.reading.indent.is_some()
        && !situation.reading.content.has_text
        && (attributes.is_empty()
            || attributes.starts_with('/')
            || inside.strip_prefix(name).is_some_and(|it| it.starts_with(SPACE)));
    match inside.as_bytes() {
        _ if opener_len(situation.rest()).is_some() => true,
        _ if is_closed && paired_illegal_name(situation).is_some() => true,
        // A tag whose first attribute has run into its name, or that starts with a slash.
        _ if is_closed && !name.is_empty() && attributes.starts_with("=\"") => true,
        [b'/', ..] if is_closed && value.is_some_and(|it| it.starts_with('"')) => true,
        // One of two `<` that stand between a word and a tag.
        [] if after.starts_with("</") => {
            situation.scene.behind(situation.at(), 4).ends_with(char::is_alphanumeric)
        }
        [b'!', b'-' | b'A'..=b'Z' | b'a'..=b'z', ..] => is_closed || inside.starts_with("!--"),
        [b'-', b'-', ..] => inside.ends_with("--"),
        [b'?', ..] => is_closed && inside[1..].starts_with(is_name_start),
        [b'/'] => is_closed,
        _ if name.is_empty() => {
            is_closed && inside.ends_with(&format!("/{}", situation.parent_name()))
        }
        [b'/' | b'\\', ..] => is_open || (is_closed && attributes.is_empty()),
        [b' ', ..] => is_closed && (is_open || situation.profile.knows(name)),
        _ if is_laid_out
            || (is_closed
                && attributes.contains(['"', '\''])
                && inside.strip_prefix(name).is_some_and(|it| it.starts_with(SPACE))) =>
        {
            true
        }
        _ => {
            has_attribute
                || (situation.profile.knows(name)
                    && !attributes.starts_with(|c: char| c.is_ascii_punctuation() && c != '/'))
        }
    }
}
