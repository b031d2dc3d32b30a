use std::sync::atomic::{AtomicBool, Ordering};

use cdata::{Check, Finding, ReadOptions, Selector};
use clap::Args;

use crate::failure::{Failure, Result, Status};
use crate::input::Input;
use crate::kinds::{HTML_EXTENSIONS, XML_EXTENSIONS};
use crate::reading::{RuleSwitches, selector};
use crate::report::{Format, Report, Stream};
use crate::walk::Paths;
use crate::{ordered, progress};

/// Report every fault once, at its cause
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  cdata check feed.xml\n  cdata check --format github res/")]
pub struct Arguments {
    /// Also validate against the DTD
    #[arg(long)]
    valid: bool,
    /// Also read each file as a browser reads text/html
    #[arg(long)]
    html: bool,
    /// Exit with 1 for warnings too
    #[arg(long)]
    deny_warnings: bool,
    /// How findings are printed
    #[arg(long, value_enum, default_value = "human")]
    format: Format,
    #[command(flatten)]
    rules: RuleSwitches,
    /// Give warnings only inside these elements
    #[arg(long, value_name = "SELECTOR", value_parser = selector)]
    select: Option<Selector>,
    #[command(flatten)]
    paths: Paths,
}

enum Message {
    /// The findings from here on are in this document.
    Document(Input),
    Finding(Finding),
    Done(Result<Status>),
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let mut check = self.rules.iter().fold(
            Check::new().validate(self.valid).html(self.html).readings(self.format.readings()),
            |check, (rule, on)| check.rule(rule, on),
        );
        if let Some(selector) = self.select {
            check = check.select(selector);
        }
        let found = self
            .paths
            .find(&[XML_EXTENSIONS, if self.html { HTML_EXTENSIONS } else { &[] }].concat())?;
        progress::start(&found.paths());
        let (mut report, mut status) = (Report::new(self.format, Stream::Stdout), found.status);
        let (is_closed, threads) = (AtomicBool::new(false), self.paths.threads());
        let work = |input: &Input, send: &mut dyn FnMut(Message)| {
            if !is_closed.load(Ordering::Relaxed) {
                let mut status = Status::Done;
                let outcome =
                    input.each_document(found.share_of(threads), options, |name, xml, options| {
                        send(Message::Document(name.clone()));
                        let summary = check.run(xml, options, |it| send(Message::Finding(it)))?;
                        let has_failed =
                            summary.errors > 0 || (self.deny_warnings && summary.warnings > 0);
                        status = status.max(Status::fault_if(has_failed));
                        Ok(())
                    });
                send(Message::Done(outcome.map(|()| status)));
            } else {
                // A file that was not read cannot be called sound.
                send(Message::Done(Ok(Status::Fault)));
            }
        };
        ordered::run(&found.inputs, threads, work, |_, message| match message {
            Message::Document(name) => report.begin(name),
            Message::Finding(finding) => report.finding(&finding),
            Message::Done(outcome) => {
                report.end_file();
                report.is_partial |= outcome.is_err();
                is_closed.store(report.is_closed(), Ordering::Relaxed);
                status = status.max(outcome.unwrap_or_else(Failure::report));
            }
        });
        let files = (found.has_folder || found.inputs.len() > 1).then_some(found.inputs.len());
        Ok(status.max(report.finish(files)))
    }
}
