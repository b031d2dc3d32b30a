//! One diagnosis, what becomes of it, and how it is put to the user.

use crate::error::ErrorKind;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::finding::{Excerpt, Finding, Repair, Safety};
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
            diagnosis,
            circumstances,
        }
    }

    pub fn offset(&self) -> u64 {
        self.circumstances.base + self.diagnosis.span.start as u64
    }

    /// For an entry whose edit is at `span` of the window.
    pub fn into_finding(self, span: Span, parser: &Parser<'_>) -> Finding {
        let Self { diagnosis, circumstances, safety, is_applied, is_skipped, .. } = self;
        let (mut message, text) =
            (diagnosis.message.clone().into_owned(), &parser.document_window().text);
        if safety == Safety::Unsafe && diagnosis.repair.is_some() {
            match circumstances.runner_up.map(|it| it.edit) {
                Some(Some((index, action))) => {
                    let index =
                        (circumstances.base + index as u64).saturating_sub(parser.source().base);
                    let place = parser.document_position((index as usize).min(text.len()));
                    message += &format!(" (next best guess, at {place}: {action})");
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
            position: circumstances
                .position
                .unwrap_or_else(|| parser.document_position(span.start)),
            message,
            repair,
            excerpt: circumstances.position.is_none().then(|| Excerpt::new(text, span)),
            error_kind: circumstances
                .error_kind
                .or((diagnosis.rule.0.level == Level::Syntax).then_some(ErrorKind::Syntax)),
        }
    }
}
