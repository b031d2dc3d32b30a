//! Records as dicts, one at a time.

use std::io::Read;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::vec;

use cdata::{RecordPart, RecordReader};
use pyo3::exceptions::{PyRuntimeError, PyStopIteration};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::batch::{Batch, Collector};
use crate::calls;
use crate::failure::{Context, wrong_argument};
use crate::source::Source;

#[derive(Clone)]
enum Step {
    Null,
    Text(Range<usize>),
    Object,
    Key(usize),
    List,
    End,
}

enum Stage {
    /// No one waits for the lock. It lets Python pass the iterator between threads.
    Reading(Mutex<Box<RecordReader<Box<dyn Read + Send>>>>),
    /// The file is closed, and this follows the last batch.
    Ending(cdata::Result<()>),
    Ended,
}

#[pyclass(module = "cdata._native")]
pub(crate) struct Records {
    stage: Stage,
    context: Context,
    batch: Batch<Step>,
    ready: vec::IntoIter<Py<PyAny>>,
}

#[pymethods]
impl Records {
    #[new]
    fn new(
        source: &mut Source,
        selector: String,
        repair: Option<bool>,
        trim: bool,
        lists: Vec<String>,
    ) -> PyResult<Self> {
        let records = cdata::Records::new(calls::selector(&selector)?).trim(trim);
        let records = lists.into_iter().fold(records, cdata::Records::list);
        let (input, options, context) = source.take()?.repaired(repair);
        let reader = Box::new(records.read(input, &options).map_err(wrong_argument)?);
        Ok(Self {
            stage: Stage::Reading(Mutex::new(reader)),
            context,
            batch: Batch::default(),
            ready: Default::default(),
        })
    }

    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        while self.ready.len() == 0 {
            match std::mem::replace(&mut self.stage, Stage::Ended) {
                Stage::Reading(reader) => {
                    let mut reader = reader.into_inner().unwrap_or_else(PoisonError::into_inner);
                    self.batch.clear();
                    self.stage = match py.detach(|| fill(&mut reader, &mut self.batch)) {
                        Ok(true) => Stage::Reading(Mutex::new(reader)),
                        outcome => Stage::Ending(outcome.map(drop)),
                    };
                    self.batch.make_names(py);
                    self.ready =
                        Collector::new(py)?.pause(|| build(py, &mut self.batch))?.into_iter();
                }
                Stage::Ending(outcome) => {
                    self.context.conclude(py, outcome).map_err(|it| unless_stop(py, it))?
                }
                Stage::Ended => return Ok(None),
            }
        }
        Ok(self.ready.next())
    }
}

/// A file's `StopIteration` would pass for the end of the records. A generator does the same to it.
fn unless_stop(py: Python<'_>, exception: PyErr) -> PyErr {
    if !exception.is_instance_of::<PyStopIteration>(py) {
        return exception;
    }
    let error = PyRuntimeError::new_err("the file raised StopIteration");
    error.set_cause(py, Some(exception));
    error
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
