//! The open elements: what may come next, and which tags were left out (ISO 8879, 7.3.1).

use std::collections::HashSet;
use std::sync::Arc;

use super::SgmlEvent;
use super::attributes::{Completed, Given};
use super::dtd::{Content, Definition, TokenForm};
use super::marked::Status;
use super::model::{DATA, State};
use super::parser::{Parser, Stage};
use super::records::Records;
use super::short::Map;
use crate::chars::{Quoted, one_of};
use crate::dtd::Model;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limit;

/// A step that looks at more of a model than this is charged for, as an expansion is.
const USUAL_WORK: usize = 512;

#[derive(Clone)]
pub(super) struct Open {
    pub id: usize,
    definition: Arc<Definition>,
    state: State,
    /// Whether it is here only because some open element includes it.
    is_included: bool,
    /// Whether its start tag ended with `/`, so that the next `/` ends it.
    pub has_null_end: bool,
    /// The short references that hold in it.
    pub map: Option<Arc<Map>>,
    /// Whether a recovery has put something into it that its model does not allow.
    is_breached: bool,
    line: u64,
}

impl Open {
    fn model(&self) -> Option<&Model> {
        if let Content::Model { model, .. } = &self.definition.content { Some(model) } else { None }
    }

    fn may_end(&self) -> bool {
        self.model().is_none_or(|model| self.state.may_end(model))
    }

    /// Is white space in it data?
    pub fn is_mixed(&self) -> bool {
        !matches!(self.definition.content, Content::Model { has_data: false, .. })
    }

    /// Is white space in it kept only because it may stand between words that do not belong there?
    pub fn keeps_stray_space(&self) -> bool {
        self.is_breached && !self.is_mixed()
    }
}

impl Parser {
    /// Makes room for the element `id`, or for data, by putting in the tags that were left out.
    /// Returns whether the element is an inclusion.
    pub(super) fn admit(&mut self, id: usize) -> Result<bool> {
        if self.recovers { self.admit_anyway(id) } else { self.imply_tags(id) }
    }

    /// If no tags can be implied that make room, it stands where it is.
    fn admit_anyway(&mut self, id: usize) -> Result<bool> {
        if let Some(is_included) = self.try_step(id)? {
            return Ok(is_included);
        }
        self.charge(self.open.len())?;
        let (open, records, events) = (self.open.clone(), self.records.clone(), self.events.len());
        let before = (self.stage, self.null_ends, self.literal, self.last_ended);
        let error = match self.imply_tags(id) {
            Err(error) if error.kind() == ErrorKind::Invalid => error,
            outcome => return outcome,
        };
        std::mem::take(&mut self.open).iter().for_each(|it| self.count(it, -1));
        open.iter().for_each(|it| self.count(it, 1));
        (self.open, self.records) = (open, records);
        (self.stage, self.null_ends, self.literal, self.last_ended) = before;
        self.events.truncate(events);
        self.tolerate(error)?;
        let root = self.dtd.root;
        if self.stage == Stage::BeforeRoot {
            self.dtd.elements[root].definition.get_or_insert_with(Definition::of_unknown);
            self.open_element(root, Given::default(), false, false)?;
        }
        if self.open.is_empty() {
            self.push_open(root, Definition::of_unknown(), false, false)?;
        }
        if let Some(open) = self.open.last_mut() {
            open.is_breached = true;
        }
        Ok(false)
    }

    fn imply_tags(&mut self, id: usize) -> Result<bool> {
        let mut has_implied_start = false;
        // The complaint is about the place where the token stands, not where the search ends.
        let mut first_refusal = None;
        loop {
            if let Some(is_included) = self.try_step(id)? {
                return Ok(is_included);
            }
            if first_refusal.is_none() || has_implied_start {
                first_refusal = self.open.last().cloned();
            }
            let required = match self.open.last() {
                Some(open)
                    if open.may_end() && open.definition.may_omit_end && !has_implied_start =>
                {
                    self.close()?;
                    continue;
                }
                Some(open) => open.model().and_then(|model| open.state.required(model)),
                None => (self.stage == Stage::BeforeRoot).then_some(self.dtd.root),
            };
            let may_be_implied = |&required: &usize| {
                let definition = self.dtd.elements[required].definition.as_ref();
                definition.is_some_and(|it| {
                    it.may_omit_start && matches!(it.content, Content::Model { .. } | Content::Any)
                })
            };
            match required.filter(may_be_implied) {
                Some(required) if self.try_step(required)?.is_some() => {
                    self.charge(self.dtd.elements[required].name.len() * 2)?;
                    self.open_element(required, Given::default(), false, false)?;
                    has_implied_start = true;
                }
                _ => return Err(self.not_allowed(id, first_refusal.as_ref())),
            }
        }
    }

    /// Steps over `id` in the innermost element. None if it cannot stand there.
    fn try_step(&mut self, id: usize) -> Result<Option<bool>> {
        let (is_excluded, is_included) = self
            .dtd
            .elements
            .get(id)
            .map_or((false, false), |it| (it.excluded > 0, it.included > 0));
        let Some(open) = self.open.last_mut() else {
            return Ok((self.stage == Stage::BeforeRoot && id == self.dtd.root).then_some(false));
        };
        let mut work = 0;
        let fits = !is_excluded
            && match &open.definition.content {
                Content::Model { model, .. } => open.state.step(model, id, &mut work),
                Content::Any => true,
                _ => id == DATA,
            };
        if work > USUAL_WORK {
            self.charge(work)?;
        }
        Ok((fits || (is_included && !is_excluded)).then_some(!fits))
    }

    fn not_allowed(&self, id: usize, parent: Option<&Open>) -> Error {
        let what = self
            .dtd
            .elements
            .get(id)
            .map_or("text".to_owned(), |it| format!("the element {}", Quoted(&it.name)));
        self.input.invalid(match parent {
            Some(open) => {
                let name = Quoted(&self.dtd.elements[open.id].name);
                let reason = match self.dtd.elements.get(id) {
                    Some(element) if element.excluded > 0 => {
                        "an open element excludes it".to_owned()
                    }
                    _ => format!("expected {}", self.expected(open)),
                };
                let note = if open.is_mixed() {
                    ", where white space and line ends count as text"
                } else {
                    ""
                };
                format!("{what} is not allowed here in {name}{note}; {reason}")
            }
            _ if self.stage == Stage::Instance => format!("{what} stands after the root element"),
            _ => format!(
                "{what} is not allowed here; expected {}",
                Quoted(&self.dtd.elements[self.dtd.root].name)
            ),
        })
    }

    fn expected(&self, open: &Open) -> String {
        let name = |id: usize| {
            self.dtd.elements.get(id).map_or("text".to_owned(), |it| Quoted(&it.name).to_string())
        };
        let mut seen = HashSet::new();
        let next = open.model().into_iter().flat_map(|model| open.state.expected(model));
        let next = next.filter(|&id| seen.insert(id)).map(name);
        one_of(open.may_end().then(|| "its end tag".to_owned()).into_iter().chain(next))
    }

    /// Opens an element that has been admitted. An empty one is closed again at once.
    pub(super) fn open_element(
        &mut self,
        id: usize,
        given: Given,
        is_included: bool,
        has_null_end: bool,
    ) -> Result<()> {
        self.check(Limit::Depth, self.open.len() + 1)?;
        let Completed { attributes, is_empty: is_referenced, linked } = self.complete(id, given)?;
        let element = &self.dtd.elements[id];
        let (name, Some(definition)) = (element.name.to_string(), element.definition.clone())
        else {
            return Err(self
                .input
                .invalid(format!("the element {} is not declared", Quoted(&element.name))));
        };
        if let exceptions @ USUAL_WORK.. = definition.inclusions.len() + definition.exclusions.len()
        {
            self.charge(exceptions)?;
        }
        if is_included {
            self.records.push(Records::default());
        } else {
            self.release_record_end(Records::start_tag);
        }
        for &(attribute, _) in linked.iter().filter(|it| it.1 == TokenForm::Entity) {
            self.name_entities(&attributes[attribute].1)?;
        }
        let event = self.events.len();
        self.emit(SgmlEvent::Start { name, attributes });
        for (attribute, form) in linked.into_iter().filter(|it| it.1 != TokenForm::Entity) {
            self.link(event, attribute, form)?;
        }
        self.stage = Stage::Instance;
        self.null_ends += usize::from(has_null_end);
        let is_empty = is_referenced || matches!(definition.content, Content::Empty);
        self.literal = match definition.content {
            Content::Cdata if !is_empty => Some((Status::Cdata, self.input.depth())),
            Content::Rcdata if !is_empty => Some((Status::Rcdata, self.input.depth())),
            _ => self.literal,
        };
        self.push_open(id, definition, is_included, has_null_end)?;
        if is_empty {
            self.pop_element();
        }
        Ok(())
    }

    fn push_open(
        &mut self,
        id: usize,
        definition: Arc<Definition>,
        is_included: bool,
        has_null_end: bool,
    ) -> Result<()> {
        let map = match &self.dtd.elements[id].map {
            Some(name) => self.map_named(name)?,
            None => self.open.last().and_then(|it| it.map.clone()),
        };
        let line = self.input.position().line;
        let open = Open {
            id,
            definition,
            state: State::default(),
            is_included,
            has_null_end,
            map,
            is_breached: false,
            line,
        };
        self.count(&open, 1);
        self.open.push(open);
        Ok(())
    }

    /// Counts an element, and its exceptions, as open or as open no longer.
    fn count(&mut self, open: &Open, change: isize) {
        let (elements, add) = (&mut self.dtd.elements, |count: &mut usize| {
            *count = count.saturating_add_signed(change)
        });
        add(&mut elements[open.id].open);
        open.definition.inclusions.iter().for_each(|&id| add(&mut elements[id].included));
        open.definition.exclusions.iter().for_each(|&id| add(&mut elements[id].excluded));
    }

    /// Closes the innermost element, which must be complete.
    pub(super) fn close(&mut self) -> Result<()> {
        if let Some(open) = self.open.last().filter(|open| !open.may_end()) {
            let name = Quoted(&self.dtd.elements[open.id].name);
            self.breach(format!("{name} ends too early; expected {}", self.expected(open)))?;
        }
        self.pop_element();
        Ok(())
    }

    /// Closes the elements inside the innermost that `is_wanted`, whose end tags were left out.
    pub(super) fn close_inside(&mut self, is_wanted: impl Fn(&Open) -> bool) -> Result<()> {
        while let Some(open) = self.open.last().filter(|open| !is_wanted(open)) {
            if !open.definition.may_omit_end {
                let name = Quoted(&self.dtd.elements[open.id].name);
                self.breach(format!(
                    "{name} from line {} is still open, and its end tag cannot be left out",
                    open.line
                ))?;
            }
            self.close()?;
        }
        Ok(())
    }

    fn pop_element(&mut self) {
        let Some(open) = self.open.pop() else { return };
        self.count(&open, -1);
        self.null_ends -= usize::from(open.has_null_end);
        self.literal = self.literal.filter(|_| self.in_marked_literal);
        (self.last_ended, self.after_return) = (Some(open.id), false);
        if open.is_included {
            self.records.pop();
        }
        self.note(if open.is_included { Records::markup } else { Records::end_tag });
        // A recovery leaves the root open, for what may follow it.
        if !(self.recovers && self.open.is_empty()) {
            self.emit(SgmlEvent::End(self.dtd.elements[open.id].name.to_string()));
        }
    }
}
