//! A value as elements and text.

use serde::ser::{self, Error as _, Serialize, Serializer};

use super::simple::{Simple, Text, Words};
use super::{Name, SECTION, Step, scalars_as_text, sequences};
use crate::chars::is_blank;
use crate::de::{TEXT, VALUE};
use crate::error::{Error, Result};

/// Where a value stands, which decides what element is around it.
#[derive(Clone)]
pub(super) enum Place {
    /// Any number of elements with this name.
    Field(Name),
    /// Exactly one.
    Element(Name),
    /// One, or one for each item of a list.
    Variant(Name),
    /// The root or `$value`, where the value names its own element.
    Unnamed,
}

pub(super) struct Content<'c> {
    pub steps: &'c mut Vec<Step>,
    pub place: Place,
    pub is_section: bool,
}

impl Content<'_> {
    fn name(&self) -> Option<Name> {
        match &self.place {
            Place::Field(name) | Place::Element(name) | Place::Variant(name) => Some(name.clone()),
            Place::Unnamed => None,
        }
    }

    fn at(&mut self, place: Place) -> Content<'_> {
        Content { steps: self.steps, place, is_section: self.is_section }
    }

    /// Opens the element of this place, or else one called `name`. Returns whether it has.
    fn open(&mut self, name: Option<&'static str>) -> bool {
        let name = self.name().or(name.map(Name::from));
        name.map(|it| self.steps.push(Step::Start(it, Vec::new()))).is_some()
    }

    fn close(&mut self, count: usize) -> Result<()> {
        self.steps.extend((0..count).map(|_| Step::End));
        Ok(())
    }

    /// `is_whole` says that it is all that an element has.
    fn text(&mut self, Text { text, is_section }: Text, is_whole: bool) -> Result<()> {
        if matches!(self.steps.last(), Some(Step::Text(_) | Step::Section(_))) {
            return Err(Error::custom("two texts in a row would read back as one"));
        }
        // Else it would be taken for indentation, or for no text at all.
        if is_section || self.is_section || (!is_whole && is_blank(&text)) {
            self.steps.push(Step::Section(text));
        } else if !text.is_empty() {
            self.steps.push(Step::Text(text));
        }
        Ok(())
    }
}

impl<'c> Content<'c> {
    fn members(self, opened: usize) -> Members<'c> {
        Members { start: self.steps.len() - 1, content: self, opened, key: None }
    }
}

impl<'c> Serializer for Content<'c> {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Items<'c>;
    type SerializeTuple = Items<'c>;
    type SerializeTupleStruct = Items<'c>;
    type SerializeTupleVariant = Items<'c>;
    type SerializeMap = Members<'c>;
    type SerializeStruct = Members<'c>;
    type SerializeStructVariant = Members<'c>;

    scalars_as_text!();

    fn serialize_str(mut self, text: &str) -> Result<()> {
        let is_named = self.open(None);
        self.text(Text { text: text.to_owned(), is_section: false }, is_named)?;
        self.close(is_named.into())
    }

    fn serialize_none(self) -> Result<()> {
        match self.place {
            Place::Element(_) | Place::Variant(_) => {
                Err(Error::custom("`None` cannot be an item, or the data of a variant"))
            }
            _ => Ok(()),
        }
    }

    fn serialize_unit(mut self) -> Result<()> {
        let is_named = self.open(None);
        self.close(is_named.into())
    }

    fn serialize_unit_struct(mut self, name: &'static str) -> Result<()> {
        self.open(Some(name));
        self.close(1)
    }

    fn serialize_unit_variant(
        mut self,
        _: &'static str,
        _: u32,
        variant: &'static str,
    ) -> Result<()> {
        match (variant, &self.place) {
            (TEXT, _) => self.serialize_str(""),
            (_, Place::Unnamed) => self.at(Place::Element(variant.into())).serialize_unit(),
            _ => self.serialize_str(variant),
        }
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        value: &T,
    ) -> Result<()> {
        match self.place {
            _ if name == SECTION => value.serialize(Self { is_section: true, ..self }),
            Place::Unnamed if self.steps.is_empty() => {
                value.serialize(Self { place: Place::Element(name.into()), ..self })
            }
            _ => value.serialize(self),
        }
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        mut self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<()> {
        let is_named = self.open(None);
        match variant {
            TEXT => self.text(value.serialize(Simple)?.unwrap_or_default(), is_named)?,
            _ => value.serialize(self.at(Place::Variant(variant.into())))?,
        }
        self.close(is_named.into())
    }

    fn serialize_seq(mut self, _: Option<usize>) -> Result<Items<'c>> {
        let is_one = matches!(self.place, Place::Element(_)) && self.open(None);
        Ok(Items {
            start: self.steps.len(),
            content: self,
            opened: is_one.into(),
            words: is_one.then(Words::default),
        })
    }

    fn serialize_tuple(self, _: usize) -> Result<Items<'c>> {
        self.serialize_seq(None)
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Result<Items<'c>> {
        self.serialize_seq(None)
    }

    fn serialize_tuple_variant(
        mut self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Items<'c>> {
        let (opened, words) = (self.open(None).into(), (variant == TEXT).then(Words::default));
        Ok(Items {
            start: self.steps.len(),
            content: Self { place: Place::Element(variant.into()), ..self },
            opened,
            words,
        })
    }

    fn serialize_map(mut self, _: Option<usize>) -> Result<Members<'c>> {
        if self.open(None) {
            Ok(self.members(1))
        } else {
            Err(Error::custom(
                "a map, or a struct with a flattened field, has no name for its element; `Writer::serialize` takes one",
            ))
        }
    }

    fn serialize_struct(mut self, name: &'static str, _: usize) -> Result<Members<'c>> {
        self.open(Some(name));
        Ok(self.members(1))
    }

    fn serialize_struct_variant(
        mut self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Members<'c>> {
        if variant == TEXT {
            return Err(Error::custom("the variant `$text` cannot have fields"));
        }
        let opened = usize::from(self.open(None)) + 1;
        self.steps.push(Step::Start(variant.into(), Vec::new()));
        Ok(self.members(opened))
    }
}

pub(super) struct Items<'c> {
    content: Content<'c>,
    /// The number of steps before it.
    start: usize,
    opened: usize,
    /// For a list that has to fit into one element.
    words: Option<Words>,
}

impl Items<'_> {
    fn item<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        if let Some(words) = &mut self.words {
            return words.item(value);
        }
        let (place, before) =
            (self.content.name().map_or(Place::Unnamed, Place::Element), self.content.steps.len());
        value.serialize(self.content.at(place))?;
        if self.content.steps.len() > before {
            Ok(())
        } else {
            Err(Error::custom("an item of `$value` has to be an element or a text"))
        }
    }

    fn finish(mut self) -> Result<()> {
        if let Place::Variant(name) = &self.content.place {
            if self.content.steps.len() == self.start {
                return Err(Error::custom("an empty list cannot be the data of a variant"));
            }
            self.content.steps.push(Step::EndOfList(name.clone()));
        }
        if let Some(Words(text)) = self.words {
            self.content.text(text, self.opened > 0)?;
        }
        self.content.close(self.opened)
    }
}

sequences!(Items<'_> => ());

/// The fields of a struct, or the entries of a map.
pub(super) struct Members<'c> {
    content: Content<'c>,
    /// The step that takes the attributes.
    start: usize,
    opened: usize,
    key: Option<Name>,
}

impl Members<'_> {
    fn member<T: Serialize + ?Sized>(&mut self, key: Name, value: &T) -> Result<()> {
        match (&*key, key.strip_prefix('@')) {
            (TEXT, _) => value.serialize(Simple)?.map_or(Ok(()), |it| self.content.text(it, false)),
            (VALUE, _) => value.serialize(self.content.at(Place::Unnamed)),
            (_, Some(name)) => {
                if let (Some(value), Step::Start(_, attributes)) =
                    (value.serialize(Simple)?, &mut self.content.steps[self.start])
                {
                    attributes.push((name.to_owned().into(), value.text));
                }
                Ok(())
            }
            (_, None) => value.serialize(self.content.at(Place::Field(key))),
        }
    }
}

impl ser::SerializeMap for Members<'_> {
    type Ok = ();
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        self.key = key.serialize(Simple)?.map(|it| it.text.into());
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        let key = self.key.take().ok_or_else(|| Error::custom("an entry of a map has no key"))?;
        self.member(key, value)
    }

    fn end(mut self) -> Result<()> {
        self.content.close(self.opened)
    }
}

impl ser::SerializeStruct for Members<'_> {
    type Ok = ();
    type Error = Error;

    fn serialize_field<T: Serialize + ?Sized>(
        &mut self,
        key: &'static str,
        value: &T,
    ) -> Result<()> {
        self.member(key.into(), value)
    }

    fn end(mut self) -> Result<()> {
        self.content.close(self.opened)
    }
}

impl ser::SerializeStructVariant for Members<'_> {
    type Ok = ();
    type Error = Error;

    fn serialize_field<T: Serialize + ?Sized>(
        &mut self,
        key: &'static str,
        value: &T,
    ) -> Result<()> {
        self.member(key.into(), value)
    }

    fn end(mut self) -> Result<()> {
        self.content.close(self.opened)
    }
}
