//! Questions about the text inside documents.

mod diff;
mod embedded;
mod get;

pub use diff::{Diff, Difference, Side};
pub use get::{Get, Piece};
