//! The syntax of selectors.

use super::{NameTest, Predicate, Selector, Step};
use crate::chars::{Quoted, leading_name, space_len};
use crate::error::{Error, ErrorKind, Result};
use crate::position::Position;

pub(super) fn parse(source: &str) -> Result<Selector> {
    let selector =
        Selector { source: source.to_owned(), steps: Vec::new(), starts: Vec::new(), counters: 0 };
    let mut parser = SelectorParser { source, at: space_len(source), selector };
    loop {
        parser.path()?;
        if parser.rest().is_empty() {
            return Ok(parser.selector);
        }
        if !parser.eat("|") {
            return Err(parser.unexpected("`/`, `[` or `|`"));
        }
    }
}

struct SelectorParser<'s> {
    source: &'s str,
    at: usize,
    selector: Selector,
}

impl<'s> SelectorParser<'s> {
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
        self.selector.starts.push(self.selector.steps.len());
        let mut anywhere = self.eat("//") || !self.eat("/");
        loop {
            let is_attribute = self.eat("@");
            let name = self.name_test()?;
            let mut predicates = Vec::new();
            while !is_attribute && self.eat("[") {
                predicates.push(self.predicate()?);
                if !self.eat("]") {
                    return Err(self.unexpected("`]`"));
                }
            }
            if is_attribute && self.rest().starts_with(['/', '[']) {
                return Err(self.unsupported("a step or a predicate after an attribute"));
            }
            let next_anywhere = self.eat("//");
            let is_last = !next_anywhere && !self.eat("/");
            self.selector.steps.push(Step { anywhere, is_attribute, name, predicates, is_last });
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

    fn predicate(&mut self) -> Result<Predicate> {
        let digits = self.rest().bytes().take_while(u8::is_ascii_digit).count();
        if digits > 0 {
            let wanted = self.rest()[..digits].parse().ok().filter(|&wanted| wanted > 0);
            let wanted = wanted.ok_or_else(|| self.error("a position is a number from 1 on"))?;
            self.advance(digits);
            self.selector.counters += 1;
            return Ok(Predicate::Position { wanted, counter: self.selector.counters - 1 });
        }
        if !self.eat("@") {
            let start = self.at;
            if leading_name(self.rest()).is_empty() {
                return Err(self.unexpected("a position or `@name`"));
            }
            self.name_test()?;
            self.at = start;
            return Err(self.unsupported("a test of a child element"));
        }
        let attribute = self.name_test()?;
        let equal = self.eat("=");
        if !equal && !self.eat("!=") {
            return Ok(Predicate::Has(attribute));
        }
        let Some(quote) = self.rest().chars().next().filter(|c| matches!(c, '"' | '\'')) else {
            return Err(self.error("expected a value in quotes"));
        };
        let (value, _) = self.rest()[1..]
            .split_once(quote)
            .ok_or_else(|| self.error("this quote is not closed"))?;
        self.advance(value.len() + 2);
        Ok(Predicate::Compare { attribute, value: value.to_owned(), equal })
    }
}
