//! The one definition of a safe repair.
//!
//! The cheapest reading is what `--unsafe` writes. One of its patches is safe if its proposal says
//! that it may be, and every reading that does without it and parses differently is behind by a
//! margin. The margin alone would not do: where the true repair was never proposed, a wrong one
//! has no rival.

use std::iter;

use super::habits::Origin;
use super::reading::{Link, Reading};
use crate::lint::costs::{Edit, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch, Words};

/// A patch of the winning reading.
#[derive(Clone, Debug)]
pub(in crate::lint) struct Ruling {
    pub patch: Patch,
    /// Whether the reading of this stretch is a guess, so that no edit in it is safe.
    pub is_guess: bool,
    pub runner_up: Option<RunnerUp>,
}

/// What the best other reading does instead.
#[derive(Clone, Debug)]
pub(in crate::lint) struct RunnerUp {
    pub lag: u32,
    /// Where it edits, and how. None if it leaves the place as it is.
    pub edit: Option<(usize, Words)>,
    /// Those that can be offered in place of the winner, the best first.
    pub readings: Vec<crate::lint::Reading>,
}

/// A complete rival of one patch.
#[derive(Clone)]
pub(super) struct Contest {
    pub lag: u32,
    /// The patches that only the winner has, and those that only the rival has.
    pub patches: [Vec<u32>; 2],
}

impl Ruling {
    /// Makes its indexes refer to the window at the offset `new`, and not to that at `old`.
    pub fn rebase(&mut self, old: u64, new: u64) {
        let moved = |index: &mut usize| *index = (old + *index as u64).saturating_sub(new) as usize;
        let spans =
            self.patch.diagnoses.iter_mut().map(|it| &mut it.span).chain([&mut self.patch.span]);
        let runner_up = self.runner_up.as_mut().and_then(|it| it.edit.as_mut()).map(|it| &mut it.0);
        spans.flat_map(|span| [&mut span.start, &mut span.end]).chain(runner_up).for_each(moved);
    }

    /// For a patch that has no rival.
    pub fn uncontested(patch: Patch) -> Self {
        let is_guess = |it: &Diagnosis| !it.is_local() && !it.is_safe;
        Self { is_guess: patch.diagnoses.iter().any(is_guess), patch, runner_up: None }
    }
}

/// A patch of some reading, and the one before it.
pub(super) struct Made {
    pub patch: Patch,
    pub earlier: Link,
    /// A digest of its place and its result.
    pub identity: u64,
    /// The index of the fault that it answers, if that comes after it.
    pub symptom: usize,
    pub origin: Origin,
    pub after: Reading,
}

pub(super) struct Judged {
    pub ruling: Ruling,
    pub origin: Origin,
    /// The reading that has just made the patch.
    pub after: Reading,
}

/// A reading that has lost, and the one that lost before it.
pub(super) struct Rival {
    pub lag: u32,
    /// The patches of the winner and of the loser, when they were compared.
    pub patches: [Link; 2],
    /// Whether the rest of the winner would have followed it just as well.
    pub is_complete: bool,
    pub earlier: Link,
}

/// The patches that only the first reading has, and those that only the second has.
pub(super) fn differences(made: &[Made], [mut first, mut second]: [Link; 2]) -> [Vec<u32>; 2] {
    let mut own = [Vec::new(), Vec::new()];
    while let Some(latest) = first.max(second).filter(|_| first != second) {
        let (side, link) = if first > second { (0, &mut first) } else { (1, &mut second) };
        own[side].push(latest);
        *link = made[latest as usize].earlier;
    }
    let identities = own.each_ref().map(|side| {
        let mut all: Vec<_> = side.iter().map(|&it| made[it as usize].identity).collect();
        all.sort_unstable();
        all
    });
    for (side, others) in own.iter_mut().zip(identities.iter().rev()) {
        side.retain(|&it| others.binary_search(&made[it as usize].identity).is_err());
    }
    own
}

/// Judges each of the winner's `patches`, which are taken out of `made`. `offer` gives the other
/// readings of one.
pub(super) fn judge(
    made: &mut [Made],
    patches: Link,
    all_rivals: &[Rival],
    rivals: Link,
    offer: impl Fn(&[Made], u32, Vec<Contest>) -> Vec<crate::lint::Reading>,
) -> Vec<Judged> {
    let mut chosen: Vec<_> = iter::successors(patches, |&it| made[it as usize].earlier).collect();
    chosen.reverse();
    let mut runners_up: Vec<Option<(u32, Link)>> = vec![None; chosen.len()];
    let mut contests = vec![Vec::new(); chosen.len()];
    for rival in iter::successors(rivals, |&it| all_rivals[it as usize].earlier) {
        let Rival { lag, patches, is_complete, .. } = all_rivals[rival as usize];
        let [ours, theirs] = differences(made, patches);
        let is_structural =
            |it: &&u32| !made[**it as usize].patch.diagnoses.iter().all(Diagnosis::is_local);
        let instead = theirs.iter().rev().find(is_structural).or(theirs.last()).copied();
        // The user's word outranks every guess.
        let is_raw = |it: &u32| {
            made[*it as usize].patch.main().is_some_and(|it| it.edit() == Some(Edit::DeclaredRaw))
        };
        let is_outranked =
            |own: &u32| is_raw(own) && !theirs.is_empty() && !theirs.iter().any(is_raw);
        for index in ours
            .iter()
            .filter(|it| !is_outranked(it))
            .filter_map(|it| chosen.binary_search(it).ok())
        {
            if runners_up[index].is_none_or(|(best, _)| lag < best) {
                runners_up[index] = Some((lag, instead));
            }
        }
        let mut findings = ours.iter().filter(|&&it| made[it as usize].patch.main().is_some());
        if let (Some(only), None, true) = (findings.next(), findings.next(), is_complete)
            && let Ok(index) = chosen.binary_search(only)
            && ours
                .iter()
                .all(|&it| belongs_to(&made[it as usize].patch, &made[*only as usize].patch))
        {
            contests[index].push(Contest { lag, patches: [ours, theirs] });
        }
    }
    let describe = |(lag, instead): (u32, Link), readings| {
        let diagnoses = instead.map_or(&[][..], |it| &made[it as usize].patch.diagnoses);
        let mut repairs = diagnoses.iter().filter(|it| !it.is_sequel);
        let main = repairs.clone().find(|it| !it.is_local()).or_else(|| repairs.next());
        RunnerUp {
            lag,
            readings,
            edit: main.and_then(|it| Some((it.span.start, it.repair.clone()?.1))),
        }
    };
    let runners_up: Vec<_> = runners_up
        .into_iter()
        .zip(contests)
        .zip(&chosen)
        .map(|((best, contests), &patch)| Some(describe(best?, offer(made, patch, contests))))
        .collect();

    // Between a guess and its symptom, the text is read as it is only because of that guess.
    let mut guessed_until = 0;
    let rulings = chosen.into_iter().zip(runners_up).map(|(index, runner_up)| {
        let made = &mut made[index as usize];
        let diagnoses = std::mem::take(&mut made.patch.diagnoses);
        let mut ruling = Ruling::uncontested(Patch { diagnoses, ..made.patch });
        ruling.is_guess |= runner_up.as_ref().is_some_and(|it| it.lag < Surprise::Margin.get());
        let rests_on_guess = ruling.patch.span.start < guessed_until;
        if ruling.is_guess {
            guessed_until = guessed_until.max(made.symptom);
        }
        let ruling = Ruling { is_guess: ruling.is_guess || rests_on_guess, runner_up, ..ruling };
        Judged { ruling, origin: made.origin, after: made.after }
    });
    rulings.collect()
}

/// Whether `patch` holds no far part of another repair than that of `finding`.
fn belongs_to(patch: &Patch, finding: &Patch) -> bool {
    patch
        .diagnoses
        .iter()
        .all(|it| it.tie.is_none() || it.tie == finding.main().and_then(|it| it.tie))
}

/// Makes guesses of the patches right beside a guess. Were they made, a second run would judge
/// that guess differently.
pub(super) fn spread_doubt(rulings: &mut [Ruling]) {
    const BESIDE: usize = 48;
    let edited = |it: &Ruling| {
        Some((it.patch.diagnoses.first()?.span.start, it.patch.diagnoses.last()?.span.end))
    };
    let guesses: Vec<_> = rulings.iter().filter(|it| it.is_guess).map(|it| it.patch.span).collect();
    for ruling in rulings {
        let Some((start, end)) = edited(ruling) else { continue };
        // A faulty character bears only on what it touches.
        let beside = if ruling.patch.main().is_some() { BESIDE } else { 0 };
        let next = guesses.partition_point(|it| it.end + beside < start);
        ruling.is_guess |= guesses.get(next).is_some_and(|it| it.start <= end + beside);
    }
}
