//! Calls back into Python from a job that runs without the interpreter's lock.
//!
//! Before 3.14, Python ends a daemon thread at exit by unwinding it. Through a callback, that would
//! crash. So the exit waits for the callbacks that are running, and no other starts after it.

use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::exceptions::PySystemExit;
use pyo3::prelude::*;

/// A callback may be waiting for input that never comes.
const LONGEST_WAIT: Duration = Duration::from_millis(500);

static RUNNING: AtomicUsize = AtomicUsize::new(0);
/// The thread that ends the interpreter, once it has begun to.
static EXITING: OnceLock<ThreadId> = OnceLock::new();

pub(crate) fn with_lock<T>(work: impl FnOnce(Python<'_>) -> PyResult<T>) -> PyResult<T> {
    RUNNING.fetch_add(1, SeqCst);
    let is_welcome = EXITING.get().is_none_or(|it| *it == thread::current().id());
    let outcome = is_welcome.then(|| Python::try_attach(work)).flatten();
    RUNNING.fetch_sub(1, SeqCst);
    outcome.unwrap_or_else(|| Err(PySystemExit::new_err(())))
}

#[pyfunction]
pub(crate) fn end_callbacks(py: Python<'_>) {
    EXITING.get_or_init(|| thread::current().id());
    let start = Instant::now();
    py.detach(|| {
        while RUNNING.load(SeqCst) > 0 && start.elapsed() < LONGEST_WAIT {
            thread::sleep(Duration::from_millis(1));
        }
    });
}
