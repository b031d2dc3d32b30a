//! Prints findings.

pub mod human;
mod machine;

use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Write};

use cdata::{Finding, Safety, Severity};
use clap::ValueEnum;

use crate::failure::{Failure, Status, note};
use crate::input::Input;
use crate::progress;
use crate::visible::visible;

/// For people, a rule's findings are shown in full up to this many in a file, and in all.
const MOST_IN_FILE: u64 = 10;
const MOST_IN_ALL: u64 = 100;
const MOST_GUESSES_IN_FILE: u64 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// With excerpts; many like findings are summed up
    Human,
    /// One line each
    Concise,
    /// One JSON object a line
    Json,
    /// Annotations for GitHub Actions
    Github,
    /// SARIF 2.1.0
    Sarif,
}

impl Format {
    /// How many findings of a rule in a file it shows the readings of.
    pub fn readings(self) -> usize {
        match self {
            Self::Human => MOST_IN_FILE as usize,
            Self::Concise | Self::Github => 0,
            Self::Json | Self::Sarif => usize::MAX,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Stream {
    Stdout,
    Stderr,
}

pub struct Report {
    format: Format,
    stream: Stream,
    /// The document that the findings are in.
    input: Input,
    /// For a fix: how it speaks of a repair.
    repaired_verb: Option<&'static str>,
    has_colour: bool,
    is_terminal: bool,
    buffer: String,
    /// By rule and verb: its findings in this file, how many of those were not shown, and those in all.
    counts: BTreeMap<(&'static str, Option<&'static str>), [u64; 3]>,
    tally: Tally,
    /// Whether some input was not read to its end.
    pub is_partial: bool,
    /// Why nothing more can be printed.
    failure: Option<Failure>,
}

#[derive(Default)]
struct Tally {
    errors: u64,
    warnings: u64,
    repaired: u64,
    safe: u64,
    unsafe_only: u64,
}

impl Report {
    pub fn new(format: Format, stream: Stream) -> Self {
        let (choice, is_terminal) = match stream {
            Stream::Stdout => {
                (anstream::AutoStream::choice(&io::stdout()), io::stdout().is_terminal())
            }
            Stream::Stderr => {
                (anstream::AutoStream::choice(&io::stderr()), io::stderr().is_terminal())
            }
        };
        let has_colour = choice != anstream::ColorChoice::Never;
        let buffer = if format == Format::Sarif { machine::sarif_start() } else { String::new() };
        Self {
            format,
            stream,
            input: Input::Stdin,
            repaired_verb: None,
            has_colour,
            is_terminal,
            buffer,
            counts: BTreeMap::default(),
            tally: Tally::default(),
            is_partial: false,
            failure: None,
        }
    }

    /// Lists each repair on a line, and what is left in full.
    pub fn of_repairs(stream: Stream, is_dry: bool) -> Self {
        Self {
            repaired_verb: Some(if is_dry { "would fix" } else { "fixed" }),
            ..Self::new(Format::Human, stream)
        }
    }

    pub fn begin(&mut self, input: Input) {
        self.end_file();
        self.input = input;
    }

    pub fn input(&self) -> &Input {
        &self.input
    }

    pub fn finding(&mut self, finding: &Finding) {
        let (input, is_first) = (&self.input, self.counts.is_empty());
        self.tally.add(finding);
        let verb = self.repaired_verb.filter(|_| finding.is_repaired());
        let [in_file, hidden, in_all] = self.counts.entry((finding.rule.name(), verb)).or_default();
        let is_guess = finding.repair.as_ref().is_some_and(|it| it.safety != Safety::Safe);
        let text = match (self.format, verb) {
            // A guess has to be checked, so far more of those are listed.
            (_, Some(_))
                if *in_file >= if is_guess { MOST_GUESSES_IN_FILE } else { MOST_IN_FILE } =>
            {
                return *hidden += 1;
            }
            (_, Some(verb)) => {
                *in_file += 1;
                human::repair(input, finding, verb)
            }

            (Format::Human, _) if *in_file >= MOST_IN_FILE || *in_all >= MOST_IN_ALL => {
                return *hidden += 1;
            }
            (Format::Human, _) => {
                (*in_file, *in_all) = (*in_file + 1, *in_all + 1);
                human::full(input, finding, human::Palette { has_colour: self.has_colour })
            }
            (Format::Concise, _) => human::concise(input, finding),
            (Format::Json, _) => machine::json(input, finding),
            (Format::Github, _) => machine::github(input, finding),
            (Format::Sarif, _) => machine::sarif_result(input, finding, is_first),
        };
        self.buffer += &text;
        if self.is_terminal || self.buffer.len() > 32 << 10 {
            self.flush();
        }
    }

    pub fn end_file(&mut self) {
        for ((rule, verb), [in_file, hidden, _]) in &mut self.counts {
            if *hidden > 0 {
                let more = if *in_file > 0 { " more" } else { "" };
                let verb = verb.map(|it| format!("{it} ")).unwrap_or_default();
                self.buffer += &format!(
                    "{}: {verb}{hidden}{more} of [{rule}]; `check --format concise` lists all\n",
                    visible(&self.input.to_string())
                );
            }
            (*in_file, *hidden) = (0, 0);
        }
        self.flush();
    }

    /// Sums up, if there is something to sum up. `files` is given if there were several.
    pub fn finish(mut self, files: Option<usize>) -> Status {
        if self.format == Format::Sarif {
            self.buffer += machine::SARIF_END;
        }
        self.flush();
        progress::finish();
        let is_for_people = matches!(self.format, Format::Human | Format::Concise);
        if is_for_people && (files.is_some() || !self.counts.is_empty()) && self.failure.is_none() {
            let rest = if self.is_partial { " That is only as far as was read." } else { "" };
            note(&(self.tally.summary(files, self.repaired_verb, self.is_partial) + rest));
        }
        self.failure.map_or(Status::Done, Failure::report)
    }

    fn flush(&mut self) {
        if self.failure.is_none() && !self.buffer.is_empty() {
            let outcome = progress::suspend(|| match self.stream {
                Stream::Stdout => io::stdout().write_all(self.buffer.as_bytes()),
                Stream::Stderr => io::stderr().write_all(self.buffer.as_bytes()),
            });
            self.failure = outcome.err().map(Failure::from);
        }
        self.buffer.clear();
    }

    /// Whether nobody reads the findings any more.
    pub fn is_closed(&self) -> bool {
        self.failure.as_ref().is_some_and(Failure::is_closed_pipe)
    }
}

impl Tally {
    fn add(&mut self, finding: &Finding) {
        if finding.is_repaired() {
            return self.repaired += 1;
        }
        *if finding.severity() == Severity::Error {
            &mut self.errors
        } else {
            &mut self.warnings
        } += 1;
        match finding.repair.as_ref().map(|repair| repair.safety) {
            Some(Safety::Safe) => self.safe += 1,
            Some(_) => self.unsafe_only += 1,
            None => {}
        }
    }

    fn summary(
        &self,
        files: Option<usize>,
        repaired_verb: Option<&str>,
        is_partial: bool,
    ) -> String {
        let count = |number: u64, noun: &str| {
            format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
        };
        let left = match (self.errors, self.warnings) {
            (0, 0) => "no faults".to_owned(),
            (errors, 0) => count(errors, "error"),
            (0, warnings) => count(warnings, "warning"),
            (errors, warnings) => {
                format!("{} and {}", count(errors, "error"), count(warnings, "warning"))
            }
        };
        let mut summary = match repaired_verb {
            Some(verb) => format!(
                "{}{} {}{}.",
                verb[..1].to_uppercase(),
                &verb[1..],
                count(self.repaired, "fault"),
                if is_partial && self.errors == 0 {
                    String::new()
                } else {
                    format!(", with {left} left")
                }
            ),
            None => format!(
                "Found {left}{}.",
                files.map(|it| format!(" in {}", count(it as u64, "file"))).unwrap_or_default()
            ),
        };
        if self.safe > 0 && repaired_verb.is_none() {
            summary += &format!(" `cdata fix` repairs {}.", self.safe);
        }
        if self.unsafe_only > 0 {
            summary += &format!(" `cdata fix --unsafe` has a guess for {}.", self.unsafe_only);
        }
        summary
    }
}
