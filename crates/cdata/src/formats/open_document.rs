//! OpenDocument 1.3, part 3: text, spreadsheets, presentations and drawings.

use super::spelling::Spelling;
use super::vocabulary::{Role, Tag, ValueRole, Vocabulary, link};

pub(super) fn vocabulary(namespace: &str) -> Option<Vocabulary> {
    let element = match namespace.strip_prefix("urn:oasis:names:tc:opendocument:xmlns:")? {
        "text:1.0" => text,
        "table:1.0" => table,
        "office:1.0" => office,
        "drawing:1.0" => |_: Tag<'_>| Role::Note,
        _ => return None,
    };
    Some(Vocabulary { element, value })
}

fn text(tag: Tag<'_>) -> Role {
    match tag.name {
        "p" | "h" => Role::Block(Spelling::OpenDocument),
        "span" | "a" | "meta" => Role::Text(Spelling::OpenDocument),
        "s" => Role::Symbol(
            Spelling::OpenDocument,
            ' ',
            tag.attribute("c").and_then(|it| it.parse().ok()).unwrap_or(1),
        ),
        "tab" => Role::Symbol(Spelling::OpenDocument, '\t', 1),
        "line-break" => Role::Symbol(Spelling::OpenDocument, '\n', 1),
        // These take no elements.
        "placeholder" | "text-input" | "ruby-text" | "index-title-template" => {
            Role::Block(Spelling::Plain)
        }
        "ruby-base" => Role::Block(Spelling::OpenDocument),
        "tracked-changes" => Role::Hidden,
        // Marks that take no room.
        "soft-page-break"
        | "bookmark"
        | "bookmark-start"
        | "bookmark-end"
        | "reference-mark"
        | "reference-mark-start"
        | "reference-mark-end"
        | "change"
        | "change-start"
        | "change-end"
        | "toc-mark"
        | "toc-mark-start"
        | "toc-mark-end"
        | "alphabetical-index-mark"
        | "alphabetical-index-mark-start"
        | "alphabetical-index-mark-end" => Role::Hidden,
        _ => Role::Other,
    }
}

fn table(tag: Tag<'_>) -> Role {
    match tag.name {
        "tracked-changes" => Role::Hidden,
        _ if is_computed(tag) => Role::Computed,
        _ => Role::Other,
    }
}

/// Whether this is a cell whose paragraphs only show a number, a date or a formula's result.
fn is_computed(tag: Tag<'_>) -> bool {
    tag.name.ends_with("table-cell")
        && (tag.attribute("formula").is_some()
            || tag.attribute("value-type").is_some_and(|it| it != "string"))
}

fn office(tag: Tag<'_>) -> Role {
    match tag.name {
        "annotation" => Role::Note,
        "annotation-end" | "event-listeners" => Role::Hidden,
        _ => Role::Other,
    }
}

fn value(tag: Tag<'_>, name: &str, value: &str) -> ValueRole {
    match name {
        "href" => link(value),
        "string-value" if tag.name.ends_with("table-cell") && !is_computed(tag) => {
            ValueRole::Text(Spelling::Plain)
        }
        _ => ValueRole::Other,
    }
}
