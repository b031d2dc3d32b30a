//! One string in, one string out.

use std::io::{Read, Write};

use super::illegal::before_open_sequence;
use super::{Escaper, Illegal, Output, Unwritable, WriteOptions, close_section, push_number};
use crate::encoding::Encoding;
use crate::error::{Error, ErrorKind, Result};
use crate::options::ReadOptions;
use crate::parse::{Stream, Token};
use crate::position::Position;
use crate::source::{CHUNK, Source};
use crate::token::{CLOSER, OPENER, Span, Window};

/// The ways in which text can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// In CDATA sections, as few as will do.
    Section,
    /// As escaped text.
    Text,
    /// As an attribute value, with its quotes.
    Attribute,
}

/// Puts `text` into CDATA sections that read back as exactly that text.
///
/// # Errors
///
/// If it holds a character that XML cannot hold.
///
/// ```
/// assert_eq!(cdata::quote("a]]>b")?, "<![CDATA[a]]]]><![CDATA[>b]]>");
/// # Ok::<(), cdata::Error>(())
/// ```
pub fn quote(text: &str) -> Result<String> {
    Escaper::plain().whole(text, Form::Section, '"')
}

/// Escapes `text` for the content of an element.
///
/// # Errors
///
/// If it holds a character that XML cannot hold.
///
/// ```
/// assert_eq!(cdata::escape("a < b\r\n")?, "a &lt; b&#13;\n");
/// # Ok::<(), cdata::Error>(())
/// ```
pub fn escape(text: &str) -> Result<String> {
    Escaper::plain().whole(text, Form::Text, '"')
}

/// Makes an attribute value of `text`, double quotes included.
///
/// # Errors
///
/// If it holds a character that XML cannot hold.
///
/// ```
/// assert_eq!(cdata::quote_attribute("\"a\"\tb")?, r#""&quot;a&quot;&#9;b""#);
/// # Ok::<(), cdata::Error>(())
/// ```
pub fn quote_attribute(text: &str) -> Result<String> {
    Escaper::plain().whole(text, Form::Attribute, '"')
}

/// The text of a fragment of character data, references and sections.
///
/// # Errors
///
/// If it is not well-formed, or holds other markup.
///
/// ```
/// assert_eq!(cdata::unquote("&#240; <![CDATA[&#240;]]>")?, "ð &#240;");
/// # Ok::<(), cdata::Error>(())
/// ```
pub fn unquote(xml: &str) -> Result<String> {
    let mut text = String::with_capacity(xml.len());
    // The mark makes a U+FEFF that the fragment starts with count as text.
    let input = "\u{FEFF}".as_bytes().chain(xml.as_bytes());
    let outcome = for_each_piece(input, &ReadOptions::new().encoding(Encoding::UTF_8), |piece| {
        text.push_str(piece);
        Ok(())
    });
    outcome.map(|()| text).map_err(|error| match error.position() {
        Some(position) => error.at(Position { offset: position.offset - 3, ..position }),
        None => error,
    })
}

/// [`unquote`] for a fragment of any size and encoding. The text is written as UTF-8.
///
/// # Errors
///
/// If it is not well-formed or holds other markup, or if I/O fails.
///
/// ```
/// let mut text = Vec::new();
/// cdata::unquote_to("1 &lt; 2".as_bytes(), &mut text, &Default::default())?;
/// assert_eq!(text, b"1 < 2");
/// # Ok::<(), cdata::Error>(())
/// ```
pub fn unquote_to(input: impl Read, output: impl Write, options: &ReadOptions) -> Result<()> {
    let mut output = Output::new(output);
    for_each_piece(input, options, |piece| output.write(piece))?;
    output.flush()
}

fn for_each_piece(
    input: impl Read,
    options: &ReadOptions,
    mut take: impl FnMut(&str) -> Result<()>,
) -> Result<()> {
    let mut stream = Stream::without_namespaces(input, options);
    stream.parser.read_as_fragment();
    loop {
        match stream.next()? {
            Token::Text | Token::Section => take(stream.parser.data())?,
            Token::Eof => return Ok(()),
            _ => {
                let message =
                    "only text, references and sections can be unquoted, and this is other markup";
                return Err(
                    Error::new(ErrorKind::Syntax, message).at(stream.parser.token_position())
                );
            }
        }
    }
}

impl WriteOptions {
    /// Writes XML that reads back as exactly the text of `input`, with no declaration or newline.
    ///
    /// The input is decoded as by [`decode_text`](crate::decode_text), and streams.
    ///
    /// # Errors
    ///
    /// If it has invalid bytes or a character that is to be refused, or if I/O fails.
    pub fn quote(
        &self,
        mut input: impl Read,
        from: Option<Encoding>,
        output: impl Write,
        form: Form,
    ) -> Result<()> {
        let (mut source, mut window) = (Source::of_text(from), Window::default());
        let mut output = Output::new(output);
        output.set_encoding(self.encoding);
        let (escaper, mut open) = (self.escaper(), false);
        let mut xml = String::from(if self.encoding.needs_mark() { "\u{FEFF}" } else { "" });
        let quote = if form == Form::Attribute { "\"" } else { "" };
        xml += quote;
        while !window.is_last {
            source.fill(&mut window, CHUNK, &mut input)?;
            if let Some((index, bytes)) =
                source.spellings(Span::new(0, window.len())).find(|(_, it)| it.invalid)
            {
                let message = bytes.complaint(source.detected().encoding);
                return Err(
                    Error::new(ErrorKind::Encoding, message).at(source.position(&window, index))
                );
            }
            let len =
                if window.is_last { window.len() } else { before_open_sequence(&window.text) };
            let text = self.illegal.apply(&window.text[..len], self.version).map_err(|error| {
                let index = error.position().map_or(0, |position| position.offset as usize);
                error.at(source.position(&window, index))
            })?;
            let mut text = &*text;
            if let Some(rest) =
                text.strip_prefix('\u{FEFF}').filter(|_| form == Form::Text && source.base == 0)
            {
                // At the start of a file it would be taken for a byte-order mark.
                push_number('\u{FEFF}', &mut xml);
                text = rest;
            }
            let is_empty = window.is_last && source.base == 0 && text.is_empty();
            escaper.piece(text, form, '"', is_empty, &mut open, &mut xml)?;
            output.write_all_but_brackets(&mut xml)?;
            source.discard(&mut window, len);
        }
        close_section(&mut open, &mut xml);
        output.write(&(xml + quote))?;
        output.finish().map(drop)
    }
}

impl Escaper {
    /// `text` in `form`, complete in itself. An attribute value gets `quote` around it.
    pub(crate) fn whole(&self, text: &str, form: Form, quote: char) -> Result<String> {
        let (mut out, mut open) = (String::with_capacity(text.len() + 16), false);
        let quotes = (form == Form::Attribute).then_some(quote);
        out.extend(quotes);
        if let Err(unwritable) = self.piece(text, form, quote, text.is_empty(), &mut open, &mut out)
        {
            return Err(Illegal::Error
                .apply(text, self.version)
                .err()
                .unwrap_or_else(|| unwritable.into()));
        }
        close_section(&mut open, &mut out);
        out.extend(quotes);
        Ok(out)
    }

    /// If the whole text `is_empty`, it still gets its section.
    fn piece(
        &self,
        text: &str,
        form: Form,
        quote: char,
        is_empty: bool,
        open: &mut bool,
        out: &mut String,
    ) -> Result<(), Unwritable> {
        match form {
            Form::Text => self.text(text, out),
            Form::Attribute => self.attribute(text, quote, out),
            Form::Section if is_empty => {
                out.extend([OPENER, CLOSER]);
                Ok(())
            }
            Form::Section => self.section(text, open, out),
        }
    }
}
