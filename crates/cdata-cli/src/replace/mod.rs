//! Replaces a file atomically: its old content stands until all of the new is on the disk.

mod access;
mod interrupt;
mod place;

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use flate2::GzHeader;
use flate2::write::GzEncoder;
use interrupt::Temporary;
use place::{Place, folder_of};

use crate::failure::note;
use crate::gzip;
use crate::input::Content;

/// New content for a file. If this is dropped before [`Self::commit`], nothing has changed.
pub struct Replacement {
    /// With symbolic links followed.
    path: PathBuf,
    before: Option<Metadata>,
    /// None unless the content is to be compressed.
    gzip: Option<GzHeader>,
    state: State,
}

enum State {
    /// So far the new content is the start of the old, and no file has been made.
    Same {
        old: Box<dyn Read>,
        len: u64,
        buffer: Vec<u8>,
    },
    Writing {
        sink: Sink,
        temporary: Option<Temporary>,
    },
}

enum Sink {
    Plain(File),
    Gzip(GzEncoder<File>),
}

impl Replacement {
    /// For a file that need not exist. `as_input` is its state before it was opened, if it is its
    /// own input. Any other gets gzip if its name ends in `.gz`.
    pub fn new(path: &Path, as_input: Option<Metadata>) -> io::Result<Self> {
        let gzip = path.extension().is_some_and(|it| it == "gz").then(GzHeader::default);
        match (Place::of(path)?, as_input) {
            (Place::Stream(_), Some(_)) => {
                Err(io::Error::other("a file can be rewritten in place only under its own name"))
            }
            (Place::Stream(file), None) => {
                let state =
                    State::Writing { sink: Sink::new(file, gzip.as_ref()), temporary: None };
                Ok(Self { path: path.to_owned(), before: None, gzip, state })
            }
            (Place::File(path), before @ Some(_)) => {
                let Content { bytes, gzip, .. } = Content::new(File::open(&path)?)?;
                let state = State::Same { old: bytes, len: 0, buffer: Vec::new() };
                Ok(Self { path, before, gzip, state })
            }
            (Place::File(path), None) => {
                let before = fs::metadata(&path).ok();
                let state = State::create(&path, before.as_ref(), gzip.as_ref())?;
                Ok(Self { path, before, gzip, state })
            }
        }
    }

    /// Makes the temporary file, with the first `len` bytes of the old content.
    fn diverge(&mut self, len: u64) -> io::Result<()> {
        self.state = State::create(&self.path, self.before.as_ref(), self.gzip.as_ref())?;
        io::copy(&mut Content::new(File::open(&self.path)?)?.bytes.take(len), self).map(drop)
    }

    /// The old file must be closed by now, since Windows does not rename over an open one.
    pub fn commit(mut self) -> io::Result<()> {
        if let State::Same { old, len, .. } = &mut self.state {
            if old.read(&mut [0])? == 0 {
                return Ok(());
            }
            let len = *len;
            self.diverge(len)?;
        }
        let State::Writing { sink, temporary } = self.state else { return Ok(()) };
        let file = match sink {
            Sink::Plain(file) => file,
            Sink::Gzip(encoder) => encoder.finish()?,
        };
        let Some(temporary) = temporary else { return Ok(()) };
        let mut warnings = match &self.before {
            Some(before) => access::keep(&self.path, before, &file)?,
            None => Vec::new(),
        };
        file.sync_all()?;
        drop(file);
        if self.before.as_ref().map(stamp) != fs::metadata(&self.path).ok().as_ref().map(stamp) {
            return Err(io::Error::other(
                "the file changed while it was being rewritten, so it was left alone",
            ));
        }
        temporary.persist(&self.path)?;
        // This makes the rename outlast a power cut. Some systems cannot, and the file is whole
        // either way.
        let _ = File::open(folder_of(&self.path)).and_then(|folder| folder.sync_all());
        if self.before.as_ref().is_some_and(has_other_names) {
            warnings.push("the other hard links to this file keep the old content".to_owned());
        }
        warnings.iter().for_each(|it| note(&format!("{}: warning: {it}", self.path.display())));
        Ok(())
    }
}

impl State {
    fn create(path: &Path, before: Option<&Metadata>, gzip: Option<&GzHeader>) -> io::Result<Self> {
        let folder = folder_of(path);
        let explain = |error: io::Error| {
            io::Error::new(
                error.kind(),
                format!("cannot create a file in {}: {}", folder.display(), error.kind()),
            )
        };
        let (file, temporary) = Temporary::create(folder, before.is_none()).map_err(explain)?;
        Ok(Self::Writing { sink: Sink::new(file, gzip), temporary: Some(temporary) })
    }
}

impl Sink {
    fn new(file: File, gzip: Option<&GzHeader>) -> Self {
        match gzip {
            Some(header) => Self::Gzip(gzip::encoder(file, header)),
            None => Self::Plain(file),
        }
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.state {
            State::Writing { sink: Sink::Plain(file), .. } => file.write(bytes),
            State::Writing { sink: Sink::Gzip(encoder), .. } => encoder.write(bytes),
            State::Same { old, len, buffer } => {
                buffer.clear();
                old.take(bytes.len() as u64).read_to_end(buffer)?;
                if buffer == bytes {
                    *len += bytes.len() as u64;
                    return Ok(bytes.len());
                }
                let len = *len;
                self.diverge(len)?;
                self.write(bytes)
            }
        }
    }

    // Nothing counts before the commit.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What changes when a file is written to or replaced.
fn stamp(metadata: &Metadata) -> impl PartialEq + use<> {
    #[cfg(unix)]
    let identity = std::os::unix::fs::MetadataExt::ino(metadata);
    #[cfg(not(unix))]
    let identity = metadata.created().ok();
    (identity, metadata.len(), metadata.modified().ok())
}

#[cfg(unix)]
fn has_other_names(metadata: &Metadata) -> bool {
    std::os::unix::fs::MetadataExt::nlink(metadata) > 1
}

#[cfg(not(unix))]
fn has_other_names(_: &Metadata) -> bool {
    false
}
