//! The XML declaration and the document type declaration.

use std::io::Write;
use std::sync::Arc;

use super::{Next, Writer};
use crate::chars::{Quoted, Version};
use crate::dtd::Dtd;
use crate::encoding::Encoding;
use crate::error::{Error, Result};
use crate::options::ReadOptions;
use crate::parse::Token;
use crate::write::Escaper;

pub(super) struct Prolog {
    encoding: Encoding,
    /// The length of the mark and the declaration, while they can still be written anew.
    head: Option<usize>,
    standalone: bool,
    /// What a reader will make of the doctype that has been written.
    pub dtd: Option<Arc<Dtd>>,
    /// How many of its instructions have come as events.
    pub instructions: usize,
}

impl Prolog {
    pub fn new(encoding: Encoding) -> Self {
        Self { encoding, head: None, standalone: false, dtd: None, instructions: 0 }
    }

    pub fn close_head(&mut self) {
        self.head = None;
    }
}

impl<W: Write> Writer<W> {
    /// Writes the XML declaration, in place of the one that the options may have asked for.
    ///
    /// # Errors
    ///
    /// If anything else has been written.
    pub fn declaration(&mut self, standalone: Option<bool>) -> Result<&mut Self> {
        self.declare(self.escaper.version, standalone)
    }

    pub(super) fn declare(
        &mut self,
        version: Version,
        standalone: Option<bool>,
    ) -> Result<&mut Self> {
        if self.prolog.head != Some(self.buffer.len()) {
            return Err(Error::refused("the XML declaration has to come first"));
        }
        self.escaper = Escaper::new(self.escaper.repertoire, version);
        self.begin(true, standalone);
        Ok(self)
    }

    pub(super) fn begin(&mut self, declares: bool, standalone: Option<bool>) {
        self.buffer.truncate(self.buffer.find('<').unwrap_or(self.buffer.len()));
        if declares {
            let (version, encoding) = (self.escaper.version, self.prolog.encoding);
            let standalone = standalone
                .map_or("", |it| if it { " standalone=\"yes\"" } else { " standalone=\"no\"" });
            self.buffer +=
                &format!("<?xml version=\"{version}\" encoding=\"{encoding}\"{standalone}?>\n");
        }
        (self.prolog.head, self.prolog.standalone) =
            (Some(self.buffer.len()), standalone == Some(true));
    }

    /// Writes a document type declaration that names the root element, and perhaps a DTD.
    ///
    /// # Errors
    ///
    /// If the name or an identifier is wrong, if there is a public identifier without a system one,
    /// or if a doctype or the root element has been written.
    pub fn doctype(
        &mut self,
        name: &str,
        public_id: Option<&str>,
        system_id: Option<&str>,
    ) -> Result<&mut Self> {
        self.check_name(name)?;
        let quoted = |id: &str| match ['"', '\''].into_iter().find(|&it| !id.contains(it)) {
            Some(quote) => Ok(format!("{quote}{id}{quote}")),
            None => Err(Error::refused(format!("{} has both kinds of quote", Quoted(id)))),
        };
        let identifiers = match (public_id, system_id) {
            (None, None) => String::new(),
            (None, Some(system)) => format!(" SYSTEM {}", quoted(system)?),
            (Some(public), Some(system)) => {
                format!(" PUBLIC {} {}", quoted(public)?, quoted(system)?)
            }
            (Some(_), None) => {
                return Err(Error::refused("a public identifier needs a system identifier"));
            }
        };
        self.check_literal(&identifiers, "an identifier")?;
        self.whole_doctype(&format!("<!DOCTYPE {name}{identifiers}>"))
    }

    /// `xml` may be anything, so it is read as a reader would.
    pub(super) fn whole_doctype(&mut self, xml: &str) -> Result<&mut Self> {
        if self.has_root || self.prolog.dtd.is_some() {
            return Err(Error::refused("a document has one doctype, before its root element"));
        }
        let (version, mut text) = (self.escaper.version, String::new());
        version.normalize_lines(xml, &mut text);
        self.check_literal(&text, "a doctype")?;
        let standalone = if self.prolog.standalone { "yes" } else { "no" };
        let document = format!("<?xml version='{version}' standalone='{standalone}'?>{text}");
        let mut reader = ReadOptions::new().namespaces(self.prefixes.is_some()).read_str(&document);
        let mut next = || reader.next_token(|_| {}).map_err(Error::unplaced);
        if [next()?, next()?] != [Token::Declaration, Token::Doctype]
            || reader.parser.source_text() != text
        {
            return Err(Error::refused(format!("{} is not a doctype", Quoted(xml))));
        }
        self.prepare(Next::Markup)?;
        self.prolog.dtd = reader.parser.shared_dtd();
        self.buffer += &text;
        self.buffer.extend(self.indenter.is_none().then_some('\n'));
        self.hand_on()
    }
}
