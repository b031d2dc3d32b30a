//! Namespaces in XML 1.0 and 1.1.

use std::collections::HashMap;
use std::sync::Arc;

use super::Parser;
use super::attributes::first_repeat;
use crate::chars::{Quoted, Version};
use crate::token::{Cause, Colon, Fault, Name};

const XML: &str = "http://www.w3.org/XML/1998/namespace";
const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

/// Up to this many bindings, a search beats hashing.
const FEW: usize = 16;

/// The prefix of a name, which may be empty, and its local part.
#[inline]
pub(crate) fn split_name(name: &str) -> (&str, &str) {
    match name.bytes().position(|byte| byte == b':') {
        Some(colon) => (&name[..colon], &name[colon + 1..]),
        None => ("", name),
    }
}

#[derive(Clone, Debug)]
struct Binding {
    prefix: Arc<str>,
    /// Empty if the prefix is undeclared here.
    uri: Arc<str>,
    depth: usize,
    shadowed: Option<usize>,
}

/// The bindings that are in force at some place.
#[derive(Clone, Debug)]
pub(super) struct Scope(Vec<Binding>);

impl Scope {
    pub fn len(&self) -> usize {
        self.0.len()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Namespaces {
    bindings: Vec<Binding>,
    innermost: HashMap<Arc<str>, usize>,
    /// One copy of each name in use, so that comparing two costs nothing however long they are.
    uris: HashMap<Arc<str>, usize>,
    /// Of the innermost element with bindings, or else of the root.
    depth: usize,
    /// Short prefixes that are known to be bound, each packed into a number.
    recent: [u64; 16],
}

impl Default for Namespaces {
    fn default() -> Self {
        Self {
            bindings: Vec::new(),
            innermost: HashMap::new(),
            uris: HashMap::new(),
            depth: 1,
            recent: [0; 16],
        }
    }
}

impl Namespaces {
    #[inline(always)]
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The namespace of `prefix`, or the default one if that is empty.
    pub fn lookup(&self, prefix: &str) -> Option<&str> {
        let binding = match prefix {
            "xml" => return Some(XML),
            "xmlns" => return Some(XMLNS),
            _ if self.bindings.len() <= FEW => {
                self.bindings.iter().rev().find(|it| *it.prefix == *prefix)?
            }
            _ => &self.bindings[*self.innermost.get(prefix)?],
        };
        Some(&*binding.uri).filter(|uri| !uri.is_empty())
    }

    /// Whether some prefix in scope stands for `uri`.
    pub fn has_uri(&self, uri: &str) -> bool {
        self.uris.contains_key(uri)
    }

    /// The slot, by its first and last letter, and the key for the prefix of length `len` that `bytes` start with.
    #[inline(always)]
    fn pack(bytes: &[u8], len: usize) -> Option<(usize, u64)> {
        let key = u64::from_le_bytes(*bytes.first_chunk().filter(|_| len <= 8)?) << (64 - 8 * len);
        Some((((u64::from(bytes[0]) + (key >> 54)) % 16) as usize, key))
    }

    #[inline(always)]
    pub fn was_just_used(&self, bytes: &[u8], len: usize) -> bool {
        Self::pack(bytes, len).is_some_and(|(slot, key)| self.recent[slot] == key)
    }

    /// The same, for a prefix that may not stand in the window.
    #[inline]
    fn is_just_used(&self, prefix: &str) -> bool {
        let mut padded = [0; 8];
        padded.iter_mut().zip(prefix.bytes()).for_each(|(slot, byte)| *slot = byte);
        !prefix.is_empty() && self.was_just_used(&padded, prefix.len())
    }

    pub fn note_use(&mut self, bytes: &[u8], len: usize) {
        if let Some((slot, key)) = Self::pack(bytes, len) {
            self.recent[slot] = key;
        }
    }

    fn bind(&mut self, prefix: &str, uri: &str, depth: usize) {
        let prefix = Arc::<str>::from(prefix);
        let uri =
            self.uris.get_key_value(uri).map_or_else(|| uri.into(), |(known, _)| Arc::clone(known));
        *self.uris.entry(Arc::clone(&uri)).or_default() += 1;
        let shadowed = self.innermost.insert(Arc::clone(&prefix), self.bindings.len());
        self.bindings.push(Binding { prefix, uri, depth, shadowed });
        (self.depth, self.recent) = (depth, [0; 16]);
    }

    /// Drops the bindings of the elements deeper than `depth`.
    pub fn leave(&mut self, depth: usize) {
        let inner = self.bindings.iter().rev().take_while(|binding| binding.depth > depth).count();
        self.truncate(self.bindings.len() - inner);
    }

    pub(super) fn scope(&self) -> Scope {
        Scope(self.bindings.clone())
    }

    pub(super) fn restore(&mut self, scope: &Scope) {
        let pairs = self.bindings.iter().zip(&scope.0);
        let shared = pairs.take_while(|(a, b)| Arc::ptr_eq(&a.prefix, &b.prefix)).count();
        self.truncate(shared);
        scope.0[shared..].iter().for_each(|it| self.bind(&it.prefix, &it.uri, it.depth));
    }

    fn truncate(&mut self, len: usize) {
        while self.bindings.len() > len
            && let Some(binding) = self.bindings.pop()
        {
            match binding.shadowed {
                Some(outer) => self.innermost.insert(binding.prefix, outer),
                None => self.innermost.remove(&binding.prefix),
            };
            match self.uris.get_mut(&binding.uri) {
                Some(uses @ 2..) => *uses -= 1,
                _ => drop(self.uris.remove(&binding.uri)),
            }
        }
        (self.depth, self.recent) = (self.bindings.last().map_or(1, |it| it.depth), [0; 16]);
    }
}

/// What is wrong with binding `prefix` to `uri`.
fn declaration_fault(prefix: &str, uri: &str, version: Version) -> Option<String> {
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

impl Parser<'_> {
    /// The other faults of the start tag whose first one was returned.
    pub fn take_namespace_faults(&mut self) -> Vec<Fault> {
        std::mem::take(&mut self.namespace_faults)
    }

    /// Enters the declarations of the start tag, checks its names, and leaves what is wrong in
    /// `namespace_faults`.
    pub(super) fn resolve_names(&mut self, name: Name, depth: usize) {
        let mut faults = Vec::new();
        let mut prefixed = 0;
        for index in 0..self.attributes.len() {
            let attribute = &self.attributes[index];
            let prefix = match split_name(self.attribute_name(attribute)) {
                ("", "xmlns") => "",
                ("xmlns", prefix) => prefix,
                (prefix, _) => {
                    prefixed += usize::from(!prefix.is_empty());
                    continue;
                }
            };
            let (prefix, uri) = (prefix.to_owned(), self.attribute_value(attribute).to_owned());
            let complaint = declaration_fault(&prefix, &uri, self.window.version);
            faults.extend(
                complaint
                    .map(|it| Fault::new(Cause::Namespace, self.attribute_index(attribute), it)),
            );
            self.namespaces.bind(&prefix, &uri, depth);
        }

        match (self.name_fault(self.name(), name.span.start), name.colon) {
            (Some(fault), _) => faults.push(fault),
            _ if self.name().starts_with("xmlns:") => {
                faults.push(Fault::new(
                    Cause::Namespace,
                    name.span.start,
                    "an element cannot have the prefix `xmlns`",
                ));
            }
            (None, Colon::After(len)) => {
                self.namespaces.note_use(&self.window.bytes()[name.span.start..], len)
            }
            _ => {}
        }
        let names =
            self.attributes.iter().map(|it| (self.attribute_name(it), self.attribute_index(it)));
        faults.extend(names.filter_map(|(name, at)| self.name_fault(name, at)));
        if prefixed > 1 && faults.is_empty() {
            faults.extend(self.repeated_expanded_name());
        }
        self.namespace_faults.extend(faults.into_iter().map(|fault| *fault));
    }

    #[inline]
    fn name_fault(&self, name: &str, at: usize) -> Option<Box<Fault>> {
        let (prefix, local) = split_name(name);
        let is_plain = local.starts_with(|c: char| c.is_ascii_alphabetic())
            && local.bytes().all(|it| it != b':');
        if local.len() == name.len() || (is_plain && self.namespaces.is_just_used(prefix)) {
            return None;
        }
        self.prefixed_name_fault(name, at)
    }

    fn prefixed_name_fault(&self, name: &str, at: usize) -> Option<Box<Fault>> {
        Fault::misplaced_colon(at, name, false).or_else(|| {
            let (prefix, _) = split_name(name);
            let unless = if self.dtd.unloaded.is_some() {
                ", unless by the DTD, which was not loaded"
            } else {
                ""
            };
            let message =
                || format!("the prefix {} is not bound to a namespace{unless}", Quoted(prefix));
            self.namespaces
                .lookup(prefix)
                .is_none()
                .then(|| Fault::new(Cause::Namespace, at, message()))
        })
    }

    /// NSC: Attributes Unique
    fn repeated_expanded_name(&self) -> Option<Box<Fault>> {
        let expanded: Vec<_> = (self.attributes.iter())
            .map(|attribute| (attribute, split_name(self.attribute_name(attribute))))
            .filter(|(_, (prefix, _))| !prefix.is_empty())
            .map(|(attribute, (prefix, local))| {
                (attribute, (self.namespaces.lookup(prefix).map(str::as_ptr), local))
            })
            .collect();
        let (repeat, _) = first_repeat(&expanded, |(_, name)| name)?;
        let name = Quoted(self.attribute_name(repeat));
        let message =
            format!("the attribute {name} is given twice, under two prefixes for one namespace");
        Some(Fault::new(Cause::Namespace, self.attribute_index(repeat), message))
    }
}
