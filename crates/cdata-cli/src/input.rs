//! One input: a file or standard input, perhaps gzip.

use std::fmt;
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use cdata::ReadOptions;
use flate2::read::MultiGzDecoder;

use crate::failure::{Failure, Result, note};
use crate::progress::Counted;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    Stdin,
    File(PathBuf),
}

/// The bytes of an input, decompressed.
pub struct Content {
    pub bytes: Box<dyn Read>,
    pub is_gzip: bool,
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
        let is_gzip = magic == [0x1F, 0x8B];
        let whole = io::Cursor::new(magic).chain(source);
        Ok(Self {
            bytes: if is_gzip {
                Box::new(Gzip(MultiGzDecoder::new(whole)))
            } else {
                Box::new(whole)
            },
            is_gzip,
        })
    }
}

/// Says that a damaged stream is the file's fault, not the machine's.
struct Gzip<R>(MultiGzDecoder<R>);

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => io::Error::new(
                io::ErrorKind::InvalidData,
                format!("the gzip data is damaged or cut short ({error})"),
            ),
        })
    }
}
