//! The one lexer for damaged tags.
//!
//! It never fails. It takes a tag apart, and a part that is missing gets an empty span. Whoever
//! wants to know what is wrong compares the parts with those of a sound tag.

mod name;
mod value;

pub(super) use name::are_alike;
pub(super) use value::{Delimiters, delimiters, is_quote};

use crate::chars::{SPACE, is_name, is_name_char, is_name_start, leading_name, space_len};
use crate::token::Span;

/// The lexer looks no further than this past the part that it is reading.
pub(super) const REACH: usize = 4 << 10;
/// Nor further than this for what stands between two attributes.
const LONGEST_GAP: usize = 256;

#[derive(Clone, Copy, Debug)]
pub(super) struct Attribute {
    /// What stands between it and the part before it.
    pub gap: Span,
    pub name: Span,
    pub quotes: Delimiters,
}

impl Attribute {
    /// What stands between its name and its value.
    pub fn equals(&self) -> Span {
        Span::new(self.name.end, self.quotes.opening.start)
    }

    pub fn value(&self) -> Span {
        Span::new(self.quotes.opening.end, self.quotes.closing.start)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Tag {
    pub span: Span,
    /// It is empty if the `<` starts no tag. The span then ends before the name.
    pub name: Span,
    pub attributes: Vec<Attribute>,
    /// What follows the last attribute, with the `>` unless that is lost.
    pub ending: Span,
    pub is_end: bool,
    /// Whether it ends with a slash.
    pub is_empty: bool,
    /// Whether it has its `>`.
    pub is_closed: bool,
}

impl Tag {
    /// The likeliest reading of the tag whose `<` is at `at`.
    pub fn read(text: &str, at: usize) -> Self {
        Self::read_with(text, at, |_, value| delimiters(text, value)[0])
    }

    /// The same, but `delimit` is told each attribute's name and where its value starts, and
    /// chooses where it ends.
    pub fn read_with(
        text: &str,
        at: usize,
        mut delimit: impl FnMut(Span, usize) -> Delimiters,
    ) -> Self {
        let is_end = text[at + 1..].starts_with('/');
        let name = name_at(text, at + 1 + usize::from(is_end));
        let (mut attributes, mut end) = (Vec::new(), name.end);
        // Words with no value make a tag only together with something that is more like one.
        let is_tag = !name.is_empty() && ahead(text, end, 4).starts_with(ends_name);
        let ending = loop {
            let gap = Span::new(end, end + if is_tag { gap_len(text, end) } else { 0 });
            if text[gap.end..].starts_with('>') {
                break Span::new(end, gap.end + 1);
            }
            let Some(attribute) = attribute(text, gap, &mut delimit).filter(|_| is_tag) else {
                let slash =
                    ahead(text, end, LONGEST_GAP).trim_start_matches(SPACE).starts_with('/');
                break Span::new(end, end + if slash { space_len(&text[end..]) + 1 } else { 0 });
            };
            end = attribute.quotes.closing.end;
            attributes.push(attribute);
        };
        let marks = ending.of(text);
        let (is_empty, is_closed) = (!is_end && marks.contains('/'), marks.ends_with('>'));
        Self {
            span: Span::new(at, ending.end),
            name,
            attributes,
            ending,
            is_end,
            is_empty,
            is_closed,
        }
    }

    pub fn has_quoted_value(&self) -> bool {
        self.attributes.iter().any(|it| !it.quotes.opening.is_empty())
    }
}

fn ahead(text: &str, at: usize, len: usize) -> &str {
    &text[at..text.floor_char_boundary(at + len)]
}

fn ends_name(c: char) -> bool {
    c.is_whitespace() || "/<>".contains(c)
}

/// The name at `at`, with any controls and invalid bytes that are in it.
fn name_at(text: &str, at: usize) -> Span {
    let is_control = |c| c < ' ' && !SPACE.contains(&c);
    let rest = ahead(text, at, REACH);
    let name = &rest[..rest.find(|c| !is_name_char(c) && !is_control(c)).unwrap_or(rest.len())];
    let is_name = name.trim_start_matches(is_control).starts_with(is_name_start);
    Span::new(at, at + if is_name { name.len() } else { 0 })
}

/// Does a tag go on at `text` as it would after a value?
pub(super) fn goes_on(text: &str) -> bool {
    let rest = ahead(text, 0, LONGEST_GAP).trim_start();
    let name = leading_name(rest);
    let value = rest[name.len()..].trim_start().strip_prefix('=').filter(|_| !name.is_empty());
    value.is_some_and(|it| value::opening_len(it.trim_start()) > 0)
        || rest.starts_with('>')
        || rest.starts_with("/>")
}

/// The length of the white space at `at`, with any marks or remark after which the tag goes on.
fn gap_len(text: &str, at: usize) -> usize {
    let space = space_len(&text[at..]);
    let rest = ahead(text, at + space, LONGEST_GAP);
    if rest.starts_with(|c| is_name_start(c) || c == '>') && goes_on(rest) {
        return space;
    }
    let remark = || match rest.strip_prefix("<!--") {
        Some(comment) => Some("<!---->".len() + comment.find("-->")?),
        None => {
            let marks = rest.find(|c| is_name_start(c) || c == '<' || c == '>')?;
            if goes_on(&rest[marks..]) && !rest[..marks].contains(char::is_alphanumeric) {
                return Some(marks);
            }
            let head = rest[..rest.find(['"', '\'', '<', '>', '='])?].trim_end_matches('/');
            let mut word_starts = head.match_indices(SPACE).map(|it| it.0).chain([head.len()]);
            let len = word_starts.find(|&len| goes_on(&rest[len..]))?;
            // Mere words are attributes without values.
            (!head[..len].split_whitespace().all(is_name)).then_some(len)
        }
    };
    let len = space + remark().filter(|&len| goes_on(&rest[len..])).unwrap_or(0);
    let len = len + space_len(&text[at + len..]);
    len + usize::from(text[at + len..].starts_with("/>"))
}

fn attribute(
    text: &str,
    gap: Span,
    delimit: &mut impl FnMut(Span, usize) -> Delimiters,
) -> Option<Attribute> {
    let mut name = Some(name_at(text, gap.end)).filter(|it| !it.is_empty())?;
    if name.of(text).ends_with([':', '-']) && text[name.end..].starts_with(is_quote) {
        name.end -= usize::from(name.len() > 1);
    }
    let rest = ahead(text, name.end, LONGEST_GAP);
    let value = rest.trim_start_matches(SPACE).trim_start_matches(['=', ':', '+', '-']);
    let has_equals = rest[..rest.len() - value.len()].contains('=');
    let start = name.end + rest.len() - value.trim_start_matches(SPACE).len();
    let has_end = rest.find(['<', '>']).is_some_and(|at| rest[at..].starts_with('>'));
    let quotes = if text[start..].starts_with(is_quote) && (has_equals || has_end) {
        delimit(name, start)
    } else if !has_end {
        // What follows a tag that has lost its `>` is text.
        return None;
    } else if has_equals {
        let equals = name.end + rest.find('=')? + 1;
        let start = equals + space_len(&text[equals..]);
        if goes_on(&text[start..]) { Delimiters::none(equals) } else { delimit(name, start) }
    } else {
        rest.starts_with(ends_name).then(|| Delimiters::none(name.end))?
    };
    Some(Attribute { gap, name, quotes })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The name, each attribute's name and value, and the ending.
    fn parts(text: &str) -> String {
        let tag = Tag::read(text, 0);
        let attribute = |it: &Attribute| format!("{}«{}»", it.name.of(text), it.value().of(text));
        let attributes: String = tag.attributes.iter().map(attribute).collect();
        format!("{}|{attributes}|{}", tag.name.of(text), tag.ending.of(text))
    }

    #[test]
    fn a_tag_is_taken_apart_whatever_it_lacks() {
        for (text, expected) in [
            ("<a b='x>y' c=\"\"/>z", "a|b«x>y»c«»|/>"),
            ("<a b=\"x>t</a><a b=\"y\">", "a|b«x»|>"),
            ("<a b=\"say \"hi\" now\" c=1>", "a|b«say \"hi\" now»c«1»|>"),
            ("<a b=“x” c=\\\"y\\\" d=&quot;z&quot; e=\"\"w\"\">", "a|b«x»c«y»d«z»e«w»|>"),
            ("<a b:\"x\", c\u{A0}d=\"y\"\n<e/>", "a||"),
            ("<a b=\"x\", d=\"y\"\n<e/>", "a|b«x»d«y»|"),
            ("<a b=\"x\" /\n<e/>", "a|b«x»| /"),
            ("<a checked b=c/>", "a|checked«»b«c»|/>"),
            ("</a text<b>", "a||"),
            ("< 3", "||"),
        ] {
            assert_eq!(parts(text), expected, "{text}");
        }
    }
}
