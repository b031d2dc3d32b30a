use std::io;

use cdata::{ErrorKind, Finding, Fix, ReadOptions, Selector};
use clap::Args;

use crate::failure::{Result, Status, note};
use crate::kinds::XML_EXTENSIONS;
use crate::prompt::Prompt;
use crate::reading::{IllegalFlag, RuleSwitches, selector};
use crate::report::Format;
use crate::rewriting::{Destination, Job, Message, Verdict};
use crate::walk::Paths;

/// Make the safe repairs, and list them on standard error
#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  cdata fix -i feed.xml\n  cdata fix -i --interactive res/\n  cdata fix --raw description --diff places.kml"
)]
pub struct Arguments {
    /// Also make the repairs that rest on a guess
    #[arg(long = "unsafe")]
    allow_unsafe: bool,
    /// Ask about each guess
    #[arg(long, conflicts_with = "allow_unsafe")]
    interactive: bool,
    /// These elements or attributes hold plain text: take it as it stands
    #[arg(long, value_name = "SELECTOR", value_parser = selector)]
    raw: Vec<Selector>,
    /// The element that --unsafe puts around several roots [default: root]
    #[arg(long, value_name = "NAME")]
    root: Option<String>,
    /// What becomes of a character that XML cannot hold
    #[arg(long, value_enum, value_name = "POLICY", default_value = "clean")]
    illegal: IllegalFlag,
    #[command(flatten)]
    rules: RuleSwitches,
    /// Repair only inside these elements
    #[arg(long, value_name = "SELECTOR", value_parser = selector)]
    select: Option<Selector>,
    #[command(flatten)]
    paths: Paths,
    #[command(flatten)]
    destination: Destination,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let prompt = self.interactive.then(Prompt::new).transpose()?;
        let fix = Fix::new().allow_unsafe(self.allow_unsafe).illegal(self.illegal.into());
        // Only what is left is shown with its changed line.
        let fix = fix.readings(if self.allow_unsafe { 0 } else { Format::Human.readings() });
        let mut fix = self.rules.iter().fold(fix, |fix, (rule, on)| fix.rule(rule, on));
        if let Some(selector) = self.select {
            fix = fix.select(selector);
        }
        if let Some(name) = self.root {
            fix = fix.root(name);
        }
        if !self.raw.is_empty() {
            fix = fix.raw(
                self.raw.iter().map(Selector::to_string).collect::<Vec<_>>().join("|").parse()?,
            );
        }
        // There is one terminal, so the files take turns.
        let threads = if prompt.is_some() { 1 } else { self.paths.threads() };
        let found = self.paths.find(XML_EXTENSIONS)?;
        self.destination.run_on(&found, threads, options, &|job| repair(&fix, prompt.as_ref(), job))
    }
}

fn repair(fix: &Fix, prompt: Option<&Prompt>, job: Job<'_>) -> cdata::Result<Verdict> {
    let (mut is_refused, mut sink) = (false, io::sink());
    let output = job.output.unwrap_or(&mut sink);
    let mut report = |finding: Finding| {
        is_refused |= matches!(finding.error_kind, Some(ErrorKind::Limit(_)));
        (job.send)(Message::Finding(finding));
    };
    let outcome = match prompt {
        None => fix.run(job.input, output, job.options, report).map(Some),
        Some(prompt) => {
            prompt.fix(fix, (job.name, &job.input.read_all()?, job.options), output, &mut report)
        }
    };
    // The rest has not been read, so it cannot be called sound.
    let outcome = outcome.map_err(|error| match error.as_io().map(io::Error::kind) {
        Some(io::ErrorKind::BrokenPipe) => {
            io::Error::other("the output was closed before the end").into()
        }
        _ => error,
    });
    let Some(summary) = outcome? else {
        note(&format!("{}: left as it was", job.name));
        return Ok(Verdict { is_refused: true, ..Verdict::default() });
    };
    Ok(Verdict {
        is_changed: summary.repaired > 0,
        has_faults: summary.errors > 0,
        is_refused,
        ..Verdict::default()
    })
}
