//! What the rewriting commands share: where their result goes.

use std::fs;
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use cdata::{Finding, Position, ReadOptions};
use clap::Args;

use crate::failure::{Failure, NO_MATCH, Result, Status, note};
use crate::input::Input;
use crate::replace::Replacement;
use crate::report::{Report, Stream};
use crate::visible::visible;
use crate::walk::{Found, Paths, XML_EXTENSIONS};
use crate::{ordered, progress, unified};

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

/// One document on its way through a rewrite.
pub struct Job<'j> {
    pub input: cdata::Input<'j>,
    /// None if only the places that would change are wanted.
    pub output: Option<&'j mut dyn Write>,
    pub options: &'j ReadOptions,
    pub send: &'j mut dyn FnMut(Message),
}

pub enum Message {
    Finding(Finding),
    /// A place that would change, and how.
    Place(Position, &'static str),
    Diff(Vec<u8>),
    Done(Result<Verdict>),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Verdict {
    pub is_changed: bool,
    /// Whether the result is kept, but the exit status is 1.
    pub has_faults: bool,
    /// Whether the result is of no use. Why has been reported.
    pub is_refused: bool,
    /// Whether the command had to find something, and did not.
    pub lacks_match: bool,
    /// Whether `--select` chose nothing, which may be a typo.
    pub selects_nothing: bool,
}

/// Runs a rewrite of the library as `$job` asks. `$change` says what it would do at a place.
macro_rules! run_or_list {
    ($rewrite:expr, $job:expr, $change:expr) => {
        match $job.output {
            Some(output) => $rewrite.run($job.input, output, $job.options),
            None => $rewrite.dry_run($job.input, $job.options, |at| {
                ($job.send)($crate::rewriting::Message::Place(at, $change))
            }),
        }
    };
}
pub(crate) use run_or_list;

impl Verdict {
    pub fn of(outcome: cdata::Outcome, has_selection: bool) -> Self {
        let selects_nothing = has_selection && outcome.matches == 0;
        Self { is_changed: outcome.changes > 0, selects_nothing, ..Self::default() }
    }
}

impl From<cdata::Outcome> for Verdict {
    fn from(outcome: cdata::Outcome) -> Self {
        Self::of(outcome, false)
    }
}

type Rewrite<'r> = &'r (dyn Fn(Job<'_>) -> cdata::Result<Verdict> + Sync);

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

    pub fn run_on(
        &self,
        found: &Found,
        threads: usize,
        options: &ReadOptions,
        rewrite: Rewrite<'_>,
    ) -> Result<Status> {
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
        let work = |input: &Input, send: &mut dyn FnMut(Message)| {
            let verdict =
                self.rewrite(input, found.share_of(threads), &input.locate(options), rewrite, send);
            send(Message::Done(verdict.map_err(|failure| failure.in_file(input))));
        };
        ordered::run(&found.inputs, threads, work, |index, message| {
            let input = &found.inputs[index];
            let outcome = match message {
                Message::Finding(finding) => {
                    report.finding(input, &finding);
                    Ok(Status::Done)
                }
                Message::Place(position, change) => print(
                    format!("{}\n", visible(&format!("{input}:{position}: {change}"))).as_bytes(),
                ),
                Message::Diff(diff) => print(&diff),
                Message::Done(verdict) => {
                    report.end_file(input);
                    verdict.map(|it| {
                        changed += usize::from(it.is_changed && !it.is_refused);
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
        if found.has_folder || found.inputs.len() > 1 {
            note(&format!(
                "{changed} of {} files {}.",
                found.inputs.len(),
                if is_dry { "would change" } else { "changed" }
            ));
        }
        if unmatched > 0 && unmatched == found.inputs.len() {
            status = status.max(Failure::new(Status::Fault, NO_MATCH).report());
        } else if unselected > 0 && unselected == found.inputs.len() {
            note(&format!("warning: {NO_MATCH}"));
        }
        Ok(status)
    }

    fn rewrite(
        &self,
        source: &Input,
        threads: usize,
        options: &ReadOptions,
        rewrite: Rewrite<'_>,
        send: &mut dyn FnMut(Message),
    ) -> Result<Verdict> {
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
        if self.diff {
            let (mut old, mut new) = (Vec::new(), Vec::new());
            source.open()?.bytes.read_to_end(&mut old)?;
            let verdict = rewrite(Job {
                input: old.as_slice().into(),
                output: Some(&mut new),
                options,
                send,
            })?;
            if verdict.is_changed && !verdict.is_refused {
                let is_shown = io::stdout().is_terminal();
                let diff = if is_shown { unified::readable_diff } else { unified::diff };
                send(Message::Diff(diff(source, &old, &new)));
            }
            return Ok(verdict);
        }
        let input = source.open_for(threads)?;
        let Some(target) = target else {
            let mut stdout = stdout();
            let output = (!self.check).then_some(&mut stdout as &mut dyn Write);
            return Ok(rewrite(Job { input, output, options, send })?);
        };
        let in_target = |error: io::Error| Failure::from(error).in_file(target.display());
        let mut file =
            Replacement::new(target, before.filter(|_| is_own_input)).map_err(in_target)?;
        let verdict = rewrite(Job { input, output: Some(&mut file), options, send })?;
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
