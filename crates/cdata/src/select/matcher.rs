//! Matches a selector against the open elements, as they come and go.

use std::sync::Arc;

use super::{ChildTest, ContentTest, Predicate, Selector};
use crate::error::Result;
use crate::parse::Parser;
use crate::token::RawAttribute;
use crate::tree::{Capture, Tree};
use crate::xpath::Evaluator;

#[derive(Clone, Debug)]
pub(crate) struct Matcher {
    selector: Selector,
    /// How many elements it has entered.
    elements: u64,
    /// Room for a start tag that is tested.
    capture: Option<Box<Capture>>,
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

/// A predicate that needs what comes after the start tag.
#[derive(Clone, Copy)]
pub(crate) enum Test<'t> {
    Child(&'t ChildTest),
    Content(&'t Arc<ContentTest>),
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
            &Level {
                steps: selector.plan.starts.clone(),
                counters: vec![0; selector.plan.counters],
            },
        )
    }

    /// One that starts in the middle of an element.
    pub fn at(selector: &Selector, level: &Level) -> Self {
        let Level { steps, counters } = level.clone();
        Self {
            selector: selector.clone(),
            elements: 0,
            capture: None,
            counters_per_level: selector.plan.counters,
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

    /// Has a selector that needs the tree choose in it.
    pub fn resolve(&mut self, tree: &Tree) -> Result<()> {
        if self.selector.needs_tree() {
            self.selector = self.selector.on(tree)?;
        }
        Ok(())
    }

    /// Steps into the element that the parser has just started. `passes` knows its content.
    pub fn enter(
        &mut self,
        parser: &Parser<'_>,
        mut passes: impl FnMut(Test<'_>) -> Result<bool>,
    ) -> Result<()> {
        let (first, end) = (self.level_start(), self.steps.len());
        let counters_start = self.counters.len() - self.counters_per_level;
        self.elements += 1;
        // The step is taken even after a failure, so that leaving the element stays in order.
        let mut outcome = Ok(());
        let mut matches =
            self.selector.chosen.as_ref().is_some_and(|it| it.has_element(self.elements));
        for slot in first..end {
            let index = self.steps[slot];
            let step = &self.selector.plan.steps[index];
            let counters = &mut self.counters[counters_start..];
            let taken = !step.is_attribute
                && step.name.accepts(parser.name())
                && step.predicates.iter().all(|predicate| {
                    let holds = holds(predicate, parser, counters, &mut self.capture, &mut passes);
                    holds.map_err(|it| outcome = Err(it)) == Ok(true)
                });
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
        outcome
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
        if let Some(chosen) = &self.selector.chosen {
            return chosen.has_attribute(self.elements, parser.attribute_name(attribute));
        }
        let mut steps =
            self.steps[self.level_start()..].iter().map(|&index| &self.selector.plan.steps[index]);
        steps.any(|step| {
            step.is_attribute && step.name.accepts_attribute(parser.attribute_name(attribute))
        })
    }
}

fn holds(
    predicate: &Predicate,
    parser: &Parser<'_>,
    counters: &mut [u64],
    capture: &mut Option<Box<Capture>>,
    passes: impl FnOnce(Test<'_>) -> Result<bool>,
) -> Result<bool> {
    let mut attributes = parser
        .attributes()
        .iter()
        .map(|it| (parser.attribute_name(it), parser.attribute_value(it)));
    Ok(match predicate {
        Predicate::Position { wanted, counter } => {
            // It stops counting once that makes no difference, so that levels compare equal.
            counters[*counter] = counters[*counter].min(*wanted).saturating_add(1);
            counters[*counter] == *wanted
        }
        Predicate::Attribute(wanted, comparison) => attributes.any(|(name, value)| {
            wanted.accepts_attribute(name)
                && comparison.as_ref().is_none_or(|it| (value == it.value) == it.wants_equal)
        }),
        Predicate::Tag(test) => {
            let capture = capture.get_or_insert_default();
            let element = capture.tag(parser);
            let holds = Evaluator::new(&capture.tree, &[]).passes(test, element);
            holds.map_err(|it| it.at(parser.token_position()))?
        }
        Predicate::Child(test) => passes(Test::Child(test))?,
        Predicate::Content(test) => passes(Test::Content(test))?,
    })
}
