//! Judgements on a file as a whole, which come before any repair of its markup.

pub(super) mod format;
pub(super) mod junk;
pub(super) mod template;
pub(super) mod vocabulary;
pub(super) mod whole;
