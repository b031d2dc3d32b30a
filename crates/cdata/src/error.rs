//! The error type of the whole library.

use std::ops::ControlFlow;
use std::{error, fmt, io};

use crate::encoding::Encoding;
use crate::limits::{Exceeded, Limit};
use crate::position::Position;

/// The result of anything in this library that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why reading, writing or rewriting failed, and where.
///
/// ```
/// let error = cdata::unquote("a & b").unwrap_err();
/// assert_eq!(error.kind(), cdata::ErrorKind::Syntax);
/// assert_eq!(error.position().unwrap().column, 3);
/// ```
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    position: Option<Position>,
    io: Option<io::Error>,
    remedy: Option<Remedy>,
    input: usize,
    path: String,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The reader or the writer underneath failed.
    Io,
    /// The document is not well-formed.
    Syntax,
    /// An encoding is unknown, or the bytes contradict it.
    Encoding,
    /// The document breaks a rule of Namespaces in XML.
    Namespace,
    /// The document breaks its DTD.
    Invalid,
    /// The document needs an external entity, and no resolver is set.
    NotLoaded,
    /// The resolver could not supply an external entity.
    Unresolved,
    /// The document passed a limit.
    Limit(Limit),
    /// The text holds a character that XML cannot hold. See [`Illegal`](crate::Illegal).
    IllegalCharacter,
    /// A comment holds a character that the target encoding lacks.
    UnencodableComment,
    /// What was asked for cannot be done without changing the text or breaking the document.
    Refused,
    /// An argument, such as a selector or the name of a rule, is wrong.
    Argument,
    /// A value does not fit the type that it is read into, or has no form in XML.
    Value,
}

/// Another way to read the input, which may get past a fault. A front end knows its name for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Remedy {
    /// As a sequence: [`ReadOptions::fragments`](crate::ReadOptions::fragments).
    Fragments,
    /// As SGML.
    Sgml,
    /// With the element's content as plain text: [`Fix::raw`](crate::Fix::raw).
    Raw,
    /// In this encoding: [`ReadOptions::encoding`](crate::ReadOptions::encoding).
    Encoding(Encoding),
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            position: None,
            io: None,
            remedy: None,
            input: 0,
            path: String::new(),
        }))
    }

    #[cold]
    pub(crate) fn refused(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Refused, message)
    }

    pub(crate) fn at(mut self, position: Position) -> Self {
        self.0.position = Some(position);
        self
    }

    /// Without a position that is not one in the document.
    pub(crate) fn unplaced(mut self) -> Self {
        self.0.position = None;
        self
    }

    /// Puts `step` before its path, and gives it a position unless it has one.
    #[cfg(feature = "serde")]
    #[cold]
    pub(crate) fn within(mut self, step: &str, position: impl FnOnce() -> Position) -> Self {
        self.0.path.insert_str(0, step);
        self.0.position.get_or_insert_with(position);
        self
    }

    pub(crate) fn with_remedy(mut self, remedy: Option<Remedy>) -> Self {
        self.0.remedy = remedy;
        self
    }

    pub(crate) fn in_input(mut self, input: usize) -> Self {
        self.0.input = input;
        self
    }

    /// The same error again, less the I/O error underneath.
    pub(crate) fn duplicate(&self) -> Self {
        Self(Box::new(Details {
            message: self.0.message.clone(),
            io: None,
            path: self.0.path.clone(),
            ..*self.0
        }))
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, without the position. It may quote the document.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Another way to read the input, if one may help.
    pub fn remedy(&self) -> Option<Remedy> {
        self.0.remedy
    }

    /// Where in the input it went wrong. For a fault inside an entity this is the reference, and
    /// the message names the entity.
    pub fn position(&self) -> Option<Position> {
        self.0.position
    }

    /// The element or attribute that was being deserialised, such as `/rss/channel/item[2]/@id`.
    pub fn path(&self) -> Option<&str> {
        Some(&*self.0.path).filter(|it| !it.is_empty())
    }

    /// Which input is at fault where there are several, as for [`Diff`](crate::Diff). The first is 0.
    pub fn input(&self) -> usize {
        self.0.input
    }

    /// The underlying error, if the kind is [`ErrorKind::Io`].
    pub fn as_io(&self) -> Option<&io::Error> {
        self.0.io.as_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(position) = self.position() {
            write!(f, "{position}: ")?;
        }
        f.write_str(self.message())?;
        self.path().map_or(Ok(()), |path| write!(f, ", in {path}"))
    }
}

impl error::Error for Error {
    // The message already holds the I/O error's own.
    fn source(&self) -> Option<&(dyn error::Error + 'static)> {
        self.as_io()?.source()
    }
}

impl From<io::Error> for Error {
    #[cold]
    fn from(io: io::Error) -> Self {
        let mut error = Self::new(ErrorKind::Io, io.to_string());
        error.0.io = Some(io);
        error
    }
}

impl From<Exceeded> for Error {
    fn from(exceeded: Exceeded) -> Self {
        Self::new(ErrorKind::Limit(exceeded.limit), exceeded.to_string())
    }
}

impl From<Error> for io::Error {
    /// A fault in the document becomes [`io::ErrorKind::InvalidData`].
    fn from(error: Error) -> Self {
        Self::new(error.as_io().map_or(io::ErrorKind::InvalidData, Self::kind), error)
    }
}

/// Runs a `job` whose reports can fail, and has them fail once `report` breaks.
pub(crate) fn until_break<T, B, C>(
    mut report: impl FnMut(T) -> ControlFlow<B>,
    job: impl FnOnce(&mut dyn FnMut(T) -> Result<()>) -> Result<C>,
) -> Result<ControlFlow<B, C>> {
    let mut reason = None;
    let outcome = job(&mut |item| {
        reason = reason.take().or_else(|| report(item).break_value());
        reason.as_ref().map_or(Ok(()), |_| Err(Error::refused("the caller has ended the run")))
    });
    reason.map_or_else(|| outcome.map(ControlFlow::Continue), |it| Ok(ControlFlow::Break(it)))
}
