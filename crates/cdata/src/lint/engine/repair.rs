//! From a fault of the parser to a plan.

use std::io::Write;

use super::beginning::{self, Purpose};
use super::intake::HEAD;
use super::plan::Plan;
use super::state::{Attempt, Engine, MARGIN, Pause, Task};
use super::survey::Survey;
use crate::encoding::Repertoire;
use crate::error::ErrorKind;
use crate::limits::Limit;
use crate::lint::diagnosis::Patch;
use crate::lint::rule::Severity;
use crate::lint::rules::{c1_control, damaged_doctype, not_a_document, raw_content};
use crate::lint::scene::{Character, Scene, Spot};
use crate::lint::search::{self, Outcome, Ruling};
use crate::token::{Cause, Fault, OPENER, Span};
use crate::write::Escaper;

impl<W: Write> Engine<W> {
    pub fn begin(&mut self) -> Attempt {
        let Some(version) = self.ask(0, |scene, _, _| beginning::version(scene.ahead(0, HEAD)))?
        else {
            return Ok(());
        };
        self.facts.escaper = Escaper::new(Repertoire::portable(self.ledger.encoding()), version);
        let purpose = Purpose {
            is_forced: self.options.encoding.is_some(),
            keeps_label: !self.ledger.is_fix() || self.options.is_decoded,
        };
        let answer = self.ask(0, |scene, _, engine| {
            (
                Survey::new(scene.ahead(0, HEAD)),
                beginning::refusal(scene, &engine.start),
                beginning::patch(scene, &engine.start, purpose),
            )
        })?;
        let Some((survey, refusal, patch)) = answer else { return Ok(()) };
        self.survey = survey;
        let patch = match patch {
            Ok(patch) => patch,
            Err(fault) => {
                self.stop(&fault);
                return Ok(());
            }
        };
        if let Some(refusal) = refusal {
            self.object(refusal);
        }
        if matches!(self.task, Task::CopyRest) {
            return Ok(());
        }
        let has_error = patch
            .iter()
            .flat_map(|it| &it.diagnoses)
            .any(|it| it.rule.severity() == Severity::Error);
        if has_error && !self.survey_once(0)? {
            return Ok(());
        }
        if self.start.looks_like_utf8 {
            self.ledger.is_first(c1_control::RULE.name(), 0);
        }
        self.task = Task::Read;
        self.plan.insert(patch.map(Ruling::uncontested), 0);
        Ok(())
    }

    /// The parser cannot go on, perhaps only for want of input.
    #[cold]
    pub fn fault(&mut self, fault: Box<Fault>) -> Attempt {
        let entity = self
            .parser
            .entity_at(&fault)
            .map(|(name, in_attribute)| (name.to_owned(), in_attribute));
        let Some(fault) = self.parser.settle(fault) else { return Err(Pause::Input(0)) };
        let offset = self.parser.offset();
        let is_new = entity.is_some_and(|entity| {
            self.facts.unusable_entities.insert(entity, fault.message.clone()).is_none()
        });
        if is_new {
            self.plan.clear(offset);
        }
        self.task = Task::Diagnose(offset, fault, None);
        if !self.parser.in_document() {
            self.parser.leave_frames();
            self.plan.is_lost = true;
        }
        Ok(())
    }

    /// Returns whether the file is to be repaired as a document.
    fn survey_once(&mut self, offset: u64) -> Attempt<bool> {
        if self.survey.is_done {
            return Ok(true);
        }
        let (from, at) = (self.index(self.ledger.settled), self.index(offset));
        let Some(found) =
            self.insist(offset, |scene, _, engine| engine.survey.look(scene, from, at))?
        else {
            return Ok(false);
        };
        (self.survey.is_done, self.facts.root, self.facts.wholeness) =
            (true, found.root, found.wholeness);
        if let Some(kind) = found.other_kind {
            self.object(kind);
        }
        Ok(!matches!(self.task, Task::CopyRest))
    }

    /// Finds the repair for a fault that needs no search, or else starts one. That goes back to the
    /// `cause`, if one is known.
    #[cold]
    pub fn diagnose(&mut self, offset: u64, fault: Box<Fault>, mut cause: Option<u64>) -> Attempt {
        let at = self.index(offset);
        self.ask(offset, |scene, _, _| scene.need(at.max(fault.at) + MARGIN))?;
        let raw = self.selectors.raw_element();
        if fault.kind() == ErrorKind::Limit(Limit::Depth)
            && !self.plan.is_lost
            && offset >= self.plan.end
        {
            cause = self.cause_of_depth()?;
        }
        let is_final =
            matches!(fault.cause, Cause::Limit(_) | Cause::Unresolved) && cause.is_none();
        if is_final || offset < self.plan.end {
            self.stop(&fault);
            return Ok(());
        }
        if (self.sections.is_past_limit && fault.cause == Cause::Truncated)
            || raw.is_some_and(|start| start < self.ledger.settled)
        {
            self.stop_at_limit(offset);
            return Ok(());
        }
        if !self.survey_once(offset)? {
            return Ok(());
        }
        let (in_section, section) =
            (self.parser.in_section(), self.sections.unjudged(&self.parser));
        let is_doctype = !self.parser.has_root()
            && self.parser.dtd().name.is_empty()
            && damaged_doctype::starts(&self.parser.window().text[at..]);
        let is_local = !self.plan.is_lost
            && cause.is_none()
            && !self.parser.open().is_empty()
            && self.parser.at() == at
            && (in_section || (section.is_none() && raw.is_none()));
        let end = at + self.most_ahead() / 2;
        let patch = self.insist(offset, |scene, _, engine| match is_doctype {
            true => (!engine.plan.is_lost).then(|| damaged_doctype::repair(scene, at, &fault)),
            false if is_local && fault.at == at && fault.cause != Cause::Truncated => scene
                .diagnose(Character {
                    at,
                    end,
                    spot: if in_section { Spot::SECTION } else { Spot::TEXT },
                })
                .map(Patch::from),
            false => None,
        })?;
        match patch {
            Some(Some(patch)) if self.accepts(&patch) => {
                if is_doctype {
                    // The search stops before a DTD, so it must start after this one.
                    self.history.close_before(self.parser.source().base + patch.span.end as u64);
                }
                self.plan.insert(Some(Ruling::uncontested(patch)), self.parser.source().base);
                (self.task, self.stop_at) = (Task::Read, 0);
            }
            Some(None) => {
                let is_lost =
                    |it: &u64| *it >= self.ledger.settled && self.foresight.unclosed.contains(it);
                let lost = self.parser.open().offsets().filter(is_lost).last();
                let from = [cause, lost, raw, section, in_section.then(|| self.sections.start())]
                    .into_iter()
                    .flatten()
                    .min();
                self.task = Task::Search(
                    offset,
                    from.unwrap_or(offset).min(offset.saturating_sub(search::QUIET as u64)),
                    fault,
                );
            }
            _ => {}
        }
        Ok(())
    }

    #[cold]
    pub fn search(&mut self, offset: u64, from: u64, fault: Box<Fault>) -> Attempt {
        let Some((mark, earliest)) = self
            .history
            .before(from)
            .zip(self.history.before(0))
            .filter(|_| self.plan.searched != Some(offset))
        else {
            self.stop(&fault);
            return Ok(());
        };
        let (start, reach, at) =
            (mark.checkpoint.clone(), earliest.checkpoint.offset(), self.index(offset));
        let sample = self
            .history
            .before(from.min(offset.saturating_sub(HEAD as u64 / 2)))
            .unwrap_or(mark)
            .checkpoint
            .clone();
        self.parser.resume(&start);
        let near = |scene: &Scene<'_>| {
            [scene.behind(at, HEAD / 16), scene.ahead(at, HEAD / 16)]
                .iter()
                .any(|it| it.contains(OPENER))
        };
        self.facts.has_sections |= self.ask(offset, |scene, _, _| near(scene))? == Some(true);
        let outcome = self.insist(offset, |scene, search, engine| {
            let outcome = search.run(
                scene,
                &search::Task {
                    start: &start,
                    sample: &sample,
                    unclosed: &engine.foresight.unclosed,
                    fault: at,
                    reach,
                    proposers: &engine.hooks.proposers,
                    wants_readings: &|rule| engine.ledger.offers.wants(rule),
                },
            );
            let faulty = |rulings: &[Ruling]| {
                Some(Span::new(rulings.first()?.patch.span.start, rulings.last()?.patch.span.end))
            };
            let span =
                if let Outcome::Plan(rulings, _) = &outcome { faulty(rulings) } else { None };
            let other_kind = span.and_then(|span| not_a_document::survey(scene, span, at));
            let is_raw = |it: &Ruling| {
                it.patch.diagnoses.iter().any(|it| it.rule == raw_content::RULE)
                    && other_kind
                        .as_ref()
                        .is_some_and(|kind| it.patch.span.range().contains(&kind.span.start))
            };
            let is_raw =
                matches!(&outcome, Outcome::Plan(rulings, _) if rulings.iter().any(is_raw));
            (outcome, other_kind.filter(|_| !is_raw))
        })?;
        match outcome {
            None => {}
            Some((Outcome::Unfinished, _)) => self.stop_at_limit(offset),
            Some((Outcome::StartEarlier(from), _)) => self.task = Task::Search(offset, from, fault),
            Some((Outcome::Plan(rulings, end), other_kind)) => {
                self.task = Task::Read;
                if let Some(kind) = other_kind {
                    self.object(kind);
                }
                if rulings.iter().all(|it| self.accepts(&it.patch))
                    && matches!(self.task, Task::Read)
                {
                    self.adopt(
                        rulings,
                        start.offset(),
                        [offset, self.parser.source().base + end as u64],
                    );
                }
            }
        }
        Ok(())
    }

    /// Goes back to `start`, to read by `rulings` past the `fault` and up to `end`.
    pub fn adopt(&mut self, rulings: Vec<Ruling>, start: u64, [fault, end]: [u64; 2]) {
        self.history.rewind(start);
        self.ledger.rewind(start);
        self.names.rewind(start);
        self.sections.rewind(start);
        self.facts.added_root = self.facts.added_root.filter(|&it| it < start);
        self.selectors = self
            .history
            .before(start)
            .map_or_else(|| self.selectors.clone(), |it| it.selectors.clone());
        self.next_control = if self.next_control == u64::MAX { u64::MAX } else { start };
        (self.validator, self.stop_at) = (None, 0);
        self.plan = Plan::new(rulings, self.parser.source().base, end);
        // A search that has run out of room before the fault must not start as early again.
        if end <= fault && end > start && self.index(end) < self.parser.window().len() {
            self.history.close_before(end)
        } else {
            self.plan.searched = Some(fault)
        }
    }
}
