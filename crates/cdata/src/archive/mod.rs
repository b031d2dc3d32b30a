//! Zip archives, such as Office files and e-books (PKWARE's APPNOTE.TXT 6.3).
//!
//! The format is read and written here, since the crates for it write every header anew and drop
//! what they do not know. A rewrite is a copy with splices, as it is for XML.

mod directory;
mod draft;
mod fields;
mod kinds;
mod manifest;
mod member;
mod rewrite;

use std::fmt;
use std::io::{Read, Write};

use directory::Directory;
use manifest::Manifest;

use crate::chars::Quoted;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limit;
use crate::options::{Package, ReadOptions};
use crate::parts::ReadAt;

/// So much may be inflated whatever the ratio.
const FREE: u64 = 64 << 20;

/// A zip archive whose XML members can be read and rewritten: DOCX, XLSX, ODT, EPUB, KMZ and others.
///
/// Members stream, and nothing is unpacked by its name. The package's manifest says which are XML, and
/// where it is silent, their extensions do.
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
    package: Option<Package>,
    has_content_types: bool,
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
        Self::open_with(source, options, |_, _| false)
    }

    /// The same, and `is_xml` decides on each member that neither the manifest nor a usual extension
    /// tells of. It gets the name and the content.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open).
    pub fn open_with(
        source: impl ReadAt + 'a,
        options: &ReadOptions,
        mut is_xml: impl FnMut(&str, &mut dyn Read) -> bool,
    ) -> Result<Self> {
        let directory = Directory::read(&source, &options.limits)?;
        let manifest = Manifest::read(&source, &directory.entries)?;
        let is_xml = directory.entries.iter().map(|it| {
            kinds::is_xml(it, &manifest)
                .unwrap_or_else(|| is_xml(&it.name, &mut member::Content::new(&source, it)))
        });
        let (is_xml, Manifest { package, has_content_types, .. }) = (is_xml.collect(), &manifest);
        let archive = Self {
            source: Box::new(source),
            directory,
            is_xml,
            package: *package,
            has_content_types: *has_content_types,
        };
        let (packed, unpacked) =
            archive.xml_entries().fold((0_u64, 0_u64), |(packed, unpacked), it| {
                (packed + it.data.end - it.data.start, unpacked.saturating_add(it.len))
            });
        if unpacked > FREE.max(packed.saturating_mul(options.limits.get(Limit::Inflation) as u64)) {
            return Err(options.limits.exceeded(Limit::Inflation).into());
        }
        // An e-book may only have its fonts scrambled.
        let encrypted = archive.xml_entries().find(|it| manifest.is_encrypted(&it.name));
        let subject = encrypted.map(|it| format!("the archive's member {}", Quoted(&it.name)));
        match subject.or(manifest.hides_encrypted.then(|| "the archive".to_owned())) {
            Some(subject) => {
                Err(Error::refused(format!("{subject} is encrypted, as its manifest says")))
            }
            None => Ok(archive),
        }
    }

    /// `options`, for the member with this name. If the archive is an Office file or an e-book,
    /// [`Get`](crate::Get), [`Records`](crate::Records), [`Set`](crate::Set) and
    /// [`Replace`](crate::Replace) then take text as its format means it, and
    /// [`Transcode`](crate::Transcode) keeps to the encodings that it allows.
    ///
    /// ```no_run
    /// use cdata::{Archive, ReadOptions, Replace};
    ///
    /// let archive = Archive::open(std::fs::File::open("template.docx")?, &ReadOptions::new())?;
    /// let replace = Replace::new("{{name}}", "Ann Lee")?;
    /// archive.rewrite(std::fs::File::create("letter.docx")?, |name, xml, output| {
    ///     replace.run(xml, output, &archive.options_for(name, &ReadOptions::new())).map(drop)
    /// })?;
    /// # Ok::<(), cdata::Error>(())
    /// ```
    pub fn options_for(&self, name: &str, options: &ReadOptions) -> ReadOptions {
        let is_wiring = self.has_content_types && kinds::is_wiring(name);
        let package = self.package.or(is_wiring.then_some(Package::Office));
        ReadOptions { package: package.filter(|_| !options.is_plain_xml), ..options.clone() }
    }

    /// The name, the size and the CRC-32 of each file in it that is not XML.
    pub fn other_members(&self) -> impl Iterator<Item = (&str, u64, u32)> {
        let others = self.directory.entries.iter().zip(&self.is_xml).filter(|it| !it.1);
        others.filter(|it| !it.0.name.ends_with('/')).map(|(it, _)| (&*it.name, it.len, it.crc))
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
