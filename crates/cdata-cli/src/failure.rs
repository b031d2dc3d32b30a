//! Exit statuses, and the one message that a failure gets.

use std::io::{self, Write};
use std::process::ExitCode;

use cdata::{ErrorKind, Position, Remedy};

use crate::progress;
use crate::visible::visible;

pub type Result<T> = std::result::Result<T, Failure>;

/// The worst of several is the greatest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Done,
    /// The document is at fault.
    Fault,
    /// The call or the machine is at fault.
    Trouble,
}

impl Status {
    pub fn fault_if(is_at_fault: bool) -> Self {
        if is_at_fault { Self::Fault } else { Self::Done }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}

#[derive(Debug)]
pub struct Failure {
    status: Status,
    file: Option<String>,
    position: Option<Position>,
    /// None for a closed pipe, which ends the command quietly.
    message: Option<String>,
    /// If the input is not well-formed: what the reader thinks may help.
    fault: Option<Option<Remedy>>,
}

impl Failure {
    pub fn new(status: Status, message: impl Into<String>) -> Self {
        Self { status, file: None, position: None, message: Some(message.into()), fault: None }
    }

    pub fn usage(message: impl Into<String>) -> Self {
        Self::new(Status::Trouble, message)
    }

    /// Names the file, unless one is named already.
    pub fn in_file(self, file: impl ToString) -> Self {
        Self { file: self.file.or_else(|| Some(file.to_string())), ..self }
    }

    /// If the input is not well-formed, adds what `advise` makes of the reader's own idea.
    pub fn with_way_on(mut self, advise: impl FnOnce(Option<Remedy>) -> Option<String>) -> Self {
        let advice = self.fault.take().and_then(advise);
        self.advised(advice)
    }

    pub fn advised(self, advice: Option<String>) -> Self {
        let add =
            |message: String| advice.iter().fold(message, |it, advice| format!("{it}; {advice}"));
        Self { message: self.message.map(add), ..self }
    }

    pub fn is_closed_pipe(&self) -> bool {
        self.message.is_none()
    }

    pub fn report(self) -> Status {
        if let Some(message) = &self.message {
            let place = match (&self.file, self.position) {
                (Some(file), Some(position)) => format!("{file}:{position}: "),
                (Some(file), None) => format!("{file}: "),
                (None, _) => String::new(),
            };
            note(&format!("{place}error: {message}"));
        }
        self.status
    }
}

/// Prints one line on standard error.
pub fn note(line: &str) {
    // There is nowhere to report that this failed.
    let _ = progress::suspend(|| writeln!(io::stderr().lock(), "{}", visible(line)));
}

/// `message` with the flag that helps against an error of this kind.
pub fn with_hint(message: &str, kind: Option<ErrorKind>) -> String {
    let hint = match kind {
        Some(ErrorKind::NotLoaded) => {
            "`--load-external` loads it, and `--entities html` knows those of HTML".to_owned()
        }
        Some(ErrorKind::Limit(limit)) => format!("`--limit {limit}=VALUE` changes the limit"),
        Some(ErrorKind::IllegalCharacter) => "`--illegal` can clean or replace it".to_owned(),
        Some(ErrorKind::UnencodableComment) => "`--escape-comments` writes one anyway".to_owned(),
        Some(ErrorKind::Encoding) => "`--from` names the encoding".to_owned(),
        _ => return message.to_owned(),
    };
    format!("{message}; {hint}")
}

impl From<&io::Error> for Failure {
    fn from(error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self { message: None, ..Self::new(Status::Done, "") },
            io::ErrorKind::InvalidData => Self::new(Status::Fault, error.to_string()),
            _ => Self::new(Status::Trouble, error.to_string()),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::from(&error)
    }
}

impl From<cdata::Error> for Failure {
    fn from(error: cdata::Error) -> Self {
        let status =
            if error.kind() == ErrorKind::Argument { Status::Trouble } else { Status::Fault };
        match error.as_io() {
            Some(io) => io.into(),
            None => Self {
                position: error.position(),
                fault: matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Namespace)
                    .then(|| error.remedy()),
                ..Self::new(status, with_hint(error.message(), Some(error.kind())))
            },
        }
    }
}
