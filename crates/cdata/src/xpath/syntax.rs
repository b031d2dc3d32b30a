//! What an expression is made of.

use crate::parse::{declares_namespace, split_name};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Literal(String),
    Number(f64),
    Variable(String),
    Call(Function, Vec<Expr>),
    /// Operators of one precedence, from left to right. As a list, a long one is not deep.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Union(Vec<Expr>),
    Path(Path),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Path {
    pub start: Start,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Start {
    Root,
    Context,
    /// `@name` at the top. Its first step goes anywhere, and is left out at an element.
    Attribute,
    /// An expression's nodes, and predicates for all of them together.
    Filter(Box<Expr>, Vec<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Step {
    pub axis: Axis,
    pub test: NodeTest,
    pub predicates: Vec<Expr>,
    /// How many of those come before the first that depends on a position.
    pub unpositioned: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axis {
    Ancestor,
    AncestorOrSelf,
    Attribute,
    Child,
    Descendant,
    DescendantOrSelf,
    Following,
    FollowingSibling,
    Namespace,
    Parent,
    Preceding,
    PrecedingSibling,
    Itself,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum NodeTest {
    Name(NameTest),
    Node,
    /// The `node()` of `//`, where the next step has no use for text.
    Container,
    Text,
    Comment,
    Instruction(Option<String>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum NameTest {
    /// As it is written.
    Exactly(String),
    /// `*` has the empty prefix, and `wp:*` has `wp:`.
    Prefixed(String),
    /// With any prefix, or none.
    Local(String),
    /// A namespace, and a local name unless any will do.
    Expanded(String, Option<String>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Boolean,
    Ceiling,
    Concat,
    Contains,
    Count,
    False,
    Floor,
    Id,
    Lang,
    Last,
    LocalName,
    Name,
    NamespaceUri,
    NormalizeSpace,
    Not,
    Number,
    Position,
    Round,
    StartsWith,
    String,
    StringLength,
    Substring,
    SubstringAfter,
    SubstringBefore,
    Sum,
    Translate,
    True,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Nodes,
    Boolean,
    Number,
    String,
}

impl NameTest {
    /// As far as the name tells, which is not enough for a namespace.
    #[inline]
    pub fn accepts(&self, name: &str) -> bool {
        match self {
            Self::Exactly(wanted) => name == wanted,
            Self::Prefixed(prefix) => name.starts_with(prefix),
            Self::Local(local) | Self::Expanded(_, Some(local)) => split_name(name).1 == local,
            Self::Expanded(_, None) => true,
        }
    }

    /// As in XPath, a wildcard passes over namespace declarations.
    #[inline]
    pub fn accepts_attribute(&self, name: &str) -> bool {
        let names_prefix = matches!(self, Self::Exactly(it) | Self::Prefixed(it) if !it.is_empty());
        self.accepts(name) && (names_prefix || !declares_namespace(name))
    }
}

impl Axis {
    pub fn is_reverse(self) -> bool {
        matches!(
            self,
            Self::Ancestor | Self::AncestorOrSelf | Self::Preceding | Self::PrecedingSibling
        )
    }
}

impl Step {
    pub fn new(axis: Axis, test: NodeTest, predicates: Vec<Expr>) -> Self {
        let unpositioned = predicates.iter().take_while(|it| !it.is_positional()).count();
        Self { axis, test, predicates, unpositioned }
    }

    pub fn is_positional(&self) -> bool {
        self.unpositioned < self.predicates.len()
    }
}

impl Expr {
    /// None for a variable.
    pub fn kind(&self) -> Option<Type> {
        Some(match self {
            Self::Literal(_) => Type::String,
            Self::Number(_) => Type::Number,
            Self::Variable(_) => return None,
            Self::Call(function, _) => function.signature().result,
            Self::Chain(_, rest) if rest.iter().all(|it| it.0.is_arithmetic()) => Type::Number,
            Self::Chain(..) => Type::Boolean,
            Self::Union(_) | Self::Path(_) => Type::Nodes,
        })
    }

    /// Whether it depends on the position, as a predicate.
    pub fn is_positional(&self) -> bool {
        let is_call = |it: &Self| matches!(it, Self::Call(Function::Position | Function::Last, _));
        matches!(self.kind(), None | Some(Type::Number)) || self.any_in_context(&is_call)
    }

    /// Whether `holds` for it, or for a part that has the same context.
    pub fn any_in_context(&self, holds: &dyn Fn(&Self) -> bool) -> bool {
        let any = |it: &Self| it.any_in_context(holds);
        holds(self)
            || match self {
                Self::Call(_, parts) | Self::Union(parts) => parts.iter().any(any),
                Self::Chain(first, rest) => any(first) || rest.iter().any(|it| any(&it.1)),
                Self::Path(Path { start: Start::Filter(inner, _), .. }) => any(inner),
                _ => false,
            }
    }

    /// The same for all its parts, with those in predicates.
    pub fn any(&self, holds: &dyn Fn(&Self) -> bool) -> bool {
        self.any_in_context(&|part| {
            let Self::Path(Path { start, steps }) = part else { return holds(part) };
            let own = if let Start::Filter(_, predicates) = start { &predicates[..] } else { &[] };
            holds(part)
                || own
                    .iter()
                    .chain(steps.iter().flat_map(|it| &it.predicates))
                    .any(|it| it.any(holds))
        })
    }

    /// Whether its value is the same in every context.
    pub fn is_absolute(&self) -> bool {
        !self.any_in_context(&|part| match part {
            Self::Path(path) => matches!(path.start, Start::Context | Start::Attribute),
            Self::Call(function, arguments) => arguments.is_empty() || *function == Function::Lang,
            _ => false,
        })
    }

    /// Its one step, if it is a path from the context that has no more, and no predicate.
    #[inline]
    pub fn as_plain_step(&self) -> Option<&Step> {
        match self {
            Self::Path(Path { start: Start::Context, steps }) if let [step] = &steps[..] => {
                step.predicates.is_empty().then_some(step)
            }
            _ => None,
        }
    }
}

impl Operator {
    pub fn is_arithmetic(self) -> bool {
        matches!(self, Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::Modulo)
    }
}
