//! Reads an SGML Open catalog (TR 9401).

use std::path::Path;

use super::location::{Location, normalized};
use super::lookup::{Entry, Kind};
use crate::chars::{SPACE, collapse};

pub(super) fn parse(text: &str, path: &Path) -> Vec<Entry> {
    let (mut words, mut entries) = (words(text), Vec::new());
    let (mut base, mut overrides) = (Location::Local(path.to_owned()), false);
    while let Some(keyword) = words.next() {
        let mut argument = || words.next().unwrap_or_default();
        let (kind, key) = match keyword.to_ascii_uppercase().as_str() {
            "PUBLIC" => (Kind::Public, collapse(argument(), &SPACE)),
            "SYSTEM" => (Kind::System, normalized(argument())),
            "DELEGATE" => (Kind::DelegatePublic, collapse(argument(), &SPACE)),
            "DOCTYPE" => (Kind::Doctype, argument().to_owned()),
            "ENTITY" => match argument() {
                "%" => (Kind::Entity, format!("%{}", argument())),
                name => (Kind::Entity, name.to_owned()),
            },
            "CATALOG" => (Kind::Next, String::new()),
            "OVERRIDE" => {
                overrides = argument().eq_ignore_ascii_case("YES");
                continue;
            }
            "BASE" => {
                base = base.join(argument());
                continue;
            }
            "SGMLDECL" => (Kind::Declaration, String::new()),
            "DOCUMENT" => {
                words.next();
                continue;
            }
            "DTDDECL" | "NOTATION" | "LINKTYPE" => {
                words.nth(1);
                continue;
            }
            _ => continue,
        };
        entries.push(Entry { kind, key, target: base.join(argument()), overrides });
    }
    entries
}

/// The words and literals of a catalog, without its comments.
fn words(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        while let Some(comment) = rest.strip_prefix("--") {
            rest = comment.split_once("--")?.1.trim_start();
        }
        let word;
        (word, rest) = match rest.chars().next()? {
            quote @ ('"' | '\'') => rest[1..].split_once(quote)?,
            _ => rest.split_once(SPACE).unwrap_or((rest, "")),
        };
        Some(word)
    })
}
