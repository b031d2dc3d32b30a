//! Tokens that are well-formed, and may still be worth a finding.

use std::io::Write;

use super::sections::is_plainly_sound;
use super::state::{Attempt, Engine, Pause, Task};
use crate::error::Error;
use crate::formats::signature::{self, Signature};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::rules::{
    c1_control, encoded_twice, escaped_section, escaped_twice, invalid, swallowed_markup,
    unloaded_entity,
};
use crate::lint::scene::{Scene, Spot};
use crate::lint::search::Ruling;
use crate::parse::{Parser, Token};
use crate::select::{ChildTest, Selector};
use crate::token::{Cause, Fault, Span};

/// Whether a warning about `token` may depend on text that the parser of a part does not have.
fn needs_surroundings(parser: &Parser<'_>, token: Token) -> bool {
    match token {
        Token::Text => escaped_section::is_suspect(parser.source_text()),
        Token::Section => parser.open().is_empty() && !parser.closes(),
        Token::Comment => parser.open().is_empty() && parser.data().starts_with('['),
        Token::Start => signature::is_declared(parser),
        _ => false,
    }
}

impl<W: Write> Engine<W> {
    /// For a token that is well-formed, and may still be worth a finding.
    #[inline(never)]
    pub fn inspect(&mut self, token: Token) -> Attempt {
        if self.parser.is_part() && needs_surroundings(&self.parser, token) {
            return Err(Pause::Failure(Error::refused("this part cannot be judged on its own")));
        }
        let (start, end) = (self.at_token().anchor, self.parser.offset());
        if self.parser.in_document()
            && matches!(token, Token::Text | Token::Section | Token::Comment)
        {
            let in_section = token == Token::Section && !self.parser.opens();
            if token != Token::Comment && self.plan.take_in_from(start, end) {
                self.read_again(in_section);
                return Ok(());
            }
            let (mut sections, mut is_unclosed) = (self.sections, false);
            if token == Token::Section && !is_plainly_sound(&self.parser) {
                let (limit, judged) = (self.most_ahead(), self.plan.end);
                let answer =
                    self.ask(end, |scene, _, _| sections.after_piece(scene, limit, judged))?;
                (sections, is_unclosed) = answer.unwrap_or((sections, false));
            }
            self.facts.next_patch = self.plan.next_offset();
            let warning = self.ask(end, |scene, _, engine| engine.warning(scene, token))?.flatten();
            self.sections = sections;
            if is_unclosed && start >= self.plan.end {
                let fault = Fault::new(
                    Cause::Truncated,
                    self.parser.start(),
                    "a CDATA section is never closed",
                );
                self.read_again(in_section);
                self.task = Task::Diagnose(start, fault, None);
                return Ok(());
            }
            if warning.is_some_and(|patch| self.warn(patch, in_section)) {
                return Ok(());
            }
        }
        let passed = if token == Token::Start { self.test_children()? } else { Vec::new() };
        self.task = Task::Read;
        self.follow(token, start, &passed);
        Ok(())
    }

    fn read_again(&mut self, in_section: bool) {
        self.parser.unread(in_section);
        (self.task, self.stop_at) = (Task::Read, 0);
    }

    fn warning(&self, scene: &Scene<'_>, token: Token) -> Option<Patch> {
        let parser = scene.parser;
        let is_plain = match token {
            Token::Text => !escaped_section::is_suspect(parser.source_text()),
            _ => token == Token::Section && parser.closes(),
        };
        if is_plain && !self.is_thorough {
            return None;
        }
        self.hooks.inspectors.iter().find_map(|inspect| inspect(scene, token)).or_else(|| {
            let mut found = Vec::new();
            if token == Token::Section && self.facts.reads_payloads {
                scene.characters(parser.section_content(), Spot::SECTION, &mut found);
            }
            let end = found.last()?.span.end.max(parser.at());
            Some(Patch::new(Span::new(parser.start(), end), found))
        })
    }

    /// Returns whether the token is to be read again, with the repair made.
    fn warn(&mut self, patch: Patch, in_section: bool) -> bool {
        let (at, first) = (self.at_token(), &patch.diagnoses[0]);
        if at.is_unselected || first.repair.is_none() || !self.ledger.makes_guesses(first.rule) {
            let (rule, end) = (first.rule, self.parser.at());
            let own =
                patch.diagnoses.into_iter().filter(|it| it.rule == rule || it.span.end <= end);
            own.for_each(|it| _ = self.record(it, at.clone()));
            return false;
        }
        // The search knows nothing of this repair, so it must not read this text again.
        let end = at.base + patch.span.end as u64;
        if first.rule == swallowed_markup::RULE || self.plan.next_offset() < end {
            self.plan.clear(end);
            self.history.close_before(end);
        }
        self.plan.insert(Some(Ruling::uncontested(patch)), at.base);
        self.read_again(in_section);
        true
    }

    /// Finds the characters that are not the ones that were meant.
    fn garbled_characters(&mut self, token: Token) {
        let parser = &self.parser;
        let is_searched = parser.in_document() && parser.offset() <= self.next_control;
        let is_clear =
            is_searched && (token == Token::Section || !parser.source_text().contains("&#"));
        let seeks_controls = self.next_control != u64::MAX && !is_clear;
        if parser.in_entity() || !(seeks_controls || self.is_watching) {
            return;
        }
        let (scene, mut found) = (&Scene::new(parser, &self.facts, true), Vec::<Diagnosis>::new());
        if self.settings.is_on(encoded_twice::RULE) {
            found.extend(encoded_twice::diagnose(scene, token));
        }
        if self.settings.is_on(escaped_twice::RULE) {
            found.extend(escaped_twice::diagnose(scene, token));
        }
        if seeks_controls {
            found.extend(c1_control::diagnose(scene, token));
        }
        // A control in UTF-8 that was encoded twice is a part of that.
        found.sort_by_key(|it| it.span.start);
        found.dedup_by(|later, earlier| later.span.start < earlier.span.end);
        for diagnosis in found {
            self.record_in_token(diagnosis, None);
        }
    }

    /// Shows a token, which starts at `start`, to all that follow the document.
    fn follow(&mut self, token: Token, start: u64, passed: &[ChildTest]) {
        let was_in_raw = self.selectors.raw_element().is_some();
        if token == Token::End {
            self.record_patch();
        }
        if self.selectors.follow(token, &self.parser, passed)
            && self.settings.raw.as_ref().is_some_and(Selector::has_predicates)
            && self.facts.raw_elements.insert(start)
        {
            // The search could not tell that this element is chosen.
            self.plan.clear(start);
        }
        self.record_patch();
        if let Some(validator) = &mut self.validator {
            validator.token(token, &self.parser);
            for (error, index) in std::mem::take(&mut validator.violations) {
                self.error(invalid::RULE, &error, index);
            }
        }
        self.garbled_characters(token);
        if let Some(diagnosis) = self.names.end_tag(token, &self.parser) {
            self.record_in_token(diagnosis, None);
        }
        match token {
            Token::Start | Token::Comment | Token::Instruction
                if was_in_raw && self.parser.in_document() && start >= self.plan.end =>
            {
                self.task = Task::Diagnose(
                    start,
                    Fault::syntax(
                        self.parser.start(),
                        "this is markup, where plain text is expected",
                    ),
                    None,
                );
            }
            Token::Start => self.start_tag(),
            Token::Unloaded
                if self.ledger.makes_guesses(unloaded_entity::RULE)
                    && let Some(diagnosis) = unloaded_entity::diagnose(&self.parser) =>
            {
                self.record_in_token(diagnosis, None)
            }
            Token::Unloaded => self.unloaded(self.parser.name().to_owned(), self.parser.start()),
            Token::Declaration | Token::Doctype => {
                let end = self.plan.applying.as_ref().map(|it| it.at.base + it.span.end as u64);
                self.history.close_before(end.unwrap_or(self.parser.offset()));
                self.stop_at = 0;
            }
            Token::EntityEnd if self.parser.in_document() => {
                if let Some((first, whole, at)) = self.plan.finish_patch() {
                    self.ledger.supersede(first, whole, at);
                }
                self.stop_at = 0;
            }
            Token::Eof => self.task = Task::CopyRest,
            _ => {}
        }
    }

    fn start_tag(&mut self) {
        let parser = &self.parser;
        if parser.is_at_root() {
            self.names.note_root(parser);
        }
        if self.ledger.is_fix() && self.signature.starts(parser) {
            self.signed_at = Some(parser.token_position());
        }
        self.is_watching |= self.signature == Signature::Declared;
        let unloaded = parser
            .attributes()
            .iter()
            .find_map(|it| Some((parser.unloaded_in(it)?.to_owned(), parser.attribute_index(it))));
        if let Some((name, at)) = unloaded {
            self.unloaded(name, at);
        }
    }
}
