//! What a check, a fix, a rewrite or a query reads.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};

use super::Parts;

/// Large enough that starting on a part costs little, and small enough that its output can wait.
const PART_LEN: u64 = 512 << 10;

/// Bytes that several threads can read at once, each at its own place.
pub trait ReadAt: Sync {
    /// How many bytes there are.
    ///
    /// # Errors
    ///
    /// If I/O fails.
    fn size(&self) -> io::Result<u64>;

    /// Like [`Read::read`], from `offset` on.
    ///
    /// # Errors
    ///
    /// If I/O fails.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;
}

/// It has to be a regular file.
#[cfg(any(unix, windows))]
impl ReadAt for File {
    fn size(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        #[cfg(unix)]
        return std::os::unix::fs::FileExt::read_at(self, buffer, offset);
        #[cfg(windows)]
        return std::os::windows::fs::FileExt::seek_read(self, buffer, offset);
    }
}

impl ReadAt for &[u8] {
    fn size(&self) -> io::Result<u64> {
        Ok(self.len() as u64)
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        usize::try_from(offset).ok().and_then(|it| self.get(it..)).unwrap_or_default().read(buffer)
    }
}

/// A document to be read. Any [`Read`] converts into one.
///
/// ```
/// use cdata::{Check, Input};
///
/// # let file = "<a/>".as_bytes();
/// # /*
/// let file = std::fs::File::open("export.xml")?;
/// # */
/// let summary = Check::new().run(Input::parallel(file, 8), &Default::default(), drop)?;
/// assert_eq!(summary.errors, 0);
/// # Ok::<(), cdata::Error>(())
/// ```
pub struct Input<'i>(Kind<'i>);

enum Kind<'i> {
    Stream(Box<dyn Read + 'i>),
    Parallel { source: Box<dyn ReadAt + 'i>, threads: usize, part_len: u64 },
}

impl<'i> Input<'i> {
    /// All of `source`, to be read by up to this many threads. The results are the same as with one,
    /// and callbacks run on the calling thread.
    ///
    /// More than one is used for XML 1.0 in UTF-8, from about a megabyte on.
    pub fn parallel(source: impl ReadAt + 'i, threads: usize) -> Self {
        Self::in_parts(source, threads, PART_LEN)
    }

    /// All its bytes.
    ///
    /// # Errors
    ///
    /// If I/O fails.
    pub fn read_all(self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.open(|input, _| input.read_to_end(&mut bytes)).map(|_| bytes)
    }

    pub(crate) fn in_parts(source: impl ReadAt + 'i, threads: usize, part_len: u64) -> Self {
        Self(Kind::Parallel { source: Box::new(source), threads, part_len })
    }

    /// Gives `work` the bytes in order, and their parts if helpers are worth starting.
    pub(crate) fn open<T, E: From<io::Error>>(
        self,
        work: impl FnOnce(&mut dyn Read, Option<&Parts<'_>>) -> Result<T, E>,
    ) -> Result<T, E> {
        match self.0 {
            Kind::Stream(mut stream) => work(&mut stream, None),
            Kind::Parallel { source, threads, part_len } => {
                let parts = &Parts::new(&*source, source.size()?, part_len, threads);
                work(&mut { parts }, (threads > 1 && parts.count() > 2).then_some(parts))
            }
        }
    }
}

impl<'i, R: Read + 'i> From<R> for Input<'i> {
    fn from(stream: R) -> Self {
        Self(Kind::Stream(Box::new(stream)))
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").finish_non_exhaustive()
    }
}
