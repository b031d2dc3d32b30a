//! Steps through a DTD's text and the parameter entities that it opens.

use std::path::Path;
use std::sync::Arc;

use super::DtdParser;
use crate::chars::{is_name_start, is_space, leading_name, leading_token};
use crate::dtd::{Entity, Region, Replacement};
use crate::limits::Limit;
use crate::token::{Fault, Lex, Span};

/// The document's own declaration, the external subset, or a parameter entity.
pub(super) struct Frame {
    pub source: Replacement,
    pub at: usize,
    pub entity: Option<Arc<Entity>>,
    /// Where the reference that is being expanded starts.
    pub reference: usize,
    pub id: usize,
    /// The innermost frame, this one included, that must hold whole declarations.
    pub holder: usize,
    /// Whether it is, or was opened from, an external file.
    pub is_external: bool,
    pub base: Option<Arc<Path>>,
}

impl Frame {
    pub fn document(text: &str, base: Option<Arc<Path>>) -> Self {
        let source = Replacement::internal(text);
        Self {
            source,
            at: 0,
            entity: None,
            reference: 0,
            id: 0,
            holder: 0,
            is_external: false,
            base,
        }
    }

    /// WFC: PE Between Declarations
    pub fn is_whole(&self) -> bool {
        self.id == self.holder
    }
}

impl DtdParser<'_> {
    pub(super) fn push(
        &mut self,
        entity: Option<Arc<Entity>>,
        source: Replacement,
        is_whole: bool,
    ) {
        self.frames_opened += 1;
        let frame = Frame {
            at: source.start,
            entity,
            reference: 0,
            id: self.frames_opened,
            holder: if is_whole { self.frames_opened } else { self.frame.holder },
            is_external: self.frame.is_external || source.file.is_some(),
            base: source.file.clone().or_else(|| self.frame.base.clone()),
            source,
        };
        self.outer.push(std::mem::replace(&mut self.frame, frame));
    }

    pub(super) fn pop(&mut self) {
        if let Some(frame) = self.outer.pop() {
            self.frame = frame;
        }
    }

    /// The place in the window that `at` of the current frame goes back to.
    pub(super) fn window_index(&self, at: usize) -> usize {
        self.origin + self.outer.first().map_or(at, |document| document.reference)
    }

    pub(super) fn mark_region(&mut self, span: Span, region: Region) {
        if self.outer.is_empty() {
            self.dtd
                .regions
                .push((Span::new(self.origin + span.start, self.origin + span.end), region));
        }
    }

    pub(super) fn rest(&self) -> &str {
        &self.frame.source.text[self.frame.at..]
    }

    pub(super) fn fault(&self, message: impl Into<String>) -> Box<Fault> {
        Fault::syntax(self.frame.at, message)
    }

    pub(super) fn unexpected(&self, expected: &str) -> Box<Fault> {
        Fault::unexpected(&self.frame.source.text, self.frame.at, expected)
    }

    pub(super) fn eat(&mut self, literal: &str) -> bool {
        let found = self.rest().starts_with(literal);
        if found {
            self.frame.at += literal.len();
        }
        found
    }

    pub(super) fn expect(&mut self, literal: &str) -> Lex<()> {
        if self.eat(literal) { Ok(()) } else { Err(self.unexpected(&format!("`{literal}`"))) }
    }

    /// Skips white space as it stands, and says whether there was any.
    pub(super) fn literal_space(&mut self) -> bool {
        let start = self.frame.at;
        loop {
            let rest = &self.frame.source.text.as_bytes()[self.frame.at..];
            self.frame.at += match rest.first() {
                Some(&byte) if is_space(byte) => 1,
                Some(0x80..)
                    if let (Some(len), []) =
                        (self.expander.version.line_end(rest), &*self.outer) =>
                {
                    len
                }
                _ => return self.frame.at > start,
            };
        }
    }

    /// Skips white space inside a declaration. The edge of a parameter entity counts as some.
    pub(super) fn space(&mut self) -> Lex<bool> {
        let mut found = self.literal_space();
        loop {
            let rest = self.rest();
            if rest.is_empty() && !self.frame.is_whole() {
                self.pop();
            } else if rest.strip_prefix('%').is_some_and(|name| name.starts_with(is_name_start)) {
                self.inner_reference()?;
            } else {
                return Ok(found);
            }
            self.literal_space();
            found = true;
        }
    }

    /// A parameter entity reference inside a declaration (WFC: PEs in Internal Subset).
    pub(super) fn inner_reference(&mut self) -> Lex<()> {
        if !self.frame.is_external {
            return Err(self.fault(
                "in the internal subset, a parameter entity cannot stand inside a declaration",
            ));
        }
        self.parameter_reference(false)
    }

    pub(super) fn require_space(&mut self) -> Lex<()> {
        if self.space()? { Ok(()) } else { Err(self.unexpected("white space")) }
    }

    /// \[7\] `Nmtoken`
    pub(super) fn name_token(&mut self, expected: &str) -> Lex<String> {
        self.word(leading_token(self.rest()).to_owned(), expected)
    }

    /// The name of an element or attribute.
    pub(super) fn qualified_name(&mut self, expected: &str) -> Lex<String> {
        let name = leading_name(self.rest()).to_owned();
        self.check_colons(&name, false);
        self.word(name, expected)
    }

    /// The name of an entity or notation.
    pub(super) fn plain_name(&mut self, expected: &str) -> Lex<String> {
        let name = leading_name(self.rest()).to_owned();
        self.check_colons(&name, true);
        self.word(name, expected)
    }

    fn word(&mut self, word: String, expected: &str) -> Lex<String> {
        if word.is_empty() {
            return Err(self.unexpected(expected));
        }
        self.expander
            .limits
            .check(Limit::Name, word.len())
            .map_err(|it| Fault::limit(self.frame.at, it))?;
        self.frame.at += word.len();
        Ok(word)
    }

    pub(super) fn check_colons(&mut self, name: &str, plain: bool) {
        if self.namespaces && self.dtd.namespace_fault.is_none() {
            self.dtd.namespace_fault =
                Fault::misplaced_colon(self.frame.at, name, plain).map(|it| self.locate(it));
        }
    }

    /// Steps over a quoted literal, and returns the place of its content.
    pub(super) fn literal(&mut self, expected: &str) -> Lex<Span> {
        let Some(quote) = self.rest().chars().next().filter(|c| matches!(c, '"' | '\'')) else {
            return Err(self.unexpected(expected));
        };
        let len = self.rest()[1..].find(quote).ok_or_else(Fault::incomplete)?;
        let content = Span::new(self.frame.at + 1, self.frame.at + 1 + len);
        self.frame.at = content.end + 1;
        Ok(content)
    }

    /// `text` of the current frame, with its line ends normalised if they are not yet.
    pub(super) fn with_line_feeds(&self, text: &str) -> String {
        if !self.outer.is_empty() {
            return text.to_owned();
        }
        let mut normalized = String::new();
        self.expander.version.normalize_lines(text, &mut normalized);
        normalized
    }
}
