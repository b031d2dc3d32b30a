//! Drives the parser, and at a fault has the search find a plan, goes back, and reads by that plan.
//!
//! The engine is a step function. It reads no input by itself: when it needs more it says so, and
//! takes up the same task again after it has been fed. Each patch is read by the real parser in
//! place of the source, so nothing ill-formed can be called repaired.

mod beginning;
mod history;
mod hold;
mod intake;
mod ledger;
mod names;
mod overdue;
mod plan;
mod sections;
mod survey;
mod watch;

use std::io::{Read, Write};

use beginning::Purpose;
use history::History;
use intake::{HEAD, Intake, Start};
use ledger::{Circumstances, Ledger};
use names::Names;
use overdue::Overdue;
use plan::{Applying, Plan};
use sections::{Sections, is_plainly_sound};
use survey::Survey;
use watch::Selectors;

use super::costs::Edit;
use super::diagnosis::{Diagnosis, Patch};
use super::finding::{Excerpt, Finding, Summary};
use super::rule::{Rule, Severity};
use super::rules::{
    self, Hooks, c1_control, carriage_return_in_section, damaged_doctype, escaped_section, invalid,
    invalid_bytes, mislabelled_utf_8, not_a_document, padded_section, reference_in_section,
    swallowed_markup, text_outside_root, unloaded_entity,
};
use super::scene::{Character, Facts, Scene, Spot};
use super::search::{self, Outcome, Ruling, Search};
use super::settings::Settings;
use crate::encoding::{Encoding, Repertoire};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limit;
use crate::options::ReadOptions;
use crate::parse::{Parser, Token};
use crate::select::Selector;
use crate::source::CHUNK;
use crate::token::{Cause, Fault, Form, Span};
use crate::validate::Validator;
use crate::write::Escaper;

/// The text before the oldest checkpoint that is kept, for an excerpt and for indentation.
const MARGIN: usize = 4 * Excerpt::REACH;
/// The window is shifted once this much of it is of no more use.
const SLACK: usize = 256 << 10;
/// With this many findings waiting, nothing is held for longer than usual.
const MOST_WAITING: usize = 200_000;

/// Reads all of `input`.
pub(super) fn run(
    settings: &Settings,
    input: &mut dyn Read,
    output: Option<&mut dyn Write>,
    options: &ReadOptions,
    report: &mut dyn FnMut(Finding),
) -> Result<Summary> {
    let mut engine = Engine::new(settings, output, options)?;
    loop {
        match engine.step(report)? {
            Progress::NeedsInput => engine.feed(input)?,
            Progress::Done(summary) => return Ok(summary),
        }
    }
}

pub(super) enum Progress {
    NeedsInput,
    Done(Summary),
}

/// Why a task cannot go on.
enum Pause {
    /// The window has to grow by this many bytes.
    Input(usize),
    Failure(Error),
}

impl From<Error> for Pause {
    fn from(error: Error) -> Self {
        Self::Failure(error)
    }
}

type Attempt<T = ()> = std::result::Result<T, Pause>;
type Report<'r> = &'r mut dyn FnMut(Finding);

/// What the engine does next. Each can be begun again after a pause.
#[derive(Clone)]
enum Task {
    Begin,
    Read,
    /// Look closer at the token that has just been read.
    Inspect(Token),
    /// The parser stands before the token at this offset, and cannot read it.
    Diagnose(u64, Box<Fault>),
    /// Find a plan for the fault at the first offset, from a checkpoint before the second.
    Search(u64, u64, Box<Fault>),
    /// Nothing more can be said about the document.
    CopyRest,
}

pub(super) struct Engine<'s, W: Write> {
    settings: &'s Settings,
    options: ReadOptions,
    task: Task,
    wanted: usize,
    intake: Intake,
    start: Start,
    parser: Parser<'static>,
    hooks: Hooks,
    facts: Facts,
    survey: Survey,
    search: Search,
    plan: Plan,
    history: History<'s>,
    ledger: Ledger<'s, W>,
    selectors: Selectors<'s>,
    validator: Option<Validator>,
    sections: Sections,
    overdue: Overdue,
    names: Names,
    /// The index in the window at which the fast loop has to stop.
    stop_at: usize,
    /// No C1 control stands between the parser and this offset.
    next_control: u64,
    /// Whether something needs to see every token.
    is_watching: bool,
    /// Whether a rule needs to see every text and section.
    is_thorough: bool,
}

impl<'s, W: Write> Engine<'s, W> {
    pub fn new(settings: &'s Settings, output: Option<W>, options: &ReadOptions) -> Result<Self> {
        settings.select.iter().try_for_each(Selector::require_elements)?;
        settings.check_root()?;
        let mut hooks = Hooks::new(|rule| settings.is_on(rule));
        let reads_payloads = settings.is_on(reference_in_section::RULE)
            || settings.is_on(carriage_return_in_section::RULE);
        let is_thorough = reads_payloads || settings.is_on(padded_section::RULE);
        Ok(Self {
            settings,
            options: options.clone(),
            task: Task::Begin,
            wanted: 0,
            intake: Intake::default(),
            start: Start::default(),
            parser: Parser::inspecting(options.clone()),
            facts: Facts::new(
                settings.clone(),
                std::mem::take(&mut hooks.characters),
                reads_payloads,
            ),
            hooks,
            survey: Survey::default(),
            search: Search::default(),
            plan: Plan::default(),
            history: History::default(),
            ledger: Ledger::new(settings, output),
            selectors: Selectors::new(settings),
            validator: settings.validates.then(Validator::default),
            sections: Sections::default(),
            overdue: Overdue::default(),
            names: Names::default(),
            stop_at: 0,
            next_control: if settings.is_on(c1_control::RULE) { 0 } else { u64::MAX },
            is_watching: is_thorough
                || settings.validates
                || settings.select.is_some()
                || settings.raw.is_some(),
            is_thorough,
        })
    }

    /// Goes on until more input is needed. If `report` is told a finding, that is final.
    pub fn step(&mut self, report: Report<'_>) -> Result<Progress> {
        loop {
            let attempt = match self.task.clone() {
                _ if !self.intake.has_started() => Err(Pause::Input(0)),
                Task::Begin => self.begin(),
                Task::Read => self.read(report),
                Task::Inspect(token) => self.inspect(token),
                Task::Diagnose(offset, fault) => self.diagnose(offset, fault),
                Task::Search(offset, from, fault) => self.search(offset, from, fault),
                Task::CopyRest => match self.copy_rest(report) {
                    Ok(summary) => return Ok(Progress::Done(summary)),
                    Err(pause) => Err(pause),
                },
            };
            match attempt {
                Ok(()) => {}
                Err(Pause::Input(wanted)) => {
                    self.wanted = wanted;
                    return Ok(Progress::NeedsInput);
                }
                Err(Pause::Failure(error)) => return Err(error),
            }
        }
    }

    /// Reads what the last step has asked for. After an error, it can be called again.
    pub fn feed(&mut self, input: &mut dyn Read) -> Result<()> {
        if !self.intake.has_started() {
            let prefers_utf8 = self.ledger.makes_guesses(mislabelled_utf_8::RULE);
            self.start = self.intake.start(input, self.options.encoding, prefers_utf8)?;
            // The engine judges the label itself.
            let detected = self.start.detected;
            self.parser = Parser::inspecting(self.options.clone().encoding(detected.encoding));
            self.ledger.store_as(detected.encoding, detected.mark_len > 0, detected.encoding);
            return Ok(());
        }
        self.stop_at = 0;
        let outcome = match self.wanted {
            0 => self.parser.refill(0, &mut self.intake.gate(input)),
            wanted => self
                .parser
                .look_ahead(self.parser.window().len() + wanted, &mut self.intake.gate(input)),
        };
        if !self.intake.is_in_doubt() {
            return outcome;
        }
        if let Some((offset, guess)) = self.intake.settle(input, self.lookahead())? {
            self.parser.switch_encoding(guess.encoding);
            let at = Circumstances { base: offset, anchor: offset, ..Circumstances::default() };
            let is_converted = self.ledger.record_late(0, invalid_bytes::whole_file(0, guess), at);
            self.ledger.store_as(
                if is_converted { Encoding::UTF_8 } else { guess.encoding },
                false,
                guess.encoding,
            );
            self.facts.escaper = Escaper::new(
                Repertoire::portable(self.ledger.encoding()),
                self.facts.escaper.version,
            );
        }
        Ok(())
    }

    fn lookahead(&self) -> usize {
        self.options.limits.get(Limit::Lookahead).max(2 * HEAD)
    }

    /// Asks a `question` about the text from `offset` on, and pauses if that needs more of it. There
    /// is no answer if it needs more than the limit allows.
    fn ask<T>(
        &mut self,
        offset: u64,
        question: impl FnOnce(&Scene<'_>, &mut Search, &Self) -> T,
    ) -> Attempt<Option<T>> {
        let end = self.parser.source().base + self.parser.document_window().len() as u64;
        let (seen, limit) = ((end - offset) as usize, self.lookahead());
        let mut search = std::mem::take(&mut self.search);
        let scene = Scene::new(&self.parser, &self.facts, seen > limit + MARGIN);
        let (answer, wants_more) = (question(&scene, &mut search, self), scene.wants_more());
        self.search = search;
        match wants_more {
            false => Ok(Some(answer)),
            true if seen > limit + MARGIN => Ok(None),
            true => Err(Pause::Input(seen.min(limit + MARGIN + 1 - seen).max(1))),
        }
    }

    /// The same, for a repair that cannot do without its answer.
    fn insist<T>(
        &mut self,
        offset: u64,
        question: impl FnOnce(&Scene<'_>, &mut Search, &Self) -> T,
    ) -> Attempt<Option<T>> {
        let answer = self.ask(offset, question)?;
        if answer.is_none() {
            self.stop_at_limit(offset);
        }
        Ok(answer)
    }

    fn index(&self, offset: u64) -> usize {
        offset.saturating_sub(self.parser.source().base) as usize
    }

    /// Those of a diagnosis in the token at `anchor`.
    fn at(&self, anchor: u64) -> Circumstances {
        Circumstances {
            base: self.parser.source().base,
            anchor,
            is_unselected: !self.selectors.is_selected(),
            ..Circumstances::default()
        }
    }

    fn at_token(&self) -> Circumstances {
        self.at(self.parser.source().base + self.parser.document_index(self.parser.start()) as u64)
    }

    fn begin(&mut self) -> Attempt {
        let Some(version) = self.ask(0, |scene, _, _| beginning::version(scene.ahead(0, HEAD)))?
        else {
            return Ok(());
        };
        self.facts.escaper = Escaper::new(Repertoire::portable(self.ledger.encoding()), version);
        let purpose =
            Purpose { is_forced: self.options.encoding.is_some(), is_fix: self.ledger.is_fix() };
        let answer = self.ask(0, |scene, _, engine| {
            (
                Survey::new(scene.ahead(0, HEAD)),
                beginning::refusal(scene, &engine.start),
                beginning::patch(scene, &engine.start, purpose),
            )
        })?;
        let Some((survey, refusal, patch)) = answer else { return Ok(()) };
        self.survey = survey;
        let patch = match (refusal, patch) {
            (_, Err(fault)) => return Ok(self.stop(&fault)),
            (Some(refusal), _) => return Ok(self.object(refusal)),
            (None, Ok(patch)) => patch,
        };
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

    /// A clean file stays in this loop.
    fn read(&mut self, report: Report<'_>) -> Attempt {
        loop {
            if self.parser.at() >= self.stop_at {
                self.between_tokens(report)?;
            }
            let (parser, stop_at) = (&mut self.parser, self.stop_at);
            let outcome = match self.is_watching {
                true => parser.next(),
                // Plain text holds no reference, and no rule has a use for plain tags.
                false => loop {
                    let Some(token) = parser.plain_token() else { break parser.any_token() };
                    if parser.at() >= stop_at
                        || (token == Token::Section && !is_plainly_sound(parser))
                    {
                        break Ok(token);
                    }
                },
            };
            let token = match outcome {
                Ok(token) => token,
                Err(fault) if fault.cause == Cause::Namespace => self.namespace_faults(*fault),
                Err(fault) => return self.fault(fault),
            };
            let is_of_interest = match token {
                Token::Text => {
                    escaped_section::is_suspect(self.parser.source_text())
                        || self.parser.source_text().starts_with("&#")
                }
                Token::Start => {
                    self.parser.open().len() <= 1
                        || self.parser.attributes().iter().any(|it| it.form == Form::Encoded)
                }
                Token::End => false,
                Token::Section => !is_plainly_sound(&self.parser),
                _ => true,
            };
            if is_of_interest || self.is_watching || self.parser.at() >= self.stop_at {
                self.task = Task::Inspect(token);
                self.inspect(token)?;
                if !matches!(self.task, Task::Read) {
                    return Ok(());
                }
            }
        }
    }

    /// Takes checkpoints, settles what has left the search's reach, and starts the next patch.
    #[inline(never)]
    fn between_tokens(&mut self, report: Report<'_>) -> Attempt {
        if !self.parser.is_between_tokens() {
            return Ok(());
        }
        let offset = self.parser.offset();
        let is_awkward = self.parser.in_section()
            || (self.parser.open().is_empty() && !self.parser.source_text().ends_with('>'));
        if !self.plan.has_edited_at(offset)
            && self.history.keep_up(&self.parser, &self.selectors, is_awkward)
        {
            self.settle(report)?;
        }
        if let Some((ruling, base)) = self.plan.take_due(offset) {
            return Ok(self.apply(ruling, base));
        }
        if self.next_control != u64::MAX {
            let from = self.index(self.next_control.max(offset));
            let rest = &self.parser.window().bytes()[from..];
            self.next_control = self.parser.source().base
                + (from + c1_control::find(rest).unwrap_or(rest.len())) as u64;
        }
        self.stop_at =
            self.index(self.history.due.min(self.plan.next_offset()).min(self.next_control));
        Ok(())
    }

    fn settle(&mut self, report: Report<'_>) -> Result<()> {
        let offset = self.parser.offset();
        let raw =
            self.selectors.raw_element().filter(|start| offset - start <= self.lookahead() as u64);
        let held = raw
            .into_iter()
            .chain(self.sections.held(offset))
            .min()
            .filter(|_| self.ledger.len() < MOST_WAITING);
        let (Some(oldest), Some(next)) =
            (self.history.oldest(), self.history.next_oldest(offset, held))
        else {
            return Ok(());
        };
        let recent: Vec<_> = self.history.checkpoints().take(8).collect();
        for place in self.overdue.places(
            &Scene::new(&self.parser, &self.facts, true),
            [oldest, next],
            &recent,
        ) {
            let at = self.at(self.parser.source().base + place.span.start as u64);
            self.ledger.reserve(place, at);
        }
        self.ledger.settle(next.offset(), &self.parser, report)?;
        self.ledger.release(|element| next.open().offsets().any(|it| it == element))?;
        let (offset, unused) = (next.offset(), self.index(next.offset()).saturating_sub(MARGIN));
        if unused > SLACK.max(self.parser.window().len() / 2) {
            self.parser.discard_before(next, unused);
        }
        self.facts.raw_elements.retain(|&start| start >= offset);
        self.history.drop_before(offset);
        Ok(())
    }

    /// Has the parser read the result of a patch in place of the source.
    fn apply(&mut self, mut ruling: Ruling, base: u64) {
        ruling.rebase(base, self.parser.source().base);
        let (scene, patch) = (Scene::new(&self.parser, &self.facts, true), &mut ruling.patch);
        if self.next_control != u64::MAX {
            c1_control::add_to(&scene, patch, self.parser.in_section());
        }
        if patch.diagnoses.iter().any(|it| it.rule.severity() == Severity::Error) {
            // It would only repeat the fault in its own terms.
            self.validator = None;
        }
        if patch.diagnoses.iter().any(|it| it.edit() == Some(Edit::AddRoot) && !it.is_sequel) {
            self.facts.added_root = Some(self.parser.offset());
        }
        let at = self.at(self.parser.offset());
        self.parser
            .substitute(patch.span, |source, version, xml| patch.write(source, version, xml));
        self.plan.applying = Some(Applying {
            span: patch.span,
            at,
            first_entry: self.ledger.len(),
            ruling: Some(ruling),
            amendments: Vec::new(),
            result: String::new(),
        });
        self.stop_at = 0;
    }

    /// An element's own attributes count as inside it, so a patch is recorded after its first token.
    fn record_patch(&mut self) {
        let is_selected = self.selectors.is_selected();
        let Some(Applying { at, ruling, .. }) = &mut self.plan.applying else { return };
        let Some(Ruling { patch, is_guess, mut runner_up }) = ruling.take() else { return };
        let at = Circumstances {
            is_unselected: at.is_unselected && !is_selected,
            is_guess,
            ..at.clone()
        };
        let main = patch.diagnoses.iter().position(|it| !it.is_local()).unwrap_or(0);
        for (index, diagnosis) in patch.diagnoses.into_iter().enumerate() {
            let runner_up = runner_up.take_if(|_| index == main && is_guess).map(Box::new);
            self.record(diagnosis, Circumstances { runner_up, ..at.clone() });
        }
    }

    fn record(&mut self, mut diagnosis: Diagnosis, at: Circumstances) {
        if diagnosis.rule == c1_control::RULE && !at.is_unselected {
            diagnosis.is_sequel = !self.ledger.is_first(c1_control::RULE.name(), at.anchor);
        }
        self.ledger.record(diagnosis, at);
    }

    /// Records a diagnosis whose span is in the parser's current window, which may be a patch.
    fn record_in_token(&mut self, diagnosis: Diagnosis, error_kind: Option<ErrorKind>) {
        let at = Circumstances { error_kind, ..self.at_token() };
        if self.parser.in_document() {
            return self.record(diagnosis, at);
        }
        let span = Span::empty(self.parser.document_index(0));
        let is_applied =
            self.ledger.record(Diagnosis { span, xml: "".into(), ..diagnosis.clone() }, at);
        if let Some(applying) =
            self.plan.applying.as_mut().filter(|_| is_applied && !self.parser.in_entity())
        {
            applying.amend(diagnosis, &self.parser.window().text);
        }
    }

    /// Reports namespace faults. The token is sound otherwise, so parsing goes on.
    #[cold]
    fn namespace_faults(&mut self, first: Fault) -> Token {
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
        selectors.follow(token, &self.parser);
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

    /// For a token that is well-formed, and may still be worth a finding.
    #[inline(never)]
    fn inspect(&mut self, token: Token) -> Attempt {
        let (start, end) = (self.at_token().anchor, self.parser.offset());
        if self.parser.in_document()
            && matches!(token, Token::Text | Token::Section | Token::Comment)
        {
            let in_section = token == Token::Section && !self.parser.opens();
            if token != Token::Comment && self.plan.take_in_from(start, end) {
                return Ok(self.read_again(in_section));
            }
            let (mut sections, mut is_unclosed) = (self.sections, false);
            if token == Token::Section && !is_plainly_sound(&self.parser) {
                let (limit, judged) = (self.lookahead(), self.plan.end);
                let answer =
                    self.ask(end, |scene, _, _| sections.after_piece(scene, limit, judged))?;
                (sections, is_unclosed) = answer.unwrap_or((sections, false));
            }
            let warning = self.ask(end, |scene, _, engine| engine.warning(scene, token))?.flatten();
            self.sections = sections;
            if is_unclosed && start >= self.plan.end {
                let fault = Fault::new(
                    Cause::Truncated,
                    self.parser.start(),
                    "a CDATA section is never closed",
                );
                self.read_again(in_section);
                self.task = Task::Diagnose(start, fault);
                return Ok(());
            }
            if warning.is_some_and(|patch| self.warn(patch, in_section)) {
                return Ok(());
            }
        }
        self.task = Task::Read;
        self.follow(token, start);
        Ok(())
    }

    fn read_again(&mut self, in_section: bool) {
        self.parser.unread(in_section);
        (self.task, self.stop_at) = (Task::Read, 0);
    }

    fn warning(&self, scene: &Scene<'_>, token: Token) -> Option<Patch> {
        let parser = scene.parser;
        let has_control =
            parser.offset() > self.next_control || parser.source_text().starts_with("&#");
        let is_plain = match token {
            Token::Text => !escaped_section::is_suspect(parser.source_text()),
            _ => token == Token::Section && parser.closes(),
        };
        if is_plain && !has_control && !self.is_thorough {
            return None;
        }
        let mut patch = self.hooks.inspectors.iter().find_map(|inspect| inspect(scene, token));
        if patch.is_none() && token != Token::Comment {
            let mut found = Vec::new();
            if token == Token::Section && self.facts.reads_payloads {
                scene.characters(parser.section_content(), Spot::SECTION, &mut found);
            }
            let end = found.last().map_or(0, |it| it.span.end).max(parser.at());
            patch = Some(Patch::new(Span::new(parser.start(), end), found));
        }
        if let Some(patch) = patch.as_mut().filter(|_| has_control && self.next_control != u64::MAX)
        {
            c1_control::add_to(scene, patch, token == Token::Section);
        }
        patch.filter(|it| !it.diagnoses.is_empty())
    }

    /// Returns whether the token is to be read again, with the repair made.
    fn warn(&mut self, patch: Patch, in_section: bool) -> bool {
        let (at, main) = (
            self.at_token(),
            patch.diagnoses.iter().find(|it| it.rule != c1_control::RULE).map(|it| it.rule),
        );
        let end = at.base + patch.span.end as u64;
        let is_made = main.is_some_and(|rule| self.ledger.makes_guesses(rule)) && !at.is_unselected;
        let is_structural = main == Some(swallowed_markup::RULE);
        if !is_made || (patch.span.end == self.parser.at() && !is_structural) {
            let own = patch
                .diagnoses
                .into_iter()
                .filter(|it| it.span.end <= self.parser.at() || Some(it.rule) == main);
            own.collect::<Vec<_>>().into_iter().for_each(|it| self.record(it, at.clone()));
            return false;
        }
        // The search knows nothing of this repair, so it must not read this text again.
        if is_structural || self.plan.next_offset() < end {
            self.plan.clear(end);
            self.history.close_before(end);
        }
        let patch = Patch {
            diagnoses: patch
                .diagnoses
                .into_iter()
                .filter(|it| it.rule != c1_control::RULE)
                .collect(),
            ..patch
        };
        self.plan.insert(Some(Ruling::uncontested(patch)), at.base);
        self.read_again(in_section);
        true
    }

    /// Shows a token, which starts at `start`, to all that follow the document.
    fn follow(&mut self, token: Token, start: u64) {
        let was_in_raw = self.selectors.raw_element().is_some();
        if token == Token::End {
            self.record_patch();
        }
        if self.selectors.follow(token, &self.parser)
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
                );
            }
            Token::Start => self.start_tag(start),
            Token::Unloaded => self.unloaded(self.parser.name().to_owned(), self.parser.start()),
            Token::Declaration | Token::Doctype => {
                self.is_watching |= self.parser.dtd().is_modular;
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

    fn start_tag(&mut self, start: u64) {
        let parser = &self.parser;
        if parser.is_at_root() {
            self.names.note_root(parser);
            if self.settings.root.is_some()
                && self.facts.added_root.is_none()
                && self.ledger.is_first("the root", start)
            {
                let place = text_outside_root::add_root(
                    parser.document_index(parser.start()),
                    self.settings.root_name(),
                );
                self.ledger.reserve(Diagnosis { closes: Some(start), ..place }, self.at(start));
            }
        }
        let has_control =
            parser.offset() > self.next_control || parser.source_text().contains("&#");
        if parser.in_document() && has_control && self.next_control != u64::MAX {
            let mut patch = Patch::new(parser.span(), Vec::new());
            c1_control::add_to(&Scene::new(parser, &self.facts, true), &mut patch, false);
            patch.diagnoses.into_iter().for_each(|it| self.record(it, self.at(start)));
        }
        let parser = &self.parser;
        let unloaded = parser
            .attributes()
            .iter()
            .find_map(|it| Some((parser.unloaded_in(it)?.to_owned(), parser.attribute_index(it))));
        if let Some((name, at)) = unloaded {
            self.unloaded(name, at);
        }
    }

    fn unloaded(&mut self, name: String, at: usize) {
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
    fn error(&mut self, rule: Rule, error: &Error, index: Option<usize>) {
        let (at, span) = (
            self.at_token(),
            Span::empty(index.unwrap_or(self.parser.document_index(self.parser.start()))),
        );
        let position = error.position().filter(|_| index.is_none());
        let at = Circumstances { error_kind: Some(error.kind()), position, ..at };
        self.ledger.record(Diagnosis::new(rule, span, error.message().to_owned()), at);
    }

    /// The parser cannot go on, perhaps only for want of input.
    #[cold]
    fn fault(&mut self, fault: Box<Fault>) -> Attempt {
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
        self.task = Task::Diagnose(offset, fault);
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
        found.other_kind.into_iter().for_each(|it| self.object(it));
        Ok(!matches!(self.task, Task::CopyRest))
    }

    /// Finds the repair for a fault that needs no search, or else starts one.
    #[cold]
    fn diagnose(&mut self, offset: u64, fault: Box<Fault>) -> Attempt {
        let at = self.index(offset);
        self.ask(offset, |scene, _, _| scene.need(at.max(fault.at) + MARGIN))?;
        let raw = self.selectors.raw_element();
        if matches!(fault.cause, Cause::Limit(_) | Cause::Unresolved) || offset < self.plan.end {
            return Ok(self.stop(&fault));
        }
        if (self.sections.is_past_limit && fault.cause == Cause::Truncated)
            || raw.is_some_and(|start| start < self.ledger.settled)
        {
            return Ok(self.stop_at_limit(offset));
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
            && !self.parser.open().is_empty()
            && self.parser.at() == at
            && (in_section || (section.is_none() && raw.is_none()));
        let end = at + self.lookahead() / 2;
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
                self.plan.insert(Some(Ruling::uncontested(patch)), self.parser.source().base);
                (self.task, self.stop_at) = (Task::Read, 0);
            }
            Some(None) => {
                let from = [raw, section, in_section.then(|| self.sections.start())]
                    .into_iter()
                    .flatten()
                    .min();
                self.task = Task::Search(
                    offset,
                    from.unwrap_or(offset).min(offset.saturating_sub(search::QUIET as u64 / 2)),
                    fault,
                );
            }
            _ => {}
        }
        Ok(())
    }

    #[cold]
    fn search(&mut self, offset: u64, from: u64, fault: Box<Fault>) -> Attempt {
        let Some((mark, earliest)) = self
            .history
            .before(from)
            .zip(self.history.before(0))
            .filter(|_| self.plan.searched != Some(offset))
        else {
            return Ok(self.stop(&fault));
        };
        let (start, reach, at) =
            (mark.checkpoint.clone(), earliest.checkpoint.offset(), self.index(offset));
        self.parser.resume(&start);
        self.facts.has_sections |=
            Scene::new(&self.parser, &self.facts, true).behind(at, HEAD / 16).contains("<![CDATA[");
        let task = search::Task::new(&start, at, offset, reach);
        let outcome = self.insist(offset, |scene, search, engine| {
            let outcome = search.run(scene, &engine.hooks.proposers, &task);
            let faulty = |rulings: &[Ruling]| {
                Some(Span::new(rulings.first()?.patch.span.start, rulings.last()?.patch.span.end))
            };
            let span =
                if let Outcome::Plan(rulings, _) = &outcome { faulty(rulings) } else { None };
            (outcome, span.and_then(|span| not_a_document::survey(scene, span, at)))
        })?;
        match outcome {
            None => {}
            Some((Outcome::Unfinished, _)) => self.stop_at_limit(offset),
            Some((Outcome::StartEarlier(from), _)) => self.task = Task::Search(offset, from, fault),
            Some((Outcome::Plan(rulings, end), other_kind)) => {
                self.task = Task::Read;
                other_kind.into_iter().for_each(|it| self.object(it));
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
    fn adopt(&mut self, rulings: Vec<Ruling>, start: u64, [fault, end]: [u64; 2]) {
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
        match end <= fault && end > start && self.index(end) < self.parser.window().len() {
            true => self.history.close_before(end),
            false => self.plan.searched = Some(fault),
        }
    }

    /// Whether `patch` may be made. If not, the file is something else, and the check has ended.
    fn accepts(&mut self, patch: &Patch) -> bool {
        self.survey.objection(patch).into_iter().for_each(|it| self.object(it));
        !matches!(self.task, Task::CopyRest)
    }

    /// Makes `diagnosis` the file's one finding, unless the user wants it repaired all the same.
    fn object(&mut self, diagnosis: Diagnosis) {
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
        } else {
            self.ledger.clear();
            self.ledger.record(diagnosis, Circumstances { is_final: true, ..at });
            self.task = Task::CopyRest;
        }
    }

    /// Reports a fault after which nothing can be said about the document.
    fn stop(&mut self, fault: &Fault) {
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

    fn stop_at_limit(&mut self, offset: u64) {
        self.stop(&Fault::limit(
            self.index(offset),
            self.options.limits.exceeded(Limit::Lookahead),
        ));
    }

    fn copy_rest(&mut self, report: Report<'_>) -> Attempt<Summary> {
        self.ledger.settle(u64::MAX, &self.parser, report)?;
        if self.ledger.is_fix() && !self.parser.window().is_last {
            self.ledger.copy_window(&self.parser)?;
            self.parser.skip_window();
            return Err(Pause::Input(CHUNK));
        }
        Ok(self.ledger.finish(&self.parser)?)
    }
}
