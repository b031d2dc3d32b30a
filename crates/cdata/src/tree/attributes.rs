//! Attributes and namespaces, read from a start tag that the parser has found to be well-formed.

use std::borrow::Cow;
use std::collections::HashSet;

use super::{Item, NodeKind, Tree};
use crate::chars::{Version, collapse, is_name_start, leading_token};
use crate::dtd::{AttributeType, DefaultValue, Expander, Normalizer};
use crate::error::Result;
use crate::parse::{XML_NAMESPACE, XMLNS_NAMESPACE, split_name};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Attribute<'t> {
    /// That of its [`Item`].
    pub part: u32,
    pub name: &'t str,
    source: Source<'t>,
}

#[derive(Clone, Copy, Debug)]
enum Source<'t> {
    Written(&'t str),
    Default(&'t DefaultValue),
}

impl Attribute<'_> {
    /// Where the tag has it, from its name to its closing quote. None if it is the DTD's.
    #[cfg(feature = "tree")]
    pub fn place(&self, tag: &str) -> Option<std::ops::Range<usize>> {
        let start = self.part as usize;
        written_at(tag, start)
            .filter(|_| matches!(self.source, Source::Written(_)))
            .map(|it| start..it.1)
    }
}

/// The first attribute from `from` on, and where it ends.
#[inline(always)]
fn written_at(tag: &str, from: usize) -> Option<(Attribute<'_>, usize)> {
    let bytes = tag.as_bytes();
    let equals = from + bytes.get(from..)?.iter().position(|&it| it == b'=')?;
    let quote = equals + bytes[equals..].iter().position(|&it| it == b'"' || it == b'\'')?;
    let end = quote + 1 + memchr::memchr(bytes[quote], &bytes[quote + 1..])?;
    let from = from + usize::from(bytes[from] == b' ');
    let (start, name) = match &bytes[from..equals] {
        [b'A'..=b'z', .., b'0'..=b'z'] => (from, &tag[from..equals]),
        _ => {
            let start = from + tag[from..equals].find(is_name_start)?;
            (start, leading_token(&tag[start..]))
        }
    };
    Some((
        Attribute { part: start as u32, name, source: Source::Written(&tag[quote + 1..end]) },
        end + 1,
    ))
}

impl Tree {
    /// Those in the tag and then the DTD's defaults, with the declarations of namespaces.
    #[inline]
    pub fn attributes(&self, item: Item) -> impl Iterator<Item = Attribute<'_>> {
        let name = if self.kind(item) == NodeKind::Element { self.name(item) } else { "" };
        let tag = if name.is_empty() { "" } else { self.tag(item.node) };
        let written = move || {
            std::iter::successors(written_at(tag, 1 + name.len()), move |it| written_at(tag, it.1))
                .map(|it| it.0)
        };
        let dtd = self
            .dtd
            .as_ref()
            .filter(|it| !name.is_empty() && it.altered.may_have(name.as_bytes()[0], name.len()));
        let defaults = dtd.and_then(|it| it.element(name)).into_iter().flat_map(move |element| {
            let given: HashSet<_> = written().map(|it| it.name).collect();
            element.defaulted.iter().filter_map(move |&slot| {
                let (part, definition) = (Item::DEFAULT + slot as u32, &element.attributes[slot]);
                let source = Source::Default(definition.default.as_ref()?);
                (!given.contains(&*definition.name)).then_some(Attribute {
                    part,
                    name: &definition.name,
                    source,
                })
            })
        });
        written().chain(defaults)
    }

    #[inline]
    pub fn attribute_at(&self, item: Item) -> Option<Attribute<'_>> {
        let Some(slot) = item.part.checked_sub(Item::DEFAULT) else {
            return written_at(self.tag(item.node), item.part as usize).map(|it| it.0);
        };
        let definition =
            self.dtd().element(self.name(Item::of(item.node)))?.attributes.get(slot as usize)?;
        let source = Source::Default(definition.default.as_ref()?);
        Some(Attribute { part: item.part, name: &definition.name, source })
    }

    /// An entity that was not loaded stays in it as it was written, and the first is named too.
    #[inline]
    pub fn attribute_value<'t>(
        &'t self,
        node: u32,
        attribute: &Attribute<'t>,
    ) -> (Cow<'t, str>, Option<String>) {
        let source = match attribute.source {
            Source::Written(source) => source,
            Source::Default(default) => {
                let unloaded = default.text.split('&').nth(1).filter(|_| default.has_unloaded);
                return ((&*default.text).into(), unloaded.map(|it| leading_token(it).to_owned()));
            }
        };
        let is_plain =
            self.version == Version::V1_0 && source.bytes().all(|it| it >= b' ' && it != b'&');
        let (value, unloaded) =
            if is_plain { (source.into(), None) } else { self.normalized(node, source) };
        let is_tokens = || {
            let definition =
                self.dtd.as_ref()?.element(self.name(Item::of(node)))?.attribute(attribute.name)?;
            Some(definition.1.kind != AttributeType::Cdata)
        };
        let collapses = self.dtd.is_some() && value.contains(' ') && is_tokens() == Some(true);
        (if collapses { collapse(&value, &[' ']).into() } else { value }, unloaded)
    }

    fn normalized<'t>(&self, node: u32, source: &str) -> (Cow<'t, str>, Option<String>) {
        let (expander, mut value) = (&mut Expander::new(&self.options), String::new());
        // The parser has held it to the limits.
        (expander.version, expander.budget.document) = (self.version, u64::from(u32::MAX));
        let is_source = self.extra(node).is_none_or(|it| it.entity.is_none());
        let mut normalizer = Normalizer { dtd: self.dtd(), expander, is_source, is_default: false };
        let unloaded = normalizer.normalize(source, 0, &mut value).ok().flatten();
        (value.into(), unloaded)
    }

    #[inline]
    pub fn whole_value<'t>(&'t self, node: u32, attribute: &Attribute<'t>) -> Result<Cow<'t, str>> {
        match self.attribute_value(node, attribute) {
            (value, None) => Ok(value),
            (_, Some(entity)) => Err(self.not_loaded(&entity, node)),
        }
    }

    pub fn attribute(&self, item: Item, name: &str) -> Option<Cow<'_, str>> {
        let attribute = self.attributes(item).find(|it| it.name == name)?;
        Some(self.attribute_value(item.node, &attribute).0)
    }

    /// The prefixes that are declared at an element or around it, from the innermost, and their namespaces.
    fn declarations(&self, element: Item) -> impl Iterator<Item = (&str, Cow<'_, str>)> {
        let may_declare = |it: &Item| self.dtd.is_some() || self.tag(it.node).contains("xmlns");
        [element].into_iter().chain(self.ancestors(element)).filter(may_declare).flat_map(
            move |item| {
                self.attributes(item).filter_map(move |it| match split_name(it.name) {
                    ("xmlns", prefix) | (prefix @ "", "xmlns") => {
                        Some((prefix, self.attribute_value(item.node, &it).0))
                    }
                    _ => None,
                })
            },
        )
    }

    /// The namespace of `prefix` at an item, or the default one if that is empty.
    pub fn lookup(&self, item: Item, prefix: &str) -> Option<Cow<'_, str>> {
        match prefix {
            "xml" => Some(XML_NAMESPACE.into()),
            "xmlns" => Some(XMLNS_NAMESPACE.into()),
            _ => self
                .declarations(item)
                .find(|it| it.0 == prefix)
                .map(|it| it.1)
                .filter(|it| !it.is_empty()),
        }
    }

    /// That of an element's or an attribute's name.
    pub fn namespace(&self, item: Item) -> Option<Cow<'_, str>> {
        match (self.kind(item), split_name(self.name(item))) {
            (NodeKind::Attribute, ("", "xmlns")) => Some(XMLNS_NAMESPACE.into()),
            (NodeKind::Attribute, ("", _)) => None,
            (NodeKind::Attribute | NodeKind::Element, (prefix, _)) => {
                self.lookup(Item::of(item.node), prefix)
            }
            _ => None,
        }
    }

    /// Each prefix that has a meaning at an element, and its namespace.
    pub fn namespaces(&self, element: Item) -> impl Iterator<Item = (&str, Cow<'_, str>)> {
        let mut seen = HashSet::new();
        let all = [("xml", XML_NAMESPACE.into())].into_iter().chain(self.declarations(element));
        all.filter(move |it| seen.insert(it.0) && !it.1.is_empty())
    }

    pub fn namespace_items(&self, item: Item) -> impl Iterator<Item = Item> {
        let count =
            if self.kind(item) == NodeKind::Element { self.namespaces(item).count() } else { 0 };
        (0..count as u32).map(move |it| Item { part: Item::NAMESPACE + it, ..item })
    }

    pub(super) fn namespace_at(&self, item: Item) -> Option<(&str, Cow<'_, str>)> {
        self.namespaces(Item::of(item.node)).nth((item.part - Item::NAMESPACE) as usize)
    }
}
