//! PowerPoint, and the text of shapes and charts in all of Office (ECMA-376 part 1, §19 and §21.1).

use super::spelling::Spelling;
use super::vocabulary::{Role, Vocabulary};

pub(super) const DRAWING: Vocabulary = Vocabulary::of_elements(|tag| match tag.name {
    "p" => Role::Paragraph(Spelling::Drawing),
    "r" => Role::Inline,
    "t" => Role::Text(Spelling::Drawing),
    "br" => Role::Symbol(Spelling::Drawing, '\n', 1),
    "fld" => Role::Computed,
    "pPr" | "rPr" | "endParaRPr" => Role::Hidden,
    _ => Role::Other,
});

/// Its one text is that of a comment.
pub(super) const MAIN: Vocabulary = Vocabulary::of_elements(|tag| match tag.name {
    "text" => Role::Block(Spelling::Plain),
    _ => Role::Other,
});
