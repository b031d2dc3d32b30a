//! Children as the items of a list.

use std::io::Read;

use serde::de::{DeserializeSeed, Deserializer, Error as _, SeqAccess, Visitor};

use super::node::{Naming, Node};
use super::tape::{Kind, Tape};
use super::{Names, TEXT, VALUE, delegate};
use crate::error::{Error, Result};

/// Which children belong to a list, among the fields of their parent.
#[derive(Clone, Copy)]
pub(super) enum Members {
    Field(Names, usize),
    /// All that no field takes.
    Others(Names, FieldSet),
}

/// Some of a struct's first 128 fields.
#[derive(Clone, Copy, Default)]
pub(super) struct FieldSet(u128);

impl FieldSet {
    pub fn add(&mut self, field: usize) {
        self.0 |= 1_u128.unbounded_shl(field as u32);
    }

    pub fn surely_lacks(self, field: usize) -> bool {
        field < 128 && self.0 >> field & 1 == 0
    }

    /// A field that has had `<link>` has no use for `<atom:link>`.
    pub fn admits(self, (field, is_exact): (usize, bool)) -> bool {
        is_exact || self.0.unbounded_shr(field as u32) & 1 == 0
    }
}

pub(super) struct List<'n, 't, 'de, R> {
    tape: &'n mut Tape<'t, 'de, R>,
    parent: usize,
    from: usize,
    members: Members,
    count: usize,
    /// Whether a child that no field names is of use.
    keeps_others: bool,
    /// Whether white space is an item: if items can be text, and the element has more than
    /// indentation. None until the type of the items has shown.
    takes_space: Option<bool>,
}

impl<'n, 't, 'de, R: Read> List<'n, 't, 'de, R> {
    pub fn new(
        tape: &'n mut Tape<'t, 'de, R>,
        parent: usize,
        from: usize,
        members: Members,
    ) -> Self {
        let (Members::Field(names, _) | Members::Others(names, _)) = members;
        Self {
            tape,
            parent,
            from,
            members,
            count: 0,
            keeps_others: names.contains(&VALUE),
            takes_space: None,
        }
    }

    pub fn visit<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        let value = visitor.visit_seq(&mut self)?;
        match self.next()? {
            (Some(extra), _) => {
                let error = Error::custom(format_args!("expected only {} of these", self.count));
                Err(self.tape.locate(error, extra, None))
            }
            (None, _) => Ok(value),
        }
    }

    /// The next member, and the first white space before it that may be one too.
    #[inline]
    fn next(&mut self) -> Result<(Option<usize>, Option<usize>)> {
        let mut space = None;
        while let Some(child) = self.tape.child(self.parent, self.from)? {
            self.from = child;
            let (Members::Field(names, _) | Members::Others(names, _)) = self.members;
            let kind = self.tape.entries[child].kind;
            let field = if kind == Kind::Element { self.tape.field(child, names) } else { None };
            let is_member = match (self.members, kind) {
                (Members::Field(_, wanted), _) => field.is_some_and(|it| it.0 == wanted),
                (Members::Others(_, given), Kind::Element) => {
                    !field.is_some_and(|it| given.admits(it))
                }
                (_, Kind::Attribute) => false,
                _ if names.contains(&TEXT) => false,
                (_, Kind::Text) => true,
                (_, Kind::Space) => {
                    space = space.or(self.takes_space.is_none().then_some(child));
                    self.takes_space == Some(true)
                }
            };
            if is_member {
                return Ok((Some(child), space));
            }
            let is_wanted = field.is_some() || self.keeps_others;
            self.from = if is_wanted { self.tape.load(child) } else { self.tape.skip(child) }?;
        }
        Ok((None, space))
    }
}

impl<'de, R: Read> SeqAccess<'de> for &mut List<'_, '_, 'de, R> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let (Some(mut child), space) = self.next()? else { return Ok(None) };
        self.count += 1;
        if matches!(self.members, Members::Field(..)) {
            let value = seed.deserialize(Node::new(self.tape, child, Naming::ByContent));
            return self.tape.conclude(child, Some(self.count), value).map(Some);
        }
        let value = seed.deserialize(Item { list: self, child: &mut child, space });
        (self.from, self.takes_space) = (child, self.takes_space.or(Some(false)));
        self.tape.conclude(child, None, value).map(Some)
    }
}

/// An item of mixed content. If it can be text, it may be the white space before the child.
struct Item<'i, 'n, 't, 'de, R> {
    list: &'i mut List<'n, 't, 'de, R>,
    child: &'i mut usize,
    space: Option<usize>,
}

impl<'i, 't, 'de, R: Read> Item<'i, '_, 't, 'de, R> {
    fn node(self) -> Result<Node<'i, 't, 'de, R>> {
        Ok(Node::new(self.list.tape, *self.child, Naming::ByTag))
    }
}

impl<'de, R: Read> Deserializer<'de> for Item<'_, '_, '_, 'de, R> {
    type Error = Error;

    delegate! {
        node: scalars deserialize_any() deserialize_ignored_any() deserialize_unit() deserialize_map()
        deserialize_option() deserialize_seq() deserialize_tuple(len: usize)
        deserialize_unit_struct(name: &'static str)
        deserialize_tuple_struct(name: &'static str, len: usize)
        deserialize_struct(name: &'static str, fields: Names)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: Names,
        visitor: V,
    ) -> Result<V::Value> {
        if self.list.takes_space.is_none() {
            let takes_space =
                variants.contains(&TEXT) && self.list.tape.has_text(self.list.parent)?;
            self.list.takes_space = Some(takes_space);
            *self.child = self.space.filter(|_| takes_space).unwrap_or(*self.child);
        }
        self.node()?.deserialize_enum(name, variants, visitor)
    }
}

/// An element, and those of its name that follow it at once. The caller is left to discard the first.
pub(super) struct Repeats<'n, 't, 'de, R> {
    pub tape: &'n mut Tape<'t, 'de, R>,
    pub first: usize,
    pub naming: Naming,
    /// Where the next is sought, once the first has been taken.
    pub from: Option<usize>,
}

impl<'de, R: Read> SeqAccess<'de> for Repeats<'_, '_, 'de, R> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let (tape, first) = (&mut *self.tape, self.first);
        let Some(from) = &mut self.from else {
            self.from = Some(tape.load(first)?);
            return seed.deserialize(Node::new(tape, first, self.naming)).map(Some);
        };
        let Some(parent) = tape.entries[first].parent else { return Ok(None) };
        while let Some(next) = tape.child(parent, *from)? {
            if tape.entries[next].kind == Kind::Space {
                *from = next + 1;
            } else if tape.name(next) == tape.name(first) {
                *from = next;
                let value = seed.deserialize(Node::new(tape, next, self.naming))?;
                return tape.discard(next).map(|()| Some(value));
            } else {
                break;
            }
        }
        Ok(None)
    }
}
