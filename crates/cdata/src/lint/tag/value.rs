//! Where the value of an attribute may start and end.

use super::{REACH, ahead, goes_on};
use crate::chars::SPACE;
use crate::lint::file::vocabulary::is_flag;
use crate::token::{CLOSER, OPENER, Span};

/// Quotes as another layer has escaped them.
const ESCAPED: [&str; 6] = ["\\\"", "\\'", "&quot;", "&apos;", "&#34;", "&#39;"];

/// What stands for the quotes around a value. One that is lost is empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::lint) struct Delimiters {
    pub opening: Span,
    pub closing: Span,
}

impl Delimiters {
    /// For an attribute that has no value.
    pub fn none(at: usize) -> Self {
        Self { opening: Span::empty(at), closing: Span::empty(at) }
    }
}

pub(in crate::lint) fn is_quote(c: char) -> bool {
    "\"'“”„‘’«»″`´".contains(c)
}

/// The length of the quote that `text` starts with, however it is written.
pub(super) fn opening_len(text: &str) -> usize {
    let escaped = || ESCAPED.iter().find(|it| text.starts_with(**it)).map(|it| it.len());
    text.chars().next().filter(|&c| is_quote(c)).map(char::len_utf8).or_else(escaped).unwrap_or(0)
}

/// The readings of the value that starts at `at`, the likeliest first. There is always one.
pub(in crate::lint) fn delimiters(text: &str, at: usize) -> Vec<Delimiters> {
    let rest = ahead(text, at, REACH);
    let (opening, value) = rest.split_at(opening_len(rest));
    let mut found = Vec::new();
    let mut add = |opening: usize, closing: Span| {
        let start = at + opening;
        let closing = Span::new(start + closing.start, start + closing.end);
        let delimiters = Delimiters { opening: Span::new(at, start), closing };
        if !found.contains(&delimiters) {
            found.push(delimiters);
        }
    };
    if let Some(quote) = opening.chars().next().filter(|c| matches!(c, '"' | '\'')) {
        if let Some(closing) = value.strip_prefix(quote).and_then(|it| doubled_quote(it, quote)) {
            add(2, closing);
        }
        let closing = same_quote(value, opening).into_iter().chain(lost_quotes(value, quote));
        closing.for_each(|it| add(1, it));
    } else if let Some(closing) = [same_quote(value, opening), any_quote(value, opening)]
        .into_iter()
        .flatten()
        .min_by_key(|it| it.start)
    {
        add(opening.len(), closing);
    } else {
        unquoted_ends(value).for_each(|len| add(opening.len(), Span::empty(len)));
    }
    if found.is_empty() {
        let line = value.split(['<', '\r', '\n']).next().unwrap_or_default();
        let (len, quote) = line.rfind(opening).map_or((line.len(), 0), |len| (len, opening.len()));
        let opening = Span::new(at, at + opening.len());
        found.push(Delimiters {
            opening,
            closing: Span::new(opening.end + len, opening.end + len + quote),
        });
    }
    found
}

/// The two quotes that close `value`, if it has no others.
fn doubled_quote(value: &str, quote: char) -> Option<Span> {
    let at = value.find(quote).filter(|&at| at == 0 || !goes_on(value))?;
    value[at + 1..].strip_prefix(quote).filter(|it| goes_on(it)).map(|_| Span::new(at, at + 2))
}

/// The first `quote` in `value` after which the tag goes on, unless the tag has plainly ended.
fn same_quote(value: &str, quote: &str) -> Option<Span> {
    let mut quotes = value.match_indices(quote).map(|it| it.0).filter(|_| !quote.is_empty());
    let at =
        quotes.find(|&at| goes_on(value[at + quote.len()..].trim_start_matches([',', ';'])))?;
    let before = &value[..at];
    let is_section = before.starts_with(OPENER) && before.ends_with(CLOSER);
    let has_ended = before
        .split('<')
        .next()
        .is_some_and(|it| it.contains('>') && it.len() < before.len() && !it.contains(quote));
    (is_section || !has_ended).then(|| Span::new(at, at + quote.len()))
}

/// The same for a quote of any kind, on the same line.
fn any_quote(value: &str, opening: &str) -> Option<Span> {
    let line = value.split(['\n', '\r', '<']).next()?;
    let mut quotes = line.match_indices(is_quote).map(|(at, it)| Span::new(at, at + it.len()));
    let quote = quotes.find(|it| goes_on(&value[it.end..]) || it.of(value) == "\"")?;
    let before = &value[..quote.start];
    let is_one = !opening.is_empty() || !before.contains(['>', '=']) || !before.contains(SPACE);
    (goes_on(&value[quote.end..]) && !before.ends_with('=') && is_one).then_some(quote)
}

/// Where the closing `quote` of `value` may be lost, or have turned into one of another kind.
fn lost_quotes(value: &str, quote: char) -> impl Iterator<Item = Span> {
    let head = &value[..value.find([quote, '<']).unwrap_or(value.len())];
    let next_attribute = head.strip_suffix('=').filter(|_| value[head.len()..].starts_with(quote));
    let places = [head.find('>'), head.rfind('>'), next_attribute.and_then(|it| it.rfind(SPACE))];
    places.into_iter().flatten().flat_map(move |place| {
        let is_tag_end = head[place..].starts_with('>');
        let before = head[..place].strip_suffix('/').filter(|_| is_tag_end);
        let before = before.unwrap_or(&head[..place]).trim_end_matches(SPACE);
        let other = before.strip_suffix(is_quote).map(|it| Span::new(it.len(), before.len()));
        other.into_iter().chain([Span::empty(before.len())])
    })
}

/// Where `value` may end, which has no closing quote.
fn unquoted_ends(value: &str) -> impl Iterator<Item = usize> {
    let section = value.strip_prefix(OPENER).and_then(|_| value.find(CLOSER));
    let word = value.find([' ', '\t', '\r', '\n', '>', '<']).unwrap_or(value.len());
    let word = &value[..section.map_or(word, |len| len + CLOSER.len())];
    // In `href=/a/>`, the slash may belong to the value or to the tag.
    let shorter = word.strip_suffix('/').filter(|_| value[word.len()..].starts_with('>'));
    let whole = Some(word).filter(|_| shorter.is_none_or(|it| it.contains('/')));
    // Further words belong to the value, unless they are HTML's attributes that need none.
    let line = value.split(['\n', '\r', '<']).next().unwrap_or_default();
    let is_attribute = |it: &str| it.contains('=') || is_flag(it.trim_end_matches(['/', '>']));
    let breaks = line.match_indices([' ', '/', '>']).map(|it| it.0);
    let phrase = breaks.filter(|&len| len >= word.len()).find(|&len| {
        goes_on(&value[len..]) || line[len..].split_whitespace().next().is_some_and(is_attribute)
    });
    let phrase = phrase.filter(|&len| len > word.len());
    phrase.into_iter().chain(shorter.into_iter().chain(whole).map(str::len))
}
