//! What the engine holds between two steps, and how a task asks for more text.

use std::io::Write;
use std::sync::Arc;

use super::entry::Circumstances;
use super::history::History;
use super::intake::{HEAD, Intake, Start};
use super::ledger::Ledger;
use super::lookahead::{Foresight, Lookahead};
use super::names::Names;
use super::overdue::Overdue;
use super::plan::Plan;
use super::sections::Sections;
use super::spool::Spool;
use super::survey::Survey;
use super::watch::Selectors;
use crate::error::{Error, Result};
use crate::formats::signature::Signature;
use crate::limits::Limit;
use crate::lint::finding::{Excerpt, Finding};
use crate::lint::rules::{
    Hooks, c1_control, carriage_return_in_section, encoded_twice, escaped_twice, padded_section,
    reference_in_section,
};
use crate::lint::scene::{Facts, Scene};
use crate::lint::search::Search;
use crate::lint::settings::Settings;
use crate::options::ReadOptions;
use crate::parse::{Parser, Token};
use crate::position::Position;
use crate::token::Fault;
use crate::validate::Validator;

/// The text before the oldest checkpoint that is kept, for an excerpt and for indentation.
pub(super) const MARGIN: usize = 4 * Excerpt::REACH;

/// Why a task cannot go on.
pub(super) enum Pause {
    /// The window has to grow by this many bytes.
    Input(usize),
    /// The parser has come to `pause_at`.
    Place,
    /// Another task has been set.
    Task,
    Failure(Error),
}

impl From<Error> for Pause {
    fn from(error: Error) -> Self {
        Self::Failure(error)
    }
}

pub(super) type Attempt<T = ()> = std::result::Result<T, Pause>;
/// An error from it ends the run.
pub(in crate::lint) type Report<'r> = &'r mut dyn FnMut(Finding) -> Result<()>;

/// What the engine does next. Each can be begun again after a pause.
#[derive(Clone)]
pub(super) enum Task {
    Begin,
    Read,
    /// Look closer at the token that has just been read.
    Inspect(Token),
    /// The parser stands before the token at this offset, and cannot read it. Or else the element
    /// at the second offset is known to lack its end tag.
    Diagnose(u64, Box<Fault>, Option<u64>),
    /// Find a plan for the fault at the first offset, from a checkpoint before the second.
    Search(u64, u64, Box<Fault>),
    /// Nothing more can be said about the document.
    CopyRest,
}

pub(super) struct Engine<W: Write> {
    pub settings: Arc<Settings>,
    pub options: ReadOptions,
    pub task: Task,
    pub wanted: usize,
    pub intake: Intake,
    pub start: Start,
    pub parser: Parser<'static>,
    pub hooks: Hooks,
    pub facts: Facts,
    pub survey: Survey,
    /// It is lent to each question, so it has to be cheap to move.
    pub search: Option<Box<Search>>,
    pub plan: Plan,
    pub history: History,
    pub ledger: Ledger<W>,
    pub selectors: Selectors,
    pub validator: Option<Validator>,
    pub sections: Sections,
    pub overdue: Overdue,
    /// One that is under way, and the bytes that it has been fed.
    pub lookahead: Option<(Box<Lookahead>, u64)>,
    pub spool: Spool,
    pub foresight: Foresight,
    /// The open elements whose lost end tags have had a search.
    pub searched_for: Vec<u64>,
    pub names: Names,
    pub signature: Signature,
    pub signed_at: Option<Position>,
    /// The index in the window at which the fast loop has to stop.
    pub stop_at: usize,
    /// The offset from which a step ends between two tokens.
    pub pause_at: u64,
    /// No C1 control stands between the parser and this offset.
    pub next_control: u64,
    /// Whether something needs to see every token.
    pub is_watching: bool,
    /// Whether a rule needs to see every text and section.
    pub is_thorough: bool,
}

impl<W: Write> Engine<W> {
    pub fn new(settings: &Arc<Settings>, output: Option<W>, options: &ReadOptions) -> Result<Self> {
        settings.check_selectors()?;
        settings.check_root()?;
        let mut hooks = Hooks::new(|rule| settings.is_on(rule));
        let reads_payloads = settings.is_on(reference_in_section::RULE)
            || settings.is_on(carriage_return_in_section::RULE);
        let is_thorough = reads_payloads || settings.is_on(padded_section::RULE);
        Ok(Self {
            settings: Arc::clone(settings),
            options: options.clone(),
            task: Task::Begin,
            wanted: 0,
            intake: Intake::default(),
            start: Start::default(),
            parser: Parser::inspecting(options.clone()),
            facts: Facts::new(
                Settings::clone(settings),
                std::mem::take(&mut hooks.characters),
                reads_payloads,
            ),
            hooks,
            survey: Survey::default(),
            search: None,
            plan: Plan::default(),
            history: History::default(),
            ledger: Ledger::new(settings, output),
            selectors: Selectors::new(settings),
            validator: settings.validates.then(Validator::default),
            sections: Sections::default(),
            overdue: Overdue::default(),
            lookahead: None,
            spool: Spool::default(),
            foresight: Foresight::default(),
            searched_for: Vec::new(),
            names: Names::default(),
            signature: Signature::Absent,
            signed_at: None,
            stop_at: 0,
            pause_at: u64::MAX,
            next_control: if settings.is_on(c1_control::RULE) { 0 } else { u64::MAX },
            is_watching: is_thorough
                || settings.is_on(escaped_twice::RULE)
                || settings.is_on(encoded_twice::RULE)
                || settings.validates
                || settings.select.is_some()
                || settings.raw.is_some(),
            is_thorough,
        })
    }

    pub fn most_ahead(&self) -> usize {
        self.options.limits.get(Limit::Lookahead).max(2 * HEAD)
    }

    /// Asks a `question` about the text from `offset` on, and pauses if that needs more of it. There
    /// is no answer if it needs more than the limit allows.
    pub fn ask<T>(
        &mut self,
        offset: u64,
        question: impl FnOnce(&Scene<'_>, &mut Search, &Self) -> T,
    ) -> Attempt<Option<T>> {
        let end = self.parser.source().base + self.parser.document_window().len() as u64;
        let (seen, limit) = ((end - offset) as usize, self.most_ahead());
        let mut search = self.search.take().unwrap_or_default();
        let scene = Scene::new(&self.parser, &self.facts, seen > limit + MARGIN);
        let (answer, wants_more) = (question(&scene, &mut search, self), scene.wants_more());
        self.search = Some(search);
        match wants_more {
            false => Ok(Some(answer)),
            true if seen > limit + MARGIN => Ok(None),
            true => Err(Pause::Input(seen.min(limit + MARGIN + 1 - seen).max(1))),
        }
    }

    /// The same, for a repair that cannot do without its answer.
    pub fn insist<T>(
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

    pub fn index(&self, offset: u64) -> usize {
        offset.saturating_sub(self.parser.source().base) as usize
    }

    /// Those of a diagnosis in the token at `anchor`.
    pub fn at(&self, anchor: u64) -> Circumstances {
        Circumstances {
            base: self.parser.source().base,
            anchor,
            is_unselected: !self.selectors.is_selected(),
            ..Circumstances::default()
        }
    }

    pub fn at_token(&self) -> Circumstances {
        self.at(self.parser.source().base + self.parser.document_index(self.parser.start()) as u64)
    }
}
