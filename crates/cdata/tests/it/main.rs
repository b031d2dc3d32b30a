//! The library, through its public API. One binary, so that it links once.

mod encodings;
mod external;
mod generate;
#[cfg(feature = "html")]
mod html;
mod limits;
mod reader;
mod repair;
mod rewrite;
mod select;
#[cfg(feature = "sgml")]
mod sgml;
mod support;
mod validity;
mod well_formed;
mod writer;
