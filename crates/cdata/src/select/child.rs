//! Decides tests such as `item[status='draft']` from the tokens that follow the start tag.

use std::collections::VecDeque;

use super::Comparison;
use crate::xpath::NameTest;

/// As in XPath, it holds if any child passes, and a child's text includes that of its descendants.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ChildTest {
    pub(super) parent: NameTest,
    pub(super) child: NameTest,
    pub(super) comparison: Option<Comparison>,
}

impl ChildTest {
    pub fn is_for(&self, element: &str) -> bool {
        self.parent.accepts(element)
    }
}

/// One test of one element.
struct Verdict {
    element: u64,
    test: usize,
    holds: Option<bool>,
}

/// A verdict that waits for the end of an open element.
#[derive(Clone, Copy)]
struct Waiting {
    depth: usize,
    /// Its number among all verdicts so far.
    verdict: usize,
    test: usize,
    /// For a child, the bytes of its text so far, which equal the start of the value.
    matched: usize,
}

/// Tests every element whose name asks for it, in one pass. Elements are numbered from 1.
#[derive(Default)]
pub(crate) struct Examiner {
    tests: Vec<ChildTest>,
    elements: u64,
    depth: usize,
    verdicts: VecDeque<Verdict>,
    forgotten: usize,
    parents: Vec<Waiting>,
    children: Vec<Waiting>,
}

impl Examiner {
    pub fn new<'t>(tests: impl IntoIterator<Item = &'t ChildTest>) -> Self {
        Self { tests: tests.into_iter().cloned().collect(), ..Self::default() }
    }

    pub fn has_tests(&self) -> bool {
        !self.tests.is_empty()
    }

    pub fn start(&mut self, name: &str) {
        let first = self.parents.partition_point(|it| it.depth < self.depth);
        (self.elements, self.depth) = (self.elements + 1, self.depth + 1);
        for index in first..self.parents.len() {
            let parent = self.parents[index];
            match &self.tests[parent.test] {
                test if !test.child.accepts(name) => {}
                ChildTest { comparison: None, .. } => self.decide(parent, true),
                _ => self.children.push(Waiting { depth: self.depth, ..parent }),
            }
        }
        for test in (0..self.tests.len()).filter(|&it| self.tests[it].is_for(name)) {
            let verdict = self.forgotten + self.verdicts.len();
            self.parents.push(Waiting { depth: self.depth, verdict, test, matched: 0 });
            self.verdicts.push_back(Verdict { element: self.elements, test, holds: None });
        }
    }

    /// Whether the text that comes next matters.
    pub fn is_comparing(&self) -> bool {
        !self.children.is_empty()
    }

    pub fn text(&mut self, text: &str) {
        let mut children = std::mem::take(&mut self.children);
        children.retain_mut(|child| {
            let is_alike = self.rest_of_value(*child).starts_with(text);
            if is_alike {
                child.matched += text.len()
            } else {
                self.conclude(*child, false)
            }
            is_alike
        });
        self.children = children;
    }

    pub fn end(&mut self) {
        while let Some(child) = self.children.pop_if(|it| it.depth == self.depth) {
            self.conclude(child, self.rest_of_value(child).is_empty());
        }
        while let Some(parent) = self.parents.pop_if(|it| it.depth == self.depth) {
            self.decide(parent, false);
        }
        self.depth = self.depth.saturating_sub(1);
    }

    /// None while it is open.
    pub fn verdict(&self, element: u64, test: &ChildTest) -> Option<bool> {
        let mut verdicts = self.verdicts.iter().take_while(|it| it.element <= element);
        verdicts.find(|it| it.element == element && self.tests[it.test] == *test)?.holds
    }

    /// The bytes that its verdicts take.
    pub fn size(&self) -> usize {
        self.verdicts.len() * size_of::<Verdict>()
    }

    pub fn forget_before(&mut self, element: u64) {
        while self.verdicts.pop_front_if(|it| it.element < element).is_some() {
            self.forgotten += 1;
        }
    }

    fn rest_of_value(&self, child: Waiting) -> &str {
        self.tests[child.test].comparison.as_ref().map_or("", |it| &it.value[child.matched..])
    }

    fn conclude(&mut self, child: Waiting, is_equal: bool) {
        if self.tests[child.test].comparison.as_ref().is_some_and(|it| it.wants_equal == is_equal) {
            self.decide(child, true);
        }
    }

    /// The first decision stands.
    fn decide(&mut self, waiting: Waiting, holds: bool) {
        let index = waiting.verdict.checked_sub(self.forgotten);
        if let Some(verdict) = index.and_then(|it| self.verdicts.get_mut(it)) {
            verdict.holds.get_or_insert(holds);
        }
    }
}
