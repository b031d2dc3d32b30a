//! The core function library (§4).

use std::borrow::Cow;
use std::collections::HashMap;

use super::evaluate::{Context, Evaluator};
use super::syntax::{Expr, Function, Type};
use super::value::{Value, parse_number};
use crate::chars::{SPACE, collapse};
use crate::dtd::AttributeType;
use crate::error::Result;
use crate::parse::split_name;
use crate::tree::{Item, NodeKind};

pub(crate) struct Signature {
    pub(super) name: &'static str,
    pub(super) function: Function,
    /// The least and the most.
    pub(super) arguments: (usize, usize),
    pub(super) takes_nodes: bool,
    pub(super) result: Type,
}

const fn plain(
    name: &'static str,
    function: Function,
    least: usize,
    most: usize,
    result: Type,
) -> Signature {
    Signature { name, function, arguments: (least, most), takes_nodes: false, result }
}

const fn of_nodes(name: &'static str, function: Function, least: usize, result: Type) -> Signature {
    Signature { takes_nodes: true, ..plain(name, function, least, 1, result) }
}

/// In the order of [`Function`].
pub(super) static SIGNATURES: [Signature; 27] = [
    plain("boolean", Function::Boolean, 1, 1, Type::Boolean),
    plain("ceiling", Function::Ceiling, 1, 1, Type::Number),
    plain("concat", Function::Concat, 2, usize::MAX, Type::String),
    plain("contains", Function::Contains, 2, 2, Type::Boolean),
    of_nodes("count", Function::Count, 1, Type::Number),
    plain("false", Function::False, 0, 0, Type::Boolean),
    plain("floor", Function::Floor, 1, 1, Type::Number),
    plain("id", Function::Id, 1, 1, Type::Nodes),
    plain("lang", Function::Lang, 1, 1, Type::Boolean),
    plain("last", Function::Last, 0, 0, Type::Number),
    of_nodes("local-name", Function::LocalName, 0, Type::String),
    of_nodes("name", Function::Name, 0, Type::String),
    of_nodes("namespace-uri", Function::NamespaceUri, 0, Type::String),
    plain("normalize-space", Function::NormalizeSpace, 0, 1, Type::String),
    plain("not", Function::Not, 1, 1, Type::Boolean),
    plain("number", Function::Number, 0, 1, Type::Number),
    plain("position", Function::Position, 0, 0, Type::Number),
    plain("round", Function::Round, 1, 1, Type::Number),
    plain("starts-with", Function::StartsWith, 2, 2, Type::Boolean),
    plain("string", Function::String, 0, 1, Type::String),
    plain("string-length", Function::StringLength, 0, 1, Type::Number),
    plain("substring", Function::Substring, 2, 3, Type::String),
    plain("substring-after", Function::SubstringAfter, 2, 2, Type::String),
    plain("substring-before", Function::SubstringBefore, 2, 2, Type::String),
    of_nodes("sum", Function::Sum, 1, Type::Number),
    plain("translate", Function::Translate, 3, 3, Type::String),
    plain("true", Function::True, 0, 0, Type::Boolean),
];

impl Function {
    pub fn signature(self) -> &'static Signature {
        &SIGNATURES[self as usize]
    }
}

impl<'t> Evaluator<'t> {
    pub(super) fn call(
        &self,
        function: Function,
        arguments: &'t [Expr],
        context: Context,
    ) -> Result<Value<'t>> {
        use Value::{Boolean, Number, String};
        let tree = self.tree;
        // An argument that is left out is the context.
        let string = |index: usize| {
            arguments
                .get(index)
                .map_or_else(|| tree.value(context.item), |it| self.string(it, context))
        };
        let number = |index: usize| self.value(&arguments[index], context)?.to_number(tree);
        let node =
            || arguments.first().map_or(Ok(Some(context.item)), |it| self.first(it, context));
        Ok(match function {
            Function::Last => Number(context.size as f64),
            Function::Position => Number(context.position as f64),
            Function::Count => Number(self.nodes(&arguments[0], context)?.len() as f64),
            Function::Id => self.id(self.value(&arguments[0], context)?)?,
            Function::Name => String(node()?.map_or("", |it| tree.name(it)).into()),
            Function::LocalName => {
                String(node()?.map_or("", |it| split_name(tree.name(it)).1).into())
            }
            Function::NamespaceUri => {
                String(node()?.and_then(|it| tree.namespace(it)).unwrap_or_default())
            }
            Function::String => String(string(0)?),
            Function::Concat => String(
                (0..arguments.len()).map(string).collect::<Result<Vec<_>>>()?.concat().into(),
            ),
            Function::StartsWith => Boolean(string(0)?.starts_with(&*string(1)?)),
            Function::Contains => Boolean(string(0)?.contains(&*string(1)?)),
            Function::SubstringBefore => {
                String(string(0)?.split_once(&*string(1)?).map_or("", |it| it.0).to_owned().into())
            }
            Function::SubstringAfter => {
                String(string(0)?.split_once(&*string(1)?).map_or("", |it| it.1).to_owned().into())
            }
            Function::Substring => {
                let start = round(number(1)?);
                let end =
                    if arguments.len() > 2 { start + round(number(2)?) } else { f64::INFINITY };
                let is_inside = |it: &(char, u32)| (start..end).contains(&it.1.into());
                String(string(0)?.chars().zip(1..).filter(is_inside).map(|it| it.0).collect())
            }
            Function::StringLength => Number(string(0)?.chars().count() as f64),
            Function::NormalizeSpace => String(collapse(&string(0)?, &SPACE).into()),
            Function::Translate => String(translate(&string(0)?, &string(1)?, &string(2)?).into()),
            Function::Boolean => Boolean(self.holds(&arguments[0], context)?),
            Function::Not => Boolean(!self.holds(&arguments[0], context)?),
            Function::True => Boolean(true),
            Function::False => Boolean(false),
            Function::Lang => Boolean(self.is_in_language(context.item, &string(0)?)),
            Function::Number if arguments.is_empty() => Number(parse_number(&string(0)?)),
            Function::Number => Number(number(0)?),
            Function::Sum => {
                let nodes = self.nodes(&arguments[0], context)?;
                Number(
                    nodes.iter().try_fold(0.0, |sum, it| {
                        tree.value(*it).map(|it| sum + parse_number(&it))
                    })?,
                )
            }
            Function::Floor => Number(number(0)?.floor()),
            Function::Ceiling => Number(number(0)?.ceil()),
            Function::Round => Number(round(number(0)?)),
        })
    }

    fn is_in_language(&self, item: Item, wanted: &str) -> bool {
        let mut around = [item].into_iter().chain(self.tree.ancestors(item));
        around.find_map(|it| self.tree.attribute(it, "xml:lang")).is_some_and(|language| {
            let parts = language.split_at_checked(wanted.len());
            parts.is_some_and(|(own, rest)| {
                own.eq_ignore_ascii_case(wanted) && (rest.is_empty() || rest.starts_with('-'))
            })
        })
    }

    fn id(&self, names: Value<'t>) -> Result<Value<'t>> {
        let lists = match names {
            Value::Nodes(nodes) => {
                nodes.iter().map(|it| self.tree.value(*it)).collect::<Result<_>>()?
            }
            other => vec![other.into_string(self.tree)?],
        };
        let ids = self.ids.get_or_init(|| self.all_ids());
        let names = lists.iter().flat_map(|it| it.split(SPACE));
        Ok(Value::Nodes(self.sorted(names.filter_map(|it| ids.get(it).copied()).collect()).into()))
    }

    /// The first element with each value of `xml:id`, or of an attribute that the DTD calls an ID.
    fn all_ids(&self) -> HashMap<Cow<'t, str>, Item> {
        let (tree, mut ids) = (self.tree, HashMap::new());
        for element in
            tree.descendants(Item::DOCUMENT, false).filter(|it| tree.kind(*it) == NodeKind::Element)
        {
            let declared = tree.dtd().element(tree.name(element));
            let is_declared = |name| {
                declared
                    .and_then(|it| it.attribute(name))
                    .is_some_and(|it| it.1.kind == AttributeType::Id)
            };
            for attribute in
                tree.attributes(element).filter(|it| it.name == "xml:id" || is_declared(it.name))
            {
                ids.entry(tree.attribute_value(element.node, &attribute).0).or_insert(element);
            }
        }
        ids
    }
}

/// A half goes up, and a zero keeps the sign.
fn round(number: f64) -> f64 {
    let floor = number.floor();
    (floor + f64::from(number - floor >= 0.5)).copysign(number)
}

fn translate(text: &str, from: &str, to: &str) -> String {
    let translated =
        |c| from.chars().position(|it| it == c).map_or(Some(c), |it| to.chars().nth(it));
    text.chars().filter_map(translated).collect()
}
