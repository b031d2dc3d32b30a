//! What other formats mean by the text that XML carries for them.

pub(crate) mod android;
mod follower;
mod html;
mod open_document;
pub(crate) mod php;
mod presentation;
pub(crate) mod signature;
mod spelling;
mod spreadsheet;
mod vocabulary;
mod word;

pub(crate) use follower::{Follower, Level};
pub(crate) use spelling::{Meaning, Spelling, Tags};
pub(crate) use spreadsheet::{Columns, names_in_brackets};
pub(crate) use vocabulary::{Role, ValueRole};

/// Why the result of a change may not be what was meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Warning {
    pub message: &'static str,
    /// Whether only its first place in a document is told.
    pub is_once: bool,
}

impl Warning {
    pub const fn each_time(message: &'static str) -> Self {
        Self { message, is_once: false }
    }

    pub const fn once(message: &'static str) -> Self {
        Self { message, is_once: true }
    }
}
