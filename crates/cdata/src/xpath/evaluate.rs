//! Gives an expression its value. It recurses only as deep as the expression is nested.

use std::borrow::Cow;
use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use super::axes::Distant;
use super::compare::{Summary, any};
use super::syntax::{Expr, Operator, Path, Start, Step};
use super::value::Value;
use crate::chars::Quoted;
use crate::error::{Error, ErrorKind, Result};
use crate::tree::{Item, Tree};

#[derive(Clone, Copy)]
pub(super) struct Context {
    pub item: Item,
    pub position: usize,
    pub size: usize,
    /// Whether the expression is evaluated for many items.
    pub is_repeated: bool,
}

type ByAddress<K, V> = RefCell<foldhash::HashMap<*const K, V>>;
type Nodes = Rc<Vec<Item>>;

/// What it has worked out about the whole tree, it keeps for later expressions.
pub(crate) struct Evaluator<'t> {
    pub(super) tree: &'t Tree,
    variables: &'t [(&'t str, Value<'t>)],
    /// The values of paths that are the same in every context.
    absolute: ByAddress<Expr, Nodes>,
    pub(super) summaries: ByAddress<Vec<Item>, (Nodes, Rc<Summary<'t>>)>,
    pub(super) distant: ByAddress<Step, Distant>,
    pub(super) ids: OnceCell<HashMap<Cow<'t, str>, Item>>,
}

impl<'t> Evaluator<'t> {
    pub fn new(tree: &'t Tree, variables: &'t [(&'t str, Value<'t>)]) -> Self {
        let (absolute, summaries, distant, ids) = Default::default();
        Self { tree, variables, absolute, summaries, distant, ids }
    }

    /// `is_repeated` says that it will be asked the same for other items.
    pub fn evaluate(&self, expr: &'t Expr, item: Item, is_repeated: bool) -> Result<Value<'t>> {
        self.value(expr, Context { item, position: 1, size: 1, is_repeated })
    }

    /// The first of an expression's nodes.
    #[cfg(feature = "tree")]
    pub fn first_from(&self, expr: &'t Expr, item: Item) -> Result<Option<Item>> {
        self.first(expr, Context { item, position: 1, size: 1, is_repeated: false })
    }

    /// Gives `take` the value of each of an expression's nodes with the node, or else its own as a string.
    pub fn each_string(
        &self,
        expr: &'t Expr,
        item: Item,
        take: &mut dyn FnMut(&str, Option<Item>) -> Result<()>,
    ) -> Result<()> {
        match self.evaluate(expr, item, item != Item::DOCUMENT)? {
            Value::Nodes(items) => {
                items.iter().try_for_each(|it| take(&self.tree.value(*it)?, Some(*it)))
            }
            other => take(&other.into_string(self.tree)?, None),
        }
    }

    /// For a predicate that does not depend on the position.
    pub fn passes(&self, predicate: &'t Expr, item: Item) -> Result<bool> {
        self.holds(predicate, Context { item, position: 1, size: 1, is_repeated: true })
    }

    pub(super) fn value(&self, expr: &'t Expr, context: Context) -> Result<Value<'t>> {
        Ok(match expr {
            Expr::Literal(text) => Value::String(text.into()),
            Expr::Number(number) => Value::Number(*number),
            Expr::Variable(name) => {
                let unknown = || {
                    Error::new(
                        ErrorKind::Argument,
                        format!("the variable {} has no value", Quoted(name)),
                    )
                };
                match &self.variables.iter().find(|it| it.0 == name).ok_or_else(unknown)?.1 {
                    Value::String(text) => Value::String(Cow::Borrowed(text)),
                    other => other.clone(),
                }
            }
            Expr::Call(function, arguments) => self.call(*function, arguments, context)?,
            Expr::Chain(first, rest) => self.chain(first, rest, context)?,
            Expr::Union(_) | Expr::Path(_) => Value::Nodes(self.nodes(expr, context)?),
        })
    }

    fn chain(
        &self,
        first: &'t Expr,
        rest: &'t [(Operator, Expr)],
        context: Context,
    ) -> Result<Value<'t>> {
        match rest {
            [(operator @ (Operator::Or | Operator::And), _), ..] => {
                let decisive = *operator == Operator::Or;
                for operand in [first].into_iter().chain(rest.iter().map(|it| &it.1)) {
                    if self.holds(operand, context)? == decisive {
                        return Ok(Value::Boolean(decisive));
                    }
                }
                return Ok(Value::Boolean(!decisive));
            }
            [(operator, right)]
                if !operator.is_arithmetic()
                    && let Some(holds) = self.compare_step(first, *operator, right, context)? =>
            {
                return Ok(Value::Boolean(holds));
            }
            _ => {}
        }
        rest.iter().try_fold(self.value(first, context)?, |left, (operator, right)| {
            let right = self.value(right, context)?;
            if !operator.is_arithmetic() {
                return self.compare(&left, *operator, &right).map(Value::Boolean);
            }
            let (left, right) = (left.to_number(self.tree)?, right.to_number(self.tree)?);
            Ok(Value::Number(match operator {
                Operator::Add => left + right,
                Operator::Subtract => left - right,
                Operator::Multiply => left * right,
                Operator::Divide => left / right,
                _ => left % right,
            }))
        })
    }

    /// Its value as a boolean. A path stops at its first node.
    pub(super) fn holds(&self, expr: &'t Expr, context: Context) -> Result<bool> {
        match expr {
            Expr::Path(Path { start: Start::Context, steps })
                if let Some((last, before)) =
                    steps.split_last().filter(|it| !it.0.is_positional()) =>
            {
                let has_one = |item| self.each_passing(last, item, false, &mut |_| Ok(true));
                match before {
                    [] => has_one(context.item),
                    _ => match &self.steps(vec![context.item], before)?[..] {
                        [only] => has_one(*only),
                        items if last.axis == super::Axis::Child => any(items, has_one),
                        items => Ok(!self.step(last, items)?.is_empty()),
                    },
                }
            }
            _ => Ok(self.value(expr, context)?.to_boolean()),
        }
    }

    pub(super) fn string(&self, expr: &'t Expr, context: Context) -> Result<Cow<'t, str>> {
        match expr {
            Expr::Path(_) => {
                self.first(expr, context)?.map_or(Ok("".into()), |it| self.tree.value(it))
            }
            _ => self.value(expr, context)?.into_string(self.tree),
        }
    }

    /// The first of its nodes.
    pub(super) fn first(&self, expr: &'t Expr, context: Context) -> Result<Option<Item>> {
        let step = match expr {
            Expr::Path(Path { start: Start::Context, steps })
                if let [step] = &steps[..]
                    && !step.axis.is_reverse()
                    && !step.is_positional() =>
            {
                step
            }
            _ => return Ok(self.nodes(expr, context)?.first().copied()),
        };
        let mut first = None;
        self.each_passing(step, context.item, false, &mut |item| {
            Ok(first.replace(item).is_none())
        })?;
        Ok(first)
    }

    pub(super) fn nodes(&self, expr: &'t Expr, context: Context) -> Result<Nodes> {
        let is_kept = context.is_repeated && expr.is_absolute();
        if is_kept && let Some(known) = self.absolute.borrow().get(&(expr as *const _)) {
            return Ok(Rc::clone(known));
        }
        let nodes = match expr {
            Expr::Path(path) => self.path(path, context)?.into(),
            Expr::Union(parts) => {
                let parts =
                    parts.iter().map(|it| self.nodes(it, context)).collect::<Result<Vec<_>>>()?;
                self.sorted(parts.iter().flat_map(|it| it.iter().copied()).collect()).into()
            }
            _ if let Value::Nodes(nodes) = self.value(expr, context)? => nodes,
            _ => {
                return Err(Error::new(
                    ErrorKind::Argument,
                    "a variable that has to hold nodes holds something else",
                ));
            }
        };
        if is_kept {
            self.absolute.borrow_mut().insert(expr, Rc::clone(&nodes));
        }
        Ok(nodes)
    }

    fn path(&self, Path { start, steps }: &'t Path, context: Context) -> Result<Vec<Item>> {
        match start {
            Start::Root => self.steps(vec![Item::DOCUMENT], steps),
            Start::Attribute if context.item != Item::DOCUMENT => {
                self.steps(vec![context.item], &steps[1..])
            }
            Start::Context | Start::Attribute => self.steps(vec![context.item], steps),
            Start::Filter(inner, predicates) => {
                let items = Rc::unwrap_or_clone(self.nodes(inner, context)?);
                self.steps(self.filtered(items, predicates)?, steps)
            }
        }
    }

    fn steps(&self, items: Vec<Item>, steps: &'t [Step]) -> Result<Vec<Item>> {
        steps.iter().try_fold(items, |items, step| self.step(step, &items))
    }

    /// Positions count in the order that `items` have.
    pub(super) fn filtered(
        &self,
        mut items: Vec<Item>,
        predicates: &'t [Expr],
    ) -> Result<Vec<Item>> {
        for predicate in predicates {
            let (size, is_positional, mut kept) = (items.len(), predicate.is_positional(), 0);
            for index in 0..size {
                let context =
                    Context { item: items[index], position: index + 1, size, is_repeated: true };
                let holds =
                    match is_positional.then(|| self.value(predicate, context)).transpose()? {
                        Some(Value::Number(wanted)) => wanted == context.position as f64,
                        Some(other) => other.to_boolean(),
                        None => self.holds(predicate, context)?,
                    };
                items[kept] = context.item;
                kept += usize::from(holds);
            }
            items.truncate(kept);
        }
        Ok(items)
    }

    pub fn sorted(&self, mut items: Vec<Item>) -> Vec<Item> {
        if items.len() > 1 && !items.is_sorted_by_key(|it| self.tree.order(*it)) {
            items.sort_by_cached_key(|it| self.tree.order(*it));
        }
        items.dedup();
        items
    }
}
