//! The places where an attribute value may really end.

use super::markers::opener_len;
use crate::chars::{SPACE, is_name, is_name_char, is_name_start, leading_name};
use crate::lint::costs::Surprise;
use crate::lint::search::{Situation, Swallow, Swallower};
use crate::token::{CLOSER, Span};

pub(in crate::lint) const CURLY: [char; 8] = ['“', '”', '„', '‘', '’', '«', '»', '″'];

const MOST_ENDS: usize = 4;
/// A value is followed this far past the first place where it could end.
const REACH: usize = 16 << 10;

#[derive(Clone, Copy, Debug)]
pub(in crate::lint) struct End {
    /// The closing quote. It is empty if it is lost, and may be of the wrong kind.
    pub quote: Span,
    /// How many quotes of the right kind come before it.
    pub inner_quotes: usize,
    /// Of the markup and the attributes that the value then holds.
    pub price: u32,
}

/// Does the tag go on at `text` as it would after a value?
pub(in crate::lint) fn goes_on(text: &str) -> bool {
    let rest = text.trim_start_matches(SPACE);
    let name = leading_name(rest);
    let value =
        rest[name.len()..].trim_start_matches(SPACE).strip_prefix('=').filter(|_| !name.is_empty());
    let is_attribute =
        value.is_some_and(|it| it.trim_start_matches(SPACE).starts_with(['"', '\'']));
    is_attribute || rest.starts_with('>') || rest.starts_with("/>")
}

/// The name of what looks like another attribute at `text`.
fn next_attribute(text: &str) -> Option<(&str, bool)> {
    let rest = text.trim_start_matches([',', ';', '/']).trim_start_matches(SPACE);
    let name = Some(leading_name(rest)).filter(|it| !it.is_empty())?;
    let after = rest[name.len()..].trim_start_matches(SPACE);
    after.starts_with(['=', '"', '\'']).then_some((name, after.starts_with('=')))
}

/// Is the quote after `name`, which `text` starts with, more likely to open a value than to close one?
fn starts_value(text: &str, name: &str) -> bool {
    let value =
        text.strip_prefix(SPACE).and_then(|it| it.trim_start().strip_prefix(name)?.get(1..));
    value.is_some_and(|it| !goes_on(it) && !it.starts_with([' ', '"', '\'', '.', ',', ')']))
}

/// The ends of the value that starts at `start`, after a `quote`, in the start tag of `element`.
pub(in crate::lint) fn ends(
    situation: &Situation<'_>,
    element: &str,
    start: usize,
    quote: char,
) -> Vec<End> {
    let (scene, text) = (situation.scene, situation.scene.text());
    let mut swallow = Swallow::new(situation, Swallower::Value(element));
    let (mut ends, mut inner_quotes, mut horizon) = (Vec::<End>::new(), 0, usize::MAX);
    // The attributes in a tag that the value quotes are paid back when that tag closes.
    let (mut attributes, mut in_tag, mut section_end) = (0, None, start);
    let (mut first_mark, mut first_quote, mut has_opened) = (None, None, false);
    let mut marks = memchr::memchr3_iter(quote as u8, b'<', b'>', &text.as_bytes()[start..])
        .map(|it| start + it);
    let end = loop {
        let Some(at) = marks.next().filter(|&at| at < horizon) else {
            scene.need(horizon);
            break horizon.min(text.len());
        };
        let price = swallow.price + attributes;
        if swallow.is_hopeless()
            || ends.iter().any(|it| {
                it.inner_quotes % 2 == 0 && price > it.price + Surprise::HopelessLag.get()
            })
        {
            break at;
        }
        let after = scene.ahead(at + 1, 256);
        match text.as_bytes()[at] {
            _ if at < section_end => {}
            b'<' if let Some(len) = whole_section(scene.ahead(at, REACH)) => section_end = at + len,
            b'<' => {
                swallow.take(at);
                first_mark = first_mark.or(Some(at));
                in_tag = after.starts_with(is_name_start).then_some(attributes);
            }
            b'>' => attributes = in_tag.take().unwrap_or(attributes),
            _ => {
                let opened = u32::from(has_opened) * Surprise::SwallowedOpeningQuote.get();
                let end = End { quote: Span::new(at, at + 1), inner_quotes, price: price + opened };
                has_opened = inner_quotes % 2 == 1 && follows_attribute_name(&text[start..at]);
                let is_clean =
                    inner_quotes == 0 && first_mark.is_none() && !text[start..at].ends_with('=');
                if is_clean && goes_on(after) && !after.starts_with(is_name_start) {
                    return vec![end];
                }
                let attribute = next_attribute(after).filter(|&(name, has_equals)| {
                    has_equals
                        || starts_value(after, name)
                        || situation.profile.has_attribute(element, name)
                });
                let ends_tag =
                    after.trim_start_matches([' ', '\t']).starts_with(['\n', '\r', '/', '<']);
                if inner_quotes == 0 || attribute.is_some() || ends_tag || goes_on(after) {
                    ends.push(end);
                }
                let is_opening = inner_quotes == 0
                    && text[start..at].ends_with('=')
                    && text[start..at].contains(SPACE);
                attributes += (u32::from(attribute.is_some()) + u32::from(is_opening))
                    * Surprise::SwallowedKnownName.get();
                (inner_quotes, horizon) = (inner_quotes + 1, horizon.min(at + REACH));
                first_quote = first_quote.or(Some(at));
            }
        }
    };
    scene.charge((end - start) / 8);
    // The first quote stays, since what follows it may be a fault of its own.
    if let Some(later) = ends.get_mut(1..) {
        later.sort_by_key(|it| it.price + (it.inner_quotes % 2) as u32 * Surprise::Unpaired.get());
    }
    ends.truncate(MOST_ENDS);
    let unquoted = first_quote.into_iter().chain(first_mark).min().unwrap_or(end);
    let head = Span::new(start, text.floor_char_boundary(unquoted.min(start + REACH)));
    ends.extend(lost_quotes(text, head, quote).map(|quote| End {
        quote,
        inner_quotes: 0,
        price: 0,
    }));
    ends
}

/// Does `value` end like the start of an attribute, up to its quote?
fn follows_attribute_name(value: &str) -> bool {
    value
        .trim_end_matches(SPACE)
        .strip_suffix('=')
        .is_some_and(|it| it.trim_end_matches(SPACE).ends_with(is_name_char))
}

/// The length of the section that `text` starts with, if it closes before the next one opens.
fn whole_section(text: &str) -> Option<usize> {
    let start = opener_len(text)?;
    let payload = &text[start..start + text[start..].find(CLOSER)?];
    (!payload.contains("<![") && !payload.contains("</"))
        .then_some(start + payload.len() + CLOSER.len())
}

/// Where a closing quote may be lost in `head`, or have turned into one of another kind.
fn lost_quotes(text: &str, head: Span, quote: char) -> impl Iterator<Item = Span> {
    let value = head.of(text);
    let before_next = value.strip_suffix('=').filter(|_| text[head.end..].starts_with(quote));
    let before_next = before_next.and_then(|it| it.rfind(SPACE));
    let mut places = [value.find('>'), value.rfind('>'), before_next].map(|place| {
        let before = &value[..place?];
        let is_tag_end = value[place?..].starts_with('>');
        let before = before
            .strip_suffix('/')
            .filter(|_| is_tag_end)
            .unwrap_or(before)
            .trim_end_matches(SPACE);
        let other =
            before.chars().next_back().filter(|c| CURLY.contains(c) || matches!(c, '"' | '\''));
        let end = head.start + before.len();
        Some([Some(Span::empty(end)), other.map(|c| Span::new(end - c.len_utf8(), end))])
    });
    if places[0] == places[1] {
        places[1] = None;
    }
    places.into_iter().flatten().flatten().flatten()
}

/// The length of the remark or the marks that `text` starts with, if its tag goes on after them.
pub(in crate::lint) fn aside_len(text: &str) -> Option<usize> {
    if let Some(comment) = text.strip_prefix("<!--") {
        let len = "<!---->".len() + comment.find("-->")?;
        return Some(len).filter(|&len| goes_on(&text[len..]));
    }
    let head = &text[..text.find(['"', '\'', '<', '>', '='])?];
    // It ends where a word does, or where the next attribute starts.
    let ends = head
        .char_indices()
        .skip(1)
        .filter(|&(at, c)| !is_name_char(c) || !head[..at].ends_with(is_name_char));
    let len = ends.map(|it| it.0).chain([head.len()]).find(|&at| goes_on(&text[at..]))?;
    let is_words = head[..len].split(SPACE).all(|word| word.is_empty() || is_name(word));
    (!is_words).then_some(len)
}
