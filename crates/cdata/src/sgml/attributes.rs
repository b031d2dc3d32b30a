//! The attributes of a start tag.

use std::collections::BTreeMap;

use super::dtd::{AttributeType, DefaultValue, EntityKind, ExternalKind, TokenForm};
use super::parser::Parser;
use crate::chars::{Quoted, collapse, one_of};
use crate::error::Result;

/// The values that a tag gives, by the index of their definitions.
pub(super) type Given = BTreeMap<usize, String>;

impl Parser {
    /// A value with or without quotes.
    pub(super) fn attribute_value(&mut self) -> Result<String> {
        if self.is_at_literal() {
            self.attribute_literal()
        } else {
            self.token("a value, in quotes unless it is a name token").map(String::from)
        }
    }

    /// Reads the attributes in a start tag of `element`.
    pub(super) fn given_attributes(&mut self, element: usize) -> Result<Given> {
        let mut given = Given::new();
        loop {
            self.input.skip_space();
            if self.input.peek_token().is_empty() {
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
                Some((list, if has_name { list.named(&word) } else { list.with_token(&word) }?))
            });
            let Some((list, index)) = found else {
                let what = if has_name { "attribute" } else { "attribute with the value" };
                return Err(self.input.invalid(format!(
                    "{} has no {what} {}",
                    Quoted(&element.name),
                    Quoted(&word)
                )));
            };
            let definition = &list.definitions[index];
            if given
                .insert(index, self.normalize(value, &definition.name, &definition.kind)?)
                .is_some()
            {
                return Err(self.input.invalid(format!(
                    "the attribute {} is given twice",
                    Quoted(&definition.name)
                )));
            }
        }
    }

    /// A CDATA value stays as it is. Tokens lose their spare spaces and, but for entities, their case.
    pub(super) fn normalize(
        &self,
        value: String,
        name: &str,
        kind: &AttributeType,
    ) -> Result<String> {
        let syntax = &self.input.syntax;
        let tokens = match kind {
            AttributeType::Cdata => return Ok(value),
            AttributeType::Tokens { form: TokenForm::Entity, .. } if !syntax.folds_entity_names => {
                collapse(&value, &[' ']).into()
            }
            _ => self.fold(collapse(&value, &[' ']).into()),
        };
        let wanted = match kind {
            AttributeType::OneOf(allowed) if allowed.binary_search(&tokens).is_err() => {
                one_of(allowed.iter().map(|it| Quoted(it)))
            }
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
                    return Ok(tokens.into());
                }
                let noun = match form {
                    TokenForm::Number => "number",
                    TokenForm::NumberToken => "number token",
                    TokenForm::NameToken => "name token",
                    _ => "name",
                };
                if is_list { format!("a list of {noun}s") } else { format!("a {noun}") }
            }
            _ => return Ok(tokens.into()),
        };
        Err(self.input.invalid(format!(
            "the attribute {} is {}; expected {wanted}",
            Quoted(name),
            Quoted(&value)
        )))
    }

    /// Adds the defaults, and checks what the values refer to. Also says whether a content
    /// reference makes the element empty.
    pub(super) fn complete(
        &mut self,
        element: usize,
        mut given: Given,
    ) -> Result<(Vec<(String, String)>, bool)> {
        let Some(list) = self.dtd.elements[element].attribute_list else {
            return Ok((Vec::new(), false));
        };
        let mut defaulted = 0;
        for slot in 0..self.dtd.attribute_lists[list].not_implied.len() {
            let index = self.dtd.attribute_lists[list].not_implied[slot];
            let definition = &mut self.dtd.attribute_lists[list].definitions[index];
            let name = Quoted(&definition.name);
            match (&mut definition.default, given.get(&index)) {
                (DefaultValue::Current(current), Some(value)) => *current = Some(value.clone()),
                (DefaultValue::Fixed(fixed), Some(value)) if fixed != value => {
                    return Err(self.input.invalid(format!(
                        "the attribute {name} is {}; expected {}",
                        Quoted(value),
                        Quoted(fixed)
                    )));
                }
                (_, Some(_)) => {}
                (
                    DefaultValue::Value(value)
                    | DefaultValue::Fixed(value)
                    | DefaultValue::Current(Some(value)),
                    None,
                ) => {
                    defaulted += definition.name.len() + value.len();
                    given.insert(index, value.clone());
                }
                (_, None) => {
                    let element = Quoted(&self.dtd.elements[element].name);
                    return Err(self
                        .input
                        .invalid(format!("{element} lacks the required attribute {name}")));
                }
            }
        }
        if defaulted > 0 {
            self.charge(defaulted)?;
        }
        let (mut attributes, mut is_empty) = (Vec::new(), false);
        for (index, value) in given {
            let definition = &self.dtd.attribute_lists[list].definitions[index];
            let name = definition.name.to_string();
            is_empty |= definition.default == DefaultValue::ContentReference;
            if let AttributeType::Tokens { form, .. } = definition.kind {
                value.split(' ').try_for_each(|token| self.follow(token, form))?;
            }
            attributes.push((name, value));
        }
        Ok((attributes, is_empty))
    }

    fn follow(&mut self, token: &str, form: TokenForm) -> Result<()> {
        match form {
            TokenForm::Id if !self.ids.insert(token.to_owned()) => {
                return Err(self.input.invalid(format!("the ID {} is used twice", Quoted(token))));
            }
            TokenForm::Id => drop(self.awaited.remove(token)),
            TokenForm::IdRef if !self.ids.contains(token) && !self.awaited.contains_key(token) => {
                let place = self.input.place();
                self.awaited.insert(token.to_owned(), place);
            }
            TokenForm::Entity => match self
                .dtd
                .entities
                .get(token)
                .or(self.dtd.default_entity.as_ref())
                .map(|it| &it.kind)
            {
                Some(EntityKind::External(_, ExternalKind::Subdocument)) => {
                    return Err(self.input.unsupported("SUBDOC"));
                }
                Some(EntityKind::External(external, ExternalKind::Cdata | ExternalKind::Data)) => {
                    let file = Quoted(
                        external
                            .system
                            .as_deref()
                            .or(external.public.as_deref())
                            .unwrap_or_default(),
                    );
                    self.warn(format!("an attribute names the entity {}, but the XML has no DTD to say that it is {file}", Quoted(token)));
                }
                Some(EntityKind::Cdata(_) | EntityKind::Sdata(_)) => {}
                _ => {
                    return Err(self
                        .input
                        .invalid(format!("{} is not a data entity", Quoted(token))));
                }
            },
            _ => {}
        }
        Ok(())
    }
}
