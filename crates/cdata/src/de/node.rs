//! One element, attribute or text as a value.

use std::io::Read;

use serde::de::value::StrDeserializer;
use serde::de::{DeserializeSeed, Deserializer, EnumAccess, Error as _, VariantAccess, Visitor};

use super::fields::Fields;
use super::list::{List, Members};
use super::map::Map;
use super::simple::Simple;
use super::tape::{Entry, Kind, Tape};
use super::{Names, TEXT, delegate, find_name, tuples_as_sequences};
use crate::error::{Error, Result};

/// What says which variant of an enum an element is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Naming {
    ByTag,
    /// Its tag has been used for a field, so its text or its child.
    ByContent,
}

pub(super) struct Node<'n, 't, 'de, R> {
    tape: &'n mut Tape<'t, 'de, R>,
    index: usize,
    naming: Naming,
}

impl<'n, 't, 'de, R: Read> Node<'n, 't, 'de, R> {
    #[inline(always)]
    pub fn new(tape: &'n mut Tape<'t, 'de, R>, index: usize, naming: Naming) -> Self {
        Self { tape, index, naming }
    }

    fn kind(&self) -> Kind {
        self.tape.entries[self.index].kind
    }

    /// Reads all of it.
    #[inline(always)]
    fn has_elements(&mut self) -> Result<bool> {
        self.tape.load(self.index).map(|_| self.tape.entries[self.index].has_elements)
    }

    /// Markup is not dropped from a text in silence.
    #[inline(always)]
    fn simple(mut self) -> Result<Simple<'n, 'de>> {
        match self.has_elements()? {
            true => Err(Error::custom("expected only text, but the element has child elements")),
            false => self.tape.text(self.index),
        }
    }

    /// The variant is the one child.
    fn child_variant<V: Visitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        let (tape, index) = (self.tape, self.index);
        let elements: Vec<_> =
            tape.children(index).filter(|&it| tape.entries[it].kind == Kind::Element).collect();
        let is_text = |it: usize| tape.entries[it].kind == Kind::Text;
        let (&[child], false) = (&elements[..], tape.children(index).any(is_text)) else {
            return Err(Error::custom(
                "expected one child element that names a variant, and nothing else",
            ));
        };
        let value = visitor
            .visit_enum(Variant { node: Node::new(tape, child, Naming::ByContent), variants });
        tape.conclude(child, None, value)
    }
}

impl<'de, R: Read> Deserializer<'de> for Node<'_, '_, 'de, R> {
    type Error = Error;

    delegate!(simple: scalars);

    fn deserialize_any<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        let is_attribute =
            |it| self.tape.entries.get(it).is_some_and(|it: &Entry| it.kind == Kind::Attribute);
        match self.kind() == Kind::Element
            && (is_attribute(self.index + 1) || self.has_elements()?)
        {
            true => self.deserialize_map(visitor),
            false => self.simple()?.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.tape.is_nil(self.index) { visitor.visit_none() } else { visitor.visit_some(self) }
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

    /// Its children, or without any its words.
    fn deserialize_seq<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        if !self.has_elements()? {
            return self.simple()?.deserialize_seq(visitor);
        }
        self.tape.nested(|tape| {
            List::new(tape, self.index, self.index + 1, Members::Others(&[])).visit(visitor)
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
        // The outermost element may also be the field that holds the enum.
        let is_field = self.index == 0 && find_name(variants, self.tape.name(0)).is_none();
        match (self.kind(), self.naming) {
            (Kind::Element, Naming::ByTag) if !is_field => visitor
                .visit_enum(Variant { node: Self { naming: Naming::ByContent, ..self }, variants }),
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
