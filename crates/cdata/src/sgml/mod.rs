//! SGML (ISO 8879), as DocBook and HTML 4 use it.
//!
//! It has a parser of its own, which shares encodings, limits, errors and the writer with XML.

mod attributes;
mod content;
mod declarations;
mod dtd;
mod entities;
mod input;
mod marked;
mod model;
mod parser;
mod prolog;
mod records;
mod sdata;
mod structure;
mod syntax;

use std::fmt;
use std::io::{Read, Write};

use parser::Parser;

use crate::chars::{SPACE, leading_name};
use crate::error::{Error, Result};
use crate::options::ReadOptions;
use crate::position::Position;
use crate::write::{Illegal, WriteOptions, Writer};

/// Reads SGML, or converts it to XML.
///
/// The document is held in memory. It is read as UTF-8 if it is valid as such, and else as
/// ISO-8859-1, unless [`ReadOptions::encoding`] says otherwise. A DTD in another file needs a
/// [resolver](ReadOptions::resolver).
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
}

/// One step through an SGML document, with every omitted tag put in.
///
/// Names and token values are in lower case, and attributes include their defaults.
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
pub struct SgmlReader(Option<Parser>);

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

    /// The events of a document, which is validated against its DTD as they are read.
    ///
    /// # Errors
    ///
    /// If I/O fails, or the input cannot be decoded.
    pub fn read(&self, mut input: impl Read, options: &ReadOptions) -> Result<SgmlReader> {
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes)?;
        Ok(SgmlReader(Some(Parser::new(&bytes, options, &self.included)?)))
    }

    /// Writes the document as XML in UTF-8, and tells `warn` each warning.
    ///
    /// # Errors
    ///
    /// If the document breaks its DTD or uses a feature that is not supported, or if I/O fails.
    /// The output is then incomplete.
    pub fn run(
        &self,
        input: impl Read,
        output: impl Write,
        options: &ReadOptions,
        mut warn: impl FnMut(Position, &str),
    ) -> Result<()> {
        let mut writer = WriteOptions::new().declaration(true).illegal(self.illegal).write(output);
        let mut depth = 0;
        for item in self.read(input, options)? {
            let (position, event) = item?;
            let locate =
                |error: Error| if error.as_io().is_some() { error } else { error.at(position) };
            write(&event, &mut writer, &mut depth, &mut |message| warn(position, message))
                .map_err(locate)?;
        }
        writer.finish().map(drop)
    }
}

fn write<W: Write>(
    event: &SgmlEvent,
    writer: &mut Writer<W>,
    depth: &mut usize,
    warn: &mut dyn FnMut(&str),
) -> Result<()> {
    match event {
        SgmlEvent::Start { name, attributes } => {
            *depth += 1;
            attributes.iter().try_fold(writer.start(name)?, |writer, (name, value)| {
                writer.attribute(name, value)
            })?
        }
        SgmlEvent::End(_) => {
            *depth -= 1;
            writer.end()?
        }
        SgmlEvent::Text(text) => writer.text(text)?,
        SgmlEvent::Section(text) => writer.section(text)?,
        SgmlEvent::Comment(text) => writer.comment(text)?,
        SgmlEvent::Instruction(text) => {
            // Many authors write the `?` of XML's closer already.
            let text = text.strip_suffix('?').unwrap_or(text).trim_start_matches(SPACE);
            let (target, data) = text.split_at(leading_name(text).len());
            let is_target =
                !target.is_empty() && !target.contains(':') && !target.eq_ignore_ascii_case("xml");
            if is_target && (data.is_empty() || data.starts_with(SPACE)) {
                writer.instruction(target, data.trim_start_matches(SPACE))?
            } else {
                warn(
                    "this instruction has no target that XML allows, so it gets the target `sgml`",
                );
                writer.instruction("sgml", text)?
            }
        }
        SgmlEvent::Warning(message) => {
            warn(message);
            return Ok(());
        }
    };
    if *depth == 0 {
        writer.text("\n")?;
    }
    Ok(())
}
