//! Lays a tree of ElementTree out as a flat list, which can be written without the lock.

use foldhash::HashSet;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PySlice, PyString};

use crate::failure::Context;

/// A `str` whose lone surrogates, if it has any, have their stand-ins.
pub(crate) struct Text(pub String, pub Option<Context>);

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

/// Names go by their numbers.
pub(crate) enum Step {
    Start {
        name: usize,
        /// Whether text follows one of its children.
        has_tails: bool,
    },
    Attribute(usize, Text),
    /// One whose value is a name.
    NameAttribute(usize, usize),
    Text(Text),
    Comment(Text),
    Instruction(String, Text),
    End,
}

pub(crate) struct Flat<'py> {
    pub steps: Vec<Step>,
    /// The number of each name. They are in the order of their numbers.
    pub names: Bound<'py, PyDict>,
}

struct Open<'py> {
    element: Bound<'py, PyAny>,
    children: Option<Bound<'py, PyList>>,
    next: usize,
    /// Its step. None for an element without a name, of which only the content is written.
    start: Option<usize>,
}

impl<'py> Flat<'py> {
    /// The tail of `root` is no part of it.
    pub fn of(root: Bound<'py, PyAny>) -> PyResult<Self> {
        let py = root.py();
        let mut flat = Self { steps: Vec::new(), names: PyDict::new(py) };
        let mut addresses = HashSet::from_iter([root.as_ptr()]);
        let mut open = vec![flat.start(root)?];
        while let Some(parent) = open.last_mut() {
            if let Some(children) = parent.children.as_ref().filter(|it| parent.next < it.len()) {
                let child = children.get_item(parent.next)?;
                parent.next += 1;
                if !addresses.insert(child.as_ptr()) {
                    return Err(PyValueError::new_err(format!("{child:?} is inside itself")));
                }
                open.push(flat.start(child)?);
            } else if let Some(Open { element, start, .. }) = open.pop() {
                addresses.remove(&element.as_ptr());
                flat.steps.extend(start.map(|_| Step::End));
                let has_text =
                    !open.is_empty() && flat.text(&element.getattr(intern!(py, "tail"))?)?;
                if has_text
                    && let Some(parent) = open.iter().rev().find_map(|it| it.start)
                    && let Step::Start { has_tails, .. } = &mut flat.steps[parent]
                {
                    *has_tails = true;
                }
            }
        }
        Ok(flat)
    }

    fn start(&mut self, element: Bound<'py, PyAny>) -> PyResult<Open<'py>> {
        let py = element.py();
        let (tag, text) =
            (element.getattr(intern!(py, "tag"))?, element.getattr(intern!(py, "text"))?);
        if tag.is_callable() {
            self.steps.push(remark(&element, &tag, &text)?);
            return Ok(Open { element, children: None, next: 0, start: None });
        }
        let start = (!tag.is_none()).then_some(self.steps.len());
        if start.is_some() {
            self.steps.push(Step::Start { name: self.number(tag)?, has_tails: false });
            for item in element.call_method0(intern!(py, "items"))?.try_iter()? {
                let (name, value): (_, Bound<'py, PyAny>) = item?.extract()?;
                let name = self.number(name)?;
                let is_name =
                    !value.is_instance_of::<PyString>() && value.get_type().name()? == "QName";
                self.steps.push(match is_name {
                    true => Step::NameAttribute(name, self.number(value)?),
                    false => Step::Attribute(name, value.extract()?),
                });
            }
        }
        self.text(&text)?;
        let children = match element.len()? {
            0 => None,
            _ => Some(element.get_item(PySlice::full(py))?.cast_into()?),
        };
        Ok(Open { element, children, next: 0, start })
    }

    /// Returns whether there was any.
    fn text(&mut self, text: &Bound<'_, PyAny>) -> PyResult<bool> {
        let text = text.extract::<Option<Text>>()?.filter(|it| !it.0.is_empty());
        Ok(text.map(|it| self.steps.push(Step::Text(it))).is_some())
    }

    fn number(&self, name: Bound<'py, PyAny>) -> PyResult<usize> {
        match self.names.get_item(&name)? {
            Some(number) => number.extract(),
            None => self.names.set_item(name, self.names.len()).map(|()| self.names.len() - 1),
        }
    }
}

/// A comment or an instruction. Its tag is the function that makes one.
fn remark(
    element: &Bound<'_, PyAny>,
    tag: &Bound<'_, PyAny>,
    text: &Bound<'_, PyAny>,
) -> PyResult<Step> {
    let text = text.extract::<Option<Text>>()?.unwrap_or(Text(String::new(), None));
    let kind = tag.getattr_opt("__name__")?.map(|it| it.to_string());
    match kind.as_deref() {
        Some("Comment") => Ok(Step::Comment(text)),
        Some("ProcessingInstruction") => {
            let (target, data) = text.0.split_once(' ').unwrap_or((&text.0, ""));
            Ok(Step::Instruction(target.to_owned(), Text(data.to_owned(), None)))
        }
        _ => Err(PyTypeError::new_err(format!("{element:?} has no name that could be written"))),
    }
}
