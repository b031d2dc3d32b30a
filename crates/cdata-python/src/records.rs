//! Records as dicts, one at a time.

use std::io::Read;
use std::ops::Range;

use cdata::{RecordPart, RecordReader};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::batch::Batch;
use crate::calls;
use crate::failure::wrong_argument;
use crate::source::Source;
use crate::stream::{Producer, Stream};

#[derive(Clone)]
enum Step {
    Null,
    Text(Range<usize>),
    Object,
    Key(usize),
    List,
    End,
}

struct Records {
    reader: RecordReader<Box<dyn Read + Send>>,
    batch: Batch<Step>,
}

#[pyfunction]
pub(crate) fn records(
    source: &mut Source,
    selector: String,
    repair: Option<bool>,
    trim: bool,
    lists: Vec<String>,
) -> PyResult<Stream> {
    let records = cdata::Records::new(calls::selector(&selector)?).trim(trim);
    let records = lists.into_iter().fold(records, cdata::Records::list);
    let (input, options, context) = source.take()?.without_namespaces().repaired(repair);
    let reader = records.read(input, &options).map_err(wrong_argument)?;
    Ok(Stream::new(Records { reader, batch: Batch::default() }, context))
}

impl Producer for Records {
    fn fill(&mut self) -> cdata::Result<bool> {
        fill(&mut self.reader, &mut self.batch)
    }

    fn build(&mut self, py: Python<'_>) -> PyResult<Vec<Py<PyAny>>> {
        self.batch.make_names(py);
        build(py, &mut self.batch).inspect(|_| self.batch.clear())
    }
}

/// Reads whole records. Returns whether more may follow.
fn fill(reader: &mut RecordReader<impl Read>, batch: &mut Batch<Step>) -> cdata::Result<bool> {
    while !batch.is_full() {
        let Some(record) = reader.next_record()? else { return Ok(false) };
        record.for_each_part(|part| {
            let step = match part {
                RecordPart::Null => Step::Null,
                RecordPart::Text(text) => Step::Text(batch.add_text(text)),
                RecordPart::Object => Step::Object,
                RecordPart::Key(name) => Step::Key(batch.add_name(name)),
                RecordPart::List => Step::List,
                RecordPart::End => Step::End,
            };
            batch.steps.push(step);
        });
    }
    Ok(true)
}

enum Open<'py> {
    /// With the key whose value comes next.
    Object(Bound<'py, PyDict>, usize),
    List(Bound<'py, PyList>),
}

fn build(py: Python<'_>, batch: &mut Batch<Step>) -> PyResult<Vec<Py<PyAny>>> {
    let (mut open, mut records) = (Vec::new(), Vec::new());
    for index in 0..batch.steps.len() {
        let value = match batch.steps[index].clone() {
            Step::Null => py.None().into_bound(py),
            Step::Text(text) => batch.text(py, text).into_any(),
            Step::End => match open.pop() {
                Some(Open::Object(object, _)) => object.into_any(),
                Some(Open::List(list)) => list.into_any(),
                None => continue,
            },
            opener => {
                match (opener, open.last_mut()) {
                    (Step::Key(name), Some(Open::Object(_, key))) => *key = name,
                    (Step::List, _) => open.push(Open::List(PyList::empty(py))),
                    _ => open.push(Open::Object(PyDict::new(py), 0)),
                }
                continue;
            }
        };
        match open.last() {
            Some(Open::Object(object, key)) => object.set_item(batch.name(*key), value)?,
            Some(Open::List(list)) => list.append(value)?,
            None => records.push(value.unbind()),
        }
    }
    Ok(records)
}
