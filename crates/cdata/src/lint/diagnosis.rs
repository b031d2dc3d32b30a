//! What a rule is shown, and what it answers.

use std::cell::OnceCell;

use super::{Rule, Safety};
use crate::chars::leading_token;
use crate::parse::Parser;
use crate::token::{Span, Window};
use crate::write::{Escaper, Illegal, Place, push_number};

/// The engine has read at least this far past a fault when it shows it to a rule.
pub(super) const VIEW: usize = 64 << 10;

/// The document around a fault.
#[derive(Clone, Copy)]
pub(super) struct Scene<'s> {
    pub parser: &'s Parser<'static>,
    pub escaper: &'s Escaper,
    pub illegal: Illegal,
    /// The encoding that the document's invalid bytes look like, once that has been asked.
    pub lookalike: &'s OnceCell<Option<&'static str>>,
}

/// Where a character stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Spot {
    Data(Place),
    /// In a comment, an instruction or the DTD.
    Literal,
    /// In a tag, outside its values.
    Tag,
}

impl Spot {
    pub const TEXT: Self = Self::Data(Place::Text);
    pub const SECTION: Self = Self::Data(Place::Section);
}

impl<'s> Scene<'s> {
    pub fn window(&self) -> &'s Window<'static> {
        &self.parser.window
    }

    pub fn text(&self) -> &'s str {
        &self.parser.window.text
    }

    /// At most `len` bytes from `at` on. A rule that looks no further than [`VIEW`] sees the same
    /// wherever the reads have ended.
    pub fn ahead(&self, at: usize, len: usize) -> &'s str {
        &self.text()[at..self.text().floor_char_boundary(at + len)]
    }

    /// The name of the innermost open element.
    pub fn parent(&self) -> &'s str {
        self.parser.open.innermost().unwrap_or_default()
    }

    /// Where the end tag of the innermost element ends, if it stands at `at`.
    pub fn parent_end_tag(&self, at: usize) -> Option<usize> {
        let name = self.text().get(at..)?.strip_prefix("</").map(leading_token)?;
        let close = self.window().skip_space(at + 2 + name.len());
        (name == self.parent() && self.window().byte(close) == b'>').then_some(close + 1)
    }

    /// Legal `characters` as XML for `spot`.
    pub fn spell(&self, characters: &str, spot: Spot) -> String {
        let mut xml = String::new();
        if let Spot::Data(place) = spot
            && self.escaper.in_place(characters, place, &mut xml).is_ok()
        {
            return xml;
        }
        xml.clear();
        for c in characters.chars() {
            if self.escaper.survives(c) { xml.push(c) } else { push_number(c, &mut xml) }
        }
        xml
    }
}

/// A fault, and what to read in its place.
#[derive(Clone, Debug)]
pub(super) struct Diagnosis {
    pub rule: Rule,
    pub span: Span,
    pub message: String,
    /// What replaces `span`. The engine goes on as if it did, even if there is no repair.
    pub xml: String,
    pub repair: Option<(Safety, String)>,
}

impl Diagnosis {
    pub fn new(rule: Rule, span: Span, message: impl Into<String>) -> Self {
        Self { rule, span, message: message.into(), xml: String::new(), repair: None }
    }

    pub fn repair(self, safety: Safety, action: impl Into<String>, xml: impl Into<String>) -> Self {
        Self { repair: Some((safety, action.into())), xml: xml.into(), ..self }
    }

    pub fn safe(self, action: impl Into<String>, xml: impl Into<String>) -> Self {
        self.repair(Safety::Safe, action, xml)
    }

    pub fn guess(self, action: impl Into<String>, xml: impl Into<String>) -> Self {
        self.repair(Safety::Unsafe, action, xml)
    }
}

/// `span` of `text`, with the replacements of `diagnoses`, which are in order.
pub(super) fn patched(text: &str, span: Span, diagnoses: &[Diagnosis]) -> String {
    let (mut xml, mut from) = (String::new(), span.start);
    for diagnosis in diagnoses {
        xml.extend([&text[from..diagnosis.span.start], &diagnosis.xml]);
        from = diagnosis.span.end;
    }
    xml + &text[from..span.end]
}
