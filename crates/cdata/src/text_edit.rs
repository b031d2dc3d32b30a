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

/// One whose range is of a text in memory.
pub(crate) type Change = TextEdit<usize>;

impl Change {
    pub(crate) fn growth(&self) -> isize {
        self.text.len() as isize - self.range.len() as isize
    }
}

/// `part` of `text` with `changes`, which are in order and inside it.
pub(crate) fn edited(text: &str, part: Range<usize>, changes: &[Change]) -> String {
    let (mut result, mut from) = (String::new(), part.start);
    for Change { range: old, text: new } in changes {
        result.extend([&text[from..old.start], new]);
        from = old.end;
    }
    result + &text[from..part.end]
}
