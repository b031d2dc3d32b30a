//! An element's attributes, children and text as the fields of a struct.

use std::io::Read;

use serde::de::value::{BorrowedStrDeserializer, StrDeserializer};
use serde::de::{DeserializeSeed, Deserializer, MapAccess, Visitor};

use super::list::{FieldSet, List, Members};
use super::node::{Naming, Node};
use super::simple::Simple;
use super::tape::{Interest, Kind, Tape};
use super::{Names, TEXT, VALUE, delegate, tuples_as_sequences};
use crate::error::{Error, Result};

/// What the key that was given last stands for.
#[derive(Clone, Copy)]
enum Role {
    /// The field's number, and whether the name was its own, prefix and all.
    Field(usize, bool),
    Value,
    /// All of the element's own text.
    Text,
    /// Serde is told of these too, in case it is to deny them.
    Unknown,
}

pub(super) struct Fields<'n, 't, 'de, R> {
    tape: &'n mut Tape<'t, 'de, R>,
    parent: usize,
    names: Names,
    takes_text: bool,
    takes_value: bool,
    /// The child of the last key, from which the next is sought.
    child: usize,
    role: Role,
    /// The fields that have had a child of their very name.
    given: FieldSet,
    /// The same for the children to come, once they have been looked through.
    coming: Option<FieldSet>,
    /// The first white space that may belong to `$value`.
    space: Option<usize>,
    /// Whether `$value` has had its list, and whether `$text` has had its turn.
    has_listed: bool,
    is_done: bool,
}

impl<'n, 't, 'de, R: Read> Fields<'n, 't, 'de, R> {
    pub fn new(tape: &'n mut Tape<'t, 'de, R>, parent: usize, names: Names) -> Self {
        let (takes_text, takes_value) = (names.contains(&TEXT), names.contains(&VALUE));
        let (wanted, drops_space) =
            (if takes_value { &[] } else { names }, !takes_text && !takes_value);
        tape.entries[parent].interest = Interest { names: wanted, drops_space, has_unknown: false };
        let (child, role) = (parent + 1, Role::Unknown);
        Self {
            tape,
            parent,
            names,
            takes_text,
            takes_value,
            child,
            role,
            given: FieldSet::default(),
            coming: None,
            space: None,
            has_listed: false,
            is_done: false,
        }
    }

    /// The `<link>` that follows an `<atom:link>`.
    fn exact_sibling(&mut self, field: usize) -> Result<Option<usize>> {
        if self.coming.is_some_and(|it| it.surely_lacks(field)) {
            return Ok(None);
        }
        let (tape, mut from, mut coming) = (&mut *self.tape, self.child, FieldSet::default());
        let is_attribute = tape.entries[from].kind == Kind::Attribute;
        while let Some(child) = tape.child(self.parent, from)? {
            if is_attribute && tape.entries[child].kind != Kind::Attribute {
                return Ok(None);
            }
            from = match tape.field(child, self.names) {
                Some((found, true)) if found == field => return Ok(Some(child)),
                None if !self.takes_value => tape.skip(child)?,
                found => {
                    if let Some((other, true)) = found {
                        coming.add(other);
                    }
                    tape.load(child)?
                }
            };
        }
        self.coming = Some(coming);
        Ok(None)
    }

    fn next_role(&mut self) -> Result<Option<Role>> {
        while let Some(child) = self.tape.child(self.parent, self.child)? {
            self.child = child;
            let kind = self.tape.entries[child].kind;
            match kind {
                Kind::Element | Kind::Attribute => {
                    return Ok(Some(
                        match self.tape.field(child, self.names).filter(|&it| self.given.admits(it))
                        {
                            Some((field, is_exact)) => Role::Field(field, is_exact),
                            None if kind == Kind::Element && self.takes_value => Role::Value,
                            None => Role::Unknown,
                        },
                    ));
                }
                _ if self.takes_text => self.child += 1,
                Kind::Text => {
                    return Ok(Some(if self.takes_value { Role::Value } else { Role::Unknown }));
                }
                Kind::Space
                    if self.takes_value
                        && !self.has_listed
                        && !self.tape.entries[self.parent].has_elements =>
                {
                    return Ok(Some(Role::Value));
                }
                Kind::Space => (self.space, self.child) = (self.space.or(Some(child)), child + 1),
            }
        }
        let is_due = self.takes_text && !std::mem::replace(&mut self.is_done, true);
        Ok((is_due && self.tape.has_text(self.parent)?).then_some(Role::Text))
    }
}

impl<'de, R: Read> MapAccess<'de> for Fields<'_, '_, 'de, R> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some(role) = self.next_role()? else { return Ok(None) };
        self.role = role;
        let key = match role {
            Role::Field(field, _) => self.names[field],
            Role::Value => VALUE,
            Role::Text => TEXT,
            Role::Unknown => {
                let name = Some(self.tape.name(self.child)).filter(|it| !it.is_empty());
                let key = seed.deserialize(StrDeserializer::new(name.unwrap_or(TEXT)));
                return key.map(Some).map_err(|it| self.tape.locate(it, self.child, None));
            }
        };
        seed.deserialize(BorrowedStrDeserializer::new(key)).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        if matches!(self.role, Role::Text) {
            let (is_layout, text) =
                (self.tape.has_only_layout(self.parent), self.tape.text(self.parent)?);
            return seed.deserialize(if is_layout {
                Simple::Layout(text.as_str().to_owned())
            } else {
                text
            });
        }
        let mut chosen = Some(self.child);
        let value = seed.deserialize(Field { fields: self, chosen: &mut chosen });
        match chosen {
            Some(child) => self.tape.conclude(child, None, value),
            None => value,
        }
    }
}

/// The value for the last key. Only its type tells whether that is one child or a list.
struct Field<'f, 'n, 't, 'de, R> {
    fields: &'f mut Fields<'n, 't, 'de, R>,
    /// The child that it has been read from, unless it is a list.
    chosen: &'f mut Option<usize>,
}

impl<'f, 't, 'de, R: Read> Field<'f, '_, 't, 'de, R> {
    #[inline]
    fn single(self) -> Result<Node<'f, 't, 'de, R>> {
        let (fields, mut child) = (self.fields, self.chosen.unwrap_or_default());
        if let Role::Field(field, is_exact) = fields.role {
            let exact = if is_exact { Some(child) } else { fields.exact_sibling(field)? };
            if exact.is_some() {
                fields.given.add(field);
            }
            child = exact.unwrap_or(child);
        }
        *self.chosen = Some(child);
        let naming =
            if matches!(fields.role, Role::Value) { Naming::ByTag } else { Naming::ByContent };
        Ok(Node::new(fields.tape, child, naming))
    }
}

impl<'de, R: Read> Deserializer<'de> for Field<'_, '_, '_, 'de, R> {
    type Error = Error;

    delegate! {
        single: scalars deserialize_any() deserialize_ignored_any() deserialize_unit() deserialize_map()
        deserialize_unit_struct(name: &'static str)
        deserialize_struct(name: &'static str, fields: Names)
        deserialize_enum(name: &'static str, variants: Names)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.fields.tape.is_none(self.fields.child)? {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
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
        let Fields { parent, names, child, .. } = *self.fields;
        let (from, members) = match self.fields.role {
            _ if self.fields.tape.entries[child].kind == Kind::Attribute => {
                return self.single()?.deserialize_seq(visitor);
            }
            Role::Field(field, _) => (child, Members::Field(names, field)),
            _ => (self.fields.space.unwrap_or(child), Members::Others(names, self.fields.given)),
        };
        *self.chosen = None;
        self.fields.has_listed |= matches!(members, Members::Others(..));
        List::new(self.fields.tape, parent, from, members).visit(visitor)
    }

    tuples_as_sequences!();
}
