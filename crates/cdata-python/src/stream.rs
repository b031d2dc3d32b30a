//! Python's objects for a document that streams, made a batch at a time.

use std::sync::{Mutex, PoisonError};
use std::vec;

use pyo3::exceptions::{PyRuntimeError, PyStopIteration};
use pyo3::prelude::*;

use crate::batch::Collector;
use crate::failure::Context;

pub(crate) trait Producer: Send {
    /// Reads a batch, without the interpreter's lock. Returns whether more may follow.
    fn fill(&mut self) -> cdata::Result<bool>;
    /// The objects that the batch completes.
    fn build(&mut self, py: Python<'_>) -> PyResult<Vec<Py<PyAny>>>;
}

enum Stage {
    /// No one waits for the lock. It lets Python pass the iterator between threads.
    Reading(Mutex<Box<dyn Producer>>),
    /// The file is closed, and this follows the last batch.
    Ending(cdata::Result<()>),
    Ended,
}

#[pyclass(module = "cdata._native")]
pub(crate) struct Stream {
    stage: Stage,
    context: Context,
    ready: vec::IntoIter<Py<PyAny>>,
}

impl Stream {
    pub fn new(producer: impl Producer + 'static, context: Context) -> Self {
        Self {
            stage: Stage::Reading(Mutex::new(Box::new(producer))),
            context,
            ready: Default::default(),
        }
    }
}

#[pymethods]
impl Stream {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        while self.ready.len() == 0 {
            match std::mem::replace(&mut self.stage, Stage::Ended) {
                Stage::Reading(producer) => {
                    let mut producer =
                        producer.into_inner().unwrap_or_else(PoisonError::into_inner);
                    let outcome = py.detach(|| producer.fill());
                    self.ready = Collector::new(py)?.pause(|| producer.build(py))?.into_iter();
                    self.stage = match outcome {
                        Ok(true) => Stage::Reading(Mutex::new(producer)),
                        outcome => Stage::Ending(outcome.map(drop)),
                    };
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

/// A file's `StopIteration` would pass for the end of the stream. A generator does the same to it.
fn unless_stop(py: Python<'_>, exception: PyErr) -> PyErr {
    if !exception.is_instance_of::<PyStopIteration>(py) {
        return exception;
    }
    let error = PyRuntimeError::new_err("the file raised StopIteration");
    error.set_cause(py, Some(exception));
    error
}
