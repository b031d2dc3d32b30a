//! Finds the cheapest reading of a faulty stretch.
//!
//! Several readings go through the text side by side. At a fault, or at a place that is suspected
//! of one, the rules propose patches, and each patch starts another reading. Two readings with the
//! same place and the same open elements have the same future, so only the cheaper goes on; it
//! remembers how closely it won. The search ends when one reading is left and the faults are past.

mod reading;
mod situation;
mod suspects;
mod swallow;
mod verdict;

use std::iter;

use reading::{Content, Elements, Link, Opening, Reading, push};
pub(super) use reading::{Element, Zone};
pub(super) use situation::{Proposer, Situation};
use suspects::{Blame, Suspects};
pub(super) use swallow::{Swallow, Swallower};
use verdict::{Made, Rival};
pub(super) use verdict::{Ruling, RunnerUp, can_be_safe};

use super::costs::{Bound, Edit, Surprise};
use super::diagnosis::{Diagnosis, Patch};
use super::lex::{Kind, Lexeme, Lexer, Sheet, indent_after, mix};
use super::profile::{NameId, Profile};
use super::scene::{Character, Scene, Spot};
use crate::chars::is_name_start;
use crate::parse::Checkpoint;
use crate::token::{CLOSER, Span, Window};

/// The search hands back to the parser once it has read this far without a fault.
pub(super) const QUIET: usize = 512;
/// Or else once it is this far past the fault that it was called for, which bounds its memory.
const LONGEST_STRETCH: usize = 32 << 10;
const MOST_STEPS: usize = 1 << 18;
const MOST_STEPS_BACK: usize = 256;

const XHTML: &str = "http://www.w3.org/1999/xhtml";

pub(super) struct Task<'t> {
    start: &'t Checkpoint,
    /// The index at which the parser has stopped.
    fault: usize,
    /// The earliest offset at which a search could start.
    reach: u64,
    /// The bytes that may have been read again, for causes that are likely and for those that are not.
    allowance: [usize; 2],
    /// The work at which to give up.
    most_work: u64,
}

impl<'t> Task<'t> {
    /// For the fault that has the index `fault` and lies at `offset`. However a document is made,
    /// all searches together stay in proportion to it.
    pub fn new(start: &'t Checkpoint, fault: usize, offset: u64, reach: u64) -> Self {
        let read = usize::try_from(offset / 16).unwrap_or(usize::MAX >> 8);
        let allowance = [read * 32 + (2 << 20), read + (1 << 20)];
        Self { start, fault, reach, allowance, most_work: offset * 1024 + (512 << 20) }
    }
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
    pub profile: Profile,
    /// The bytes that have been read a second time.
    pub reread: usize,
    live: Vec<Reading>,
    column: Vec<Reading>,
    elements: Elements,
    /// Each reading as it was before each token, to go back to.
    trail: Vec<Reading>,
    made: Vec<Made>,
    rivals: Vec<Rival>,
    suspects: Suspects,
    proposals: Vec<Patch>,
    lexer: Lexer,
    /// The furthest index that any reading has been at, and the last fault of a leading one.
    furthest: usize,
    last_fault: usize,
    reach: u64,
}

impl Search {
    pub fn run(&mut self, scene: &Scene<'_>, proposers: &[Proposer], task: &Task<'_>) -> Outcome {
        self.sample(scene, task.start, task.fault);
        let first = self.begin(scene, task);
        self.live.push(first);
        let mut patch_window = Window::default();
        loop {
            if scene.wants_more() || scene.facts.work.get() > task.most_work {
                return Outcome::Unfinished;
            }
            let Some(at) =
                self.live.iter().filter(|it| it.zone != Zone::Done).map(|it| it.at).min()
            else {
                return self.conclude(usize::MAX);
            };
            let is_decided = self.live.len() == 1 && at > task.fault && at >= self.furthest;
            let is_far = at > task.fault + LONGEST_STRETCH;
            if is_decided && (is_far || at > self.last_fault + QUIET) {
                return self.conclude(usize::MAX);
            }
            if at > self.last_fault.min(task.fault + LONGEST_STRETCH) + Bound::Horizon.get() {
                return self.conclude(task.fault + LONGEST_STRETCH);
            }
            if self.trail.len() > MOST_STEPS {
                return self.conclude(usize::MAX);
            }
            let best = self.take_column(at);
            while let Some(reading) = self.column.pop() {
                let lag = reading.rank(&self.elements).saturating_sub(best);
                let mut step =
                    Step { scene, proposers, task, patch_window: &mut patch_window, lag };
                if let Some(offset) = self.advance(reading, &mut step) {
                    return Outcome::StartEarlier(offset);
                }
            }
            self.furthest = self.furthest.max(at);
        }
    }

    fn begin(&mut self, scene: &Scene<'_>, task: &Task<'_>) -> Reading {
        self.live.clear();
        self.column.clear();
        self.elements.clear();
        self.trail.clear();
        self.made.clear();
        self.rivals.clear();
        (self.suspects, self.furthest, self.last_fault) = (Suspects::default(), 0, task.fault);

        let (start, open) = (task.start, task.start.open());
        let indent_at = |index: Option<usize>| indent_after(scene.line_start(index?)?);
        let zone = if start.has_root() { Zone::AfterRoot } else { Zone::BeforeRoot };
        let mut reading = Reading::new(scene.index(start.offset()).unwrap_or(0), zone);
        (self.reach, reading.has_added_root) =
            (task.reach, scene.facts.added_root.is_some_and(|it| it < start.offset()));
        let is_xhtml = Some(scene.parser.namespaces().lookup("") == Some(XHTML));
        let open: Vec<_> = open.names().zip(open.offsets()).collect();
        for &(name, start) in open.iter().rev() {
            let is_raw = self.is_raw(scene, &reading, name, start);
            let name = self.profile.intern(name);
            reading.indent = indent_at(scene.index(start));
            reading.enter(
                name,
                Opening { start, is_raw, is_xhtml, ..Opening::default() },
                &mut self.elements,
            );
            reading.content = Content::UNKNOWN;
        }
        reading.indent = indent_at(Some(reading.at)).or((!start.has_root()).then_some(0));
        if start.is_in_section() {
            reading.zone = Zone::Section;
        }
        reading
    }

    fn is_raw(&self, scene: &Scene<'_>, reading: &Reading, name: &str, start: u64) -> bool {
        let Some(selector) = &scene.facts.settings.raw else { return false };
        if selector.has_predicates() {
            return scene.facts.raw_elements.contains(&start);
        }
        let outer = self.elements.open(reading).map(|it| self.profile.name(it.name));
        selector.may_choose(iter::once(name).chain(outer), None)
    }

    /// Moves the readings at `at` that are worth following into the column, and returns the rank
    /// of the best.
    fn take_column(&mut self, at: usize) -> u32 {
        let is_here = |it: &mut Reading| it.at == at && it.zone != Zone::Done;
        self.column.extend(self.live.extract_if(.., is_here));
        let elements = &self.elements;
        // Of equals, the one that has waited longer with its edit comes first.
        self.column.sort_by_key(|it| (it.rank(elements), std::cmp::Reverse(it.patches)));
        // Those that wait at a fault have not paid for it yet.
        let ahead = self.live.iter().filter(|_| at >= self.furthest);
        let best = ahead.chain(self.column.first()).map(|it| it.rank(elements)).min().unwrap_or(0);
        let kept = self
            .column
            .partition_point(|it| it.rank(elements) <= best + Surprise::HopelessLag.get());
        let kept = kept.min(Bound::ReadingsKept.get());
        if let Some(&first_dropped) = self.column.get(kept).filter(|_| kept > 0) {
            self.column[0] = self.beat(self.column[0], first_dropped);
        }
        self.column.truncate(kept);
        best
    }

    /// Takes `reading` one token further, in every way that there is. Returns an offset if the
    /// search should have started there.
    fn advance(&mut self, mut reading: Reading, step: &mut Step<'_, '_>) -> Option<u64> {
        let (scene, sheet) = (step.scene, Sheet::document(step.scene));
        let token = self.lexer.lex(sheet, reading.at, reading.zone == Zone::Section);
        scene.charge(32);
        if token.kind == Kind::Doctype
            && reading.zone == Zone::BeforeRoot
            && scene.parser.dtd().name.is_empty()
        {
            // The parser reads the DTD, and what follows depends on it.
            self.add(Reading { zone: Zone::Done, ..reading });
            return None;
        }
        let name = self.name_in(token, scene.text());
        let (fits, swallowed) = self.judge_token(scene, &reading, token, name);
        // Faults are how poor readings end, and need no cause.
        if !fits && step.lag < Surprise::Margin.get() && !self.is_explained(&reading) {
            self.last_fault = self.last_fault.max(reading.at);
            let blame = self.blame(scene, &reading, token, name);
            match self.go_back(scene, &reading, blame, step.task) {
                Some(Ok(earlier)) => {
                    self.live.push(earlier);
                    return None;
                }
                Some(Err(offset)) => return Some(offset),
                None => {}
            }
        }
        reading.trail = push(&mut self.trail, reading);

        let is_suspect = scene.offset(reading.at) <= self.suspects.until
            || (token.kind == Kind::Section
                && (swallowed > 0
                    || !self.situation(scene, &reading, token, fits).is_plain_section()))
            || self.elements.get(reading.open).is_some_and(|it| it.is_raw);
        let mut proposals = std::mem::take(&mut self.proposals);
        let mut onward = reading;
        if fits {
            onward.cost += swallowed;
            self.take(&mut onward, sheet, token, name, reading.at);
            (onward.at, onward.has_just_opened) = (token.span.end, false);
        }
        if (!fits || is_suspect) && step.lag < Surprise::EditingLag.get() {
            let situation = self.situation(scene, &reading, token, fits);
            step.proposers.iter().for_each(|propose| propose(&situation, &mut proposals));
            if token.kind == Kind::Fault && reading.zone == Zone::Content {
                let character =
                    Character { at: reading.at, end: usize::MAX >> 1, spot: Spot::TEXT };
                proposals.extend(scene.diagnose(character).map(Patch::from));
            }
        }
        let cheapest = if fits { 0 } else { proposals.iter().map(Patch::cost).min().unwrap_or(0) };
        let dearest =
            cheapest + Surprise::HopelessLag.get() - step.lag.min(Surprise::EditingLag.get());
        // The cheapest may yet come to nothing.
        let is_stuck = |search: &Self| !fits && search.live.is_empty();
        proposals.sort_by_key(Patch::cost);
        for patch in proposals.drain(..) {
            if patch.cost() > dearest && !is_stuck(self) {
                break;
            }
            if let Some(patched) = self.take_patch(reading, patch, fits, step) {
                self.add(patched);
            }
        }
        self.proposals = proposals;
        if fits {
            self.add(onward);
        }
        None
    }

    /// Whether another reading has got past the fault of `reading`, for about the same cost.
    fn is_explained(&self, reading: &Reading) -> bool {
        let covers = |it: &Reading| {
            it.patches
                .is_some_and(|it| self.made[it as usize].patch.span.range().contains(&reading.at))
        };
        self.live.iter().any(|it| it.cost < reading.cost + Surprise::Margin.get() && covers(it))
    }

    fn situation<'s>(
        &'s self,
        scene: &'s Scene<'s>,
        reading: &'s Reading,
        token: Lexeme,
        fits: bool,
    ) -> Situation<'s> {
        let (profile, elements, suspects) = (&self.profile, &self.elements, &self.suspects);
        Situation { scene, profile, reading, token, fits, reach: self.reach, elements, suspects }
    }

    fn name_in(&mut self, token: Lexeme, text: &str) -> Option<NameId> {
        matches!(token.kind, Kind::Start | Kind::Empty | Kind::End)
            .then(|| self.profile.intern(token.inner.of(text)))
    }

    /// Whether a token of the source can stand as it is, and the price of the markup in it.
    fn judge_token(
        &self,
        scene: &Scene<'_>,
        reading: &Reading,
        token: Lexeme,
        name: Option<NameId>,
    ) -> (bool, u32) {
        let fits = reading.fits(token.kind, name, &self.elements);
        if !fits || token.kind != Kind::Section {
            return (fits, 0);
        }
        let situation = self.situation(scene, reading, token, fits);
        let swallow = Swallow::of(&situation, Swallower::Literal, token.inner);
        let next = scene.skip_space(token.span.end);
        // With many lost closers, following each to a far one would take quadratic time.
        if swallow.is_hopeless()
            && scene.ahead(next, 2) == "</"
            && situation.parent_end_tag(next).is_none()
        {
            return (false, 0);
        }
        scene.charge(token.span.len() / 64);
        (scene.window().check_characters(token.inner).is_ok(), swallow.price)
    }

    /// `index` is where the source has the token, or the patch that it is in.
    fn take(
        &mut self,
        reading: &mut Reading,
        sheet: Sheet<'_>,
        token: Lexeme,
        name: Option<NameId>,
        index: usize,
    ) {
        let Some(name) = name else {
            return reading.take_data(token, &sheet.window().text, &self.elements, &self.profile);
        };
        if token.kind != Kind::End {
            let start = sheet.scene.offset(index);
            let text = &sheet.window().text;
            let default = self.lexer.attributes.iter().find(|it| it.name.of(text) == "xmlns");
            let opening = Opening {
                is_xhtml: default.map(|it| it.source.of(text) == XHTML),
                start,
                has_attributes: token.weight != 0,
                is_raw: self.is_raw(sheet.scene, reading, self.profile.name(name), start),
                is_in_debt: start <= self.suspects.until && self.suspects.is_in_debt(start),
            };
            reading.take_start((name, token.weight), opening, &mut self.elements, &self.profile);
        }
        if token.kind != Kind::Start {
            reading.take_end(
                token.kind == Kind::Empty && sheet.patch.is_none(),
                &self.elements,
                &self.profile,
            );
        }
    }

    /// Reads the tokens that `patch` gives. A patch that does not give sound ones comes to nothing.
    fn take_patch(
        &mut self,
        mut reading: Reading,
        patch: Patch,
        is_early: bool,
        step: &mut Step<'_, '_>,
    ) -> Option<Reading> {
        let (scene, version) = (step.scene, step.scene.window().version);
        if scene.wants_more() {
            return None;
        }
        let edit = patch.diagnoses.iter().find(|it| !it.is_sequel).and_then(|it| it.edit());
        let is_markup = matches!(scene.window().byte(patch.span.start), b'<' | b'&' | b']');
        let is_of_section = |it: &Diagnosis| it.in_section || it.xml == CLOSER;
        if self.elements.get(reading.open).is_some_and(|it| it.is_raw)
            && is_markup
            && !patch.diagnoses.iter().any(is_of_section)
        {
            // The user has said that nothing in it is markup, or escaped.
            reading.cost += Surprise::SwallowedEndTag.get();
        }
        reading.has_added_root |= edit == Some(Edit::AddRoot);
        step.patch_window.rewrite(version, |xml| patch.write(scene.text(), version, xml));
        scene.charge(64 + patch.span.len());
        let (sheet, depth) =
            (Sheet { scene, patch: Some(step.patch_window) }, self.depth(&reading));
        let (text, mut at) = (&*step.patch_window.text, 0);
        while at < text.len() || (at == 0 && reading.zone == Zone::Section) {
            let token = self.lexer.lex(sheet, at, reading.zone == Zone::Section);
            let name = self.name_in(token, text);
            let is_legal =
                token.kind != Kind::Section || sheet.window().check_characters(token.inner).is_ok();
            if !is_legal || !reading.fits(token.kind, name, &self.elements) {
                return None;
            }
            self.take(&mut reading, sheet, token, name, patch.span.start);
            at = token.span.end;
        }
        if patch.span.is_empty() && self.depth(&reading) == depth && reading.zone != Zone::AfterRoot
        {
            return None;
        }
        reading.has_just_opened = matches!(edit, Some(Edit::InsertStartTag | Edit::AddRoot))
            || (patch.span.is_empty() && reading.has_just_opened);
        (reading.at, reading.cost) = (patch.span.end, reading.cost + patch.cost());
        let identity = mix(mix(patch.span.start as u64, patch.span.end as u64), text.len() as u64);
        let identity = mix(identity, edit.map_or(0, |it| it as u64));
        let symptom = scene.index(self.suspects.until).filter(|_| is_early).unwrap_or(0);
        reading.patches =
            push(&mut self.made, Made { patch, earlier: reading.patches, identity, symptom });
        Some(reading)
    }

    fn depth(&self, reading: &Reading) -> u32 {
        self.elements.get(reading.open).map_or(0, |it| it.depth)
    }

    fn blame(
        &mut self,
        scene: &Scene<'_>,
        reading: &Reading,
        token: Lexeme,
        name: Option<NameId>,
    ) -> Blame {
        let (offset, open) = (scene.offset(reading.at), self.elements.open(reading));
        let looks_like_tag = scene.text()[reading.at..]
            .strip_prefix('<')
            .is_some_and(|it| it.starts_with(|c| is_name_start(c) || "/?!".contains(c)));
        match (token.kind, name) {
            (Kind::End, Some(name)) => {
                let twin = self.last_child(reading, name).unwrap_or(0);
                self.suspects.blame_end_tag((name, offset), open, &self.profile, [self.reach, twin])
            }
            (Kind::Eof, _) => self.suspects.blame_eof(offset, open),
            _ if reading.zone == Zone::AfterRoot => {
                let root = iter::successors(reading.trail, |&it| self.trail[it as usize].trail)
                    .find_map(|it| self.elements.get(self.trail[it as usize].open))
                    .map(|it| it.name);
                let root = root.unwrap_or_else(|| self.profile.intern(scene.parser.root_name()));
                self.suspects.blame_root(root, offset)
            }
            (Kind::Fault, _) if scene.text()[reading.at..].starts_with("]]>") => {
                let from = open.take(2).last().map(|it| it.start);
                Blame {
                    element: None,
                    anywhere: from
                        .filter(|&it| scene.facts.has_sections && it < scene.offset(self.start())),
                }
            }
            _ if looks_like_tag => self.suspects.blame_text(offset, open, &self.profile),
            _ => Blame::default(),
        }
    }

    /// Where the parent's latest child of this `name` starts, if that is close by.
    fn last_child(&self, reading: &Reading, name: NameId) -> Option<u64> {
        let (past, parent) = (
            iter::successors(reading.trail, |&it| self.trail[it as usize].trail),
            self.elements.get(reading.open)?,
        );
        let open = past
            .take(MOST_STEPS_BACK)
            .filter_map(|it| self.elements.get(self.trail[it as usize].open));
        open.take_while(|it| it.start >= parent.start)
            .find(|it| it.name == name && it.depth == parent.depth + 1)
            .map(|it| it.start)
    }

    fn start(&self) -> usize {
        self.trail.first().map_or(usize::MAX >> 1, |it| it.at)
    }

    /// The past of `reading` from which the places in `blame` will be read again, as far as the
    /// allowance goes. If they lie before the start of the search, the error says where.
    fn go_back(
        &mut self,
        scene: &Scene<'_>,
        reading: &Reading,
        blame: Blame,
        task: &Task<'_>,
    ) -> Option<Result<Reading, u64>> {
        let here = scene.offset(reading.at);
        let within = |offset: Option<u64>, allowance: usize| {
            let room = allowance.saturating_sub(self.reread).max(QUIET / 4);
            Some(offset?.max(here.saturating_sub(room as u64)).max(task.reach))
        };
        let places =
            [within(blame.element, task.allowance[0]), within(blame.anywhere, task.allowance[1])];
        let target = places.into_iter().flatten().min()?;
        // Faults further on are met again by a later search, which can start earlier.
        if target < task.start.offset() && reading.at <= task.fault + Bound::Horizon.get() {
            return Some(Err(target));
        }
        let past = iter::successors(reading.trail, |&it| self.trail[it as usize].trail);
        let mut earlier = None;
        for step in past.map(|it| self.trail[it as usize]) {
            let is_before = scene.offset(step.at) < target;
            if is_before && earlier.is_some_and(|it: Reading| scene.offset(it.at) == target) {
                break;
            }
            earlier = Some(step);
            if is_before {
                break;
            }
        }
        self.reread += reading.at - earlier?.at;
        earlier.map(Ok)
    }

    fn add(&mut self, reading: Reading) {
        let state = reading.state(&self.elements);
        let Some(index) = self.live.iter().position(|it| it.state(&self.elements) == state) else {
            return self.live.push(reading);
        };
        let twin = self.live[index];
        // Of equals, the one that has waited longer with its edit wins.
        let key = |it: &Reading| (it.cost, std::cmp::Reverse(self.last_edit(it.patches)));
        let [mut winner, mut loser] =
            if key(&reading) < key(&twin) { [reading, twin] } else { [twin, reading] };
        // What is sound as it stands is never overruled, however surprising it is.
        if winner.patches > loser.patches
            && let [own, theirs] = verdict::differences(&self.made, [winner.patches, loser.patches])
            && theirs.is_empty()
            && !own.is_empty()
        {
            (winner, loser) = (Reading { cost: winner.cost, ..loser }, winner);
        }
        self.live[index] = self.beat(winner, loser);
    }

    fn last_edit(&self, patches: Link) -> usize {
        patches.map_or(usize::MAX, |it| self.made[it as usize].patch.span.end)
    }

    /// `winner`, with a note of how closely it has won.
    fn beat(&mut self, mut winner: Reading, loser: Reading) -> Reading {
        let lag = loser.rank(&self.elements).saturating_sub(winner.rank(&self.elements));
        let is_same = winner.has_same_parse(&loser)
            && winner.state(&self.elements) == loser.state(&self.elements);
        if !is_same && winner.patches != loser.patches && lag <= Surprise::HopelessLag.get() {
            let patches = [winner.patches, loser.patches];
            winner.rivals = push(&mut self.rivals, Rival { lag, patches, earlier: winner.rivals });
        }
        winner
    }

    /// Patches from `settled` on are left to the next search, since they are still in dispute.
    fn conclude(&mut self, settled: usize) -> Outcome {
        let mut live = std::mem::take(&mut self.live);
        live.sort_by_key(|it| it.rank(&self.elements));
        let winner = live.iter().copied().reduce(|winner, loser| self.beat(winner, loser));
        self.live = live;
        let Some(winner) = winner else { return Outcome::Plan(Vec::new(), 0) };
        let mut rulings =
            verdict::judge(&mut self.made, winner.patches, &self.rivals, winner.rivals);
        rulings.retain(|it| it.patch.span.start < settled);
        self.made.clear();
        Outcome::Plan(rulings, winner.at.min(settled))
    }

    /// Samples the text around a fault. The first faults get a wide sample, and later ones a
    /// small one now and then, so that the time stays that of a fast pass.
    fn sample(&mut self, scene: &Scene<'_>, start: &Checkpoint, fault: usize) {
        let (until, total) = self.profile.sampled;
        let (reach, here) = (Bound::ProfileReach.get(), scene.offset(fault));
        let is_cheap = total < 4 * reach as u64;
        if (total > 0 && until > here) || !(is_cheap || total < here / 64) || start.is_in_section()
        {
            return;
        }
        let end = scene.ahead(fault, if is_cheap { reach } else { reach / 16 }).len() + fault;
        if scene.wants_more() {
            return;
        }
        let span = Span::new(scene.index(start.offset()).unwrap_or(0), end);
        let indents =
            start.open().offsets().map(|it| indent_after(scene.line_start(scene.index(it)?)?));
        let open: Vec<_> = start.open().names().zip(indents).collect();
        self.profile.learn(scene, span, open.into_iter().rev());
    }
}

/// What the readings of one column share.
struct Step<'s, 'w> {
    scene: &'s Scene<'s>,
    proposers: &'s [Proposer],
    task: &'s Task<'s>,
    patch_window: &'w mut Window<'static>,
    /// How far the reading is behind the best.
    lag: u32,
}
