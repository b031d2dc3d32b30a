//! A value that is only text.

use std::borrow::Cow;
use std::str::FromStr;

use serde::de::DeserializeSeed;
use serde::de::value::{SeqDeserializer, StrDeserializer};
use serde::de::{
    Deserializer, EnumAccess, Error as _, IntoDeserializer, Unexpected, VariantAccess, Visitor,
};

use super::{Names, TEXT, tuples_as_sequences};
use crate::chars::SPACE;
use crate::error::{Error, Result};

pub(super) enum Simple<'s, 'de> {
    /// From the input, so that the value can keep it.
    Borrowed(&'de str),
    Passing(Cow<'s, str>),
    /// One word of a list, which cannot be a list again.
    Word(&'s str),
    /// White space that is `None` to an `Option`.
    Layout(String),
}

impl Simple<'_, '_> {
    pub fn as_str(&self) -> &str {
        match self {
            Self::Borrowed(text) => text,
            Self::Word(text) => text,
            Self::Passing(text) => text,
            Self::Layout(text) => text,
        }
    }

    fn trimmed(&self) -> &str {
        self.as_str().trim_matches(SPACE)
    }

    fn parse<'de, T: FromStr>(&self, expected: &impl Visitor<'de>) -> Result<T> {
        self.trimmed()
            .parse()
            .map_err(|_| Error::invalid_value(Unexpected::Str(self.as_str()), expected))
    }
}

macro_rules! parsed {
    ($($method:ident => $visit:ident,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            let value = self.parse(&visitor)?;
            visitor.$visit(value)
        }
    )*};
}

impl<'de> Deserializer<'de> for Simple<'_, 'de> {
    type Error = Error;

    #[inline]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Self::Borrowed(text) => visitor.visit_borrowed_str(text),
            Self::Passing(Cow::Owned(text)) | Self::Layout(text) => visitor.visit_string(text),
            Self::Passing(Cow::Borrowed(text)) | Self::Word(text) => visitor.visit_str(text),
        }
    }

    serde::forward_to_deserialize_any! { char str string bytes byte_buf identifier map struct }

    parsed! {
        deserialize_i8 => visit_i8, deserialize_i16 => visit_i16, deserialize_i32 => visit_i32,
        deserialize_i64 => visit_i64, deserialize_i128 => visit_i128,
        deserialize_u8 => visit_u8, deserialize_u16 => visit_u16, deserialize_u32 => visit_u32,
        deserialize_u64 => visit_u64, deserialize_u128 => visit_u128,
        deserialize_f32 => visit_f32, deserialize_f64 => visit_f64,
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let value = match self.trimmed() {
            "1" => true,
            "0" => false,
            _ => self.parse(&visitor)?,
        };
        visitor.visit_bool(value)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if matches!(self, Self::Layout(_)) {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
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

    /// The words, as in a list of XML Schema.
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        fn words(text: &str) -> impl Iterator<Item = &str> {
            text.split(SPACE).filter(|it| !it.is_empty())
        }
        match self {
            Self::Word(word) => Err(Error::invalid_type(Unexpected::Str(word), &visitor)),
            _ => SeqDeserializer::new(words(self.as_str()).map(Simple::Word))
                .deserialize_any(visitor),
        }
    }

    tuples_as_sequences!();

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: Names,
        visitor: V,
    ) -> Result<V::Value> {
        if variants.contains(&TEXT) && !variants.contains(&self.trimmed()) {
            visitor.visit_enum(self)
        } else {
            visitor.visit_enum(StrDeserializer::new(self.trimmed()))
        }
    }
}

impl<'de> IntoDeserializer<'de, Error> for Simple<'_, 'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// As the variant `$text`.
impl<'de> EnumAccess<'de> for Simple<'_, 'de> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        Ok((seed.deserialize(StrDeserializer::<Error>::new(TEXT))?, self))
    }
}

impl<'de> VariantAccess<'de> for Simple<'_, 'de> {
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

    fn struct_variant<V: Visitor<'de>>(self, _: Names, visitor: V) -> Result<V::Value> {
        self.deserialize_any(visitor)
    }
}
