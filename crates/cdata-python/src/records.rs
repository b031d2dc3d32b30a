//! Records as dicts, one at a time.

use std::io::Read;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use cdata::{RecordPart, RecordReader};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::batch::Batch;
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
    /// The first step of the next record.
    next: usize,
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
            next: 0,
        })
    }

    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        while self.next == self.batch.steps.len() {
            match std::mem::replace(&mut self.stage, Stage::Ended) {
                Stage::Reading(reader) => {
                    let mut reader = reader.into_inner().unwrap_or_else(PoisonError::into_inner);
                    self.batch.clear();
                    self.next = 0;
                    self.stage = match py.detach(|| fill(&mut reader, &mut self.batch)) {
                        Ok(true) => Stage::Reading(Mutex::new(reader)),
                        outcome => Stage::Ending(outcome.map(drop)),
                    };
                    self.batch.make_names(py);
                }
                Stage::Ending(outcome) => self.context.conclude(py, outcome)?,
                Stage::Ended => return Ok(None),
            }
        }
        self.build(py).map(Some)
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

impl Records {
    fn build<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let mut open = Vec::new();
        loop {
            self.next += 1;
            let value = match self.batch.steps[self.next - 1].clone() {
                Step::Null => py.None().into_bound(py),
                Step::Text(text) => self.batch.text(py, text).into_any(),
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
                Some(Open::Object(object, key)) => object.set_item(self.batch.name(*key), value)?,
                Some(Open::List(list)) => list.append(value)?,
                None => return Ok(value),
            }
        }
    }
}
