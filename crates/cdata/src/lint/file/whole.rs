//! Whether a file shows that it is a whole document.
//!
//! A part of one may have text outside its elements, and entities that are declared elsewhere.

use super::vocabulary::{is_book_part, is_document_root};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::lint) enum Wholeness {
    /// Its root is a chapter or the like.
    Part,
    #[default]
    Unknown,
    /// It has an XML declaration, although a part may have one too.
    Declared,
    /// It has a DTD, or the root of a well-known format.
    Whole,
}

impl Wholeness {
    pub fn of(root: &str, has_declaration: bool, has_doctype: bool) -> Self {
        match root {
            _ if has_doctype || is_document_root(root) => Self::Whole,
            _ if is_book_part(root) => Self::Part,
            _ if has_declaration => Self::Declared,
            _ => Self::Unknown,
        }
    }
}
