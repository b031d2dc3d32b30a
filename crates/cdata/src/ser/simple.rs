//! A value that has to be only text: an attribute's, `$text`, or the key of a map.

use serde::ser::{Error as _, Impossible, Serialize, Serializer};

use super::{SECTION, scalars_as_text, sequences};
use crate::chars::{Quoted, SPACE};
use crate::de::TEXT;
use crate::error::{Error, Result};

pub(super) struct Simple;

#[derive(Default)]
pub(super) struct Text {
    pub text: String,
    pub is_section: bool,
}

fn not_text<T>(what: &str) -> Result<T> {
    Err(Error::custom(format_args!("{what} cannot be written where only text can stand")))
}

impl Serializer for Simple {
    /// Nothing for `None`.
    type Ok = Option<Text>;
    type Error = Error;
    type SerializeSeq = Words;
    type SerializeTuple = Words;
    type SerializeTupleStruct = Words;
    type SerializeTupleVariant = Words;
    type SerializeMap = Impossible<Self::Ok, Error>;
    type SerializeStruct = Impossible<Self::Ok, Error>;
    type SerializeStructVariant = Impossible<Self::Ok, Error>;

    scalars_as_text!();

    fn serialize_str(self, text: &str) -> Result<Self::Ok> {
        Ok(Some(Text { text: text.to_owned(), is_section: false }))
    }

    fn serialize_none(self) -> Result<Self::Ok> {
        Ok(None)
    }

    fn serialize_unit(self) -> Result<Self::Ok> {
        self.serialize_str("")
    }

    fn serialize_unit_struct(self, _: &'static str) -> Result<Self::Ok> {
        self.serialize_str("")
    }

    fn serialize_unit_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
    ) -> Result<Self::Ok> {
        self.serialize_str(if variant == TEXT { "" } else { variant })
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        value: &T,
    ) -> Result<Self::Ok> {
        Ok(value
            .serialize(self)?
            .map(|it| Text { is_section: it.is_section || name == SECTION, ..it }))
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<Self::Ok> {
        if variant == TEXT { value.serialize(self) } else { not_text("a variant with data") }
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Words> {
        Ok(Words::default())
    }

    fn serialize_tuple(self, _: usize) -> Result<Words> {
        Ok(Words::default())
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Result<Words> {
        Ok(Words::default())
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Words> {
        if variant == TEXT { Ok(Words::default()) } else { not_text("a variant with data") }
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self::SerializeMap> {
        not_text("a map")
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Self::SerializeStruct> {
        not_text(&format!("the struct {}", Quoted(name)))
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        _: &'static str,
        _: usize,
    ) -> Result<Self::SerializeStructVariant> {
        not_text("a variant with data")
    }
}

/// A list as words with spaces between them.
#[derive(Default)]
pub(super) struct Words(pub Text);

impl Words {
    pub fn item<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        let word = value.serialize(Simple)?.unwrap_or_default().text;
        if word.is_empty() || word.contains(SPACE) {
            return Err(Error::custom(format_args!(
                "{} cannot be one word of a list",
                Quoted(&word)
            )));
        }
        let text = &mut self.0.text;
        text.extend([if text.is_empty() { "" } else { " " }, &word]);
        Ok(())
    }

    fn finish(self) -> Result<Option<Text>> {
        Ok(Some(self.0))
    }
}

sequences!(Words => Option<Text>);
