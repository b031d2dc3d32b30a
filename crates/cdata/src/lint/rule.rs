//! Rules, as users see them.

use std::fmt;
use std::hash::{Hash, Hasher};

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
    /// An error that turning `syntax` on or off covers too.
    Syntax,
    Warning,
    /// A warning that has to be turned on.
    Off,
}

/// How grave a finding is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The document cannot be used as it is.
    Error,
    /// The document is well-formed, but probably does not say what its author meant.
    Warning,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Error { "error" } else { "warning" })
    }
}

impl Rule {
    /// Its name, such as `bare-ampersand`.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// How grave its findings are.
    pub fn severity(self) -> Severity {
        match self.0.level {
            Level::Error | Level::Syntax => Severity::Error,
            Level::Warning | Level::Off => Severity::Warning,
        }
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
