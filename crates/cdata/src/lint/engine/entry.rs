//! One diagnosis, what becomes of it, and how it is put to the user.

use crate::error::ErrorKind;
use crate::lint::diagnosis::{Diagnosis, Tie};
use crate::lint::finding::{Excerpt, Finding, Repair, Safety};
use crate::lint::reading::{MOST_READINGS, Reading};
use crate::lint::rule::{Level, Severity};
use crate::lint::search::RunnerUp;
use crate::lint::settings::Settings;
use crate::parse::Parser;
use crate::position::Position;
use crate::token::Span;

/// What bears on a diagnosis, besides its rule.
#[derive(Clone, Debug, Default)]
pub(super) struct Circumstances {
    /// The offset of the window that its indexes refer to.
    pub base: u64,
    /// The offset of the token or patch that it is in.
    pub anchor: u64,
    pub is_unselected: bool,
    /// Whether the reading around it is a guess.
    pub is_guess: bool,
    pub runner_up: Option<Box<RunnerUp>>,
    /// Whether nothing can be said about the document after it.
    pub is_final: bool,
    pub error_kind: Option<ErrorKind>,
    /// Its place, if that is not in the window.
    pub position: Option<Position>,
}

pub(super) struct Entry {
    pub diagnosis: Diagnosis,
    pub circumstances: Circumstances,
    pub safety: Safety,
    pub is_told: bool,
    pub is_applied: bool,
    /// Whether the user has excluded its repair from this fix.
    pub is_skipped: bool,
    /// Whether its edit is written. That of an applied one may be made in another way.
    pub is_written: bool,
    /// If they are wanted: that of its own repair, and others that need no search.
    pub readings: Vec<Reading>,
    /// False if its edit is of no use without others.
    pub has_readings: bool,
}

impl Entry {
    pub fn new(
        settings: &Settings,
        is_fix: bool,
        diagnosis: Diagnosis,
        circumstances: Circumstances,
    ) -> Self {
        let is_safe = !circumstances.is_guess && diagnosis.is_safe;
        let is_wanted = settings.is_on(diagnosis.rule) && !circumstances.is_unselected;
        let is_applied = is_fix
            && is_wanted
            && diagnosis.repair.is_some()
            && (is_safe || settings.allows_unsafe);
        // A fix has to own up to every error that it leaves.
        let is_told = match diagnosis.rule.severity() {
            Severity::Error => settings.is_on(diagnosis.rule) || is_fix || circumstances.is_final,
            Severity::Warning => is_wanted,
        };
        Self {
            safety: if is_safe { Safety::Safe } else { Safety::Unsafe },
            is_told: is_told && !diagnosis.is_sequel,
            is_applied,
            is_skipped: is_fix && !is_wanted,
            is_written: is_applied,
            readings: Vec::new(),
            has_readings: true,
            diagnosis,
            circumstances,
        }
    }

    /// Makes it a part of the one repair of the finding that has this `tie`, which is not made.
    pub fn subsume(&mut self, tie: Tie) {
        (self.diagnosis.tie, self.diagnosis.is_sequel) = (Some(tie), true);
        (self.is_told, self.is_applied, self.is_written) = (false, false, false);
    }

    /// Makes its repair a guess, for this `reason`.
    pub fn doubt(&mut self, reason: &str, settings: &Settings) {
        if !self.diagnosis.message.ends_with(reason) {
            self.diagnosis.message.to_mut().push_str(reason);
        }
        (self.safety, self.diagnosis.is_safe) = (Safety::Unsafe, false);
        // One that is made as a part of another cannot be taken back.
        if !settings.allows_unsafe && self.is_written {
            (self.is_applied, self.is_written) = (false, false);
        }
    }

    pub fn offset(&self) -> u64 {
        self.circumstances.base + self.diagnosis.span.start as u64
    }

    /// Where its edit is in the parser's window.
    pub fn span(&self, parser: &Parser<'_>) -> Span {
        let start = self.offset().saturating_sub(parser.source().base) as usize;
        Span::new(start, start + self.diagnosis.span.len())
    }

    pub fn in_window(&self, parser: &Parser<'_>) -> Diagnosis {
        Diagnosis { span: self.span(parser), ..self.diagnosis.clone() }
    }

    /// For an entry whose edit is at `span` of the window.
    pub fn into_finding(self, span: Span, parser: &Parser<'_>) -> Finding {
        let Self {
            diagnosis, mut circumstances, safety, is_applied, is_skipped, mut readings, ..
        } = self;
        if let Some(runner_up) = circumstances.runner_up.as_mut().filter(|_| !readings.is_empty()) {
            readings.append(&mut runner_up.readings);
            readings.truncate(MOST_READINGS);
        }
        let position =
            circumstances.position.unwrap_or_else(|| parser.document_position(span.start));
        let (mut message, text) =
            (diagnosis.message.clone().into_owned(), &parser.document_window().text);
        if safety == Safety::Unsafe && diagnosis.repair.is_some() {
            match circumstances.runner_up.map(|it| it.edit) {
                Some(Some((index, action))) => {
                    let index =
                        (circumstances.base + index as u64).saturating_sub(parser.source().base);
                    let place = parser.document_position((index as usize).min(text.len()));
                    let is_same = diagnosis.repair.as_ref().is_some_and(|it| it.1 == action);
                    message += &match action.strip_suffix(" here") {
                        _ if is_same && place == position => String::new(),
                        _ if is_same => format!(" (next best guess: the same at {place})"),
                        stem => {
                            format!(" (next best guess: {} at {place})", stem.unwrap_or(&action))
                        }
                    };
                }
                Some(None) => message += " (next best guess: leave this place as it is)",
                None if diagnosis.is_safe => {
                    message += "; but a guess decides how this place is read"
                }
                None => {}
            }
        }
        if is_skipped && diagnosis.repair.is_some() {
            message += "; this fix was told to skip it";
        }
        let repair = diagnosis.repair.filter(|_| !is_skipped).map(|(_, action)| Repair {
            safety,
            action: action.into_owned(),
            is_applied,
        });
        Finding {
            rule: diagnosis.rule,
            position,
            end: if span.is_empty() { position } else { parser.document_position(span.end) },
            readings,
            remedy: diagnosis.remedy,
            message,
            repair,
            excerpt: circumstances.position.is_none().then(|| Excerpt::new(text, span)),
            error_kind: circumstances
                .error_kind
                .or((diagnosis.rule.0.level == Level::Syntax).then_some(ErrorKind::Syntax)),
        }
    }
}
