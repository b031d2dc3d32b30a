//! Reads an OASIS XML catalog.

use std::path::Path;

use super::location::{Location, normalized, public_id_in};
use super::lookup::{Entry, Kind};
use crate::chars::{SPACE, collapse};
use crate::error::Result;
use crate::read::{Event, Reader};

const NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";

/// What an element hands down to those inside it.
#[derive(Clone)]
struct Scope {
    base: Location,
    prefers_public: bool,
    /// Elements of other namespaces are ignored, with all that is in them.
    is_foreign: bool,
}

pub(super) fn parse(bytes: &[u8], path: &Path) -> Result<Vec<Entry>> {
    let mut reader = Reader::from_slice(bytes);
    let mut entries = Vec::new();
    let mut scope =
        Scope { base: Location::Local(path.to_owned()), prefers_public: true, is_foreign: false };
    let mut outer = Vec::new();
    while let Some(event) = reader.next_event()? {
        let element = match event {
            Event::Start(element) => element,
            Event::End(_) => {
                scope = outer.pop().unwrap_or(scope);
                continue;
            }
            _ => continue,
        };
        outer.push(scope.clone());
        scope.base = scope.base.join(element.attribute("xml:base").unwrap_or_default());
        scope.is_foreign |= element.name().namespace().is_some_and(|it| it != NAMESPACE);
        if let Some(prefer) = element.attribute("prefer") {
            scope.prefers_public = prefer == "public";
        }
        if let Some((kind, key, target)) = fields(element.name().local())
            && let Some(target) = element.attribute(target).filter(|_| !scope.is_foreign)
            && let Some(key) = if kind == Kind::Next { Some("") } else { element.attribute(key) }
        {
            let key = match kind {
                Kind::Public | Kind::DelegatePublic => {
                    public_id_in(key).unwrap_or_else(|| collapse(key, &SPACE))
                }
                _ => normalized(key.trim_matches(SPACE)),
            };
            // An empty prefix is meant as the folder, not as the catalog's own name.
            let target = if target.is_empty() { "." } else { target };
            let (target, overrides) = (scope.base.join(target), scope.prefers_public);
            entries.push(Entry { kind, key, target, overrides });
        }
    }
    Ok(entries)
}

/// The kind of an entry, and the attributes that hold its key and its target. The entries for
/// URIs are for style sheets and the like, never for external identifiers.
fn fields(element: &str) -> Option<(Kind, &'static str, &'static str)> {
    Some(match element {
        "public" => (Kind::Public, "publicId", "uri"),
        "system" => (Kind::System, "systemId", "uri"),
        "rewriteSystem" => (Kind::RewriteSystem, "systemIdStartString", "rewritePrefix"),
        "systemSuffix" => (Kind::SystemSuffix, "systemIdSuffix", "uri"),
        "delegatePublic" => (Kind::DelegatePublic, "publicIdStartString", "catalog"),
        "delegateSystem" => (Kind::DelegateSystem, "systemIdStartString", "catalog"),
        "nextCatalog" => (Kind::Next, "", "catalog"),
        _ => return None,
    })
}
