//! Replaces a file atomically: its old content stands until all of the new is on the disk.

mod interrupt;

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use flate2::write::GzEncoder;
use interrupt::Temporary;

use crate::failure::note;
use crate::input::Content;

/// New content for a file. If this is dropped before [`Self::commit`], nothing has changed.
pub struct Replacement {
    /// With symbolic links followed.
    path: PathBuf,
    before: Option<Metadata>,
    is_gzip: bool,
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
    /// For a file that is its own input. `before` is from before it was opened.
    pub fn in_place(path: &Path, before: Metadata) -> io::Result<Self> {
        let old = Content::new(File::open(path)?)?;
        let state = State::Same { old: old.bytes, len: 0, buffer: Vec::new() };
        Ok(Self { path: follow_links(path)?, before: Some(before), is_gzip: old.is_gzip, state })
    }

    /// For a file that need not exist. A name that ends in `.gz` gets gzip.
    pub fn new(path: &Path) -> io::Result<Self> {
        let (before, is_gzip) =
            (fs::metadata(path).ok(), path.extension().is_some_and(|it| it == "gz"));
        if before.as_ref().is_some_and(|it| !it.is_file()) {
            // A device or a pipe cannot be replaced, only written to.
            let state =
                State::Writing { sink: Sink::new(File::create(path)?, is_gzip), temporary: None };
            return Ok(Self { path: path.to_owned(), before, is_gzip, state });
        }
        let path = follow_links(path)?;
        Ok(Self { state: State::create(&path, before.as_ref(), is_gzip)?, path, before, is_gzip })
    }

    /// Makes the temporary file, with the first `len` bytes of the old content.
    fn diverge(&mut self, len: u64) -> io::Result<()> {
        self.state = State::create(&self.path, self.before.as_ref(), self.is_gzip)?;
        io::copy(&mut Content::new(File::open(&self.path)?)?.bytes.take(len), self).map(drop)
    }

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
        if let Some(before) = &self.before {
            keep_owner(&file, before);
            file.set_permissions(before.permissions())?;
        }
        file.sync_all()?;
        if self.before.as_ref().map(stamp) != fs::metadata(&self.path).ok().as_ref().map(stamp) {
            return Err(io::Error::other(
                "the file changed while it was being rewritten, so it was left alone",
            ));
        }
        temporary.persist(&self.path)?;
        if self.before.as_ref().is_some_and(has_other_names) {
            note(&format!(
                "{}: warning: the other hard links to this file keep the old content",
                self.path.display()
            ));
        }
        Ok(())
    }
}

impl State {
    fn create(path: &Path, before: Option<&Metadata>, is_gzip: bool) -> io::Result<Self> {
        let folder = path.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."));
        let explain = |error: io::Error| {
            io::Error::new(
                error.kind(),
                format!("cannot create a file in {}: {}", folder.display(), error.kind()),
            )
        };
        let (file, temporary) = Temporary::create(folder, before.is_none()).map_err(explain)?;
        Ok(Self::Writing { sink: Sink::new(file, is_gzip), temporary: Some(temporary) })
    }
}

impl Sink {
    fn new(file: File, is_gzip: bool) -> Self {
        if is_gzip {
            Self::Gzip(GzEncoder::new(file, flate2::Compression::default()))
        } else {
            Self::Plain(file)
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

/// Where `path` leads, even if nothing is there yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..40 {
        match fs::read_link(&path) {
            Ok(target) => path = path.parent().unwrap_or(Path::new("")).join(target),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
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
fn keep_owner(file: &File, before: &Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    // Only root can give a file away, but anyone can keep a group that they are in.
    let _ = fchown(file, Some(before.uid()), Some(before.gid()))
        .or_else(|_| fchown(file, None, Some(before.gid())));
}

#[cfg(unix)]
fn has_other_names(metadata: &Metadata) -> bool {
    std::os::unix::fs::MetadataExt::nlink(metadata) > 1
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &Metadata) {}

#[cfg(not(unix))]
fn has_other_names(_: &Metadata) -> bool {
    false
}
