//! Word: WordprocessingML (ECMA-376 part 1, §17).

use super::spelling::Spelling;
use super::vocabulary::{Role, Tag, ValueRole, Vocabulary};

pub(super) const MAIN: Vocabulary = Vocabulary { element, value };

/// An equation is a formula, and stays.
pub(super) const MATH: Vocabulary =
    Vocabulary::of_elements(|tag| if tag.name == "t" { Role::Computed } else { Role::Other });

/// A watermark has its words in an attribute.
pub(super) const SHAPES: Vocabulary = Vocabulary {
    value: |tag, name, _| match (tag.name, name) {
        ("textpath", "string") => ValueRole::Text(Spelling::Plain),
        _ => ValueRole::Other,
    },
    ..Vocabulary::UNKNOWN
};

fn element(tag: Tag<'_>) -> Role {
    match tag.name {
        "p" | "rt" => Role::Paragraph(Spelling::Word),
        "t" => Role::Text(Spelling::Word),
        "tab" | "ptab" => Role::Symbol(Spelling::Word, '\t', 1),
        "cr" => Role::Symbol(Spelling::Word, '\n', 1),
        "br" if tag.attribute("type").is_none_or(|it| it == "textWrapping") => {
            Role::Symbol(Spelling::Word, '\n', 1)
        }
        "br" => Role::PageBreak,
        "noBreakHyphen" => Role::Symbol(Spelling::Word, '\u{2011}', 1),
        "r" | "hyperlink" | "ins" | "moveTo" | "smartTag" | "customXml" | "dir" | "bdo" => {
            Role::Inline
        }
        "instrText" => Role::FieldCode,
        "pPr" | "rPr" | "sdtPr" | "sdtEndPr" | "smartTagPr" | "customXmlPr" | "ffData"
        | "fldData" | "del" | "moveFrom" => Role::Hidden,
        // Marks that take no room.
        "proofErr"
        | "bookmarkStart"
        | "bookmarkEnd"
        | "commentRangeStart"
        | "commentRangeEnd"
        | "commentReference"
        | "permStart"
        | "permEnd"
        | "moveFromRangeStart"
        | "moveFromRangeEnd"
        | "moveToRangeStart"
        | "moveToRangeEnd"
        | "lastRenderedPageBreak"
        | "softHyphen" => Role::Hidden,
        _ => Role::Other,
    }
}

fn value(tag: Tag<'_>, name: &str, _: &str) -> ValueRole {
    if (tag.name, name) == ("fldSimple", "instr") { ValueRole::Link } else { ValueRole::Other }
}
