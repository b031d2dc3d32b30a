//! The search through a list of catalogs (OASIS XML Catalogs 1.1, 7.1.2, and TR 9401).

use std::cmp::Reverse;
use std::io;
use std::path::PathBuf;

use super::{FileResolver, Location};

#[derive(Debug)]
pub(super) struct Entry {
    pub kind: Kind,
    pub key: String,
    pub target: Location,
    /// Whether an entry for a public identifier or a name holds even if the document also gives a
    /// system identifier.
    pub overrides: bool,
}

/// In order of precedence within one catalog.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    System,
    RewriteSystem,
    SystemSuffix,
    DelegateSystem,
    Public,
    DelegatePublic,
    Doctype,
    Entity,
    Declaration,
    Next,
}

/// What is looked for. The identifiers are normalised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Query<'q> {
    pub public: Option<&'q str>,
    pub system: Option<&'q str>,
    pub doctype: Option<&'q str>,
    pub entity: Option<&'q str>,
    pub is_for_declaration: bool,
}

impl Entry {
    fn answers(&self, query: &Query<'_>) -> bool {
        let (key, Query { public, system, doctype, entity, .. }) = (self.key.as_str(), *query);
        match self.kind {
            Kind::Next => true,
            Kind::Declaration => query.is_for_declaration,
            Kind::System => system == Some(key),
            Kind::RewriteSystem | Kind::DelegateSystem => {
                system.is_some_and(|it| it.starts_with(key))
            }
            Kind::SystemSuffix => system.is_some_and(|it| it.ends_with(key)),
            _ if system.is_some() && !self.overrides => false,
            Kind::Public => public == Some(key),
            Kind::DelegatePublic => public.is_some_and(|it| it.starts_with(key)),
            Kind::Doctype => doctype.is_some_and(|it| it.eq_ignore_ascii_case(key)),
            Kind::Entity => entity == Some(key),
        }
    }
}

impl FileResolver {
    pub(super) fn look_up(
        &self,
        catalogs: &[PathBuf],
        mut query: Query<'_>,
    ) -> io::Result<Option<Location>> {
        let mut pending: Vec<_> = catalogs.iter().rev().cloned().collect();
        let mut seen = foldhash::HashSet::default();
        while let Some(path) = pending.pop() {
            let catalog = self.load(&path)?;
            // A loop can spell its paths anew each time round.
            if !seen.insert((catalog.identity.clone().into_os_string(), query)) {
                continue;
            }
            let mut found: Vec<_> =
                catalog.entries.iter().filter(|it| it.answers(&query)).collect();
            found.sort_by_key(|entry| (entry.kind, Reverse(entry.key.len())));
            let Some(&Entry { kind, ref key, ref target, .. }) = found.first().copied() else {
                continue;
            };
            // Delegates take the place of all other catalogs, and see only the one identifier.
            match kind {
                Kind::Next => {}
                Kind::DelegateSystem => {
                    (query, pending) = (Query { system: query.system, ..Query::default() }, vec![]);
                }
                Kind::DelegatePublic => {
                    (query, pending) = (Query { public: query.public, ..Query::default() }, vec![]);
                }
                Kind::RewriteSystem => {
                    return Ok(query.system.map(|system| target.followed_by(&system[key.len()..])));
                }
                _ => return Ok(Some(target.clone())),
            }
            let referrals = found.iter().rev().filter(|entry| entry.kind == kind);
            pending.extend(referrals.filter_map(|entry| entry.target.clone().into_path().ok()));
        }
        Ok(None)
    }
}
