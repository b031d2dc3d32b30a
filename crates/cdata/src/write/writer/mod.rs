//! The streaming writer.

mod events;
mod indent;
mod prefixes;
mod prolog;

use std::collections::HashSet;
use std::fmt;
use std::io::Write;

use indent::Indenter;
use prefixes::Prefixes;
use prolog::Prolog;

use super::output::BATCH;
use super::{Escaper, Illegal, Output, Place, Unwritable, WriteOptions, close_section};
use crate::chars::{CodePoint, Quoted, SPACE, is_blank, is_name};
use crate::encoding::Encoding;
use crate::error::{Error, Result};
use crate::token::{OPENER, Span};

/// With this after it, a short end tag can be copied at a fixed length, which takes no call.
const PADDING: &str = "                                ";

/// A streaming writer that cannot produce ill-formed XML or altered text.
///
/// It splits `]]>`, also across two calls, and steps out of a section for a carriage return and
/// for what the encoding lacks. A call that is refused writes nothing, and the writer stays usable.
/// Names are taken as they are given: declaring their prefixes is up to the caller, and
/// [`WriteOptions::namespaces`] checks that.
///
/// ```
/// let mut writer = cdata::Writer::new(Vec::new());
/// writer.start("log")?.attribute("level", "a<b")?;
/// writer.section("x[y[0]]")?.section("> 1")?.end()?;
/// let xml = writer.finish()?;
/// assert_eq!(xml, br#"<log level="a&lt;b"><![CDATA[x[y[0]]]]><![CDATA[> 1]]></log>"#);
/// # Ok::<(), cdata::Error>(())
/// ```
pub struct Writer<W> {
    output: Output<W>,
    buffer: String,
    escaper: Escaper,
    illegal: Illegal,
    /// The end tags of the open elements, each followed by `PADDING`, and where each is.
    end_tags: String,
    open: Vec<Span>,
    /// Whether the last start tag still lacks its `>`, and the names of its attributes.
    in_tag: bool,
    attributes: HashSet<Box<str>>,
    in_section: bool,
    has_root: bool,
    prolog: Prolog,
    /// Whether events are being copied from between the markers of a section.
    copies_section: bool,
    prefixes: Option<Box<Prefixes>>,
    indenter: Option<Box<Indenter>>,
    /// Whether there is either of those. One test is all that the usual writer pays for them.
    is_careful: bool,
    /// The buffer is written once it is this long.
    batch: usize,
}

/// What is about to be written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    /// An element, a comment or an instruction.
    Markup,
    Text,
    EndTag,
    Nothing,
}

impl WriteOptions {
    /// A writer to `output`. It does its own buffering.
    pub fn write<W: Write>(&self, output: W) -> Writer<W> {
        let mut output = Output::new(output);
        output.set_encoding(self.encoding);
        let mut writer = Writer {
            output,
            buffer: String::from(if self.encoding.needs_mark() { "\u{FEFF}" } else { "" }),
            escaper: self.escaper(),
            illegal: self.illegal,
            end_tags: String::new(),
            open: Vec::new(),
            in_tag: false,
            attributes: HashSet::new(),
            in_section: false,
            has_root: false,
            prolog: Prolog::new(self.encoding),
            copies_section: false,
            prefixes: self.namespaces.then(Box::default),
            indenter: self.indent.map(|spaces| Box::new(Indenter::new(spaces))),
            is_careful: self.namespaces || self.indent.is_some(),
            batch: if self.indent.is_some() { 2 * BATCH } else { BATCH },
        };
        let is_needed = self.encoding != Encoding::UTF_8 || self.version != Default::default();
        writer.begin(self.declaration || is_needed, None);
        writer
    }
}

impl<W: Write> Writer<W> {
    /// [`WriteOptions::write`] with the default options: XML 1.0 in UTF-8, with no declaration.
    pub fn new(output: W) -> Self {
        WriteOptions::new().write(output)
    }

    /// Opens an element.
    ///
    /// # Errors
    ///
    /// If `name` is no name or the encoding cannot spell it, or if the root element has ended.
    #[inline]
    pub fn start(&mut self, name: &str) -> Result<&mut Self> {
        self.check_name(name)?;
        if self.open.is_empty() && self.has_root {
            return Err(Error::refused("a document has only one root element"));
        }
        if self.is_careful {
            self.prepare_start(name)?;
        }
        self.has_root = true;
        self.leave_tag_or_section();
        self.buffer.push('<');
        self.buffer.push_str(name);
        self.open.push(Span::new(self.end_tags.len(), self.end_tags.len() + name.len() + 3));
        self.end_tags.push_str("</");
        self.end_tags.push_str(name);
        self.end_tags.push('>');
        self.end_tags.push_str(PADDING);
        self.in_tag = true;
        if !self.attributes.is_empty() {
            self.attributes = HashSet::new();
        }
        self.hand_on()
    }

    /// Adds an attribute to the element that was just opened.
    ///
    /// # Errors
    ///
    /// If the name is wrong or repeated, the value holds a character that XML cannot hold, or the
    /// element already has content.
    pub fn attribute(&mut self, name: &str, value: &str) -> Result<&mut Self> {
        self.attribute_with(name, value, |writer, value| {
            writer.buffer.extend([" ", name, "=\""]);
            writer.escaper.attribute(value, '"', &mut writer.buffer)?;
            writer.buffer.push('"');
            Ok(())
        })
    }

    /// Declares a namespace on the element that was just opened. The empty prefix is the default's.
    ///
    /// # Errors
    ///
    /// As for [`attribute`](Self::attribute).
    pub fn namespace(&mut self, prefix: &str, uri: &str) -> Result<&mut Self> {
        self.attribute(&["xmlns", if prefix.is_empty() { "" } else { ":" }, prefix].concat(), uri)
    }

    #[inline(always)]
    fn attribute_with(
        &mut self,
        name: &str,
        value: &str,
        write: impl Fn(&mut Self, &str) -> Result<(), Unwritable>,
    ) -> Result<&mut Self> {
        self.check_name(name)?;
        if !self.in_tag {
            return Err(Error::refused(format!(
                "the attribute {} does not follow a start tag",
                Quoted(name)
            )));
        }
        if self.attributes.contains(name) {
            return Err(Error::refused(format!("the attribute {} is given twice", Quoted(name))));
        }
        if self.prefixes.is_some() {
            Prefixes::check_attribute(name, value, self.escaper.version)?;
        }
        self.characters(value, write)?;
        if let Some(prefixes) = &mut self.prefixes {
            prefixes.add_attribute(name, value, self.open.len());
        }
        if let Some(indenter) =
            self.indenter.as_mut().filter(|_| (name, value) == ("xml:space", "preserve"))
        {
            indenter.text(&mut self.buffer)?;
        }
        self.attributes.insert(name.into());
        self.hand_on()
    }

    /// Writes escaped text. Outside the root element only white space can stand.
    ///
    /// # Errors
    ///
    /// If it holds a character that XML cannot hold, or stands outside the root element.
    #[inline]
    pub fn text(&mut self, text: &str) -> Result<&mut Self> {
        self.prepare(Next::Text)?;
        let is_in_root = !self.open.is_empty();
        if (is_in_root && self.escaper.is_surely_plain(text, Place::Text))
            || (!is_in_root && is_blank(text))
        {
            self.leave_tag_or_section();
            self.buffer.push_str(text);
            return self.hand_on();
        }
        self.content(text, |writer, text| {
            writer.leave_tag_or_section();
            writer.escaper.text(text, &mut writer.buffer)
        })
    }

    /// Writes text in a CDATA section. Calls that follow each other share one.
    ///
    /// # Errors
    ///
    /// If it holds a character that XML cannot hold, or stands outside the root element.
    #[inline]
    pub fn section(&mut self, text: &str) -> Result<&mut Self> {
        self.prepare(Next::Text)?;
        if !self.in_section
            && !self.open.is_empty()
            && self.escaper.is_surely_plain(text, Place::Section)
        {
            self.leave_tag_or_section();
            self.buffer.push_str(OPENER);
            self.buffer.push_str(text);
            self.in_section = true;
            return self.hand_on();
        }
        self.content(text, |writer, text| {
            if !writer.in_section {
                writer.leave_tag_or_section();
            }
            writer.escaper.section(text, &mut writer.in_section, &mut writer.buffer)
        })
    }

    /// Writes a comment.
    ///
    /// # Errors
    ///
    /// If it holds `--`, ends with `-`, or has a character that would need a reference.
    pub fn comment(&mut self, text: &str) -> Result<&mut Self> {
        if text.contains("--") || text.ends_with('-') {
            return Err(Error::refused("a comment cannot hold `--` or end with `-`"));
        }
        self.check_literal(text, "a comment")?;
        self.prepare(Next::Markup)?;
        self.leave_tag_or_section();
        self.buffer.extend(["<!--", text, "-->"]);
        self.hand_on()
    }

    /// Writes a processing instruction.
    ///
    /// # Errors
    ///
    /// If the target is `xml` or no name, or if the data starts with white space, holds `?>`, or
    /// has a character that would need a reference.
    pub fn instruction(&mut self, target: &str, data: &str) -> Result<&mut Self> {
        self.check_name(target)?;
        if target.eq_ignore_ascii_case("xml") {
            return Err(Error::refused("the target `xml` is reserved for the declaration"));
        }
        if data.contains("?>") || data.starts_with(SPACE) {
            return Err(Error::refused(
                "an instruction cannot hold `?>` or start with white space",
            ));
        }
        self.check_literal(data, "an instruction")?;
        if self.prefixes.is_some() && target.contains(':') {
            return Err(Error::refused("with namespaces, a target cannot have a colon"));
        }
        self.prepare(Next::Markup)?;
        self.leave_tag_or_section();
        self.buffer.extend(["<?", target, if data.is_empty() { "" } else { " " }, data, "?>"]);
        self.hand_on()
    }

    /// Closes the innermost element.
    ///
    /// # Errors
    ///
    /// If none is open.
    #[inline(always)]
    pub fn end(&mut self) -> Result<&mut Self> {
        self.prepare(Next::EndTag)?;
        let tag = self.open.pop().ok_or_else(|| Error::refused("no element is open"))?;
        if std::mem::take(&mut self.in_tag) {
            self.buffer.push_str("/>");
        } else {
            close_section(&mut self.in_section, &mut self.buffer);
            let end = self.buffer.len() + tag.len();
            match self.end_tags.get(tag.start..tag.start + PADDING.len()) {
                Some(padded) if tag.len() <= PADDING.len() => self.buffer.push_str(padded),
                _ => self.buffer.push_str(tag.of(&self.end_tags)),
            }
            self.buffer.truncate(end);
        }
        self.end_tags.truncate(tag.start);
        self.hand_on()
    }

    /// Sends all that has been written on its way. That ends an open start tag or section.
    ///
    /// # Errors
    ///
    /// If I/O fails.
    pub fn flush(&mut self) -> Result<&mut Self> {
        self.prepare(Next::Nothing)?;
        self.leave_tag_or_section();
        self.drain(0)?;
        self.output.flush()?;
        Ok(self)
    }

    /// The output. After a [`flush`](Self::flush), a `Vec` can be emptied from here, to send its
    /// bytes on by other means.
    pub fn get_mut(&mut self) -> &mut W {
        self.output.inner()
    }

    /// Closes what is still open, flushes, and gives the output back. A writer that is dropped
    /// without this leaves its document unfinished.
    ///
    /// # Errors
    ///
    /// If no element was written, or I/O fails.
    pub fn finish(mut self) -> Result<W> {
        if !self.has_root {
            return Err(Error::refused("a document needs a root element"));
        }
        while !self.open.is_empty() {
            self.end()?;
        }
        self.buffer.extend(self.indenter.is_some().then_some('\n'));
        self.drain(0)?;
        self.output.finish()
    }

    #[inline(always)]
    fn prepare(&mut self, next: Next) -> Result<()> {
        if self.is_careful { self.prepare_carefully(next) } else { Ok(()) }
    }

    #[inline(never)]
    fn prepare_start(&mut self, name: &str) -> Result<()> {
        if self.prefixes.is_some() {
            Prefixes::check_element(name)?;
        }
        self.prepare_carefully(Next::Markup)?;
        self.indenter.iter_mut().for_each(|it| it.open());
        Ok(())
    }

    /// Checks the start tag that ends here, and indents.
    #[inline(never)]
    fn prepare_carefully(&mut self, next: Next) -> Result<()> {
        if let (Some(prefixes), Some(end_tag)) = (&mut self.prefixes, self.open.last()) {
            if self.in_tag {
                let name = &self.end_tags[end_tag.start + 2..end_tag.end - 1];
                prefixes.check_tag(name, self.attributes.iter().map(|it| &**it))?;
            }
            if next == Next::EndTag {
                prefixes.leave(self.open.len() - 1);
            }
        }
        if next == Next::Markup {
            self.leave_tag_or_section();
        }
        match (&mut self.indenter, next) {
            (Some(indenter), Next::Markup) => indenter.markup(&mut self.buffer),
            (Some(indenter), Next::Text) => indenter.text(&mut self.buffer)?,
            (Some(indenter), Next::EndTag) => indenter.close(&mut self.buffer),
            _ => {}
        }
        Ok(())
    }

    #[inline(always)]
    fn leave_tag_or_section(&mut self) {
        if std::mem::take(&mut self.in_tag) {
            self.buffer.push('>');
        }
        close_section(&mut self.in_section, &mut self.buffer);
    }

    #[inline(never)]
    fn content(
        &mut self,
        text: &str,
        write: impl Fn(&mut Self, &str) -> Result<(), Unwritable>,
    ) -> Result<&mut Self> {
        if self.open.is_empty() {
            return Err(Error::refused("text cannot stand outside the root element"));
        }
        if text.len() > 16 * BATCH {
            return self.long_content(text, &write);
        }
        self.characters(text, write)?;
        self.hand_on()
    }

    /// Checks first and then writes in pieces, so that the buffer stays small.
    #[cold]
    fn long_content(
        &mut self,
        text: &str,
        write: &dyn Fn(&mut Self, &str) -> Result<(), Unwritable>,
    ) -> Result<&mut Self> {
        let legal = self.illegal.apply(text, self.escaper.version)?;
        let mut rest = &*legal;
        while !rest.is_empty() {
            let piece;
            (piece, rest) = rest.split_at(rest.floor_char_boundary(BATCH));
            write(self, piece)?;
            self.hand_on()?;
        }
        Ok(self)
    }

    /// Writes hopefully, since illegal characters are rare, and takes it back if there was one.
    #[inline(always)]
    fn characters(
        &mut self,
        text: &str,
        write: impl Fn(&mut Self, &str) -> Result<(), Unwritable>,
    ) -> Result<()> {
        let before = (self.buffer.len(), self.in_tag, self.in_section);
        match write(self, text) {
            Ok(()) => Ok(()),
            Err(Unwritable) => self.write_again(text, before, &write),
        }
    }

    #[cold]
    fn write_again(
        &mut self,
        text: &str,
        (len, in_tag, in_section): (usize, bool, bool),
        write: &dyn Fn(&mut Self, &str) -> Result<(), Unwritable>,
    ) -> Result<()> {
        self.buffer.truncate(len);
        (self.in_tag, self.in_section) = (in_tag, in_section);
        Ok(write(self, &self.illegal.apply(text, self.escaper.version)?)?)
    }

    #[inline(always)]
    fn check_name(&self, name: &str) -> Result<()> {
        const USUAL: [bool; 256] = {
            let (mut table, mut byte) = ([false; 256], 0_u8);
            while byte.is_ascii() {
                table[byte as usize] =
                    byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b':' | b'_');
                byte += 1;
            }
            table
        };
        if name.as_bytes().first().is_some_and(u8::is_ascii_alphabetic)
            && name.bytes().fold(true, |all, byte| all & USUAL[usize::from(byte)])
        {
            Ok(())
        } else {
            self.check_unusual_name(name)
        }
    }

    #[cold]
    fn check_unusual_name(&self, name: &str) -> Result<()> {
        if !is_name(name) {
            return Err(Error::refused(format!("{} is not an XML name", Quoted(name))));
        }
        self.check_literal(name, "a name")
    }

    fn check_literal(&self, text: &str, place: &str) -> Result<()> {
        match text.chars().find(|&c| !self.escaper.survives(c)) {
            Some(c) => Err(Error::refused(format!(
                "the character {} cannot be written in {place}",
                CodePoint(c)
            ))),
            None => Ok(()),
        }
    }

    #[inline(always)]
    fn hand_on(&mut self) -> Result<&mut Self> {
        if self.buffer.len() >= self.batch {
            self.drain(self.batch - BATCH)?;
        }
        Ok(self)
    }

    /// Writes the buffer, but for its last `kept` bytes.
    #[inline(never)]
    fn drain(&mut self, kept: usize) -> Result<()> {
        let before = self.buffer.len();
        self.prolog.close_head();
        if kept == 0 && self.in_section {
            self.output.write_all_but_brackets(&mut self.buffer)?;
        } else {
            let len = self.buffer.floor_char_boundary(before - kept);
            self.output.write(&self.buffer[..len])?;
            self.buffer.drain(..len);
        }
        self.indenter.iter_mut().for_each(|it| it.shift(before - self.buffer.len()));
        Ok(())
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("depth", &self.open.len()).finish_non_exhaustive()
    }
}
