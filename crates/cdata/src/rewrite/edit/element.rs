//! An element at its start tag, and what can be asked of it there.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::attributes::{AttributeEdits, NewValue, parts};
use super::change::Revision;
use super::fragment::Fragment;
use super::layout::Place;
use crate::chars::{Quoted, collapse, is_name, is_qualified, leading_name};
use crate::dtd::AttributeType;
use crate::encoding::Repertoire;
use crate::error::{Error, Result};
use crate::formats::Warning;
use crate::parse::{Namespaces, Parser, declaration_fault, declares_namespace, split_name};
use crate::position::Position;
use crate::select::Matcher;
use crate::write::{Form, Illegal};

/// An element that an [`Edit`](crate::Edit) has come to. Its content has not been read yet.
///
/// Names count as they are written. A change that would break the document is refused, and so is
/// any change to an element that comes from an entity.
pub struct Element<'e> {
    pub(super) parser: &'e Parser<'static>,
    matchers: &'e [Matcher],
    pub(super) setting: Setting<'e>,
    pub(super) wishes: Wishes,
}

/// What new names are held to.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'s> {
    /// None if namespaces do not count.
    pub scope: Option<&'s Namespaces>,
    pub repertoire: Repertoire,
}

#[derive(Debug, Default)]
pub(crate) struct Wishes {
    pub(super) name: Option<String>,
    pub(super) insertions: Vec<(Place, Arc<Fragment>)>,
    /// Goes last, unless a child matches the first selector.
    pub(super) missing_child: Option<Arc<Fragment>>,
    pub(super) attributes: AttributeEdits,
    pub(super) form: Option<Form>,
    pub(super) fate: Fate,
    /// The attributes that a selector chose.
    pub matches: u64,
}

#[derive(Debug, Default)]
pub(super) enum Fate {
    #[default]
    Kept,
    NewText(String),
    NewMarkup(Arc<Fragment>),
    Removed {
        takes_line: bool,
    },
}

pub(super) fn refusal(parser: &Parser<'_>, verb: &str, name: &str, reason: &str) -> Error {
    Error::refused(format!("cannot {verb} {}: {reason}", Quoted(name))).at(parser.token_position())
}

impl Element<'_> {
    /// The element's name.
    pub fn name(&self) -> &str {
        self.parser.name()
    }

    /// Where its start tag is.
    pub fn position(&self) -> Position {
        self.parser.token_position()
    }

    /// The names and decoded values, with the DTD's defaults and with the changes so far.
    pub fn attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        let given = self
            .attribute_indexes()
            .filter_map(|it| Some((self.new_name_at(it), self.value_at(it)?)));
        given.chain(self.wishes.attributes.added.iter().map(|(name, value)| (&**name, &**value)))
    }

    /// The value of one of those.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes().find(|it| it.0 == name).map(|it| it.1)
    }

    /// Changes an attribute, or adds it after the others.
    ///
    /// # Errors
    ///
    /// If XML cannot hold the name or the value, if its prefix is not declared, or if it would
    /// give a declared prefix another meaning.
    pub fn set_attribute(&mut self, name: &str, value: &str) -> Result<()> {
        if self.attribute(name) != Some(value) {
            self.check_name(name, value)?;
        }
        if let Some(index) = self.index_of(name) {
            return self.set_value(index, value);
        }
        self.check_value(name, value)?;
        let added = &mut self.wishes.attributes.added;
        match added.iter_mut().find(|it| it.0 == name) {
            Some(attribute) => attribute.1 = value.to_owned(),
            None => added.push((name.to_owned(), value.to_owned())),
        }
        Ok(())
    }

    /// Removes an attribute, if it is there, with the white space before it.
    ///
    /// # Errors
    ///
    /// If it declares a prefix, or if the DTD would supply it again.
    pub fn remove_attribute(&mut self, name: &str) -> Result<()> {
        if self.attribute(name).is_none() {
            return Ok(());
        }
        self.check_source("remove", name)?;
        let definition = self.parser.dtd().element(self.name()).and_then(|it| it.attribute(name));
        if definition.is_some_and(|(_, it)| it.default.is_some()) {
            return Err(refusal(self.parser, "remove", name, "the DTD has a default for it"));
        }
        if name.starts_with("xmlns:") && self.setting.scope.is_some() {
            return Err(refusal(self.parser, "remove", name, "the prefix may be in use"));
        }
        match self.index_of(name) {
            Some(index) => drop(self.wishes.attributes.changed.insert(index, NewValue::Removed)),
            None => self.wishes.attributes.added.retain(|it| it.0 != name),
        }
        Ok(())
    }

    /// Replaces the text, as [`Set`](crate::Set) does. The edit fails if child elements follow.
    ///
    /// # Errors
    ///
    /// If XML cannot hold the text.
    pub fn set_text(&mut self, text: &str) -> Result<()> {
        self.check_source("set", self.name())?;
        self.check_characters(text)?;
        self.check_one_content(true)?;
        if !self.is_removed() {
            self.wishes.fate = Fate::NewText(text.to_owned());
        }
        Ok(())
    }

    /// Writes all text inside it as sections or escaped, as [`Wrap`](crate::Wrap) and
    /// [`Unwrap`](crate::Unwrap) do. [`Form::Attribute`] means escaped.
    pub fn set_form(&mut self, form: Form) {
        self.wishes.form = Some(if form == Form::Section { form } else { Form::Text });
    }

    /// Removes the element with all its content. The text around it stays.
    ///
    /// # Errors
    ///
    /// If it is the root.
    pub fn remove(&mut self) -> Result<()> {
        self.check_source("remove", self.name())?;
        if self.parser.is_at_root() {
            return Err(refusal(self.parser, "remove", self.name(), "a document needs its root"));
        }
        self.wishes.fate = Fate::Removed { takes_line: false };
        Ok(())
    }
}

/// For the clients, which go by an attribute's index.
impl<'e> Element<'e> {
    #[inline(always)]
    pub(crate) fn new(
        parser: &'e Parser<'static>,
        matchers: &'e [Matcher],
        setting: Setting<'e>,
    ) -> Self {
        Self { parser, matchers, setting, wishes: Wishes::default() }
    }

    #[inline(always)]
    pub(crate) fn into_wishes(self) -> Wishes {
        self.wishes
    }

    pub(in crate::rewrite) fn parser(&self) -> &'e Parser<'static> {
        self.parser
    }

    pub(in crate::rewrite) fn matchers(&self) -> &'e [Matcher] {
        self.matchers
    }

    pub(in crate::rewrite) fn is_match(&self) -> bool {
        self.matchers.iter().any(Matcher::is_match)
    }

    pub(super) fn is_removed(&self) -> bool {
        matches!(self.wishes.fate, Fate::Removed { .. })
    }

    pub(in crate::rewrite) fn attribute_indexes(&self) -> Range<usize> {
        0..self.parser.attributes().len()
    }

    /// Whether one of the selectors chooses this attribute, which then counts as a match.
    pub(in crate::rewrite) fn is_attribute_match(&mut self, selector: usize, index: usize) -> bool {
        let (matcher, attribute) = (self.matchers.get(selector), &self.parser.attributes()[index]);
        let is_match = matcher.is_some_and(|it| it.matches_attribute(self.parser, attribute));
        self.wishes.matches += u64::from(is_match);
        is_match
    }

    pub(in crate::rewrite) fn name_at(&self, index: usize) -> &'e str {
        self.parser.attribute_name(&self.parser.attributes()[index])
    }

    /// None if it has been removed.
    pub(in crate::rewrite) fn value_at(&self, index: usize) -> Option<&str> {
        let given = || self.parser.attribute_value(&self.parser.attributes()[index]);
        self.wishes.attributes.changed.get(&index).map_or_else(|| Some(given()), NewValue::as_str)
    }

    pub(in crate::rewrite) fn set_value(&mut self, index: usize, value: &str) -> Result<()> {
        let attribute = &self.parser.attributes()[index];
        if self.parser.attribute_value(attribute) == value && !attribute.has_unloaded {
            self.wishes.attributes.changed.remove(&index);
            return Ok(());
        }
        self.check_value(self.name_at(index), value)?;
        self.wishes.attributes.changed.insert(index, NewValue::Whole(value.to_owned()));
        Ok(())
    }

    /// Changes parts of the value that the tag has.
    pub(in crate::rewrite) fn revise_value(
        &mut self,
        index: usize,
        revision: Revision,
    ) -> Result<()> {
        let (parser, attribute) = (self.parser, &self.parser.attributes()[index]);
        let (old, place) = (parser.attribute_value(attribute), parser.attribute_index(attribute));
        let warnings = revision.warnings.iter().map(|it| (parser.document_index(place), it.1));
        self.wishes.attributes.warnings.extend(warnings);
        self.wishes.attributes.replacements += revision.matches.len() as u64;
        if revision.changes.is_empty() {
            return Ok(());
        }
        if let Some(entity) = parser.unloaded_in(attribute)
            && (parts(parser, attribute).is_none_or(|it| it.len() > 1)
                || touches_reference(old, &revision))
        {
            return Err(parser.not_loaded(entity, place));
        }
        let value = revision.applied_to(old);
        self.check_value(self.name_at(index), &value)?;
        self.wishes.attributes.changed.insert(index, NewValue::Revised(value, revision));
        Ok(())
    }

    pub(in crate::rewrite) fn warn(&mut self, index: usize, warning: Warning) {
        let place = self.parser.attribute_index(&self.parser.attributes()[index]);
        self.wishes.attributes.warnings.push((self.parser.document_index(place), warning));
    }

    pub(super) fn index_of(&self, name: &str) -> Option<usize> {
        self.attribute_indexes().find(|&it| self.new_name_at(it) == name)
    }

    fn new_name_at(&self, index: usize) -> &str {
        self.wishes.attributes.renamed.get(&index).map_or(self.name_at(index), String::as_str)
    }

    pub(super) fn check_source(&self, verb: &str, name: &str) -> Result<()> {
        if self.parser.in_document() {
            Ok(())
        } else {
            Err(refusal(self.parser, verb, name, "it comes from an entity"))
        }
    }

    fn check_characters(&self, text: &str) -> Result<()> {
        let legal = Illegal::Error.apply(text, self.parser.window().version);
        legal.map(drop).map_err(|error| error.at(self.position()))
    }

    fn check_value(&self, name: &str, value: &str) -> Result<()> {
        let definition = self.parser.dtd().element(self.name()).and_then(|it| it.attribute(name));
        if definition.is_some_and(|(_, it)| it.kind != AttributeType::Cdata)
            && collapse(value, &[' ']) != value
        {
            let reason = "its declared type would take spaces out of the value";
            return Err(refusal(self.parser, "set", name, reason));
        }
        self.check_source("set", name).and_then(|()| self.check_characters(value))
    }

    pub(super) fn check_name(&self, name: &str, value: &str) -> Result<()> {
        self.name_fault(name, Some(value), name)
            .map_or(Ok(()), |it| Err(refusal(self.parser, "set", name, &it)))
    }

    /// Why it cannot have an attribute with this name and `value`, in place of the `old` one. Without
    /// a value, the name is for the element.
    pub(super) fn name_fault(&self, name: &str, value: Option<&str>, old: &str) -> Option<String> {
        let ((prefix, local), version) = (split_name(name), self.parser.window().version);
        let namespace = |prefix: &str| {
            self.attribute(&format!("xmlns:{prefix}")).or(self.setting.scope?.lookup(prefix))
        };
        let is_twin = |(other, _): (&str, &str)| {
            let (other_prefix, other_local) = split_name(other);
            value.is_some()
                && other != name
                && other != old
                && other_local == local
                && !other_prefix.is_empty()
                && namespace(other_prefix) == namespace(prefix)
        };
        Some(match prefix {
            _ if !is_name(name) => "it is not a name".to_owned(),
            _ if !name.chars().all(|c| self.setting.repertoire.has(c)) => {
                "the encoding cannot hold the name".to_owned()
            }
            _ if self.setting.scope.is_none() => return None,
            _ if name.contains(':') && !is_qualified(name) => "a colon is misplaced".to_owned(),
            "xmlns" if value.is_none() => "the prefix is reserved".to_owned(),
            "xmlns" if namespace(local).is_some_and(|it| Some(it) != value) => {
                "the prefix may be in use".to_owned()
            }
            _ if let Some(value) = value
                && declares_namespace(name) =>
            {
                let declared = if prefix.is_empty() { prefix } else { local };
                declaration_fault(declared, value, version)?
            }
            "" => return None,
            _ if namespace(prefix).is_none_or(str::is_empty) => {
                "its prefix is not declared".to_owned()
            }
            _ if self.attributes().any(is_twin) => {
                "the element has it under another prefix".to_owned()
            }
            _ => return None,
        })
    }
}

/// Whether a change takes in a part of an `&name;` in `value`.
fn touches_reference(value: &str, revision: &Revision) -> bool {
    value.match_indices('&').any(|(start, _)| {
        let end = start + 1 + leading_name(&value[start + 1..]).len();
        let next = revision.changes.partition_point(|it| it.range.end <= start);
        value[end..].starts_with(';')
            && revision.changes.get(next).is_some_and(|it| it.range.start <= end)
    })
}

impl fmt::Debug for Element<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let attributes: Vec<_> = self.attributes().collect();
        f.debug_struct("Element")
            .field("name", &self.name())
            .field("attributes", &attributes)
            .finish()
    }
}
