//! Finds the cheapest reading of a faulty stretch.
//!
//! Several readings go through the text side by side. At a fault, or at a place that is suspected
//! of one, the rules propose patches, and each patch starts another reading. Two readings with the
//! same place and the same open elements have the same future, so only the cheaper goes on; it
//! remembers how closely it won. The search ends when one reading is left and the faults are past.

mod frontier;
mod reader;
mod reading;
mod situation;
mod suspects;
mod swallow;
mod trail;
mod verdict;

use frontier::Frontier;
use reader::{Next, Reader};
use reading::Reading;
pub(super) use reading::{Element, Zone};
pub(super) use situation::{Proposer, Situation};
use suspects::Blame;
pub(super) use swallow::{Swallow, Swallower};
use trail::Trail;
pub(super) use verdict::{Ruling, RunnerUp, can_be_safe};

use super::costs::{Bound, Surprise};
use super::diagnosis::Patch;
use super::lex::Kind;
use super::scene::{Character, Scene, Spot};
use crate::chars::is_name_start;
use crate::parse::Checkpoint;
use crate::token::CLOSER;

/// The search hands back to the parser once it has read this far without a fault.
pub(super) const QUIET: usize = 256;
/// Or else once it is this far past the fault that it was called for, or has taken this many steps.
/// That bounds its memory.
const LONGEST_STRETCH: usize = 32 << 10;
const MOST_STEPS: usize = 1 << 18;
/// The work of one step, in bytes that could be scanned in that time.
const STEP: usize = 32;

pub(super) struct Task<'t> {
    pub start: &'t Checkpoint,
    /// The index at which the parser has stopped.
    pub fault: usize,
    /// The earliest offset at which a search could start.
    pub reach: u64,
    pub proposers: &'t [Proposer],
}

pub(super) enum Outcome {
    /// The patches, in order, and the index up to which they hold.
    Plan(Vec<Ruling>, usize),
    /// The cause may lie as early as this offset, which is before the start.
    StartEarlier(u64),
    /// More text is needed, or more work than is allowed.
    Unfinished,
}

/// The memory of a search, which the next one uses again.
#[derive(Default)]
pub(super) struct Search {
    reader: Reader,
    frontier: Frontier,
    trail: Trail,
    proposals: Vec<Patch>,
    /// The last fault of a leading reading.
    last_fault: usize,
    /// The bytes that all searches have read a second time.
    reread: u64,
}

impl Search {
    pub fn run(&mut self, scene: &Scene<'_>, task: &Task<'_>) -> Outcome {
        let spent = (self.reread, scene.facts.work.get());
        self.reader.profile.sample(scene, task.start, task.fault);
        self.frontier.start(self.reader.begin(scene, task.start, task.reach));
        self.trail.clear();
        self.last_fault = task.fault;
        let outcome = self.compete(scene, task);
        self.reader.end();
        if scene.wants_more() {
            // What is left for later faults must not depend on where a read has ended.
            self.reread = spent.0;
            scene.facts.work.set(spent.1);
        }
        outcome
    }

    fn compete(&mut self, scene: &Scene<'_>, task: &Task<'_>) -> Outcome {
        // However a document is made, all searches together stay in proportion to it.
        let most_work = scene.offset(task.fault) * 1024 + (512 << 20);
        let stretch_end = task.fault + LONGEST_STRETCH;
        let settled = loop {
            if scene.wants_more() || scene.facts.work.get() > most_work {
                return Outcome::Unfinished;
            }
            let Some(at) = self.frontier.next_index().filter(|_| self.trail.len() < MOST_STEPS)
            else {
                break usize::MAX;
            };
            if self.frontier.is_decided() && at > stretch_end.min(self.last_fault + QUIET) {
                break usize::MAX;
            }
            if at > self.last_fault.min(stretch_end) + Bound::Horizon.get() {
                // What is still in dispute is left to the next search.
                break stretch_end;
            }
            let best = self.frontier.line_up(at, &self.reader.elements);
            while let Some(reading) = self.frontier.pop() {
                let lag = reading.rank(&self.reader.elements).saturating_sub(best);
                if let Some(offset) = self.advance(scene, task, reading, lag) {
                    return Outcome::StartEarlier(offset);
                }
            }
        };
        let (mut rulings, end) = self.frontier.conclude(&self.reader.elements);
        rulings.retain(|it| it.patch.span.start < settled);
        Outcome::Plan(rulings, end.min(settled))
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
                if let Some(earlier) =
                    scene.index(target).and_then(|it| self.trail.back_to(&reading, it))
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
        task.proposers.iter().for_each(|propose| propose(&situation, &mut self.proposals));
        if next.token.kind == Kind::Fault && reading.zone == Zone::Content {
            let character = Character { at: reading.at, end: usize::MAX >> 1, spot: Spot::TEXT };
            self.proposals.extend(scene.diagnose(character).map(Patch::from));
        }
        self.proposals.sort_by_key(Patch::cost);
        // A patch may come to nothing, so the first that works sets the standard.
        let mut cheapest = next.fits.then_some(0);
        for patch in self.proposals.drain(..) {
            let cost = patch.cost();
            if scene.wants_more()
                || cheapest.is_some_and(|it| lag + cost > it + Surprise::HopelessLag.get())
            {
                break;
            }
            if let Some((patched, made)) = self.reader.after_patch(scene, reading, patch, next.fits)
            {
                cheapest = cheapest.or(Some(cost));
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
                match self.earliest_cause(blame, offset) {
                    Some(cause) if cause < task.start.offset() => blame,
                    _ => Blame::default(),
                }
            }
            _ if rest
                .strip_prefix('<')
                .is_some_and(|it| it.starts_with(|c| is_name_start(c) || "/?!".contains(c))) =>
            {
                suspects.blame_text(offset, open, profile)
            }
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
