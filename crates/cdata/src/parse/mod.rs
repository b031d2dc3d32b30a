//! The parser that everything runs on: it puts tokens in context, and checks well-formedness.
//!
//! It does no I/O. When its window runs dry it says so, and whoever drives it calls
//! [`Parser::refill`]. After a fault it stands where it stood before the faulty token, so that a
//! repair can have it read something else in place of that token, or resume from a [`Checkpoint`].
//! Only this module changes its state.

mod access;
mod attributes;
mod awaited;
mod bindings;
mod checkpoint;
mod content;
mod element;
mod entity;
mod input;
mod namespaces;
mod open;
mod part;
mod plain;
mod prolog;
mod stream;

use std::sync::Arc;

pub(crate) use attributes::first_repeat;
use awaited::Awaited;
pub(crate) use bindings::{Namespaces, XML as XML_NAMESPACE, XMLNS as XMLNS_NAMESPACE};
pub(crate) use checkpoint::Checkpoint;
use entity::Frame;
pub(crate) use namespaces::{declaration_fault, declares_namespace, split_name};
pub(crate) use open::OpenStack;
use open::StartPositions;
pub(crate) use part::{Context, Stretch};
pub(crate) use stream::Stream;

use crate::dtd::{Dtd, Expander};
use crate::options::ReadOptions;
use crate::source::Source;
use crate::token::{CLOSER, Declaration, Fault, Lex, OPENER, RawAttribute, Span, Window};

/// What the parser has just read. Its methods give the details.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
// As wide as a pointer, so that a token or a fault comes back in two registers.
#[repr(usize)]
pub(crate) enum Token {
    Start,
    /// Also follows the `Start` of `<a/>`, with the same span.
    End,
    Text,
    /// A section, or a piece of one.
    Section,
    Comment,
    Instruction,
    /// White space outside the root element.
    Space,
    Declaration,
    Doctype,
    /// A reference whose replacement text comes next.
    EntityStart,
    EntityEnd,
    /// A reference to an entity that was not loaded, or whose declaration was not.
    Unloaded,
    Eof,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    Content,
    /// The `End` of `<a/>` comes next.
    SelfClosed,
    Section,
    /// The element that has just ended was the root, or had namespace declarations.
    Closed,
    Beginning,
    /// Before or after the root element.
    Outside,
    /// The instruction of the DTD with this index comes next.
    DtdInstruction(u32),
}

#[derive(Clone, Debug)]
pub(crate) struct Parser<'a> {
    /// The document, or the innermost entity.
    window: Window<'a>,
    /// The current token is `start..at` in the window.
    start: usize,
    at: usize,
    mode: Mode,
    name: Span,
    /// The token's characters in the window, or none if they are in `buffer`.
    data: Option<Span>,
    buffer: String,
    /// For a section: whether the token has the opener, and whether it has the closer.
    opens: bool,
    closes: bool,
    attributes: Vec<RawAttribute>,
    /// Room for the declarations with a default whose attributes a tag has.
    given_defaults: Vec<usize>,
    open: OpenStack,
    start_positions: StartPositions,
    namespaces: Namespaces,
    /// More faults of the token whose first one was returned.
    namespace_faults: Vec<Fault>,
    declaration: Option<Declaration>,
    dtd: Option<Arc<Dtd>>,
    has_root: bool,
    root_name: String,
    frames: Vec<Frame<'a>>,
    spare_windows: Vec<Window<'a>>,
    /// The elements that the innermost entity may not close.
    floor: usize,
    /// Plain start tags take their shortcut while fewer elements than this are open.
    plain_depth: usize,
    expander: Expander,
    source: Source<'a>,
    /// The token that the last refill was for.
    awaited: Awaited,
    /// Whether text is decoded. Who only inspects or copies the source does without.
    decodes: bool,
    /// Whether the input is text without a root element around it.
    is_fragment: bool,
    /// Whether it reads a part of a document, and the name in the end tag that it has stopped at.
    is_part: bool,
    closed_outer: Option<String>,
    options: ReadOptions,
}

impl<'a> Parser<'a> {
    /// `slice` is the input, if it is in memory.
    pub fn new(slice: Option<&'a [u8]>, options: ReadOptions) -> Self {
        Self {
            window: Window::borrowing(),
            start: 0,
            at: 0,
            mode: Mode::Beginning,
            name: Span::default(),
            data: None,
            buffer: String::new(),
            opens: false,
            closes: false,
            attributes: Vec::new(),
            given_defaults: Vec::new(),
            open: OpenStack::default(),
            start_positions: StartPositions::default(),
            namespaces: Namespaces::default(),
            namespace_faults: Vec::new(),
            declaration: None,
            dtd: Dtd::initial(&options),
            has_root: false,
            root_name: String::new(),
            frames: Vec::new(),
            spare_windows: Vec::new(),
            floor: 0,
            plain_depth: 0,
            expander: Expander::new(&options),
            source: Source::new(slice, &options),
            awaited: Awaited::default(),
            decodes: true,
            is_fragment: options.fragments,
            is_part: false,
            closed_outer: None,
            options,
        }
    }

    /// One for those who only look at the source, or copy it. It leaves text undecoded.
    pub fn inspecting(options: ReadOptions) -> Self {
        Self { decodes: false, ..Self::new(None, options) }
    }

    /// Whether it decodes text from now on.
    pub fn set_decoding(&mut self, on: bool) {
        self.decodes = on;
    }

    /// After the end of a document, goes on to the next of a sequence. Returns whether there is one.
    #[inline(never)]
    pub fn next_document(&mut self) -> bool {
        let has_next = self.source.next_document(&mut self.window);
        if has_next {
            (self.start, self.at, self.mode) = (0, 0, Mode::Beginning);
            (self.declaration, self.dtd) = (None, Dtd::initial(&self.options));
            self.expander.version = self.window.version;
        }
        has_next
    }

    /// Reads the input as content, not as a document.
    pub fn read_as_fragment(&mut self) {
        (self.mode, self.is_fragment) = (Mode::Content, true);
    }

    #[inline(always)]
    pub fn next(&mut self) -> Lex<Token> {
        match self.plain_token() {
            Some(token) => Ok(token),
            None => self.any_token(),
        }
    }

    /// The next token, without the shortcuts of [`Self::plain_token`].
    #[inline(never)]
    pub fn any_token(&mut self) -> Lex<Token> {
        if self.mode == Mode::SelfClosed {
            return Ok(self.end_element());
        }
        if self.mode == Mode::Closed {
            self.namespaces.leave(self.open.len());
            self.mode = if self.open.is_empty() && !self.is_fragment {
                Mode::Outside
            } else {
                Mode::Content
            };
        }
        self.start = self.at;
        match self.mode {
            Mode::Section => self.section(self.at, false),
            Mode::Beginning => self.beginning(),
            Mode::Outside => self.outside(),
            Mode::DtdInstruction(index) => self.dtd_instruction(index),
            Mode::Content | Mode::SelfClosed | Mode::Closed => self.content(),
        }
    }

    /// Where the next token of the document starts, in the decoded text.
    #[inline(always)]
    pub fn offset(&self) -> u64 {
        self.source.base + self.document_index(self.at) as u64
    }

    /// The span of the current token in the window.
    #[inline(always)]
    pub fn span(&self) -> Span {
        Span::new(self.start, self.at)
    }

    /// The current token as it was written.
    #[inline(always)]
    pub fn source_text(&self) -> &str {
        self.span().of(&self.window.text)
    }

    /// The name of the element or entity.
    #[inline(always)]
    pub fn name(&self) -> &str {
        self.name.of(&self.window.text)
    }

    /// The characters of the text, section, comment or instruction.
    #[inline(always)]
    pub fn data(&self) -> &str {
        match self.data {
            Some(span) => span.of(&self.window.text),
            None => &self.buffer,
        }
    }

    /// Where the decoded text has those characters, if they stand in the document as they are.
    #[cfg(feature = "serde")]
    #[inline(always)]
    pub fn verbatim(&self) -> Option<Span> {
        self.in_decoded_text(self.data?)
    }

    /// Where it has `span` of the window, unless that is an entity's.
    #[cfg(feature = "serde")]
    #[inline(always)]
    pub fn in_decoded_text(&self, span: Span) -> Option<Span> {
        let base = self.source.base as usize;
        self.in_document().then(|| Span::new(base + span.start, base + span.end))
    }

    /// Where the characters of the section stand, without its markers.
    #[inline(always)]
    pub fn section_content(&self) -> Span {
        let (opener, closer) =
            (usize::from(self.opens) * OPENER.len(), usize::from(self.closes) * CLOSER.len());
        Span::new(self.start + opener, self.at - closer)
    }

    /// It is empty before the root element, and unless the parser is [inspecting](Self::inspecting).
    pub fn root_name(&self) -> &str {
        &self.root_name
    }

    /// The target of the instruction.
    pub fn target(&self) -> &str {
        match self.mode {
            Mode::DtdInstruction(next) => &self.dtd().instructions[next as usize - 1].target,
            _ => self.name(),
        }
    }
}
