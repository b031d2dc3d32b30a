//! Why a token could not be read. The repair rules are keyed on the cause.

use crate::chars::{CodePoint, Quoted, Version, is_qualified};
use crate::error::ErrorKind;
use crate::limits::{Exceeded, Limit};

pub(crate) type Lex<T> = Result<T, Box<Fault>>;

/// An error that knows its place in a window, but not yet its line and column.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub cause: Cause,
    pub at: usize,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// The token runs past the window. This is no error while more text can come.
    Incomplete,
    Truncated,
    Syntax,
    IllegalCharacter,
    IllegalReference,
    InvalidBytes,
    BareAmpersand,
    UndeclaredEntity,
    StrayTerminator,
    /// An end tag that does not close the open element.
    Mismatch,
    OutsideRoot,
    WrongLabel,
    UnknownEncoding,
    /// The token that has this fault was read all the same.
    Namespace,
    Unresolved,
    Limit(Limit),
}

impl Fault {
    #[cold]
    pub fn new(cause: Cause, at: usize, message: impl Into<String>) -> Box<Self> {
        Box::new(Self { cause, at, message: message.into() })
    }

    #[cold]
    pub fn syntax(at: usize, message: impl Into<String>) -> Box<Self> {
        Self::new(Cause::Syntax, at, message)
    }

    #[cold]
    pub fn incomplete() -> Box<Self> {
        Self::new(Cause::Incomplete, 0, "")
    }

    #[cold]
    pub fn limit(at: usize, exceeded: Exceeded) -> Box<Self> {
        Self::new(Cause::Limit(exceeded.limit), at, exceeded.to_string())
    }

    #[cold]
    pub fn illegal(at: usize, c: char, version: Version) -> Box<Self> {
        let message = if version.allows(c) {
            format!("in XML 1.1 the character {} must be written as a reference", CodePoint(c))
        } else {
            format!("the character {} is not allowed in XML", CodePoint(c))
        };
        Self::new(Cause::IllegalCharacter, at, message)
    }

    /// Namespaces in XML, §7. A `plain` name may have no colon at all.
    pub fn misplaced_colon(at: usize, name: &str, plain: bool) -> Option<Box<Self>> {
        let message = || format!("with namespaces, {} cannot have a colon there", Quoted(name));
        (name.contains(':') && (plain || !is_qualified(name)))
            .then(|| Self::new(Cause::Namespace, at, message()))
    }

    /// Something other than `expected` stands at `text[at]`, or the text ends there.
    #[cold]
    pub fn unexpected(text: &str, at: usize, expected: &str) -> Box<Self> {
        let found = match text.get(at..).and_then(|rest| rest.chars().next()) {
            None => return Self::incomplete(),
            Some(' ' | '\t') => "white space".to_owned(),
            Some('\n' | '\r') => "the end of the line".to_owned(),
            Some(c) if c.is_ascii_graphic() => format!("`{c}`"),
            Some(c) => CodePoint(c).to_string(),
        };
        Self::syntax(at, format!("expected {expected}, found {found}"))
    }

    /// Makes this an error even if it was only incomplete: no more text will come.
    pub fn or_unfinished(self: Box<Self>, at: usize, what: &str) -> Box<Self> {
        if self.cause == Cause::Incomplete {
            Self::syntax(at, format!("{what} is not finished"))
        } else {
            self
        }
    }

    pub fn moved_to(mut self: Box<Self>, at: usize) -> Box<Self> {
        self.at = at;
        self
    }

    /// Moves a fault that lies inside an entity to the reference at `at`, and names the `place`.
    pub fn inside(mut self: Box<Self>, at: usize, place: &str) -> Box<Self> {
        self.message = format!("{} (in {place})", self.message);
        if self.kind() == ErrorKind::Syntax {
            // The faulty bytes are not at `at`, so no rule may try to repair them there.
            self.cause = Cause::Syntax;
        }
        self.moved_to(at)
    }

    pub fn kind(&self) -> ErrorKind {
        match self.cause {
            Cause::InvalidBytes | Cause::WrongLabel | Cause::UnknownEncoding => ErrorKind::Encoding,
            Cause::Namespace => ErrorKind::Namespace,
            Cause::Unresolved => ErrorKind::Unresolved,
            Cause::Limit(limit) => ErrorKind::Limit(limit),
            _ => ErrorKind::Syntax,
        }
    }
}
