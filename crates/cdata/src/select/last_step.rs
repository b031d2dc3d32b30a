//! Takes a selector apart, for a job that creates what it does not find.

use super::Selector;
use super::compile::simple_test;
use crate::xpath::{Axis, Expr, NameTest, NodeTest, Path, Start};

#[derive(Clone, Debug)]
pub(crate) struct LastStep {
    /// Chooses what the step starts from.
    pub parents: Selector,
    pub name: String,
    pub is_attribute: bool,
    /// Those that an element has to have, and their values.
    pub attributes: Vec<(String, String)>,
}

impl Selector {
    /// None unless that step names one attribute or child, of a parent that the selector names too.
    pub(crate) fn last_step(&self) -> Option<LastStep> {
        let Expr::Path(Path { start, steps }) = &*self.expr else { return None };
        let (last, before) = steps.split_last()?;
        let NodeTest::Name(NameTest::Exactly(name)) = &last.test else { return None };
        let has_parent = before
            .last()
            .map_or(matches!(start, Start::Filter(..)), |it| it.test != NodeTest::Container);
        let attribute = |predicate| match simple_test(predicate)? {
            (Axis::Attribute, NameTest::Exactly(name), Some(it))
                if it.wants_equal && last.axis == Axis::Child =>
            {
                Some((name, it.value))
            }
            _ => None,
        };
        let attributes = last.predicates.iter().map(attribute).collect::<Option<_>>()?;
        let parents = Expr::Path(Path { start: start.clone(), steps: before.to_vec() });
        (has_parent && matches!(last.axis, Axis::Attribute | Axis::Child)).then(|| LastStep {
            parents: Self::new(&self.source, parents, false),
            name: name.clone(),
            is_attribute: last.axis == Axis::Attribute,
            attributes,
        })
    }
}
