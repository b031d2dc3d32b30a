//! A loaded document, and handles for its elements.

use std::hash::BuildHasher;

use cdata::{Document, Node, NodeId, Place, Value};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyList, PyString};

use crate::calls::selector;
use crate::failure::Context;
use crate::flat::Text;
use crate::source::Source;

#[pyclass(module = "cdata._native")]
pub(crate) struct Tree {
    document: Document,
    context: Context,
}

#[pymethods]
impl Tree {
    #[new]
    fn new(py: Python<'_>, source: &mut Source, repair: Option<bool>) -> PyResult<Self> {
        let (input, options, context) = source.take()?.repaired(repair);
        let document = context.conclude(py, py.detach(|| options.load(input)))?;
        Ok(Self { document, context })
    }

    /// The document's own node, which answers selectors.
    fn top(this: &Bound<'_, Self>) -> PyResult<Element> {
        Ok(Element { tree: this.clone().unbind(), id: this.try_borrow()?.document.root().id() })
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        // Writing twice costs less than a second copy.
        let mut length = Length(0);
        self.context.conclude(py, self.document.write(&mut length))?;
        PyBytes::new_with(py, length.0, |bytes| {
            self.context.conclude(py, self.document.write(bytes))
        })
    }
}

struct Length(usize);

impl std::io::Write for Length {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0 += bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// An element of a `Document`. Once it has been removed, any use of it raises `ValueError`.
///
/// A change that would break the document raises `Error`, and leaves it as it was.
#[pyclass(module = "cdata", frozen)]
pub(crate) struct Element {
    tree: Py<Tree>,
    id: NodeId,
}

impl Element {
    fn read<T>(
        &self,
        py: Python<'_>,
        look: impl FnOnce(Node<'_>) -> cdata::Result<T>,
    ) -> PyResult<T> {
        let tree = self.tree.try_borrow(py)?;
        tree.context.conclude(py, tree.document.node(self.id).and_then(look))
    }

    /// Its error does not name the file, since the position may be one in a fragment.
    fn change<T>(
        &self,
        py: Python<'_>,
        change: impl FnOnce(&mut Document, NodeId) -> cdata::Result<T>,
    ) -> PyResult<T> {
        let outcome = change(&mut self.tree.try_borrow_mut(py)?.document, self.id);
        outcome.or_else(|it| Context::default().conclude(py, Err(it)))
    }

    fn other(&self, py: Python<'_>, id: NodeId) -> Self {
        Self { tree: self.tree.clone_ref(py), id }
    }

    fn insert(&self, py: Python<'_>, place: Place, xml: &str) -> PyResult<Option<Self>> {
        Ok(self.change(py, |it, id| it.insert(id, place, xml))?.map(|it| self.other(py, it)))
    }

    fn chosen(&self, py: Python<'_>, node: Node<'_>) -> PyResult<Self> {
        let advice = "this selector chooses something that is no element; `xpath` gives that";
        node.is_element()
            .then(|| self.other(py, node.id()))
            .ok_or_else(|| PyValueError::new_err(advice))
    }
}

fn variable<'d>(value: &Bound<'_, PyAny>, tree: &'d Tree) -> PyResult<Value<'d>> {
    let node = |element: &Bound<'_, PyAny>| {
        let Ok(element) = element.cast::<Element>() else {
            return Err(PyTypeError::new_err(
                "a variable is a str, a number, a bool, an Element or a list of those",
            ));
        };
        tree.context.conclude(element.py(), tree.document.node(element.get().id))
    };
    Ok(if let Ok(text) = value.cast::<PyString>() {
        Value::String(text.to_cow()?.into_owned().into())
    } else if let Ok(truth) = value.cast::<PyBool>() {
        Value::Boolean(truth.is_true())
    } else if let Ok(number) = value.extract() {
        Value::Number(number)
    } else if let Ok(list) = value.cast::<PyList>() {
        Value::Nodes(list.iter().map(|it| node(&it)).collect::<PyResult<_>>()?)
    } else {
        Value::Nodes(vec![node(value)?])
    })
}

#[pymethods]
impl Element {
    /// Its name as it is written, with any prefix.
    #[getter]
    fn name(&self, py: Python<'_>) -> PyResult<String> {
        self.read(py, |it| Ok(it.name().to_owned()))
    }

    #[setter]
    fn set_name(&self, py: Python<'_>, name: String) -> PyResult<()> {
        self.change(py, |it, id| it.rename(id, &name))
    }

    /// All the text inside it. Setting it is refused if it has child elements.
    #[getter]
    fn text<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyString>> {
        self.read(py, |it| Ok(PyString::new(py, &it.text()?)))
    }

    #[setter]
    fn set_text(&self, py: Python<'_>, text: Text) -> PyResult<()> {
        let outcome = self.tree.try_borrow_mut(py)?.document.set_text(self.id, &text.0);
        text.1.unwrap_or_default().conclude(py, outcome)
    }

    /// Its attributes by their written names. A change to this mapping changes the element.
    #[getter]
    fn attrib<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        this.py().import("cdata._attributes")?.getattr("Attributes")?.call1((this,))
    }

    #[setter]
    fn set_attrib(this: &Bound<'_, Self>, attributes: &Bound<'_, PyAny>) -> PyResult<()> {
        Self::attrib(this)?.call_method1("_become", (attributes,)).map(drop)
    }

    fn _attribute_names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.read(py, |it| Ok(it.attributes().map(|it| it.name().to_owned()).collect()))
    }

    fn _attribute(&self, py: Python<'_>, name: String) -> PyResult<Option<String>> {
        self.read(py, |it| match it.attributes().find(|it| it.name() == name) {
            Some(attribute) => Ok(Some(attribute.text()?.into_owned())),
            None => Ok(it.attribute(&name).map(Into::into)),
        })
    }

    fn _set_attribute(&self, py: Python<'_>, name: String, value: Option<String>) -> PyResult<()> {
        self.change(py, |it, id| match value {
            Some(value) => it.set_attribute(id, &name, &value),
            None => it.remove_attribute(id, &name),
        })
    }

    /// None for the root.
    #[getter]
    fn parent(&self, py: Python<'_>) -> PyResult<Option<Self>> {
        self.read(py, |it| {
            Ok(it.parent().filter(Node::is_element).map(|it| self.other(py, it.id())))
        })
    }

    /// The elements right inside it.
    #[getter]
    fn children(&self, py: Python<'_>) -> PyResult<Vec<Self>> {
        self.read(py, |it| {
            Ok(it.children().filter(Node::is_element).map(|it| self.other(py, it.id())).collect())
        })
    }

    /// Where the source has it, from 1. None if it is new.
    #[getter]
    fn line(&self, py: Python<'_>) -> PyResult<Option<u64>> {
        self.read(py, |it| Ok(it.position().map(|it| it.line)))
    }

    /// Its own markup, as it is written.
    #[getter]
    fn xml(&self, py: Python<'_>) -> PyResult<String> {
        self.read(py, |it| Ok(it.xml()))
    }

    /// The first element that the selector chooses from here.
    fn find(&self, py: Python<'_>, selector: String) -> PyResult<Option<Self>> {
        let selector = self::selector(&selector)?;
        self.read(py, |it| Ok(it.find(&selector)?.map(|it| self.chosen(py, it))))?.transpose()
    }

    /// All of them, in the order of the document.
    fn findall(&self, py: Python<'_>, selector: String) -> PyResult<Vec<Self>> {
        let selector = self::selector(&selector)?;
        self.read(py, |it| {
            Ok(it.select(&selector)?.into_iter().map(|it| self.chosen(py, it)).collect())
        })?
    }

    /// The value of any selector. In a list, a node that is no element stands as its text.
    #[pyo3(signature = (expression, /, **variables))]
    fn xpath<'py>(
        &self,
        py: Python<'py>,
        expression: String,
        variables: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (selector, tree) = (selector(&expression)?, self.tree.try_borrow(py)?);
        let (mut names, mut values) = (Vec::<String>::new(), Vec::new());
        for (name, value) in variables.into_iter().flatten() {
            names.push(name.extract()?);
            values.push(variable(&value, &tree)?);
        }
        let variables: Vec<_> = names.iter().map(String::as_str).zip(values).collect();
        let value = tree.document.node(self.id).and_then(|it| it.evaluate(&selector, &variables));
        let item = |node: Node<'_>| match node.is_element() {
            true => self.other(py, node.id()).into_bound_py_any(py),
            false => {
                node.text().or_else(|it| tree.context.conclude(py, Err(it)))?.into_bound_py_any(py)
            }
        };
        match tree.context.conclude(py, value)? {
            Value::Nodes(nodes) => {
                nodes.into_iter().map(item).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
            }
            Value::Boolean(truth) => truth.into_bound_py_any(py),
            Value::Number(number) => number.into_bound_py_any(py),
            Value::String(text) => text.into_bound_py_any(py),
        }
    }

    /// Puts `xml` last into it. Gives the first new element, or None if `xml` has none.
    fn append(&self, py: Python<'_>, xml: String) -> PyResult<Option<Self>> {
        self.insert(py, Place::Last, &xml)
    }

    /// As `append`, but first.
    fn prepend(&self, py: Python<'_>, xml: String) -> PyResult<Option<Self>> {
        self.insert(py, Place::First, &xml)
    }

    /// As `append`, but before it.
    fn before(&self, py: Python<'_>, xml: String) -> PyResult<Option<Self>> {
        self.insert(py, Place::Before, &xml)
    }

    /// As `append`, but after it.
    fn after(&self, py: Python<'_>, xml: String) -> PyResult<Option<Self>> {
        self.insert(py, Place::After, &xml)
    }

    /// Removes it, with the line that held nothing else. The text after it stays.
    fn remove(&self, py: Python<'_>) -> PyResult<()> {
        self.change(py, Document::remove)
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.id == other.id
    }

    fn __hash__(&self) -> u64 {
        foldhash::fast::FixedState::default().hash_one(self.id)
    }

    fn __repr__(&self, py: Python<'_>) -> String {
        format!("<Element {}>", self.name(py).as_deref().unwrap_or("that has been removed"))
    }
}
