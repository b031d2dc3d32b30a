//! Turns what the engine meets into entries of the ledger.

use std::io::Write;

use super::entry::Circumstances;
use super::plan::Applying;
use super::state::{Engine, Task};
use crate::error::{Error, ErrorKind};
use crate::limits::Limit;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::rule::Rule;
use crate::lint::rules::{self, c1_control, unloaded_entity};
use crate::lint::search::Ruling;
use crate::parse::Token;
use crate::token::{Fault, Span};

impl<W: Write> Engine<W> {
    /// An element's own attributes count as inside it, so a patch is recorded after its first token.
    pub fn record_patch(&mut self) {
        let is_selected = self.selectors.is_selected();
        let Some(Applying { at, ruling, .. }) = &mut self.plan.applying else { return };
        let Some(Ruling { patch, is_guess, mut runner_up }) = ruling.take() else { return };
        let at = Circumstances {
            is_unselected: at.is_unselected && !is_selected,
            is_guess,
            ..at.clone()
        };
        let main =
            patch.diagnoses.iter().position(|it| !it.is_local() && !it.is_sequel).unwrap_or(0);
        let mut is_made = true;
        for (index, diagnosis) in patch.diagnoses.into_iter().enumerate() {
            let runner_up = runner_up.take_if(|_| index == main && is_guess).map(Box::new);
            is_made &= self.record(diagnosis, Circumstances { runner_up, ..at.clone() });
        }
        self.plan.applying.iter_mut().for_each(|it| it.is_made = is_made);
    }

    /// Returns whether its repair is made.
    pub fn record(&mut self, mut diagnosis: Diagnosis, at: Circumstances) -> bool {
        if diagnosis.rule == c1_control::RULE && !at.is_unselected {
            diagnosis.is_sequel = !self.ledger.is_first(c1_control::RULE.name(), at.anchor);
        }
        self.ledger.record(diagnosis, at)
    }

    /// Records a diagnosis whose span is in the parser's current window, which may be a patch.
    pub fn record_in_token(&mut self, diagnosis: Diagnosis, error_kind: Option<ErrorKind>) {
        let at = Circumstances { error_kind, ..self.at_token() };
        if self.parser.in_document() {
            self.record(diagnosis, at);
            return;
        }
        // A patch is amended as a whole, so all of it has to be made.
        let is_possible =
            !self.parser.in_entity() && self.plan.applying.as_ref().is_some_and(|it| it.is_made);
        let is_unselected =
            at.is_unselected || (!is_possible && self.ledger.makes_guesses(diagnosis.rule));
        let finding = Diagnosis {
            span: Span::empty(self.parser.document_index(0)),
            xml: "".into(),
            ..diagnosis.clone()
        };
        if self.record(finding, Circumstances { is_unselected, ..at })
            && let Some(applying) = &mut self.plan.applying
        {
            applying.amend(diagnosis, &self.parser.window().text);
        }
    }

    /// Reports namespace faults. The token is sound otherwise, so parsing goes on.
    #[cold]
    pub fn namespace_faults(&mut self, first: Fault) -> Token {
        let token = match self.parser.window().byte(self.parser.start() + 1) {
            b'?' => Token::Instruction,
            b'!' => Token::Doctype,
            _ => Token::Start,
        };
        let faults = [vec![first], self.parser.take_namespace_faults()].concat();
        if token == Token::Start && self.parser.is_at_root() {
            self.names.note_root(&self.parser);
        }
        let mut selectors = self.selectors.clone();
        // It cannot read ahead from here, so a fault in a tag whose children are tested is left.
        selectors.follow(token, &self.parser, &[]);
        let selectors = std::mem::replace(&mut self.selectors, selectors);
        let at = self.at_token();
        self.record_patch();
        for diagnosis in self.names.repair(&self.parser, &faults, &mut self.ledger, &at) {
            self.record_in_token(diagnosis, Some(ErrorKind::Namespace));
        }
        self.selectors = selectors;
        self.is_watching |= self.names.has_renamed;
        token
    }

    pub fn unloaded(&mut self, name: String, at: usize) {
        if self.validator.is_none()
            && self.ledger.is_first(unloaded_entity::RULE.name(), self.at_token().anchor)
        {
            self.error(
                unloaded_entity::RULE,
                &self.parser.not_loaded(&name, at),
                Some(self.parser.document_index(at)),
            );
        }
    }

    /// Records an error that has its position already. `index` is its place in the window.
    pub fn error(&mut self, rule: Rule, error: &Error, index: Option<usize>) {
        let (at, span) = (
            self.at_token(),
            Span::empty(index.unwrap_or(self.parser.document_index(self.parser.start()))),
        );
        let position = error.position().filter(|_| index.is_none());
        let at = Circumstances { error_kind: Some(error.kind()), position, ..at };
        self.ledger.record(Diagnosis::new(rule, span, error.message().to_owned()), at);
    }

    /// Whether `patch` may be made. If not, the file is something else, and the check has ended.
    pub fn accepts(&mut self, patch: &Patch) -> bool {
        if let Some(objection) = self.survey.objection(patch, &self.parser.document_window().text) {
            self.object(objection);
        }
        !matches!(self.task, Task::CopyRest)
    }

    /// Makes `diagnosis` the file's one finding, unless the user wants it repaired all the same.
    pub fn object(&mut self, diagnosis: Diagnosis) {
        let is_a_guess = diagnosis.repair.is_some();
        if matches!(self.task, Task::CopyRest) || (is_a_guess && self.survey.is_overruled) {
            return;
        }
        let anchor = self.parser.source().base + diagnosis.span.start as u64;
        let at = Circumstances { is_unselected: false, ..self.at(anchor) };
        if is_a_guess && !self.settings.is_on(diagnosis.rule) {
            self.survey.is_overruled = true;
        } else if is_a_guess && self.ledger.makes_guesses(diagnosis.rule) {
            self.survey.is_overruled = true;
            self.ledger.record_late(
                0,
                Diagnosis { span: Span::empty(diagnosis.span.start), ..diagnosis },
                at,
            );
        } else if is_a_guess && self.ledger.offers.wants_all() {
            self.survey.is_overruled = true;
            self.ledger.gather_under(diagnosis, at);
        } else {
            self.ledger.clear();
            self.ledger.record(diagnosis, Circumstances { is_final: true, ..at });
            self.task = Task::CopyRest;
        }
    }

    /// Reports a fault after which nothing can be said about the document.
    pub fn stop(&mut self, fault: &Fault) {
        let text = &self.parser.document_window().text;
        let span = Span::new(fault.at, text.ceil_char_boundary(fault.at + 1));
        let diagnosis = Diagnosis::new(
            rules::for_kind(fault.kind()),
            span,
            format!("{}; checking stopped here", fault.message),
        );
        let at = self.at(self.parser.source().base + fault.at as u64);
        self.ledger.record_late(
            0,
            diagnosis,
            Circumstances { is_final: true, error_kind: Some(fault.kind()), ..at },
        );
        self.task = Task::CopyRest;
    }

    pub fn stop_at_limit(&mut self, offset: u64) {
        self.stop(&Fault::limit(
            self.index(offset),
            self.options.limits.exceeded(Limit::Lookahead),
        ));
    }
}
