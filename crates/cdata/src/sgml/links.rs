//! What attributes refer to: IDs and entities.
//!
//! SGML takes `Top` and `top` for one ID, and XML does not. So a reference gets its ID's spelling,
//! and events wait while one has come before its ID.

use std::collections::HashMap;

use super::SgmlEvent;
use super::dtd::{EntityKind, ExternalKind, TokenForm, Word};
use super::input::Place;
use super::parser::Parser;
use crate::chars::Quoted;
use crate::dtd::External;
use crate::error::{ErrorKind, Result};

#[derive(Default)]
pub(super) struct Ids {
    /// Both are by the folded name.
    spellings: HashMap<Word, Word>,
    /// The place of the first reference, and where each is.
    awaited: HashMap<Word, (Place, Vec<Slot>)>,
}

/// A token in an event that waits.
#[derive(Clone, Copy)]
struct Slot {
    event: usize,
    attribute: usize,
    offset: usize,
}

impl Ids {
    pub fn are_awaited(&self) -> bool {
        !self.awaited.is_empty()
    }
}

impl Parser {
    /// Says in an instruction which file each entity of `value` is, since the XML has no DTD.
    pub(super) fn name_entities(&mut self, value: &str) -> Result<()> {
        for token in value.split(' ') {
            let entity = self.dtd.entity(&self.fold_entity_name(token.into())).cloned();
            match entity.as_ref().map(|it| &it.kind) {
                Some(EntityKind::External(_, ExternalKind::Subdocument)) => {
                    return Err(self.input.unsupported("SUBDOC"));
                }
                Some(EntityKind::External(external, ExternalKind::Cdata | ExternalKind::Data)) => {
                    self.name_file(token, external)?;
                }
                Some(EntityKind::Cdata(_) | EntityKind::Sdata(_)) => {}
                _ => self.breach(format!("{} is not a data entity", Quoted(token)))?,
            }
        }
        Ok(())
    }

    pub(super) fn name_file(&mut self, entity: &str, external: &External) -> Result<()> {
        let file = external.system.as_deref().or(external.public.as_deref()).unwrap_or_default();
        self.charge(file.len())?;
        self.warn(format!(
            "the entity {} is not text, so an instruction names its file",
            Quoted(entity)
        ));
        self.emit(SgmlEvent::Instruction(format!("entity {entity} {file}")));
        Ok(())
    }

    /// For an attribute of the start that is this `event` in the queue.
    pub(super) fn link(&mut self, event: usize, attribute: usize, form: TokenForm) -> Result<()> {
        let (value, mut offset) =
            (self.value_in(event, attribute).map(|it| it.clone()).unwrap_or_default(), 0);
        for token in value.split(' ') {
            let (id, slot) = (self.fold(token.into()), Slot { event, attribute, offset });
            offset += token.len() + 1;
            match (self.ids.spellings.get(&id).cloned(), form) {
                (Some(_), TokenForm::Id) => {
                    self.breach(format!("the ID {} is used twice", Quoted(token)))?
                }
                (None, TokenForm::Id) => {
                    let waiting = self.ids.awaited.remove(&id).map(|it| it.1).unwrap_or_default();
                    for slot in waiting {
                        self.respell(slot, token);
                    }
                    self.ids.spellings.insert(id, token.into());
                }
                (Some(spelling), _) => self.respell(slot, &spelling),
                (None, _) => self
                    .ids
                    .awaited
                    .entry(id)
                    .or_insert_with(|| (self.input.place(), Vec::new()))
                    .1
                    .push(slot),
            }
        }
        Ok(())
    }

    fn value_in(&mut self, event: usize, attribute: usize) -> Option<&mut String> {
        let (_, SgmlEvent::Start { attributes, .. }) = self.events.get_mut(event)? else {
            return None;
        };
        Some(&mut attributes.get_mut(attribute)?.1)
    }

    fn respell(&mut self, Slot { event, attribute, offset }: Slot, spelling: &str) {
        let range = offset..offset + spelling.len();
        if let Some(value) =
            self.value_in(event, attribute).filter(|it| it.get(range.clone()).is_some())
        {
            value.replace_range(range, spelling);
        }
    }

    /// At the end of the document.
    pub(super) fn require_ids(&mut self) -> Result<()> {
        let mut missing: Vec<_> = self.ids.awaited.drain().collect();
        missing.sort_by(|a, b| (a.1.0.position, &a.0).cmp(&(b.1.0.position, &b.0)));
        missing.into_iter().try_for_each(|(id, (place, _))| {
            self.tolerate(
                place.error(ErrorKind::Invalid, format!("no element has the ID {}", Quoted(&id))),
            )
        })
    }
}
