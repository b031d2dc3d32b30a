//! What a format says about its elements. Only what it lists may change.

use super::spelling::Spelling;
use super::{html, open_document, presentation, spreadsheet, word};
use crate::options::Package;
use crate::parse::{Parser, split_name};

/// What an element is to a reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Its own text is no reader's, and no match spans its tags. So is all that is not listed.
    Other,
    /// The texts of its descendants join.
    Paragraph(Spelling),
    /// A paragraph with text of its own.
    Block(Spelling),
    /// The text goes on through it.
    Inline,
    /// The same, and it has text of its own.
    Text(Spelling),
    /// An empty element by which this spelling writes a character, so many times.
    Symbol(Spelling, char, usize),
    PageBreak,
    /// Nothing in it is seen, and the text goes on after it.
    Hidden,
    /// The same, and it tells how to pronounce the text up to this many UTF-16 units.
    Guide(usize),
    /// The code of a field, which may be a link's.
    FieldCode,
    Formula,
    /// It is seen, but a program makes its text.
    Computed,
    /// A person has written it, even if it is inside what is computed.
    Note,
    /// What its sibling holds, once more for older programs.
    Copy,
}

impl Role {
    /// Whether the texts before and after one of its tags are apart.
    pub fn separates(self) -> bool {
        !matches!(
            self,
            Self::Inline
                | Self::Text(_)
                | Self::Symbol(..)
                | Self::Hidden
                | Self::Guide(_)
                | Self::FieldCode
        )
    }

    /// Whether it stands for a stretch of a reader's text.
    pub fn holds_text(self) -> bool {
        // A page header's codes are a part of what is got and set.
        matches!(self, Self::Paragraph(_) | Self::Block(_) | Self::Inline | Self::Text(_))
            && self != Self::Block(Spelling::PageHeader)
    }

    /// Whether a line ends with it, and no white space in the document says so.
    pub fn is_line(self) -> bool {
        matches!(self, Self::Paragraph(_) | Self::Block(Spelling::OpenDocument))
    }
}

/// What an attribute's value is to a reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ValueRole {
    Other,
    Text(Spelling),
    /// The name of a table's column, which has to equal its header cell.
    Column,
    /// An address outside the package.
    Link,
}

/// A start tag.
#[derive(Clone, Copy)]
pub(super) struct Tag<'t> {
    /// Without its prefix.
    pub name: &'t str,
    pub parser: &'t Parser<'t>,
}

impl<'t> Tag<'t> {
    /// The value of the attribute with this name, under any prefix.
    pub fn attribute(self, name: &str) -> Option<&'t str> {
        let mut attributes = self.parser.attributes().iter();
        let found = attributes.find(|it| split_name(self.parser.attribute_name(it)).1 == name);
        found.map(|it| self.parser.attribute_value(it))
    }
}

/// The elements of one namespace.
#[derive(Clone, Copy)]
pub(super) struct Vocabulary {
    pub element: fn(Tag<'_>) -> Role,
    /// It gets the attribute's name without its prefix, and its value.
    pub value: fn(Tag<'_>, &str, &str) -> ValueRole,
}

impl Vocabulary {
    pub const UNKNOWN: Self = Self::of_elements(|_| Role::Other);

    pub const fn of_elements(element: fn(Tag<'_>) -> Role) -> Self {
        Self { element, value: |_, _, _| ValueRole::Other }
    }

    pub fn of(package: Package, namespace: &str) -> Self {
        let found = match package {
            Package::Office => office(namespace),
            Package::OpenDocument => open_document::vocabulary(namespace),
            Package::Book => html::vocabulary(namespace),
        };
        found.unwrap_or(Self::UNKNOWN)
    }
}

/// ECMA-376 has a transitional and a strict name for each namespace.
fn office(namespace: &str) -> Option<Vocabulary> {
    let transitional = namespace.strip_prefix("http://schemas.openxmlformats.org/");
    let name = transitional.or(namespace.strip_prefix("http://purl.oclc.org/ooxml/"));
    Some(match name.unwrap_or(namespace) {
        "wordprocessingml/2006/main" | "wordprocessingml/main" => word::MAIN,
        "officeDocument/2006/math" | "officeDocument/math" => word::MATH,
        "urn:schemas-microsoft-com:vml" => word::SHAPES,
        "spreadsheetml/2006/main" | "spreadsheetml/main" => spreadsheet::MAIN,
        "http://schemas.microsoft.com/office/spreadsheetml/2018/threadedcomments" => {
            spreadsheet::THREADS
        }
        "drawingml/2006/main" | "drawingml/main" => presentation::DRAWING,
        "presentationml/2006/main" | "presentationml/main" => presentation::MAIN,
        "markup-compatibility/2006" => COMPATIBILITY,
        "package/2006/relationships" => RELATIONSHIPS,
        _ => return None,
    })
}

const COMPATIBILITY: Vocabulary =
    Vocabulary::of_elements(|tag| if tag.name == "Fallback" { Role::Copy } else { Role::Other });

const RELATIONSHIPS: Vocabulary = Vocabulary {
    value: |tag, name, _| match name {
        "Target" if tag.attribute("TargetMode") == Some("External") => ValueRole::Link,
        _ => ValueRole::Other,
    },
    ..Vocabulary::UNKNOWN
};

/// For a reference that may also be to a member of the package.
pub(super) fn link(reference: &str) -> ValueRole {
    let has_scheme = reference.split_once(':').is_some_and(|it| !it.0.contains(['/', '#', '?']));
    if has_scheme || reference.starts_with("//") { ValueRole::Link } else { ValueRole::Other }
}
