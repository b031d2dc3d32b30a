//! How a document is read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::encoding::Encoding;
use crate::limits::{Limit, Limits};
use crate::position::Position;
use crate::resolver::Resolver;

/// How a document is read, by a [`Reader`](crate::Reader) and by everything built on it.
///
/// The defaults are safe for strangers' documents: every check is on, every [`Limit`] holds, and
/// nothing but the input is read.
///
/// ```
/// use cdata::{ErrorKind, Limit, ReadOptions};
///
/// let mut reader = ReadOptions::new().limit(Limit::Depth, 1).read_str("<a><b/></a>");
/// reader.next_event()?;
/// assert_eq!(reader.next_event().unwrap_err().kind(), ErrorKind::Limit(Limit::Depth));
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ReadOptions {
    pub(crate) encoding: Option<Encoding>,
    pub(crate) is_decoded: bool,
    pub(crate) namespaces: bool,
    pub(crate) sections: bool,
    pub(crate) fragments: bool,
    pub(crate) html_entities: bool,
    /// Where the input starts, if it is one document of a sequence.
    pub(crate) origin: Option<Position>,
    pub(crate) limits: Limits,
    pub(crate) resolver: Option<Arc<dyn Resolver>>,
    pub(crate) location: Option<Arc<Path>>,
    /// What the document is a member of, if that has its own idea of text.
    pub(crate) package: Option<Package>,
    #[cfg(feature = "zip")]
    pub(crate) is_plain_xml: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "zip"), expect(dead_code))]
pub(crate) enum Package {
    /// Word, Excel or PowerPoint.
    Office,
    OpenDocument,
    /// EPUB.
    Book,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            encoding: None,
            is_decoded: false,
            namespaces: true,
            sections: false,
            fragments: false,
            html_entities: false,
            origin: None,
            limits: Limits::default(),
            resolver: None,
            location: None,
            package: None,
            #[cfg(feature = "zip")]
            is_plain_xml: false,
        }
    }
}

impl ReadOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads the document in this encoding, whatever it says about itself.
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        (self.encoding, self.is_decoded) = (Some(encoding), false);
        self
    }

    /// Takes the input for the bytes of a `str`. It is read as UTF-8, and a declaration that names
    /// another encoding is neither believed nor corrected.
    pub fn already_decoded(mut self) -> Self {
        (self.encoding, self.is_decoded) = (Some(Encoding::UTF_8), true);
        self
    }

    /// Whether names are resolved and held to Namespaces in XML. Default: yes.
    ///
    /// This matters to reading and checking. Rewrites and selectors take names as written.
    pub fn namespaces(mut self, on: bool) -> Self {
        self.namespaces = on;
        self
    }

    /// Whether a [`Reader`](crate::Reader) says where each CDATA section starts and ends.
    /// Default: no, a section is text like any other.
    pub fn sections(mut self, on: bool) -> Self {
        self.sections = on;
        self
    }

    /// Whether the input is a sequence of elements and text with no single root, such as a log or
    /// a chapter of a book, or whole documents one after another. Each of those has its own
    /// declaration, encoding and DTD. An entity that is not declared may be declared elsewhere.
    /// Default: no.
    ///
    /// ```
    /// let (log, options) = ("<e>1</e><e>2</e>", cdata::ReadOptions::new().fragments(true));
    /// assert_eq!(cdata::Get::new("e".parse()?).collect(log.as_bytes(), &options)?, ["1", "2"]);
    /// # Ok::<(), cdata::Error>(())
    /// ```
    pub fn fragments(mut self, on: bool) -> Self {
        self.fragments = on;
        self
    }

    /// Whether HTML's named characters, such as `&eacute;`, count as declared. That reads XHTML, DBLP and
    /// old feeds without their DTDs. The document's own declarations come first. Default: no.
    ///
    /// ```
    /// let options = cdata::ReadOptions::new().html_entities(true);
    /// assert_eq!(cdata::Get::new("a".parse()?).collect("<a>caf&eacute;</a>".as_bytes(), &options)?, ["café"]);
    /// # Ok::<(), cdata::Error>(())
    /// ```
    pub fn html_entities(mut self, on: bool) -> Self {
        self.html_entities = on;
        self
    }

    /// Whether `Archive::options_for` takes every member as plain XML. Default: no.
    #[cfg(feature = "zip")]
    pub fn plain_xml(mut self, on: bool) -> Self {
        self.is_plain_xml = on;
        self
    }

    /// Whether the input is yet to be divided into documents.
    pub(crate) fn is_sequence(&self) -> bool {
        self.fragments && self.origin.is_none()
    }

    /// Changes one limit.
    pub fn limit(mut self, limit: Limit, value: usize) -> Self {
        self.limits.set(limit, value);
        self
    }

    /// Loads external DTDs and entities through `resolver`. Default: none is loaded.
    pub fn resolver(mut self, resolver: impl Resolver + 'static) -> Self {
        self.resolver = Some(Arc::new(resolver));
        self
    }

    /// Where the document is, so that the resolver can follow its relative references.
    pub fn location(mut self, path: impl Into<PathBuf>) -> Self {
        self.location = Some(path.into().into());
        self
    }
}
