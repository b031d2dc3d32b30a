//! Namespaces in XML 1.0 and 1.1.

use super::Parser;
use super::attributes::first_repeat;
use super::bindings::{Namespaces, XML, XMLNS};
use crate::chars::{Quoted, Version, is_name_start};
use crate::token::{Cause, Colon, Fault, Name, Span};

/// The prefix of a name, which may be empty, and its local part.
#[inline]
pub(crate) fn split_name(name: &str) -> (&str, &str) {
    match name.bytes().position(|byte| byte == b':') {
        Some(colon) => (&name[..colon], &name[colon + 1..]),
        None => ("", name),
    }
}

/// Whether an attribute with this name is a namespace declaration.
pub(crate) fn declares_namespace(name: &str) -> bool {
    name == "xmlns" || name.starts_with("xmlns:")
}

/// Whether `name` is well-formed and its prefix is bound. One with `xmlns:` needs a closer look.
fn is_usable(text: &str, name: Span, namespaces: &mut Namespaces) -> bool {
    match split_name(name.of(text)) {
        (_, local) if local.len() == name.len() => true,
        (prefix, local) => {
            !prefix.is_empty()
                && is_local_name(local)
                && namespaces.allows_or_assumes(&text.as_bytes()[name.start..], prefix.len())
        }
    }
}

fn is_local_name(name: &str) -> bool {
    name.starts_with(is_name_start) && name.bytes().all(|byte| byte != b':')
}

/// What is wrong with binding `prefix` to `uri`.
pub(crate) fn declaration_fault(prefix: &str, uri: &str, version: Version) -> Option<String> {
    Some(match (prefix, uri) {
        ("xml", XML) => return None,
        ("xml", _) => format!("the prefix `xml` can only stand for {XML}"),
        ("xmlns", _) => "the prefix `xmlns` cannot be declared".to_owned(),
        (_, XML | XMLNS) => format!("{uri} is reserved, and cannot be declared"),
        (_, "") if !prefix.is_empty() && version == Version::V1_0 => {
            format!("the prefix {} cannot have an empty namespace in XML 1.0", Quoted(prefix))
        }
        _ => return None,
    })
}

impl Namespaces {
    /// For a job whose parser takes names as written: binds what the current start tag declares, and
    /// returns whether that is anything.
    pub fn enter(&mut self, parser: &Parser<'_>, depth: usize) -> bool {
        let mut has_any = false;
        for attribute in parser.attributes() {
            if let ("xmlns", prefix) | (prefix @ "", "xmlns") =
                split_name(parser.attribute_name(attribute))
            {
                self.bind(prefix, parser.attribute_value(attribute), depth);
                has_any = true;
            }
        }
        has_any
    }
}

impl Parser<'_> {
    /// The other faults of the start tag whose first one was returned.
    pub fn take_namespace_faults(&mut self) -> Vec<Fault> {
        std::mem::take(&mut self.namespace_faults)
    }

    /// Whether the element's name is plainly in order.
    pub(super) fn has_usable_name(&mut self, name: Name) -> bool {
        match name.colon {
            Colon::None => true,
            Colon::After(len) => {
                self.namespaces.allows_or_assumes(&self.window.bytes()[name.span.start..], len)
            }
            Colon::Unknown => is_usable(&self.window.text, name.span, &mut self.namespaces),
        }
    }

    /// Enters the declarations of the start tag, checks its names, and leaves what is wrong in
    /// `namespace_faults`.
    pub(super) fn resolve_names(&mut self, name: Name, depth: usize) {
        let mut faults = Vec::new();
        let (mut prefixed, mut has_odd_name) = (0, false);
        for attribute in &self.attributes {
            let name = attribute.name.of(attribute.text_with_name(&self.window.text, &self.buffer));
            let prefix = match split_name(name) {
                ("", "xmlns") => &name[..0],
                ("xmlns", prefix) => prefix,
                (_, local) => {
                    prefixed += usize::from(local.len() < name.len());
                    continue;
                }
            };
            let value = attribute.value_in(&self.window.text, &self.buffer);
            has_odd_name |= !is_local_name(prefix) && name != "xmlns";
            if let Some(complaint) = declaration_fault(prefix, value, self.window.version) {
                faults.push(Fault::new(
                    Cause::Namespace,
                    self.attribute_index(attribute),
                    complaint,
                ));
            }
            self.namespaces.bind(prefix, value, depth);
        }

        if !self.has_usable_name(name) {
            let at = name.span.start;
            faults.extend(self.name_fault(self.name(), at).or_else(|| {
                let message = "an element cannot have the prefix `xmlns`";
                self.name().starts_with("xmlns:").then(|| Fault::new(Cause::Namespace, at, message))
            }));
        }
        for attribute in self.attributes.iter().filter(|_| prefixed > 0 || has_odd_name) {
            let text = attribute.text_with_name(&self.window.text, &self.buffer);
            if !is_usable(text, attribute.name, &mut self.namespaces) {
                faults.extend(
                    self.name_fault(attribute.name.of(text), self.attribute_index(attribute)),
                );
            }
        }
        if prefixed > 1 && faults.is_empty() {
            faults.extend(self.repeated_expanded_name());
        }
        self.namespace_faults.extend(faults.into_iter().map(|fault| *fault));
    }

    #[cold]
    fn name_fault(&self, name: &str, at: usize) -> Option<Box<Fault>> {
        Fault::misplaced_colon(at, name, false).or_else(|| {
            let (prefix, _) = split_name(name);
            let unless = if self.dtd().unloaded.is_some() {
                ", unless by the DTD, which was not loaded"
            } else {
                ""
            };
            let message =
                || format!("the prefix {} is not bound to a namespace{unless}", Quoted(prefix));
            (name.contains(':') && self.namespaces.lookup(prefix).is_none())
                .then(|| Fault::new(Cause::Namespace, at, message()))
        })
    }

    /// NSC: Attributes Unique
    fn repeated_expanded_name(&self) -> Option<Box<Fault>> {
        let expanded: Vec<_> = (self.attributes.iter())
            .map(|attribute| (attribute, split_name(self.attribute_name(attribute))))
            .filter(|(_, (prefix, _))| !prefix.is_empty())
            .map(|(attribute, (prefix, local))| {
                (attribute, (self.namespaces.identity(prefix), local))
            })
            .collect();
        let (repeat, _) = first_repeat(&expanded, |(_, name)| name)?;
        let name = Quoted(self.attribute_name(repeat));
        let message =
            format!("the attribute {name} is given twice, under two prefixes for one namespace");
        Some(Fault::new(Cause::Namespace, self.attribute_index(repeat), message))
    }
}
