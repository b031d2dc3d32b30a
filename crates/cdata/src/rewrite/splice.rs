//! Copies the source to the output, with edits spliced in. Nothing is ever serialised anew.

use std::io::Write;

use crate::chars::Version;
use crate::encoding::Encoding;
use crate::error::Result;
use crate::parse::Parser;
use crate::token::{Declaration, Span};
use crate::write::{Output, join};

/// How the output is stored.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Storage {
    pub encoding: Encoding,
    pub has_mark: bool,
}

pub(crate) struct Splicer<W> {
    output: Output<W>,
    /// The newest output. It keeps enough of its end for [`join`] to see.
    pub buffer: String,
    /// Everything before this offset of the decoded text has been copied or replaced.
    copied: u64,
    /// Whether the output is in a section at the latest edit.
    pub in_section: bool,
    /// None until the input's encoding is known.
    storage: Option<Storage>,
    /// Whether the input's own bytes are of use.
    keeps_spellings: bool,
    version: Version,
}

impl<W: Write> Splicer<W> {
    pub fn new(output: W) -> Self {
        Self {
            output: Output::new(output),
            buffer: String::new(),
            copied: 0,
            in_section: false,
            storage: None,
            keeps_spellings: true,
            version: Version::V1_0,
        }
    }

    /// Hands on all that has been copied, and returns where it went.
    pub fn write_out(&mut self) -> Result<&mut W> {
        self.drain(self.buffer.len())?;
        self.output.write_out()
    }

    /// Chooses how the output is stored, while it has only been ASCII. By default it is as the input.
    pub fn store_as(&mut self, storage: Storage, parser: &Parser<'_>) -> Result<()> {
        self.storage = Some(storage);
        self.keeps_spellings = storage.encoding == parser.source().detected().encoding;
        self.output.set_encoding(storage.encoding);
        self.output.write(if storage.has_mark { "\u{FEFF}" } else { "" })
    }

    /// Puts right a label that the user has overruled, since the output would keep it. The parser
    /// must have read the start of the document. Returns whether there was one.
    pub fn correct_label(
        &mut self,
        parser: &Parser<'_>,
        declaration: Option<Declaration>,
    ) -> Result<bool> {
        let (detected, text) = (parser.source().detected(), &parser.document_window().text);
        let is_wrong = match declaration.filter(|it| it.label.is_some()) {
            Some(declaration) => declaration.check_encoding(text, detected.encoding).is_err(),
            None => detected.needs_label(),
        };
        if !is_wrong || !parser.source().is_forced() || parser.options().is_decoded {
            return Ok(false);
        }
        let (span, xml) = Declaration::with_label(declaration, text, detected.label());
        self.replace(parser, span, &xml).map(|()| true)
    }

    /// The index in the document's window up to which the source is dealt with.
    #[inline(always)]
    pub fn cursor(&self, parser: &Parser<'_>) -> usize {
        (self.copied - parser.source().base) as usize
    }

    /// Leaves out the source up to `offset`, if it has not come that far. Someone else has it.
    pub fn skip_to(&mut self, offset: u64) {
        self.copied = self.copied.max(offset);
    }

    /// Copies the source up to `end` of the document's window.
    #[inline(always)]
    pub fn copy_to(&mut self, parser: &Parser<'_>, end: usize) -> Result<()> {
        let span = Span::new(self.cursor(parser), end);
        if span.start >= span.end {
            return Ok(());
        }
        self.copied = parser.source().base + end as u64;
        self.version = parser.window().version;
        if self.storage.is_none() || parser.source().has_spellings() {
            return self.copy_with_spellings(parser, span);
        }
        let text = span.of(&parser.document_window().text);
        if text.len() >= 16 << 10 {
            return self.copy_long(text);
        }
        self.push(text);
        self.hand_on()
    }

    /// Only its ends go through the buffer, where they can meet an edit.
    #[inline(never)]
    fn copy_long(&mut self, text: &str) -> Result<()> {
        let (head, rest) = text.split_at(text.ceil_char_boundary(4));
        let (middle, tail) = rest.split_at(rest.floor_char_boundary(rest.len() - 2));
        self.push(head);
        self.drain(self.buffer.len())?;
        self.output.write(middle)?;
        self.buffer.push_str(tail);
        Ok(())
    }

    #[cold]
    fn copy_with_spellings(&mut self, parser: &Parser<'_>, span: Span) -> Result<()> {
        self.start(parser)?;
        let (text, mut from) = (&parser.document_window().text, span.start);
        let keeps = self.keeps_spellings;
        for (at, spelling) in parser
            .source()
            .spellings(span)
            .filter(|(_, it)| (keeps || it.invalid) && it.text_len > 0)
        {
            // An edit may have taken one of the two characters that a single code stands for.
            let Some(spelled) = text[..span.end].get(at..at + usize::from(spelling.text_len))
            else {
                continue;
            };
            self.push(&text[from..at]);
            self.drain(self.buffer.len())?;
            self.output.write_as_spelled(spelled, spelling)?;
            from = at + spelled.len();
        }
        self.push(&text[from..span.end]);
        self.hand_on()
    }

    fn start(&mut self, parser: &Parser<'_>) -> Result<()> {
        let detected = parser.source().detected();
        match self.storage {
            None => self.store_as(
                Storage { encoding: detected.encoding, has_mark: detected.mark_len > 0 },
                parser,
            ),
            Some(_) => Ok(()),
        }
    }

    /// Copies the source before `span`, and leaves `span` out.
    #[inline(always)]
    pub fn remove(&mut self, parser: &Parser<'_>, span: Span) -> Result<()> {
        self.copy_to(parser, span.start)?;
        self.copied = parser.source().base + span.end as u64;
        Ok(())
    }

    #[inline(always)]
    pub fn replace(&mut self, parser: &Parser<'_>, span: Span, xml: &str) -> Result<()> {
        self.remove(parser, span)?;
        self.push(xml);
        self.hand_on_from(parser)
    }

    /// The same, and says whether `span` is inside a section.
    pub fn splice(
        &mut self,
        parser: &Parser<'_>,
        span: Span,
        xml: &str,
        in_section: bool,
    ) -> Result<()> {
        self.remove(parser, span)?;
        self.in_section = in_section;
        self.push(xml);
        self.hand_on_from(parser)
    }

    /// Adds XML at the cursor.
    #[inline(always)]
    pub fn push(&mut self, xml: &str) {
        join(xml, self.in_section, self.version, &mut self.buffer);
    }

    /// Writes the buffer if it is full, also when nothing has been copied yet.
    #[inline(always)]
    pub fn hand_on_from(&mut self, parser: &Parser<'_>) -> Result<()> {
        if self.storage.is_none() {
            self.start(parser)?;
        }
        self.hand_on()
    }

    #[inline(always)]
    fn hand_on(&mut self) -> Result<()> {
        if self.buffer.len() < 48 << 10 {
            return Ok(());
        }
        self.drain(self.buffer.floor_char_boundary(self.buffer.len() - 2))
    }

    fn drain(&mut self, len: usize) -> Result<()> {
        self.output.write(&self.buffer[..len])?;
        self.buffer.drain(..len);
        Ok(())
    }

    /// Copies the rest of the window, which need not end between two tokens.
    pub fn copy_all(&mut self, parser: &Parser<'_>) -> Result<()> {
        self.start(parser)?;
        self.copy_to(parser, parser.document_window().len())?;
        self.drain(self.buffer.len())
    }

    /// Copies the rest of the window. What follows is stored as its own document says.
    pub fn end_document(&mut self, parser: &Parser<'_>) -> Result<()> {
        self.copy_all(parser)?;
        self.output.end_shift();
        self.storage = None;
        Ok(())
    }

    pub fn finish(mut self, parser: &Parser<'_>) -> Result<()> {
        self.end_document(parser)?;
        self.close()
    }

    pub fn close(self) -> Result<()> {
        self.output.finish().map(drop)
    }
}
