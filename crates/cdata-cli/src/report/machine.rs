//! Findings for programs.

use std::path::Path;

use cdata::{Finding, Reading, Rule, TextEdit};
use serde_json::{Value, json};

use super::human::message;
use crate::input::Input;
use crate::visible::{self, visible};

pub(super) fn json(input: &Input, finding: &Finding) -> String {
    let edit = |it: &TextEdit| json!({ "offset": it.range.start, "length": it.range.end - it.range.start, "text": it.text });
    let reading = |it: &Reading| json!({ "description": it.description, "edits": Vec::from_iter(it.edits.iter().map(edit)) });
    let object = json!({
        "path": input.to_string(),
        "line": finding.position.line,
        "column": finding.position.column,
        "offset": finding.position.offset,
        "severity": finding.severity().to_string(),
        "rule": finding.rule.name(),
        "message": message(finding),
        "fix": finding.repair.as_ref().map(|repair| repair.safety.to_string()),
        "end_line": finding.end.line,
        "end_column": finding.end.column,
        "readings": Vec::from_iter(finding.readings.iter().map(reading)),
    });
    visible::json(&object) + "\n"
}

pub(super) fn github(input: &Input, finding: &Finding) -> String {
    let data = |text: &str| {
        visible(&text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")).into_owned()
    };
    let file = data(&input.to_string()).replace(':', "%3A").replace(',', "%2C");
    let (line, column) = (finding.position.line, finding.position.column);
    format!(
        "::{} file={file},line={line},col={column},title={}::{}\n",
        finding.severity(),
        finding.rule,
        data(&message(finding))
    )
}

/// The log up to its results, which stream.
pub(super) fn sarif_start() -> String {
    let describe = |rule: Rule| {
        json!({
            "id": rule.name(),
            "shortDescription": { "text": rule.summary() },
            "fullDescription": { "text": full_description(rule) },
            "help": { "text": rule.explanation(), "markdown": rule.explanation() },
            "defaultConfiguration": { "level": rule.severity().to_string(), "enabled": rule.is_on_by_default() },
        })
    };
    let rules: Vec<_> = Rule::all().map(describe).collect();
    let tool = json!({ "driver": { "name": "cdata", "version": env!("CARGO_PKG_VERSION"), "rules": rules } });
    let head = r#""$schema":"https://json.schemastore.org/sarif-2.1.0.json","version":"2.1.0""#;
    format!(r#"{{{head},"runs":[{{"tool":{tool},"columnKind":"unicodeCodePoints","results":["#)
}

/// The summary and the first paragraph of the explanation. GitHub takes 1,024 characters.
fn full_description(rule: Rule) -> String {
    let paragraph = rule.explanation().trim().split("\n\n").next().unwrap_or_default();
    format!("Reports {}. {}", rule.summary(), paragraph.replace('\n', " "))
}

pub(super) fn sarif_result(input: &Input, finding: &Finding, is_first: bool) -> String {
    // The region is what the report for people underlines. It is empty where something is missing.
    let (line, column) = (finding.position.line, finding.position.column);
    let width = finding.excerpt.as_ref().map_or(1, |it| it.fault.chars().count() as u64);
    let mut result = json!({
        "ruleId": finding.rule.name(),
        "level": finding.severity().to_string(),
        "message": sarif_message(&message(finding)),
        "locations": [{ "physicalLocation": {
            "artifactLocation": { "uri": location(input) },
            "region": { "startLine": line, "startColumn": column, "endLine": line, "endColumn": column + width },
        }}],
    });
    if !finding.readings.is_empty() {
        result["fixes"] = finding.readings.iter().map(|it| sarif_fix(input, it)).collect();
    }
    format!("{}\n{}", if is_first { "" } else { "," }, visible::json(&result))
}

/// In one, braces are placeholders and brackets are links.
fn sarif_message(text: &str) -> Value {
    json!({ "text": text.replace('{', "{{").replace('}', "}}").replace("](", "\\](") })
}

fn sarif_fix(input: &Input, reading: &Reading) -> Value {
    let replacement = |it: &TextEdit| {
        json!({
            "deletedRegion": { "byteOffset": it.range.start, "byteLength": it.range.end - it.range.start },
            "insertedContent": { "text": it.text },
        })
    };
    json!({
        "description": sarif_message(&reading.description),
        "artifactChanges": [{
            "artifactLocation": { "uri": location(input) },
            "replacements": Vec::from_iter(reading.edits.iter().map(replacement)),
        }],
    })
}

pub(super) const SARIF_END: &str = "\n]}]}\n";

fn location(input: &Input) -> String {
    match input {
        Input::Stdin => "stdin".to_owned(),
        Input::File(path) => uri(path, cfg!(windows)),
        Input::Member(archive, name) => {
            format!("{}!{}", location(archive), uri(Path::new(name.trim_start_matches('/')), false))
        }
    }
}

/// `path` as a URI reference, with the forms for drives and shares of RFC 8089, appendix E.
fn uri(path: &Path, is_windows: bool) -> String {
    let slashed = |&byte: &u8| if is_windows && byte == b'\\' { b'/' } else { byte };
    let path: Vec<_> = path.as_os_str().as_encoded_bytes().iter().map(slashed).collect();
    let (mut uri, rest) = match path.strip_prefix(b"//?/").filter(|_| is_windows).unwrap_or(&path) {
        [drive, b':', rest @ ..] if is_windows => (format!("file:///{}:", *drive as char), rest),
        [b'/', b'/', share @ ..] if is_windows => ("file://".to_owned(), share),
        [b'U', b'N', b'C', b'/', share @ ..] if path[0] == b'/' => ("file://".to_owned(), share),
        absolute @ [b'/', ..] => ("file://".to_owned(), absolute),
        [b'.', b'/', relative @ ..] | relative => (String::new(), relative),
    };
    for &byte in rest {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            uri.push(byte.into());
        } else {
            uri += &format!("%{byte:02X}");
        }
    }
    uri
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_of_both_systems_become_uris() {
        for (path, is_windows, expected) in [
            (r"C:\x\a b.xml", true, "file:///C:/x/a%20b.xml"),
            (r"\\?\C:\a.xml", true, "file:///C:/a.xml"),
            (r"\\host\share\a.xml", true, "file://host/share/a.xml"),
            (r"\\?\UNC\host\share\a.xml", true, "file://host/share/a.xml"),
            (r".\d\a.xml", true, "d/a.xml"),
            (r"C:\x", false, "C%3A%5Cx"),
            ("/d/é.xml", false, "file:///d/%C3%A9.xml"),
        ] {
            assert_eq!(uri(Path::new(path), is_windows), expected);
        }
    }
}
