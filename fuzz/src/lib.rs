//! What the fuzz targets share, most of it with the library's tests.

#[path = "../../crates/cdata/tests/it/generate.rs"]
pub mod generate;
#[path = "../../crates/cdata/tests/it/model.rs"]
pub mod model;
#[path = "../../crates/cdata/tests/it/support.rs"]
pub mod support;

use cdata::{Limit, ReadOptions};

/// Names are taken as written, as the rewriting commands take them. Entities nest only a little,
/// or the time goes into expanding them.
pub fn options() -> ReadOptions {
    ReadOptions::new().namespaces(false).limit(Limit::EntityDepth, 3)
}

/// What a document holds, if it is well-formed.
pub fn content(xml: &[u8]) -> Option<String> {
    support::content_with(xml, &options()).ok()
}

/// Two inputs from one, divided at the first form feed, which XML cannot hold.
pub fn halves(data: &[u8]) -> (&[u8], &[u8]) {
    let at = data.iter().position(|&byte| byte == b'\x0C');
    at.map_or((data, &[]), |at| (&data[..at], &data[at + 1..]))
}
