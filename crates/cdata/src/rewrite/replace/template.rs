//! The new text for a match of a regular expression.
//!
//! The crate `regex` has its own, but that takes `$1a` for a group named `1a`, and writes nothing
//! for a group that does not exist. Both would lose text without a word.

use std::ops::Range;

use regex::{Captures, Regex};

use crate::chars::Quoted;
use crate::error::{Error, ErrorKind, Result};
use crate::position::Position;

/// Pieces of text, each with the group that follows it.
pub(super) struct Template<'t>(Vec<(&'t str, Option<usize>)>);

impl<'t> Template<'t> {
    pub fn parse(source: &'t str, regex: &Regex) -> Result<Self> {
        let (mut parts, mut rest) = (Vec::new(), source);
        while let Some(dollar) = rest.find('$') {
            let after = &rest[dollar + 1..];
            let Some((name, len)) = group_name(after) else {
                parts.push((&rest[..=dollar], None));
                rest = after.strip_prefix('$').unwrap_or(after);
                continue;
            };
            let number = name.parse().ok().filter(|&it| it < regex.captures_len());
            let group = number.or_else(|| regex.capture_names().position(|it| it == Some(name)));
            if group.is_none() {
                let message =
                    format!("the pattern has no group {}; `$$` stands for `$`", Quoted(name));
                let position = Position::within(source, source.len() - rest.len() + dollar);
                return Err(Error::new(ErrorKind::Argument, message).at(position).in_input(1));
            }
            parts.push((&rest[..dollar], group));
            rest = &after[len..];
        }
        parts.push((rest, None));
        Ok(Self(parts))
    }

    /// Gives `add` the changes. A group that stays in its place is no part of any, so it keeps its
    /// sections and references.
    pub fn expand(
        &self,
        groups: &Captures<'_>,
        mut add: impl FnMut(Range<usize>, String) -> Result<()>,
    ) -> Result<()> {
        let (Range { mut start, end }, mut new) = (groups.get_match().range(), String::new());
        for &(text, group) in &self.0 {
            new += text;
            match group.and_then(|it| groups.get(it)).filter(|it| !it.is_empty()) {
                Some(group) if group.start() >= start => {
                    add(start..group.start(), std::mem::take(&mut new))?;
                    start = group.end();
                }
                Some(group) => new += group.as_str(),
                None => {}
            }
        }
        add(start..end, new)
    }
}

/// The group that `text` names after a `$`, and the bytes that this takes.
fn group_name(text: &str) -> Option<(&str, usize)> {
    if let Some((name, _)) = text.strip_prefix('{').and_then(|it| it.split_once('}')) {
        return Some((name, name.len() + 2));
    }
    let is_number = text.starts_with(|c: char| c.is_ascii_digit());
    let ends =
        |c: char| if is_number { !c.is_ascii_digit() } else { !c.is_alphanumeric() && c != '_' };
    let len = text.find(ends).unwrap_or(text.len());
    (len > 0).then(|| (&text[..len], len))
}
