//! Selectors: expressions of XPath, matched while streaming where that can be done.

mod child;
mod chosen;
mod compile;
mod content;
mod last_step;
mod matcher;
mod scout;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

pub(crate) use child::{ChildTest, Examiner};
use chosen::Chosen;
use content::ContentTest;
pub(crate) use last_step::LastStep;
pub(crate) use matcher::{Level, Matcher, Test};
pub(crate) use scout::Scout;

use crate::error::{Error, ErrorKind, Result};
use crate::tree::{Item, Tree};
use crate::xpath::{self, Axis, Evaluator, Expr, NameTest, NodeTest, Path, Start, Type, Value};

/// An expression of XPath 1.0, with three differences:
///
/// - A relative path at the top starts anywhere, so `title` is `//title`. Inside an element that is
///   anywhere inside it, unless the path starts with `.`, `@` or an axis that leads elsewhere.
/// - A name counts as it is written, so a default namespace is no obstacle.
/// - `*:name` takes any prefix or none, and `{URI}name` that namespace.
///
/// | Form | Chooses |
/// |---|---|
/// | `title`, `content:encoded`, `wp:*` | elements at any depth |
/// | `/rss/channel/item[2]/title` | by the path from the root, and by position |
/// | `string[@name='intro']`, `item[status='draft']` | by an attribute, or by a child's text |
/// | `item[contains(title, 'tea') and not(@draft)]` | by any test of the element |
/// | `enclosure/@url`, `title\|description` | attributes, and either |
///
/// Those [stream](Self::streams). For any other, such as `item[last()]` or `sum(//price)`, a job
/// first reads the whole document into memory.
///
/// ```
/// let selector: cdata::Selector = "item[2]/title".parse()?;
/// assert!(selector.streams());
/// let error = "item[lats()]".parse::<cdata::Selector>().unwrap_err();
/// assert_eq!(error.position().unwrap().column, 6);
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone)]
pub struct Selector {
    source: Arc<str>,
    pub(crate) expr: Arc<Expr>,
    /// It has no steps if the selector needs the tree.
    plan: Arc<Plan>,
    /// What it has chosen on the tree of the one document that it is for.
    chosen: Option<Arc<Chosen>>,
}

#[derive(Debug, Default)]
struct Plan {
    /// Those of all alternatives, one path after another.
    steps: Vec<Step>,
    /// The first step of each path.
    starts: Vec<usize>,
    /// How many positional predicates there are.
    counters: usize,
}

#[derive(Debug)]
struct Step {
    /// Whether it may match at any depth below the step before it.
    anywhere: bool,
    is_attribute: bool,
    name: NameTest,
    predicates: Vec<Predicate>,
    is_last: bool,
}

#[derive(Debug)]
enum Predicate {
    Position {
        wanted: u64,
        counter: usize,
    },
    Attribute(NameTest, Option<Comparison>),
    /// Any other test of the start tag.
    Tag(Expr),
    Child(ChildTest),
    /// Any other test of the element and what is in it.
    Content(Arc<ContentTest>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Comparison {
    value: String,
    wants_equal: bool,
}

impl Selector {
    /// Whether a job can match it without holding the document.
    ///
    /// That is so for paths that lead down to elements or attributes. Their predicates may be a number,
    /// or any test of the element and what is in it. For such a test the document is read ahead: to a
    /// child's answer, up to [`Limit::Lookahead`](crate::Limit::Lookahead), or else to the element's end.
    pub fn streams(&self) -> bool {
        !self.plan.steps.is_empty()
    }

    /// One that starts at an element if it `is_relative`.
    pub(crate) fn new(source: &str, expr: Expr, is_relative: bool) -> Self {
        let plan = compile::compile(&expr, is_relative).unwrap_or_default().into();
        Self { source: source.into(), expr: expr.into(), plan, chosen: None }
    }

    /// The same, with what it chooses in `tree`, for a job that streams that document.
    pub(crate) fn on(&self, tree: &Tree) -> Result<Self> {
        let Value::Nodes(items) =
            Evaluator::new(tree, &[]).evaluate(&self.expr, Item::DOCUMENT, false)?
        else {
            return Err(self.not_nodes());
        };
        self.with_items(tree, &items)
    }

    /// One that chooses these `items` of the document that `tree` was read from.
    pub(crate) fn with_items(&self, tree: &Tree, items: &[Item]) -> Result<Self> {
        let chosen = Some(Chosen::new(tree, items, &self.source)?.into());
        Ok(Self { plan: Arc::default(), chosen, ..self.clone() })
    }

    pub(crate) fn needs_tree(&self) -> bool {
        !self.streams() && !self.is_resolved()
    }

    pub(crate) fn is_resolved(&self) -> bool {
        self.chosen.is_some()
    }

    fn predicates(&self) -> impl Iterator<Item = &Predicate> {
        self.plan.steps.iter().flat_map(|step| &step.predicates)
    }

    pub(crate) fn has_predicates(&self) -> bool {
        self.predicates().next().is_some()
    }

    pub(crate) fn child_tests(&self) -> impl Iterator<Item = &ChildTest> {
        self.predicates()
            .filter_map(|it| if let Predicate::Child(test) = it { Some(test) } else { None })
    }

    fn content_tests(&self) -> impl Iterator<Item = &Arc<ContentTest>> {
        self.predicates()
            .filter_map(|it| if let Predicate::Content(test) = it { Some(test) } else { None })
    }

    /// Whether each start tag and those around it are enough to match it.
    pub(crate) fn needs_only_tags(&self) -> bool {
        self.needs_no_tree() && self.child_tests().next().is_none()
    }

    /// Whether it needs no tree, not even of one element.
    pub(crate) fn needs_no_tree(&self) -> bool {
        self.streams() && self.content_tests().next().is_none()
    }

    pub(crate) fn chooses_attributes(&self) -> bool {
        self.expr.last_steps().iter().flatten().any(|it| it.axis == Axis::Attribute)
    }

    /// Whether it can only choose elements and attributes.
    pub(crate) fn ends_with_names(&self) -> bool {
        let has_name =
            |it: &xpath::Step| matches!(it.test, NodeTest::Name(_)) || it.axis == Axis::Parent;
        self.expr.last_steps().into_iter().all(|it| it.is_some_and(has_name))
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
            self.plan.steps[index].is_attribute == is_attribute
                && self.plan.steps[index].name.accepts(name)
        };
        let Some(first) = names.next() else { return false };
        // The steps that have been matched, going outwards. One that goes any deep stays.
        let mut matched: Vec<_> = (0..self.plan.steps.len())
            .filter(|&it| self.plan.steps[it].is_last && accepts(it, first))
            .collect();
        let is_first = |index: &usize| self.plan.starts.contains(index);
        while !matched.is_empty()
            && !matched.iter().any(|it| is_first(it) && self.plan.steps[*it].anywhere)
        {
            let Some(name) = names.next() else { return matched.iter().any(is_first) };
            let outer = matched
                .iter()
                .filter(|it| !is_first(it) && accepts(**it - 1, name))
                .map(|it| it - 1);
            matched = matched
                .iter()
                .copied()
                .filter(|&it| self.plan.steps[it].anywhere)
                .chain(outer)
                .collect();
            matched.sort_unstable();
            matched.dedup();
        }
        !matched.is_empty()
    }

    /// Fails if it gives a value.
    pub(crate) fn require_nodes(&self) -> Result<()> {
        if self.expr.kind() == Some(Type::Nodes) { Ok(()) } else { Err(self.not_nodes()) }
    }

    pub(crate) fn not_nodes(&self) -> Error {
        let message = format!(
            "`{self}` has to choose nodes here, but it gives a string, a number or a boolean"
        );
        Error::new(ErrorKind::Argument, message)
    }

    /// Fails if it chooses attributes, and says why with `but`.
    pub(crate) fn require_elements(&self, but: &str) -> Result<()> {
        if self.chooses_attributes() {
            return Err(Error::new(
                ErrorKind::Argument,
                format!("`{self}` chooses attributes, but {but}"),
            ));
        }
        self.require_nodes()
    }
}

impl Expr {
    /// That of each of its alternatives, if that is a path and has one.
    fn last_steps(&self) -> Vec<Option<&xpath::Step>> {
        match self {
            Self::Union(parts) => parts.iter().flat_map(Self::last_steps).collect(),
            Self::Path(Path { start: Start::Filter(inner, _), steps }) if steps.is_empty() => {
                inner.last_steps()
            }
            Self::Path(path) => vec![path.steps.last()],
            _ => vec![None],
        }
    }
}

impl FromStr for Selector {
    type Err = Error;

    /// The error's position is the place in the selector.
    fn from_str(source: &str) -> Result<Self> {
        Ok(Self::new(source, xpath::parse(source)?, false))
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
