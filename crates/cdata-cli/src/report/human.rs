//! Findings for people.

use anstyle::{AnsiColor, Style};
use cdata::{Finding, Reading, Safety, Severity};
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

/// What is wrong, and the flag that may help.
fn hinted(finding: &Finding) -> String {
    match finding.remedy.and_then(crate::advice::of_remedy) {
        Some(advice) => format!("{}; {advice}", finding.message),
        None => with_hint(&finding.message, finding.error_kind),
    }
}

/// What is wrong and what to do, on one line.
pub(super) fn message(finding: &Finding) -> String {
    let message = hinted(finding);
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
        visible(&if finding.repair.as_ref().is_some_and(|it| it.safety == Safety::Safe) {
            finding.message.clone()
        } else {
            hinted(finding)
        }),
        visible(action)
    )
}

/// The colours of a report, or none.
#[derive(Clone, Copy)]
pub struct Palette {
    pub has_colour: bool,
}

impl Palette {
    pub fn plain(self, colour: AnsiColor) -> Style {
        if self.has_colour { colour.on_default() } else { Style::new() }
    }

    pub fn bold(self, colour: AnsiColor) -> Style {
        if self.has_colour { colour.on_default().bold() } else { Style::new() }
    }
}

/// What is wrong, and where. The lines start with `margin` columns for their numbers.
pub fn fault(input: &Input, finding: &Finding, margin: usize, palette: Palette) -> String {
    let colour =
        if finding.severity() == Severity::Error { AnsiColor::Red } else { AnsiColor::Yellow };
    let (alarm, frame) = (palette.bold(colour), palette.bold(AnsiColor::Blue));
    let (severity, rule, line) = (finding.severity(), finding.rule, finding.position.line);
    let mut text = format!("{alarm}{severity}[{rule}]{alarm:#}: {}\n", visible(&hinted(finding)));
    text += &format!("{:margin$}{frame}-->{frame:#} {}\n", "", place(input, finding));
    if let Some(excerpt) = &finding.excerpt {
        let [before, fault, after] =
            [&excerpt.before, &excerpt.fault, &excerpt.after].map(|part| visible(part));
        let (indent, carets) = (" ".repeat(before.width()), "^".repeat(fault.width().max(1)));
        text += &format!("{frame}{line:margin$} |{frame:#} {before}{fault}{after}\n");
        text += &format!("{:margin$} {frame}|{frame:#} {indent}{alarm}{carets}{alarm:#}\n", "");
    }
    text
}

/// The columns that the line numbers of `finding` and its readings take.
pub fn margin(finding: &Finding) -> usize {
    let lines = finding.readings.iter().flat_map(|it| &it.preview).map(|it| it.line);
    lines.fold(finding.position.line, u64::max).to_string().len()
}

/// The lines that `reading` changes, before and after.
pub fn changes(reading: &Reading, margin: usize, palette: Palette) -> String {
    let mut text = String::new();
    for change in &reading.preview {
        for (sign, colour, lines) in
            [('-', AnsiColor::Red, &change.old), ('+', AnsiColor::Green, &change.new)]
        {
            let (frame, style) = (palette.bold(AnsiColor::Blue), palette.plain(colour));
            for (index, line) in lines.lines().enumerate() {
                let number = if index == 0 { change.line.to_string() } else { String::new() };
                text += &format!(
                    "{frame}{number:>margin$}{frame:#} {style}{sign} {}{style:#}\n",
                    visible(line)
                );
            }
        }
    }
    text
}

pub(super) fn full(input: &Input, finding: &Finding, palette: Palette) -> String {
    let (margin, frame) = (margin(finding), palette.bold(AnsiColor::Blue));
    let note = |text: &str| format!("{:margin$} {frame}={frame:#} {}\n", "", visible(text));
    let mut text = fault(input, finding, margin, palette);
    text.extend(advice(finding).map(|it| note(&it)));
    let is_guess = finding.repair.as_ref().is_some_and(|it| it.safety != Safety::Safe);
    if let Some(guess) = finding.readings.first().filter(|_| is_guess) {
        text += &changes(guess, margin, palette);
        text += &note(&match finding.readings.len() {
            1 => "`cdata fix --interactive` asks first".to_owned(),
            count => format!("`cdata fix --interactive` lets you choose among {count} readings"),
        });
    }
    text + "\n"
}
