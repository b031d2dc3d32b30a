//! What can be asked of an element besides text: new markup, new names, and its removal with its line.

use std::sync::Arc;

use super::element::{Element, Fate, refusal};
use super::fragment::Fragment;
use super::layout::Place;
use crate::chars::Quoted;
use crate::dtd::AttributeType;
use crate::error::Result;
use crate::parse::declares_namespace;

impl Element<'_> {
    /// Puts `xml` into the element or beside it, with the indent of its siblings. No white space is
    /// added where it would be text, as far as the next 16 KiB show.
    ///
    /// # Errors
    ///
    /// If `xml` is not well-formed content, or would stand beside the root. The edit fails later if it
    /// has a prefix or an entity that is not declared there.
    pub fn insert(&mut self, place: Place, xml: &str) -> Result<()> {
        self.insert_fragment(place, Fragment::parse(xml)?.into())
    }

    /// Replaces all of its content with exactly `xml`.
    ///
    /// # Errors
    ///
    /// As for [`insert`](Self::insert).
    pub fn set_xml(&mut self, xml: &str) -> Result<()> {
        self.set_fragment(Fragment::parse(xml)?.into())
    }

    /// Like [`remove`](Self::remove), but a line that held nothing else goes too, unless it is text.
    ///
    /// # Errors
    ///
    /// If it is the root.
    pub fn remove_with_line(&mut self) -> Result<()> {
        self.remove().map(|()| self.wishes.fate = Fate::Removed { takes_line: true })
    }

    /// Gives it another name. [`name`](Self::name) and the selectors still see the old one.
    ///
    /// # Errors
    ///
    /// If it cannot have that name, or if the DTD would then give it other attributes.
    pub fn rename(&mut self, name: &str) -> Result<()> {
        let alters = |name| {
            let mut declared =
                self.parser.dtd().element(name).into_iter().flat_map(|it| &it.attributes);
            declared.any(|it| {
                it.default.is_some()
                    || (it.kind != AttributeType::Cdata && self.has_spaces(&it.name))
            })
        };
        let is_new = name != self.name();
        let by_dtd = (alters(name) || alters(self.name()))
            .then(|| "the DTD would give it other attributes".to_owned());
        if is_new {
            self.check_renaming(self.name(), name, self.name_fault(name, None, "").or(by_dtd))?;
        }
        self.wishes.name = is_new.then(|| name.to_owned());
        Ok(())
    }

    /// Gives an attribute another name, if it is there.
    ///
    /// # Errors
    ///
    /// If the name is taken or cannot stand here, if either declares a namespace, or if the DTD has a
    /// say in the value.
    pub fn rename_attribute(&mut self, old: &str, new: &str) -> Result<()> {
        let Some(value) = self.attribute(old).filter(|_| old != new) else { return Ok(()) };
        let declared = |name| {
            self.parser.dtd().element(self.name()).and_then(|it| Some(it.attribute(name)?.1))
        };
        let is_tokens = |name| declared(name).is_some_and(|it| it.kind != AttributeType::Cdata);
        let fault = match declared(old).is_some_and(|it| it.default.is_some()) {
            true => Some("the DTD has a default for it"),
            _ if is_tokens(old) != is_tokens(new) && self.has_spaces(old) => {
                Some("the DTD would give it another value")
            }
            _ if declares_namespace(old) || declares_namespace(new) => {
                Some("that would change a namespace")
            }
            _ => self
                .index_of(new)
                .or(self.attribute(new).map(str::len))
                .map(|_| "the element has that already"),
        };
        self.check_renaming(
            old,
            new,
            fault.map(str::to_owned).or_else(|| self.name_fault(new, Some(value), old)),
        )?;
        match self.index_of(old) {
            Some(index) => drop(self.wishes.attributes.renamed.insert(index, new.to_owned())),
            None => self
                .wishes
                .attributes
                .added
                .iter_mut()
                .filter(|it| it.0 == old)
                .for_each(|it| it.0 = new.to_owned()),
        }
        Ok(())
    }

    /// Whether an attribute has spaces that its declared type may take out.
    fn has_spaces(&self, name: &str) -> bool {
        self.parser.attribute(name).is_some_and(|it| {
            let value = self.parser.attribute_value(it);
            it.collapsed || value.starts_with(' ') || value.ends_with(' ') || value.contains("  ")
        })
    }

    fn check_renaming(&self, old: &str, new: &str, fault: Option<String>) -> Result<()> {
        self.check_source("rename", old)?;
        fault.map_or(Ok(()), |it| {
            Err(refusal(self.parser, &format!("rename {} to", Quoted(old)), new, &it))
        })
    }

    pub(in crate::rewrite) fn insert_fragment(
        &mut self,
        place: Place,
        fragment: Arc<Fragment>,
    ) -> Result<()> {
        self.check_source("add to", self.name())?;
        if place.is_inside() {
            self.check_one_content(false)?;
        } else if self.parser.is_at_root() && !fragment.is_only_remarks() {
            return Err(refusal(
                self.parser,
                "add beside",
                self.name(),
                "a document has one root, and no text outside it",
            ));
        }
        self.wishes.insertions.push((place, fragment));
        Ok(())
    }

    pub(in crate::rewrite) fn set_fragment(&mut self, fragment: Arc<Fragment>) -> Result<()> {
        self.check_source("set", self.name()).and_then(|()| self.check_one_content(true))?;
        if !self.is_removed() {
            self.wishes.fate = Fate::NewMarkup(fragment);
        }
        Ok(())
    }

    pub(in crate::rewrite) fn add_if_missing(&mut self, child: Arc<Fragment>) -> Result<()> {
        self.check_source("add to", self.name()).map(|()| self.wishes.missing_child = Some(child))
    }

    /// The names of the attributes that the first selector chooses.
    #[cfg(feature = "tree")]
    pub(in crate::rewrite) fn attribute_matches(&mut self) -> Vec<String> {
        let chosen: Vec<_> =
            self.attribute_indexes().filter(|&it| self.is_attribute_match(0, it)).collect();
        chosen.into_iter().map(|it| self.name_at(it).to_owned()).collect()
    }

    /// Its content is either replaced or added to.
    pub(super) fn check_one_content(&self, replaces: bool) -> Result<()> {
        let is_replaced = matches!(self.wishes.fate, Fate::NewText(_) | Fate::NewMarkup(_));
        let is_added_to = self.wishes.insertions.iter().any(|it| it.0.is_inside());
        if (replaces && is_added_to) || (!replaces && is_replaced) {
            return Err(refusal(
                self.parser,
                "change",
                self.name(),
                "one edit cannot both replace its content and add to it",
            ));
        }
        Ok(())
    }
}
