//! Drives the parser, and at a fault has the search find a plan, goes back, and reads by that plan.
//!
//! The engine is a step function. It reads no input by itself: when it needs more it says so, and
//! takes up the same task again after it has been fed. Each patch is read by the real parser in
//! place of the source, so nothing ill-formed can be called repaired.

mod beginning;
mod children;
mod entry;
mod far;
mod history;
mod inspect;
mod intake;
mod ledger;
mod lengths;
mod lookahead;
mod names;
mod offers;
mod overdue;
mod parallel;
mod plan;
mod read;
mod record;
mod repair;
mod repairing;
mod sections;
mod spool;
mod state;
mod survey;
mod values;
mod watch;

use std::io::{self, BufWriter, Read, Write};
use std::sync::Arc;

use crate::encoding::{Encoding, Repertoire};
use crate::error::{Error, Result};
use crate::formats::signature;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::finding::Summary;
use crate::lint::rules::{broken_signature, byte_order_mark, invalid_bytes, mislabelled_utf_8};
use crate::lint::settings::{Settings, needs_tree};
use crate::options::ReadOptions;
use crate::parse::Parser;
use crate::parts::Input;
use crate::position::Position;
use crate::source::{CHUNK, for_each_document};
use crate::token::Span;
use crate::tree::Tree;
use crate::write::Escaper;
use entry::Circumstances;
pub use repairing::Repairing;
pub(super) use state::Report;
use state::{Attempt, Engine, Pause, Task};

/// Reads all of `input`.
pub(super) fn run(
    settings: &Arc<Settings>,
    input: Input<'_>,
    output: Option<&mut dyn Write>,
    options: &ReadOptions,
    report: Report<'_>,
) -> Result<Summary> {
    // Faults are those of XML, whatever a package's format makes of it.
    let options = &ReadOptions { package: None, ..options.clone() };
    input.open(|input, parts| {
        if let Some(selector) =
            settings.select.as_ref().filter(|it| !it.needs_no_tree() && !options.fragments)
        {
            let mut xml = Vec::new();
            input.read_to_end(&mut xml)?;
            let tree = Tree::read(Some(&xml), &mut io::empty(), &options.clone().namespaces(false));
            let refusal = |it: Error| {
                it.position().into_iter().fold(needs_tree(selector, "this one is not"), Error::at)
            };
            let settings = Settings {
                select: Some(selector.on(&tree.map_err(refusal)?.0)?),
                ..Settings::clone(settings)
            };
            return each_document(&settings.into(), &mut &xml[..], output, options, report);
        }
        let Some(parts) = parts.filter(|_| !options.fragments) else {
            return each_document(settings, input, output, options, report);
        };
        let mut engine = Engine::new(settings, output, options)?;
        if engine.is_watching {
            engine.run(input, report)
        } else {
            engine.run_with_helpers(parts, input, report)
        }
    })
}

fn each_document(
    settings: &Arc<Settings>,
    input: &mut dyn Read,
    output: Option<&mut dyn Write>,
    options: &ReadOptions,
    report: Report<'_>,
) -> Result<Summary> {
    let (mut output, mut all) = (output.map(Batched::new), Summary::default());
    for_each_document(input, options, |input, options| {
        let mut engine = Engine::new(settings, output.as_mut(), options)?;
        all.add(engine.run(input, report)?);
        Ok(engine.end())
    })?;
    output.map(Batched::finish).transpose()?;
    Ok(all)
}

/// Small documents are written together, so it leaves the flushing to the end.
struct Batched<W: Write>(BufWriter<W>);

impl<W: Write> Batched<W> {
    fn new(output: W) -> Self {
        Self(BufWriter::with_capacity(16 << 10, output))
    }

    fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<W: Write> Write for Batched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) enum Progress {
    NeedsInput,
    /// It has come to where it was asked to pause.
    Paused,
    Done(Summary),
}

impl<W: Write> Engine<W> {
    fn run(&mut self, input: &mut dyn Read, report: Report<'_>) -> Result<Summary> {
        loop {
            match self.step(report)? {
                Progress::Done(summary) => return Ok(summary),
                Progress::NeedsInput => self.feed(input)?,
                Progress::Paused => {}
            }
        }
    }

    /// Where a document ends that is done.
    pub fn end(&self) -> Position {
        self.parser.document_position(self.parser.document_window().len())
    }

    /// Goes on until more input is needed. If `report` is told a finding, that is final.
    pub fn step(&mut self, report: Report<'_>) -> Result<Progress> {
        loop {
            let attempt = match self.task.clone() {
                _ if !self.intake.has_started() => Err(Pause::Input(0)),
                Task::Begin => self.begin(),
                Task::Read => self.read(report),
                Task::Inspect(token) => self.inspect(token),
                Task::Diagnose(offset, fault, cause) => self.diagnose(offset, fault, cause),
                Task::Search(offset, from, fault) => self.search(offset, from, fault),
                Task::CopyRest => match self.copy_rest(report) {
                    Ok(summary) => return Ok(Progress::Done(summary)),
                    Err(pause) => Err(pause),
                },
            };
            match attempt {
                Ok(()) | Err(Pause::Task) => {}
                Err(Pause::Input(wanted)) => {
                    self.wanted = wanted;
                    return Ok(Progress::NeedsInput);
                }
                Err(Pause::Place) => return Ok(Progress::Paused),
                Err(Pause::Failure(error)) => return Err(error),
            }
        }
    }

    /// Reads what the last step has asked for. After an error, it can be called again.
    pub fn feed(&mut self, input: &mut dyn Read) -> Result<()> {
        if !self.intake.has_started() {
            let prefers_utf8 = self.ledger.makes_guesses(mislabelled_utf_8::RULE);
            self.start = self.intake.start(input, self.options.encoding, prefers_utf8)?;
            // The engine judges the label itself.
            let detected = self.start.detected;
            self.parser = Parser::inspecting(self.options.clone().encoding(detected.encoding));
            let is_first = self.options.origin.is_none_or(|it| it.offset == 0);
            let is_needless =
                detected.mark_len > 0 && detected.encoding == Encoding::UTF_8 && is_first;
            let is_removed = is_needless
                && self.ledger.record_late(
                    0,
                    byte_order_mark::diagnose(),
                    Circumstances::default(),
                );
            self.ledger.store_as(
                detected.encoding,
                detected.mark_len > 0 && !is_removed,
                detected.encoding,
            );
            return Ok(());
        }
        self.stop_at = 0;
        if self.lookahead.is_some() {
            return self.feed_lookahead(input);
        }
        let limit = self.most_ahead();
        let input = &mut self.spool.before(input);
        let outcome = match self.wanted {
            0 => self.parser.refill(0, &mut self.intake.gate(input)),
            wanted => self
                .parser
                .look_ahead(self.parser.window().len() + wanted, &mut self.intake.gate(input)),
        };
        if !self.intake.is_in_doubt() {
            return outcome;
        }
        if let Some((offset, guess)) = self.intake.settle(input, limit)? {
            // The text ahead was decoded otherwise.
            self.foresight.unclosed.split_off(&offset);
            self.foresight.until = self.foresight.until.min(offset);
            self.parser.switch_encoding(guess.encoding);
            let at = Circumstances { base: offset, anchor: offset, ..Circumstances::default() };
            let is_converted = self.ledger.record_late(0, invalid_bytes::whole_file(0, guess), at);
            self.ledger.store_as(
                if is_converted { Encoding::UTF_8 } else { guess.encoding },
                false,
                guess.encoding,
            );
            self.facts.escaper = Escaper::new(
                Repertoire::portable(self.ledger.encoding()),
                self.facts.escaper.version,
            );
        }
        Ok(())
    }

    fn copy_rest(&mut self, report: Report<'_>) -> Attempt<Summary> {
        self.ledger.settle(u64::MAX, &self.parser, report)?;
        if let Some(position) = self.signed_at.take().filter(|_| self.ledger.has_repaired()) {
            let (base, end) = (self.parser.source().base, self.parser.document_window().len());
            let diagnosis =
                Diagnosis::new(broken_signature::RULE, Span::empty(end), signature::BROKEN);
            self.ledger.record(
                diagnosis,
                Circumstances { base, position: Some(position), ..Circumstances::default() },
            );
            self.ledger.settle(u64::MAX, &self.parser, report)?;
        }
        // In a sequence, the next document needs to know where it starts.
        if (self.ledger.is_fix() || self.options.fragments) && !self.parser.window().is_last {
            self.ledger.copy_window(&self.parser)?;
            self.parser.skip_window();
            return Err(Pause::Input(CHUNK));
        }
        Ok(self.ledger.finish(&self.parser, |_| Ok(()))?)
    }
}
