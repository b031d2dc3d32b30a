//! The library, through its public API. One binary, so that it links once.

mod carried;
mod copying;
#[cfg(feature = "tree")]
mod document;
mod edit;
mod encodings;
mod external;
mod extract;
mod generate;
#[cfg(feature = "html")]
mod html;
mod limits;
mod live;
#[cfg(feature = "tree")]
mod model;
mod other_files;
#[cfg(feature = "zip")]
mod prose;
mod reader;
mod readings;
mod records;
mod repair;
mod repairing;
mod replace;
mod rewrite;
mod select;
mod sequences;
#[cfg(feature = "serde")]
mod serde;
#[cfg(feature = "sgml")]
mod sgml;
mod slips;
mod structure;
mod support;
#[cfg(feature = "sgml")]
mod tagged;
mod validity;
mod well_formed;
mod whole_elements;
mod writer;
mod xpath;
