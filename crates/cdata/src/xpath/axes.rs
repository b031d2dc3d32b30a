//! Takes a step from a set of nodes (§2), without going over the same ground for each of them.

use std::iter::successors;
use std::rc::Rc;

use foldhash::HashSet;

use super::evaluate::Evaluator;
use super::syntax::{Axis, Expr, Function, NameTest, NodeTest, Operator, Step};
use crate::error::Result;
use crate::parse::declares_namespace;
use crate::tree::{Item, NodeKind, Tree};

/// Is shown each item, and returns whether that is enough.
type Visit<'v> = &'v mut dyn FnMut(Item) -> Result<bool>;

/// For a step along `following` or `preceding`.
pub(super) enum Distant {
    /// How many nodes it has gone past.
    Walked(usize),
    /// Once that is as many as the tree has: all in the document that pass its test and its first predicates.
    Listed(Rc<Vec<Item>>),
}

impl<'t> Evaluator<'t> {
    /// `from` and the result are in the order of the document.
    pub(super) fn step(&self, step: &'t Step, from: &[Item]) -> Result<Vec<Item>> {
        let mut found = Vec::new();
        if step.is_positional() {
            for item in from {
                found.append(&mut self.by_position(step, *item)?);
            }
        } else {
            self.all_from(step, from, &mut found)?;
        }
        if from.len() == 1 && step.axis.is_reverse() {
            found.reverse();
        }
        let is_in_order = from.len() == 1 || matches!(step.axis, Axis::Attribute | Axis::Itself);
        Ok(if is_in_order { found } else { self.sorted(found) })
    }

    fn all_from(&self, step: &'t Step, from: &[Item], found: &mut Vec<Item>) -> Result<()> {
        use Axis::{Ancestor, AncestorOrSelf, Following, FollowingSibling, PrecedingSibling};
        let (tree, mut seen, mut covered) = (self.tree, HashSet::default(), (0, 0));
        // Once two of these ways meet, they go on together.
        let may_meet = from.len() > 1
            && matches!(
                step.axis,
                Ancestor | AncestorOrSelf | Following | FollowingSibling | PrecedingSibling
            );
        let from =
            if step.axis == Axis::Preceding { &from[from.len().saturating_sub(1)..] } else { from };
        for &item in from {
            if from.len() > 1
                && matches!(step.axis, Axis::Descendant | Axis::DescendantOrSelf)
                && item.part == 0
            {
                if tree.order(item) < covered {
                    continue;
                }
                covered = tree.order(Item::tail(item.node));
            }
            let mut add = |item| -> Result<bool> {
                found.extend(self.is_taken(step, item)?.then_some(item));
                Ok(false)
            };
            match may_meet {
                true => along(tree, step.axis, item, step.test.wants_text(), &mut |it| {
                    Ok(!seen.insert(it) || add(it)?)
                })?,
                false => self.each_passing(step, item, false, &mut |it| {
                    found.push(it);
                    Ok(false)
                })?,
            };
        }
        Ok(())
    }

    /// In the order of the axis.
    fn by_position(&self, step: &'t Step, item: Item) -> Result<Vec<Item>> {
        let (predicates, mut items) = (&step.predicates[step.unpositioned..], Vec::new());
        let wants_last = matches!(predicates[0], Expr::Call(Function::Last, _));
        let is_backwards = wants_last && self.can_go_backwards(step);
        let most = if is_backwards { 1.0 } else { last_position(&predicates[0]) };
        self.each_passing(step, item, is_backwards, &mut |it| {
            items.push(it);
            Ok(items.len() as f64 >= most)
        })?;
        self.filtered(items, predicates)
    }

    fn can_go_backwards(&self, step: &Step) -> bool {
        matches!(step.axis, Axis::FollowingSibling | Axis::PrecedingSibling)
            || matches!(self.distant.borrow().get(&(step as *const _)), Some(Distant::Listed(_)))
    }

    /// Visits those that pass the test, and the predicates before the first positional one.
    pub(super) fn each_passing(
        &self,
        step: &'t Step,
        from: Item,
        is_backwards: bool,
        visit: Visit<'_>,
    ) -> Result<bool> {
        let (tree, with_text) = (self.tree, step.test.wants_text());
        match step.axis {
            Axis::Following | Axis::Preceding => self.each_distant(step, from, is_backwards, visit),
            Axis::FollowingSibling | Axis::PrecedingSibling if is_backwards => {
                let Some(parent) = tree.parent(from).filter(|_| !from.is_in_tag()) else {
                    return Ok(false);
                };
                let visit = &mut |it| Ok(self.is_taken(step, it)? && visit(it)?);
                if step.axis == Axis::FollowingSibling {
                    let all = successors(tree.last_child(parent, true), |it| {
                        tree.previous_sibling(*it, true)
                    });
                    each(all.take_while(|it| *it != from), visit)
                } else {
                    let all = successors(tree.first_child(parent, true), |it| {
                        tree.next_sibling(*it, true)
                    });
                    each(all.take_while(|it| *it != from), visit)
                }
            }
            _ if step.predicates.is_empty() => self.walk(step, from, visit),
            Axis::Attribute => {
                self.walk(step, from, &mut |it| Ok(self.is_taken(step, it)? && visit(it)?))
            }
            axis => along(tree, axis, from, with_text, &mut |it| {
                Ok(self.is_taken(step, it)? && visit(it)?)
            }),
        }
    }

    fn each_distant(
        &self,
        step: &'t Step,
        from: Item,
        is_backwards: bool,
        visit: Visit<'_>,
    ) -> Result<bool> {
        let (tree, key, with_text) = (self.tree, step as *const _, step.test.wants_text());
        let known = self.distant.borrow_mut().remove(&key);
        let listed = match known.unwrap_or(Distant::Walked(0)) {
            Distant::Listed(listed) => listed,
            Distant::Walked(mut count) if count < tree.nodes.len() => {
                let is_enough = along(tree, step.axis, from, with_text, &mut |it| {
                    count += 1;
                    Ok(self.is_taken(step, it)? && visit(it)?)
                });
                self.distant.borrow_mut().insert(key, Distant::Walked(count));
                return is_enough;
            }
            Distant::Walked(_) => {
                let all = tree.descendants(Item::DOCUMENT, with_text);
                let taken = all.filter_map(|it| {
                    self.is_taken(step, it).map(|is_taken| is_taken.then_some(it)).transpose()
                });
                Rc::new(taken.collect::<Result<Vec<_>>>()?)
            }
        };
        self.distant.borrow_mut().insert(key, Distant::Listed(Rc::clone(&listed)));
        let end = |it: Item| tree.order(if it.part == 0 { Item::tail(it.node) } else { it });
        let place = tree.order(from);
        let part = match step.axis {
            Axis::Following if from.part == 0 => {
                &listed[listed.partition_point(|it| tree.order(*it) < end(from))..]
            }
            Axis::Following => &listed[listed.partition_point(|it| tree.order(*it) <= place)..],
            _ => &listed[..listed.partition_point(|it| tree.order(*it) < place)],
        };
        // An ancestor starts before it, but has not ended.
        let items =
            part.iter().copied().filter(|it| step.axis == Axis::Following || end(*it) <= place);
        if is_backwards == (step.axis == Axis::Following) {
            each(items.rev(), visit)
        } else {
            each(items, visit)
        }
    }

    /// Visits those that pass the test.
    #[inline]
    pub(super) fn walk(&self, step: &'t Step, from: Item, visit: Visit<'_>) -> Result<bool> {
        let tree = self.tree;
        match (step.axis, &step.test) {
            (Axis::Attribute, NodeTest::Name(test)) if !matches!(test, NameTest::Expanded(..)) => {
                let named = tree.attributes(from).filter(|it| test.accepts_attribute(it.name));
                let most = if matches!(test, NameTest::Exactly(_)) { 1 } else { usize::MAX };
                each(named.take(most).map(|it| Item { part: it.part, ..from }), visit)
            }
            (Axis::Following | Axis::Preceding, _) => self.each_distant(step, from, false, visit),
            (axis, test) => along(tree, axis, from, test.wants_text(), &mut |it| {
                Ok(self.passes_test(step, it) && visit(it)?)
            }),
        }
    }

    #[inline(always)]
    fn is_taken(&self, step: &'t Step, item: Item) -> Result<bool> {
        if !self.passes_test(step, item) {
            return Ok(false);
        }
        let mut outcomes =
            step.predicates[..step.unpositioned].iter().map(|it| self.passes(it, item));
        outcomes.find(|it| !matches!(it, Ok(true))).unwrap_or(Ok(true))
    }

    #[inline(always)]
    fn passes_test(&self, step: &Step, item: Item) -> bool {
        let tree = self.tree;
        match (&step.test, step.axis) {
            (NodeTest::Name(test), Axis::Namespace) => test.accepts(tree.name(item)),
            (NodeTest::Name(test), Axis::Attribute) => {
                test.accepts_attribute(tree.name(item)) && self.is_in_namespace(test, item)
            }
            (NodeTest::Name(NameTest::Exactly(name)), _) => {
                item.part == 0 && tree.is_named(item.node, name)
            }
            (NodeTest::Name(test), _) => {
                tree.kind(item) == NodeKind::Element
                    && (matches!(test, NameTest::Prefixed(it) if it.is_empty())
                        || test.accepts(tree.name(item)))
                    && self.is_in_namespace(test, item)
            }
            (NodeTest::Node, Axis::Attribute) => !declares_namespace(tree.name(item)),
            (NodeTest::Node, _) => true,
            (NodeTest::Container, _) => item.part == 0,
            (NodeTest::Text, _) => item.is_text(),
            (NodeTest::Comment, _) => tree.kind(item) == NodeKind::Comment,
            (NodeTest::Instruction(target), _) => {
                tree.kind(item) == NodeKind::Instruction
                    && target.as_ref().is_none_or(|it| it == tree.name(item))
            }
        }
    }

    fn is_in_namespace(&self, test: &NameTest, item: Item) -> bool {
        let NameTest::Expanded(namespace, _) = test else { return true };
        self.tree.namespace(item).unwrap_or_default() == **namespace
    }
}

impl NodeTest {
    fn wants_text(&self) -> bool {
        matches!(self, Self::Node | Self::Text)
    }
}

/// No later position can pass `predicate`.
fn last_position(predicate: &Expr) -> f64 {
    use Operator::{Equal, Less, LessOrEqual};
    match predicate {
        Expr::Number(position) => *position,
        Expr::Chain(left, rest) => match (&**left, &rest[..]) {
            (
                Expr::Call(Function::Position, _),
                [(Equal | Less | LessOrEqual, Expr::Number(bound))],
            ) => *bound,
            _ => f64::INFINITY,
        },
        _ => f64::INFINITY,
    }
}

#[inline(always)]
fn each(
    items: impl Iterator<Item = Item>,
    visit: &mut (impl FnMut(Item) -> Result<bool> + ?Sized),
) -> Result<bool> {
    for item in items {
        if visit(item)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Visits all on an axis, in its order.
#[inline]
fn along(
    tree: &Tree,
    axis: Axis,
    from: Item,
    with_text: bool,
    visit: &mut impl FnMut(Item) -> Result<bool>,
) -> Result<bool> {
    let next = |it: &Item| tree.next_sibling(*it, with_text);
    let previous = |it: &Item| tree.previous_sibling(*it, with_text);
    match axis {
        Axis::Itself => visit(from),
        Axis::Child => each(successors(tree.first_child(from, with_text), next), visit),
        Axis::Descendant => each(tree.descendants(from, with_text), visit),
        Axis::DescendantOrSelf => {
            Ok(visit(from)? || each(tree.descendants(from, with_text), visit)?)
        }
        Axis::Parent => each(tree.parent(from).into_iter(), visit),
        Axis::Ancestor => each(tree.ancestors(from), visit),
        Axis::AncestorOrSelf => Ok(visit(from)? || each(tree.ancestors(from), visit)?),
        Axis::FollowingSibling => each(successors(next(&from), next), visit),
        Axis::PrecedingSibling => each(successors(previous(&from), previous), visit),
        Axis::Attribute => {
            each(tree.attributes(from).map(|it| Item { part: it.part, ..from }), visit)
        }
        Axis::Namespace => each(tree.namespace_items(from), visit),
        Axis::Following => {
            let onward = |it: &Item| tree.next_inside(*it, Item::DOCUMENT, with_text);
            let first = if from.is_in_tag() {
                onward(&Item::of(from.node))
            } else {
                tree.next_after(from, Item::DOCUMENT, with_text)
            };
            each(successors(first, onward), visit)
        }
        Axis::Preceding => {
            let last_inside =
                |it| successors(Some(it), |it| tree.last_child(*it, with_text)).last();
            for level in [from].into_iter().chain(tree.ancestors(from)) {
                for sibling in successors(previous(&level), previous) {
                    let back = |it: &Item| {
                        (*it != sibling)
                            .then(|| previous(it).map_or_else(|| tree.parent(*it), last_inside))?
                    };
                    if each(successors(last_inside(sibling), back), visit)? {
                        return Ok(true);
                    }
                }
            }
            Ok(false)
        }
    }
}
