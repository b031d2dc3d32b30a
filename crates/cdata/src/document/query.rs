//! Selectors on a document.

use std::borrow::Cow;

use super::Node;
use crate::error::{Error, ErrorKind, Result};
use crate::select::Selector;
use crate::tree::Item;
use crate::xpath::{self, Evaluator};

/// What a selector gives, and what its variables hold.
#[derive(Clone, Debug, PartialEq)]
pub enum Value<'d> {
    /// In the order of the document.
    Nodes(Vec<Node<'d>>),
    /// A boolean.
    Boolean(bool),
    /// A number.
    Number(f64),
    /// A string.
    String(Cow<'d, str>),
}

impl<'d> Node<'d> {
    /// The nodes that `selector` chooses from here.
    ///
    /// # Errors
    ///
    /// If it gives another kind of value, or as for [`evaluate`](Self::evaluate).
    pub fn select(&self, selector: &Selector) -> Result<Vec<Self>> {
        match self.evaluate(selector, &[])? {
            Value::Nodes(nodes) => Ok(nodes),
            _ => Err(selector.not_nodes()),
        }
    }

    /// The first of them.
    ///
    /// # Errors
    ///
    /// As for [`select`](Self::select).
    pub fn find(&self, selector: &Selector) -> Result<Option<Self>> {
        selector.require_nodes()?;
        let first = Evaluator::new(self.tree(), &[]).first_from(&selector.expr, self.item)?;
        Ok(first.map(|it| self.document.node_of(it)))
    }

    /// The value of `selector`, with this node as its context.
    ///
    /// ```
    /// use cdata::{Document, Value};
    ///
    /// let order: Document = "<o><i p='2'/><i p='5'/><i p='7'/></o>".parse()?;
    /// let sum = order.root().evaluate(&"sum(i[@p > $least]/@p)".parse()?, &[("least", Value::Number(3.0))])?;
    /// assert_eq!(sum, Value::Number(12.0));
    /// # Ok::<(), cdata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a variable is missing or has another document's nodes, or if a text needs an entity that was not loaded.
    pub fn evaluate(
        &self,
        selector: &Selector,
        variables: &[(&str, Value<'_>)],
    ) -> Result<Value<'d>> {
        let (tree, document) = (self.tree(), self.document);
        let item = |node: &Node<'_>| match std::ptr::eq(node.document, document) {
            true => Ok(node.item),
            false => {
                Err(Error::new(ErrorKind::Argument, "a variable has a node of another document"))
            }
        };
        let mut bound = Vec::new();
        for (name, value) in variables {
            bound.push((
                *name,
                match value {
                    Value::Nodes(nodes) => {
                        let items = nodes.iter().map(item).collect::<Result<Vec<Item>>>()?;
                        xpath::Value::Nodes(Evaluator::new(tree, &[]).sorted(items).into())
                    }
                    Value::Boolean(value) => xpath::Value::Boolean(*value),
                    Value::Number(number) => xpath::Value::Number(*number),
                    Value::String(text) => xpath::Value::String(Cow::Borrowed(text)),
                },
            ));
        }
        Ok(match Evaluator::new(tree, &bound).evaluate(&selector.expr, self.item, false)? {
            xpath::Value::Nodes(items) => {
                Value::Nodes(items.iter().map(|it| document.node_of(*it)).collect())
            }
            xpath::Value::Boolean(value) => Value::Boolean(value),
            xpath::Value::Number(number) => Value::Number(number),
            xpath::Value::String(text) => Value::String(text.into_owned().into()),
        })
    }
}
