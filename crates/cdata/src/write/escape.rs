//! The one place that knows how to escape text and to split a section.

use std::sync::LazyLock;

use crate::chars::Version;
use crate::encoding::Repertoire;
use crate::error::{Error, ErrorKind};
use crate::scan::Specials;
use crate::token::{CLOSER, OPENER};

/// A character that XML cannot hold was met. The caller undoes what was written, and applies its
/// [`Illegal`](super::Illegal).
#[derive(Debug)]
pub(crate) struct Unwritable;

impl From<Unwritable> for Error {
    fn from(_: Unwritable) -> Self {
        Self::new(ErrorKind::IllegalCharacter, "XML cannot hold a character of this text")
    }
}

/// Where characters stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Text,
    Section,
    /// In an attribute value with this quote.
    Attribute(char),
}

#[derive(Clone, Debug)]
pub(crate) struct Escaper {
    pub repertoire: Repertoire,
    pub version: Version,
    text: Specials,
    section: Specials,
    attribute: Specials,
}

impl Escaper {
    /// For XML 1.0 in UTF-8.
    pub fn plain() -> &'static Self {
        static PLAIN: LazyLock<Escaper> =
            LazyLock::new(|| Escaper::new(Repertoire::default(), Version::V1_0));
        &PLAIN
    }

    pub fn new(repertoire: Repertoire, version: Version) -> Self {
        let all_high = !repertoire.is_complete() || version != Version::V1_0;
        Self {
            repertoire,
            version,
            text: Specials::new(*b"<>&&", true, all_high),
            section: Specials::new(*b"]]]]", true, all_high),
            attribute: Specials::new(*b"<&\"'", false, all_high),
        }
    }

    /// Would `c`, written as itself, be read back as itself?
    #[inline]
    pub fn survives(&self, c: char) -> bool {
        self.version.allows_literal(c) && !self.version.normalizes(c) && self.repertoire.has(c)
    }

    /// Is `text` short, and fit to stand in `place` as it is? Most is, and this is quick to tell.
    #[inline(always)]
    pub fn is_surely_plain(&self, text: &str, place: Place) -> bool {
        match place {
            Place::Text => &self.text,
            Place::Section => &self.section,
            Place::Attribute(_) => &self.attribute,
        }
        .surely_absent(text.as_bytes())
    }

    /// Appends `text` as character data.
    #[inline]
    pub fn text(&self, text: &str, out: &mut String) -> Result<(), Unwritable> {
        self.escape(text, &self.text, '\0', out)
    }

    /// Appends `text` as the inside of an attribute value.
    pub fn attribute(&self, text: &str, quote: char, out: &mut String) -> Result<(), Unwritable> {
        self.escape(text, &self.attribute, quote, out)
    }

    #[inline(always)]
    fn escape(
        &self,
        text: &str,
        specials: &Specials,
        quote: char,
        out: &mut String,
    ) -> Result<(), Unwritable> {
        let mut from = 0;
        for at in specials.find(text.as_bytes()) {
            let Some(c) = char_at(text, at) else { continue };
            let is_plain = match c {
                '<' | '>' | '&' | '\t' | '\n' => false,
                '"' | '\'' => c != quote,
                _ => self.survives(c),
            };
            if !is_plain {
                out.push_str(&text[from..at]);
                self.reference(c, out)?;
                from = at + c.len_utf8();
            }
        }
        out.push_str(&text[from..]);
        Ok(())
    }

    #[inline(always)]
    fn reference(&self, c: char, out: &mut String) -> Result<(), Unwritable> {
        if !self.version.allows(c) {
            return Err(Unwritable);
        }
        push_reference(c, out);
        Ok(())
    }

    /// Appends `text` in sections. `open` says whether one is open, before and after; `out` must
    /// still end with its last two characters. No section is opened that would stay empty.
    #[inline]
    pub fn section(&self, text: &str, open: &mut bool, out: &mut String) -> Result<(), Unwritable> {
        let mut from = 0;
        for at in self.section.find(text.as_bytes()) {
            match char_at(text, at) {
                Some(']') if text[at..].starts_with(CLOSER) => {
                    push_in_section(&text[from..at + 2], open, out);
                    from = at + 2;
                }
                Some(c) if !self.survives(c) => {
                    push_in_section(&text[from..at], open, out);
                    close_section(open, out);
                    self.reference(c, out)?;
                    from = at + c.len_utf8();
                }
                _ => {}
            }
        }
        push_in_section(&text[from..], open, out);
        Ok(())
    }

    /// Appends `text` for `place`. For a section, one is open before and after.
    pub fn in_place(&self, text: &str, place: Place, out: &mut String) -> Result<(), Unwritable> {
        match place {
            Place::Text => self.text(text, out),
            Place::Attribute(quote) => self.attribute(text, quote, out),
            Place::Section => {
                let mut open = true;
                self.section(text, &mut open, out)?;
                out.push_str(if open { "" } else { OPENER });
                Ok(())
            }
        }
    }

    /// The places in a section's source that need a reference once the section is gone.
    pub fn markup_in<'s>(&'s self, source: &'s str) -> impl Iterator<Item = (usize, char)> + 's {
        let found =
            self.text.find(source.as_bytes()).map(|at| (at, char::from(source.as_bytes()[at])));
        found.filter(|(_, c)| matches!(c, '<' | '>' | '&'))
    }
}

#[inline(always)]
fn char_at(text: &str, at: usize) -> Option<char> {
    text.get(at..)?.chars().next()
}

#[inline(always)]
pub(crate) fn push_reference(c: char, out: &mut String) {
    match c {
        '<' => out.push_str("&lt;"),
        '>' => out.push_str("&gt;"),
        '&' => out.push_str("&amp;"),
        '"' => out.push_str("&quot;"),
        '\'' => out.push_str("&apos;"),
        _ => push_number(c, out),
    }
}

pub(crate) fn push_number(c: char, out: &mut String) {
    // The formatting machinery would take most of the time of a transcoding to ASCII.
    out.push_str("&#");
    out.push_str(itoa::Buffer::new().format(u32::from(c)));
    out.push(';');
}

#[inline(always)]
fn push_in_section(text: &str, open: &mut bool, out: &mut String) {
    if text.is_empty() {
        return;
    }
    if std::mem::replace(open, true) {
        join(text, true, Version::V1_0, out);
    } else {
        out.push_str(OPENER);
        out.push_str(text);
    }
}

#[inline(always)]
pub(crate) fn close_section(open: &mut bool, out: &mut String) {
    if std::mem::take(open) {
        out.push_str(CLOSER);
    }
}

/// Appends `source`, which is XML already, so that it and the end of `out` do not run together
/// into `]]>`, or into one line end.
#[inline(always)]
pub(crate) fn join(source: &str, in_section: bool, version: Version, out: &mut String) {
    match out.as_bytes().last() {
        Some(b']' | b'\r') => join_carefully(source, in_section, version, out),
        _ => out.push_str(source),
    }
}

fn join_carefully(source: &str, in_section: bool, version: Version, out: &mut String) {
    let brackets = match (out.as_bytes(), source.as_bytes()) {
        ([.., b']', b']'], [b'>', ..]) => 0,
        ([.., b']'], [b']', b'>', ..]) => 1,
        ([.., b'\r'], _)
            if source.starts_with('\n')
                || (version == Version::V1_1 && source.starts_with('\u{85}')) =>
        {
            // The CR was a line end of its own; as CR LF it still is.
            out.push('\n');
            return out.push_str(source);
        }
        _ => return out.push_str(source),
    };
    out.push_str(&source[..brackets]);
    out.push_str(if in_section { "]]><![CDATA[>" } else { "&gt;" });
    out.push_str(&source[brackets + 1..]);
}
