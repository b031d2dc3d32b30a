//! The places where an attribute value may really end.

use super::markers::opener_len;
use crate::chars::{SPACE, is_name_char, is_name_start, leading_name};
use crate::lint::costs::{Edit, Surprise};
use crate::lint::search::{Situation, Swallow, Swallower};
use crate::lint::tag::{self, Delimiters, goes_on};
use crate::token::{CLOSER, Span};

const MOST_ENDS: usize = 4;
/// A value is followed this far past the last place where it could end.
const REACH: usize = 16 << 10;

#[derive(Clone, Copy, Debug)]
pub(in crate::lint) struct End {
    pub quotes: Delimiters,
    /// Of the markup, the attributes and the unpaired quote that the value then holds.
    pub price: u32,
}

/// The ends of the value that starts at `at` in the start tag of `element`, the likeliest first.
pub(in crate::lint) fn ends(situation: &Situation<'_>, element: &str, at: usize) -> Vec<End> {
    let (scene, text) = (situation.scene, situation.scene.text());
    let quote = text[at..].chars().next().filter(|c| matches!(c, '"' | '\''));
    let (mut ends, is_sound) =
        quote.map_or((Vec::new(), false), |it| quotes(situation, element, at + 1, it));
    if is_sound {
        return ends;
    }
    let is_plain = |it: &Delimiters| {
        quote.is_some() && it.opening.len() == 1 && it.closing.of(text) == it.opening.of(text)
    };
    scene.charge(tag::REACH / 16);
    let others =
        tag::delimiters(text, at).into_iter().filter(|it| !is_plain(it) || ends.is_empty());
    let others: Vec<_> = others.map(|quotes| End { quotes, price: 0 }).collect();
    ends.extend(others);
    ends.sort_by_cached_key(|it| {
        let edit = match is_plain(&it.quotes) {
            true => {
                Edit::InnerQuote.get()
                    * u32::from(
                        text[at + 1..it.quotes.closing.start].contains(it.quotes.opening.of(text)),
                    )
            }
            false if it.quotes.opening.len() == 2 => 0,
            false => Edit::OtherQuotes.get(),
        };
        let next =
            if goes_on(&text[it.quotes.closing.end..]) { 0 } else { Edit::LostCharacter.get() };
        it.price + edit + next
    });
    ends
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

/// Each `quote` that may close the value at `start`, and whether the first is plainly right.
fn quotes(situation: &Situation<'_>, element: &str, start: usize, quote: char) -> (Vec<End>, bool) {
    let (scene, text) = (situation.scene, situation.scene.text());
    let mut swallow = Swallow::new(situation, Swallower::Value(element));
    let (mut ends, mut inner_quotes, mut horizon) = (Vec::<End>::new(), 0, usize::MAX);
    let mut best = u32::MAX;
    // The attributes in a tag that the value quotes are paid back when that tag closes.
    let (mut attributes, mut in_tag, mut section_end) = (0, None, start);
    let (mut has_mark, mut has_opened) = (false, false);
    let mut marks = memchr::memchr3_iter(quote as u8, b'<', b'>', &text.as_bytes()[start..])
        .map(|it| start + it);
    let end = loop {
        let Some(at) = marks.next().filter(|&at| at < horizon) else {
            scene.need(horizon);
            break horizon.min(text.len());
        };
        let price = swallow.price + attributes;
        if swallow.is_hopeless() || price > best.saturating_add(Surprise::HopelessLag.get()) {
            break at;
        }
        let after = scene.ahead(at + 1, 256);
        match text.as_bytes()[at] {
            _ if at < section_end => {}
            b'<' if let Some(len) = whole_section(scene.ahead(at, REACH)) => section_end = at + len,
            b'<' => {
                swallow.take(at);
                has_mark = true;
                swallow.price +=
                    scene.line_start(at).map_or(0, |_| Surprise::SwallowedKnownName.get());
                in_tag = after.starts_with(is_name_start).then_some(attributes);
            }
            b'>' => attributes = in_tag.take().unwrap_or(attributes),
            _ => {
                let opened = u32::from(has_opened) * Surprise::SwallowedOpeningQuote.get();
                let unpaired = inner_quotes % 2 * Surprise::Unpaired.get();
                let quotes = Delimiters {
                    opening: Span::new(start - 1, start),
                    closing: Span::new(at, at + 1),
                };
                // A quote between a space and a word opens a quotation.
                let is_quoting =
                    text[start..at].ends_with(' ') && after.starts_with(char::is_alphanumeric);
                let quoting = u32::from(is_quoting) * Surprise::SwallowedFamiliarName.get();
                let end = End { quotes, price: price + opened + unpaired + quoting };
                has_opened = inner_quotes % 2 == 1
                    && follows_attribute_name(&text[start..at])
                    && !after.starts_with(' ');
                let is_clean = inner_quotes == 0 && !has_mark && !text[start..at].ends_with('=');
                if is_clean && goes_on(after) && !after.starts_with(is_name_start) {
                    return (vec![end], true);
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
                    best = if unpaired == 0 { best.min(end.price) } else { best };
                }
                // A long run of inner quotes, as in JSON, is followed to its end.
                if ends.len() < 2 {
                    horizon = at + REACH;
                }
                let is_opening = inner_quotes == 0
                    && text[start..at].ends_with('=')
                    && text[start..at].contains(SPACE);
                attributes += (u32::from(attribute.is_some_and(|it| {
                    !is_quoting || situation.profile.has_attribute(element, it.0)
                })) + u32::from(is_opening))
                    * Surprise::SwallowedKnownName.get();
                inner_quotes += 1;
            }
        }
    };
    scene.charge((end - start) / 8);
    // The first quote stays, since what follows it may be a fault of its own.
    if let Some(later) = ends.get_mut(1..) {
        later.sort_by_key(|it| it.price);
    }
    ends.truncate(MOST_ENDS);
    (ends, false)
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
