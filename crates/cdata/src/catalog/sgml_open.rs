//! Reads an SGML Open catalog (TR 9401).

use std::path::Path;

use super::Location;
use super::lookup::{Entry, Kind};
use crate::chars::{SPACE, collapse};

pub(super) fn parse(text: &str, path: &Path) -> Vec<Entry> {
    let (mut words, mut entries) = (words(text), Vec::new());
    let (mut base, mut overrides) = (path.to_owned(), false);
    while let Some(keyword) = words.next() {
        let mut argument = || words.next().unwrap_or_default();
        let (kind, key) = match keyword.to_ascii_uppercase().as_str() {
            "PUBLIC" => (Kind::Public, argument()),
            "SYSTEM" => (Kind::System, argument()),
            "DELEGATE" => (Kind::DelegatePublic, argument()),
            "DOCTYPE" => (Kind::Doctype, argument()),
            "CATALOG" => (Kind::Next, ""),
            "OVERRIDE" => {
                overrides = argument().eq_ignore_ascii_case("YES");
                continue;
            }
            "BASE" => {
                base = Location::of(argument(), Some(&base)).into_path().unwrap_or(base);
                continue;
            }
            "DTDDECL" | "ENTITY" | "NOTATION" | "LINKTYPE" => {
                words.nth(1);
                continue;
            }
            _ => continue,
        };
        entries.push(Entry {
            kind,
            key: collapse(key, &SPACE),
            target: Location::of(argument(), Some(&base)),
            overrides,
        });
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
