//! Decides tests such as `item[contains(title, 'tea')]`, on a small tree of each such element.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::parse::{Parser, Token};
use crate::tree::Capture;
use crate::xpath::{Evaluator, Expr, NameTest};

#[derive(Debug)]
pub(crate) struct ContentTest {
    pub(super) element: NameTest,
    /// What the selector says of its place, so that no other element is held for nothing.
    pub(super) parent: Option<NameTest>,
    pub(super) depth: Option<usize>,
    pub(super) predicate: Expr,
}

impl ContentTest {
    fn is_for(&self, parser: &Parser<'_>) -> bool {
        let parent = || parser.open().names().nth(usize::from(!parser.is_self_closing()));
        self.element.accepts(parser.name())
            && self.depth.is_none_or(|it| it == parser.depth())
            && self.parent.as_ref().is_none_or(|test| parent().is_some_and(|it| test.accepts(it)))
    }
}

struct Verdict {
    element: u64,
    test: usize,
    /// None while the element is open.
    holds: Option<Result<bool>>,
}

/// Tests every element that asks for it, in one pass. Elements are numbered from 1.
#[derive(Default)]
pub(super) struct ContentExaminer {
    tests: Vec<Arc<ContentTest>>,
    capture: Capture,
    elements: u64,
    verdicts: VecDeque<Verdict>,
    forgotten: usize,
    /// Those of open elements: the depth, the number among all verdicts so far, and the test.
    waiting: Vec<(usize, usize, usize)>,
}

impl ContentExaminer {
    pub fn new(tests: Vec<Arc<ContentTest>>) -> Self {
        Self { tests, ..Self::default() }
    }

    pub fn has_tests(&self) -> bool {
        !self.tests.is_empty()
    }

    pub fn take(&mut self, token: Token, parser: &Parser<'_>) -> Result<()> {
        if token == Token::Start {
            self.elements += 1;
            for test in (0..self.tests.len()).filter(|&it| self.tests[it].is_for(parser)) {
                self.waiting.push((parser.depth(), self.forgotten + self.verdicts.len(), test));
                self.verdicts.push_back(Verdict { element: self.elements, test, holds: None });
            }
        }
        if self.waiting.is_empty() && !self.capture.is_open() {
            return Ok(());
        }
        let Some(ended) = self.capture.add(token, parser)? else { return Ok(()) };
        while let Some((_, number, test)) = self.waiting.pop_if(|it| it.0 > parser.depth()) {
            if let Some(verdict) =
                number.checked_sub(self.forgotten).and_then(|it| self.verdicts.get_mut(it))
            {
                let holds = Evaluator::new(&self.capture.tree, &[])
                    .passes(&self.tests[test].predicate, ended);
                verdict.holds = Some(holds.map_err(|it| it.at(parser.token_position())));
            }
        }
        Ok(())
    }

    /// None while it is open.
    pub fn verdict(&self, element: u64, test: &Arc<ContentTest>) -> Option<Result<bool>> {
        let mut verdicts = self.verdicts.iter().take_while(|it| it.element <= element);
        let verdict =
            verdicts.find(|it| it.element == element && Arc::ptr_eq(&self.tests[it.test], test))?;
        Some(verdict.holds.as_ref()?.as_ref().copied().map_err(Error::duplicate))
    }

    pub fn forget_before(&mut self, element: u64) {
        while self.verdicts.pop_front_if(|it| it.element < element).is_some() {
            self.forgotten += 1;
        }
    }
}
