//! Selectors: the part of XPath that can be decided at a start tag.

mod matcher;
mod parse;

use std::fmt;
use std::str::FromStr;

pub(crate) use matcher::{Level, Matcher};

use crate::error::Error;

/// Chooses elements or attributes by their names as written, so a default namespace is no obstacle.
///
/// | Form | Chooses |
/// |---|---|
/// | `title`, `content:encoded`, `wp:*` | elements at any depth |
/// | `/rss/channel/item[2]/title` | by the path from the root, and by position |
/// | `//item/*`, `item//b` | any child, any descendant |
/// | `string[@name='intro']`, `a[@href]` | by an attribute; also `!=` |
/// | `enclosure/@url`, `@*` | attributes |
/// | `title\|description` | either |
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
    steps: Vec<Step>,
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

#[derive(Clone, Debug)]
enum NameTest {
    Exactly(String),
    /// `*` has the empty prefix, and `wp:*` has `wp:`.
    Prefixed(String),
}

#[derive(Clone, Debug)]
enum Predicate {
    Position { wanted: u64, counter: usize },
    Has(NameTest),
    Compare { attribute: NameTest, value: String, equal: bool },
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
        let is_declaration = name == "xmlns" || name.starts_with("xmlns:");
        self.accepts(name)
            && !(is_declaration && matches!(self, Self::Prefixed(prefix) if prefix.is_empty()))
    }
}

impl Selector {
    pub(crate) fn has_predicates(&self) -> bool {
        self.steps.iter().any(|step| !step.predicates.is_empty())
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
        if self.steps.iter().any(|step| step.is_attribute) {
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
