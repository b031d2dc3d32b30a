//! One input: a file or standard input, perhaps gzip.

use std::fmt;
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use cdata::{ReadAt, ReadOptions};
use flate2::GzHeader;

use crate::failure::{Failure, Result, note};
use crate::gzip;
use crate::progress::Counted;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    Stdin,
    File(PathBuf),
}

/// The bytes of an input, decompressed.
pub struct Content {
    pub bytes: Box<dyn Read>,
    /// The header, if they were compressed.
    pub gzip: Option<GzHeader>,
}

impl Input {
    /// A missing path, or `-`, is standard input.
    pub fn new(path: Option<&PathBuf>) -> Self {
        path.filter(|path| *path != Path::new("-"))
            .map_or(Self::Stdin, |path| Self::File(path.clone()))
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Stdin => None,
            Self::File(path) => Some(path),
        }
    }

    /// Opens the input for the command's main pass, which the progress bar follows.
    pub fn open(&self) -> Result<Content> {
        let content = match self {
            Self::File(path) => File::open(path).and_then(|file| Content::new(Counted(file))),
            Self::Stdin => {
                if io::stdin().is_terminal() {
                    note(
                        "cdata: reading from the terminal; end the input with Ctrl-D, or name a file",
                    );
                }
                Content::new(Counted(io::stdin()))
            }
        };
        content.map_err(|error| Failure::from(error).in_file(self))
    }

    /// The same, for a job that can use several `threads` on a regular file.
    pub fn open_for(&self, threads: usize) -> Result<cdata::Input<'static>> {
        let file = self
            .path()
            .filter(|path| threads > 1 && path.is_file())
            .and_then(|path| File::open(path).ok());
        let mut magic = [0; 2];
        Ok(match file.filter(|it| it.read_at(&mut magic, 0).is_ok() && magic != gzip::MAGIC) {
            Some(file) => cdata::Input::parallel(Counted(file), threads),
            None => self.open()?.bytes.into(),
        })
    }

    /// Like [`Self::read`], for such a job.
    pub fn read_with<T>(
        &self,
        threads: usize,
        options: &ReadOptions,
        work: impl FnOnce(cdata::Input<'_>, &ReadOptions) -> cdata::Result<T>,
    ) -> Result<T> {
        work(self.open_for(threads)?, &self.locate(options))
            .map_err(|error| Failure::from(error).in_file(self))
    }

    /// Runs `work` on the content, and names this input in any failure.
    pub fn read<T>(
        &self,
        options: &ReadOptions,
        work: impl FnOnce(&mut dyn Read, &ReadOptions) -> Result<T>,
    ) -> Result<T> {
        work(&mut self.open()?.bytes, &self.locate(options))
            .map_err(|failure| failure.in_file(self))
    }

    /// `options`, with this input's place for its relative references.
    pub fn locate(&self, options: &ReadOptions) -> ReadOptions {
        self.path().into_iter().fold(options.clone(), ReadOptions::location)
    }

    /// The first bytes of a regular file. None for anything else, which only its reader may open.
    pub fn head(&self) -> Option<Vec<u8>> {
        let file = File::open(self.path().filter(|path| path.is_file())?).ok()?;
        let mut head = Vec::new();
        Content::new(file).ok()?.bytes.take(1 << 10).read_to_end(&mut head).ok()?;
        Some(head)
    }

    pub fn has_extension(&self, extensions: &[&str]) -> bool {
        let name = self
            .path()
            .and_then(Path::file_name)
            .unwrap_or_default()
            .to_string_lossy()
            .to_ascii_lowercase();
        let extension = name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.');
        extension.is_some_and(|(_, extension)| extensions.contains(&extension))
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stdin => f.write_str("<stdin>"),
            Self::File(path) => path.display().fmt(f),
        }
    }
}

impl Content {
    pub fn new(mut source: impl Read + 'static) -> io::Result<Self> {
        let mut magic = Vec::with_capacity(2);
        source.by_ref().take(2).read_to_end(&mut magic)?;
        let is_gzip = magic == gzip::MAGIC;
        let whole = io::Cursor::new(magic).chain(source);
        if !is_gzip {
            return Ok(Self { bytes: Box::new(whole), gzip: None });
        }
        let decoder = gzip::Decoder::new(whole);
        Ok(Self { gzip: Some(decoder.header()), bytes: Box::new(decoder) })
    }
}
