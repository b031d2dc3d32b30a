//! The four types, and how one becomes another (§4.2 to §4.4).

use std::borrow::Cow;
use std::rc::Rc;

use crate::chars::SPACE;
use crate::error::Result;
use crate::tree::{Item, Tree};

#[derive(Clone, Debug)]
pub(crate) enum Value<'t> {
    /// In the order of the document.
    Nodes(Rc<Vec<Item>>),
    Boolean(bool),
    Number(f64),
    String(Cow<'t, str>),
}

impl<'t> Value<'t> {
    pub fn to_boolean(&self) -> bool {
        match self {
            Self::Nodes(nodes) => !nodes.is_empty(),
            Self::Boolean(value) => *value,
            Self::Number(number) => *number != 0.0 && !number.is_nan(),
            Self::String(text) => !text.is_empty(),
        }
    }

    pub fn into_string(self, tree: &'t Tree) -> Result<Cow<'t, str>> {
        Ok(match self {
            Self::Nodes(nodes) => nodes.first().map_or(Ok("".into()), |it| tree.value(*it))?,
            Self::Boolean(value) => if value { "true" } else { "false" }.into(),
            Self::Number(number) => number_to_string(number).into(),
            Self::String(text) => text,
        })
    }

    pub fn to_number(&self, tree: &Tree) -> Result<f64> {
        Ok(match self {
            Self::Nodes(nodes) => nodes
                .first()
                .map_or(Ok(f64::NAN), |it| tree.value(*it).map(|it| parse_number(&it)))?,
            Self::Boolean(value) => f64::from(*value),
            Self::Number(number) => *number,
            Self::String(text) => parse_number(text),
        })
    }
}

/// It has no `+`, no exponent and no name such as `inf`.
pub(super) fn parse_number(text: &str) -> f64 {
    let text = text.trim_matches(SPACE);
    let is_plain =
        text.strip_prefix('-').unwrap_or(text).bytes().all(|it| it.is_ascii_digit() || it == b'.');
    is_plain.then(|| text.parse().ok()).flatten().unwrap_or(f64::NAN)
}

/// With as few digits as tell it from all others, and no exponent.
fn number_to_string(number: f64) -> String {
    match number {
        f64::INFINITY => "Infinity".to_owned(),
        f64::NEG_INFINITY => "-Infinity".to_owned(),
        0.0 => "0".to_owned(),
        _ => number.to_string(),
    }
}
