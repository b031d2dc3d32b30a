//! XPath 1.0: the one parser and syntax tree of selectors, and their evaluation on a tree.

mod axes;
mod compare;
mod evaluate;
mod functions;
mod parse;
mod syntax;
mod value;

pub(crate) use evaluate::Evaluator;
pub(crate) use parse::parse;
pub(crate) use syntax::{
    Axis, Expr, Function, NameTest, NodeTest, Operator, Path, Start, Step, Type,
};
pub(crate) use value::Value;
