//! A search in an Office file or an e-book, which changes only what a reader sees.

use super::replacer::Replacer;
use crate::error::{Error, Result};
use crate::formats::{
    Columns, Follower, Level, Meaning, Role, Spelling, ValueRole, Warning, names_in_brackets,
};
use crate::rewrite::edit::{Client, Element, Held, Kind, ProseClient, Revision};
use crate::select::Matcher;

const IN_LINK: Warning =
    Warning::once("the address is also the target of this link, which was left as it is");
const IN_FORMULA: Warning = Warning::once(
    "this formula names a table's column that has a match; formulas stay, so it needs the new name",
);

const LINK_IN_FORMULA: Warning =
    Warning::once("this formula has a match, and formulas stay as they are");
const IN_WIRING: Warning = Warning::once(
    "this value is changed as a part of what was selected, but is no text that a reader sees",
);

pub(super) struct ProseReplacer<'s> {
    pub replacer: Replacer<'s>,
    pub columns: Columns,
}

impl ProseReplacer<'_> {
    /// Searches a value that has a spreadsheet's escapes, and returns its new text if it has changed.
    fn escaped_value(
        &mut self,
        element: &mut Element<'_>,
        index: usize,
        follower: &mut Follower,
    ) -> Result<Option<String>> {
        let (parser, mut old) = (element.parser(), String::new());
        let value = parser.attribute_value(&parser.attributes()[index]);
        follower.read(value, Spelling::Cell, |part, meaning| match meaning {
            Meaning::Character(c) => old.push(c),
            _ => old += &value[part],
        });
        let mut revision = Revision::new(parser.options().limits);
        self.replacer.text(Held::whole(&old), &mut revision)?;
        let new = revision.applied_to(&old);
        if new != old {
            let mut whole = Revision::new(parser.options().limits);
            whole.push_difference(value, &Spelling::Cell.in_attribute(&new));
            element.revise_value(index, whole)?;
        }
        Ok((new != old).then_some(new))
    }
}

impl ProseClient for ProseReplacer<'_> {
    fn element(&mut self, element: &mut Element<'_>, follower: &mut Follower) -> Result<()> {
        let parser = element.parser();
        for (index, attribute) in parser.attributes().iter().enumerate() {
            let (name, value) = (element.name_at(index), parser.attribute_value(attribute));
            let (is_named, is_inside) = (
                element.is_attribute_match(0, index),
                element.matchers().iter().any(Matcher::is_inside),
            );
            if !is_named && !is_inside && !element.matchers().is_empty() {
                continue;
            }
            let search = &self.replacer.0;
            match follower.value_role(parser, name, value) {
                ValueRole::Column => {
                    let new = self.escaped_value(element, index, follower)?;
                    if !self.columns.add(new.as_deref().unwrap_or(value), new.is_some()) {
                        let message = "a table's columns would have the same name or none, which a spreadsheet does not allow";
                        return Err(Error::refused(message).at(element.position()));
                    }
                }
                ValueRole::Text(Spelling::Cell) => {
                    drop(self.escaped_value(element, index, follower)?)
                }
                ValueRole::Text(_) => self.replacer.value(element, index)?,
                _ if is_named => self.replacer.value(element, index)?,
                _ if is_inside && search.is_match(value) => {
                    element.warn(index, IN_WIRING);
                    self.replacer.value(element, index)?;
                }
                ValueRole::Link if search.is_address() => self.replacer.value(element, index)?,
                ValueRole::Link if search.may_be_address() && search.is_match(value) => {
                    element.warn(index, IN_LINK)
                }
                ValueRole::Link | ValueRole::Other => {}
            }
        }
        Ok(())
    }

    fn kind(&self, level: &Level, matchers: &[Matcher]) -> Option<Kind> {
        let search = &self.replacer.0;
        match (matchers, level.role) {
            ([matcher], _) if !matcher.is_inside() => None,
            _ if level.is_prose() => Some(Kind::Prose),
            ([_], _) => Some(Kind::Alone),
            (_, Role::FieldCode) if search.is_address() || search.may_be_address() => {
                Some(Kind::FieldCode)
            }
            (_, Role::Formula) => Some(Kind::Formula),
            _ => None,
        }
    }

    fn text(&mut self, text: &str, kind: Kind, revision: &mut Revision) -> Result<()> {
        let search = &self.replacer.0;
        match kind {
            _ if !search.may_match(text) => {}
            Kind::Formula => {
                let name = names_in_brackets(text).find(|it| search.is_match(&text[it.clone()]));
                let is_link =
                    (search.is_address() || search.may_be_address()) && search.is_match(text);
                revision.warnings.extend(is_link.then_some((0, LINK_IN_FORMULA)));
                revision.warnings.extend(name.map(|it| (it.start, IN_FORMULA)));
            }
            Kind::FieldCode if !search.is_address() => {
                revision.warnings.extend(search.is_match(text).then_some((0, IN_LINK)));
            }
            _ => _ = self.replacer.text(Held::whole(text), revision)?,
        }
        Ok(())
    }
}
