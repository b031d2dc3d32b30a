//! The markup declarations of a DTD.

use std::sync::Arc;

use super::dtd::{
    AttributeDef, AttributeList, AttributeType, Choices, Content, DefaultValue, Definition, Entity,
    EntityKind, ExternalKind, TokenForm, Word,
};
use super::model::DATA;
use super::parser::Parser;
use crate::chars::{Quoted, with_line_feeds};
use crate::dtd::Replacement;
use crate::dtd::{Kind, Model};
use crate::error::Result;
use crate::limits::Limit;

#[rustfmt::skip]
const TOKEN_TYPES: [(&str, TokenForm, bool); 13] = [
    ("ID", TokenForm::Id, false), ("IDREF", TokenForm::IdRef, false), ("IDREFS", TokenForm::IdRef, true),
    ("ENTITY", TokenForm::Entity, false), ("ENTITIES", TokenForm::Entity, true),
    ("NAME", TokenForm::Name, false), ("NAMES", TokenForm::Name, true),
    ("NMTOKEN", TokenForm::NameToken, false), ("NMTOKENS", TokenForm::NameToken, true),
    ("NUMBER", TokenForm::Number, false), ("NUMBERS", TokenForm::Number, true),
    ("NUTOKEN", TokenForm::NumberToken, false), ("NUTOKENS", TokenForm::NumberToken, true),
];

/// Room for so many saves most lists from growing.
const USUAL_ATTRIBUTES: usize = 24;

/// Each function below gets the `depth` of the entity that its declaration started in, and leaves
/// the separators after what it has read.
impl Parser {
    pub(super) fn declaration(&mut self) -> Result<()> {
        if !self.input.eat("<!") {
            return Err(self.input.unexpected("a declaration"));
        }
        let (depth, mut keyword) = (self.input.depth(), self.name("the keyword of a declaration")?);
        keyword.make_ascii_uppercase();
        self.separators(depth)?;
        match keyword.as_str() {
            "ELEMENT" => self.element_declaration(depth)?,
            "ATTLIST" => self.attribute_list(depth)?,
            "ENTITY" => self.entity_declaration(depth)?,
            "SHORTREF" => self.map_declaration(depth)?,
            "USEMAP" => {
                let name = self.map_name(depth)?;
                for id in self.elements(depth)? {
                    self.dtd.elements[id].map.get_or_insert_with(|| name.clone());
                }
            }
            "NOTATION" => {
                let name = self.name("the name of a notation")?;
                if let Some(name) = self.dtd.notations.replace(name) {
                    return Err(self
                        .input
                        .invalid(format!("the notation {} is declared twice", Quoted(&name))));
                }
                self.skip_parameters(depth, b'>')?;
            }
            _ => {
                return Err(self
                    .input
                    .syntax_error(format!("{} is not a declaration of a DTD", Quoted(&keyword))));
            }
        }
        self.separators(depth)?;
        self.input.expect(">")
    }

    fn skip_parameters(&mut self, depth: usize, closer: u8) -> Result<()> {
        loop {
            self.separators(depth)?;
            match self.input.byte(0) {
                byte if byte == closer => return Ok(()),
                b'"' | b'\'' => drop(self.plain_literal()?),
                b'(' | b')' | b'|' | b',' | b'&' | b'=' => self.input.skip(1),
                _ => drop(self.token(&format!("`{}`", char::from(closer)))?),
            }
        }
    }

    /// Reads the group of name tokens that stands here, and shows each to `take` as it is written.
    fn group(&mut self, depth: usize, mut take: impl FnMut(&mut Self, Word)) -> Result<()> {
        self.input.expect("(")?;
        loop {
            self.group_separators(depth)?;
            let token = self.token("a name")?;
            take(self, token);
            self.group_separators(depth)?;
            match self.input.byte(0) {
                b')' => return self.input.expect(")"),
                b'|' | b',' | b'&' => self.input.take(1),
                _ => return Err(self.input.unexpected("`|` or `)`")),
            };
        }
    }

    /// The ids of one element, or of a group of them.
    fn elements(&mut self, depth: usize) -> Result<Vec<usize>> {
        let mut ids = Vec::new();
        if self.input.byte(0) == b'(' {
            self.group(depth, |parser, name| ids.push(parser.dtd.mention(&parser.fold(name))))?;
        } else {
            let name = self.name("the name of an element")?;
            ids.push(self.dtd.mention(&name));
        }
        self.separators(depth).map(|()| ids)
    }

    fn element_declaration(&mut self, depth: usize) -> Result<()> {
        let ids = self.elements(depth)?;
        if self.input.byte(0).is_ascii_digit() {
            return Err(self.input.unsupported("RANK"));
        }
        let mut omissible = [false; 2];
        for flag in &mut omissible {
            *flag = self.input.eat_keyword("O");
            if !*flag {
                self.input.eat("-");
            }
            self.separators(depth)?;
        }
        let declared = [
            ("CDATA", Content::Cdata),
            ("RCDATA", Content::Rcdata),
            ("EMPTY", Content::Empty),
            ("ANY", Content::Any),
        ];
        let content =
            match declared.into_iter().find(|(keyword, _)| self.input.eat_keyword(keyword)) {
                Some((_, content)) => content,
                None => self.model(depth)?,
            };
        self.separators(depth)?;
        let exclusions = if self.input.eat("-") { self.elements(depth)? } else { Vec::new() };
        let inclusions = if self.input.eat("+") { self.elements(depth)? } else { Vec::new() };
        let [may_omit_start, may_omit_end] =
            omissible.map(|flag| flag && self.input.syntax.omits_tags);
        let definition =
            Arc::new(Definition { may_omit_start, may_omit_end, content, inclusions, exclusions });
        for id in ids {
            if self.dtd.elements[id].definition.replace(Arc::clone(&definition)).is_some() {
                return Err(self.input.invalid(format!(
                    "the element {} is declared twice",
                    Quoted(&self.dtd.elements[id].name)
                )));
            }
        }
        Ok(())
    }

    fn model(&mut self, depth: usize) -> Result<Content> {
        if self.input.byte(0) != b'(' {
            return Err(self.input.unexpected("`CDATA`, `RCDATA`, `EMPTY`, `ANY` or `(`"));
        }
        let (mut model, mut has_data) = (Model::default(), false);
        // Each open group, with its connector once that is known.
        let mut groups: Vec<(usize, Option<Kind>)> = Vec::new();
        loop {
            self.group_separators(depth)?;
            let parent = groups.last().map(|&(group, _)| group);
            let id = match self.input.byte(0) {
                b'(' => {
                    self.input.skip(1);
                    groups.push((model.open(Kind::Sequence, parent), None));
                    self.check(Limit::Depth, groups.len())?;
                    continue;
                }
                b'[' => return Err(self.input.unsupported("DATATAG")),
                b'#' if self.input.eat_reserved("PCDATA") => DATA,
                _ => self
                    .name("the name of an element, `#PCDATA` or `(`")
                    .map(|name| self.dtd.mention(&name))?,
            };
            // A token has ended, and with it perhaps some groups.
            let mut node = model.open(Kind::Leaf(id), parent);
            if id == DATA {
                has_data = true;
                model.set_occurrence(node, b'*');
            }
            loop {
                if let indicator @ (b'?' | b'*' | b'+') = self.input.byte(0) {
                    self.input.skip(1);
                    model.set_occurrence(node, indicator);
                }
                let Some((group, connector)) = groups.last_mut() else {
                    return Ok(Content::Model { model, has_data });
                };
                self.group_separators(depth)?;
                if !self.input.eat(")") {
                    self.connector(connector)?;
                    break;
                }
                model.close(*group, connector.unwrap_or(Kind::Sequence));
                node = *group;
                groups.pop();
            }
        }
    }

    fn connector(&mut self, known: &mut Option<Kind>) -> Result<()> {
        let kind = match self.input.byte(0) {
            b',' => Kind::Sequence,
            b'|' => Kind::Choice,
            b'&' => Kind::All,
            _ => return Err(self.input.unexpected("`,`, `|`, `&` or `)`")),
        };
        self.input.skip(1);
        if *known.get_or_insert(kind) == kind {
            Ok(())
        } else {
            Err(self.input.syntax_error("one group has only one kind of connector"))
        }
    }

    fn attribute_list(&mut self, depth: usize) -> Result<()> {
        let is_of_notation = self.input.eat_reserved("NOTATION");
        self.separators(depth)?;
        let ids = self.elements(depth)?;
        let mut list = AttributeList::default();
        list.definitions.reserve(USUAL_ATTRIBUTES);
        while self.input.byte(0) != b'>' {
            let definition = self.remembered_definition(depth)?;
            self.separators(depth)?;
            if let Some(again) = list.add(definition).filter(|_| !self.input.syntax.is_web) {
                return Err(self
                    .input
                    .invalid(format!("the attribute {} is declared twice", Quoted(&again.name))));
            }
            self.check(Limit::Attributes, list.definitions.len())?;
        }
        list.definitions.shrink_to_fit();
        let index = self.dtd.attribute_lists.len();
        self.dtd.attribute_lists.push(list);
        for id in ids.into_iter().filter(|_| !is_of_notation) {
            let Some(earlier) = self.dtd.elements[id].attribute_list.replace(index) else {
                continue;
            };
            if !self.input.syntax.is_web {
                return Err(self.input.invalid(format!(
                    "the element {} has two attribute lists",
                    Quoted(&self.dtd.elements[id].name)
                )));
            }
            let mut merged = self.dtd.attribute_lists[earlier].clone();
            self.dtd.attribute_lists[index]
                .definitions
                .iter()
                .for_each(|definition| drop(merged.add(definition.clone())));
            let copied: usize = merged.definitions.iter().map(|it| 1 + it.tokens().len()).sum();
            self.charge(size_of::<AttributeDef>() * copied)?;
            self.dtd.elements[id].attribute_list = Some(self.dtd.attribute_lists.len());
            self.dtd.attribute_lists.push(merged);
        }
        Ok(())
    }

    fn remembered_definition(&mut self, depth: usize) -> Result<AttributeDef> {
        let Some(start) = self.input.place_in_entity() else {
            return self.attribute_definition(depth);
        };
        if let Some((definition, end)) = self.dtd.known_attributes.get(&start) {
            self.input.go_to(*end);
            return Ok(definition.clone());
        }
        let before = (self.input.exits, self.budget.spent());
        let definition = self.attribute_definition(depth)?;
        // What has left the entity may read otherwise next time, and what was charged must be again.
        if (self.input.exits, self.budget.spent()) == before {
            self.dtd.known_attributes.insert(start, (definition.clone(), self.input.mark()));
        }
        Ok(definition)
    }

    /// It alone reads no separators after its end.
    fn attribute_definition(&mut self, depth: usize) -> Result<AttributeDef> {
        let name = self.name("the name of an attribute, or `>`")?;
        self.separators(depth)?;
        let kind = if self.input.eat_keyword("CDATA") {
            AttributeType::Cdata
        } else if self.input.byte(0) == b'(' || self.input.eat_keyword("NOTATION") {
            self.separators(depth)?;
            let mut tokens = Vec::new();
            self.group(depth, |_, token| tokens.push(token))?;
            AttributeType::OneOf(Choices::new(tokens))
        } else {
            let found =
                TOKEN_TYPES.into_iter().find(|(keyword, ..)| self.input.eat_keyword(keyword));
            let (_, form, is_list) =
                found.ok_or_else(|| self.input.unexpected("the type of the attribute"))?;
            AttributeType::Tokens { form, is_list }
        };
        self.separators(depth)?;
        let reserved = [
            ("IMPLIED", DefaultValue::Implied),
            ("REQUIRED", DefaultValue::Required),
            ("CONREF", DefaultValue::ContentReference),
            ("CURRENT", DefaultValue::Current(None)),
        ];
        let default =
            match reserved.into_iter().find(|(keyword, _)| self.input.eat_reserved(keyword)) {
                Some((_, default)) => default,
                None => {
                    let is_fixed = self.input.eat_reserved("FIXED");
                    self.separators(depth)?;
                    let value = self
                        .attribute_value()
                        .and_then(|value| self.normalize(value, &name, &kind))?;
                    if is_fixed { DefaultValue::Fixed(value) } else { DefaultValue::Value(value) }
                }
            };
        Ok(AttributeDef { name, kind, default })
    }

    fn entity_declaration(&mut self, depth: usize) -> Result<()> {
        let is_parameter = self.input.eat("%");
        self.separators(depth)?;
        let is_default = !is_parameter && self.input.eat_reserved("DEFAULT");
        let name = if is_default { "#DEFAULT".into() } else { self.entity_name()? };
        self.separators(depth)?;
        let entity =
            Arc::new(Entity { name: name.clone(), is_parameter, kind: self.entity_text(depth)? });
        match (is_default, is_parameter) {
            (true, _) => self.dtd.default_entity.get_or_insert(entity),
            (_, true) => self.dtd.parameters.entry(name).or_insert(entity),
            _ => self.dtd.entities.entry(name).or_insert(entity),
        };
        Ok(())
    }

    fn entity_text(&mut self, depth: usize) -> Result<EntityKind> {
        if self.is_at_literal() {
            return Ok(EntityKind::Text(Replacement::internal(&self.parameter_literal()?)));
        }
        if let Some(external) = self.external_id(depth)? {
            return Ok(EntityKind::External(external.into(), self.external_kind(depth)?));
        }
        let mut keyword = self.name("a literal, a keyword or an external identifier")?;
        keyword.make_ascii_uppercase();
        self.separators(depth)?;
        let text = self.parameter_literal()?;
        let bracketed = |opener: &str, closer: &str| {
            EntityKind::Text(Replacement::internal(&[opener, &text, closer].concat()))
        };
        Ok(match keyword.as_str() {
            "CDATA" => EntityKind::Cdata(text),
            "SDATA" => EntityKind::Sdata(text.into()),
            "PI" => EntityKind::Instruction(with_line_feeds(&text)),
            "STARTTAG" => bracketed("<", ">"),
            "ENDTAG" => bracketed("</", ">"),
            "MS" => bracketed("<![", "]]>"),
            "MD" => bracketed("<!", ">"),
            _ => {
                return Err(self
                    .input
                    .syntax_error(format!("{} is not a kind of entity", Quoted(&keyword))));
            }
        })
    }

    fn external_kind(&mut self, depth: usize) -> Result<ExternalKind> {
        if self.input.eat_keyword("SUBDOC") {
            return Ok(ExternalKind::Subdocument);
        }
        let kinds = [
            ("CDATA", ExternalKind::Cdata),
            ("NDATA", ExternalKind::Data),
            ("SDATA", ExternalKind::Data),
        ];
        let Some((_, kind)) =
            kinds.into_iter().find(|(keyword, _)| self.input.eat_keyword(keyword))
        else {
            return Ok(ExternalKind::Text);
        };
        self.separators(depth)?;
        let notation = self.name("the name of a notation")?;
        self.dtd.used_notations.push((notation, self.input.place()));
        self.separators(depth)?;
        if self.input.eat("[") {
            self.skip_parameters(depth, b']')?;
            self.input.skip(1);
        }
        Ok(kind)
    }
}
