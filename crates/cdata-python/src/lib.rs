//! `cdata._native`. The package around it has the signatures and the docs that users see.

mod batch;
mod calls;
mod document;
mod failure;
mod flat;
mod lock;
mod records;
mod source;
mod stream;
mod tree;
mod writing;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::calls::{check, fix, get, quote, replace, transcode, unquote};
    #[pymodule_export]
    use crate::document::{Element, Tree};
    #[pymodule_export]
    use crate::lock::end_callbacks;
    #[pymodule_export]
    use crate::records::records;
    #[pymodule_export]
    use crate::source::Source;
    #[pymodule_export]
    use crate::stream::Stream;
    #[pymodule_export]
    use crate::tree::{iterparse, parse};
    #[pymodule_export]
    use crate::writing::write;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
