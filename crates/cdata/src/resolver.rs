//! How external entities are found.

use std::fmt;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// Supplies external DTDs and entities. Without one, nothing but the input is ever read.
///
/// [`FileResolver`](crate::FileResolver) reads local files. This one serves a DTD from memory:
///
/// ```
/// use cdata::{Event, ExternalId, ReadOptions, Resolver, Resource};
///
/// struct Builtin;
///
/// impl Resolver for Builtin {
///     fn resolve(&self, id: &ExternalId<'_>) -> std::io::Result<Resource> {
///         match id.system {
///             Some("note.dtd") => Ok(Resource::new("note.dtd", "<!ENTITY me 'Ann'>".as_bytes())),
///             _ => Err(std::io::ErrorKind::NotFound.into()),
///         }
///     }
/// }
///
/// let xml = "<!DOCTYPE note SYSTEM 'note.dtd'><note>&me;</note>";
/// let mut reader = ReadOptions::new().resolver(Builtin).read_str(xml);
/// while let Some(event) = reader.next_event()? {
///     if let Event::Text(text) = event {
///         assert_eq!(text.as_str(), "Ann");
///     }
/// }
/// # Ok::<(), cdata::Error>(())
/// ```
pub trait Resolver: Send + Sync {
    /// Opens the entity that `id` names.
    ///
    /// # Errors
    ///
    /// If it cannot or may not be read. The message is shown to the user.
    fn resolve(&self, id: &ExternalId<'_>) -> io::Result<Resource>;

    /// Opens the SGML declaration for documents that have none of their own. By default there is none.
    ///
    /// # Errors
    ///
    /// If there is one, and it cannot be read.
    fn sgml_declaration(&self) -> io::Result<Option<Resource>> {
        Ok(None)
    }
}

impl fmt::Debug for dyn Resolver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Resolver")
    }
}

/// What a document says about an external entity.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ExternalId<'a> {
    /// The public identifier, with its white space normalised.
    pub public: Option<&'a str>,
    /// The system identifier, as it was written. Only SGML can leave it out.
    pub system: Option<&'a str>,
    /// The location of the file that declares the entity, if that is known.
    pub base: Option<&'a Path>,
    /// For SGML, the name of the document type, if its DTD is what is wanted.
    pub doctype: Option<&'a str>,
    /// For SGML, the name of the entity, after a `%` if it is a parameter entity.
    pub(crate) entity: Option<&'a str>,
    /// Whether the document is SGML, which has catalogs of its own.
    pub is_sgml: bool,
}

impl fmt::Display for ExternalId<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            self.system.or(self.public).or(self.doctype).or(self.entity).unwrap_or("SYSTEM"),
        )
    }
}

/// An external entity that a [`Resolver`] has opened.
pub struct Resource {
    pub(crate) location: PathBuf,
    content: Box<dyn Read + Send>,
}

impl Resource {
    /// `location` appears in messages, and is the base of the entities that this one declares.
    pub fn new(location: impl Into<PathBuf>, content: impl Read + Send + 'static) -> Self {
        Self { location: location.into(), content: Box::new(content) }
    }

    /// Reads all of it, or one byte more than `most`.
    pub(crate) fn read(&mut self, most: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(64 << 10);
        self.content.by_ref().take((most as u64).saturating_add(1)).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

impl fmt::Debug for Resource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Resource").field("location", &self.location).finish_non_exhaustive()
    }
}
