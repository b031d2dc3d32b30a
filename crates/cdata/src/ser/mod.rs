//! Writes serde's types as elements.
//!
//! A struct may name an attribute after its children. So a value first becomes a flat list of
//! steps, and the [`Writer`] then takes those.

mod content;
mod simple;

use std::borrow::Cow;
use std::fmt::Display;
use std::io::Write;
use std::ops::{Deref, DerefMut};

use content::{Content, Place};
use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};

use crate::error::{Error, ErrorKind, Result};
use crate::write::Writer;

/// The name by which [`Cdata`] makes itself known.
const SECTION: &str = "$cdata::Cdata";

type Name = Cow<'static, str>;

enum Step {
    Start(Name, Vec<(Name, String)>),
    Text(String),
    Section(String),
    End,
    /// Another element of this name must not follow, since it would join the list.
    EndOfList(Name),
}

/// For each step, whether it starts an element that has both children and text.
fn mixed(steps: &[Step]) -> Vec<bool> {
    let (mut mixed, mut open) = (vec![false; steps.len()], Vec::new());
    for (index, step) in steps.iter().enumerate() {
        match (step, open.last()) {
            (Step::Start(..), _) => open.push(index),
            (Step::End, _) => _ = open.pop(),
            (Step::Text(_) | Step::Section(_), Some(&start)) => mixed[start] |= index > start + 1,
            _ => {}
        }
    }
    mixed
}

/// Writes `value` as a document whose root has the name of its type, or of its variant.
///
/// Fields are named as for [`from_str`](crate::from_str), which reads the same value back. `None`
/// and an empty list are left out, so `Some` of either reads back as `None`. A `$text` variant that
/// spells another variant's name reads back as that one. For a declaration, indentation, an
/// encoding or another root, use [`Writer::serialize`].
///
/// ```
/// #[derive(serde::Serialize)]
/// #[serde(rename = "item")]
/// struct Item {
///     body: cdata::Cdata<&'static str>,
///     #[serde(rename = "@id")]
///     id: u32,
/// }
///
/// let xml = cdata::to_string(&Item { body: cdata::Cdata("<p>"), id: 7 })?;
/// assert_eq!(xml, r#"<item id="7"><body><![CDATA[<p>]]></body></item>"#);
/// # Ok::<(), cdata::Error>(())
/// ```
///
/// # Errors
///
/// If XML cannot hold a name or a character, or if the value has no form in XML: a struct in an
/// attribute, a word with white space in an attribute's list, `None` in a list, two texts in a row.
pub fn to_string<T: Serialize + ?Sized>(value: &T) -> Result<String> {
    let mut writer = Writer::new(Vec::new());
    writer.write_value(Place::Unnamed, value)?;
    String::from_utf8(writer.finish()?).map_err(ser::Error::custom)
}

impl<W: Write> Writer<W> {
    /// Writes `value` as the element `name`, as [`to_string`] does, or a list as several of those.
    ///
    /// # Errors
    ///
    /// As for `to_string`, and if I/O fails. A part of the element may have been written then.
    pub fn serialize<T: Serialize + ?Sized>(&mut self, name: &str, value: &T) -> Result<&mut Self> {
        self.write_value(Place::Field(name.to_owned().into()), value)
    }

    fn write_value<T: Serialize + ?Sized>(&mut self, place: Place, value: &T) -> Result<&mut Self> {
        let mut steps = Vec::new();
        value.serialize(Content { steps: &mut steps, place, is_section: false })?;
        for (index, (step, is_mixed)) in steps.iter().zip(mixed(&steps)).enumerate() {
            match step {
                Step::Start(name, attributes) => {
                    self.start(name)?;
                    attributes
                        .iter()
                        .try_for_each(|(name, value)| self.attribute(name, value).map(drop))?;
                    // That keeps indentation out, however late the text comes.
                    if is_mixed { self.text("") } else { continue }
                }
                Step::Text(text) => self.text(text),
                Step::Section(text) => self.section(text),
                Step::End => self.end(),
                Step::EndOfList(name) => match steps.get(index + 1) {
                    Some(Step::Start(next, _)) if next == name => {
                        Err(ser::Error::custom("two lists in a row would read back as one"))
                    }
                    _ => continue,
                },
            }?;
        }
        Ok(self)
    }
}

impl ser::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(ErrorKind::Value, message.to_string())
    }
}

/// A value whose text is written in CDATA sections. It reads like a `T`, and other formats see one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cdata<T = String>(pub T);

impl<T: Serialize> Serialize for Cdata<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_newtype_struct(SECTION, &self.0)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Cdata<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer).map(Self)
    }
}

impl<T> Deref for Cdata<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Cdata<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

/// Implements the methods of a `Serializer` for numbers and the like by the one for strings.
macro_rules! scalars_as_text {
    () => {
        $crate::ser::scalars_as_text! {
            serialize_bool(bool) serialize_char(char) serialize_f32(f32) serialize_f64(f64)
            serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64) serialize_i128(i128)
            serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64) serialize_u128(u128)
        }

        fn serialize_bytes(self, _: &[u8]) -> Result<Self::Ok> {
            Err(Error::custom("XML cannot hold bytes; write them as base64 or the like"))
        }

        fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Self::Ok> {
            value.serialize(self)
        }
    };
    ($($method:ident($type:ty))+) => {$(
        fn $method(self, value: $type) -> Result<Self::Ok> {
            self.serialize_str(&value.to_string())
        }
    )+};
}
use scalars_as_text;

/// Implements serde's traits for sequences and tuples by a type's own `item` and `finish`.
macro_rules! sequences {
    ($type:ty => $ok:ty: $($name:ident::$method:ident),*) => {$(
        impl serde::ser::$name for $type {
            type Ok = $ok;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
                self.item(value)
            }

            fn end(self) -> Result<$ok> {
                self.finish()
            }
        }
    )*};
    ($type:ty => $ok:ty) => {
        $crate::ser::sequences! {
            $type => $ok: SerializeSeq::serialize_element, SerializeTuple::serialize_element,
            SerializeTupleStruct::serialize_field, SerializeTupleVariant::serialize_field
        }
    };
}
use sequences;
