//! An element as a map, for types that do not say which fields they have.

use std::collections::HashMap;
use std::io::Read;
use std::vec;

use serde::de::value::StrDeserializer;
use serde::de::{DeserializeSeed, Deserializer, Error as _, MapAccess, SeqAccess, Visitor};

use super::node::{Naming, Node};
use super::tape::{Kind, Tape};
use super::{Names, TEXT, delegate, tuples_as_sequences};
use crate::error::{Error, Result};

/// Each name comes once, since a map would let a second value overwrite the first.
pub(super) struct Map<'n, 't, 'de, R> {
    tape: &'n mut Tape<'t, 'de, R>,
    parent: usize,
    /// The children by name. The element's text is an empty group.
    groups: vec::IntoIter<Vec<usize>>,
    current: Vec<usize>,
}

impl<'n, 't, 'de, R: Read> Map<'n, 't, 'de, R> {
    pub fn new(tape: &'n mut Tape<'t, 'de, R>, parent: usize) -> Result<Self> {
        let has_text = tape.has_text(parent)?;
        let (mut groups, mut by_name) = (Vec::<Vec<usize>>::new(), HashMap::new());
        for child in tape.children(parent).filter(|&it| !tape.name(it).is_empty()) {
            let group = *by_name.entry(tape.name(child)).or_insert(groups.len());
            groups.resize_with(groups.len().max(group + 1), Vec::new);
            groups[group].push(child);
        }
        groups.extend((has_text && !tape.has_only_layout(parent)).then(Vec::new));
        Ok(Self { tape, parent, groups: groups.into_iter(), current: Vec::new() })
    }
}

impl<'de, R: Read> MapAccess<'de> for Map<'_, '_, 'de, R> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some(group) = self.groups.next() else { return Ok(None) };
        self.current = group;
        seed.deserialize(StrDeserializer::new(
            self.current.first().map_or(TEXT, |&it| self.tape.name(it)),
        ))
        .map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        let Some(&first) = self.current.first() else {
            return seed.deserialize(self.tape.text(self.parent)?);
        };
        let mut group = Group { tape: self.tape, members: &self.current, taken: 0 };
        seed.deserialize(&mut group).map_err(|error| match group.taken {
            0 => self.tape.locate(error, first, None),
            number => self.tape.locate(error, self.current[number - 1], Some(number)),
        })
    }
}

/// The children of one name.
struct Group<'g, 't, 'de, R> {
    tape: &'g mut Tape<'t, 'de, R>,
    members: &'g [usize],
    taken: usize,
}

impl<'t, 'de, R: Read> Group<'_, 't, 'de, R> {
    fn single(&mut self) -> Result<Node<'_, 't, 'de, R>> {
        match *self.members {
            [only] => Ok(Node::new(self.tape, only, Naming::ByContent)),
            _ => Err(Error::custom(format_args!(
                "expected one of these, but there are {}",
                self.members.len()
            ))),
        }
    }
}

impl<'de, R: Read> Deserializer<'de> for &mut Group<'_, '_, 'de, R> {
    type Error = Error;

    delegate! {
        single: scalars deserialize_unit() deserialize_map()
        deserialize_unit_struct(name: &'static str)
        deserialize_struct(name: &'static str, fields: Names)
        deserialize_enum(name: &'static str, variants: Names)
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.members.len() == 1 {
            self.single()?.deserialize_any(visitor)
        } else {
            visitor.visit_seq(self)
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match *self.members {
            [only] if self.tape.is_none(only)? => visitor.visit_none(),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.tape.entries[self.members[0]].kind == Kind::Attribute {
            return self.single()?.deserialize_seq(visitor);
        }
        let value = visitor.visit_seq(&mut *self)?;
        if self.taken == self.members.len() {
            Ok(value)
        } else {
            Err(Error::custom(format_args!("expected only {} of these", self.taken)))
        }
    }

    tuples_as_sequences!();
}

impl<'de, R: Read> SeqAccess<'de> for Group<'_, '_, 'de, R> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some(&member) = self.members.get(self.taken) else { return Ok(None) };
        self.taken += 1;
        seed.deserialize(Node::new(self.tape, member, Naming::ByContent)).map(Some)
    }
}
