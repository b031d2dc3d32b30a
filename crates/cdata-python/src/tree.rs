//! Builds ElementTree's own elements.

use std::io::Read;
use std::ops::Range;

use cdata::{Event, Name, Reader};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::batch::{Batch, Collector};
use crate::source::Source;

const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

enum Step {
    /// Those of an element come before its `Start`.
    Attribute(usize, Range<usize>),
    Start(usize),
    Text(Range<usize>),
    End,
}

/// The number of a name in ElementTree's form, `{namespace}local`.
fn add_name(batch: &mut Batch<Step>, name: Name<'_>, scratch: &mut String) -> usize {
    let Some(namespace) = name.namespace() else { return batch.add_name(name.as_str()) };
    scratch.clear();
    scratch.extend(["{", namespace, "}", name.local()]);
    batch.add_name(scratch)
}

/// Reads up to a tag, so that no text is cut. Returns whether the document goes on.
fn fill(reader: &mut Reader<'_, impl Read>, batch: &mut Batch<Step>) -> cdata::Result<bool> {
    let scratch = &mut String::new();
    while let Some(event) = reader.next_event()? {
        let step = match event {
            Event::Start(start) => {
                for attribute in
                    start.attributes().filter(|it| it.name().namespace() != Some(XMLNS))
                {
                    let step = Step::Attribute(
                        add_name(batch, attribute.name(), scratch),
                        batch.add_text(attribute.whole_value()?),
                    );
                    batch.steps.push(step);
                }
                Step::Start(add_name(batch, start.name(), scratch))
            }
            Event::End(_) => Step::End,
            Event::Text(text) => {
                let added = batch.add_text(text.as_str());
                match batch.steps.last_mut() {
                    Some(Step::Text(range)) => range.end = added.end,
                    _ => batch.steps.push(Step::Text(added)),
                }
                continue;
            }
            Event::UnloadedEntity(entity) => return Err(entity.into()),
            _ => continue,
        };
        batch.steps.push(step);
        if batch.is_full() {
            return Ok(true);
        }
    }
    Ok(false)
}

struct Builder<'py> {
    element: Bound<'py, PyAny>,
    sub_element: Bound<'py, PyAny>,
    open: Vec<Bound<'py, PyAny>>,
    /// The element that the next text is the tail of. In the end, that is the root.
    ended: Option<Bound<'py, PyAny>>,
}

impl<'py> Builder<'py> {
    fn build(&mut self, py: Python<'py>, batch: &mut Batch<Step>) -> PyResult<()> {
        let (mut steps, mut attributes) = (std::mem::take(&mut batch.steps), None);
        for step in steps.drain(..) {
            match step {
                Step::Attribute(name, value) => {
                    let value = batch.text(py, value);
                    attributes
                        .get_or_insert_with(|| PyDict::new(py))
                        .set_item(batch.name(name), value)?;
                }
                Step::Start(name) => {
                    let element = match self.open.last() {
                        Some(parent) => self.sub_element.call1((parent, batch.name(name)))?,
                        None => self.element.call1((batch.name(name),))?,
                    };
                    // As an argument, it would be copied.
                    if let Some(attributes) = attributes.take() {
                        element.setattr(intern!(py, "attrib"), attributes)?;
                    }
                    self.open.push(element);
                    self.ended = None;
                }
                Step::Text(text) => match (&self.ended, self.open.last()) {
                    (Some(ended), _) => ended.setattr(intern!(py, "tail"), batch.text(py, text))?,
                    (None, Some(open)) => {
                        open.setattr(intern!(py, "text"), batch.text(py, text))?
                    }
                    (None, None) => {}
                },
                Step::End => self.ended = self.open.pop(),
            }
        }
        batch.steps = steps;
        Ok(())
    }
}

#[pyfunction]
pub(crate) fn parse<'py>(
    py: Python<'py>,
    source: &mut Source,
    repair: Option<bool>,
) -> PyResult<Bound<'py, PyAny>> {
    let (input, options, context) = source.take()?.repaired(repair);
    let (mut reader, mut batch) = (options.read(input), Batch::default());
    let module = py.import("xml.etree.ElementTree")?;
    let (element, sub_element) = (module.getattr("Element")?, module.getattr("SubElement")?);
    let mut builder = Builder { element, sub_element, open: Vec::new(), ended: None };
    let collector = Collector::new(py)?;
    loop {
        batch.clear();
        let goes_on = context.conclude(py, py.detach(|| fill(&mut reader, &mut batch)))?;
        batch.make_names(py);
        collector.pause(|| builder.build(py, &mut batch))?;
        if !goes_on {
            return builder.ended.ok_or_else(|| PyValueError::new_err("the document has no root"));
        }
    }
}
