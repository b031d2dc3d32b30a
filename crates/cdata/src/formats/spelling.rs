//! How each format writes white space and odd characters, on top of XML's own escapes.

use std::fmt::Write;
use std::ops::Range;

use crate::chars::{SPACE, space_len};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spelling {
    /// Each character is itself.
    Plain,
    /// Tabs and breaks are elements beside the text's, and space at its edge needs `xml:space`.
    Word,
    /// A break is an element beside the run.
    Drawing,
    /// `_x000D_` is a character, and space at the edge needs `xml:space`.
    Cell,
    /// The same escapes, and `&` starts a code.
    PageHeader,
    /// White space collapses, and elements inside the text stand for more of it.
    OpenDocument,
    /// White space collapses unless a style sheet says otherwise, and a break is an element.
    Html,
}

/// What a stretch of character data stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Itself,
    Character(char),
    /// White space that is not seen.
    Nothing,
    /// An order to the program, which is no text, and parts what is around it.
    Code,
}

/// The markup for the new elements in a text.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tags<'t> {
    /// With its colon, unless it is empty.
    pub prefix: &'t str,
    /// What starts the run that a drawing's text is in.
    pub run: Option<&'t str>,
}

/// The length of `_x0000_`.
const ESCAPE_LEN: usize = 7;

impl Spelling {
    /// How far from a change a character may come to need [protection](Self::protects).
    pub const REACH: usize = ESCAPE_LEN;

    pub fn collapses(self) -> bool {
        matches!(self, Self::OpenDocument | Self::Html)
    }

    /// Whether an element needs `xml:space="preserve"` to hold `text`.
    pub fn needs_preserve(self, text: &str) -> bool {
        matches!(self, Self::Word | Self::Cell)
            && (text.starts_with(SPACE)
                || text.ends_with(SPACE)
                || text.contains(['\t', '\n', '\r']))
    }

    /// The length and the meaning of what `data` starts with, which is not empty. `is_after_space`
    /// says whether white space would collapse here.
    pub fn read(self, data: &str, is_after_space: bool) -> (usize, Meaning) {
        let until = |marks: &[char]| {
            let first = data.ceil_char_boundary(1);
            (data[first..].find(marks).map_or(data.len(), |it| first + it), Meaning::Itself)
        };
        match self {
            Self::Plain | Self::Word | Self::Drawing => (data.len(), Meaning::Itself),
            Self::Cell | Self::PageHeader if let Some((c, len)) = escaped(data) => {
                (len, Meaning::Character(c))
            }
            Self::Cell => until(&['_']),
            Self::PageHeader if data.starts_with("&&") => (2, Meaning::Character('&')),
            Self::PageHeader if data.starts_with('&') => (code_len(data), Meaning::Code),
            Self::PageHeader => until(&['_', '&']),
            Self::OpenDocument | Self::Html => match space_len(data) {
                0 => (words_len(data), Meaning::Itself),
                len if is_after_space => (len, Meaning::Nothing),
                len => (len, Meaning::Character(' ')),
            },
        }
    }

    /// Whether the character `at` this place of `text` would be misread if it were written as itself.
    pub fn protects(self, text: &str, at: usize) -> bool {
        match (self, &text.as_bytes()[at..]) {
            (Self::Cell | Self::PageHeader, [b'_', b'x', _, _, _, _, b'_' | b'\r', ..]) => {
                text.as_bytes()[at + 2..at + 6].iter().all(u8::is_ascii_hexdigit)
            }
            (Self::OpenDocument, [b' ', rest @ ..]) => {
                at == 0 || rest.is_empty() || text[..at].ends_with(SPACE)
            }
            _ => false,
        }
    }

    /// Whether [`write`](Self::write) gives all of `text` as it is, wherever it stands.
    pub fn is_verbatim(self, text: &str) -> bool {
        let (mut written, tags) = (String::new(), Tags { prefix: "", run: None });
        self.write(text, 0..text.len(), tags, '<', &mut written);
        written == text && !self.needs_preserve(text)
    }

    /// `text` for an attribute, which can hold no element.
    pub fn in_attribute(self, text: &str) -> String {
        let mut written = String::new();
        self.write(text, 0..text.len(), Tags { prefix: "", run: None }, '<', &mut written);
        written.replace('\n', "_x000a_")
    }

    /// Appends `part` of a paragraph's `text`, with each piece of markup between two `mark`s.
    pub fn write(
        self,
        text: &str,
        part: Range<usize>,
        tags: Tags<'_>,
        mark: char,
        out: &mut String,
    ) {
        let (prefix, mut at) = (tags.prefix, part.start);
        while let Some(c) = text[at..part.end].chars().next() {
            let mut len = c.len_utf8();
            let element = match (self, c) {
                (Self::Word | Self::Drawing | Self::Html, '\n' | '\r') => Some("br"),
                (Self::OpenDocument, '\n' | '\r') => Some("line-break"),
                (Self::Word | Self::OpenDocument, '\t') => Some("tab"),
                (Self::OpenDocument, ' ') if self.protects(text, at) => Some("s"),
                _ => None,
            };
            // Writing to a string cannot fail.
            let _ = match (element, c) {
                (Some(name), _) => {
                    let rest = &text[at..part.end];
                    let spaces = rest.len() - rest.trim_start_matches(' ').len();
                    len = if rest.starts_with("\r\n") { 2 } else { spaces.max(1) };
                    let count =
                        if spaces > 1 { format!(" {prefix}c=\"{spaces}\"") } else { String::new() };
                    let (open, close) = self.holder(tags);
                    write!(out, "{mark}{close}<{prefix}{name}{count}/>{open}{mark}")
                }
                (_, '&') if self == Self::PageHeader => out.write_str("&&"),
                (_, '\r') if matches!(self, Self::Cell | Self::PageHeader) => {
                    out.write_str("_x000D_")
                }
                (_, '_') if self.protects(text, at) => out.write_str("_x005F_"),
                _ => out.write_char(c),
            };
            at += len;
        }
    }

    /// The tags around text that stands beside the elements for tabs and breaks.
    pub fn holder(self, Tags { prefix, run }: Tags<'_>) -> (String, String) {
        match self {
            Self::Word => (format!("<{prefix}t xml:space=\"preserve\">"), format!("</{prefix}t>")),
            Self::Drawing => (
                run.map_or_else(|| format!("<{prefix}r><{prefix}t>"), str::to_owned),
                format!("</{prefix}t></{prefix}r>"),
            ),
            _ => Default::default(),
        }
    }
}

/// The character of the escapes that `data` starts with, and their length.
fn escaped(data: &str) -> Option<(char, usize)> {
    let unit = |at: usize| {
        let digits = data.get(at..at + ESCAPE_LEN)?.strip_prefix("_x")?.strip_suffix('_')?;
        u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
    };
    let c = char::decode_utf16([unit(0)?].into_iter().chain(unit(ESCAPE_LEN))).next()?.ok()?;
    Some((c, ESCAPE_LEN * c.len_utf16()))
}

/// Of a font, a size, a colour, or a letter such as that for the page number.
fn code_len(data: &str) -> usize {
    let rest = &data[1..];
    1 + match rest.as_bytes() {
        [b'"', ..] => rest[1..].find('"').map_or(rest.len(), |it| it + 2),
        [b'0'..=b'9', ..] => rest.bytes().take_while(u8::is_ascii_digit).count(),
        [b'K', ..] => rest.ceil_char_boundary(7),
        _ => rest.ceil_char_boundary(1),
    }
}

/// Up to the first white space that is more than one space between two words.
fn words_len(data: &str) -> usize {
    let bytes = data.as_bytes();
    let ends = |&at: &usize| {
        bytes[at] < b' ' || (bytes[at] == b' ' && bytes.get(at + 1).is_none_or(|&it| it <= b' '))
    };
    (1..bytes.len()).find(ends).unwrap_or(bytes.len())
}
