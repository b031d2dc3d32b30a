//! The attributes of a start tag.

use std::collections::BTreeMap;

use super::dtd::{AttributeDef, AttributeType, DefaultValue, TokenForm};
use super::parser::Parser;
use crate::chars::{Quoted, collapse, is_name, one_of};
use crate::error::Result;
use crate::limits::Limit;

/// The attributes that a tag gives.
#[derive(Default)]
pub(super) struct Given {
    /// By the index of their definitions.
    declared: BTreeMap<usize, String>,
    /// By name. Only a recovery keeps these.
    undeclared: BTreeMap<String, String>,
}

/// All attributes of an element.
#[derive(Default)]
pub(super) struct Completed {
    pub attributes: Vec<(String, String)>,
    /// Whether a content reference makes the element empty.
    pub is_empty: bool,
    /// The indexes of those that hold IDs, references or entities.
    pub linked: Vec<(usize, TokenForm)>,
}

impl Parser {
    /// A value with or without quotes.
    pub(super) fn attribute_value(&mut self) -> Result<String> {
        if self.is_at_literal() {
            self.attribute_literal()
        } else if let Some(value) = self.loose_value()? {
            Ok(value)
        } else {
            self.token("a value, in quotes unless it is a name token").map(String::from)
        }
    }

    /// Reads the attributes in a start tag of `element`.
    pub(super) fn given_attributes(&mut self, element: usize) -> Result<Given> {
        let mut given = Given::default();
        loop {
            self.input.skip_space();
            if self.input.peek_token().is_empty() {
                if self.input.byte(0) != b'/' && self.skip_junk_in_tag()? {
                    continue;
                }
                return Ok(given);
            }
            let word = self.token("an attribute")?;
            let word = self.fold(word);
            self.input.skip_space();
            let has_name = self.input.eat("=");
            self.input.skip_space();
            let is_in_full = has_name && self.is_at_literal();
            if !is_in_full && !self.input.syntax.shortens_tags {
                return Err(self
                    .input
                    .syntax_error("without SHORTTAG, an attribute needs its name and quotes"));
            }
            let value = if has_name { self.attribute_value()? } else { word.to_string() };

            let element = &self.dtd.elements[element];
            let list = element.attribute_list.map(|list| &self.dtd.attribute_lists[list]);
            let found = list.and_then(|list| {
                Some((
                    list,
                    if has_name {
                        list.named(&word)
                    } else {
                        list.with_token(&word, |it| self.fold(it))
                    }?,
                ))
            });
            let is_repeat = if let Some((list, index)) = found {
                let AttributeDef { name, kind, .. } = &list.definitions[index];
                let kept = self.recovers.then(|| value.clone());
                let value = match self.normalize(value, name, kind) {
                    Ok(value) => value,
                    Err(error) => self.tolerate(error).map(|()| kept.unwrap_or_default())?,
                };
                let is_repeat = given.declared.contains_key(&index);
                given.declared.entry(index).or_insert(value);
                is_repeat
            } else {
                let what = if has_name { "attribute" } else { "attribute with the value" };
                let message = format!("{} has no {what} {}", Quoted(&element.name), Quoted(&word));
                self.breach(message)?;
                let name = if is_name(&word) { word.to_string() } else { format!("_{word}") };
                let is_repeat = given.undeclared.contains_key(&name);
                given.undeclared.entry(name).or_insert(value);
                is_repeat
            };
            if is_repeat {
                self.breach(format!("the attribute {} is given twice", Quoted(&word)))?;
            }
            self.check(Limit::Attributes, given.undeclared.len())?;
        }
    }

    /// A CDATA value stays as it is. Tokens lose their spare spaces, and one from a group gets the
    /// DTD's spelling.
    pub(super) fn normalize(
        &self,
        value: String,
        name: &str,
        kind: &AttributeType,
    ) -> Result<String> {
        let syntax = &self.input.syntax;
        if matches!(kind, AttributeType::Cdata) {
            return Ok(value);
        }
        let tokens = collapse(&value, &[' ']);
        let wanted = match kind {
            AttributeType::OneOf(choices) => match choices.find(&tokens, syntax.folds_names) {
                Some(spelling) => return Ok(spelling.to_string()),
                None => one_of(choices.all().iter().map(|it| Quoted(it))),
            },
            &AttributeType::Tokens { form, is_list } => {
                let fits = |token: &str| match (form, token.as_bytes()) {
                    (_, []) => false,
                    (TokenForm::Number, bytes) => bytes.iter().all(u8::is_ascii_digit),
                    (_, bytes) if !bytes.iter().all(|&byte| syntax.continues_name(byte)) => false,
                    (TokenForm::NameToken, _) => true,
                    (TokenForm::NumberToken, [first, ..]) => first.is_ascii_digit(),
                    (_, [first, ..]) => syntax.starts_name(*first),
                };
                if if is_list { tokens.split(' ').all(fits) } else { fits(&tokens) } {
                    return Ok(tokens);
                }
                let noun = match form {
                    TokenForm::Number => "number",
                    TokenForm::NumberToken => "number token",
                    TokenForm::NameToken => "name token",
                    _ => "name",
                };
                if is_list { format!("a list of {noun}s") } else { format!("a {noun}") }
            }
            AttributeType::Cdata => return Ok(value),
        };
        Err(self.input.invalid(format!(
            "the attribute {} is {}; expected {wanted}",
            Quoted(name),
            Quoted(&value)
        )))
    }

    /// Adds the defaults.
    pub(super) fn complete(&mut self, element: usize, given: Given) -> Result<Completed> {
        let (Given { declared: mut given, undeclared }, mut completed) =
            (given, Completed::default());
        if let Some(list) = self.dtd.elements[element].attribute_list {
            self.add_defaults(element, list, &mut given)?;
            for (index, value) in given {
                let definition = &self.dtd.attribute_lists[list].definitions[index];
                completed.is_empty |= definition.default == DefaultValue::ContentReference;
                if let AttributeType::Tokens {
                    form: form @ (TokenForm::Id | TokenForm::IdRef | TokenForm::Entity),
                    ..
                } = definition.kind
                {
                    completed.linked.push((completed.attributes.len(), form));
                }
                completed.attributes.push((definition.name.to_string(), value));
            }
        }
        completed.attributes.extend(undeclared);
        Ok(completed)
    }

    fn add_defaults(
        &mut self,
        element: usize,
        list: usize,
        given: &mut BTreeMap<usize, String>,
    ) -> Result<()> {
        let mut defaulted = 0;
        for slot in 0..self.dtd.attribute_lists[list].not_implied.len() {
            let index = self.dtd.attribute_lists[list].not_implied[slot];
            let definition = &mut self.dtd.attribute_lists[list].definitions[index];
            let name = Quoted(&definition.name);
            let folds =
                self.input.syntax.folds_names && !matches!(definition.kind, AttributeType::Cdata);
            let complaint = match (&mut definition.default, given.get(&index)) {
                (DefaultValue::Current(current), Some(value)) => {
                    *current = Some(value.clone());
                    continue;
                }
                (DefaultValue::Fixed(fixed), Some(value))
                    if fixed != value && !(folds && fixed.eq_ignore_ascii_case(value)) =>
                {
                    format!("the attribute {name} is {}; expected {}", Quoted(value), Quoted(fixed))
                }
                (_, Some(_)) => continue,
                (
                    DefaultValue::Value(value)
                    | DefaultValue::Fixed(value)
                    | DefaultValue::Current(Some(value)),
                    None,
                ) => {
                    defaulted += definition.name.len() + value.len();
                    given.insert(index, value.clone());
                    continue;
                }
                (_, None) => format!(
                    "{} lacks the required attribute {name}",
                    Quoted(&self.dtd.elements[element].name)
                ),
            };
            self.breach(complaint)?;
        }
        if defaulted > 0 { self.charge(defaulted) } else { Ok(()) }
    }
}
