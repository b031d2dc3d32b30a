//! Events. Each is a view of the reader, so nothing is copied or counted unless it is asked for.

use std::fmt;

use super::{End, Start};
use crate::chars::Version;
use crate::error::Error;
use crate::parse::Parser;
use crate::position::Position;

/// One step through a document. It lasts until the next is read, unless it is made an
/// [`OwnedEvent`](super::OwnedEvent).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'r> {
    /// A start tag, or `<a/>`.
    Start(Start<'r>),
    /// An end tag. It also follows the `Start` of `<a/>`.
    End(End<'r>),
    /// Character data inside the root element, never empty.
    ///
    /// A run of text comes as several events if it is long, or is made of sections or entities.
    Text(Text<'r>),
    /// `<![CDATA[`, if [`ReadOptions::sections`](crate::ReadOptions::sections) is on.
    SectionStart(SectionMarker<'r>),
    /// `]]>`, if [`ReadOptions::sections`](crate::ReadOptions::sections) is on.
    SectionEnd(SectionMarker<'r>),
    /// A comment outside the DTD.
    Comment(Text<'r>),
    /// A processing instruction. Those in the DTD follow the `Doctype`.
    Instruction(Instruction<'r>),
    /// The XML declaration.
    Declaration(Declaration<'r>),
    /// The document type declaration.
    Doctype(Doctype<'r>),
    /// A reference whose text is missing, because the entity or its declaration was not loaded.
    ///
    /// A loop that puts text together must not pass over this. It converts into an error.
    UnloadedEntity(EntityRef<'r>),
}

impl Event<'_> {
    /// Where the event starts. For one inside an entity, that is the reference.
    pub fn position(&self) -> Position {
        match *self {
            Self::Text(Text { parser, at, .. })
            | Self::Comment(Text { parser, at, .. })
            | Self::SectionStart(SectionMarker { parser, at })
            | Self::SectionEnd(SectionMarker { parser, at }) => parser.position(at),
            Self::Start(Start(parser))
            | Self::End(End(parser))
            | Self::Instruction(Instruction(parser))
            | Self::Declaration(Declaration(parser))
            | Self::Doctype(Doctype(parser))
            | Self::UnloadedEntity(EntityRef(parser)) => parser.token_position(),
        }
    }
}

/// Decoded characters.
#[derive(Clone, Copy)]
pub struct Text<'r> {
    parser: &'r Parser<'r>,
    at: usize,
}

impl<'r> Text<'r> {
    #[inline(always)]
    pub(super) fn new(parser: &'r Parser<'r>, at: usize) -> Self {
        Self { parser, at }
    }

    /// The characters.
    #[inline(always)]
    pub fn as_str(&self) -> &'r str {
        self.parser.data()
    }
}

impl AsRef<str> for Text<'_> {
    fn as_ref(&self) -> &str {
        self.as_str()
    }
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.as_str(), f)
    }
}

/// One end of a CDATA section.
#[derive(Clone, Copy)]
pub struct SectionMarker<'r> {
    parser: &'r Parser<'r>,
    at: usize,
}

impl<'r> SectionMarker<'r> {
    pub(super) fn new(parser: &'r Parser<'r>, at: usize) -> Self {
        Self { parser, at }
    }
}

/// A processing instruction.
#[derive(Clone, Copy)]
pub struct Instruction<'r>(pub(super) &'r Parser<'r>);

impl<'r> Instruction<'r> {
    /// The name after `<?`.
    pub fn target(&self) -> &'r str {
        self.0.target()
    }

    /// The rest, without the white space before it.
    pub fn data(&self) -> &'r str {
        self.0.data()
    }
}

/// The XML declaration.
#[derive(Clone, Copy)]
pub struct Declaration<'r>(pub(super) &'r Parser<'r>);

impl<'r> Declaration<'r> {
    /// The version that the document is read as.
    pub fn version(&self) -> Version {
        self.0.window().version
    }

    /// The encoding label, as it was written.
    pub fn encoding(&self) -> Option<&'r str> {
        Some(self.0.declaration()?.label?.of(&self.0.window().text))
    }

    /// The value of `standalone`.
    pub fn standalone(&self) -> Option<bool> {
        self.0.declaration()?.standalone
    }
}

/// The document type declaration.
#[derive(Clone, Copy)]
pub struct Doctype<'r>(pub(super) &'r Parser<'r>);

impl<'r> Doctype<'r> {
    /// The name that the root element should have.
    pub fn name(&self) -> &'r str {
        &self.0.dtd().name
    }

    /// The whole declaration as it is written, with its internal subset.
    pub fn as_str(&self) -> &'r str {
        self.0.source_text()
    }

    /// The public identifier of the external subset.
    pub fn public_id(&self) -> Option<&'r str> {
        self.0.dtd().subset.as_ref()?.public.as_deref()
    }

    /// The system identifier of the external subset.
    pub fn system_id(&self) -> Option<&'r str> {
        self.0.dtd().subset.as_ref()?.system.as_deref()
    }
}

/// A reference to an entity.
#[derive(Clone, Copy)]
pub struct EntityRef<'r>(pub(super) &'r Parser<'r>);

impl<'r> EntityRef<'r> {
    /// The name between `&` and `;`.
    pub fn name(&self) -> &'r str {
        self.0.name()
    }
}

impl From<EntityRef<'_>> for Error {
    /// Says that the entity's text is needed, and why it is missing.
    fn from(EntityRef(parser): EntityRef<'_>) -> Self {
        parser.not_loaded(parser.name(), parser.start())
    }
}

/// Shows a view by what its methods return, not by the parser behind it.
macro_rules! debug_by_methods {
    ($($view:ident { $($method:ident),* })*) => {$(
        impl std::fmt::Debug for $view<'_> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($view))$(.field(stringify!($method), &self.$method()))*.finish()
            }
        }
    )*};
}
pub(super) use debug_by_methods;

debug_by_methods! {
    SectionMarker {}
    Instruction { target, data }
    Declaration { version, encoding, standalone }
    Doctype { name, public_id, system_id }
    EntityRef { name }
}
