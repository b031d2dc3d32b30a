//! The pull reader.

mod element;
mod event;

use std::fmt;
use std::io::{self, Read};

pub use element::{Attribute, Attributes, End, Name, Start};
pub use event::{Declaration, Doctype, EntityRef, Event, Instruction, SectionMarker, Text};

use crate::encoding::Encoding;
use crate::error::{Error, Result};
use crate::options::ReadOptions;
use crate::parse::{Parser, Token};
use crate::token::Fault;

/// A streaming reader that checks all of XML's well-formedness.
///
/// It expands entities, applies the DTD's attribute defaults, and normalises line ends and
/// attribute values. It holds the DTD, but not the content. `R` is the input, unless that is
/// a slice, which `'a` borrows. A reader can move to another thread, but its events cannot.
///
/// ```
/// use cdata::{Event, Reader};
///
/// let mut reader = Reader::from_slice("<a>1 &lt; 2 <![CDATA[& 3 > 2]]></a>");
/// let mut text = String::new();
/// while let Some(event) = reader.next_event()? {
///     if let Event::Text(piece) = event {
///         text += piece.as_str();
///     }
/// }
/// assert_eq!(text, "1 < 2 & 3 > 2");
/// # Ok::<(), cdata::Error>(())
/// ```
pub struct Reader<'a, R = io::Empty> {
    parser: Parser<'a>,
    input: R,
    backlog: Backlog,
}

/// What has to come before the parser's next token.
#[derive(Debug)]
enum Backlog {
    Nothing,
    SectionText,
    SectionEnd,
    Failure(Error),
}

/// Which event comes next. Unlike an event, it fits in a register.
#[derive(Clone, Copy, Debug)]
#[repr(usize)]
enum Step {
    Start,
    End,
    Text,
    SectionText,
    SectionStart,
    SectionEnd,
    Comment,
    Instruction,
    Declaration,
    Doctype,
    Unloaded,
    Finished,
}

impl ReadOptions {
    /// A reader for a document in memory. UTF-8 is not copied.
    pub fn read_slice<'a>(&self, xml: &'a (impl AsRef<[u8]> + ?Sized)) -> Reader<'a> {
        Reader {
            parser: Parser::new(Some(xml.as_ref()), self.clone()),
            input: io::empty(),
            backlog: Backlog::Nothing,
        }
    }

    /// A reader for a file, a socket or anything else. It does its own buffering.
    pub fn read<R: Read>(&self, input: R) -> Reader<'static, R> {
        Reader { parser: Parser::new(None, self.clone()), input, backlog: Backlog::Nothing }
    }
}

impl<'a> Reader<'a> {
    /// [`ReadOptions::read_slice`] with the default options.
    pub fn from_slice(xml: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        ReadOptions::new().read_slice(xml)
    }
}

impl<R: Read> Reader<'static, R> {
    /// [`ReadOptions::read`] with the default options.
    pub fn new(input: R) -> Self {
        ReadOptions::new().read(input)
    }
}

impl<R: Read> Reader<'_, R> {
    /// The next event, or `None` after the last.
    ///
    /// # Errors
    ///
    /// At the first fault in the document; every later call gives the same error. After an I/O
    /// error, such as `WouldBlock`, the next call tries again.
    #[inline(always)]
    pub fn next_event(&mut self) -> Result<Option<Event<'_>>> {
        let plain =
            if matches!(self.backlog, Backlog::Nothing) { self.parser.plain_token() } else { None };
        let step = match plain {
            Some(Token::Start) => Step::Start,
            Some(Token::End) => Step::End,
            Some(Token::Text) => Step::Text,
            Some(_)
                if !self.parser.options().sections && !self.parser.section_content().is_empty() =>
            {
                Step::SectionText
            }
            _ => self.any_step(plain)?,
        };
        let parser = &self.parser;
        Ok(Some(match step {
            Step::Start => Event::Start(Start(parser)),
            Step::End => Event::End(End(parser)),
            Step::Text => Event::Text(Text::new(parser, parser.start())),
            Step::SectionText => Event::Text(Text::new(parser, parser.section_content().start)),
            Step::SectionStart => Event::SectionStart(SectionMarker::new(parser, parser.start())),
            Step::SectionEnd => {
                Event::SectionEnd(SectionMarker::new(parser, parser.section_content().end))
            }
            Step::Comment => Event::Comment(Text::new(parser, parser.start())),
            Step::Instruction => Event::Instruction(Instruction(parser)),
            Step::Declaration => Event::Declaration(Declaration(parser)),
            Step::Doctype => Event::Doctype(Doctype(parser)),
            Step::Unloaded => Event::UnloadedEntity(EntityRef(parser)),
            Step::Finished => return Ok(None),
        }))
    }

    /// `token` is one that has been read, and has not had its event yet.
    #[inline(never)]
    fn any_step(&mut self, mut token: Option<Token>) -> Result<Step> {
        match &self.backlog {
            Backlog::Nothing => {}
            Backlog::SectionText => return Ok(self.section_text()),
            Backlog::SectionEnd => return Ok(self.section_end()),
            Backlog::Failure(error) => return Err(error.duplicate()),
        }
        loop {
            return Ok(match token.take().map_or_else(|| self.parser.any_token(), Ok) {
                Ok(Token::Start) => Step::Start,
                Ok(Token::End) => Step::End,
                Ok(Token::Text) => Step::Text,
                Ok(Token::Section) if self.parser.options().sections => self.section_step(),
                Ok(Token::Section) if self.parser.section_content().is_empty() => continue,
                Ok(Token::Section) => Step::SectionText,
                Ok(Token::Comment) => Step::Comment,
                Ok(Token::Instruction) => Step::Instruction,
                Ok(Token::Declaration) => Step::Declaration,
                Ok(Token::Doctype) => Step::Doctype,
                Ok(Token::Unloaded) => Step::Unloaded,
                Ok(Token::Space | Token::EntityStart | Token::EntityEnd) => continue,
                Ok(Token::Eof) if self.parser.next_document() => continue,
                Ok(Token::Eof) => Step::Finished,
                Err(fault) => {
                    self.recover(fault)?;
                    continue;
                }
            });
        }
    }

    /// The encoding that the document is stored in. It is known after the first event.
    pub fn encoding(&self) -> Encoding {
        self.parser.source().detected().encoding
    }

    /// Gives the input back. The reader may have read more of it than it has parsed.
    pub fn into_inner(self) -> R {
        self.input
    }

    #[cold]
    fn recover(&mut self, fault: Box<Fault>) -> Result<()> {
        let Some(fault) = self.parser.settle(fault) else {
            return self.parser.refill(self.parser.at(), &mut self.input);
        };
        self.backlog = Backlog::Failure(self.parser.error(&fault));
        Err(self.parser.error(&fault))
    }

    /// The first of the up to three events for one section token.
    fn section_step(&mut self) -> Step {
        let has_text = !self.parser.section_content().is_empty();
        if self.parser.opens() {
            self.backlog = if has_text { Backlog::SectionText } else { self.after_section_text() };
            Step::SectionStart
        } else if has_text {
            self.section_text()
        } else {
            self.section_end()
        }
    }

    fn after_section_text(&self) -> Backlog {
        if self.parser.closes() { Backlog::SectionEnd } else { Backlog::Nothing }
    }

    fn section_text(&mut self) -> Step {
        self.backlog = self.after_section_text();
        Step::SectionText
    }

    fn section_end(&mut self) -> Step {
        self.backlog = Backlog::Nothing;
        Step::SectionEnd
    }
}

impl<R> fmt::Debug for Reader<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("position", &self.parser.position(self.parser.at()))
            .finish_non_exhaustive()
    }
}
