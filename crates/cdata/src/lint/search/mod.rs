//! Finds the cheapest reading of a faulty stretch.
//!
//! Several readings go through the text side by side. At a fault, or at a place that is suspected
//! of one, the rules propose patches, and each patch starts another reading. Two readings with the
//! same place and the same open elements have the same future, so only the cheaper goes on; it
//! remembers how closely it won. The search ends when one reading is left and the faults are past.

mod alternatives;
mod frontier;
mod habits;
mod reader;
mod reading;
mod situation;
mod suspects;
mod swallow;
mod trail;
mod verdict;

use std::collections::BTreeSet;

use alternatives::Alternatives;
use frontier::Frontier;
use habits::{Habits, Origin};
use reader::{Next, Reader};
use reading::Reading;
pub(super) use reading::{Element, Zone};
pub(super) use situation::{Proposer, Situation};
use suspects::Blame;
pub(super) use swallow::{Swallow, Swallower};
use trail::Trail;
use verdict::{Judged, Made};
pub(super) use verdict::{Ruling, RunnerUp};

use super::costs::{Bound, Surprise};
use super::diagnosis::Patch;
use super::lex::{Kind, starts_like_markup};
use super::rule::Rule;
use super::scene::{Character, Scene, Spot};
use crate::parse::Checkpoint;
use crate::token::CLOSER;

/// The search hands back to the parser once it has read this far without a fault.
pub(super) const QUIET: usize = 256;
/// Or else once it is this far past the fault that it was called for, or has taken this many steps.
/// That bounds its memory.
const LONGEST_STRETCH: usize = 32 << 10;
const MOST_STEPS: usize = 1 << 18;
/// How far it reads past a fault, while readings with the same open elements still compete.
const HORIZON: usize = 8 << 10;
/// A search that has settled this many patches in like places looks for a habit among them.
const PATCHES_TO_LEARN_FROM: usize = 32;
/// The readings that are kept once the budget is spent.
const FEW_READINGS: usize = 2;
/// The work of one step, in bytes that could be scanned in that time.
const STEP: usize = 32;

pub(super) struct Task<'t> {
    pub start: &'t Checkpoint,
    /// Where the sample for the profile starts.
    pub sample: &'t Checkpoint,
    /// The index at which the parser has stopped.
    pub fault: usize,
    /// The earliest offset at which a search could start.
    pub reach: u64,
    /// The offsets of elements that are known to lack their end tags.
    pub unclosed: &'t BTreeSet<u64>,
    pub proposers: &'t [Proposer],
    /// Whether a guess of this rule is to have its other readings.
    pub wants_readings: &'t dyn Fn(Rule) -> bool,
}

pub(super) enum Outcome {
    /// The patches, in order, and the index up to which they hold.
    Plan(Vec<Ruling>, usize),
    /// The cause may lie as early as this offset, which is before the start.
    StartEarlier(u64),
    /// More text is needed, or more work than is allowed.
    Unfinished,
}

/// Why the readings go no further.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pause {
    Done,
    /// What starts from this index on is still in dispute, and is left to the next search.
    Disputed(usize),
    /// The best reading has enough patches to show a habit.
    Learnt,
}

/// The memory of a search, which the next one uses again.
#[derive(Default)]
pub(super) struct Search {
    reader: Reader,
    frontier: Frontier,
    trail: Trail,
    habits: Habits,
    /// The last fault of a leading reading.
    last_fault: usize,
    /// The bytes that all searches have read a second time.
    reread: u64,
}

impl Search {
    pub fn run(&mut self, scene: &Scene<'_>, task: &Task<'_>) -> Outcome {
        let before = (self.reread, scene.facts.budget.clone(), self.habits.clone());
        scene.facts.budget.allow_up_to(scene.offset(task.fault));
        self.reader.profile.sample(scene, task.sample, task.fault);
        self.habits.expire(task.start.offset());
        let mut outcome = self.plan(scene, task);
        if let Outcome::Plan(rulings, _) = &mut outcome {
            verdict::spread_doubt(rulings);
        }
        self.reader.end();
        if scene.wants_more() {
            // What is left for later faults must not depend on where a read has ended.
            (self.reread, self.habits) = (before.0, before.2);
            scene.facts.budget.restore(&before.1);
        }
        outcome
    }

    fn plan(&mut self, scene: &Scene<'_>, task: &Task<'_>) -> Outcome {
        let (mut rulings, until) = (Vec::new(), scene.offset(task.fault));
        let first = self.reader.begin(scene, task.start, task.reach, task.unclosed, until);
        if self.habits.has_any() {
            match self.follow_habits(scene, task, first, &mut rulings) {
                end if end > task.fault && !rulings.is_empty() => {
                    return Outcome::Plan(rulings, end);
                }
                _ => (rulings, self.habits) = Default::default(),
            }
        }
        self.last_fault = task.fault;
        self.frontier.start(first);
        self.trail.clear();
        let pause = match self.compete(scene, task) {
            Ok(pause) => pause,
            Err(outcome) => return outcome,
        };
        let (mut judged, end) = self
            .frontier
            .conclude(
                &self.reader.elements,
                &self.reader.suspects,
                &Alternatives { scene, is_wanted: task.wants_readings },
            )
            .unwrap_or_default();
        let settled = match pause {
            Pause::Done => usize::MAX,
            Pause::Disputed(from) => from,
            // The last few have rivals that have not had their turn.
            Pause::Learnt => {
                judged.get(judged.len() * 3 / 4).map_or(0, |it| it.ruling.patch.span.start)
            }
        };
        judged.retain(|it| it.ruling.patch.span.start < settled);
        let last = judged.last().map(|it| it.after);
        for Judged { mut ruling, origin, .. } in judged {
            ruling.is_guess |= scene.facts.budget.is_spent() && ruling.patch.main().is_some();
            self.habits.learn(&ruling, origin, scene.text());
            self.habits.last_use = scene.offset(ruling.patch.span.end);
            rulings.push(ruling);
        }
        let end = match last.filter(|_| pause == Pause::Learnt) {
            Some(reading) => self.follow_habits(scene, task, reading, &mut rulings),
            None => end.min(settled),
        };
        Outcome::Plan(rulings, end)
    }

    /// Takes `reading` on by habit alone, up to a fault that no habit explains. Returns the index up
    /// to which `rulings` then hold.
    fn follow_habits(
        &mut self,
        scene: &Scene<'_>,
        task: &Task<'_>,
        mut reading: Reading,
        rulings: &mut Vec<Ruling>,
    ) -> usize {
        let (end, mut repaired, mut patches) =
            (task.fault + 2 * LONGEST_STRETCH, reading.at, Vec::new());
        scene.need(end + QUIET);
        while reading.at < end.min(task.fault.max(repaired) + QUIET)
            && matches!(reading.zone, Zone::Content)
            && !scene.wants_more()
            && !scene.facts.budget.is_overdrawn()
        {
            scene.charge(STEP);
            let next = self.reader.next(scene, &reading);
            let situation = self.reader.situation(scene, &reading, next);
            let mut is_guess = false;
            let patch = self.habits.at(habits::place(&situation)).find_map(|habit| {
                let situation = Situation { habit: Some(habit.signature), ..situation };
                task.proposers[habit.proposer](&situation, &mut patches);
                patches
                    .drain(..)
                    .find(|it| situation.is_habit(it))
                    .inspect(|_| is_guess = habit.is_guess)
            });
            reading = match patch.or_else(|| faulty_character(scene, &reading, next)) {
                Some(patch) => {
                    let Some((after, made)) = self.reader.after_patch(scene, reading, patch, false)
                    else {
                        break;
                    };
                    let ruling = Ruling::uncontested(made.patch);
                    rulings.push(Ruling { is_guess: ruling.is_guess || is_guess, ..ruling });
                    repaired = after.at;
                    after
                }
                None if next.fits && !self.reader.is_odd_section(scene, &reading, next) => {
                    self.reader.after_token(scene, reading, next)
                }
                None => break,
            };
        }
        self.habits.last_use = scene.offset(repaired);
        // The cause of a fault that it has stopped at may lie anywhere after the last repair.
        if reading.at > task.fault { reading.at } else { repaired }
    }

    fn compete(&mut self, scene: &Scene<'_>, task: &Task<'_>) -> Result<Pause, Outcome> {
        let (budget, stretch_end) = (&scene.facts.budget, task.fault + LONGEST_STRETCH);
        let mut looked = 0;
        loop {
            if scene.wants_more() || budget.is_overdrawn() {
                return Err(Outcome::Unfinished);
            }
            let Some(at) = self.frontier.next_index().filter(|_| self.trail.len() < MOST_STEPS)
            else {
                return Ok(Pause::Done);
            };
            if self.frontier.is_decided() && at > stretch_end.min(self.last_fault + QUIET) {
                return Ok(Pause::Done);
            }
            if at > looked + QUIET {
                looked = at;
                if self.frontier.has_like_patches(PATCHES_TO_LEARN_FROM, &self.reader.elements) {
                    return Ok(Pause::Learnt);
                }
            }
            let past = at.saturating_sub(self.last_fault.min(stretch_end));
            let is_worth_more = || {
                past < Bound::Lookbehind.get()
                    && self.last_fault < stretch_end
                    && !budget.is_spent()
                    && self.frontier.disputes_nesting(&self.reader.elements)
            };
            if past > HORIZON && !is_worth_more() {
                return Ok(Pause::Disputed(stretch_end));
            }
            let most = if budget.is_spent() { FEW_READINGS } else { Bound::ReadingsKept.get() };
            let best = self.frontier.line_up(at, most, &self.reader.elements);
            while let Some(reading) = self.frontier.pop() {
                let lag = reading.rank(&self.reader.elements).saturating_sub(best);
                if let Some(offset) = self.advance(scene, task, reading, lag) {
                    return Err(Outcome::StartEarlier(offset));
                }
            }
        }
    }

    /// Takes `reading`, which is behind the best by `lag`, one token further in every way that
    /// there is. Returns an offset if the search should have started there.
    fn advance(
        &mut self,
        scene: &Scene<'_>,
        task: &Task<'_>,
        mut reading: Reading,
        lag: u32,
    ) -> Option<u64> {
        scene.charge(STEP);
        let next = self.reader.next(scene, &reading);
        if next.token.kind == Kind::Doctype
            && reading.zone == Zone::BeforeRoot
            && scene.parser.dtd().name.is_empty()
        {
            // The parser reads the DTD, and what follows depends on it.
            self.frontier.add(Reading { zone: Zone::Done, ..reading }, &self.reader.elements);
            return None;
        }
        // Faults are how poor readings end, and need no cause.
        if !next.fits && lag < Surprise::Margin.get() && !self.frontier.explains(&reading) {
            self.last_fault = self.last_fault.max(reading.at);
            let blame = self.blame(scene, task, &reading, next);
            if let Some(target) = self.earliest_cause(blame, scene.offset(reading.at)) {
                if target < task.start.offset() {
                    self.reread += scene.offset(reading.at) - target;
                    return Some(target);
                }
                if let Some(earlier) = scene
                    .index(target)
                    .and_then(|it| self.trail.back_to(&reading, it.saturating_sub(1)))
                {
                    self.reread += (reading.at - earlier.at) as u64;
                    self.frontier.add_earlier(earlier);
                    return None;
                }
            }
        }
        self.trail.note(&mut reading);
        let onward = next.fits.then(|| self.reader.after_token(scene, reading, next));
        if lag < Surprise::EditingLag.get()
            && (!next.fits || self.reader.is_suspect(scene, &reading, next))
        {
            self.branch(scene, task, reading, next, lag);
        }
        if let Some(reading) = onward {
            self.frontier.add(reading, &self.reader.elements);
        }
        None
    }

    /// Starts a reading for each patch that the rules propose, unless it is hopeless.
    fn branch(
        &mut self,
        scene: &Scene<'_>,
        task: &Task<'_>,
        reading: Reading,
        next: Next,
        lag: u32,
    ) {
        let situation = self.reader.situation(scene, &reading, next);
        let (mut patches, mut proposers) = (Vec::new(), Vec::new());
        for (index, propose) in task.proposers.iter().enumerate() {
            propose(&situation, &mut patches);
            proposers.resize(patches.len(), Some(index));
        }
        let mut proposals: Vec<_> =
            patches.into_iter().zip(proposers).map(|(it, index)| (it.cost(), it, index)).collect();
        proposals.extend(faulty_character(scene, &reading, next).map(|it| (it.cost(), it, None)));
        if self.reader.starts_raw(scene, &reading, next) {
            proposals.retain(|it| it.1.span.is_empty());
        }
        proposals.sort_by_key(|it| it.0);
        let place = if proposals.is_empty() { 0 } else { habits::place(&situation) };
        // A patch may come to nothing, so the first that works sets the standard.
        let mut cheapest = next.fits.then_some(0);
        for (cost, patch, proposer) in proposals {
            if scene.wants_more()
                || cheapest.is_some_and(|it| lag + cost > it + Surprise::HopelessLag.get())
            {
                break;
            }
            if let Some((patched, made)) = self.reader.after_patch(scene, reading, patch, next.fits)
            {
                cheapest = cheapest.or(Some(cost));
                let made = Made { origin: Origin { place, proposer }, ..made };
                self.frontier.add_patched(patched, made, &self.reader.elements);
            }
        }
    }

    /// Lists the places that may have caused the fault that `reading` stands before.
    fn blame(
        &mut self,
        scene: &Scene<'_>,
        task: &Task<'_>,
        reading: &Reading,
        next: Next,
    ) -> Blame {
        let Reader { profile, elements, suspects, .. } = &mut self.reader;
        let (offset, open, rest) =
            (scene.offset(reading.at), elements.open(reading), &scene.text()[reading.at..]);
        match (next.token.kind, next.name) {
            (Kind::End, Some(name)) => {
                scene.charge(8 * elements.get(reading.open).map_or(0, |it| it.depth as usize));
                let twin = self.trail.last_child(reading, name, elements).unwrap_or(0);
                suspects.blame_end_tag((name, offset), open, profile, [task.reach, twin])
            }
            (Kind::Eof, _) => suspects.blame_eof(offset, open),
            _ if reading.zone == Zone::AfterRoot => {
                let root =
                    self.trail.past(reading).find_map(|it| elements.get(it.open)).map(|it| it.name);
                suspects.blame_root(
                    root.unwrap_or_else(|| profile.intern(scene.parser.root_name())),
                    offset,
                )
            }
            // Every section that the search reads is suspect, so only an earlier one is news.
            (Kind::Fault, _) if rest.starts_with(CLOSER) => {
                let from = open.take(2).last().filter(|_| scene.facts.has_sections);
                let blame = Blame { element: None, anywhere: from.map(|it| it.start) };
                let ends_element =
                    scene.ahead(scene.skip_space(reading.at + CLOSER.len()), 2) == "</";
                let is_unopened = ends_element && !reading.content.has_section;
                let own =
                    is_unopened.then(|| suspects.blame_opener(offset, elements.open(reading)));
                match self.earliest_cause(blame, offset) {
                    Some(cause) if cause < task.start.offset() => blame,
                    _ => own.unwrap_or_default(),
                }
            }
            _ if starts_like_markup(rest) => suspects.blame_text(offset, open, profile),
            _ => Blame::default(),
        }
    }

    /// How far to go back from `offset`. Small files always get all that they need. In large ones,
    /// a likely cause may take twice the bytes read, and any other a sixteenth.
    fn earliest_cause(&self, blame: Blame, offset: u64) -> Option<u64> {
        let within = |place: Option<u64>, allowance: u64| {
            let room = allowance.saturating_sub(self.reread).max(QUIET as u64 / 2);
            Some(place?.max(offset.saturating_sub(room)).max(self.reader.reach))
        };
        let places = [
            within(blame.element, offset * 2 + (2 << 20)),
            within(blame.anywhere, offset / 16 + (1 << 20)),
        ];
        places.into_iter().flatten().min()
    }
}

/// The repair of the character or reference in text that `reading` has stopped at.
fn faulty_character(scene: &Scene<'_>, reading: &Reading, next: Next) -> Option<Patch> {
    let character = Character { at: reading.at, end: usize::MAX >> 1, spot: Spot::TEXT };
    let is_in_text = next.token.kind == Kind::Fault && reading.zone == Zone::Content;
    is_in_text.then(|| scene.diagnose(character))?.map(Patch::from)
}
