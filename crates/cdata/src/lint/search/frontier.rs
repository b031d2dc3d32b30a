//! The readings that still compete.

use std::cmp::Reverse;

use super::alternatives::Alternatives;
use super::reading::{Elements, Link, Reading, Zone, push};
use super::suspects::Suspects;
use super::verdict::{self, Judged, Made, Rival};
use crate::lint::costs::{Edit, Surprise};

#[derive(Default)]
pub(super) struct Frontier {
    live: Vec<Reading>,
    /// Those that are taken further next, the best first.
    column: Vec<Reading>,
    /// The patches of all readings, and the readings that have lost.
    made: Vec<Made>,
    rivals: Vec<Rival>,
    /// The furthest index that a column has been at.
    furthest: usize,
}

impl Frontier {
    pub fn start(&mut self, first: Reading) {
        self.live.clear();
        self.column.clear();
        self.made.clear();
        self.rivals.clear();
        self.furthest = 0;
        self.live.push(first);
    }

    /// The index of the readings that are furthest behind, unless all are done.
    pub fn next_index(&self) -> Option<usize> {
        self.live.iter().filter(|it| it.zone != Zone::Done).map(|it| it.at).min()
    }

    /// Whether one reading is left, and has been nowhere further before.
    pub fn is_decided(&self) -> bool {
        matches!(self.live[..], [only] if only.at >= self.furthest)
    }

    /// Whether a close rival of the best reading has other elements open. Only later end tags tell
    /// which is right.
    pub fn disputes_nesting(&self, elements: &Elements) -> bool {
        let Some(best) = self.live.iter().min_by_key(|it| it.rank(elements)) else { return false };
        let close = best.rank(elements) + 2 * Surprise::Margin.get();
        self.live
            .iter()
            .any(|it| it.rank(elements) < close && it.path(elements) != best.path(elements))
    }

    /// Whether the best reading has lately made `count` patches in like places.
    pub fn has_like_patches(&self, count: usize, elements: &Elements) -> bool {
        let best = self.live.iter().min_by_key(|it| it.rank(elements));
        let last = best.and_then(|it| self.last_patch(it.patches));
        let recent = std::iter::successors(last, |it| self.last_patch(it.earlier)).take(16 * count);
        let mut recent: Vec<_> = recent.filter(|it| it.origin.proposer.is_some()).collect();
        recent.dedup_by_key(|it| it.patch.span.start);
        let mut places: Vec<_> = recent.iter().map(|it| it.origin.place).collect();
        places.sort_unstable();
        places.chunk_by(PartialEq::eq).any(|it| it.len() >= count)
    }

    /// Lines up the `most` readings at `at` that are best worth following, and returns the rank of
    /// the best.
    pub fn line_up(&mut self, at: usize, most: usize, elements: &Elements) -> u32 {
        // Those that wait at a fault have not paid for it yet, so they set no standard for others
        // that are catching up.
        let is_catching_up = at < self.furthest;
        self.furthest = self.furthest.max(at);
        if self.live.len() == 1 {
            self.column.append(&mut self.live);
            return self.column[0].rank(elements);
        }
        self.column.extend(self.live.extract_if(.., |it| it.at == at && it.zone != Zone::Done));
        self.column.sort_by_key(|it| (it.rank(elements), Reverse(it.patches)));
        let ahead = self.live.iter().filter(|_| !is_catching_up);
        let best = ahead.chain(self.column.first()).map(|it| it.rank(elements)).min().unwrap_or(0);
        let hopeful = self
            .column
            .partition_point(|it| it.rank(elements) <= best + Surprise::HopelessLag.get());
        let kept = hopeful.min(most);
        if let Some(&first_dropped) = self.column.get(kept).filter(|_| kept > 0) {
            self.column[0] = self.beat(self.column[0], first_dropped, elements);
        }
        self.column.truncate(kept);
        self.column.reverse();
        best
    }

    /// The next of those that are lined up.
    pub fn pop(&mut self) -> Option<Reading> {
        self.column.pop()
    }

    /// Takes in a reading that has gone back, and must not be merged with its own future.
    pub fn add_earlier(&mut self, reading: Reading) {
        self.live.push(reading);
    }

    pub fn add_patched(&mut self, mut reading: Reading, made: Made, elements: &Elements) {
        reading.patches = push(&mut self.made, made);
        self.add(reading, elements);
    }

    /// Of two readings with the same future, only the cheaper goes on.
    pub fn add(&mut self, reading: Reading, elements: &Elements) {
        let state = reading.state(elements);
        let Some(index) =
            self.live.iter().position(|it| it.at == reading.at && it.state(elements) == state)
        else {
            return self.live.push(reading);
        };
        let twin = self.live[index];
        // Of equals, the one that has waited longer with its edit wins.
        let key = |it: &Reading| {
            (
                it.cost,
                Reverse(self.last_patch(it.patches).map_or(usize::MAX, |it| it.patch.span.end)),
            )
        };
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
        self.live[index] = self.beat(winner, loser, elements);
    }

    fn last_patch(&self, patches: Link) -> Option<&Made> {
        patches.map(|index| &self.made[index as usize])
    }

    /// Whether another reading has got past the fault of `reading`, for about the same cost.
    pub fn explains(&self, reading: &Reading) -> bool {
        let covers = |it: &Reading| {
            self.last_patch(it.patches)
                .is_some_and(|it| it.patch.span.range().contains(&reading.at))
        };
        self.live.iter().any(|it| it.cost < reading.cost + Surprise::Margin.get() && covers(it))
    }

    /// `winner`, with a note of how closely it has won.
    fn beat(&mut self, mut winner: Reading, loser: Reading, elements: &Elements) -> Reading {
        let lag = loser.rank(elements).saturating_sub(winner.rank(elements));
        let is_same =
            winner.has_same_parse(&loser) && winner.state(elements) == loser.state(elements);
        if !is_same && winner.patches != loser.patches && lag <= Surprise::HopelessLag.get() {
            let patches = [winner.patches, loser.patches];
            let place = |it: &Reading| (it.at, it.zone, it.path(elements));
            let rival = Rival {
                lag,
                patches,
                is_complete: place(&winner) == place(&loser),
                earlier: winner.rivals,
            };
            winner.rivals = push(&mut self.rivals, rival);
        }
        winner
    }

    /// The patches of the best reading, and how far it has got.
    pub fn conclude(
        &mut self,
        elements: &Elements,
        suspects: &Suspects,
        alternatives: &Alternatives<'_>,
    ) -> Option<(Vec<Judged>, usize)> {
        let mut live = std::mem::take(&mut self.live);
        // What is still open, although it was suspected of lacking its end tag, will need an edit.
        for reading in &mut live {
            let open = elements.open(reading).take(64).filter(|it| it.depth > 1);
            let lacking =
                open.filter(|it| suspects.is_unclosed(it.start) && !suspects.is_in_debt(it.start));
            reading.cost += lacking.count() as u32 * Edit::InsertEndTag.get();
        }
        live.sort_by_key(|it| it.rank(elements));
        let winner = live.into_iter().reduce(|winner, loser| self.beat(winner, loser, elements))?;
        let rulings = verdict::judge(
            &mut self.made,
            winner.patches,
            &self.rivals,
            winner.rivals,
            |made, chosen, contests| alternatives.of(made, chosen, contests),
        );
        self.made.clear();
        Some((rulings, winner.at))
    }
}
