//! What is reported about a fault.

use std::fmt;

use super::reading::Reading;
use super::rule::{Rule, Severity};
use crate::error::{ErrorKind, Remedy};
use crate::position::Position;
use crate::token::Span;

/// One fault in a document.
///
/// Its texts may quote the document, control characters included.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The rule that found it.
    pub rule: Rule,
    /// Where its cause is.
    pub position: Position,
    /// Where the faulty text ends. It is `position` where something is missing.
    pub end: Position,
    /// What is wrong.
    pub message: String,
    /// What a fix does about it, if anything.
    pub repair: Option<Repair>,
    /// Up to five ways to repair it, if [`Check::readings`](crate::Check::readings) has asked for
    /// them. The first is that of `repair`, and no two parse alike.
    pub readings: Vec<Reading>,
    /// Another way to read the input, if one may help.
    pub remedy: Option<Remedy>,
    /// The text around it, if that was still at hand.
    pub excerpt: Option<Excerpt>,
    /// The kind of error that a [`Reader`](crate::Reader) would give, where the rule does not tell.
    pub error_kind: Option<ErrorKind>,
}

impl Finding {
    /// That of its rule.
    pub fn severity(&self) -> Severity {
        self.rule.severity()
    }

    /// Whether a fix has repaired it.
    pub fn is_repaired(&self) -> bool {
        self.repair.as_ref().is_some_and(|repair| repair.is_applied)
    }
}

/// What a check or a fix found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The errors that remain. If there are none, the document is well-formed, unless a
    /// [`Check`](crate::Check) had the rule for its fault turned off.
    pub errors: u64,
    /// The warnings that remain.
    pub warnings: u64,
    /// The faults that were repaired.
    pub repaired: u64,
}

impl Summary {
    pub(super) fn add(&mut self, other: Self) {
        self.errors += other.errors;
        self.warnings += other.warnings;
        self.repaired += other.repaired;
    }
}

/// The repair for a finding.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repair {
    /// Whether it rests on a guess.
    pub safety: Safety,
    /// What it does, as an order: "escape it as `&amp;`".
    pub action: String,
    /// Whether it was made.
    pub is_applied: bool,
}

/// Whether a repair rests on a guess.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Safety {
    /// It loses no printable text, and no other reading is plausible.
    Safe,
    /// It is made only on request.
    Unsafe,
}

impl fmt::Display for Safety {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Safe { "safe" } else { "unsafe" })
    }
}

/// A short stretch of the line that has a finding. `…` marks where it is cut.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Excerpt {
    /// What stands before the fault.
    pub before: String,
    /// The faulty text. It is empty where something is missing.
    pub fault: String,
    /// What stands after it.
    pub after: String,
}

impl Excerpt {
    /// The most bytes in each part.
    pub(crate) const REACH: usize = 60;

    pub(crate) fn new(text: &str, span: Span) -> Self {
        let is_line_end = |c| c == '\n' || c == '\r';
        let forward = |from: usize, to: usize| {
            let part = &text[from..text.floor_char_boundary(to.min(from + Self::REACH))];
            part.split(is_line_end).next().unwrap_or_default()
        };
        let start = text.floor_char_boundary(span.start);
        let before = text[text.ceil_char_boundary(start.saturating_sub(Self::REACH))..start]
            .rsplit(is_line_end)
            .next();
        let (before, fault) = (before.unwrap_or_default(), forward(start, span.end.max(start)));
        let after = forward(start + fault.len(), text.len());
        let cut =
            |neighbour: Option<char>| if neighbour.is_none_or(is_line_end) { "" } else { "…" };
        Self {
            before: [cut(text[..start - before.len()].chars().next_back()), before].concat(),
            fault: fault.to_owned(),
            after: [after, cut(text[start + fault.len() + after.len()..].chars().next())].concat(),
        }
    }
}
