//! Reading from somewhere else for a while: an entity, or a repaired token.

use std::sync::Arc;

use super::{Mode, Parser, Token};
use crate::chars::Quoted;
use crate::dtd::{Entity, Replacement};
use crate::limits::Limit;
use crate::token::{Cause, Fault, Lex, Reference, Span, Window, reference};

/// A window that is waiting for an inner one to end.
#[derive(Clone, Debug)]
pub(super) struct Frame<'a> {
    pub window: Window<'a>,
    /// What the inner window stands for.
    pub replaced: Span,
    floor: usize,
    /// None for a repair.
    pub entity: Option<(Arc<Entity>, Replacement)>,
}

impl Parser<'_> {
    /// Whether the current token is in the document's own text.
    #[inline(always)]
    pub fn in_document(&self) -> bool {
        self.frames.is_empty()
    }

    /// Where the document has `index` of the window, or the reference that led there.
    #[inline(always)]
    pub fn document_index(&self, index: usize) -> usize {
        self.frames.first().map_or(index, |frame| frame.replaced.start)
    }

    /// Tells the budget how much of the document has been read.
    pub(super) fn note_progress(&mut self) {
        let read = self.source.base + self.document_index(self.at) as u64;
        self.expander.budget.document = self.expander.budget.document.max(read);
    }

    /// \[68\] `EntityRef` in content.
    pub(super) fn entity_reference(&mut self) -> Lex<Token> {
        let at = self.at;
        self.note_progress();
        let (Reference::Entity(name), end) = reference(&self.window.text, at, self.window.version)?
        else {
            return Err(self.window.unexpected(at, "text"));
        };
        self.name = Span::new(at + 1, end - 1);
        self.check_length(Limit::Name, self.name)?;
        let open = self.frames.iter().filter_map(|frame| Some(&*frame.entity.as_ref()?.0));
        let expansion = match self.dtd.entity(name, at)? {
            Some(entity) => {
                self.expander.expand(entity, open, at)?.map(|it| (Arc::clone(entity), it.clone()))
            }
            None => None,
        };
        let Some((entity, replacement)) = expansion else {
            self.at = end;
            return Ok(Token::Unloaded);
        };
        self.enter(Span::new(at, end), &replacement.text, true);
        (self.start, self.at, self.floor) = (replacement.start, replacement.start, self.open.len());
        if let Some(frame) = self.frames.last_mut() {
            frame.entity = Some((entity, replacement));
        }
        Ok(Token::EntityStart)
    }

    /// Reads `text` in place of `span`, which starts at the current token.
    pub fn substitute(&mut self, span: Span, text: &str) {
        self.enter(span, text, false);
        (self.start, self.at) = (0, 0);
    }

    fn enter(&mut self, replaced: Span, text: &str, is_replacement: bool) {
        let mut window = self.spare_windows.pop().unwrap_or_default();
        window.reset(text, self.window.version, is_replacement);
        let window = std::mem::replace(&mut self.window, window);
        self.frames.push(Frame { window, replaced, floor: self.floor, entity: None });
        self.allow_plain_tags();
    }

    /// Gives up on the entities that are being read, and on the elements that they have opened.
    /// Returns how many those were.
    pub fn abandon_entities(&mut self) -> usize {
        let depth = self.open.len();
        while !self.in_document() {
            while self.open.len() > self.floor {
                self.open.pop();
            }
            self.leave_frame();
        }
        self.end_element();
        depth - self.open.len()
    }

    /// Returns to the outer window, after what the inner one stood for.
    pub fn leave_frame(&mut self) {
        if let Some(frame) = self.frames.pop() {
            self.spare_windows.push(std::mem::replace(&mut self.window, frame.window));
            (self.start, self.at, self.floor) =
                (frame.replaced.end, frame.replaced.end, frame.floor);
            self.allow_plain_tags();
        }
    }

    #[cold]
    pub(super) fn end_of_window(&mut self) -> Lex<Token> {
        let at = self.at;
        let innermost =
            || Quoted(&format!("<{}>", self.open.innermost().unwrap_or_default())).to_string();
        match self.frames.last() {
            Some(Frame { entity: None, .. }) => {}
            Some(_) if self.mode == Mode::Section => {
                return Err(Fault::syntax(at, "a section is not closed"));
            }
            Some(_) if self.open.len() > self.floor => {
                return Err(Fault::syntax(at, format!("{} is not closed", innermost())));
            }
            Some(_) => {}
            None if !self.window.is_last => return Err(Fault::incomplete()),
            None if self.mode == Mode::Section => {
                return Err(Fault::new(
                    Cause::Truncated,
                    at,
                    "the input ends inside a CDATA section",
                ));
            }
            None if !self.open.is_empty() => {
                let opened = self
                    .innermost_position()
                    .map(|it| format!(" from line {}", it.line))
                    .unwrap_or_default();
                let message =
                    format!("the document ends while {}{opened} is still open", innermost());
                return Err(Fault::new(Cause::Truncated, at, message));
            }
            None if self.has_root || self.is_fragment => return Ok(Token::Eof),
            None => return Err(Fault::syntax(at, "the document has no root element")),
        }
        self.leave_frame();
        Ok(Token::EntityEnd)
    }
}
