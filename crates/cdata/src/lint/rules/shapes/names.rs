//! Names and tags as people mistype them.

use super::markers::opener_len;
use crate::chars::{is_name, is_name_start, leading_name};
use crate::lint::search::Situation;
use crate::lint::tag::Tag;

const LONGEST: usize = 64;
/// How far the end tag of an element with an illegal name is looked for.
const PAIR_REACH: usize = 8 << 10;

/// What `text` starts with, if a `>` follows and it could be meant as a name, but is none.
pub(in crate::lint) fn illegal_name(text: &str) -> Option<&str> {
    let len = text[..text.floor_char_boundary(LONGEST)]
        .find(|c: char| c.is_control() || "<>=\"".contains(c))?;
    let (name, after) = text.split_at(len);
    let is_meant = name.contains(char::is_alphanumeric) && !name.starts_with([' ', '/', '!', '?']);
    (after.starts_with('>') && is_meant && !is_name(name.trim_end())).then_some(name)
}

/// Such a name in the start tag of `situation`, if an end tag repeats it.
pub(in crate::lint) fn paired_illegal_name<'s>(situation: &Situation<'s>) -> Option<&'s str> {
    let name = illegal_name(&situation.rest()[1..])?;
    let content = situation.scene.ahead(situation.at(), PAIR_REACH);
    let is_own = |&at: &usize| {
        content[at + 1..]
            .strip_prefix('/')
            .and_then(|it| it.strip_prefix(name))
            .is_some_and(|it| it.starts_with('>'))
    };
    let end = memchr::memchr_iter(b'<', content.as_bytes()).find(is_own);
    situation.scene.charge(end.unwrap_or(content.len()) / 16);
    end.map(|_| name)
}

/// Is the faulty `<` of `situation` so like markup that escaping it would be a guess?
pub(in crate::lint) fn resembles_markup(situation: &Situation<'_>) -> bool {
    let (rest, tag) = (situation.rest(), Tag::read(situation.rest(), 0));
    let inside = rest[1..].split(['<', '>']).next().unwrap_or_default();
    let is_closed = rest[1 + inside.len()..].starts_with('>');
    let name = leading_name(inside.trim_start_matches(['/', '\\', ' ']));
    let is_known = situation.profile.knows(name)
        || situation.open().take(4).any(|it| situation.name_of(it) == name);
    let starts_line = situation.reading.indent.is_some() && !situation.reading.content.has_text;
    match inside.as_bytes() {
        _ if opener_len(rest).is_some() || tag.has_quoted_value() => true,
        _ if is_closed && (inside.contains("=\"") || paired_illegal_name(situation).is_some()) => {
            true
        }
        [.., b'/']
            if is_closed
                && !inside.contains([' ', ':'])
                && inside.contains(char::is_alphabetic) =>
        {
            true
        }
        [b'!', ..] => inside.starts_with("!--") || (is_closed && !inside.starts_with("!=")),
        [b'-', b'-', ..] => rest.split("<!--").next().is_some_and(|it| it.contains("-->")),
        [b'?', ..] => is_closed && inside[1..].starts_with(is_name_start),
        [b'/' | b'\\', ..] => {
            is_known || tag.is_closed || (is_closed && !name.is_empty() && inside.ends_with(name))
        }
        _ if tag.name.is_empty() => {
            is_closed && (is_known || inside.ends_with(&format!("/{}", situation.parent_name())))
        }
        _ => {
            tag.is_closed
                || starts_line
                || (is_known
                    && !rest[tag.name.end..]
                        .starts_with(|c: char| c.is_ascii_punctuation() && c != '/'))
        }
    }
}
