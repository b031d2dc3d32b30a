//! Takes one input through a rewrite: a document, or each one in an archive.

use std::io::{self, IsTerminal, Read, Write};

use cdata::{Archive, Finding, Notice, Outcome, Position, ReadOptions};

use super::unified;
use crate::advice;
use crate::failure::{Failure, Result, note};
use crate::input::{Input, Opened};

/// One document on its way through a rewrite.
pub struct Job<'j> {
    pub name: &'j Input,
    pub input: cdata::Input<'j>,
    /// None if only the places that would change are wanted.
    pub output: Option<&'j mut dyn Write>,
    pub options: &'j ReadOptions,
    pub send: &'j mut dyn FnMut(Message),
}

pub enum Message {
    /// What follows is about this document.
    Document(Input),
    Finding(Finding),
    /// A place that would change, and how.
    Place(Position, &'static str),
    Warning(Position, String),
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
    /// The matches of a search, if the command makes one.
    pub replacements: Option<u64>,
}

impl Job<'_> {
    /// Runs a rewrite of the library. `change` says what it would do at a place.
    pub fn run(self, rewrite: &dyn cdata::Rewrite, change: &'static str) -> cdata::Result<Outcome> {
        rewrite.apply(self.input, self.output, self.options, &mut |notice| match notice {
            Notice::Change(place) => (self.send)(Message::Place(place, change)),
            Notice::Warning(place, reason) => {
                (self.send)(Message::Warning(place, advice::with_flag(reason)))
            }
            _ => {}
        })
    }
}

impl Verdict {
    pub fn of(outcome: Outcome, has_selection: bool) -> Self {
        let selects_nothing = has_selection && outcome.matches == 0;
        Self { is_changed: outcome.changes > 0, selects_nothing, ..Self::default() }
    }

    /// For two members of one archive.
    fn and(self, other: Self) -> Self {
        Self {
            is_changed: self.is_changed || other.is_changed,
            has_faults: self.has_faults || other.has_faults,
            is_refused: self.is_refused || other.is_refused,
            lacks_match: self.lacks_match && other.lacks_match,
            selects_nothing: self.selects_nothing && other.selects_nothing,
            replacements: self.replacements.zip(other.replacements).map(|it| it.0 + it.1),
        }
    }
}

impl From<Outcome> for Verdict {
    fn from(outcome: Outcome) -> Self {
        Self::of(outcome, false)
    }
}

pub type Rewrite<'r> = &'r (dyn Fn(Job<'_>) -> cdata::Result<Verdict> + Sync);

pub struct Work<'w> {
    pub source: &'w Input,
    pub options: &'w ReadOptions,
    pub rewrite: Rewrite<'w>,
    pub send: &'w mut dyn FnMut(Message),
    /// The extensions of the members that it is for, unless it is for all XML.
    pub members: Option<&'w [&'w str]>,
}

impl Work<'_> {
    pub fn run(&mut self, input: Opened, output: Option<&mut dyn Write>) -> Result<Verdict> {
        match (input, output) {
            (Opened::Stream(xml), output) => {
                self.document(self.source, xml.into(), output, self.options)
            }
            (Opened::Parallel(xml), output) => {
                self.document(self.source, xml, output, self.options)
            }
            (Opened::Archive(archive), None) => self
                .each_member(&archive, |work, name, xml, options| {
                    work.document(name, xml.into(), None, options)
                }),
            (Opened::Archive(archive), Some(output)) => {
                let mut verdicts = Vec::new();
                let is_changed = archive.rewrite(output, |name, xml, output| {
                    let (options, name) =
                        (&archive.options_for(name, self.options), &self.source.member(name));
                    if !self.is_for(name) {
                        return Ok(io::copy(xml, output).map(drop)?);
                    }
                    self.document(name, xml.into(), Some(output), options)
                        .map(|it| verdicts.push(it))
                })?;
                if is_changed && archive.is_signed() {
                    note(&format!(
                        "{}: warning: the change makes its digital signature invalid",
                        self.source
                    ));
                }
                Ok(sum(verdicts))
            }
        }
    }

    /// Sends the diff of each document.
    pub fn diff(&mut self, input: Opened) -> Result<Verdict> {
        let diff = |work: &mut Self, name: &Input, xml: &mut dyn Read, options: &ReadOptions| {
            let (mut old, mut new) = (Vec::new(), Vec::new());
            xml.read_to_end(&mut old).map_err(|it| Failure::from(it).in_file(name))?;
            let verdict = work.document(name, old.as_slice().into(), Some(&mut new), options)?;
            if verdict.is_changed && !verdict.is_refused {
                let diff =
                    if io::stdout().is_terminal() { unified::readable_diff } else { unified::diff };
                (work.send)(Message::Diff(diff(name, &old, &new)));
            }
            Ok(verdict)
        };
        match input {
            Opened::Stream(mut xml) => diff(self, self.source, &mut xml, self.options),
            Opened::Parallel(_) => {
                diff(self, self.source, &mut self.source.open()?.bytes, self.options)
            }
            Opened::Archive(archive) => self.each_member(&archive, diff),
        }
    }

    fn each_member(
        &mut self,
        archive: &Archive<'_>,
        work: impl Fn(&mut Self, &Input, &mut dyn Read, &ReadOptions) -> Result<Verdict>,
    ) -> Result<Verdict> {
        let mut verdicts = Vec::new();
        for (name, mut xml) in archive.members() {
            let (options, name) =
                (&archive.options_for(name, self.options), &self.source.member(name));
            verdicts.extend(
                self.is_for(name).then(|| work(self, name, &mut xml, options)).transpose()?,
            );
        }
        Ok(sum(verdicts))
    }

    fn document(
        &mut self,
        name: &Input,
        input: cdata::Input<'_>,
        output: Option<&mut dyn Write>,
        options: &ReadOptions,
    ) -> Result<Verdict> {
        (self.send)(Message::Document(name.clone()));
        let output = output.map(|it| it as &mut dyn Write);
        let job = Job { name, input, output, options, send: self.send };
        (self.rewrite)(job).map_err(|error| name.stopped_at(error.into(), self.options))
    }

    fn is_for(&self, member: &Input) -> bool {
        self.members.is_none_or(|extensions| member.has_extension(extensions))
    }
}

fn sum(verdicts: Vec<Verdict>) -> Verdict {
    verdicts.into_iter().reduce(Verdict::and).unwrap_or_default()
}
