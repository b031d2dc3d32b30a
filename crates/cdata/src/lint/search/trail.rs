//! Each reading as it was before each token, to go back to.

use std::iter;

use super::reading::{Elements, Reading, push};
use crate::lint::profile::NameId;

/// How many tokens back an element's sibling is looked for.
const MOST_STEPS_BACK: usize = 256;

#[derive(Default)]
pub(super) struct Trail(Vec<Reading>);

impl Trail {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Notes `reading` as it is now.
    pub fn note(&mut self, reading: &mut Reading) {
        reading.trail = push(&mut self.0, *reading);
    }

    /// From the latest backwards.
    pub fn past(&self, reading: &Reading) -> impl Iterator<Item = &Reading> {
        let step = |reading: &Reading| reading.trail.map(|index| &self.0[index as usize]);
        iter::successors(step(reading), move |&it| step(it))
    }

    /// `reading` as it was when it first came to `index`, or to the token that holds it. If it
    /// started later, then as it started.
    pub fn back_to(&self, reading: &Reading, index: usize) -> Option<Reading> {
        let mut later = None;
        for step in self.past(reading) {
            if step.at < index {
                return Some(*later.filter(|it: &&Reading| it.at == index).unwrap_or(step));
            }
            later = Some(step);
        }
        later.copied()
    }

    /// Where the parent's latest child of this `name` starts, if that is close by.
    pub fn last_child(&self, reading: &Reading, name: NameId, elements: &Elements) -> Option<u64> {
        let parent = elements.get(reading.open)?;
        let open = self.past(reading).take(MOST_STEPS_BACK).filter_map(|it| elements.get(it.open));
        let mut inside = open.take_while(|it| it.start >= parent.start);
        inside.find(|it| it.name == name && it.depth == parent.depth + 1).map(|it| it.start)
    }
}
