//! The grammar of XPath 1.0, with `*:name` and `{URI}name`.

use super::functions::SIGNATURES;
use super::syntax::{Axis, Expr, NameTest, NodeTest, Operator, Path, Start, Step, Type};
use crate::chars::{Quoted, leading_name, space_len};
use crate::error::{Error, ErrorKind, Result};
use crate::position::Position;

/// Parsing and evaluation recurse once for each level.
const MOST_NESTING: usize = 32;

/// From the loosest to the tightest. A longer one stands before its start.
const OPERATORS: [&[(&str, Operator)]; 6] = [
    &[("or", Operator::Or)],
    &[("and", Operator::And)],
    &[("=", Operator::Equal), ("!=", Operator::NotEqual)],
    &[
        ("<=", Operator::LessOrEqual),
        ("<", Operator::Less),
        (">=", Operator::GreaterOrEqual),
        (">", Operator::Greater),
    ],
    &[("+", Operator::Add), ("-", Operator::Subtract)],
    &[("*", Operator::Multiply), ("div", Operator::Divide), ("mod", Operator::Modulo)],
];

const AXES: [(&str, Axis); 13] = [
    ("ancestor", Axis::Ancestor),
    ("ancestor-or-self", Axis::AncestorOrSelf),
    ("attribute", Axis::Attribute),
    ("child", Axis::Child),
    ("descendant", Axis::Descendant),
    ("descendant-or-self", Axis::DescendantOrSelf),
    ("following", Axis::Following),
    ("following-sibling", Axis::FollowingSibling),
    ("namespace", Axis::Namespace),
    ("parent", Axis::Parent),
    ("preceding", Axis::Preceding),
    ("preceding-sibling", Axis::PrecedingSibling),
    ("self", Axis::Itself),
];

const NODE_TYPES: [&str; 4] = ["node", "text", "comment", "processing-instruction"];

/// The error's position is the place in `source`.
pub(crate) fn parse(source: &str) -> Result<Expr> {
    let mut parser = Parser { source, at: space_len(source), nesting: 0, predicates: 0 };
    let expr = parser.expression()?;
    if parser.rest().is_empty() {
        Ok(expr)
    } else {
        Err(parser.unexpected("an operator, `/` or `[`"))
    }
}

struct Parser<'s> {
    source: &'s str,
    at: usize,
    nesting: usize,
    /// How many are open.
    predicates: usize,
}

impl<'s> Parser<'s> {
    fn rest(&self) -> &'s str {
        &self.source[self.at..]
    }

    fn advance(&mut self, len: usize) {
        self.at += len;
        self.at += space_len(self.rest());
    }

    fn eat(&mut self, literal: &str) -> bool {
        let found = self.rest().starts_with(literal);
        self.advance(if found { literal.len() } else { 0 });
        found
    }

    fn expect(&mut self, literal: &str) -> Result<()> {
        if self.eat(literal) { Ok(()) } else { Err(self.unexpected(&format!("`{literal}`"))) }
    }

    fn error_at(&self, at: usize, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Argument, message).at(Position::within(self.source, at))
    }

    fn unexpected(&self, expected: &str) -> Error {
        let found = self
            .rest()
            .chars()
            .next()
            .map_or("but the selector ends".to_owned(), |c| format!("found `{c}`"));
        self.error_at(self.at, format!("expected {expected}, {found}"))
    }

    /// The name that comes next, up to any `::`, and what follows it.
    fn word(&self) -> (&'s str, &'s str) {
        let name = leading_name(self.rest());
        let name = name.split_once("::").map_or(name, |it| it.0);
        let after = &self.rest()[name.len()..];
        (name, &after[space_len(after)..])
    }

    fn expression(&mut self) -> Result<Expr> {
        if self.nesting == MOST_NESTING {
            return Err(self.error_at(
                self.at,
                format!("a selector can be nested {MOST_NESTING} deep, and no more"),
            ));
        }
        self.nesting += 1;
        let expr = self.chain(0)?;
        self.nesting -= 1;
        Ok(expr)
    }

    fn chain(&mut self, level: usize) -> Result<Expr> {
        let Some(operators) = OPERATORS.get(level) else { return self.signed() };
        let (first, mut rest) = (self.chain(level + 1)?, Vec::new());
        while let Some((written, operator)) = operators.iter().find(|it| self.is_at_operator(it.0))
        {
            self.advance(written.len());
            rest.push((*operator, self.chain(level + 1)?));
        }
        Ok(if rest.is_empty() { first } else { Expr::Chain(first.into(), rest) })
    }

    fn is_at_operator(&self, written: &str) -> bool {
        let after = self.rest().strip_prefix(written);
        after.is_some_and(|it| {
            !written.starts_with(char::is_alphabetic) || !it.starts_with(char::is_alphabetic)
        })
    }

    fn signed(&mut self) -> Result<Expr> {
        let mut sign = None;
        while self.eat("-") {
            sign = Some(-sign.unwrap_or(1.0));
        }
        let expr = self.union()?;
        Ok(match sign {
            Some(sign) => Expr::Chain(expr.into(), vec![(Operator::Multiply, Expr::Number(sign))]),
            None => expr,
        })
    }

    fn union(&mut self) -> Result<Expr> {
        let (start, first) = (self.at, self.path()?);
        if !self.rest().starts_with('|') {
            return Ok(first);
        }
        let mut parts = vec![self.nodes(first, start)?];
        while self.eat("|") {
            let (start, part) = (self.at, self.path()?);
            parts.push(self.nodes(part, start)?);
        }
        Ok(Expr::Union(parts))
    }

    /// Fails unless `expr`, which stands at `at`, can be a set of nodes.
    fn nodes(&self, expr: Expr, at: usize) -> Result<Expr> {
        match expr.kind() {
            None | Some(Type::Nodes) => Ok(expr),
            Some(_) => Err(self
                .error_at(at, "expected nodes here, but this is a string, a number or a boolean")),
        }
    }

    fn path(&mut self) -> Result<Expr> {
        let (at, mut steps) = (self.at, Vec::new());
        let start = match self.primary()? {
            Some(primary) if !self.rest().starts_with(['[', '/']) => return Ok(primary),
            Some(primary) => Start::Filter(self.nodes(primary, at)?.into(), self.predicates()?),
            None if self.rest().starts_with('/') => Start::Root,
            None => {
                let step = self.step()?;
                let is_anywhere =
                    self.predicates == 0 && matches!(step.axis, Axis::Child | Axis::Attribute);
                let start = if is_anywhere && step.axis == Axis::Attribute {
                    Start::Attribute
                } else {
                    Start::Context
                };
                push(&mut steps, step, is_anywhere);
                start
            }
        };
        while self.rest().starts_with('/') {
            let is_anywhere = self.eat("//") || !self.eat("/");
            let starts_step =
                self.rest().starts_with(['.', '@', '*', '{']) || !self.word().0.is_empty();
            if start == Start::Root && steps.is_empty() && !is_anywhere && !starts_step {
                break;
            }
            push(&mut steps, self.step()?, is_anywhere);
        }
        Ok(Expr::Path(Path { start, steps }))
    }

    fn primary(&mut self) -> Result<Option<Expr>> {
        let (rest, (name, after)) = (self.rest(), self.word());
        Ok(Some(match rest.as_bytes() {
            [b'"' | b'\'', ..] => Expr::Literal(self.literal()?),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
                let digits = |from: usize| {
                    from + rest[from..].bytes().take_while(u8::is_ascii_digit).count()
                };
                let len = if rest[digits(0)..].starts_with('.') {
                    digits(digits(0) + 1)
                } else {
                    digits(0)
                };
                self.advance(len);
                Expr::Number(rest[..len].parse().unwrap_or(f64::NAN))
            }
            [b'$', ..] => {
                self.at += 1;
                let name = Some(self.word().0).filter(|it| !it.is_empty());
                let name = name.ok_or_else(|| self.unexpected("the name of a variable"))?;
                self.advance(name.len());
                Expr::Variable(name.to_owned())
            }
            [b'(', ..] => {
                self.advance(1);
                let inner = self.expression()?;
                self.expect(")")?;
                inner
            }
            _ if !name.is_empty() && after.starts_with('(') && !NODE_TYPES.contains(&name) => {
                self.call(name)?
            }
            _ => return Ok(None),
        }))
    }

    fn literal(&mut self) -> Result<String> {
        let (quote, rest) = self.rest().split_at(1);
        let (value, _) = rest
            .split_once(quote)
            .ok_or_else(|| self.error_at(self.at, "this quote is not closed"))?;
        self.advance(value.len() + 2);
        Ok(value.to_owned())
    }

    fn call(&mut self, name: &str) -> Result<Expr> {
        let (at, mut arguments) = (self.at, Vec::new());
        let unknown = || self.error_at(at, format!("XPath 1.0 has no function {}", Quoted(name)));
        let signature = SIGNATURES.iter().find(|it| it.name == name).ok_or_else(unknown)?;
        self.advance(name.len());
        self.expect("(")?;
        while !self.eat(")") {
            if !arguments.is_empty() && !self.eat(",") {
                return Err(self.unexpected("`,` or `)`"));
            }
            let (at, argument) = (self.at, self.expression()?);
            arguments.push(if signature.takes_nodes {
                self.nodes(argument, at)?
            } else {
                argument
            });
        }
        let (least, most) = signature.arguments;
        let wanted = match most - least {
            _ if (least..=most).contains(&arguments.len()) => {
                return Ok(Expr::Call(signature.function, arguments));
            }
            0 => least.to_string(),
            1 => format!("{least} or {most}"),
            _ => format!("{least} or more"),
        };
        let noun = if wanted == "1" { "argument" } else { "arguments" };
        Err(self.error_at(at, format!("`{name}` takes {wanted} {noun}, not {}", arguments.len())))
    }

    fn step(&mut self) -> Result<Step> {
        let (name, after) = self.word();
        let axis = if self.rest().starts_with('.') {
            let axis = if self.eat("..") || !self.eat(".") { Axis::Parent } else { Axis::Itself };
            return Ok(Step::new(axis, NodeTest::Node, self.predicates()?));
        } else if after.starts_with("::") {
            let unknown = || self.error_at(self.at, format!("there is no axis {}", Quoted(name)));
            let (_, axis) = AXES.iter().find(|it| it.0 == name).ok_or_else(unknown)?;
            self.advance(name.len());
            self.advance(2);
            *axis
        } else if self.eat("@") {
            Axis::Attribute
        } else {
            Axis::Child
        };
        Ok(Step::new(axis, self.node_test()?, self.predicates()?))
    }

    fn node_test(&mut self) -> Result<NodeTest> {
        let (name, after) = self.word();
        if !(NODE_TYPES.contains(&name) && after.starts_with('(')) {
            return self.name_test().map(NodeTest::Name);
        }
        self.advance(name.len());
        self.expect("(")?;
        let test = match name {
            "node" => NodeTest::Node,
            "text" => NodeTest::Text,
            "comment" => NodeTest::Comment,
            _ => NodeTest::Instruction(
                self.rest().starts_with(['"', '\'']).then(|| self.literal()).transpose()?,
            ),
        };
        self.expect(")").map(|()| test)
    }

    fn name_test(&mut self) -> Result<NameTest> {
        let namespace = match self.rest().strip_prefix('{') {
            Some(rest) => Some(
                rest.split_once('}')
                    .ok_or_else(|| self.error_at(self.at, "this `{` is not closed"))?
                    .0,
            ),
            None => self.rest().starts_with("*:").then_some("*"),
        };
        self.at += if self.rest().starts_with('{') {
            namespace.map_or(0, |it| it.len() + 2)
        } else {
            2 * usize::from(namespace.is_some())
        };
        let name = self.word().0;
        let is_wildcard =
            self.rest()[name.len()..].starts_with('*') && (name.is_empty() || name.ends_with(':'));
        if name.is_empty() && !is_wildcard {
            return Err(self.unexpected("a name or `*`"));
        }
        self.advance(name.len() + usize::from(is_wildcard));
        Ok(match (namespace, name.to_owned()) {
            (None | Some("*"), prefix) if is_wildcard => NameTest::Prefixed(prefix),
            (None, name) => NameTest::Exactly(name),
            (Some("*"), local) => NameTest::Local(local),
            (Some(namespace), local) => {
                NameTest::Expanded(namespace.to_owned(), (!is_wildcard).then_some(local))
            }
        })
    }

    fn predicates(&mut self) -> Result<Vec<Expr>> {
        let mut predicates = Vec::new();
        self.predicates += 1;
        while self.eat("[") {
            predicates.push(self.expression()?);
            self.expect("]")?;
        }
        self.predicates -= 1;
        Ok(predicates)
    }
}

/// Adds `step`, after `//` if it `is_anywhere`. Where that means the same, the two are one step.
fn push(steps: &mut Vec<Step>, mut step: Step, is_anywhere: bool) {
    match step.axis {
        _ if !is_anywhere => {}
        Axis::Child if !step.is_positional() => step.axis = Axis::Descendant,
        Axis::Child | Axis::Attribute => {
            steps.push(Step::new(Axis::DescendantOrSelf, NodeTest::Container, Vec::new()))
        }
        _ => steps.push(Step::new(Axis::DescendantOrSelf, NodeTest::Node, Vec::new())),
    }
    steps.push(step);
}
