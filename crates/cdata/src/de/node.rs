//! One element, attribute or text as a value.

use std::io::Read;

use serde::de::value::StrDeserializer;
use serde::de::{DeserializeSeed, Deserializer, EnumAccess, Error as _, VariantAccess, Visitor};

use super::fields::Fields;
use super::list::{FieldSet, List, Members, Repeats};
use super::map::Map;
use super::simple::Simple;
use super::tape::{Kind, Tape};
use super::{Names, TEXT, delegate, find_name, tuples_as_sequences};
use crate::error::{Error, Result};

/// What says which variant of an enum an element is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Naming {
    ByTag,
    /// Its tag has been used for a field, so its text or its child.
    ByContent,
    /// The same, where the tag has named a variant. That repeats its element for a tuple or a list.
    InVariant,
}

pub(super) struct Node<'n, 't, 'de, R> {
    tape: &'n mut Tape<'t, 'de, R>,
    index: usize,
    naming: Naming,
}

impl<'n, 't, 'de, R: Read> Node<'n, 't, 'de, R> {
    #[inline]
    pub fn new(tape: &'n mut Tape<'t, 'de, R>, index: usize, naming: Naming) -> Self {
        Self { tape, index, naming }
    }

    fn kind(&self) -> Kind {
        self.tape.entries[self.index].kind
    }

    /// Reads all of it.
    #[inline]
    fn has_elements(&mut self) -> Result<bool> {
        self.tape.load(self.index).map(|_| self.tape.entries[self.index].has_elements)
    }

    /// Markup is not dropped from a text in silence.
    #[inline]
    fn simple(mut self) -> Result<Simple<'n, 'de>> {
        if self.has_elements()? {
            Err(Error::custom("expected only text, but the element has child elements"))
        } else {
            self.tape.text(self.index)
        }
    }

    /// The variant is the one child.
    fn child_variant<V: Visitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        let (tape, index) = (self.tape, self.index);
        let is_left = |tape: &Tape<'_, 'de, R>, it: usize| {
            !tape.entries[it].is_used && matches!(tape.entries[it].kind, Kind::Element | Kind::Text)
        };
        let more =
            || Error::custom("expected one child element that names a variant, and nothing else");
        let child = tape.children(index).find(|&it| is_left(tape, it));
        let child = child.filter(|&it| tape.entries[it].kind == Kind::Element).ok_or_else(more)?;
        let value = visitor
            .visit_enum(Variant { node: Node::new(tape, child, Naming::InVariant), variants });
        let value = tape.conclude(child, None, value)?;
        if tape.children(index).any(|it| is_left(tape, it)) { Err(more()) } else { Ok(value) }
    }
}

impl<'de, R: Read> Deserializer<'de> for Node<'_, '_, 'de, R> {
    type Error = Error;

    delegate!(simple: scalars);

    /// An element is a map even if it has only text, as the users of quick-xml expect.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_map(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.tape.is_none(self.index)? { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    /// The outermost element is an item itself. Another gives its children, or without any its words.
    fn deserialize_seq<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        if self.naming == Naming::InVariant || (self.naming, self.index) == (Naming::ByTag, 0) {
            let (first, naming) = (
                self.index,
                if self.naming == Naming::ByTag { self.naming } else { Naming::ByContent },
            );
            return self
                .tape
                .nested(|tape| visitor.visit_seq(Repeats { tape, first, naming, from: None }));
        }
        if !self.has_elements()? {
            return self.simple()?.deserialize_seq(visitor);
        }
        self.tape.nested(|tape| {
            List::new(tape, self.index, self.index + 1, Members::Others(&[], FieldSet::default()))
                .visit(visitor)
        })
    }

    tuples_as_sequences!();

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.kind() {
            Kind::Element => {
                self.tape.nested(|tape| visitor.visit_map(Map::new(tape, self.index)?))
            }
            _ => self.simple()?.deserialize_any(visitor),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: Names,
        visitor: V,
    ) -> Result<V::Value> {
        match self.kind() {
            Kind::Element => {
                self.tape.nested(|tape| visitor.visit_map(Fields::new(tape, self.index, fields)))
            }
            _ => self.simple()?.deserialize_any(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        mut self,
        name: &'static str,
        variants: Names,
        visitor: V,
    ) -> Result<V::Value> {
        match (self.kind(), self.naming) {
            (Kind::Element, Naming::ByTag) => visitor
                .visit_enum(Variant { node: Self { naming: Naming::InVariant, ..self }, variants }),
            (Kind::Text | Kind::Space, _) if variants.contains(&TEXT) => {
                visitor.visit_enum(self.simple()?)
            }
            _ if self.has_elements()? => {
                let index = self.index;
                self.tape.nested(|tape| {
                    Node::new(tape, index, Naming::ByContent).child_variant(variants, visitor)
                })
            }
            _ => self.simple()?.deserialize_enum(name, variants, visitor),
        }
    }
}

/// An element whose name is that of a variant.
struct Variant<'n, 't, 'de, R> {
    node: Node<'n, 't, 'de, R>,
    variants: Names,
}

impl<'n, 't, 'de, R: Read> EnumAccess<'de> for Variant<'n, 't, 'de, R> {
    type Error = Error;
    type Variant = Node<'n, 't, 'de, R>;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self::Variant)> {
        let written = self.node.tape.name(self.node.index);
        let name = find_name(self.variants, written).map_or(written, |(it, _)| self.variants[it]);
        Ok((seed.deserialize(StrDeserializer::<Error>::new(name))?, self.node))
    }
}

impl<'de, R: Read> VariantAccess<'de> for Node<'_, '_, 'de, R> {
    type Error = Error;

    fn unit_variant(self) -> Result<()> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: Names, visitor: V) -> Result<V::Value> {
        self.deserialize_struct("", fields, visitor)
    }
}
