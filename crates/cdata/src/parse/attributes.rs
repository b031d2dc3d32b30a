//! The attributes of the current start tag: uniqueness, decoding, and what the DTD adds.

use std::collections::HashSet;
use std::hash::Hash;

use super::Parser;
use crate::chars::{Quoted, collapse};
use crate::dtd::{AttributeType, Dtd, Normalizer};
use crate::limits::Limit;
use crate::token::{Fault, Form, Lex, RawAttribute, Span};

/// Up to this many, comparing every pair beats hashing.
const FEW: usize = 12;

/// The first of `items` whose key an earlier one has.
#[inline(always)]
pub(crate) fn first_repeat<'i, T, K: Eq + Hash>(
    items: &'i [T],
    key: impl Fn(&'i T) -> K,
) -> Option<&'i T> {
    if items.len() <= FEW {
        let repeats = |&index: &usize| {
            items[..index].iter().any(|earlier| key(earlier) == key(&items[index]))
        };
        return (1..items.len()).find(repeats).map(|index| &items[index]);
    }
    let mut seen = HashSet::with_capacity(items.len());
    items.iter().find(|&item| !seen.insert(key(item)))
}

impl Parser<'_> {
    #[inline(always)]
    pub fn attribute_name(&self, attribute: &RawAttribute) -> &str {
        attribute.name.of(attribute.text_with_name(&self.window.text, &self.buffer))
    }

    #[inline(always)]
    pub fn attribute_value(&self, attribute: &RawAttribute) -> &str {
        attribute.value_in(&self.window.text, &self.buffer)
    }

    pub fn attribute(&self, name: &str) -> Option<&RawAttribute> {
        self.attributes.iter().find(|attribute| self.attribute_name(attribute) == name)
    }

    /// That of the last attribute that is written in the tag.
    pub fn last_quote(&self) -> Option<char> {
        let last = self.attributes.iter().rfind(|it| it.form != Form::Default)?;
        Some(self.window.byte(last.source.end).into())
    }

    /// Where to point for an attribute: at its name, or at the tag if the DTD supplied it.
    pub fn attribute_index(&self, attribute: &RawAttribute) -> usize {
        if attribute.form == Form::Default { self.start } else { attribute.name.start }
    }

    /// WFC: Unique Att Spec
    pub(super) fn check_unique_names(&self) -> Lex<()> {
        let bytes = self.window.bytes();
        match first_repeat(&self.attributes, |attribute| &bytes[attribute.name.range()]) {
            Some(repeat) => {
                let message =
                    format!("the attribute {} is given twice", Quoted(self.attribute_name(repeat)));
                Err(Fault::syntax(repeat.name.start, message))
            }
            None => Ok(()),
        }
    }

    pub(super) fn decode_values(&mut self) -> Lex<()> {
        self.note_progress();
        let is_source = self.window.is_source();
        let mut normalizer = Normalizer {
            dtd: Dtd::or_none(&self.dtd),
            expander: &mut self.expander,
            is_source,
            is_default: false,
        };
        for attribute in self.attributes.iter_mut().filter(|it| it.form == Form::Encoded) {
            let (source, start) = (attribute.source, self.buffer.len());
            let missing = normalizer.normalize(
                source.of(&self.window.text),
                source.start,
                &mut self.buffer,
            )?;
            attribute.has_unloaded = missing.is_some();
            attribute.decoded = Span::new(start, self.buffer.len());
            let length = self.options.limits.check(Limit::Markup, self.buffer.len());
            length.map_err(|it| Fault::limit(source.start, it))?;
        }
        Ok(())
    }

    /// Whether the DTD may have something to say about the attributes of an element, by the `first`
    /// byte and the length of its name.
    #[inline(always)]
    pub(super) fn may_be_altered(&self, first: u8, len: usize) -> bool {
        self.dtd.as_ref().is_some_and(|dtd| dtd.altered.may_have(first, len))
    }

    /// Normalises values by their declared types (§3.3.3), and adds the defaults (§3.3.2).
    pub(super) fn apply_declarations(&mut self) -> Lex<()> {
        self.note_progress();
        let name = self.name.of(&self.window.text);
        let Some(element) = self.dtd.as_ref().and_then(|dtd| dtd.element(name)) else {
            return Ok(());
        };
        let mut given = std::mem::take(&mut self.given_defaults);
        given.clear();
        for index in 0..self.attributes.len() {
            let attribute = self.attributes[index];
            let Some((slot, definition)) = element.attribute(self.attribute_name(&attribute))
            else {
                continue;
            };
            given.extend(definition.default.as_ref().map(|_| slot));
            let value = self.attribute_value(&attribute);
            let has_spare_space =
                || value.starts_with(' ') || value.ends_with(' ') || value.contains("  ");
            if definition.kind != AttributeType::Cdata && has_spare_space() {
                let tokens = collapse(value, &[' ']);
                let decoded = Span::appended(&mut self.buffer, &tokens);
                self.attributes[index] =
                    RawAttribute { decoded, form: Form::Encoded, collapsed: true, ..attribute };
            }
        }
        given.sort_unstable();
        for slot in element.defaulted.iter().filter(|slot| given.binary_search(slot).is_err()) {
            let definition = &element.attributes[*slot];
            let Some(default) = &definition.default else { continue };
            self.expander.charge(definition.name.len() + default.text.len(), self.start)?;
            let name = Span::appended(&mut self.buffer, &definition.name);
            self.attributes.push(RawAttribute {
                decoded: Span::appended(&mut self.buffer, &default.text),
                has_unloaded: default.has_unloaded,
                ..RawAttribute::new(name, Span::empty(self.start), Form::Default)
            });
        }
        self.given_defaults = given;
        let count = self.options.limits.check(Limit::Attributes, self.attributes.len());
        count.map_err(|it| Fault::limit(self.start, it))
    }
}
