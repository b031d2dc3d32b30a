//! One field of a record, and where its values are found.

use crate::error::Result;
use crate::select::Selector;
use crate::xpath::{self, Axis, Expr, Function, NodeTest, Path, Start};

#[derive(Clone, Debug)]
pub(super) struct Field {
    pub name: String,
    pub selector: Selector,
    pub source: Source,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// The text of the match itself.
    Own,
    /// What a matcher finds inside it.
    Inside,
    /// Its start tag, and those around it.
    OpenTags,
    Tree,
}

impl Field {
    pub fn new(name: String, source: &str) -> Result<Self> {
        let mut expr = xpath::parse(source)?;
        start_inside(&mut expr);
        let selector = Selector::new(source, expr, true);
        let source = match selector.expr.as_plain_step() {
            Some(step) if step.axis == Axis::Itself && step.test == NodeTest::Node => Source::Own,
            _ if selector.needs_no_tree() => Source::Inside,
            _ if !selector.expr.any(&needs_more_than_open_tags) => Source::OpenTags,
            _ => Source::Tree,
        };
        Ok(Self { name, selector, source })
    }
}

/// A field that starts with `//` is anywhere inside the match.
fn start_inside(expr: &mut Expr) {
    let paths = if let Expr::Union(paths) = expr { paths } else { std::slice::from_mut(expr) };
    for path in paths {
        if let Expr::Path(Path { start: start @ Start::Root, steps }) = path
            && steps
                .first()
                .is_some_and(|it| matches!(it.axis, Axis::Descendant | Axis::DescendantOrSelf))
        {
            *start = Start::Context;
        }
    }
}

fn needs_more_than_open_tags(part: &Expr) -> bool {
    use Axis::{Ancestor, AncestorOrSelf, Attribute, Child, Itself, Parent};
    use Function::{Id, NormalizeSpace, Number, String, StringLength};
    match part {
        Expr::Path(Path { start, steps }) => {
            let outward = match (start, &steps[..]) {
                (Start::Root, [root, rest @ ..])
                    if root.axis == Child && matches!(root.test, NodeTest::Name(_)) =>
                {
                    rest
                }
                (Start::Attribute, [_, rest @ ..]) => rest,
                _ => steps,
            };
            let is_outward = outward.iter().all(|it| {
                matches!(it.axis, Ancestor | AncestorOrSelf | Attribute | Itself | Parent)
            });
            !is_outward || outward.last().is_none_or(|it| it.axis != Attribute)
        }
        Expr::Call(NormalizeSpace | Number | String | StringLength, arguments) => {
            arguments.is_empty()
        }
        Expr::Call(function, _) => *function == Id,
        _ => false,
    }
}
