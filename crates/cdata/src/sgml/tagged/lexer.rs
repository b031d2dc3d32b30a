//! Divides the text into tokens.

use std::io::Read;

use memchr::{memchr, memchr_iter, memmem};

use super::text::Text;
use super::{filing, tags};
use crate::chars::{SPACE, starts_with_ignoring_case};
use crate::error::Result;
use crate::sgml::dtd::Word;
use crate::token::{CLOSER, OPENER};

/// How an element ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Unknown,
    AtEndTag,
    AtNextTag,
    /// It is written as `<a/>`.
    AtOnce,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Text,
    Start(Ending),
    End,
    /// That of the innermost element, under a like name.
    MisnamedEnd,
    Comment,
    Section,
    Instruction,
    Doctype,
    /// The start of a comment, a section or a doctype that never ends.
    Unclosed,
    /// A piece of a filing's text.
    Body {
        is_last: bool,
    },
}

/// It is kept small, since megabytes of input wait as tokens.
#[derive(Clone, Copy)]
pub(super) struct Token {
    pub kind: Kind,
    pub len: u32,
}

impl Token {
    fn new(kind: Kind, len: usize) -> Self {
        Self { kind, len: len as u32 }
    }
}

/// Gives the length of the markup that a text starts with, once its end is in view.
type Measure = fn(&str) -> Option<usize>;

#[derive(Default)]
pub(super) struct Lexer {
    /// None before the first element.
    is_filing: Option<bool>,
    is_in_body: bool,
    /// The closers that the rest of the file lacks, so that each is sought only once.
    missing: Vec<&'static str>,
    /// The name of the last tag.
    pub name: Word,
    /// Whether the last start tag may be text instead.
    pub has_bare_word: bool,
}

impl Lexer {
    pub fn is_filing(&self) -> bool {
        self.is_filing == Some(true)
    }

    /// The token `from` bytes ahead of where `text` stands. It may be outside every element.
    pub fn token(
        &mut self,
        text: &mut Text<impl Read>,
        from: usize,
        is_outside: bool,
    ) -> Result<Option<Token>> {
        let (view, is_all) = text.view(from)?;
        let (kind, len) = match view.as_bytes() {
            [] => return Ok(None),
            _ if self.is_in_body => {
                let (len, is_last) = filing::body_piece(view, is_all);
                self.is_in_body = !is_last;
                (Kind::Body { is_last }, len)
            }
            [b'<', ..] if let Some(tag) = tags::tag(view) => {
                // At the top, the number of elements cannot wait for the scout.
                if is_outside && tag.has_bare_word && !has_end_tag(tag.name, view) {
                    (Kind::Text, tag.len)
                } else {
                    (self.tag(&tag, view), tag.len)
                }
            }
            [b'<', b'!', ..] => {
                let (kind, closer, measure): (_, _, Measure) = match view {
                    _ if view.starts_with("<!--") => (Kind::Comment, "-->", comment_len),
                    _ if view.starts_with(OPENER) => (Kind::Section, CLOSER, section_len),
                    _ if is_outside && starts_with_ignoring_case(view, "<!DOCTYPE") => {
                        (Kind::Doctype, ">", doctype_len)
                    }
                    _ => return Ok(Some(Token::new(Kind::Text, text_len(view, is_all)))),
                };
                let unclosed = (Kind::Unclosed, text_len(view, is_all));
                self.closed_len(text, from, closer, measure)?.map_or(unclosed, |len| (kind, len))
            }
            _ if let Some(len) = instruction_len(view) => (Kind::Instruction, len),
            _ => (Kind::Text, text_len(view, is_all)),
        };
        Ok(Some(Token::new(kind, len)))
    }

    fn closed_len(
        &mut self,
        text: &mut Text<impl Read>,
        from: usize,
        closer: &'static str,
        measure: Measure,
    ) -> Result<Option<usize>> {
        if self.missing.contains(&closer) {
            return Ok(None);
        }
        let len = text.find(from, measure)?;
        self.missing.extend(len.is_none().then_some(closer));
        Ok(len)
    }

    fn tag(&mut self, tag: &tags::Tag<'_>, view: &str) -> Kind {
        self.name = tag.name.into();
        if tag.is_end {
            return Kind::End;
        }
        let after = &view[tag.len..];
        let is_filing = *self.is_filing.get_or_insert_with(|| filing::is_filing(tag.name, after));
        self.is_in_body = is_filing && !tag.is_empty && filing::starts_body(tag.name, after);
        self.has_bare_word = tag.has_bare_word && !self.is_in_body;
        Kind::Start(if tag.is_empty { Ending::AtOnce } else { Ending::Unknown })
    }
}

fn has_end_tag(name: &str, view: &str) -> bool {
    memmem::find(view.as_bytes(), format!("</{name}>").as_bytes()).is_some()
}

fn comment_len(text: &str) -> Option<usize> {
    end_after("<!--", "-->", text)
}

fn section_len(text: &str) -> Option<usize> {
    end_after(OPENER, CLOSER, text)
}

fn end_after(opener: &str, closer: &str, text: &str) -> Option<usize> {
    let len = memmem::find(&text.as_bytes()[opener.len()..], closer.as_bytes())?;
    Some(opener.len() + len + closer.len())
}

fn doctype_len(text: &str) -> Option<usize> {
    let first = text.find(['[', '>'])?;
    if text[first..].starts_with('>') {
        return Some(first + 1);
    }
    // A marked section in the subset ends with two brackets.
    let ends_subset = |&at: &usize| {
        let before = text[..at].trim_end_matches(SPACE);
        before.ends_with(']') && !before.ends_with("]]")
    };
    memchr_iter(b'>', text.as_bytes()).find(ends_subset).map(|at| at + 1)
}

/// A `<?` that runs into a tag is text.
fn instruction_len(view: &str) -> Option<usize> {
    let content = view.strip_prefix("<?").filter(|it| it.starts_with(char::is_alphabetic))?;
    let len = content.find(['<', '>']).filter(|&at| content[at..].starts_with('>'))?;
    Some("<?".len() + len + 1)
}

/// Up to the next `<`, or as far as is safe.
fn text_len(view: &str, is_all: bool) -> usize {
    match memchr(b'<', &view.as_bytes()[1..]) {
        Some(len) => len + 1,
        None if is_all => view.len(),
        None => tags::safely_cut(view).len(),
    }
}
