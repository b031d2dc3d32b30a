//! SGML (ISO 8879), as DocBook, LinuxDoc and HTML 4 use it, and without a DTD.
//!
//! It has a parser of its own, which shares encodings, limits, errors and the writer with XML.

mod attributes;
mod beginning;
mod charset;
mod content;
mod declarations;
mod dtd;
mod entities;
mod input;
mod links;
mod loose;
mod marked;
mod model;
mod output;
mod parser;
mod prolog;
mod records;
mod sdata;
mod short;
mod structure;
mod syntax;
mod tagged;

use std::fmt;
use std::io::{Cursor, Read, Write};

use beginning::needs_dtd;
use output::Output;
use parser::Parser;
use tagged::Tagged;

use crate::chars::{Quoted, is_name};
use crate::error::{Error, ErrorKind, Result};
use crate::options::ReadOptions;
use crate::position::Position;
use crate::source::CHUNK;
use crate::write::Illegal;

/// Reads SGML, or converts it to XML.
///
/// A document with a DTD is held in memory, and a DTD in another file needs a
/// [resolver](ReadOptions::resolver). One without is read by its tags alone, and streams. The
/// encoding is told from the bytes, unless [`ReadOptions::encoding`] gives it.
///
/// ```
/// let sgml = "<!DOCTYPE list [<!ELEMENT list O O (item+)><!ELEMENT item - O (#PCDATA)>]><ITEM>a<ITEM>b";
/// let mut xml = Vec::new();
/// cdata::Sgml::new().run(sgml.as_bytes(), &mut xml, &Default::default(), |_, _| {})?;
/// assert!(xml.ends_with(b"<list><item>a</item><item>b</item></list>\n"));
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Sgml {
    included: Vec<String>,
    illegal: Illegal,
    recovers: bool,
    ignores_dtd: bool,
    root: Option<String>,
}

/// One step through an SGML document, with every omitted tag put in.
///
/// With a DTD, names are in lower case unless its declaration keeps their case, and attributes
/// include their defaults.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SgmlEvent {
    /// The start of an element.
    #[non_exhaustive]
    Start {
        /// Its name.
        name: String,
        /// The name and value of each attribute that has one.
        attributes: Vec<(String, String)>,
    },
    /// The end of the element with this name.
    End(String),
    /// A piece of character data.
    Text(String),
    /// A piece of character data that stood in a CDATA marked section.
    Section(String),
    /// A comment outside the DTD.
    Comment(String),
    /// All that stands between `<?` and `>`.
    Instruction(String),
    /// Something that XML cannot say, or that the author is unlikely to have meant.
    Warning(String),
}

/// The iterator that [`Sgml::read`] returns. It ends after the first error.
///
/// ```
/// use cdata::{Sgml, SgmlEvent};
///
/// let sgml = "<!DOCTYPE p [<!ELEMENT p O O (#PCDATA)>]><![ CDATA [<b>]]>";
/// let events = Sgml::new().read(sgml.as_bytes(), &Default::default())?.collect::<Result<Vec<_>, _>>()?;
/// assert_eq!(events[1].1, SgmlEvent::Section("<b>".into()));
/// # Ok::<(), cdata::Error>(())
/// ```
pub struct SgmlReader(Option<Events<Cursor<Vec<u8>>>>);

enum Events<R> {
    WithDtd(Box<Parser>),
    Tagged(Box<Tagged<R>>),
}

impl<R: Read> Events<R> {
    fn next_event(&mut self) -> Result<Option<(Position, SgmlEvent)>> {
        match self {
            Self::WithDtd(parser) => parser.next_event(),
            Self::Tagged(tagged) => tagged.next_event(),
        }
    }
}

impl Iterator for SgmlReader {
    /// In an entity, the position is that of the reference.
    type Item = Result<(Position, SgmlEvent)>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = self.0.as_mut()?.next_event().transpose();
        self.0.take_if(|_| !matches!(item, Some(Ok(_))));
        item
    }
}

impl fmt::Debug for SgmlReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SgmlReader").finish_non_exhaustive()
    }
}

impl Sgml {
    /// With no parameter entity set from outside.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the parameter entity `name` to `INCLUDE`, whatever the document declares.
    pub fn include(mut self, name: impl Into<String>) -> Self {
        self.included.push(name.into());
        self
    }

    /// What becomes of a character that XML cannot hold. Default: it is refused.
    pub fn illegal(mut self, illegal: Illegal) -> Self {
        self.illegal = illegal;
        self
    }

    /// Goes on after a breach of the DTD, with a warning, and keeps all text.
    pub fn recover(mut self, recover: bool) -> Self {
        self.recovers = recover;
        self
    }

    /// Reads by the tags alone even if there is a `<!DOCTYPE`, for a document whose DTD is lost.
    pub fn no_dtd(mut self, no_dtd: bool) -> Self {
        self.ignores_dtd = no_dtd;
        self
    }

    /// Names the element that is put around several at the top of a file without a DTD. Default: `root`.
    pub fn root(mut self, name: impl Into<String>) -> Self {
        self.root = Some(name.into());
        self
    }

    /// Whether the file that starts with `head` is read by its tags alone. Also checks the settings.
    fn is_tagged(&self, head: &[u8], options: &ReadOptions) -> Result<bool> {
        if let Some(root) = self.root.as_ref().filter(|it| !is_name(it) || it.contains(':')) {
            let message =
                format!("{} is not a name without a prefix, as a root needs", Quoted(root));
            return Err(Error::new(ErrorKind::Argument, message));
        }
        Ok(self.ignores_dtd || !needs_dtd(head, options))
    }

    /// The events of a document, which is validated against its DTD as they are read. The whole
    /// input is held.
    ///
    /// # Errors
    ///
    /// If I/O fails, or the input cannot be decoded.
    pub fn read(&self, mut input: impl Read, options: &ReadOptions) -> Result<SgmlReader> {
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes)?;
        Ok(SgmlReader(Some(if self.is_tagged(&bytes[..bytes.len().min(CHUNK)], options)? {
            Events::Tagged(Box::new(Tagged::new(Cursor::new(bytes), options, self)))
        } else {
            Events::WithDtd(Box::new(Parser::new(&bytes, options, self)?))
        })))
    }

    /// Writes the document as XML in UTF-8, and tells `warn` each warning.
    ///
    /// # Errors
    ///
    /// If the document breaks its DTD or uses a feature that is not supported, or if I/O fails.
    /// The output is then incomplete.
    pub fn run(
        &self,
        mut input: impl Read,
        output: impl Write,
        options: &ReadOptions,
        mut warn: impl FnMut(Position, &str),
    ) -> Result<()> {
        let (mut output, mut bytes) = (Output::new(output, self.illegal), Vec::new());
        input.by_ref().take(CHUNK as u64).read_to_end(&mut bytes)?;
        let mut events = if self.is_tagged(&bytes, options)? {
            Events::Tagged(Box::new(Tagged::new(Cursor::new(bytes).chain(input), options, self)))
        } else {
            input.read_to_end(&mut bytes)?;
            // The parser has its own decoded copy, so the bytes are let go.
            Events::WithDtd(Box::new(Parser::new(&std::mem::take(&mut bytes), options, self)?))
        };
        while let Some((position, event)) = events.next_event()? {
            let locate =
                |error: Error| if error.as_io().is_some() { error } else { error.at(position) };
            output.write(&event, |message| warn(position, message)).map_err(locate)?;
        }
        output.finish()
    }
}
