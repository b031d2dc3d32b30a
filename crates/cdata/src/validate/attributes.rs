//! The validity constraints on attributes.

use super::Validator;
use crate::chars::Quoted;
use crate::dtd::{AttributeDef, AttributeType, Content, ElementType};
use crate::error::{Error, ErrorKind};
use crate::parse::Parser;
use crate::token::{Form, RawAttribute};

impl Validator {
    /// VC: Attribute Value Type, Required Attribute
    pub(super) fn attributes(&mut self, element: &ElementType, parser: &Parser<'_>) {
        let owner = Quoted(&element.name);
        let mut required = 0;
        for attribute in parser.attributes() {
            let (name, at) = (parser.attribute_name(attribute), parser.attribute_index(attribute));
            match element.attribute(name) {
                Some((_, definition)) => {
                    required += usize::from(definition.required);
                    self.value(attribute, definition, parser);
                }
                None => self.report_undeclared(
                    parser,
                    at,
                    format!("the attribute {} is not declared for {owner}", Quoted(name)),
                ),
            }
        }
        if required < element.required.len() {
            let mut given: Vec<_> =
                parser.attributes().iter().map(|it| parser.attribute_name(it)).collect();
            given.sort_unstable();
            let names = element.required.iter().map(|&index| &*element.attributes[index].name);
            // A long list of these on each of many tags would be out of all proportion.
            for name in names.filter(|name| given.binary_search(name).is_err()).take(8) {
                self.report(
                    parser,
                    parser.start(),
                    format!("{owner} lacks the required attribute {}", Quoted(name)),
                );
            }
        }
    }

    fn value(&mut self, attribute: &RawAttribute, definition: &AttributeDef, parser: &Parser<'_>) {
        let (name, value) = (Quoted(&definition.name), parser.attribute_value(attribute));
        let (at, is_default) = (parser.attribute_index(attribute), attribute.form == Form::Default);
        if parser.dtd().standalone && definition.is_external && (is_default || attribute.collapsed)
        {
            self.not_standalone(
                parser,
                at,
                &format!("an external declaration changes the attribute {name}"),
            );
        }
        if let Some(entity) = parser.unloaded_in(attribute) {
            return self.unloaded(parser, entity, at);
        }
        // VC: Fixed Attribute Default
        let fixed =
            definition.default.as_ref().filter(|default| default.fixed && default.text != value);
        let wanted = fixed.map(|it| format!("the fixed value {}", Quoted(&it.text)));
        if let Some(wanted) =
            wanted.or_else(|| definition.kind.lexical_fault(value, parser.options().namespaces))
        {
            // A wrong default has been reported with its declaration.
            if !is_default {
                self.report(
                    parser,
                    at,
                    format!("the attribute {name} is {}; expected {wanted}", Quoted(value)),
                );
            }
            return;
        }
        match definition.kind {
            AttributeType::Id => {
                self.awaited.remove(value);
                if !self.ids.insert(value.into()) && !is_default {
                    self.report(parser, at, format!("the ID {} is used twice", Quoted(value)));
                }
            }
            AttributeType::IdRef | AttributeType::IdRefs => {
                for id in value.split(' ').filter(|&id| !self.ids.contains(id)) {
                    self.awaited.entry(id.into()).or_insert_with(|| parser.position(at));
                }
            }
            // VC: Entity Name
            AttributeType::Entity | AttributeType::Entities => {
                let content =
                    |word: &str| parser.dtd().entities.get(word).map(|entity| &entity.content);
                if let Some(word) =
                    value.split(' ').find(|word| !matches!(content(word), Some(Content::Unparsed)))
                {
                    self.report(
                        parser,
                        at,
                        format!(
                            "the attribute {name} names {}; expected an unparsed entity",
                            Quoted(word)
                        ),
                    );
                }
            }
            _ => {}
        }
    }

    /// VC: IDREF
    pub(super) fn unmatched_references(&mut self) {
        let mut awaited: Vec<_> =
            self.awaited.drain().map(|(id, position)| (position, id)).collect();
        awaited.sort_unstable();
        for (position, id) in awaited {
            let error =
                Error::new(ErrorKind::Invalid, format!("no element has the ID {}", Quoted(&id)));
            self.violations.push((error.at(position), None));
        }
    }
}
