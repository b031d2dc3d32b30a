//! Reads one token with the real tokenizer, and knows nothing of the elements around it.
//!
//! The profile and the search both read this way, since they have to go on where a parser stops.

use super::scene::{Landmark, Scene};
use super::tag::Tag;
use crate::chars::{SPACE, is_name_start, is_space};
use crate::parse::first_repeat;
use crate::token::{
    self, CLOSER, Cause, Fault, Form, Lex, OPENER, RawAttribute, Reference, Span, Window,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Space,
    Text,
    Start,
    /// `<a/>`
    Empty,
    End,
    /// A section up to its first closer. Its characters have not been checked.
    Section,
    Comment,
    Instruction,
    Doctype,
    /// No token starts here. Its span is empty.
    Fault,
    Eof,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Lexeme {
    pub kind: Kind,
    pub span: Span,
    /// The name of a tag, the payload of a section, or where the tokenizer has stopped at a fault.
    pub inner: Span,
    /// For text, its characters less white space. For a start tag, a digest of its attributes.
    pub weight: u64,
}

impl Lexeme {
    pub fn new(kind: Kind, span: Span, inner: Span) -> Self {
        Self { kind, span, inner, weight: 0 }
    }

    /// Whether it is a fault only because the text ends.
    pub fn is_unfinished(self) -> bool {
        self.kind == Kind::Fault && self.weight == 1
    }

    pub fn fault(at: usize) -> Self {
        Self::new(Kind::Fault, Span::empty(at), Span::empty(at))
    }
}

#[derive(Default)]
pub(super) struct Lexer {
    /// Those of the latest start tag.
    pub attributes: Vec<RawAttribute>,
    decoded: String,
}

/// The text to read: the document's, or a patch's.
#[derive(Clone, Copy)]
pub(super) struct Sheet<'s> {
    pub scene: &'s Scene<'s>,
    pub patch: Option<&'s Window<'static>>,
}

impl<'s> Sheet<'s> {
    pub fn document(scene: &'s Scene<'s>) -> Self {
        Self { scene, patch: None }
    }

    pub fn window(&self) -> &'s Window<'static> {
        self.patch.unwrap_or_else(|| self.scene.window())
    }

    fn find(&self, landmark: Landmark, needle: &str, from: usize) -> Lex<usize> {
        match self.patch {
            Some(window) => window.text[from..].find(needle).map(|offset| from + offset),
            None => self.scene.find(landmark, from),
        }
        .ok_or_else(Fault::incomplete)
    }
}

impl Lexer {
    pub fn lex(&mut self, sheet: Sheet<'_>, at: usize, in_section: bool) -> Lexeme {
        let lexeme = if in_section { section(sheet, at, at) } else { self.token(sheet, at) };
        match lexeme {
            Ok(lexeme) => lexeme,
            Err(fault) => {
                if sheet.patch.is_none() {
                    match fault.cause {
                        Cause::Incomplete => sheet.scene.need_rest(),
                        _ => sheet.scene.charge(fault.at.saturating_sub(at)),
                    }
                }
                let weight = u64::from(fault.cause == Cause::Incomplete);
                Lexeme { weight, inner: Span::empty(fault.at.max(at)), ..Lexeme::fault(at) }
            }
        }
    }

    fn token(&mut self, sheet: Sheet<'_>, at: usize) -> Lex<Lexeme> {
        let window = sheet.window();
        let whole = |kind, inner, end| Lexeme::new(kind, Span::new(at, end), inner);
        Ok(match (window.byte(at), window.byte(at + 1)) {
            _ if at == window.len() && window.is_last => whole(Kind::Eof, Span::empty(at), at),
            (b'<', b'/') => window.end_tag(at).map(|(name, end)| whole(Kind::End, name, end))?,
            (b'<', b'?') => {
                if window.text[at + 2..].starts_with(is_name_start) {
                    sheet.find(Landmark::InstructionEnd, "?>", at + 2)?;
                }
                let (_, data, end) = token::instruction(&window.text, at, window.version)?;
                window.check_characters(data).map(|_| whole(Kind::Instruction, data, end))?
            }
            (b'<', b'!') if window.has(at, OPENER)? => section(sheet, at, at + OPENER.len())?,
            (b'<', b'!') if window.has(at, "<!--")? => {
                let (data, end) = token::comment(&window.text, at)?;
                window.check_characters(data).map(|_| whole(Kind::Comment, data, end))?
            }
            (b'<', b'!') if window.has(at, "<!DOCTYPE")? => {
                whole(Kind::Doctype, Span::empty(at), at)
            }
            // Most stray `<` end here, before the tokenizer has put a message together.
            (b'<', 1..=b'9' | b';'..=b'@') => Lexeme::fault(at),
            (b'<', _) => self.start_tag(sheet, at)?,
            _ => self.text(sheet, at)?,
        })
    }

    fn start_tag(&mut self, sheet: Sheet<'_>, at: usize) -> Lex<Lexeme> {
        let (window, limits) = (sheet.window(), &sheet.scene.parser.options().limits);
        let name = window.name(at + 1, "")?.span;
        self.attributes.clear();
        let tag = window.tag_end(name.end, &mut self.attributes, limits)?;
        if first_repeat(&self.attributes, |it| it.name.of(&window.text)).is_some() {
            return Ok(Lexeme::fault(at));
        }
        let mut weight = 0u64;
        for attribute in &self.attributes {
            let mut value = attribute.source.of(&window.text);
            weight = mix(weight, digest(attribute.name.of(&window.text)));
            while let Some(offset) = value.find('&').filter(|_| attribute.form == Form::Encoded) {
                let (found, end) = token::reference(value, offset, window.version)?;
                let c = match found {
                    Reference::Entity(name) if !is_usable(sheet.scene, name, true) => {
                        return Ok(Lexeme::fault(at));
                    }
                    Reference::Entity(_) => '&',
                    Reference::Numeric(c) | Reference::Predefined(c) => c,
                };
                weight = fold(fold(weight, &value[..offset]), c.encode_utf8(&mut [0; 4]));
                value = &value[end..];
            }
            weight = fold(weight, value);
        }
        let kind = if tag.self_closing { Kind::Empty } else { Kind::Start };
        Ok(Lexeme { weight, ..Lexeme::new(kind, Span::new(at, tag.end), name) })
    }

    fn text(&mut self, sheet: Sheet<'_>, at: usize) -> Lex<Lexeme> {
        let window = sheet.window();
        let run = window.text(at, Some(&mut self.decoded))?;
        if run.source.is_empty() {
            return Ok(match token::reference(&window.text, at, window.version)? {
                (Reference::Entity(name), end) if is_usable(sheet.scene, name, false) => {
                    let span = Span::new(at, end);
                    Lexeme { weight: 1, ..Lexeme::new(Kind::Text, span, span) }
                }
                _ => Lexeme::fault(at),
            });
        }
        let characters = run.verbatim.map_or(&*self.decoded, |span| span.of(&window.text));
        let weight = characters.bytes().filter(|&byte| !is_space(byte)).count() as u64;
        let is_space = weight == 0 && window.skip_space(at) >= run.source.end;
        let kind = if is_space { Kind::Space } else { Kind::Text };
        Ok(Lexeme { weight, ..Lexeme::new(kind, run.source, run.source) })
    }
}

fn section(sheet: Sheet<'_>, at: usize, payload: usize) -> Lex<Lexeme> {
    let closer = sheet.find(Landmark::Closer, CLOSER, payload)?;
    let (span, payload) = (Span::new(at, closer + CLOSER.len()), Span::new(payload, closer));
    Ok(Lexeme { weight: payload.len() as u64, ..Lexeme::new(Kind::Section, span, payload) })
}

/// Whether a reference to the entity `name` may stand, as far as is known.
pub(super) fn is_usable(scene: &Scene<'_>, name: &str, in_attribute: bool) -> bool {
    let unusable = &scene.facts.unusable_entities;
    scene.parser.dtd().entity(name, 0).is_ok()
        && (unusable.is_empty() || !unusable.contains_key(&(name.to_owned(), in_attribute)))
}

/// Folds `value` into a digest.
pub(super) fn mix(digest: u64, value: u64) -> u64 {
    (digest.rotate_left(23) ^ value).wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(1)
}

fn fold(digest: u64, text: &str) -> u64 {
    text.bytes().fold(digest, |digest, byte| mix(digest, byte.into()))
}

pub(super) fn digest(text: &str) -> u64 {
    fold(0, text)
}

/// How far a tag that follows `text` is indented, if it starts its line.
pub(super) fn indent_after(text: &str) -> Option<u16> {
    let space = &text[text.trim_end_matches(SPACE).len()..];
    let line = &space[space.rfind(['\n', '\r'])? + 1..];
    Some(
        line.bytes().fold(0, |width, byte| width.saturating_add(if byte == b'\t' { 4 } else { 1 })),
    )
}

/// How far the tag at `offset` of the document is indented, if it starts its line.
pub(super) fn indent_at(scene: &Scene<'_>, offset: u64) -> Option<u16> {
    indent_after(scene.line_start(scene.index(offset)?)?)
}

/// Whether `text` starts with a `<` that is followed as one of markup is.
pub(super) fn starts_like_markup(text: &str) -> bool {
    text.strip_prefix('<')
        .is_some_and(|it| it.starts_with(|c| is_name_start(c) || "/?!".contains(c)))
}

/// What follows the start tag at `at`, as far as that is close by.
pub(super) fn content_after<'s>(scene: &Scene<'s>, at: usize) -> &'s str {
    let text = scene.ahead(at, 1 << 10);
    if text.starts_with('<') { &text[Tag::read(text, 0).span.end..] } else { "" }
}
