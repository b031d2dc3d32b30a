//! Matches a selector against the open elements, as they come and go.

use super::{Predicate, Selector};
use crate::parse::Parser;
use crate::token::RawAttribute;

#[derive(Clone, Debug)]
pub(crate) struct Matcher<'s> {
    selector: &'s Selector,
    /// For the document and each open element, the steps that its children may take.
    steps: Vec<usize>,
    /// Where the steps of each level start.
    levels: Vec<usize>,
    /// For each level, how many of its children have come to each positional predicate.
    counters: Vec<u64>,
    /// The depth of the outermost open match.
    matched_at: Option<usize>,
}

/// All that decides how the children of one element are matched.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Level {
    steps: Vec<usize>,
    counters: Vec<u64>,
}

impl<'s> Matcher<'s> {
    pub fn new(selector: &'s Selector) -> Self {
        Self::at(
            selector,
            &Level { steps: selector.starts.clone(), counters: vec![0; selector.counters] },
        )
    }

    /// One that starts in the middle of an element.
    pub fn at(selector: &'s Selector, level: &Level) -> Self {
        let Level { steps, counters } = level.clone();
        Self { selector, steps, levels: vec![0], counters, matched_at: None }
    }

    /// That of the innermost open element.
    pub fn level(&self) -> Level {
        let counters = &self.counters[self.counters.len() - self.selector.counters..];
        Level { steps: self.steps[self.level_start()..].to_vec(), counters: counters.to_vec() }
    }

    /// Takes in what `other` has read since it started at this one's level. Neither is in a match.
    pub fn go_on_as(&mut self, other: &Self) {
        let start = self.level_start();
        self.steps.splice(start.., other.steps.iter().copied());
        self.levels.extend(other.levels[1..].iter().map(|level| start + level));
        self.counters
            .splice(self.counters.len() - self.selector.counters.., other.counters.iter().copied());
    }

    /// Steps into the element that the parser has just started, and says whether it matches.
    pub fn enter(&mut self, parser: &Parser<'_>) -> bool {
        let (first, end) = (self.level_start(), self.steps.len());
        let counters_start = self.counters.len() - self.selector.counters;
        let mut matches = false;
        for slot in first..end {
            let index = self.steps[slot];
            let step = &self.selector.steps[index];
            let counters = &mut self.counters[counters_start..];
            let taken = !step.is_attribute
                && step.name.accepts(parser.name())
                && step.predicates.iter().all(|predicate| holds(predicate, parser, counters));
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
        self.counters.resize(self.counters.len() + self.selector.counters, 0);
        if matches {
            self.matched_at.get_or_insert(self.levels.len());
        }
        matches
    }

    pub fn leave(&mut self) {
        if self.matched_at == Some(self.levels.len()) {
            self.matched_at = None;
        }
        self.steps.truncate(self.level_start());
        self.levels.pop();
        self.counters.truncate(self.counters.len() - self.selector.counters);
    }

    pub fn depth(&self) -> usize {
        self.levels.len()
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
            self.steps[self.level_start()..].iter().map(|&index| &self.selector.steps[index]);
        steps.any(|step| {
            step.is_attribute && step.name.accepts_attribute(parser.attribute_name(attribute))
        })
    }
}

fn holds(predicate: &Predicate, parser: &Parser<'_>, counters: &mut [u64]) -> bool {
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
        Predicate::Has(attribute) => attributes.any(|(name, _)| attribute.accepts_attribute(name)),
        Predicate::Compare { attribute, value, equal } => attributes
            .any(|(name, found)| attribute.accepts_attribute(name) && (found == value) == *equal),
    }
}
