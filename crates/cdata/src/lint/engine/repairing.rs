//! A fix that is driven by whoever reads its output.

use std::fmt;
use std::io::{self, BufRead, Read, Seek, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tempfile::SpooledTempFile;

use super::{Engine, Progress};
use crate::error::{Error, ErrorKind, Result};
use crate::lint::finding::Finding;
use crate::lint::rule::Severity;
use crate::lint::settings::Settings;
use crate::options::ReadOptions;
use crate::position::Position;
use crate::source::{CHUNK, Document, Splitter};

/// The bytes that [`Fix::run`](crate::Fix::run) would write. [`Fix::read`](crate::Fix::read) makes one.
///
/// If an error is left unrepaired, reading fails in place of the end, with
/// [`InvalidData`](io::ErrorKind::InvalidData) and the first such error. A repair needs to see what
/// follows a fault, so the output lags behind the input: this is not for a conversation.
pub struct Repairing<R, F> {
    input: R,
    report: F,
    settings: Arc<Settings>,
    options: ReadOptions,
    /// Only for a sequence.
    splitter: Option<Splitter>,
    stage: Stage,
    first_error: Option<Error>,
    pipe: Pipe,
    buffer: io::Cursor<Vec<u8>>,
}

enum Stage {
    Starting,
    Stepping(Box<Engine<Pipe>>),
    Feeding(Box<Engine<Pipe>>),
    Done,
}

/// What the engine has written. That can be much at once, if it has held its output back.
#[derive(Clone)]
struct Pipe(Arc<Mutex<SpooledTempFile>>);

impl Pipe {
    fn file(&self) -> MutexGuard<'_, SpooledTempFile> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn empty_file() -> SpooledTempFile {
        SpooledTempFile::new(64 << 20)
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<R: Read, F: FnMut(Finding)> Repairing<R, F> {
    pub(in crate::lint) fn new(
        settings: Arc<Settings>,
        input: R,
        options: &ReadOptions,
        report: F,
    ) -> Self {
        let splitter = options.is_sequence().then(|| Splitter::new(options.encoding));
        let origin = splitter.as_ref().map(|_| Position::START);
        Self {
            input,
            report,
            settings,
            options: ReadOptions { origin, ..options.clone() },
            splitter,
            stage: Stage::Starting,
            first_error: None,
            pipe: Pipe(Arc::new(Mutex::new(Pipe::empty_file()))),
            buffer: io::Cursor::default(),
        }
    }

    /// Takes the engine one stage further. Only a failure of the input can be tried again.
    fn advance(&mut self) -> Result<()> {
        let stage = std::mem::replace(&mut self.stage, Stage::Done);
        let outcome = match stage {
            Stage::Feeding(mut engine) => {
                let fed = match &mut self.splitter {
                    Some(splitter) => engine.feed(&mut Document(splitter, &mut self.input)),
                    None => engine.feed(&mut self.input),
                };
                self.stage =
                    if fed.is_ok() { Stage::Stepping(engine) } else { Stage::Feeding(engine) };
                return fed;
            }
            Stage::Starting => Engine::new(&self.settings, Some(self.pipe.clone()), &self.options)
                .map(|engine| Stage::Stepping(Box::new(engine))),
            Stage::Stepping(engine) => self.step(engine),
            Stage::Done => Ok(Stage::Done),
        };
        outcome
            .map(|stage| self.stage = stage)
            .inspect_err(|it| self.first_error = Some(it.duplicate()))
    }

    fn step(&mut self, mut engine: Box<Engine<Pipe>>) -> Result<Stage> {
        let progress = engine.step(&mut |finding| {
            if self.first_error.is_none()
                && !finding.is_repaired()
                && finding.severity() == Severity::Error
            {
                let kind = finding.error_kind.unwrap_or(ErrorKind::Syntax);
                self.first_error = Some(Error::new(kind, &finding.message).at(finding.position));
            }
            (self.report)(finding);
            Ok(())
        })?;
        Ok(match progress {
            Progress::NeedsInput => Stage::Feeding(engine),
            Progress::Paused => Stage::Stepping(engine),
            Progress::Done(_) if self.splitter.as_mut().is_some_and(Splitter::next_document) => {
                self.options.origin = Some(engine.end());
                Stage::Starting
            }
            Progress::Done(_) => Stage::Done,
        })
    }
}

impl<R: Read, F: FnMut(Finding)> BufRead for Repairing<R, F> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.buffer.fill_buf()?.is_empty() {
            self.buffer.set_position(0);
            self.buffer.get_mut().clear();
            if (&mut *self.pipe.file()).take(CHUNK as u64).read_to_end(self.buffer.get_mut())? > 0 {
                break;
            }
            if matches!(self.stage, Stage::Done) {
                return self.first_error.as_ref().map_or(Ok(&[]), |it| Err(it.duplicate().into()));
            }
            *self.pipe.file() = Pipe::empty_file();
            let outcome = self.advance();
            self.pipe.file().rewind()?;
            outcome?;
        }
        self.buffer.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        self.buffer.consume(amount);
    }
}

impl<R: Read, F: FnMut(Finding)> Read for Repairing<R, F> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(out).inspect(|&len| self.consume(len))
    }
}

impl<R, F> fmt::Debug for Repairing<R, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Repairing").finish_non_exhaustive()
    }
}
