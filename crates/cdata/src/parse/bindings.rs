//! The prefixes that are in force, and what they stand for.

use std::collections::HashMap;

use crate::token::Span;

pub(crate) const XML: &str = "http://www.w3.org/XML/1998/namespace";
pub(crate) const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

/// The first so many bindings are searched, and only later ones are hashed.
const FEW: usize = 24;
const KNOWN_SLOTS: usize = 32;
const MOST_ASSUMED: usize = 64;

#[derive(Clone, Copy, Debug)]
struct Binding {
    prefix: Span,
    /// Empty if the prefix is undeclared here.
    uri: Span,
    /// The first binding with the same URI, so that comparing two costs nothing however long they are.
    first_with_uri: usize,
    depth: usize,
    /// The hashed binding of the same prefix that this one hides.
    shadowed: Option<usize>,
    /// Tells it from all others that were ever made.
    serial: u64,
}

/// The bindings that are in force at some place.
#[derive(Clone, Debug, Default)]
pub(super) struct Scope {
    bindings: Vec<Binding>,
    /// Their prefixes and URIs.
    text: String,
}

impl Scope {
    /// What a copy costs, in bindings.
    pub fn size(&self) -> usize {
        self.bindings.len() + self.text.len() / size_of::<Binding>()
    }
}

#[derive(Clone, Debug, Default)]
struct Hashed {
    by_prefix: HashMap<Box<str>, usize>,
    by_uri: HashMap<Box<str>, usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Namespaces {
    scope: Scope,
    hashed: Option<Box<Hashed>>,
    serial: u64,
    /// Of the innermost element with bindings, or else of the root.
    depth: usize,
    /// Short prefixes that are known to be bound, each packed into a number.
    known: [u64; KNOWN_SLOTS],
    /// In a part of a document: the prefixes that have been taken to be declared before it.
    assumed: Option<Vec<String>>,
}

impl Default for Namespaces {
    fn default() -> Self {
        Self {
            scope: Scope::default(),
            hashed: None,
            serial: 0,
            depth: 1,
            known: [0; KNOWN_SLOTS],
            assumed: None,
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
        match prefix {
            "xml" => Some(XML),
            "xmlns" => Some(XMLNS),
            _ => Some(self.binding(prefix.as_bytes())?.uri.of(&self.scope.text)),
        }
    }

    /// The same, without the declarations deeper than `depth`.
    pub fn lookup_within(&self, prefix: &str, depth: usize) -> Option<&str> {
        let Scope { bindings, text } = &self.scope;
        if self.binding(prefix.as_bytes()).is_none_or(|it| it.depth <= depth) {
            return self.lookup(prefix);
        }
        let outer =
            bindings.iter().rfind(|it| it.depth <= depth && it.prefix.of(text) == prefix)?;
        Some(outer.uri.of(text)).filter(|it| !it.is_empty())
    }

    /// A number that is the same for prefixes that stand for the same namespace.
    pub fn identity(&self, prefix: &str) -> usize {
        match prefix {
            // Any two may turn out to.
            _ if self.assumed.is_some() => 0,
            "xml" => usize::MAX,
            "xmlns" => usize::MAX - 1,
            _ => self.binding(prefix.as_bytes()).map_or(usize::MAX - 2, |it| it.first_with_uri),
        }
    }

    fn binding(&self, prefix: &[u8]) -> Option<&Binding> {
        let Scope { bindings, text } = &self.scope;
        let hashed =
            self.hashed.as_ref().and_then(|it| it.by_prefix.get(str::from_utf8(prefix).ok()?));
        // Prefixes are short or empty, and a call to compare them would cost more than this.
        let is_prefix = |it: &Binding| {
            it.prefix.len() == prefix.len() && text.as_bytes()[it.prefix.range()].iter().eq(prefix)
        };
        let mut searched = bindings.iter().take(FEW).rev();
        let binding = match hashed {
            Some(&index) => &bindings[index],
            None => searched.find(|it| is_prefix(it))?,
        };
        Some(binding).filter(|it| !it.uri.is_empty())
    }

    /// Whether some prefix in scope stands for `uri`.
    pub fn has_uri(&self, uri: &str) -> bool {
        self.first_with(uri).is_some()
    }

    fn first_with(&self, uri: &str) -> Option<usize> {
        let Scope { bindings, text } = &self.scope;
        let searched = bindings.iter().take(FEW).position(|it| it.uri.of(text) == uri);
        searched.or_else(|| self.hashed.as_ref()?.by_uri.get(uri).copied())
    }

    /// The slot and the key for the prefix of length `len` that `bytes` start with.
    #[inline(always)]
    fn pack(bytes: &[u8], len: usize) -> Option<(usize, u64)> {
        /// By length.
        const MASKS: [u64; 9] =
            [0, 0xFF, 0xFFFF, !0 >> 40, !0 >> 32, !0 >> 24, !0 >> 16, !0 >> 8, !0];
        let key = u64::from_le_bytes(*bytes.first_chunk()?) & MASKS.get(len)?;
        let hash = key.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        Some(((hash >> (64 - KNOWN_SLOTS.ilog2())) as usize, key))
    }

    /// Whether a name can have the prefix of length `len` that `bytes` start with, without more ado.
    /// It can have any but `xmlns` unless names are checked.
    #[inline(always)]
    pub fn allows(&mut self, bytes: &[u8], len: usize, is_checked: bool) -> bool {
        Self::pack(bytes, len).is_some_and(|(slot, key)| self.known[slot] == key)
            || self.learn(bytes, len, is_checked)
    }

    #[cold]
    fn learn(&mut self, bytes: &[u8], len: usize, is_checked: bool) -> bool {
        let is_bound = match &bytes[..len] {
            b"xmlns" => false,
            _ if !is_checked => true,
            prefix => prefix == b"xml" || self.binding(prefix).is_some(),
        };
        if is_bound {
            self.remember(bytes, len);
        }
        is_bound
    }

    fn remember(&mut self, bytes: &[u8], len: usize) {
        if let Some((slot, key)) = Self::pack(bytes, len) {
            self.known[slot] = key;
        }
    }

    /// From now on, a prefix that is not bound may have been declared before.
    pub(super) fn assume_prefixes(&mut self) {
        self.assumed = Some(Vec::new());
    }

    /// Like [`Self::allows`], once the tag's own declarations are in.
    pub(super) fn allows_or_assumes(&mut self, bytes: &[u8], len: usize) -> bool {
        if self.allows(bytes, len, true) {
            return true;
        }
        let prefix = String::from_utf8_lossy(&bytes[..len]);
        let assumed = self.assumed.as_mut().filter(|it| it.len() < MOST_ASSUMED);
        let Some(assumed) = assumed.filter(|_| prefix != "xmlns") else { return false };
        if !assumed.iter().any(|it| *it == prefix) {
            assumed.push(prefix.into_owned());
        }
        self.remember(bytes, len);
        true
    }

    pub(super) fn take_assumed(&mut self) -> Vec<String> {
        self.known = [0; KNOWN_SLOTS];
        self.assumed.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// Each binding's prefix, namespace and depth.
    pub(super) fn declared(&self) -> Vec<(String, String, usize)> {
        let owned = |span: Span| span.of(&self.scope.text).to_owned();
        self.scope.bindings.iter().map(|it| (owned(it.prefix), owned(it.uri), it.depth)).collect()
    }

    fn forget(&mut self, prefix: Span) {
        let mut padded = [0; 8];
        let bytes = &self.scope.text.as_bytes()[prefix.range()];
        padded.iter_mut().zip(bytes).for_each(|(slot, &byte)| *slot = byte);
        if let Some((slot, _)) = Self::pack(&padded, prefix.len()) {
            self.known[slot] = 0;
        }
    }

    pub fn bind(&mut self, prefix: &str, uri: &str, depth: usize) {
        self.serial += 1;
        self.push(prefix, uri, depth, self.serial);
    }

    fn push(&mut self, prefix: &str, uri: &str, depth: usize, serial: u64) {
        let index = self.scope.bindings.len();
        let (first_with_uri, mut shadowed) = (self.first_with(uri).unwrap_or(index), None);
        if index >= FEW {
            let hashed = self.hashed.get_or_insert_default();
            shadowed = hashed.by_prefix.insert(prefix.into(), index);
            hashed.by_uri.extend((first_with_uri == index).then(|| (uri.into(), index)));
        }
        let Scope { bindings, text } = &mut self.scope;
        // One allocation is enough for most documents.
        text.reserve((prefix.len() + uri.len()).max(256_usize.saturating_sub(text.len())));
        let [prefix, uri] = [prefix, uri].map(|it| Span::appended(text, it));
        bindings.push(Binding { prefix, uri, first_with_uri, depth, shadowed, serial });
        self.depth = depth;
        if uri.is_empty() {
            self.forget(prefix);
        }
    }

    /// Drops the bindings of the elements deeper than `depth`.
    pub fn leave(&mut self, depth: usize) {
        let bindings = &self.scope.bindings;
        let inner = bindings.iter().rev().take_while(|binding| binding.depth > depth).count();
        self.truncate(bindings.len() - inner);
    }

    pub(super) fn scope(&self) -> &Scope {
        &self.scope
    }

    pub(super) fn restore(&mut self, Scope { bindings, text }: &Scope) {
        let pairs = self.scope.bindings.iter().zip(bindings);
        let shared = pairs.take_while(|(a, b)| a.serial == b.serial).count();
        self.truncate(shared);
        for it in &bindings[shared..] {
            self.push(it.prefix.of(text), it.uri.of(text), it.depth, it.serial);
        }
    }

    fn truncate(&mut self, len: usize) {
        while self.scope.bindings.len() > len
            && let Some(binding) = self.scope.bindings.pop()
        {
            self.forget(binding.prefix);
            let (index, text) = (self.scope.bindings.len(), &mut self.scope.text);
            if let Some(hashed) = self.hashed.as_mut().filter(|_| index >= FEW) {
                let prefix = binding.prefix.of(text);
                match binding.shadowed {
                    Some(outer) => hashed.by_prefix.insert(prefix.into(), outer),
                    None => hashed.by_prefix.remove(prefix),
                };
                if binding.first_with_uri == index {
                    hashed.by_uri.remove(binding.uri.of(text));
                }
            }
            text.truncate(binding.prefix.start);
        }
        self.depth = self.scope.bindings.last().map_or(1, |it| it.depth);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The reference is a plain list, searched from its end.
    #[test]
    fn many_bindings_come_and_go_like_few() {
        let (mut rng, mut namespaces) = (fastrand::Rng::with_seed(4), Namespaces::default());
        let (mut list, mut saved) = (Vec::new(), (Scope::default(), Vec::new()));
        let name = |number: usize| "p".repeat(number);
        for _ in 0..20_000 {
            match rng.u8(..100) {
                0 => saved = (namespaces.scope().clone(), list.clone()),
                1 => {
                    namespaces.restore(&saved.0);
                    list.clone_from(&saved.1);
                }
                2..20 => {
                    list.truncate(list.len().saturating_sub(rng.usize(..10)));
                    namespaces.leave(list.len());
                }
                _ => {
                    let (prefix, uri) = (name(rng.usize(1..12)), name(rng.usize(..40)));
                    namespaces.bind(&prefix, &uri, list.len() + 1);
                    list.push((prefix, uri));
                }
            }
            let [a, b] = [(); 2].map(|()| name(rng.usize(1..12)));
            let uri = |prefix: &str| {
                let found = list.iter().rfind(|it| it.0 == prefix);
                found.map(|it| it.1.as_str()).filter(|it| !it.is_empty())
            };
            assert_eq!(namespaces.lookup(&a), uri(&a));
            assert_eq!(
                namespaces.allows(format!("{a}:       ").as_bytes(), a.len(), true),
                uri(&a).is_some()
            );
            assert_eq!(namespaces.identity(&a) == namespaces.identity(&b), uri(&a) == uri(&b));
            assert_eq!(namespaces.has_uri(&b), list.iter().any(|it| it.1 == b));
        }
    }
}
