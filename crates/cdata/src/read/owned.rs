//! Events that have their own copy of what they say.

use super::{Attribute, Event};
use crate::chars::Version;

/// An [`Event`] that can be kept, and sent to another thread.
///
/// ```
/// use cdata::{OwnedEvent, Reader};
///
/// let (mut reader, mut events) = (Reader::from_str("<a>x</a>"), Vec::new());
/// while let Some(event) = reader.next_event()? {
///     events.push(OwnedEvent::from(event));
/// }
/// assert_eq!(events[1], OwnedEvent::Text("x".into()));
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OwnedEvent {
    /// A start tag.
    Start(OwnedStart),
    /// An end tag, by its name as written.
    End(String),
    /// Decoded characters.
    Text(String),
    /// `<![CDATA[`
    SectionStart,
    /// `]]>`
    SectionEnd,
    /// A comment's text.
    Comment(String),
    /// A processing instruction.
    Instruction {
        /// The name after `<?`.
        target: String,
        /// The rest.
        data: String,
    },
    /// The XML declaration, less the encoding, which is not that of the event.
    Declaration {
        /// The version of XML.
        version: Version,
        /// The value of `standalone`.
        standalone: Option<bool>,
    },
    /// The document type declaration, as it is written.
    Doctype(String),
    /// The name of an entity whose text is missing.
    UnloadedEntity(String),
}

/// A start tag that can be kept.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedStart {
    /// The name as it was written.
    pub name: String,
    /// The namespace that it is in.
    pub namespace: Option<String>,
    /// As [`Start::attributes`](super::Start::attributes) gives them.
    pub attributes: Vec<OwnedAttribute>,
    pub(crate) is_resolved: bool,
}

/// An attribute that can be kept.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedAttribute {
    name: String,
    namespace: Option<String>,
    value: String,
    pub(crate) is_default: bool,
    pub(crate) has_unloaded: bool,
    pub(crate) unloaded_source: Option<String>,
}

impl OwnedStart {
    /// The value of the attribute that is written as `name`.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|it| it.name == name).map(OwnedAttribute::value)
    }
}

impl OwnedAttribute {
    /// The name as it was written.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The namespace that it is in.
    pub fn namespace(&self) -> Option<&str> {
        self.namespace.as_deref()
    }

    /// The decoded value.
    pub fn value(&self) -> &str {
        &self.value
    }
}

impl From<Attribute<'_>> for OwnedAttribute {
    fn from(attribute: Attribute<'_>) -> Self {
        Self {
            name: attribute.name().to_string(),
            namespace: attribute.name().namespace().map(str::to_owned),
            value: attribute.value().to_owned(),
            is_default: attribute.is_default(),
            has_unloaded: attribute.has_unloaded_entity(),
            unloaded_source: attribute.unloaded_source().map(str::to_owned),
        }
    }
}

impl From<Event<'_>> for OwnedEvent {
    fn from(event: Event<'_>) -> Self {
        match event {
            Event::Start(start) => Self::Start(OwnedStart {
                name: start.name().as_str().to_owned(),
                namespace: start.name().namespace().map(str::to_owned),
                attributes: start.attributes().map(Into::into).collect(),
                is_resolved: start.is_resolved(),
            }),
            Event::End(end) => Self::End(end.name().as_str().to_owned()),
            Event::Text(text) => Self::Text(text.as_str().to_owned()),
            Event::SectionStart(_) => Self::SectionStart,
            Event::SectionEnd(_) => Self::SectionEnd,
            Event::Comment(text) => Self::Comment(text.as_str().to_owned()),
            Event::Instruction(it) => {
                Self::Instruction { target: it.target().to_owned(), data: it.data().to_owned() }
            }
            Event::Declaration(it) => {
                Self::Declaration { version: it.version(), standalone: it.standalone() }
            }
            Event::Doctype(doctype) => Self::Doctype(doctype.as_str().to_owned()),
            Event::UnloadedEntity(entity) => Self::UnloadedEntity(entity.name().to_owned()),
        }
    }
}
