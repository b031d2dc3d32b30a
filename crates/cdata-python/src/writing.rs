//! Writes a tree that the package has laid out as a flat list.

use cdata::{Limit, ReadOptions, Wrap, WriteOptions};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::calls::{policy, selector};
use crate::failure::Context;

/// A `str` whose lone surrogates, if it has any, have their stand-ins.
pub(crate) struct Text(pub String, Option<Context>);

impl<'py> FromPyObject<'_, 'py> for Text {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let text = object.cast::<PyString>()?;
        if let Ok(text) = text.to_cow() {
            return Ok(Self(text.into_owned(), None));
        }
        let (context, bytes) = Context::of_text(&text)?;
        Ok(Self(String::from_utf8(bytes)?, Some(context)))
    }
}

/// A step is its kind, as `_tree.py` numbers them, and up to two strings.
#[pyfunction]
pub(crate) fn write(
    py: Python<'_>,
    steps: Vec<(u8, Text, Text)>,
    sections: Option<String>,
    illegal: String,
) -> PyResult<Vec<u8>> {
    let wrap = sections.as_deref().map(selector).transpose()?.map(|it| Wrap::new().select(it));
    let (mut writer, mut context) =
        (WriteOptions::new().illegal(policy(&illegal)?).write(Vec::new()), None);
    let outcome = py.detach(|| {
        for (kind, Text(name, _), Text(text, surrogates)) in steps {
            context = surrogates;
            match kind {
                0 => writer.start(&name),
                1 => writer.attribute(&name, &text),
                2 => writer.text(&text),
                3 => writer.comment(&text),
                4 => writer.instruction(&name, &text),
                _ => writer.end(),
            }?;
        }
        let (xml, mut wrapped) = (writer.finish()?, Vec::new());
        // The tree is the caller's own, and in memory already.
        let options =
            Limit::all().fold(ReadOptions::new(), |options, it| options.limit(it, usize::MAX / 4));
        match wrap {
            Some(wrap) => wrap.run(&xml[..], &mut wrapped, &options).map(|_| wrapped),
            None => Ok(xml),
        }
    });
    context.unwrap_or_default().conclude(py, outcome)
}
