//! The streaming writer.

use std::collections::HashSet;
use std::fmt;
use std::io::Write;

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
/// Names are taken as they are given: declaring their prefixes is up to the caller.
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
}

impl WriteOptions {
    /// A writer to `output`. It does its own buffering.
    pub fn write<W: Write>(&self, output: W) -> Writer<W> {
        let mut output = Output::new(output);
        output.set_encoding(self.encoding);
        let mut buffer = String::from(if self.encoding.needs_mark() { "\u{FEFF}" } else { "" });
        if self.declaration
            || self.encoding != Encoding::UTF_8
            || self.version != Default::default()
        {
            buffer +=
                &format!("<?xml version=\"{}\" encoding=\"{}\"?>\n", self.version, self.encoding);
        }
        Writer {
            output,
            buffer,
            escaper: self.escaper(),
            illegal: self.illegal,
            end_tags: String::new(),
            open: Vec::new(),
            in_tag: false,
            attributes: HashSet::new(),
            in_section: false,
            has_root: false,
        }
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
        if self.open.is_empty() && std::mem::replace(&mut self.has_root, true) {
            return Err(Error::refused("a document has only one root element"));
        }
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
        self.characters(value, |writer, value| {
            writer.buffer.extend([" ", name, "=\""]);
            writer.escaper.attribute(value, '"', &mut writer.buffer)?;
            writer.buffer.push('"');
            Ok(())
        })?;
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
        self.leave_tag_or_section();
        self.drain()?;
        self.output.flush()?;
        Ok(self)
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
        self.drain()?;
        self.output.finish()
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
        if self.buffer.len() >= BATCH {
            self.drain()?;
        }
        Ok(self)
    }

    fn drain(&mut self) -> Result<()> {
        self.output.write_all_but_brackets(&mut self.buffer)
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("depth", &self.open.len()).finish_non_exhaustive()
    }
}
