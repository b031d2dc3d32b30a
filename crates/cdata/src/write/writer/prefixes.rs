//! Holds what is written to Namespaces in XML.

use std::collections::HashSet;

use crate::chars::{Quoted, Version, is_qualified};
use crate::error::{Error, ErrorKind, Result};
use crate::parse::{Namespaces, declaration_fault, declares_namespace, split_name};

#[derive(Default)]
pub(super) struct Prefixes(Namespaces);

fn fault(message: String) -> Error {
    Error::new(ErrorKind::Namespace, message)
}

fn check_colons(name: &str) -> Result<()> {
    if is_qualified(name) {
        Ok(())
    } else {
        Err(fault(format!("{} is not a prefix and a local name", Quoted(name))))
    }
}

/// The prefix that an attribute declares.
fn declared(name: &str) -> Option<&str> {
    declares_namespace(name).then(|| name.get("xmlns:".len()..).unwrap_or_default())
}

impl Prefixes {
    pub fn check_element(name: &str) -> Result<()> {
        if name.starts_with("xmlns:") {
            Err(fault("an element cannot have the prefix `xmlns`".to_owned()))
        } else {
            check_colons(name)
        }
    }

    pub fn check_attribute(name: &str, value: &str, version: Version) -> Result<()> {
        check_colons(name)?;
        declared(name)
            .and_then(|it| declaration_fault(it, value, version))
            .map(fault)
            .map_or(Ok(()), Err)
    }

    pub fn add_attribute(&mut self, name: &str, value: &str, depth: usize) {
        if let Some(prefix) = declared(name) {
            self.0.bind(prefix, value, depth);
        }
    }

    pub fn lookup(&self, prefix: &str) -> Option<&str> {
        self.0.lookup(prefix)
    }

    /// For a start tag that is complete.
    pub fn check_tag<'n>(
        &self,
        element: &str,
        attributes: impl Iterator<Item = &'n str>,
    ) -> Result<()> {
        let check_prefix = |name: &str| match split_name(name).0 {
            prefix if prefix.is_empty() || self.lookup(prefix).is_some() => Ok(()),
            _ => Err(fault(format!("the prefix of {} is not bound to a namespace", Quoted(name)))),
        };
        check_prefix(element)?;
        let mut seen = HashSet::new();
        for name in attributes.filter(|it| it.contains(':')) {
            check_prefix(name)?;
            let (prefix, local) = split_name(name);
            if !seen.insert((self.0.identity(prefix), local)) {
                let local = Quoted(local);
                return Err(fault(format!(
                    "the attribute {local} is given twice, under two prefixes for one namespace"
                )));
            }
        }
        Ok(())
    }

    pub fn leave(&mut self, depth: usize) {
        self.0.leave(depth);
    }
}
