//! Selectors: the part of XPath that can be matched while streaming.

mod child;
mod matcher;
mod parse;
mod scout;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

pub(crate) use child::{ChildTest, Examiner};
pub(crate) use matcher::{Level, Matcher};
pub(crate) use parse::parse_relative;
pub(crate) use scout::Scout;

use crate::error::Error;
use crate::parse::declares_namespace;

/// Chooses elements or attributes by their names as written, so a default namespace is no obstacle.
///
/// | Form | Chooses |
/// |---|---|
/// | `title`, `content:encoded`, `wp:*` | elements at any depth |
/// | `/rss/channel/item[2]/title` | by the path from the root, and by position |
/// | `//item/*`, `item//b` | any child, any descendant |
/// | `string[@name='intro']`, `a[@href]` | by an attribute; also `!=` |
/// | `item[status='draft']`, `item[image]` | by a child's text, or by a child; also `!=` |
/// | `enclosure/@url`, `@*` | attributes |
/// | `title\|description` | either |
///
/// To test a child, the document is read ahead, up to [`Limit::Lookahead`](crate::Limit::Lookahead).
///
/// ```
/// let selector: cdata::Selector = "item[2]/title".parse()?;
/// let error = "item[last()]".parse::<cdata::Selector>().unwrap_err();
/// assert_eq!(error.position().unwrap().column, 6);
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone)]
pub struct Selector {
    source: String,
    /// The steps of all alternatives, one path after another.
    steps: Arc<[Step]>,
    /// The first step of each path.
    starts: Vec<usize>,
    /// How many positional predicates there are.
    counters: usize,
}

#[derive(Clone, Debug)]
struct Step {
    /// Whether it may match at any depth below the step before it.
    anywhere: bool,
    is_attribute: bool,
    name: NameTest,
    predicates: Vec<Predicate>,
    is_last: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum NameTest {
    Exactly(String),
    /// `*` has the empty prefix, and `wp:*` has `wp:`.
    Prefixed(String),
}

#[derive(Clone, Debug)]
enum Predicate {
    Position { wanted: u64, counter: usize },
    Attribute(NameTest, Option<Comparison>),
    Child(ChildTest),
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Comparison {
    value: String,
    wants_equal: bool,
}

impl NameTest {
    fn accepts(&self, name: &str) -> bool {
        match self {
            Self::Exactly(wanted) => name == wanted,
            Self::Prefixed(prefix) => name.starts_with(prefix),
        }
    }

    /// As in XPath, a wildcard passes over namespace declarations.
    fn accepts_attribute(&self, name: &str) -> bool {
        self.accepts(name)
            && !(declares_namespace(name)
                && matches!(self, Self::Prefixed(prefix) if prefix.is_empty()))
    }
}

impl Selector {
    pub(crate) fn has_predicates(&self) -> bool {
        self.steps.iter().any(|step| !step.predicates.is_empty())
    }

    pub(crate) fn child_tests(&self) -> impl Iterator<Item = &ChildTest> {
        self.steps.iter().flat_map(|step| &step.predicates).filter_map(|it| match it {
            Predicate::Child(test) => Some(test),
            _ => None,
        })
    }

    pub(crate) fn has_child_tests(&self) -> bool {
        self.child_tests().next().is_some()
    }

    pub(crate) fn chooses_attributes(&self) -> bool {
        self.steps.iter().any(|step| step.is_attribute)
    }

    /// Whether it chooses an element or its `attribute`, as far as names tell. `path` goes from
    /// that element outwards.
    pub(crate) fn may_choose<'n>(
        &self,
        path: impl Iterator<Item = &'n str>,
        attribute: Option<&'n str>,
    ) -> bool {
        let mut names =
            attribute.map(|it| (it, true)).into_iter().chain(path.map(|it| (it, false)));
        let accepts = |index: usize, (name, is_attribute): (&str, bool)| {
            self.steps[index].is_attribute == is_attribute && self.steps[index].name.accepts(name)
        };
        let Some(first) = names.next() else { return false };
        // The steps that have been matched, going outwards. One that goes any deep stays.
        let mut matched: Vec<_> = (0..self.steps.len())
            .filter(|&it| self.steps[it].is_last && accepts(it, first))
            .collect();
        let is_first = |index: &usize| self.starts.contains(index);
        while !matched.is_empty()
            && !matched.iter().any(|it| is_first(it) && self.steps[*it].anywhere)
        {
            let Some(name) = names.next() else { return matched.iter().any(is_first) };
            let outer = matched
                .iter()
                .filter(|it| !is_first(it) && accepts(**it - 1, name))
                .map(|it| it - 1);
            matched = matched
                .iter()
                .copied()
                .filter(|&it| self.steps[it].anywhere)
                .chain(outer)
                .collect();
            matched.sort_unstable();
            matched.dedup();
        }
        !matched.is_empty()
    }

    /// Fails if it chooses attributes, which cannot hold a section.
    pub(crate) fn require_elements(&self) -> Result<(), Error> {
        if self.chooses_attributes() {
            let message =
                format!("`{self}` chooses attributes, but only elements can hold a CDATA section");
            return Err(Error::new(crate::ErrorKind::Argument, message));
        }
        Ok(())
    }
}

impl FromStr for Selector {
    type Err = Error;

    /// The error's position is the place in the selector.
    fn from_str(source: &str) -> Result<Self, Error> {
        parse::parse(source)
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.source)
    }
}

impl fmt::Debug for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Selector").field(&self.source).finish()
    }
}
