//! Ways to read damaged text that several rules share. None knows a rule.

pub(super) mod bytes;
pub(super) mod content;
pub(super) mod markers;
pub(super) mod names;
pub(super) mod payload;
pub(super) mod reference;
pub(super) mod section;
pub(super) mod slips;
pub(super) mod value;
