//! Questions about the text inside documents.

mod diff;
mod embedded;
mod get;
mod prose;
mod records;

pub use diff::{Diff, Difference, Side};
pub use get::{Get, Piece};
pub use records::{Record, RecordPart, RecordReader, Records};
