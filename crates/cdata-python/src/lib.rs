//! `cdata._native`. The package around it has the signatures and the docs that users see.

mod batch;
mod calls;
mod failure;
mod lock;
mod records;
mod source;
mod tree;
mod writing;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::calls::{check, fix, get, quote, replace, transcode, unquote};
    #[pymodule_export]
    use crate::lock::end_callbacks;
    #[pymodule_export]
    use crate::records::Records;
    #[pymodule_export]
    use crate::source::Source;
    #[pymodule_export]
    use crate::tree::parse;
    #[pymodule_export]
    use crate::writing::write;
}
