//! The one definition of a safe repair.
//!
//! The cheapest reading is what `--unsafe` writes. One of its patches is safe if its edits are on
//! a short list, and every reading that does without it and parses differently is behind by a
//! margin. The margin alone would not do: where the true repair was never proposed, a wrong one
//! has no rival.

use std::iter;

use super::reading::Link;
use crate::lint::costs::{Edit, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch, Words};

/// Whether an edit of this kind can be safe. On real files, these were nearly always right when
/// they led; inserted tags, renames and tags taken for text were not.
pub(in crate::lint) fn can_be_safe(edit: Edit) -> bool {
    use Edit::*;
    let in_text = matches!(edit, Character | PlainLessThan | TagLikeLessThan | DeclaredRaw);
    let of_sections = matches!(
        edit,
        MatchedTerminator
            | TerminatorInPayload
            | TerminatorInText
            | MisspelledMarker
            | ShortCloser
            | MissingCloser
    );
    let of_attributes = matches!(edit, InnerQuote | AttributeSyntax | WrongQuotes | LostQuote);
    let of_tags = matches!(
        edit,
        LostLessThan
            | LostGreaterThan
            | LostSlash
            | CloseVoidTag
            | DropRepeatedEndTag
            | DropSurplusEndTag
    );
    in_text
        || of_sections
        || of_attributes
        || of_tags
        || matches!(edit, HyphensInComment | JunkOutsideRoot)
}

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
        let is_guess = |it: &Diagnosis| !it.is_local() && !it.edit().is_some_and(can_be_safe);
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
}

/// A reading that has lost, and the one that lost before it.
pub(super) struct Rival {
    pub lag: u32,
    /// The patches of the winner and of the loser, when they were compared.
    pub patches: [Link; 2],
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

/// Judges each of the winner's `patches`, which are taken out of `made`.
pub(super) fn judge(
    made: &mut [Made],
    patches: Link,
    all_rivals: &[Rival],
    rivals: Link,
) -> Vec<Ruling> {
    let mut chosen: Vec<_> = iter::successors(patches, |&it| made[it as usize].earlier).collect();
    chosen.reverse();
    let mut runners_up: Vec<Option<(u32, Link)>> = vec![None; chosen.len()];
    for rival in iter::successors(rivals, |&it| all_rivals[it as usize].earlier) {
        let Rival { lag, patches, .. } = all_rivals[rival as usize];
        let [ours, theirs] = differences(made, patches);
        let is_structural =
            |it: &&u32| !made[**it as usize].patch.diagnoses.iter().all(Diagnosis::is_local);
        let instead = theirs.iter().rev().find(is_structural).or(theirs.last()).copied();
        for index in ours.iter().filter_map(|it| chosen.binary_search(it).ok()) {
            if runners_up[index].is_none_or(|(best, _)| lag < best) {
                runners_up[index] = Some((lag, instead));
            }
        }
    }
    let describe = |(lag, instead): (u32, Link)| {
        let diagnoses = instead.map_or(&[][..], |it| &made[it as usize].patch.diagnoses);
        let mut repairs = diagnoses.iter().filter(|it| !it.is_sequel);
        let main = repairs.clone().find(|it| !it.is_local()).or_else(|| repairs.next());
        RunnerUp { lag, edit: main.and_then(|it| Some((it.span.start, it.repair.clone()?.1))) }
    };
    let runners_up: Vec<_> = runners_up.into_iter().map(|it| it.map(describe)).collect();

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
        Ruling { is_guess: ruling.is_guess || rests_on_guess, runner_up, ..ruling }
    });
    rulings.collect()
}
