//! What the rewriting commands share: where their result goes.

mod job;
mod unified;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use cdata::{ReadOptions, Selector};
use clap::Args;
pub use job::{Job, Message, Verdict};
use job::{Rewrite, Work};

use crate::failure::{Failure, Result, Status, note};
use crate::input::Input;
use crate::kinds::XML_EXTENSIONS;
use crate::replace::Replacement;
use crate::report::{Report, Stream};
use crate::visible::visible;
use crate::walk::{Found, Paths};
use crate::{ordered, progress, suggestion};

#[derive(Debug, Args)]
#[command(next_help_heading = "Where the result goes (by default, standard output)")]
#[group(multiple = false)]
pub struct Destination {
    /// Write it to FILE, which may be the input
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Rewrite any number of files and folders in place
    #[arg(short, long)]
    in_place: bool,
    /// Write nothing, and exit with 1 if anything would change
    #[arg(long)]
    check: bool,
    /// Like --check, and print a unified diff
    #[arg(long)]
    diff: bool,
}

impl Destination {
    /// Rewrites all of `paths`.
    pub fn run(
        &self,
        paths: &Paths,
        options: &ReadOptions,
        rewrite: Rewrite<'_>,
    ) -> Result<Status> {
        self.run_on(&paths.find(XML_EXTENSIONS)?, paths.threads(), options, rewrite)
    }

    /// For a rewrite that has to find something, and what it says of a change. If the selector does
    /// not, there may be more to say.
    pub fn run_on_matches(
        &self,
        found: &Found,
        paths: &Paths,
        options: &ReadOptions,
        (rewrite, change): (&(dyn cdata::Rewrite + Sync), &'static str),
        (selector, hint): (&Selector, Option<&str>),
    ) -> Result<Status> {
        let rewrite = |job: Job<'_>| {
            let outcome = job.run(rewrite, change)?;
            Ok(Verdict { lacks_match: outcome.matches == 0, ..outcome.into() })
        };
        let (status, lacks_match) = self.rewrite_all(found, paths.threads(), options, &rewrite)?;
        if !lacks_match {
            return Ok(status);
        }
        let failure = Failure::new(
            Status::Fault,
            suggestion::no_match(&selector.to_string(), &found.inputs, options),
        );
        Ok(status.max(failure.advised(hint.map(str::to_owned)).report()))
    }

    pub fn run_on(
        &self,
        found: &Found,
        threads: usize,
        options: &ReadOptions,
        rewrite: Rewrite<'_>,
    ) -> Result<Status> {
        self.rewrite_all(found, threads, options, rewrite).map(|it| it.0)
    }

    /// Also returns whether no input had a match that it needs.
    fn rewrite_all(
        &self,
        found: &Found,
        threads: usize,
        options: &ReadOptions,
        rewrite: Rewrite<'_>,
    ) -> Result<(Status, bool)> {
        let is_dry = self.check || self.diff;
        if !is_dry && !self.in_place && (found.has_folder || found.inputs.len() > 1) {
            return Err(Failure::usage(
                "several files or a folder need `-i`, `--check` or `--diff`",
            ));
        }
        if self.in_place && found.inputs.contains(&Input::Stdin) {
            return Err(Failure::usage("`-i` needs files or folders, not standard input"));
        }
        let prints = !is_dry && !self.in_place && self.output.is_none();
        if prints {
            progress::start_unless_printing(&found.paths())
        } else {
            progress::start(&found.paths())
        }

        let mut report = Report::of_repairs(Stream::Stderr, is_dry);
        let (mut status, mut changed, mut unmatched, mut unselected) = (found.status, 0, 0, 0);
        let mut replacements = None;
        let work = |input: &Input, send: &mut dyn FnMut(Message)| {
            let (options, threads) = (&input.locate(options), found.share_of(threads));
            let verdict = self.rewrite(
                Work { source: input, options, rewrite, send, members: found.members },
                threads,
            );
            send(Message::Done(verdict.map_err(|failure| failure.in_file(input))));
        };
        ordered::run(&found.inputs, threads, work, |_, message| {
            let outcome = match message {
                Message::Document(name) => {
                    report.begin(name);
                    Ok(Status::Done)
                }
                Message::Finding(finding) => {
                    report.finding(&finding);
                    Ok(Status::Done)
                }
                Message::Place(position, change) => print(
                    format!("{}\n", visible(&format!("{}:{position}: {change}", report.input())))
                        .as_bytes(),
                ),
                Message::Warning(position, reason) => {
                    note(&format!("{}:{position}: warning: {reason}", report.input()));
                    Ok(Status::Done)
                }
                Message::Diff(diff) => print(&diff),
                Message::Done(verdict) => {
                    report.end_file();
                    report.is_partial |= verdict.is_err();
                    verdict.map(|it| {
                        changed += usize::from(it.is_changed && !it.is_refused);
                        if let Some(count) = it.replacements {
                            *replacements.get_or_insert(0) += count;
                        }
                        unmatched += usize::from(it.lacks_match);
                        unselected += usize::from(it.selects_nothing);
                        Status::fault_if(
                            it.has_faults || it.is_refused || (is_dry && it.is_changed),
                        )
                    })
                }
            };
            status = status.max(outcome.unwrap_or_else(Failure::report));
        });
        report.finish(None);
        match replacements {
            None => {}
            Some(0) => note("No match."),
            Some(1) => note("1 match."),
            Some(count) => note(&format!("{count} matches.")),
        }
        if found.has_folder || found.inputs.len() > 1 {
            note(&format!(
                "{changed} of {} files {}.",
                found.inputs.len(),
                if is_dry { "would change" } else { "changed" }
            ));
        }
        if unselected > 0 && unselected == found.inputs.len() {
            note(
                "warning: the selector matches nothing; a name counts with its prefix, if it has one",
            );
        }
        Ok((status, unmatched > 0 && unmatched == found.inputs.len()))
    }

    fn rewrite(&self, mut work: Work<'_>, threads: usize) -> Result<Verdict> {
        let source = work.source;
        let target = if self.in_place {
            source.path()
        } else {
            self.output.as_deref().filter(|it| *it != Path::new("-"))
        };
        let before = target.and_then(|target| fs::metadata(target).ok());
        let is_own_input =
            self.in_place || target.zip(source.path()).is_some_and(|(a, b)| is_same_file(a, b));
        if self.in_place && before.as_ref().is_some_and(|it| !it.is_file()) {
            return Err(Failure::usage("only a regular file can be rewritten in place"));
        }
        let input = source.open_for(threads, work.options)?;
        if self.diff {
            return work.diff(input);
        }
        let Some(target) = target else {
            return work.run(input, (!self.check).then_some(&mut *stdout()));
        };
        let in_target = |error: io::Error| Failure::from(error).in_file(target.display());
        let mut file =
            Replacement::new(target, before.filter(|_| is_own_input)).map_err(in_target)?;
        let verdict = work.run(input, Some(&mut file))?;
        if !verdict.is_refused && !verdict.lacks_match && (verdict.is_changed || !is_own_input) {
            file.commit().map_err(in_target)?;
        }
        Ok(verdict)
    }
}

/// Standard output without its line buffer, which would cut each large write in two.
pub fn stdout() -> Box<dyn Write> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(fs::File::from(descriptor));
    }
    Box::new(io::stdout())
}

fn print(bytes: &[u8]) -> Result<Status> {
    progress::suspend(|| io::stdout().write_all(bytes))?;
    Ok(Status::Done)
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| a.is_file() && b.canonicalize().is_ok_and(|b| a == b))
}
