//! Writing XML that reads back as exactly the text that was given.

mod escape;
mod illegal;
mod output;
mod quote;
mod writer;

pub(crate) use escape::{
    Escaper, Place, Unwritable, close_section, join, push_number, push_reference,
};
pub use illegal::Illegal;
pub(crate) use illegal::LONGEST_SEQUENCE;
pub(crate) use output::Output;
pub use quote::{Form, escape, quote, quote_attribute, unquote, unquote_to};
pub use writer::Writer;

use crate::chars::Version;
use crate::encoding::{Encoding, Repertoire};

/// How XML is written, by a [`Writer`] or by [`WriteOptions::quote`].
///
/// ```
/// use cdata::{Encoding, Form, WriteOptions};
///
/// let ascii = WriteOptions::new().encoding(Encoding::US_ASCII);
/// let mut xml = Vec::new();
/// ascii.quote("5€".as_bytes(), None, &mut xml, Form::Section)?;
/// assert_eq!(xml, b"<![CDATA[5]]>&#8364;");
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct WriteOptions {
    encoding: Encoding,
    version: Version,
    illegal: Illegal,
    declaration: bool,
    namespaces: bool,
    indent: Option<usize>,
}

impl WriteOptions {
    /// XML 1.0 in UTF-8, refusing illegal characters.
    pub fn new() -> Self {
        Self::default()
    }

    /// The encoding of the output. What it lacks becomes a character reference.
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.encoding = encoding;
        self
    }

    /// The version of XML.
    pub fn version(mut self, version: Version) -> Self {
        self.version = version;
        self
    }

    /// What becomes of a character that XML cannot hold.
    pub fn illegal(mut self, illegal: Illegal) -> Self {
        self.illegal = illegal;
        self
    }

    /// Whether XML 1.0 in UTF-8 gets an XML declaration too. Anything else always does.
    pub fn declaration(mut self, always: bool) -> Self {
        self.declaration = always;
        self
    }

    /// Whether a [`Writer`] holds names to Namespaces in XML, as a reader does. Default: no.
    ///
    /// A declaration may follow the name that needs it, so a prefix that is not declared is refused
    /// by the call that would end the start tag.
    pub fn namespaces(mut self, on: bool) -> Self {
        self.namespaces = on;
        self
    }

    /// Has a [`Writer`] put each element on a line of its own, indented by `spaces` a level.
    ///
    /// No white space is added anywhere inside an element that has text or `xml:space="preserve"`.
    /// If its text only comes after children, their indentation is taken back. Once they have been
    /// flushed or have passed 64 KiB, that text is refused: write an empty one first.
    pub fn indent(mut self, spaces: usize) -> Self {
        self.indent = Some(spaces);
        self
    }

    fn escaper(&self) -> Escaper {
        Escaper::new(Repertoire::portable(self.encoding), self.version)
    }
}
