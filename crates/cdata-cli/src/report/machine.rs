//! Findings for programs.

use cdata::{Finding, Rule};
use serde_json::json;

use super::human::message;
use crate::input::Input;
use crate::visible::{self, visible};

pub(super) fn json(input: &Input, finding: &Finding) -> String {
    let object = json!({
        "path": input.to_string(),
        "line": finding.position.line,
        "column": finding.position.column,
        "offset": finding.position.offset,
        "severity": finding.severity().to_string(),
        "rule": finding.rule.name(),
        "message": message(finding),
        "fix": finding.repair.as_ref().map(|repair| repair.safety.to_string()),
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
            "help": { "text": rule.explanation(), "markdown": rule.explanation() },
            "defaultConfiguration": { "level": rule.severity().to_string(), "enabled": rule.is_on_by_default() },
        })
    };
    let rules: Vec<_> = Rule::all().map(describe).collect();
    let tool = json!({ "driver": { "name": "cdata", "version": env!("CARGO_PKG_VERSION"), "rules": rules } });
    let head = r#""$schema":"https://json.schemastore.org/sarif-2.1.0.json","version":"2.1.0""#;
    format!(r#"{{{head},"runs":[{{"tool":{tool},"columnKind":"unicodeCodePoints","results":["#)
}

pub(super) fn sarif_result(input: &Input, finding: &Finding, is_first: bool) -> String {
    let result = json!({
        "ruleId": finding.rule.name(),
        "level": finding.severity().to_string(),
        // In a SARIF message, braces are placeholders and brackets are links.
        "message": { "text": message(finding).replace('{', "{{").replace('}', "}}").replace("](", "\\](") },
        "locations": [{ "physicalLocation": {
            "artifactLocation": { "uri": uri(input) },
            "region": { "startLine": finding.position.line, "startColumn": finding.position.column },
        }}],
    });
    format!("{}\n{}", if is_first { "" } else { "," }, visible::json(&result))
}

pub(super) const SARIF_END: &str = "\n]}]}\n";

fn uri(input: &Input) -> String {
    let Some(path) = input.path() else { return "stdin".to_owned() };
    let mut uri = String::from(if path.is_absolute() { "file://" } else { "" });
    for &byte in path.strip_prefix(".").unwrap_or(path).as_os_str().as_encoded_bytes() {
        match byte {
            _ if std::path::is_separator(byte.into()) => uri.push('/'),
            _ if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) => uri.push(byte.into()),
            _ => uri += &format!("%{byte:02X}"),
        }
    }
    uri
}
