//! Matches a selector against the open elements, as they come and go.

use std::sync::Arc;

use super::{ChildTest, Predicate, Selector, Step};
use crate::parse::Parser;
use crate::token::RawAttribute;

#[derive(Clone, Debug)]
pub(crate) struct Matcher {
    /// Those of the selector.
    all_steps: Arc<[Step]>,
    counters_per_level: usize,
    /// For the document and each open element, the steps that its children may take.
    steps: Vec<usize>,
    /// Where the steps of each level start.
    levels: Vec<usize>,
    /// For each level, how many of its children have come to each positional predicate.
    counters: Vec<u64>,
    /// The depth of the outermost open match.
    matched_at: Option<usize>,
    is_match: bool,
}

/// All that decides how the children of one element are matched.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Level {
    steps: Vec<usize>,
    counters: Vec<u64>,
}

impl Matcher {
    pub fn new(selector: &Selector) -> Self {
        Self::at(
            selector,
            &Level { steps: selector.starts.clone(), counters: vec![0; selector.counters] },
        )
    }

    /// One that starts in the middle of an element.
    pub fn at(selector: &Selector, level: &Level) -> Self {
        let Level { steps, counters } = level.clone();
        Self {
            all_steps: Arc::clone(&selector.steps),
            counters_per_level: selector.counters,
            steps,
            levels: vec![0],
            counters,
            matched_at: None,
            is_match: false,
        }
    }

    /// That of the innermost open element.
    pub fn level(&self) -> Level {
        let counters = &self.counters[self.counters.len() - self.counters_per_level..];
        Level { steps: self.steps[self.level_start()..].to_vec(), counters: counters.to_vec() }
    }

    /// Takes in what `other` has read since it started at this one's level. Neither is in a match.
    pub fn go_on_as(&mut self, other: &Self) {
        let start = self.level_start();
        self.steps.splice(start.., other.steps.iter().copied());
        self.levels.extend(other.levels[1..].iter().map(|level| start + level));
        self.counters.splice(
            self.counters.len() - self.counters_per_level..,
            other.counters.iter().copied(),
        );
    }

    /// Steps into the element that the parser has just started. `passes` knows its children.
    pub fn enter(&mut self, parser: &Parser<'_>, mut passes: impl FnMut(&ChildTest) -> bool) {
        let (first, end) = (self.level_start(), self.steps.len());
        let counters_start = self.counters.len() - self.counters_per_level;
        let mut matches = false;
        for slot in first..end {
            let index = self.steps[slot];
            let step = &self.all_steps[index];
            let counters = &mut self.counters[counters_start..];
            let taken = !step.is_attribute
                && step.name.accepts(parser.name())
                && step
                    .predicates
                    .iter()
                    .all(|predicate| holds(predicate, parser, counters, &mut passes));
            matches |= taken && step.is_last;
            let onward =
                [step.anywhere.then_some(index), (taken && !step.is_last).then_some(index + 1)];
            for next in onward.into_iter().flatten() {
                // The steps of a level are in order, so a repeat can only be the last one.
                if self.steps[end..].last() != Some(&next) {
                    self.steps.push(next);
                }
            }
        }
        self.levels.push(end);
        self.counters.resize(self.counters.len() + self.counters_per_level, 0);
        if matches {
            self.matched_at.get_or_insert(self.levels.len());
        }
        self.is_match = matches;
    }

    /// Whether the element that was entered last matches.
    pub fn is_match(&self) -> bool {
        self.is_match
    }

    pub fn leave(&mut self) {
        if self.matched_at == Some(self.levels.len()) {
            self.matched_at = None;
        }
        self.steps.truncate(self.level_start());
        self.levels.pop();
        self.counters.truncate(self.counters.len() - self.counters_per_level);
    }

    fn level_start(&self) -> usize {
        self.levels.last().copied().unwrap_or(0)
    }

    /// Whether some open element matches.
    pub fn is_inside(&self) -> bool {
        self.matched_at.is_some()
    }

    /// Whether `attribute` of the element that was just entered matches.
    pub fn matches_attribute(&self, parser: &Parser<'_>, attribute: &RawAttribute) -> bool {
        let mut steps =
            self.steps[self.level_start()..].iter().map(|&index| &self.all_steps[index]);
        steps.any(|step| {
            step.is_attribute && step.name.accepts_attribute(parser.attribute_name(attribute))
        })
    }
}

fn holds(
    predicate: &Predicate,
    parser: &Parser<'_>,
    counters: &mut [u64],
    passes: impl FnOnce(&ChildTest) -> bool,
) -> bool {
    let mut attributes = parser
        .attributes()
        .iter()
        .map(|it| (parser.attribute_name(it), parser.attribute_value(it)));
    match predicate {
        Predicate::Position { wanted, counter } => {
            // It stops counting once that makes no difference, so that levels compare equal.
            counters[*counter] = counters[*counter].min(*wanted).saturating_add(1);
            counters[*counter] == *wanted
        }
        Predicate::Attribute(wanted, comparison) => attributes.any(|(name, value)| {
            wanted.accepts_attribute(name)
                && comparison.as_ref().is_none_or(|it| (value == it.value) == it.wants_equal)
        }),
        Predicate::Child(test) => passes(test),
    }
}
