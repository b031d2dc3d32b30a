//! The pull reader.

mod element;
mod event;
mod owned;
mod push;
#[cfg(feature = "tree")]
mod selection;
#[cfg(feature = "tokio")]
mod tokio;
mod whole;

use std::fmt;
use std::io::{self, Read};

#[cfg(feature = "tokio")]
pub use self::tokio::AsyncReader;
pub use element::{Attribute, Attributes, End, Name, Start};
pub use event::{Declaration, Doctype, EntityRef, Event, Instruction, SectionMarker, Text};
pub use owned::{OwnedAttribute, OwnedEvent, OwnedStart};
pub use push::PushReader;
#[cfg(feature = "tree")]
pub use selection::Selection;
use whole::Progress;

use crate::encoding::Encoding;
use crate::error::{Error, Result};
use crate::options::ReadOptions;
use crate::parse::{Parser, Token};
use crate::token::Fault;

/// A streaming reader that checks all of XML's well-formedness.
///
/// It expands entities, applies the DTD's attribute defaults, and normalises line ends and
/// attribute values. It holds the DTD, but not the content. `R` is the input, unless that is
/// in memory, where `'a` borrows it.
///
/// ```
/// use cdata::{Event, Reader};
///
/// let (mut reader, mut titles) = (Reader::from_str("<r><t>1 &lt; <![CDATA[2]]></t></r>"), Vec::new());
/// while let Some(event) = reader.next_event()? {
///     if matches!(event, Event::Start(start) if start.name() == "t") {
///         titles.push(reader.read_text()?);
///     }
/// }
/// assert_eq!(titles, ["1 < 2"]);
/// # Ok::<(), cdata::Error>(())
/// ```
pub struct Reader<'a, R = io::Empty> {
    pub(crate) parser: Parser<'a>,
    input: R,
    backlog: Backlog,
    /// What was read of an element before the input failed.
    interrupted: Option<Box<Progress>>,
    /// The whole document, if it came as text, so that values can borrow from it.
    #[cfg(feature = "serde")]
    pub(crate) text: Option<&'a str>,
}

/// What has to come before the parser's next token.
#[derive(Debug)]
enum Backlog {
    Nothing,
    SectionText,
    SectionEnd,
    /// The input has failed, or would have blocked, in the middle of a token.
    Input,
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
    /// A reader for text, which is decoded already, whatever its declaration says.
    pub fn read_str<'a>(&self, xml: &'a str) -> Reader<'a> {
        let parser = Parser::new(Some(xml.as_bytes()), self.clone().already_decoded());
        Reader {
            #[cfg(feature = "serde")]
            text: Some(xml.strip_prefix('\u{FEFF}').unwrap_or(xml)).filter(|_| !self.fragments),
            ..Reader::with(parser, io::empty())
        }
    }

    /// A reader for a document's bytes, in the encoding that they declare. UTF-8 is not copied.
    pub fn read_slice<'a>(&self, xml: &'a (impl AsRef<[u8]> + ?Sized)) -> Reader<'a> {
        Reader::with(Parser::new(Some(xml.as_ref()), self.clone()), io::empty())
    }

    /// A reader for a file, a socket or anything else. It does its own buffering.
    pub fn read<R: Read>(&self, input: R) -> Reader<'static, R> {
        Reader::with(Parser::new(None, self.clone()), input)
    }
}

impl<'a> Reader<'a> {
    /// [`ReadOptions::read_str`] with the default options.
    #[expect(clippy::should_implement_trait, reason = "`FromStr` cannot borrow")]
    pub fn from_str(xml: &'a str) -> Self {
        ReadOptions::new().read_str(xml)
    }

    /// [`ReadOptions::read_slice`] with the default options. For a string, use
    /// [`from_str`](Self::from_str), or a declaration would have it decoded once more.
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

impl<'a, R: Read> Reader<'a, R> {
    #[inline(always)]
    fn with(parser: Parser<'a>, input: R) -> Self {
        Self {
            parser,
            input,
            backlog: Backlog::Nothing,
            interrupted: None,
            #[cfg(feature = "serde")]
            text: None,
        }
    }

    /// The next event, or `None` after the last.
    ///
    /// # Errors
    ///
    /// At the first fault in the document; every later call gives the same error. After an I/O
    /// error, such as `WouldBlock`, the next call tries again.
    #[inline(always)]
    pub fn next_event(&mut self) -> Result<Option<Event<'_>>> {
        let step = self.next_step()?;
        Ok(self.event(step))
    }

    #[inline(always)]
    fn next_step(&mut self) -> Result<Step> {
        let plain =
            if matches!(self.backlog, Backlog::Nothing) { self.parser.plain_token() } else { None };
        Ok(match plain {
            Some(Token::Start) => Step::Start,
            Some(Token::End) => Step::End,
            Some(Token::Text) => Step::Text,
            Some(_)
                if !self.parser.options().sections && !self.parser.section_content().is_empty() =>
            {
                Step::SectionText
            }
            _ => self.any_step(plain)?,
        })
    }

    #[inline(always)]
    fn event(&self, step: Step) -> Option<Event<'_>> {
        let parser = &self.parser;
        Some(match step {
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
            Step::Finished => return None,
        })
    }

    /// `token` is one that has been read, and has not had its event yet.
    #[inline(never)]
    fn any_step(&mut self, mut token: Option<Token>) -> Result<Step> {
        match &self.backlog {
            Backlog::Nothing => {}
            Backlog::SectionText => return Ok(self.section_text()),
            Backlog::SectionEnd => return Ok(self.section_end()),
            Backlog::Input | Backlog::Failure(_) => self.resume()?,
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

    /// How many elements are open: 1 from the root's `Start` on, and 0 again from its `End` on.
    pub fn depth(&self) -> usize {
        self.parser.depth()
    }

    /// The encoding that the document is stored in. It is known after the first event.
    pub fn encoding(&self) -> Encoding {
        self.parser.source().detected().encoding
    }

    /// Gives the input back. The reader may have read more of it than it has parsed.
    pub fn into_inner(self) -> R {
        self.input
    }

    /// Reads the input that a token waits for, or repeats the error that has ended the document.
    #[cold]
    pub(crate) fn resume(&mut self) -> Result<()> {
        match &self.backlog {
            Backlog::Failure(error) => return Err(error.duplicate()),
            Backlog::Input => self.parser.refill(self.parser.at(), &mut self.input)?,
            _ => {}
        }
        self.backlog = Backlog::Nothing;
        Ok(())
    }

    /// The parser's next token, for those who read past events. They must have called `resume`.
    /// `before_refill` is shown the text that is about to be dropped.
    #[inline(always)]
    pub(crate) fn next_token(
        &mut self,
        mut before_refill: impl FnMut(&Parser<'a>),
    ) -> Result<Token> {
        loop {
            let fault = match self.parser.next() {
                Ok(token) if token != Token::Eof => return Ok(token),
                outcome => outcome.err(),
            };
            before_refill(&self.parser);
            match fault {
                Some(fault) => self.recover(fault)?,
                None if self.parser.next_document() => {}
                None => return Ok(Token::Eof),
            }
        }
    }

    #[cold]
    fn recover(&mut self, fault: Box<Fault>) -> Result<()> {
        let Some(fault) = self.parser.settle(fault) else {
            self.backlog = Backlog::Input;
            return self.resume();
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
