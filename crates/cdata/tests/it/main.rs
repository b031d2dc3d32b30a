//! The library, through its public API. One binary, so that it links once.

mod edit;
mod encodings;
mod external;
mod extract;
mod generate;
#[cfg(feature = "html")]
mod html;
mod limits;
mod other_files;
mod reader;
mod records;
mod repair;
mod replace;
mod rewrite;
mod select;
mod sequences;
#[cfg(feature = "sgml")]
mod sgml;
mod structure;
mod support;
mod validity;
mod well_formed;
mod writer;
