//! Rules, as users see them.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use super::{Severity, rules};
use crate::chars::Quoted;
use crate::error::{Error, ErrorKind};

/// A kind of fault, with its documentation.
///
/// ```
/// let rule: cdata::Rule = "bare-ampersand".parse()?;
/// assert_eq!(rule.severity(), cdata::Severity::Error);
/// assert!(rule.explanation().contains("&amp;"));
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Rule(pub(crate) &'static Info);

pub(crate) struct Info {
    pub name: &'static str,
    pub level: Level,
    pub summary: &'static str,
    /// Markdown. Its `console` blocks are run by a test.
    pub explanation: &'static str,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Level {
    Error,
    Warning,
    /// A warning that has to be turned on.
    Off,
}

impl Rule {
    /// Every rule.
    pub fn all() -> impl Iterator<Item = Self> {
        rules::ALL.iter().copied()
    }

    /// Its name, such as `bare-ampersand`.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// How grave its findings are.
    pub fn severity(self) -> Severity {
        if self.0.level == Level::Error { Severity::Error } else { Severity::Warning }
    }

    /// Whether it applies without being turned on.
    pub fn is_on_by_default(self) -> bool {
        self.0.level != Level::Off
    }

    /// The fault, in one line.
    pub fn summary(self) -> &'static str {
        self.0.summary
    }

    /// In Markdown: the fault, who produces it, an example, and why its repair is safe or not.
    pub fn explanation(self) -> &'static str {
        self.0.explanation.trim_ascii()
    }
}

impl FromStr for Rule {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let unknown =
            || Error::new(ErrorKind::Argument, format!("there is no rule {}", Quoted(name)));
        Self::all().find(|rule| rule.name() == name).ok_or_else(unknown)
    }
}

impl PartialEq for Rule {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Rule {}

impl Hash for Rule {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name().hash(state);
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
