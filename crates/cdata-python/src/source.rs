//! A document's bytes, read while other Python threads run.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use cdata::{Fix, Limit, ReadOptions};
use flate2::read::MultiGzDecoder;
use pyo3::exceptions::{PyOSError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyString;

use crate::failure::{Context, wrong_argument};
use crate::lock::with_lock;

/// Taking the lock can cost a wait, so a file object is asked for this much at a time.
const CHUNK: usize = 256 << 10;
const RAISED: &str = "Python has raised an exception";
const GZIP_MAGIC: [u8; 2] = [0x1F, 0x8B];
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// The input and the options of one call, which takes them.
#[pyclass(module = "cdata._native")]
pub(crate) struct Source(Option<Opened>);

pub(crate) struct Opened {
    pub input: Input,
    pub options: ReadOptions,
    pub context: Context,
    /// Gets each finding of a repair.
    pub report: Option<Py<PyAny>>,
}

/// How a source is to be read.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    limits: HashMap<String, usize>,
    fragments: bool,
    encoding: Option<String>,
    html_entities: bool,
    is_text: bool,
    name: Option<PathBuf>,
    report: Option<Py<PyAny>>,
}

/// Fails once Python has raised an exception, which it leaves in the context.
pub(crate) struct Input {
    bytes: Box<dyn Read + Send + Sync>,
    context: Context,
    last_look: Instant,
    has_begun: bool,
}

#[pymethods]
impl Source {
    #[new]
    fn new(source: &Bound<'_, PyAny>, settings: Settings) -> PyResult<Self> {
        let Settings { limits, fragments, encoding, html_entities, is_text, name, report } =
            settings;
        let mut options = ReadOptions::new().fragments(fragments).html_entities(html_entities);
        if is_text {
            options = options.already_decoded();
        } else if let Some(encoding) = encoding {
            options = options.encoding(encoding.parse().map_err(wrong_argument)?);
        }
        for (name, value) in limits {
            let unknown = || PyValueError::new_err(format!("there is no limit {name:?}"));
            options = options
                .limit(Limit::all().find(|it| it.name() == name).ok_or_else(unknown)?, value);
        }
        let mut context = Context::default();
        let bytes: Box<dyn Read + Send + Sync> = if let Ok(text) = source.cast::<PyString>() {
            match text.encode_utf8() {
                Ok(bytes) => Box::new(Cursor::new(PyBackedBytes::from(bytes))),
                Err(_) => {
                    let bytes;
                    (context, bytes) = Context::of_text(text)?;
                    Box::new(Cursor::new(bytes))
                }
            }
        } else if let Ok(bytes) = source.extract::<PyBackedBytes>() {
            Box::new(Cursor::new(bytes))
        } else if source.hasattr("read")? {
            let read = source.getattr("read")?.unbind();
            context = Context::of_name(name);
            Box::new(FileObject {
                read,
                is_text,
                chunk: Cursor::default(),
                context: context.clone(),
            })
        } else if source.hasattr("__fspath__")? {
            let path = source
                .py()
                .import("os")?
                .call_method1("fsdecode", (source,))?
                .extract::<PathBuf>()?;
            let file = source.py().detach(|| File::open(&path));
            context = Context::of_file(path);
            Box::new(file.map_err(|it| os_error(&it, &context))?)
        } else {
            let kind = source.get_type().name()?;
            return Err(PyTypeError::new_err(format!(
                "expected bytes, a str, a path or a file, not {kind}"
            )));
        };
        let input =
            Input { bytes, context: context.clone(), last_look: Instant::now(), has_begun: false };
        Ok(Self(Some(Opened { input, options, context, report })))
    }
}

impl Source {
    pub fn take(&mut self) -> PyResult<Opened> {
        self.0.take().ok_or_else(|| PyValueError::new_err("the source has been read"))
    }
}

/// Python makes the right subclass of it, such as `FileNotFoundError`.
fn os_error(error: &io::Error, context: &Context) -> PyErr {
    let path = context.path().map(|it| it.clone().into_os_string());
    match error.raw_os_error().filter(|_| cfg!(unix)) {
        Some(code) => PyOSError::new_err((
            code,
            error.to_string().replace(&format!(" (os error {code})"), ""),
            path,
        )),
        None => {
            let name = context.name().map_or(String::new(), |it| format!("{}: ", it.display()));
            io::Error::new(error.kind(), format!("{name}{error}")).into()
        }
    }
}

impl Opened {
    /// For a job that takes names as they are written, so that a repair leaves prefixes alone too.
    pub fn without_namespaces(self) -> Self {
        Self { options: self.options.namespaces(false), ..self }
    }

    /// The input through a fix, if `repair` says whether that may guess.
    pub fn repaired(self, repair: Option<bool>) -> (Box<dyn Read + Send>, ReadOptions, Context) {
        let Self { input, options, context, report } = self;
        let Some(may_guess) = repair else { return (Box::new(input), options, context) };
        let notes = context.clone();
        let repaired = Fix::new().allow_unsafe(may_guess).read(input, &options, move |finding| {
            notes.note(&finding);
            let report = report.as_ref().filter(|_| !notes.has_exception());
            if let Err(exception) = notes.tell(report, &finding) {
                notes.keep(exception);
            }
        });
        (Box::new(repaired), options, context)
    }
}

impl Input {
    fn read_unzipped(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.bytes.read(buffer)?;
        let head = &buffer[..len.min(GZIP_MAGIC.len())];
        if len == 0 || std::mem::replace(&mut self.has_begun, true) || !GZIP_MAGIC.starts_with(head)
        {
            return Ok(len);
        }
        let rest = std::mem::replace(&mut self.bytes, Box::new(io::empty()));
        self.bytes = Box::new(MultiGzDecoder::new(Cursor::new(buffer[..len].to_vec()).chain(rest)));
        self.bytes.read(buffer)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.context.has_exception() {
            return Err(io::Error::other(RAISED));
        }
        let outcome = self.read_unzipped(buffer);
        let is_interrupted =
            outcome.as_ref().is_err_and(|it| it.kind() == io::ErrorKind::Interrupted);
        if is_interrupted || self.last_look.elapsed() > SIGNAL_INTERVAL {
            with_lock(|py| py.check_signals()).map_err(|it| raised(it, &self.context))?;
            self.last_look = Instant::now();
        }
        outcome.map_err(|error| {
            if is_interrupted {
                error
            } else {
                raised(os_error(&error, &self.context), &self.context)
            }
        })
    }
}

fn raised(exception: PyErr, context: &Context) -> io::Error {
    context.keep(exception);
    io::Error::other(RAISED)
}

struct FileObject {
    read: Py<PyAny>,
    is_text: bool,
    chunk: Cursor<Vec<u8>>,
    context: Context,
}

impl Read for FileObject {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.chunk.position() == self.chunk.get_ref().len() as u64 {
            let chunk = with_lock(|py| {
                let chunk = self.read.bind(py).call1((CHUNK,))?;
                if self.is_text && chunk.is_instance_of::<PyString>() {
                    return chunk.extract().map(String::into_bytes);
                }
                chunk.extract::<PyBackedBytes>().map(|it| it.to_vec()).map_err(|_| {
                    let kind = chunk.get_type();
                    PyTypeError::new_err(format!(
                        "a file has to be blocking, and binary unless it has an `encoding`, but `read` gave {kind}"
                    ))
                })
            });
            self.chunk = Cursor::new(chunk.map_err(|it| raised(it, &self.context))?);
        }
        self.chunk.read(buffer)
    }
}
