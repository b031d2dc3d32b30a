//! Reads elements into serde's types.
//!
//! Serde wants a list in one go, and XML may put other children between its items. So what is read
//! goes onto a tape, and leaves it when it has been used. Mostly that is at once, and the document
//! streams; only what a list passes over has to wait there.
//!
//! What serde recurses through is not `inline(always)`, which unoptimised makes its frames huge.

mod fields;
mod list;
mod map;
mod node;
mod simple;
mod tape;

use std::fmt::Display;
use std::io::Read;

use node::{Naming, Node};
use serde::de::{self, Deserialize, DeserializeOwned};
use tape::Tape;

use crate::error::{Error, ErrorKind, Result};
use crate::options::ReadOptions;
use crate::parse::Token;
use crate::read::Reader;

/// The field or variant that takes an element's text.
pub(crate) const TEXT: &str = "$text";
/// The field that takes all content that no other does.
pub(crate) const VALUE: &str = "$value";

/// Reads the root element of `xml` into a `T`.
///
/// | Field | Takes |
/// |---|---|
/// | `title` | the child with that local name; a list takes all, whatever stands between them |
/// | `content:encoded` | the child with that prefix and name |
/// | `@id` | an attribute; a list takes its words |
/// | `$text` | the element's own text |
/// | `$value` | all other children and texts, each as the variant of its name, or `$text` |
///
/// Text is never trimmed, except around a number, a `bool` or a variant's name. Names count as they
/// are written, so a prefix need not be declared. Of `<link>` and `<atom:link>`, a single `link` takes
/// the first. A field that may be missing needs an `Option` or `#[serde(default)]`, and so does a list
/// that may be empty. An empty element with `xsi:nil="true"` is `None`. A `&str` can only take text
/// that stands in one piece, without references. A map, and a struct that has a flattened field, get
/// names only as they are written.
///
/// ```
/// #[derive(serde::Deserialize)]
/// struct Item {
///     #[serde(rename = "@id")]
///     id: u32,
///     tag: Vec<String>,
/// }
///
/// let item: Item = cdata::from_str("<item id='7'><tag>a</tag><ad/><tag> b&amp;</tag></item>")?;
/// assert_eq!((item.id, item.tag), (7, vec!["a".into(), " b&".into()]));
/// # Ok::<(), cdata::Error>(())
/// ```
///
/// # Errors
///
/// If the document is not well-formed or does not fit the type, if a value needs an entity that was
/// not loaded, or if values nest more than 128 deep. The error has a position and a
/// [`path`](Error::path).
pub fn from_str<'de, T: Deserialize<'de>>(xml: &'de str) -> Result<T> {
    whole(ReadOptions::new().namespaces(false).read_str(xml))
}

/// The same for bytes, in any encoding. It does its own buffering.
///
/// # Errors
///
/// As for [`from_str`], and if I/O fails.
pub fn from_reader<R: Read, T: DeserializeOwned>(input: R) -> Result<T> {
    whole(ReadOptions::new().namespaces(false).read(input))
}

fn whole<'de, T: Deserialize<'de>>(mut reader: Reader<'de, impl Read>) -> Result<T> {
    let value = reader.deserialize()?;
    while reader.next_event()?.is_some() {}
    Ok(value)
}

impl<'de, R: Read> Reader<'de, R> {
    /// Reads one element into a `T`, as [`from_str`] does: that of the last event if it was a
    /// `Start`, and else the next. This way, a file of any size streams.
    ///
    /// # Errors
    ///
    /// As for [`from_reader`], and if no element follows in the open one. After an error of the
    /// kind [`ErrorKind::Value`], reading can go on with what follows the element.
    pub fn deserialize<T: Deserialize<'de>>(&mut self) -> Result<T> {
        self.resume()?;
        let mut is_at_start = self.parser.is_after_start_tag();
        while !is_at_start {
            let token = self.next_token(|_| {})?;
            if matches!(token, Token::End | Token::Eof) {
                let error = Error::new(ErrorKind::Argument, "no element follows");
                return Err(error.at(self.parser.token_position()));
            }
            is_at_start = token == Token::Start;
        }
        let outer = self.parser.depth() - 1;
        let mut tape = Tape::new(self);
        let value = T::deserialize(Node::new(&mut tape, 0, Naming::ByTag));
        tape.conclude(0, None, value).map_err(|error| {
            let mut names: Vec<_> = self.parser.open().names().collect();
            names.reverse();
            let path: String = names.iter().take(outer).flat_map(|it| ["/", it]).collect();
            let error = error.within(&path, || self.parser.token_position());
            while error.as_io().is_none() && self.depth() > outer && self.skip_element().is_ok() {}
            error
        })
    }
}

impl de::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(ErrorKind::Value, message.to_string())
    }
}

/// Implements methods of a `Deserializer` by handing the call to the one that `self.$inner()` gives.
macro_rules! delegate {
    ($inner:ident: scalars $($rest:tt)*) => {
        $crate::de::delegate! {
            $inner: deserialize_bool() deserialize_char() deserialize_str() deserialize_string()
            deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
            deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
            deserialize_f32() deserialize_f64() deserialize_bytes() deserialize_byte_buf()
            deserialize_identifier() $($rest)*
        }
    };
    ($inner:ident: $($method:ident($($argument:ident: $type:ty),*))*) => {$(
        #[inline]
        fn $method<V: serde::de::Visitor<'de>>(self, $($argument: $type,)* visitor: V) -> Result<V::Value> {
            self.$inner()?.$method($($argument,)* visitor)
        }
    )*};
}
use delegate;

/// Implements the methods for tuples by the one for sequences.
macro_rules! tuples_as_sequences {
    () => {
        fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
            self.deserialize_seq(visitor)
        }

        fn deserialize_tuple_struct<V: Visitor<'de>>(
            self,
            _: &'static str,
            _: usize,
            visitor: V,
        ) -> Result<V::Value> {
            self.deserialize_seq(visitor)
        }
    };
}
use tuples_as_sequences;

type Names = &'static [&'static str];

/// Where `names` has a name as it is written, or else without its prefix, and whether it was the first.
#[inline]
fn find_name(names: Names, name: &str) -> Option<(usize, bool)> {
    let (name, mut by_local_name) = (name.as_bytes(), None);
    for (index, wanted) in names.iter().map(|it| it.as_bytes()).enumerate() {
        // Most differ here, which saves a call to compare them.
        if wanted.last() != name.last() {
            continue;
        }
        if wanted == name {
            return Some((index, true));
        }
        let is_attribute = name.starts_with(b"@");
        let local = if is_attribute { wanted.strip_prefix(b"@") } else { Some(wanted) };
        let prefix = local.and_then(|it| name.strip_suffix(it)?.strip_suffix(b":"));
        if prefix.is_some_and(|it| it != b"@xmlns") {
            by_local_name = by_local_name.or(Some((index, false)));
        }
    }
    by_local_name
}
