//! Excel: SpreadsheetML (ECMA-376 part 1, §18).

use std::collections::HashSet;
use std::ops::Range;

use super::spelling::Spelling;
use super::vocabulary::{Role, Tag, ValueRole, Vocabulary};

pub(super) const MAIN: Vocabulary = Vocabulary { element, value };

pub(super) const THREADS: Vocabulary = Vocabulary::of_elements(|tag| match tag.name {
    "text" => Role::Block(Spelling::Plain),
    _ => Role::Other,
});

fn element(tag: Tag<'_>) -> Role {
    match tag.name {
        "si" | "is" | "text" => Role::Paragraph(Spelling::Cell),
        "r" => Role::Inline,
        "t" => Role::Text(Spelling::Cell),
        "rPr" | "phoneticPr" => Role::Hidden,
        "rPh" => Role::Guide(tag.attribute("eb").and_then(|it| it.parse().ok()).unwrap_or(0)),
        "f"
        | "formula"
        | "formula1"
        | "formula2"
        | "definedName"
        | "calculatedColumnFormula"
        | "totalsRowFormula" => Role::Formula,
        "oddHeader" | "oddFooter" | "evenHeader" | "evenFooter" | "firstHeader" | "firstFooter" => {
            Role::Block(Spelling::PageHeader)
        }
        _ => Role::Other,
    }
}

fn value(tag: Tag<'_>, name: &str, _: &str) -> ValueRole {
    match (tag.name, name) {
        ("tableColumn", "name") => ValueRole::Column,
        ("tableColumn", "totalsRowLabel") | ("filter", "val") if !is_number(tag, name) => {
            ValueRole::Text(Spelling::Cell)
        }
        ("dataValidation", "prompt" | "promptTitle" | "error" | "errorTitle") => {
            ValueRole::Text(Spelling::Cell)
        }
        _ => ValueRole::Other,
    }
}

/// A filter names the values that it lets through as they are shown, so it follows only texts.
fn is_number(tag: Tag<'_>, name: &str) -> bool {
    let value = tag.attribute(name).unwrap_or_default();
    tag.name == "filter" && !value.contains(char::is_alphabetic)
}

/// The columns that a formula names, as in `Sales[Total]`.
pub(crate) fn names_in_brackets(formula: &str) -> impl Iterator<Item = Range<usize>> {
    let starts = formula.match_indices('[').map(|(at, _)| at + 1);
    starts.filter_map(|start| {
        let end = start + formula[start..].find(['[', ']'])?;
        // A number in brackets stands for another workbook.
        let is_name = formula[end..].starts_with(']') && !formula[start..end].starts_with('#');
        let is_workbook = !formula[..start - 1]
            .ends_with(|c: char| c.is_alphanumeric() || c == '[')
            && formula[start..end].bytes().all(|it| it.is_ascii_digit());
        (is_name && !is_workbook).then_some(start..end)
    })
}

/// The names of one table's columns. Excel takes a file for damaged if two are alike.
#[derive(Debug, Default)]
pub(crate) struct Columns {
    names: HashSet<String>,
    has_changed: bool,
}

impl Columns {
    /// Returns whether the table is still sound, or at least was not made unsound.
    pub fn add(&mut self, name: &str, is_changed: bool) -> bool {
        self.has_changed |= is_changed;
        let is_sound = self.names.insert(name.to_lowercase()) && !name.is_empty();
        is_sound || !self.has_changed
    }
}
