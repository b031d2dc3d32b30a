//! Comparisons (§3.4). One with a set of nodes holds if it does for any of them.

use std::borrow::Cow;
use std::collections::HashSet;
use std::rc::Rc;

use super::evaluate::{Context, Evaluator};
use super::syntax::{Expr, Operator};
use super::value::{Value, parse_number};
use crate::error::Result;
use crate::tree::Item;

/// All that a comparison needs of a set of nodes.
pub(super) struct Summary<'t> {
    strings: HashSet<Cow<'t, str>>,
    least: f64,
    most: f64,
}

impl Operator {
    /// The one that holds with the sides changed.
    fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            other => other,
        }
    }

    fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }

    fn holds<T: PartialOrd + ?Sized>(self, left: &T, right: &T) -> bool {
        match self {
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
            Self::Greater => left > right,
            Self::GreaterOrEqual => left >= right,
            Self::NotEqual => left != right,
            _ => left == right,
        }
    }
}

impl<'t> Evaluator<'t> {
    /// The commonest test, such as `@id = 'a'`, which needs no set of nodes. None for any other.
    pub(super) fn compare_step(
        &self,
        left: &'t Expr,
        operator: Operator,
        right: &'t Expr,
        context: Context,
    ) -> Result<Option<bool>> {
        let (Some(step), Expr::Literal(_) | Expr::Number(_)) = (left.as_plain_step(), right) else {
            return Ok(None);
        };
        let right = self.value(right, context)?;
        self.walk(step, context.item, &mut |item| self.compare_node(item, operator, &right))
            .map(Some)
    }

    pub(super) fn compare(
        &self,
        left: &Value<'t>,
        operator: Operator,
        right: &Value<'t>,
    ) -> Result<bool> {
        let boolean = |it: &Value<'_>| f64::from(it.to_boolean());
        Ok(match (left, right) {
            (Value::Nodes(_), Value::Boolean(_)) | (Value::Boolean(_), Value::Nodes(_)) => {
                operator.holds(&boolean(left), &boolean(right))
            }
            // The larger side is summed up, since it may come again.
            (Value::Nodes(nodes), Value::Nodes(others)) if nodes.len() > others.len() => {
                self.compare(right, operator.mirrored(), left)?
            }
            (Value::Nodes(nodes), Value::Nodes(others)) => {
                let others = self.summary(others)?;
                any(nodes, |item| Ok(others.has_one(&self.tree.value(item)?, operator)))?
            }
            (Value::Nodes(nodes), Value::String(text))
                if operator == Operator::Equal && Rc::strong_count(nodes) > 1 =>
            {
                self.summary(nodes)?.has_one(text, operator)
            }
            (Value::Nodes(nodes), _) => {
                any(nodes, |item| self.compare_node(item, operator, right))?
            }
            (_, Value::Nodes(_)) => self.compare(right, operator.mirrored(), left)?,
            (Value::Boolean(_), _) | (_, Value::Boolean(_)) if operator.is_equality() => {
                operator.holds(&boolean(left), &boolean(right))
            }
            (Value::String(left), Value::String(right)) if operator.is_equality() => {
                operator.holds(left, right)
            }
            _ => operator.holds(&left.to_number(self.tree)?, &right.to_number(self.tree)?),
        })
    }

    fn compare_node(&self, item: Item, operator: Operator, right: &Value<'t>) -> Result<bool> {
        let left = self.tree.value(item)?;
        Ok(match right {
            Value::String(right) if operator.is_equality() => operator.holds(&left, right),
            _ => operator.holds(&parse_number(&left), &right.to_number(self.tree)?),
        })
    }

    fn summary(&self, nodes: &Rc<Vec<Item>>) -> Result<Rc<Summary<'t>>> {
        if let Some((_, known)) = self.summaries.borrow().get(&Rc::as_ptr(nodes)) {
            return Ok(Rc::clone(known));
        }
        let strings =
            nodes.iter().map(|it| self.tree.value(*it)).collect::<Result<HashSet<_>>>()?;
        let extreme = |choose: fn(f64, f64) -> f64| {
            strings.iter().map(|it| parse_number(it)).fold(f64::NAN, choose)
        };
        let summary =
            Rc::new(Summary { least: extreme(f64::min), most: extreme(f64::max), strings });
        // Only a set that someone else keeps can come again.
        if Rc::strong_count(nodes) > 1 {
            self.summaries
                .borrow_mut()
                .insert(Rc::as_ptr(nodes), (Rc::clone(nodes), Rc::clone(&summary)));
        }
        Ok(summary)
    }
}

impl Summary<'_> {
    /// Whether the comparison holds with `left` and one of the set.
    fn has_one(&self, left: &str, operator: Operator) -> bool {
        match operator {
            Operator::Equal => self.strings.contains(left),
            Operator::NotEqual => self.strings.len() > usize::from(self.strings.contains(left)),
            Operator::Less | Operator::LessOrEqual => {
                operator.holds(&parse_number(left), &self.most)
            }
            _ => operator.holds(&parse_number(left), &self.least),
        }
    }
}

pub(super) fn any(items: &[Item], mut holds: impl FnMut(Item) -> Result<bool>) -> Result<bool> {
    items.iter().map(|it| holds(*it)).find(|it| !matches!(it, Ok(false))).unwrap_or(Ok(false))
}
