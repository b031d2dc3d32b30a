//! Reads an OASIS XML catalog.

use std::path::Path;

use super::Location;
use super::lookup::{Entry, Kind};
use crate::chars::{SPACE, collapse};
use crate::error::Result;
use crate::read::{Event, Reader};

pub(super) fn parse(bytes: &[u8], path: &Path) -> Result<Vec<Entry>> {
    let mut reader = Reader::from_slice(bytes);
    let mut entries = Vec::new();
    // The base and the preference in each open element.
    let mut scopes = vec![(path.to_owned(), true)];
    while let Some(event) = reader.next_event()? {
        let element = match event {
            Event::Start(element) => element,
            Event::End(_) => {
                scopes.pop();
                continue;
            }
            _ => continue,
        };
        let (mut base, mut overrides) = scopes.last().cloned().unwrap_or_default();
        if let Some(Location::Local(path)) =
            element.attribute("xml:base").map(|uri| Location::of(uri, Some(&base)))
        {
            base = path;
        }
        overrides = element.attribute("prefer").map_or(overrides, |prefer| prefer == "public");
        if let Some((kind, key, target)) = fields(element.name().local())
            && let Some(target) = element.attribute(target)
            && let Some(key) = if kind == Kind::Next { Some("") } else { element.attribute(key) }
        {
            entries.push(Entry {
                kind,
                key: collapse(key, &SPACE),
                target: Location::of(target, Some(&base)),
                overrides,
            });
        }
        scopes.push((base, overrides));
    }
    Ok(entries)
}

/// The kind of an entry, and the attributes that hold its key and its target.
fn fields(element: &str) -> Option<(Kind, &'static str, &'static str)> {
    Some(match element {
        "public" => (Kind::Public, "publicId", "uri"),
        "system" => (Kind::System, "systemId", "uri"),
        "uri" => (Kind::System, "name", "uri"),
        "rewriteSystem" => (Kind::RewriteSystem, "systemIdStartString", "rewritePrefix"),
        "rewriteURI" => (Kind::RewriteSystem, "uriStartString", "rewritePrefix"),
        "systemSuffix" => (Kind::SystemSuffix, "systemIdSuffix", "uri"),
        "delegatePublic" => (Kind::DelegatePublic, "publicIdStartString", "catalog"),
        "delegateSystem" => (Kind::DelegateSystem, "systemIdStartString", "catalog"),
        "nextCatalog" => (Kind::Next, "", "catalog"),
        _ => return None,
    })
}
