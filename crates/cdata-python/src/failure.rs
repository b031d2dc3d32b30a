//! Errors and findings, as Python sees them.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cdata::{ErrorKind, Finding, Position, Reading, Remedy, Severity};
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::lock::with_lock;

/// What stands in for a lone surrogate. It is as illegal, and as long in UTF-8.
const STAND_IN: &str = "\u{FFFE}";

/// What one call knows about why it may fail. Its input and its callbacks share it.
#[derive(Clone, Default)]
pub(crate) struct Context(Arc<Shared>);

#[derive(Default)]
struct Shared {
    path: Option<PathBuf>,
    /// That of a file object.
    name: Option<PathBuf>,
    /// The lone surrogates of a `str`, by their offset.
    surrogates: HashMap<u64, u32>,
    /// From a file object, a callback or a signal. The library only sees that something failed.
    exception: Mutex<Option<PyErr>>,
    unrepaired: Mutex<Vec<Finding>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Context {
    pub fn of_file(path: PathBuf) -> Self {
        Self(Arc::new(Shared { path: Some(path), ..Shared::default() }))
    }

    pub fn of_name(name: Option<PathBuf>) -> Self {
        Self(Arc::new(Shared { name, ..Shared::default() }))
    }

    /// For a text with lone surrogates. Also gives its UTF-8, which has stand-ins for them.
    pub fn of_text(text: &Bound<'_, PyString>) -> PyResult<(Self, Vec<u8>)> {
        let mut bytes: Vec<u8> =
            text.call_method1("encode", ("utf-8", "surrogatepass"))?.extract()?;
        let mut surrogates = HashMap::new();
        for at in 0..bytes.len() {
            if let [0xED, high @ 0xA0..=0xBF, low, ..] = bytes[at..] {
                surrogates.insert(
                    at as u64,
                    0xD000 | u32::from(high & 0x3F) << 6 | u32::from(low & 0x3F),
                );
                bytes[at..at + STAND_IN.len()].copy_from_slice(STAND_IN.as_bytes());
            }
        }
        Ok((Self(Arc::new(Shared { surrogates, ..Shared::default() })), bytes))
    }

    pub fn path(&self) -> Option<&PathBuf> {
        self.0.path.as_ref()
    }

    /// What an error calls the source.
    pub fn name(&self) -> Option<&PathBuf> {
        self.path().or(self.0.name.as_ref())
    }

    pub fn has_exception(&self) -> bool {
        locked(&self.0.exception).is_some()
    }

    pub fn tell(&self, report: Option<&Py<PyAny>>, finding: &Finding) -> PyResult<()> {
        let Some(report) = report else { return Ok(()) };
        with_lock(|py| report.call1(py, (self.finding(py, finding)?,)).map(drop))
    }

    pub fn keep(&self, exception: PyErr) {
        locked(&self.0.exception).get_or_insert(exception);
    }

    pub fn note(&self, finding: &Finding) {
        if !finding.is_repaired() && finding.severity() == Severity::Error {
            locked(&self.0.unrepaired).push(finding.clone());
        }
    }

    fn message(&self, message: &str, position: Position) -> String {
        match self.0.surrogates.get(&position.offset) {
            Some(code) => message.replace("U+FFFE", &format!("U+{code:04X}")),
            None => message.to_owned(),
        }
    }

    pub fn finding<'py>(&self, py: Python<'py>, finding: &Finding) -> PyResult<Bound<'py, PyAny>> {
        let Position { line, column, offset, .. } = finding.position;
        let module = py.import("cdata._errors")?;
        let reading = |reading: &Reading| {
            let edits = reading.edits.iter().map(|it| {
                module.getattr("TextEdit")?.call1((
                    it.range.start,
                    it.range.end - it.range.start,
                    &it.text,
                ))
            });
            let edits = edits.collect::<PyResult<Vec<_>>>()?;
            module.getattr("Reading")?.call1((&reading.description, edits))
        };
        let readings = finding.readings.iter().map(reading).collect::<PyResult<Vec<_>>>()?;
        let fields = (
            self.path().map(|it| it.as_os_str()),
            line,
            column,
            offset,
            finding.severity().to_string(),
            finding.rule.name(),
            self.message(&advised(&finding.message, finding.remedy), finding.position),
            finding.repair.as_ref().map(|it| it.safety.to_string()),
            finding.end.line,
            finding.end.column,
            readings,
        );
        module.getattr("Finding")?.call1(fields)
    }

    /// The outcome of a job that has run without the interpreter's lock.
    pub fn conclude<T>(&self, py: Python<'_>, outcome: cdata::Result<T>) -> PyResult<T> {
        match outcome {
            Ok(value) if !self.has_exception() => Ok(value),
            outcome => self.conclude_repair(py, outcome),
        }
    }

    /// The same, but an error that a repair has left counts even if the job did not meet it.
    pub fn conclude_repair<T>(&self, py: Python<'_>, outcome: cdata::Result<T>) -> PyResult<T> {
        if let Some(exception) = locked(&self.0.exception).take() {
            return Err(exception);
        }
        // Their places are the input's, and an error's would be in the repaired text.
        let unrepaired = std::mem::take(&mut *locked(&self.0.unrepaired));
        let (message, position) = match (unrepaired.first(), outcome) {
            (Some(first), _) => (advised(&first.message, first.remedy), Some(first.position)),
            (None, Ok(value)) => return Ok(value),
            (None, Err(error)) if error.kind() == ErrorKind::Argument => {
                return Err(wrong_argument(error));
            }
            (None, Err(error)) if error.kind() == ErrorKind::Io => {
                return Err(PyOSError::new_err(error.to_string()));
            }
            (None, Err(error)) if error.kind() == ErrorKind::NotLoaded => (
                format!("{}; `entities=\"html\"` knows those of HTML", error.message()),
                error.position(),
            ),
            (None, Err(error)) => (advised(error.message(), error.remedy()), error.position()),
        };
        let findings =
            unrepaired.iter().map(|it| self.finding(py, it)).collect::<PyResult<Vec<_>>>()?;
        let message = position.map_or(message.clone(), |it| self.message(&message, it));
        let arguments = (
            message,
            position.map(|it| (it.line, it.column)),
            findings,
            self.name().map(|it| it.as_os_str()),
        );
        Err(PyErr::from_value(py.import("cdata._errors")?.getattr("Error")?.call1(arguments)?))
    }
}

pub(crate) fn wrong_argument(error: cdata::Error) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// `message` with the argument that gives the `remedy`, if there is one.
fn advised(message: &str, remedy: Option<Remedy>) -> String {
    let advice = match remedy {
        Some(Remedy::Fragments) => "if it is a sequence, `fragments=True` reads it",
        Some(Remedy::Raw) => "if that holds plain text, say so with `fix(raw=…)`",
        Some(Remedy::Sgml) => "the command `cdata from-sgml` converts it",
        Some(Remedy::Encoding(encoding)) => {
            return format!("{message}; `encoding=\"{encoding}\"` reads it so");
        }
        _ => return message.to_owned(),
    };
    format!("{message}; {advice}")
}
