//! Turns an expression into steps that can be matched while streaming, if it is of that kind.

use std::sync::Arc;

use super::{ChildTest, Comparison, ContentTest, Plan, Predicate, Step};
use crate::xpath::{self, Axis, Expr, Function, NameTest, NodeTest, Operator, Path, Start};

/// None if it needs the tree. One that `is_relative` starts at an element.
pub(super) fn compile(expr: &Expr, is_relative: bool) -> Option<Plan> {
    let mut plan = Plan::default();
    for alternative in alternatives(expr) {
        let Expr::Path(Path { start, steps }) = alternative else { return None };
        let steps = match start {
            Start::Filter(..) => return None,
            Start::Root if is_relative => return None,
            Start::Attribute if is_relative => &steps[1..],
            _ => &steps[..],
        };
        plan.add_path(steps, is_relative)?;
    }
    Some(plan)
}

fn alternatives(expr: &Expr) -> &[Expr] {
    if let Expr::Union(parts) = expr { parts } else { std::slice::from_ref(expr) }
}

impl Plan {
    fn add_path(&mut self, path: &[xpath::Step], is_relative: bool) -> Option<()> {
        let (first, mut anywhere) = (self.steps.len(), false);
        self.starts.push(first);
        for step in path {
            let name = match (step.axis, &step.test, &step.predicates[..]) {
                (Axis::Itself, NodeTest::Node, []) => continue,
                (Axis::DescendantOrSelf, NodeTest::Container, []) => {
                    anywhere = true;
                    continue;
                }
                (_, NodeTest::Name(NameTest::Expanded(..)), _) => return None,
                (Axis::Attribute, NodeTest::Name(name), [])
                | (Axis::Child, NodeTest::Name(name), _) => name,
                (Axis::Descendant, NodeTest::Name(name), _) if !step.is_positional() => name,
                _ => return None,
            };
            let before = &self.steps[first..];
            if before.last().is_some_and(|it| it.is_attribute) {
                return None;
            }
            let anywhere = std::mem::take(&mut anywhere) || step.axis == Axis::Descendant;
            let parent = before.last().filter(|_| !anywhere).map(|it| it.name.clone());
            let is_at_known_depth =
                !is_relative && !anywhere && before.iter().all(|it| !it.anywhere);
            let depth = is_at_known_depth.then_some(before.len() + 1);
            let mut predicates = Vec::new();
            for predicate in &step.predicates {
                let test = || ContentTest {
                    element: name.clone(),
                    parent: parent.clone(),
                    depth,
                    predicate: predicate.clone(),
                };
                predicates.push(self.predicate(predicate, name, test)?);
            }
            let is_attribute = step.axis == Axis::Attribute;
            self.steps.push(Step {
                anywhere,
                is_attribute,
                name: name.clone(),
                predicates,
                is_last: false,
            });
        }
        self.steps[first..].last_mut()?.is_last = true;
        Some(())
    }

    fn predicate(
        &mut self,
        predicate: &Expr,
        element: &NameTest,
        test: impl FnOnce() -> ContentTest,
    ) -> Option<Predicate> {
        Some(match (predicate, simple_test(predicate)) {
            (Expr::Number(wanted), _) if *wanted >= 1.0 && wanted.fract() == 0.0 => {
                self.counters += 1;
                Predicate::Position { wanted: *wanted as u64, counter: self.counters - 1 }
            }
            (_, Some((Axis::Attribute, name, comparison))) => {
                Predicate::Attribute(name, comparison)
            }
            (_, Some((Axis::Child, child, comparison))) => {
                Predicate::Child(ChildTest { parent: element.clone(), child, comparison })
            }
            _ if predicate.is_positional() || predicate.any(&looks_outside) => return None,
            _ if !predicate.any(&looks_at_content) => Predicate::Tag(predicate.clone()),
            // Such a test is for the root too, so all would be held.
            _ => match test() {
                ContentTest {
                    element: NameTest::Prefixed(_), parent: None, depth: None, ..
                } => return None,
                test => Predicate::Content(Arc::new(test)),
            },
        })
    }
}

/// For `name`, `@name`, and either with `=` or `!=` and a string.
pub(super) fn simple_test(predicate: &Expr) -> Option<(Axis, NameTest, Option<Comparison>)> {
    let (path, comparison) = match predicate {
        Expr::Chain(path, rest)
            if let [(operator @ (Operator::Equal | Operator::NotEqual), Expr::Literal(value))] =
                &rest[..] =>
        {
            (
                &**path,
                Some(Comparison {
                    value: value.clone(),
                    wants_equal: *operator == Operator::Equal,
                }),
            )
        }
        _ => (predicate, None),
    };
    match path.as_plain_step()? {
        xpath::Step { test: NodeTest::Name(NameTest::Expanded(..)), .. } => None,
        xpath::Step { axis, test: NodeTest::Name(name), .. } => {
            Some((*axis, name.clone(), comparison))
        }
        _ => None,
    }
}

/// Whether this part of a predicate needs more than the element and what is in it.
fn looks_outside(part: &Expr) -> bool {
    use Axis::{Attribute, Child, Descendant, DescendantOrSelf, Itself};
    let stays_inside = |it: &xpath::Step| {
        matches!(it.axis, Attribute | Child | Descendant | DescendantOrSelf | Itself)
            && !matches!(it.test, NodeTest::Name(NameTest::Expanded(..)))
    };
    match part {
        Expr::Path(path) => path.start == Start::Root || !path.steps.iter().all(stays_inside),
        Expr::Call(Function::Id | Function::Lang | Function::NamespaceUri, _)
        | Expr::Variable(_) => true,
        _ => false,
    }
}

/// Whether it needs more than the start tag.
fn looks_at_content(part: &Expr) -> bool {
    use Function::{NormalizeSpace, Number, String, StringLength};
    match part {
        Expr::Path(path) => path.steps.iter().any(|it| it.axis != Axis::Attribute),
        Expr::Call(NormalizeSpace | Number | String | StringLength, arguments) => {
            arguments.is_empty()
        }
        _ => false,
    }
}
