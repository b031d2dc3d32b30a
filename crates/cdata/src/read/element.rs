//! Tags, attributes and names, as events show them.

use std::{fmt, slice};

use super::event::debug_by_methods;
use crate::error::Result;
use crate::parse::{Parser, split_name};
use crate::position::Position;
use crate::token::{Form, RawAttribute};

/// A start tag.
///
/// ```
/// use cdata::{Event, Reader};
///
/// let mut reader = Reader::from_str("<a:link xmlns:a='urn:atom' href='x&amp;y'/>");
/// let Some(Event::Start(link)) = reader.next_event()? else { unreachable!() };
/// assert_eq!(link.name(), "a:link");
/// assert_eq!((link.name().namespace(), link.name().local()), (Some("urn:atom"), "link"));
/// assert_eq!(link.attribute("href"), Some("x&y"));
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Start<'r>(pub(super) &'r Parser<'r>);

impl<'r> Start<'r> {
    /// The element's name.
    #[inline(always)]
    pub fn name(&self) -> Name<'r> {
        Name::of_element(self.0)
    }

    /// The attributes as written, `xmlns` included, and then the DTD's defaults.
    #[inline(always)]
    pub fn attributes(&self) -> Attributes<'r> {
        Attributes { parser: self.0, raw: self.0.attributes().iter() }
    }

    pub(crate) fn is_resolved(&self) -> bool {
        self.0.options().namespaces
    }

    /// The value of the attribute that is written as `name`.
    pub fn attribute(&self, name: &str) -> Option<&'r str> {
        self.0.attribute(name).map(|attribute| self.0.attribute_value(attribute))
    }
}

/// An end tag.
#[derive(Clone, Copy)]
pub struct End<'r>(pub(super) &'r Parser<'r>);

impl<'r> End<'r> {
    /// The element's name.
    #[inline(always)]
    pub fn name(&self) -> Name<'r> {
        Name::of_element(self.0)
    }
}

/// The name of an element or attribute. It compares with a string as it was written.
#[derive(Clone, Copy)]
pub struct Name<'r> {
    parser: &'r Parser<'r>,
    text: &'r str,
    is_attribute: bool,
}

impl<'r> Name<'r> {
    #[inline(always)]
    fn of_element(parser: &'r Parser<'r>) -> Self {
        Self { parser, text: parser.name(), is_attribute: false }
    }

    /// The name as it was written.
    #[inline(always)]
    pub fn as_str(&self) -> &'r str {
        self.text
    }

    fn parts(&self) -> (&'r str, &'r str) {
        if self.parser.options().namespaces { split_name(self.text) } else { ("", self.text) }
    }

    /// The part before the colon. There is none if namespaces are off.
    pub fn prefix(&self) -> Option<&'r str> {
        Some(self.parts().0).filter(|prefix| !prefix.is_empty())
    }

    /// The name without its prefix.
    pub fn local(&self) -> &'r str {
        self.parts().1
    }

    /// The namespace that the name is in. There is none if namespaces are off.
    pub fn namespace(&self) -> Option<&'r str> {
        let prefix = match self.parts() {
            _ if !self.parser.options().namespaces => return None,
            ("", "xmlns") if self.is_attribute => "xmlns",
            ("", _) if self.is_attribute => return None,
            (prefix, _) => prefix,
        };
        self.parser.namespaces().lookup(prefix)
    }
}

impl PartialEq<&str> for Name<'_> {
    #[inline]
    fn eq(&self, other: &&str) -> bool {
        self.text == *other
    }
}

impl AsRef<str> for Name<'_> {
    fn as_ref(&self) -> &str {
        self.text
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.text)
    }
}

impl fmt::Debug for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.text, f)
    }
}

/// An attribute of a start tag.
#[derive(Clone, Copy)]
pub struct Attribute<'r> {
    parser: &'r Parser<'r>,
    raw: &'r RawAttribute,
}

impl<'r> Attribute<'r> {
    /// The attribute's name.
    #[inline(always)]
    pub fn name(&self) -> Name<'r> {
        Name { parser: self.parser, text: self.parser.attribute_name(self.raw), is_attribute: true }
    }

    /// The value, decoded and normalised by its declared type.
    #[inline(always)]
    pub fn value(&self) -> &'r str {
        self.parser.attribute_value(self.raw)
    }

    /// The same, for a caller that cannot do with `&name;` in place of an entity's text.
    ///
    /// # Errors
    ///
    /// If it [has an entity that was not loaded](Self::has_unloaded_entity).
    #[inline]
    pub fn whole_value(&self) -> Result<&'r str> {
        self.parser.whole_value(self.raw)
    }

    /// Whether the value comes from the DTD, not from the tag.
    pub fn is_default(&self) -> bool {
        self.raw.form == Form::Default
    }

    /// Whether the value still has `&name;` for an entity whose declaration was not loaded.
    pub fn has_unloaded_entity(&self) -> bool {
        self.raw.has_unloaded
    }

    /// The value with its quotes as it is written, if it refers to an entity that was not loaded.
    pub(crate) fn unloaded_source(&self) -> Option<&'r str> {
        let is_written = self.raw.has_unloaded && !self.is_default();
        is_written
            .then(|| &self.parser.window().text[self.raw.source.start - 1..=self.raw.source.end])
    }

    /// Where the name starts, or for a default the tag.
    pub fn position(&self) -> Position {
        self.parser.position(self.parser.attribute_index(self.raw))
    }
}

/// The iterator that [`Start::attributes`] returns.
#[derive(Clone)]
pub struct Attributes<'r> {
    parser: &'r Parser<'r>,
    raw: slice::Iter<'r, RawAttribute>,
}

impl<'r> Iterator for Attributes<'r> {
    type Item = Attribute<'r>;

    #[inline(always)]
    fn next(&mut self) -> Option<Attribute<'r>> {
        self.raw.next().map(|raw| Attribute { parser: self.parser, raw })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.raw.size_hint()
    }
}

impl ExactSizeIterator for Attributes<'_> {}

impl fmt::Debug for Attributes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.clone().map(|it| (it.name(), it.value()))).finish()
    }
}

debug_by_methods! {
    Start { name, attributes }
    End { name }
    Attribute { name, value }
}
