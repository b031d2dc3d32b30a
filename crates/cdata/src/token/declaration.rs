//! The XML declaration, and the text declaration of an external entity.

use super::{Cause, Fault, Lex, Span};
use crate::chars::{Quoted, Version, is_space, space_len};
use crate::encoding::Encoding;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DeclarationKind {
    Document,
    Entity,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Declaration {
    pub version: Version,
    /// The value of `version`, inside its quotes.
    pub version_span: Option<Span>,
    /// The value of `encoding`, inside its quotes.
    pub label: Option<Span>,
    pub standalone: Option<bool>,
    pub end: usize,
}

/// \[23\] The `XMLDecl` or \[77\] `TextDecl` that `text` starts with, if it has one.
pub(crate) fn declaration(text: &str, kind: DeclarationKind) -> Lex<Option<Declaration>> {
    if !text.starts_with("<?xml")
        || !text.as_bytes().get(5).is_some_and(|&b| is_space(b) || b == b'?')
    {
        return Ok(None);
    }
    if memchr::memchr(b'>', text.as_bytes()).is_none() {
        return Err(Fault::incomplete());
    }
    let mut fields = Fields { text, at: 5 };
    let mut found = Declaration { version_span: fields.take("version")?, ..Declaration::default() };
    match found.version_span {
        Some(span) => found.version = version(text, span)?,
        None if kind == DeclarationKind::Document => {
            return Err(fields.unexpected("`version` in the declaration"));
        }
        None => {}
    }
    found.label = fields.take("encoding")?;
    match found.label {
        Some(span) => check_label(text, span)?,
        None if kind == DeclarationKind::Entity => {
            return Err(fields.unexpected("`encoding` in the declaration"));
        }
        None => {}
    }
    if kind == DeclarationKind::Document
        && let Some(span) = fields.take("standalone")?
    {
        found.standalone = Some(match span.of(text) {
            "yes" => true,
            "no" => false,
            other => {
                return Err(Fault::syntax(
                    span.start,
                    format!("`standalone` is `yes` or `no`, not {}", Quoted(other)),
                ));
            }
        });
    }
    let close = fields.after_space(fields.at);
    if !text[close..].starts_with("?>") {
        return Err(fields.unexpected("`?>` to close the declaration"));
    }
    Ok(Some(Declaration { end: close + 2, ..found }))
}

impl Declaration {
    /// The edit that gives a document the label of `encoding`. Its `text` starts with `declaration`.
    pub fn with_label(declaration: Option<Self>, text: &str, encoding: Encoding) -> (Span, String) {
        match declaration.map(|it| (it.label, it.version_span)) {
            Some((Some(label), _)) => (label, encoding.to_string()),
            Some((None, Some(version))) => {
                let quote = &text[version.end..=version.end];
                (Span::empty(version.end + 1), format!(" encoding={quote}{encoding}{quote}"))
            }
            _ => (Span::empty(0), format!("<?xml version=\"1.0\" encoding=\"{encoding}\"?>")),
        }
    }

    /// Checks that the label is known, and true of text that was stored in `actual`.
    pub fn check_encoding(&self, text: &str, actual: Encoding) -> Lex<()> {
        let Some(span) = self.label else { return Ok(()) };
        let label = span.of(text);
        match label.parse::<Encoding>() {
            Ok(declared) if declared.is_label_for(actual) => Ok(()),
            Ok(_) => {
                let message =
                    format!("the declaration says {}, but the bytes are {actual}", Quoted(label));
                Err(Fault::new(Cause::WrongLabel, span.start, message))
            }
            Err(error) => Err(Fault::new(Cause::UnknownEncoding, span.start, error.message())),
        }
    }
}

/// \[26\] `VersionNum`
fn version(text: &str, span: Span) -> Lex<Version> {
    match span.of(text).strip_prefix("1.") {
        Some("1") => Ok(Version::V1_1),
        Some(minor) if !minor.is_empty() && minor.bytes().all(|b| b.is_ascii_digit()) => {
            Ok(Version::V1_0)
        }
        _ => Err(Fault::syntax(
            span.start,
            format!("{} is no version of XML", Quoted(span.of(text))),
        )),
    }
}

/// \[81\] `EncName`
fn check_label(text: &str, span: Span) -> Lex<()> {
    let label = span.of(text);
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
    if label.starts_with(|c: char| c.is_ascii_alphabetic()) && label.bytes().all(allowed) {
        return Ok(());
    }
    Err(Fault::syntax(span.start, format!("{} is not the name of an encoding", Quoted(label))))
}

/// The pseudo-attributes, which come in a fixed order.
struct Fields<'t> {
    text: &'t str,
    at: usize,
}

impl Fields<'_> {
    fn after_space(&self, at: usize) -> usize {
        at + space_len(&self.text[at..])
    }

    fn unexpected(&self, expected: &str) -> Box<Fault> {
        Fault::unexpected(self.text, self.after_space(self.at), expected)
    }

    #[inline(always)]
    fn take(&mut self, name: &str) -> Lex<Option<Span>> {
        let start = self.after_space(self.at);
        if !self.text[start..].starts_with(name) {
            return Ok(None);
        }
        if start == self.at {
            return Err(Fault::syntax(start, format!("`{name}` needs white space before it")));
        }
        let equals = self.after_space(start + name.len());
        if !self.text[equals..].starts_with('=') {
            return Err(Fault::unexpected(self.text, equals, "`=`"));
        }
        let open = self.after_space(equals + 1);
        let bytes = self.text.as_bytes();
        let Some(&quote @ (b'"' | b'\'')) = bytes.get(open) else {
            return Err(Fault::unexpected(self.text, open, "a quote"));
        };
        let len = bytes[open + 1..].iter().position(|&byte| byte == quote || byte == b'>');
        let close = open + 1 + len.ok_or_else(Fault::incomplete)?;
        if bytes[close] != quote {
            return Err(Fault::syntax(open, format!("the value of `{name}` has no closing quote")));
        }
        self.at = close + 1;
        Ok(Some(Span::new(open + 1, close)))
    }
}
