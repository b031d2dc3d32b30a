//! The syntax of selectors.

use super::{ChildTest, Comparison, NameTest, Predicate, Selector, Step};
use crate::chars::{Quoted, leading_name, space_len};
use crate::error::{Error, ErrorKind, Result};
use crate::position::Position;

pub(super) fn parse(source: &str) -> Result<Selector> {
    SelectorParser { source, ..SelectorParser::default() }.selector()
}

/// One that starts at an element, which it may name as `.`. Its `@name` is that element's own.
pub(crate) fn parse_relative(source: &str) -> Result<Selector> {
    SelectorParser { source, is_relative: true, ..SelectorParser::default() }.selector()
}

#[derive(Default)]
struct SelectorParser<'s> {
    source: &'s str,
    at: usize,
    is_relative: bool,
    steps: Vec<Step>,
    starts: Vec<usize>,
    counters: usize,
}

impl<'s> SelectorParser<'s> {
    fn selector(mut self) -> Result<Selector> {
        self.advance(0);
        self.path()?;
        while self.eat("|") {
            self.path()?;
        }
        if !self.rest().is_empty() {
            return Err(self.unexpected("`/`, `[` or `|`"));
        }
        let Self { source, steps, starts, counters, .. } = self;
        Ok(Selector { source: source.to_owned(), steps: steps.into(), starts, counters })
    }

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

    fn error(&self, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Argument, message).at(Position::within(self.source, self.at))
    }

    fn unsupported(&self, what: &str) -> Error {
        self.error(format!("{what} is not supported in a selector"))
    }

    /// Names what stands here if it is XPath, and else says what was expected.
    fn unexpected(&self, expected: &str) -> Error {
        let rest = self.rest();
        match (leading_name(rest), rest.chars().next()) {
            (word @ ("and" | "or" | "div" | "mod"), _) => {
                self.unsupported(&format!("the operator `{word}`"))
            }
            _ if rest.starts_with("..") => self.unsupported("the parent step `..`"),
            (_, Some('.')) => self.unsupported("the context step `.`"),
            (_, Some('(')) => self.unsupported("grouping with parentheses"),
            (_, Some('$')) => self.unsupported("a variable"),
            (_, Some(c @ ('<' | '>' | '+' | '-' | '='))) => {
                self.unsupported(&format!("the operator `{c}` here"))
            }
            (_, Some(c)) => self.error(format!("expected {expected}, found `{c}`")),
            (_, None) => self.error(format!("expected {expected}, but the selector ends")),
        }
    }

    fn path(&mut self) -> Result<()> {
        self.starts.push(self.steps.len());
        if self.is_relative && self.rest().starts_with("./") {
            self.advance(1);
        }
        let is_own_attribute = self.is_relative && self.rest().starts_with('@');
        let mut anywhere = self.eat("//") || !(self.eat("/") || is_own_attribute);
        loop {
            let is_attribute = self.eat("@");
            let name = self.name_test()?;
            let mut predicates = Vec::new();
            while !is_attribute && self.eat("[") {
                predicates.push(self.predicate(&name)?);
                if !self.eat("]") {
                    return Err(self.unexpected("`]`"));
                }
            }
            if is_attribute && self.rest().starts_with(['/', '[']) {
                return Err(self.unsupported("a step or a predicate after an attribute"));
            }
            let next_anywhere = self.eat("//");
            let is_last = !next_anywhere && !self.eat("/");
            self.steps.push(Step { anywhere, is_attribute, name, predicates, is_last });
            if is_last {
                return Ok(());
            }
            anywhere = next_anywhere;
        }
    }

    fn name_test(&mut self) -> Result<NameTest> {
        let name = leading_name(self.rest());
        let after = &self.rest()[name.len()..];
        if let Some((axis, _)) = name.split_once("::") {
            return Err(self.unsupported(&format!("the axis {}", Quoted(&format!("{axis}::")))));
        }
        if !name.is_empty() && after.trim_start().starts_with('(') {
            let hint =
                if name == "text" { "; choose the element, which gives its text" } else { "" };
            return Err(self.error(format!(
                "the function or node test `{name}()` is not supported in a selector{hint}"
            )));
        }
        if after.starts_with("*:") {
            return Err(self.unsupported("a wildcard for the prefix"));
        }
        if after.starts_with('*') && (name.is_empty() || name.ends_with(':')) {
            self.advance(name.len() + 1);
            return Ok(NameTest::Prefixed(name.to_owned()));
        }
        if name.is_empty() {
            return Err(self.unexpected("a name or `*`"));
        }
        self.advance(name.len());
        Ok(NameTest::Exactly(name.to_owned()))
    }

    fn predicate(&mut self, element: &NameTest) -> Result<Predicate> {
        let digits = self.rest().bytes().take_while(u8::is_ascii_digit).count();
        if digits > 0 {
            let wanted = self.rest()[..digits].parse().ok().filter(|&wanted| wanted > 0);
            let wanted = wanted.ok_or_else(|| self.error("a position is a number from 1 on"))?;
            self.advance(digits);
            self.counters += 1;
            return Ok(Predicate::Position { wanted, counter: self.counters - 1 });
        }
        if self.eat("@") {
            return Ok(Predicate::Attribute(self.name_test()?, self.comparison()?));
        }
        if leading_name(self.rest()).is_empty() && !self.rest().starts_with('*') {
            return Err(self.unexpected("a position, a name or `@name`"));
        }
        let (parent, child) = (element.clone(), self.name_test()?);
        if self.rest().starts_with(['/', '[']) {
            return Err(self.unsupported("a path in a predicate"));
        }
        Ok(Predicate::Child(ChildTest { parent, child, comparison: self.comparison()? }))
    }

    fn comparison(&mut self) -> Result<Option<Comparison>> {
        let wants_equal = self.eat("=");
        if !wants_equal && !self.eat("!=") {
            return Ok(None);
        }
        let Some(quote) = self.rest().chars().next().filter(|c| matches!(c, '"' | '\'')) else {
            return Err(self.error("expected a value in quotes"));
        };
        let (value, _) = self.rest()[1..]
            .split_once(quote)
            .ok_or_else(|| self.error("this quote is not closed"))?;
        self.advance(value.len() + 2);
        Ok(Some(Comparison { value: value.to_owned(), wants_equal }))
    }
}
