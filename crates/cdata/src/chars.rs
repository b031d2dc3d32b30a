//! The character classes of XML 1.0 (fifth edition) and XML 1.1.

use std::fmt;

/// The version of XML that a document follows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Version {
    /// XML 1.0, fifth edition. It also reads any other `1.x` but 1.1.
    #[default]
    V1_0,
    /// XML 1.1: control characters as references, and two more line ends.
    V1_1,
}

impl Version {
    /// \[2\] `Char`: may the character occur at all, if only as a reference?
    pub(crate) fn allows(self, c: char) -> bool {
        match c {
            '\t' | '\n' | '\r' => true,
            '\0' | '\u{FFFE}' | '\u{FFFF}' => false,
            '\x01'..='\x1F' => self == Self::V1_1,
            _ => true,
        }
    }

    /// May the character stand in a document as itself?
    pub(crate) fn allows_literal(self, c: char) -> bool {
        let restricted = matches!(c, '\x7F'..='\u{84}' | '\u{86}'..='\u{9F}');
        Self::V1_0.allows(c) && !(restricted && self == Self::V1_1)
    }

    /// Does a parser turn this character into a line feed?
    pub(crate) fn normalizes(self, c: char) -> bool {
        c == '\r' || (self == Self::V1_1 && matches!(c, '\u{85}' | '\u{2028}'))
    }

    /// The length of the line end, other than a plain line feed, that `text` starts with.
    pub(crate) fn line_end(self, text: &[u8]) -> Option<usize> {
        match (text, self) {
            ([b'\r', b'\n', ..], _) | ([0xC2, 0x85, ..], Self::V1_1) => Some(2),
            ([b'\r', 0xC2, 0x85, ..] | [0xE2, 0x80, 0xA8, ..], Self::V1_1) => Some(3),
            ([b'\r', ..], _) => Some(1),
            _ => None,
        }
    }

    /// Appends `text` with every line end as a line feed (§2.11).
    pub(crate) fn normalize_lines(self, mut text: &str, out: &mut String) {
        while let Some(at) = match self {
            Self::V1_0 => text.find('\r'),
            Self::V1_1 => text.find(|c| self.normalizes(c)),
        } {
            out.push_str(&text[..at]);
            out.push('\n');
            text = &text[at + self.line_end(&text.as_bytes()[at..]).unwrap_or(1)..];
        }
        out.push_str(text);
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::V1_0 => "1.0",
            Self::V1_1 => "1.1",
        })
    }
}

/// `text` with each CR and CR LF as a line feed.
pub(crate) fn with_line_feeds(text: &str) -> String {
    let mut normalized = String::with_capacity(text.len());
    Version::V1_0.normalize_lines(text, &mut normalized);
    normalized
}

/// \[3\] `S`
pub(crate) const SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

#[inline(always)]
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

pub(crate) fn is_blank(text: &str) -> bool {
    text.bytes().all(is_space)
}

/// The number of white space bytes that `text` starts with.
pub(crate) fn space_len(text: &str) -> usize {
    text.bytes().take_while(|&byte| is_space(byte)).count()
}

/// The length of what both start with.
pub(crate) fn common_len(a: &str, b: &str) -> usize {
    let len = a.len().min(b.len());
    if a.as_bytes()[..len] == b.as_bytes()[..len] {
        return len;
    }
    a.floor_char_boundary(a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count())
}

pub(crate) fn starts_with_ignoring_case(text: &str, prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}

/// For a comment, where XML allows no `--`.
pub(crate) fn with_hyphens_apart(text: &str) -> String {
    // The first pass leaves one pair in each run of three.
    text.replace("--", "- -").replace("--", "- -")
}

/// \[4\] `NameStartChar`
pub(crate) fn is_name_start(c: char) -> bool {
    matches!(c,
        'a'..='z' | 'A'..='Z' | ':' | '_' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}'
        | '\u{F8}'..='\u{2FF}' | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}'
        | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}' | '\u{2C00}'..='\u{2FEF}'
        | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

/// \[4a\] `NameChar`
pub(crate) fn is_name_char(c: char) -> bool {
    is_name_start(c)
        || matches!(c, '0'..='9' | '-' | '.' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

/// \[7\] The `Nmtoken` that `text` starts with, or nothing.
pub(crate) fn leading_token(text: &str) -> &str {
    &text[..text.find(|c| !is_name_char(c)).unwrap_or(text.len())]
}

/// \[5\] The `Name` that `text` starts with, or nothing.
pub(crate) fn leading_name(text: &str) -> &str {
    if text.starts_with(is_name_start) { leading_token(text) } else { "" }
}

pub(crate) fn is_name(text: &str) -> bool {
    !text.is_empty() && leading_name(text).len() == text.len()
}

/// Is this `Name` also a `QName` of Namespaces in XML?
pub(crate) fn is_qualified(name: &str) -> bool {
    name.split_once(':').is_none_or(|(prefix, local)| {
        !prefix.is_empty() && local.starts_with(is_name_start) && !local.contains(':')
    })
}

/// \[13\] `PubidChar`
pub(crate) fn is_public_id_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c)
}

/// Joins the words of `text` by single spaces.
pub(crate) fn collapse(text: &str, separators: &[char]) -> String {
    let mut collapsed = String::with_capacity(text.len());
    for word in text.split(separators).filter(|word| !word.is_empty()) {
        collapsed.extend([if collapsed.is_empty() { "" } else { " " }, word]);
    }
    collapsed
}

/// Shows a character in a message: `U+001B`, or `U+20AC (€)` if it is printable.
pub(crate) struct CodePoint(pub char);

impl fmt::Display for CodePoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "U+{:04X}", u32::from(self.0))?;
        if self.0.is_ascii_graphic() || self.0.escape_debug().len() == 1 {
            write!(f, " ({})", self.0)?;
        }
        Ok(())
    }
}

/// Shows text from a document in a message, in backquotes and cut to a readable length.
pub(crate) struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.char_indices().nth(100) {
            Some((cut, _)) => write!(f, "`{}…`", &self.0[..cut]),
            None => write!(f, "`{}`", self.0),
        }
    }
}

/// Lists alternatives in a message: `a, b or c`.
pub(crate) fn one_of(choices: impl IntoIterator<Item = impl fmt::Display>) -> String {
    const MOST: usize = 12;
    let mut choices: Vec<_> = choices.into_iter().take(MOST + 1).map(|it| it.to_string()).collect();
    if let Some(surplus) = choices.get_mut(MOST) {
        *surplus = "others".to_owned();
    }
    match choices.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
        _ => choices.concat(),
    }
}
