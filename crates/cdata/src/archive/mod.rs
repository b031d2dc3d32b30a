//! Zip archives, such as Office files and e-books (PKWARE's APPNOTE.TXT 6.3).
//!
//! The format is read and written here, since the crates for it write every header anew and drop
//! what they do not know. A rewrite is a copy with splices, as it is for XML.

mod directory;
mod draft;
mod fields;
mod kinds;
mod member;
mod rewrite;

use std::fmt;
use std::io::{Read, Write};

use directory::Directory;

use crate::chars::Quoted;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limit;
use crate::options::ReadOptions;
use crate::parts::ReadAt;

/// So much may be inflated whatever the ratio.
const FREE: u64 = 64 << 20;

/// A zip archive whose XML members can be read and rewritten: DOCX, XLSX, ODT, EPUB, KMZ and others.
///
/// Members stream, and nothing is unpacked by its name.
///
/// ```no_run
/// use cdata::{Archive, Fix, ReadOptions};
///
/// let (file, options) = (std::fs::File::open("letter.docx")?, ReadOptions::new());
/// let output = std::fs::File::create("repaired.docx")?;
/// Archive::open(file, &options)?.rewrite(output, |name, xml, repaired| {
///     Fix::new().run(xml, repaired, &options, |it| eprintln!("{name}: {}", it.message)).map(drop)
/// })?;
/// # Ok::<(), cdata::Error>(())
/// ```
pub struct Archive<'a> {
    source: Box<dyn ReadAt + 'a>,
    directory: Directory,
    /// For each entry, whether it is XML.
    is_xml: Vec<bool>,
}

impl<'a> Archive<'a> {
    /// Whether a file that starts with `head` is one. Four bytes tell.
    pub fn is_archive(head: &[u8]) -> bool {
        head.starts_with(fields::LOCAL)
    }

    /// Reads the archive's directory.
    ///
    /// # Errors
    ///
    /// If it is damaged or encrypted, if it passes [`Limit::Inflation`], or if I/O fails.
    pub fn open(source: impl ReadAt + 'a, options: &ReadOptions) -> Result<Self> {
        let directory = Directory::read(&source, &options.limits)?;
        let is_xml = kinds::are_xml(&directory.entries);
        let archive = Self { source: Box::new(source), directory, is_xml };
        let (packed, unpacked) =
            archive.xml_entries().fold((0_u64, 0_u64), |(packed, unpacked), it| {
                (packed + it.data.end - it.data.start, unpacked.saturating_add(it.len))
            });
        if unpacked > FREE.max(packed.saturating_mul(options.limits.get(Limit::Inflation) as u64)) {
            return Err(options.limits.exceeded(Limit::Inflation).into());
        }
        match kinds::encrypted(&archive)? {
            Some(name) => {
                Err(Error::refused(format!("the archive is encrypted, as {} says", Quoted(name))))
            }
            None => Ok(archive),
        }
    }

    /// Whether it has a digital signature, which any change makes invalid.
    pub fn is_signed(&self) -> bool {
        self.directory.entries.iter().any(|it| kinds::is_signature(&it.name))
    }

    /// The name and the content of each XML member, in the order in which they are stored.
    /// Reading fails with [`InvalidData`](std::io::ErrorKind::InvalidData) if one is damaged.
    pub fn members(&self) -> impl Iterator<Item = (&str, impl Read)> {
        self.xml_entries()
            .map(|entry| (entry.name.as_str(), member::Content::new(&*self.source, entry)))
    }

    /// Copies the archive to `output`, with what `rewrite` makes of each XML member. It gets the
    /// name, the content, and where to write. All other bytes stay, but for the sizes and offsets
    /// that have to follow. Returns whether any member has changed.
    ///
    /// # Errors
    ///
    /// If `rewrite` or I/O fails, or a member is damaged. The output is then of no use.
    pub fn rewrite<E: From<std::io::Error>>(
        &self,
        mut output: impl Write,
        mut rewrite: impl FnMut(&str, &mut dyn Read, &mut dyn Write) -> Result<(), E>,
    ) -> Result<bool, E> {
        rewrite::run(self, &mut output, &mut rewrite)
    }

    fn xml_entries(&self) -> impl Iterator<Item = &directory::Entry> {
        self.directory.entries.iter().zip(&self.is_xml).filter(|it| *it.1).map(|it| it.0)
    }
}

impl fmt::Debug for Archive<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Archive").field("members", &self.is_xml.len()).finish_non_exhaustive()
    }
}

fn damaged(what: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Syntax, format!("the zip archive is damaged: {what}"))
}
