//! Tells the junk around a document from the document.

use super::vocabulary::is_html;
use crate::chars::{SPACE, leading_name};
use crate::encoding::PLACEHOLDER;

pub(in crate::lint) fn is_invisible(c: char) -> bool {
    (c <= ' ' && c != PLACEHOLDER) || c == '\u{FEFF}'
}

/// The start tags in `text`, read loosely: where each is, and its name.
pub(in crate::lint) fn start_tags(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.match_indices('<')
        .map(|(at, _)| (at, leading_name(&text[at + 1..])))
        .filter(|(_, name)| !name.is_empty())
}

/// `text` after the white space, comments and instructions that it starts with.
pub(in crate::lint) fn after_misc(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|c| SPACE.contains(&c) || c == '\u{FEFF}');
        let comment = || {
            text.strip_prefix("<!--")?.split_once("-->").filter(|(body, _)| !body.contains("--"))
        };
        match comment().or_else(|| text.strip_prefix("<?")?.split_once("?>")) {
            Some((_, after)) => text = after,
            None => return text,
        }
    }
}

/// Can `prefix`, which stands before an XML declaration, be junk? It cannot if it is the start of
/// a document that has the declaration somewhere in its content.
pub(in crate::lint) fn is_noise(prefix: &str) -> bool {
    let rest = after_misc(prefix);
    let is_open = |opener: &str, closer: &str| {
        rest.rfind(opener).is_some_and(|at| !rest[at + opener.len()..].contains(closer))
    };
    let first = start_tags(rest).next().filter(|&(at, _)| at == 0);
    !(is_open("<!--", "-->")
        || is_open("<![CDATA[", "]]>")
        || is_open("<?", "?>")
        || rest.starts_with("<!DOCTYPE"))
        && first.is_none_or(|(_, name)| is_html(name))
}

/// What a file is whose `prefix` is no junk, because the file only holds a document.
pub(in crate::lint) fn host_format(prefix: &str) -> Option<&'static str> {
    let text = prefix.trim_start_matches(is_invisible);
    let line = text.rsplit(['\n', '\r']).next().unwrap_or_default();
    let has_line = |start: &str| text.lines().any(|it| it.starts_with(start));
    Some(match () {
        _ if text.starts_with("#!") => "a script",
        _ if has_line("```") || has_line("~~~") => "Markdown",
        _ if has_line("@@ ") => "a diff",
        _ if text.starts_with("#set") || text.starts_with("<?php") || text.starts_with('@') => {
            "a template"
        }
        _ if line.trim_end().ends_with(['"', '\'', '`']) && line.contains([':', '=', '(']) => {
            "code or JSON"
        }
        _ => return None,
    })
}

/// Where the first tag of `text` is, if a fence of Markdown stands right before it.
pub(in crate::lint) fn fenced_document(text: &str) -> Option<usize> {
    let at = text.find('<')?;
    let line = text[..at].trim_end().lines().next_back()?;
    (line.starts_with("```") || line.starts_with("~~~")).then_some(at)
}

/// Where the real document starts in `text`, after junk that may have tags of its own.
pub(in crate::lint) fn root_in(text: &str) -> Option<usize> {
    let root = start_tags(text).find(|(_, name)| !is_html(name)).map(|(start, _)| start);
    let head = &text[..root.unwrap_or(text.len())];
    let instruction = head.find("<?").filter(|&at| at > 0);
    let start = [root, head.find("<!DOCTYPE"), instruction].into_iter().flatten().min()?;
    // If an element of the junk is still open there, it was the root itself.
    let is_closed = |(_, name): (usize, &str)| {
        ["br", "hr", "img"].contains(&name) || text[..start].contains(&format!("</{name}>"))
    };
    start_tags(&text[..start]).next().is_none_or(is_closed).then_some(start)
}
