//! Questions about the text inside documents.

mod diff;
mod embedded;
mod get;
#[cfg(feature = "tree")]
mod outline;
mod prose;
mod records;

pub use diff::{Diff, Difference, Side};
pub use get::{Get, Piece};
#[cfg(feature = "tree")]
pub use outline::{Outline, OutlinePath};
pub use records::{Record, RecordPart, RecordReader, Records};
