//! One input: a file or standard input, perhaps gzip or a zip archive.

use std::fmt;
use std::fs::File;
use std::io::{self, BufReader, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use cdata::{Archive, ReadAt, ReadOptions};
use flate2::GzHeader;

use crate::advice;
use crate::failure::{Failure, Result, Status, note};
use crate::progress::Counted;
use crate::{gzip, kinds};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    Stdin,
    File(PathBuf),
    /// Only names a place, since its archive has to open it.
    Member(Box<Input>, String),
}

/// An input that is ready for a job.
pub enum Opened {
    Stream(Box<dyn Read>),
    Parallel(cdata::Input<'static>),
    Archive(Archive<'static>),
}

/// The bytes of an input, decompressed.
pub struct Content {
    pub bytes: Box<dyn Read>,
    /// The header, if they were compressed.
    pub gzip: Option<GzHeader>,
    pub is_archive: bool,
}

impl Input {
    /// A missing path, or `-`, is standard input.
    pub fn new(path: Option<&PathBuf>) -> Self {
        path.filter(|path| *path != Path::new("-"))
            .map_or(Self::Stdin, |path| Self::File(path.clone()))
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Stdin | Self::Member(..) => None,
            Self::File(path) => Some(path),
        }
    }

    /// Opens the input for the command's main pass, which the progress bar follows.
    pub fn open(&self) -> Result<Content> {
        let content = match self {
            Self::File(path) => File::open(path).and_then(|file| Content::new(Counted(file))),
            Self::Member(..) => Err(io::ErrorKind::Unsupported.into()),
            Self::Stdin => {
                if io::stdin().is_terminal() {
                    note(
                        "cdata: reading from the terminal; end the input with Ctrl-D, or name a file",
                    );
                }
                Content::new(BufReader::with_capacity(8 << 10, Remembered(Counted(io::stdin()))))
            }
        };
        content.map_err(|error| Failure::from(error).in_file(self))
    }

    pub fn member(&self, name: &str) -> Self {
        Self::Member(Box::new(self.clone()), name.to_owned())
    }

    /// The same, for a job that takes archives, and can use several `threads` on a regular file.
    pub fn open_for(&self, threads: usize, options: &ReadOptions) -> Result<Opened> {
        let archive = |file| {
            let archive = Archive::open_with(Counted(file), options, kinds::is_xml_member)
                .map_err(|it| Failure::from(it).in_file(self))?;
            if archive.members().next().is_none() {
                return Err(Failure::new(Status::Fault, "this is a zip archive with no XML in it")
                    .in_file(self));
            }
            Ok(Opened::Archive(archive))
        };
        let file = self.path().filter(|path| path.is_file()).and_then(|path| File::open(path).ok());
        let mut magic = [0; 4];
        match file
            .filter(|it| it.read_at(&mut magic, 0).is_ok() && !magic.starts_with(&gzip::MAGIC))
        {
            Some(file) if Archive::is_archive(&magic) => return archive(file),
            Some(file) => {
                return Ok(Opened::Parallel(cdata::Input::parallel(Counted(file), threads)));
            }
            None => {}
        }
        let Content { mut bytes, is_archive, .. } = self.open()?;
        if !is_archive {
            return Ok(Opened::Stream(bytes));
        }
        // Its directory is at its end.
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut bytes, &mut copy)?;
        archive(copy)
    }

    /// Runs `work` on the document, or on each one in the archive, with the name to report it by.
    pub fn each_document(
        &self,
        threads: usize,
        options: &ReadOptions,
        mut work: impl FnMut(&Self, cdata::Input<'_>, &ReadOptions) -> cdata::Result<()>,
    ) -> Result<()> {
        let options = &self.locate(options);
        let mut run = |name: &Self, xml: cdata::Input<'_>, options: &ReadOptions| {
            work(name, xml, options).map_err(|it| name.stopped_at(it.into(), options))
        };
        match self.open_for(threads, options)? {
            Opened::Stream(xml) => run(self, xml.into(), options),
            Opened::Parallel(xml) => run(self, xml, options),
            Opened::Archive(archive) => archive.members().try_for_each(|(name, xml)| {
                run(&self.member(name), xml.into(), &archive.options_for(name, options))
            }),
        }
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
        self.first_bytes(kinds::HEAD)
    }

    fn first_bytes(&self, len: usize) -> Option<Vec<u8>> {
        start_of(File::open(self.path().filter(|path| path.is_file())?).ok()?, len)
    }

    /// Enough of its start for advice, if that can be had again.
    pub fn beginning(&self) -> Option<Vec<u8>> {
        match self {
            Self::Stdin => {
                start_of(io::Cursor::new(STDIN_BEGINNING.lock().ok()?.clone()), advice::BEGINNING)
            }
            _ => self.first_bytes(advice::BEGINNING),
        }
    }

    /// Names this input in a `failure` to read it as XML, and the way on.
    pub fn stopped_at(&self, failure: Failure, options: &ReadOptions) -> Failure {
        let way_on = |remedy| advice::way_on(self.beginning().as_deref(), remedy, options);
        failure.with_way_on(way_on).in_file(self)
    }

    pub fn has_extension(&self, extensions: &[&str]) -> bool {
        kinds::has_extension(&self.to_string(), extensions)
    }
}

fn start_of(source: impl Read + 'static, len: usize) -> Option<Vec<u8>> {
    let mut start = Vec::new();
    Content::new(source).ok()?.bytes.take(len as u64).read_to_end(&mut start).ok()?;
    Some(start)
}

/// Standard input cannot be read twice, and advice needs to see how it begins.
static STDIN_BEGINNING: Mutex<Vec<u8>> = Mutex::new(Vec::new());

struct Remembered<R>(R);

impl<R: Read> Read for Remembered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.0.read(buffer)?;
        if let Ok(mut beginning) = STDIN_BEGINNING.lock() {
            let room = advice::BEGINNING - beginning.len();
            beginning.extend(&buffer[..len.min(room)]);
        }
        Ok(len)
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stdin => f.write_str("<stdin>"),
            Self::File(path) => path.display().fmt(f),
            Self::Member(archive, name) => write!(f, "{archive}!{name}"),
        }
    }
}

impl Content {
    pub fn new(mut source: impl Read + 'static) -> io::Result<Self> {
        let mut magic = Vec::with_capacity(4);
        source.by_ref().take(4).read_to_end(&mut magic)?;
        let (is_gzip, is_archive) = (magic.starts_with(&gzip::MAGIC), Archive::is_archive(&magic));
        let whole = io::Cursor::new(magic).chain(source);
        if !is_gzip {
            return Ok(Self { bytes: Box::new(whole), gzip: None, is_archive });
        }
        let decoder = gzip::Decoder::new(whole);
        Ok(Self { gzip: Some(decoder.header()), bytes: Box::new(decoder), is_archive })
    }
}
