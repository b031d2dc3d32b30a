//! Attribute-list declarations.

use std::sync::Arc;

use super::{DtdParser, Pending};
use crate::chars::{Quoted, collapse, leading_name};
use crate::dtd::{AttributeDef, AttributeType, DefaultValue, Normalizer, Region, undeclared};
use crate::token::Lex;

impl DtdParser<'_> {
    /// \[52\] `AttlistDecl`, after its keyword and up to its `>`.
    pub(super) fn attribute_list(&mut self) -> Lex<()> {
        let is_external = !self.outer.is_empty();
        self.require_space()?;
        let element = self.qualified_name("the name of an element")?;
        while self.space()? && !self.rest().starts_with('>') {
            let name = self.qualified_name("the name of an attribute, or `>`")?;
            self.require_space()?;
            let kind = self.attribute_type()?;
            self.require_space()?;
            let required = self.eat("#REQUIRED");
            let default = if required || self.eat("#IMPLIED") {
                None
            } else {
                Some(self.default_value(&kind)?)
            };
            let definition = AttributeDef { name, kind, default, required, is_external };
            self.check_default(&definition);
            if self.is_processing() {
                self.define(&element, definition);
            }
        }
        Ok(())
    }

    /// \[54\] `AttType`
    fn attribute_type(&mut self) -> Lex<AttributeType> {
        let keyword = leading_name(self.rest());
        let len = keyword.len();
        let kind = match keyword {
            "CDATA" => AttributeType::Cdata,
            "ID" => AttributeType::Id,
            "IDREF" => AttributeType::IdRef,
            "IDREFS" => AttributeType::IdRefs,
            "ENTITY" => AttributeType::Entity,
            "ENTITIES" => AttributeType::Entities,
            "NMTOKEN" => AttributeType::Token,
            "NMTOKENS" => AttributeType::Tokens,
            "NOTATION" => {
                self.frame.at += len;
                self.require_space()?;
                return self.alternatives(Self::plain_name).map(AttributeType::Notation);
            }
            "" => return self.alternatives(Self::name_token).map(AttributeType::Enumeration),
            _ => {
                return Err(
                    self.fault(format!("{} is not an attribute type of XML", Quoted(keyword)))
                );
            }
        };
        self.frame.at += len;
        Ok(kind)
    }

    /// \[58\] `NotationType` and \[59\] `Enumeration`
    fn alternatives(&mut self, word: fn(&mut Self, &str) -> Lex<String>) -> Lex<Vec<String>> {
        self.expect("(")?;
        let mut names = Vec::new();
        loop {
            self.space()?;
            names.push(word(self, "a name")?);
            self.space()?;
            if self.eat(")") {
                return Ok(self.sorted_set(names));
            }
            if !self.eat("|") {
                return Err(self.unexpected("`|` or `)`"));
            }
        }
    }

    /// The value in a \[60\] `DefaultDecl`.
    fn default_value(&mut self, kind: &AttributeType) -> Lex<DefaultValue> {
        let fixed = self.eat("#FIXED");
        if fixed {
            self.require_space()?;
        }
        let span = self.literal("`#REQUIRED`, `#IMPLIED`, `#FIXED` or a quoted default")?;
        self.mark_region(span, Region::Value);
        let source = Arc::clone(&self.frame.source.text);
        let is_source = self.outer.is_empty();
        let mut normalizer =
            Normalizer { dtd: &self.dtd, expander: self.expander, is_source, is_default: true };
        let mut text = String::new();
        let missing = normalizer.normalize(span.of(&source), span.start, &mut text)?;
        match &missing {
            Some(name) if is_source => self.defer(Pending::Undeclared, undeclared(name, 0).message),
            Some(name) => self.violation(undeclared(name, 0).message),
            None => {}
        }
        if *kind != AttributeType::Cdata {
            text = collapse(&text, &[' ']);
        }
        Ok(DefaultValue { text, fixed, has_unloaded: missing.is_some() })
    }

    /// VC: ID Attribute Default, Attribute Default Value Syntactically Correct
    fn check_default(&mut self, definition: &AttributeDef) {
        let Some(default) = &definition.default else { return };
        let name = Quoted(&definition.name);
        if definition.kind == AttributeType::Id {
            self.violation(format!("the ID attribute {name} must be `#IMPLIED` or `#REQUIRED`"));
        } else if let Some(wanted) = definition.kind.lexical_fault(&default.text, self.namespaces) {
            self.violation(format!(
                "the default of {name} is {}; expected {wanted}",
                Quoted(&default.text)
            ));
        }
    }

    /// Adds an attribute, unless it has a definition already: the first one binds.
    fn define(&mut self, element_name: &str, definition: AttributeDef) {
        let id = self.dtd.mention(element_name);
        let element = &mut self.dtd.elements[id];
        let index = element.attributes.len();
        if *element.by_name.entry(definition.name.clone()).or_insert(index) != index {
            return;
        }
        let (kind, owner) = (&definition.kind, Quoted(element_name));
        let unique = match kind {
            AttributeType::Id => Some("ID"),
            AttributeType::Notation(_) => Some("NOTATION"),
            _ => None,
        };
        // Searching from the end keeps a list of nothing but IDs linear.
        let same_kind = |other: &AttributeDef| {
            std::mem::discriminant(&other.kind) == std::mem::discriminant(kind)
        };
        let doubled = unique.filter(|_| element.attributes.iter().rev().any(same_kind));
        let notations =
            if let AttributeType::Notation(names) = kind { names.clone() } else { Vec::new() };
        if definition.default.is_some() || *kind != AttributeType::Cdata {
            self.dtd.altered.insert(&element.name);
        }
        element.defaulted.extend(definition.default.as_ref().map(|_| index));
        element.required.extend(definition.required.then_some(index));
        element.attributes.push(definition);

        if let Some(kind) = doubled {
            self.violation(format!("the element {owner} has more than one {kind} attribute"));
        }
        if !notations.is_empty() {
            let message =
                format!("the element {owner} is `EMPTY`, and cannot have a NOTATION attribute");
            self.defer(Pending::NotEmpty(element_name.to_owned()), message);
        }
        for name in notations {
            self.require_notation(name);
        }
    }
}
