//! The one type of edit, for repairs and for rewrites.

use std::ops::Range;

/// Puts `text` in place of a stretch.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextEdit<Offset = u64> {
    /// What goes, in bytes of the input. It is empty where something is only put in.
    pub range: Range<Offset>,
    /// What comes, to be written in the input's encoding.
    pub text: String,
}
