//! The search through a list of catalogs (OASIS XML Catalogs 1.1, §7.1.2).

use std::collections::HashSet;
use std::io;
use std::path::PathBuf;

use super::{FileResolver, Location};
use crate::resolver::ExternalId;

#[derive(Debug)]
pub(super) struct Entry {
    pub kind: Kind,
    pub key: String,
    pub target: Location,
    /// Whether a public entry holds even if the document also gives a system identifier.
    pub overrides: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    System,
    RewriteSystem,
    SystemSuffix,
    DelegateSystem,
    Public,
    DelegatePublic,
    Doctype,
    Next,
}

impl Entry {
    fn applies_to(&self, id: &ExternalId<'_>) -> bool {
        let (key, is_preferred) = (self.key.as_str(), self.overrides || id.system.is_none());
        match self.kind {
            Kind::System => id.system == Some(key),
            Kind::RewriteSystem | Kind::DelegateSystem => {
                id.system.is_some_and(|it| it.starts_with(key))
            }
            Kind::SystemSuffix => id.system.is_some_and(|it| it.ends_with(key)),
            Kind::Public => is_preferred && id.public == Some(key),
            Kind::DelegatePublic => is_preferred && id.public.is_some_and(|it| it.starts_with(key)),
            Kind::Doctype => {
                id.public.or(id.system).is_none()
                    && id.doctype.is_some_and(|it| it.eq_ignore_ascii_case(key))
            }
            Kind::Next => true,
        }
    }
}

impl FileResolver {
    /// Delegated catalogs are searched first rather than alone, which only finds more.
    pub(super) fn look_up(
        &self,
        mut pending: Vec<PathBuf>,
        id: ExternalId<'_>,
    ) -> io::Result<Option<Location>> {
        pending.reverse();
        let mut seen = HashSet::new();
        while let Some(path) = pending.pop() {
            let catalog = self.load(&path)?;
            // A loop can spell its paths anew each time round.
            if !seen.insert(catalog.identity.as_os_str().to_owned()) {
                continue;
            }
            let mut found: Vec<_> =
                catalog.entries.iter().filter(|entry| entry.applies_to(&id)).collect();
            found.sort_by_key(|entry| (entry.kind as u8, std::cmp::Reverse(entry.key.len())));
            let is_referral =
                |kind| matches!(kind, Kind::DelegateSystem | Kind::DelegatePublic | Kind::Next);
            match found.iter().find(|entry| !is_referral(entry.kind)) {
                Some(Entry { kind: Kind::RewriteSystem, key, target, .. }) => {
                    return Ok(id.system.map(|system| target.followed_by(&system[key.len()..])));
                }
                Some(entry) => return Ok(Some(entry.target.clone())),
                None => pending.extend(
                    found.iter().rev().filter_map(|entry| entry.target.clone().into_path().ok()),
                ),
            }
        }
        Ok(None)
    }
}
