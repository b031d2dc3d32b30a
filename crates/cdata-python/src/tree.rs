//! Builds ElementTree's own elements.

use std::io::Read;
use std::ops::Range;

use cdata::{Event, Name, Reader, Selection};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::batch::{Batch, Collector};
use crate::calls;
use crate::failure::wrong_argument;
use crate::source::Source;
use crate::stream::{Producer, Stream};

const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

enum Step {
    /// Those of an element come before its `Start`.
    Attribute(usize, Range<usize>),
    /// With whether the caller has asked for this element.
    Start(usize, bool),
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

/// Returns whether the batch is to end here. That is only at a tag, so that no text is cut.
#[inline(always)]
fn add(
    batch: &mut Batch<Step>,
    event: Event<'_>,
    is_match: bool,
    scratch: &mut String,
) -> cdata::Result<bool> {
    let step = match event {
        Event::Start(start) => {
            for attribute in start.attributes().filter(|it| it.name().namespace() != Some(XMLNS)) {
                let step = Step::Attribute(
                    add_name(batch, attribute.name(), scratch),
                    batch.add_text(attribute.whole_value()?),
                );
                batch.steps.push(step);
            }
            Step::Start(add_name(batch, start.name(), scratch), is_match)
        }
        Event::End(_) => Step::End,
        Event::Text(text) => {
            let added = batch.add_text(text.as_str());
            match batch.steps.last_mut() {
                Some(Step::Text(range)) => range.end = added.end,
                _ => batch.steps.push(Step::Text(added)),
            }
            return Ok(false);
        }
        Event::UnloadedEntity(entity) => return Err(entity.into()),
        _ => return Ok(false),
    };
    batch.steps.push(step);
    Ok(batch.is_full())
}

/// Returns whether the document goes on.
fn fill(reader: &mut Reader<'_, impl Read>, batch: &mut Batch<Step>) -> cdata::Result<bool> {
    let scratch = &mut String::new();
    while let Some(event) = reader.next_event()? {
        if add(batch, event, false, scratch)? {
            return Ok(true);
        }
    }
    Ok(false)
}

struct Builder {
    element: Py<PyAny>,
    sub_element: Py<PyAny>,
    open: Vec<Py<PyAny>>,
    /// The element that the next text is the tail of. In the end, that is the root.
    ended: Option<Py<PyAny>>,
    matches: Vec<Py<PyAny>>,
    /// How many of them have all their content, and their tail if they are inside another.
    complete: usize,
}

impl Builder {
    fn new(py: Python<'_>) -> PyResult<Self> {
        let module = py.import("xml.etree.ElementTree")?;
        Ok(Self {
            element: module.getattr("Element")?.unbind(),
            sub_element: module.getattr("SubElement")?.unbind(),
            open: Vec::new(),
            ended: None,
            matches: Vec::new(),
            complete: 0,
        })
    }

    fn build(&mut self, py: Python<'_>, batch: &mut Batch<Step>) -> PyResult<()> {
        batch.make_names(py);
        let (mut steps, mut attributes) = (std::mem::take(&mut batch.steps), None);
        for step in steps.drain(..) {
            match step {
                Step::Attribute(name, value) => {
                    let value = batch.text(py, value);
                    attributes
                        .get_or_insert_with(|| PyDict::new(py))
                        .set_item(batch.name(name), value)?;
                }
                Step::Start(name, is_match) => {
                    let element = match self.open.last() {
                        Some(parent) => self.sub_element.call1(py, (parent, batch.name(name)))?,
                        None => self.element.call1(py, (batch.name(name),))?,
                    };
                    // As an argument, it would be copied.
                    if let Some(attributes) = attributes.take() {
                        element.setattr(py, intern!(py, "attrib"), attributes)?;
                    }
                    self.matches.extend(is_match.then(|| element.clone_ref(py)));
                    self.open.push(element);
                    self.end(py, None);
                }
                Step::Text(text) => match (&self.ended, self.open.last()) {
                    (Some(ended), _) => {
                        ended.setattr(py, intern!(py, "tail"), batch.text(py, text))?
                    }
                    (None, Some(open)) => {
                        open.setattr(py, intern!(py, "text"), batch.text(py, text))?
                    }
                    (None, None) => {}
                },
                Step::End => {
                    let ended = self.open.pop();
                    self.end(py, ended);
                    if self.open.is_empty() {
                        self.complete = self.matches.len();
                    }
                }
            }
        }
        batch.steps = steps;
        batch.clear();
        Ok(())
    }

    fn end(&mut self, py: Python<'_>, element: Option<Py<PyAny>>) {
        // A plain drop would first ask whether this thread has the lock.
        if let Some(last) = std::mem::replace(&mut self.ended, element) {
            last.drop_ref(py);
        }
    }
}

#[pyfunction]
pub(crate) fn parse(
    py: Python<'_>,
    source: &mut Source,
    repair: Option<bool>,
) -> PyResult<Py<PyAny>> {
    let (input, options, context) = source.take()?.repaired(repair);
    let (mut reader, mut batch) = (options.read(input), Batch::default());
    let (mut builder, collector) = (Builder::new(py)?, Collector::new(py)?);
    loop {
        let goes_on = context.conclude(py, py.detach(|| fill(&mut reader, &mut batch)))?;
        collector.pause(|| builder.build(py, &mut batch))?;
        if !goes_on {
            return builder.ended.ok_or_else(|| PyValueError::new_err("the document has no root"));
        }
    }
}

struct Matches {
    selection: Selection<Box<dyn Read + Send>>,
    batch: Batch<Step>,
    builder: Builder,
}

#[pyfunction]
pub(crate) fn iterparse(
    py: Python<'_>,
    source: &mut Source,
    selector: String,
    repair: Option<bool>,
) -> PyResult<Stream> {
    let selector = calls::selector(&selector)?;
    let (input, options, context) = source.take()?.repaired(repair);
    let selection = options.select(input, &selector).map_err(wrong_argument)?;
    Ok(Stream::new(
        Matches { selection, batch: Batch::default(), builder: Builder::new(py)? },
        context,
    ))
}

impl Producer for Matches {
    fn fill(&mut self) -> cdata::Result<bool> {
        let scratch = &mut String::new();
        while let Some((event, is_match)) = self.selection.next_event()? {
            if add(&mut self.batch, event, is_match, scratch)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn build(&mut self, py: Python<'_>) -> PyResult<Vec<Py<PyAny>>> {
        let Self { batch, builder, .. } = self;
        builder.build(py, batch)?;
        Ok(builder.matches.drain(..std::mem::take(&mut builder.complete)).collect())
    }
}
