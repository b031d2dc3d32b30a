//! Reading from somewhere else for a while: an entity, or a repaired token.

use std::sync::Arc;

use super::{Mode, Parser, Token};
use crate::chars::{Quoted, Version, leading_name};
use crate::dtd::{Dtd, Entity, Replacement};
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

impl<'a> Parser<'a> {
    /// Whether the current token is in the document's own text.
    #[inline(always)]
    pub fn in_document(&self) -> bool {
        self.frames.is_empty()
    }

    /// How many entities are being read.
    pub fn entity_depth(&self) -> usize {
        self.frames.len()
    }

    /// The reference to the innermost of those, as it was written.
    pub fn reference_text(&self) -> &str {
        self.frames.last().map_or("", |frame| frame.replaced.of(&frame.window.text))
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
        let expansion = match Dtd::or_none(&self.dtd).entity(name, at)? {
            Some(entity) => {
                self.expander.expand(entity, open, at)?.map(|it| (Arc::clone(entity), it.clone()))
            }
            None => None,
        };
        let Some((entity, replacement)) = expansion else {
            self.at = end;
            return Ok(Token::Unloaded);
        };
        let mut window = self.spare_windows.pop().unwrap_or_default();
        window.reset(&replacement.text, self.window.version, true);
        self.enter(Span::new(at, end), window);
        (self.start, self.at, self.floor) = (replacement.start, replacement.start, self.open.len());
        if let Some(frame) = self.frames.last_mut() {
            frame.entity = Some((entity, replacement));
        }
        Ok(Token::EntityStart)
    }

    /// Reads what `write` makes of the document's text in place of `span`, which starts where the
    /// parser stands. An `EntityEnd` follows its tokens.
    pub fn substitute(&mut self, span: Span, write: impl FnOnce(&str, Version, &mut String)) {
        let (mut window, version) =
            (self.spare_windows.pop().unwrap_or_default(), self.window.version);
        window.rewrite(version, |xml| write(&self.window.text, version, xml));
        self.enter(span, window);
        (self.start, self.at) = (0, 0);
    }

    fn enter(&mut self, replaced: Span, window: Window<'a>) {
        let window = std::mem::replace(&mut self.window, window);
        self.frames.push(Frame { window, replaced, floor: self.floor, entity: None });
        self.allow_plain_tags();
    }

    /// Returns to the document after a fault. Only a checkpoint can make it read on from there.
    pub fn leave_frames(&mut self) {
        while !self.in_document() {
            self.leave_frame();
        }
    }

    /// Whether the current token is in an entity's text.
    pub fn in_entity(&self) -> bool {
        self.frames.last().is_some_and(|frame| frame.entity.is_some())
    }

    /// The declared entity whose use has led to an unsettled `fault`, and whether the reference to
    /// it is in an attribute.
    pub fn entity_at(&self, fault: &Fault) -> Option<(&str, bool)> {
        if let Some((entity, _)) = self.frames.iter().find_map(|frame| frame.entity.as_ref()) {
            return Some((&entity.name, false));
        }
        let name = leading_name(self.window.text.get(fault.at..)?.strip_prefix('&')?);
        let is_used =
            matches!(fault.cause, Cause::Syntax) && self.dtd().entities.contains_key(name);
        is_used.then_some((name, fault.at != self.start))
    }

    /// Returns to the outer window, after what the inner one stood for.
    fn leave_frame(&mut self) {
        if let Some(mut frame) = self.frames.pop() {
            // A repair may have supplied the declaration.
            frame.window.set_version(self.window.version);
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
