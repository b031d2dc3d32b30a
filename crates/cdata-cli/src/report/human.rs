//! Findings for people.

use anstyle::{AnsiColor, Style};
use cdata::{Finding, Safety, Severity};
use unicode_width::UnicodeWidthStr;

use crate::failure::with_hint;
use crate::input::Input;
use crate::visible::visible;

/// What a fix would do about it.
pub(super) fn advice(finding: &Finding) -> Option<String> {
    let repair = finding.repair.as_ref()?;
    Some(format!(
        "`cdata fix{}` will {}",
        if repair.safety == Safety::Safe { "" } else { " --unsafe" },
        repair.action
    ))
}

/// What is wrong and what to do, on one line.
pub(super) fn message(finding: &Finding) -> String {
    let message = with_hint(&finding.message, finding.error_kind);
    visible(
        &advice(finding).map_or_else(|| message.clone(), |advice| format!("{message}; {advice}")),
    )
    .into_owned()
}

fn place(input: &Input, finding: &Finding) -> String {
    let place = visible(&format!("{input}:{}", finding.position)).into_owned();
    // In a workflow's log, a line that starts like this is a command.
    if place.trim_start().starts_with("::") { format!("./{place}") } else { place }
}

pub(super) fn concise(input: &Input, finding: &Finding) -> String {
    format!(
        "{}: {}[{}]: {}\n",
        place(input, finding),
        finding.severity(),
        finding.rule,
        message(finding)
    )
}

pub(super) fn repair(input: &Input, finding: &Finding, verb: &str) -> String {
    let action = finding.repair.as_ref().map_or("", |repair| &repair.action);
    format!(
        "{}: {verb} [{}]: {}; {}\n",
        place(input, finding),
        finding.rule,
        visible(&finding.message),
        visible(action)
    )
}

pub(super) fn full(input: &Input, finding: &Finding, has_colour: bool) -> String {
    let colour =
        if finding.severity() == Severity::Error { AnsiColor::Red } else { AnsiColor::Yellow };
    let style = |style: Style| if has_colour { style.bold() } else { Style::new() };
    let (alarm, frame) = (style(colour.on_default()), style(AnsiColor::Blue.on_default()));
    let line = finding.position.line.to_string();
    let margin = " ".repeat(line.len());

    let message = with_hint(&finding.message, finding.error_kind);
    let mut text = format!(
        "{alarm}{}[{}]{alarm:#}: {}\n",
        finding.severity(),
        finding.rule,
        visible(&message)
    );
    text += &format!("{margin}{frame}-->{frame:#} {}\n", place(input, finding));
    if let Some(excerpt) = &finding.excerpt {
        let [before, fault, after] =
            [&excerpt.before, &excerpt.fault, &excerpt.after].map(|part| visible(part));
        let (indent, carets) = (" ".repeat(before.width()), "^".repeat(fault.width().max(1)));
        text += &format!(
            "{frame}{line} |{frame:#} {before}{fault}{after}\n{margin} {frame}|{frame:#} {indent}{alarm}{carets}{alarm:#}\n"
        );
    }
    if let Some(advice) = advice(finding) {
        text += &format!("{margin} {frame}={frame:#} {}\n", visible(&advice));
    }
    text + "\n"
}
