use std::io::{self, Write};

use cdata::Rule;
use clap::Args;

use crate::failure::{Result, Status};
use crate::reading::rule;

/// Describe a rule, or list them all
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  cdata explain unsplit-terminator")]
pub struct Arguments {
    /// The rule's name
    #[arg(value_parser = rule)]
    rule: Option<Rule>,
}

impl Arguments {
    pub fn run(self) -> Result<Status> {
        let mut out = io::stdout().lock();
        let level = |rule: Rule| {
            if rule.is_on_by_default() { rule.severity().to_string() } else { "off".to_owned() }
        };
        match self.rule {
            Some(rule) => writeln!(
                out,
                "## {rule}\n\nFault: {}. Level: {}.\n\n{}",
                rule.summary(),
                level(rule),
                rule.explanation()
            )?,
            None => Rule::all().try_for_each(|rule| {
                writeln!(out, "{rule:27} {:8} {}", level(rule), rule.summary())
            })?,
        }
        Ok(Status::Done)
    }
}
