//! A repair whose guesses the caller decides.
//!
//! The engine reads on as if each guess were made. So the questions go on until another reading is
//! chosen; then the choices are written into the document, and it is read anew.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::Arc;

use super::engine;
use super::finding::{Finding, Repair, Safety, Summary};
use super::reading::{ByteEdit, splice};
use super::rule::Rule;
use super::settings::Settings;
use crate::error::{Error, ErrorKind, Result, until_break};
use crate::options::ReadOptions;

/// Why a round of questions has ended before the document.
enum Stop<B> {
    Caller(B),
    /// What follows can be judged only with the choices made.
    Outdated,
    Failure(Error),
}

#[derive(Default)]
struct Choices {
    /// Those that are not yet in the document, in order.
    edits: Vec<ByteEdit>,
    /// The findings whose readings were chosen.
    made: Vec<Finding>,
    /// The offset of the latest question, and the rules that were asked about there.
    asked: (u64, Vec<Rule>),
}

pub(super) fn run<B>(
    settings: &Settings,
    mut document: Vec<u8>,
    output: &mut dyn Write,
    options: &ReadOptions,
    mut choose: impl FnMut(&Finding) -> ControlFlow<B, Option<usize>>,
    report: &mut dyn FnMut(Finding),
) -> Result<ControlFlow<B, Summary>> {
    let safe = Settings { allows_unsafe: false, ..settings.clone() };
    let asking = Arc::new(Settings { readings: usize::MAX, ..safe.clone() });
    let mut choices = Choices::default();
    loop {
        let round = until_break(
            |finding| choices.ask(finding, &mut choose),
            |ask| engine::run(&asking, document[..].into(), Some(&mut io::sink()), options, ask),
        )?;
        match round {
            ControlFlow::Break(Stop::Caller(reason)) => return Ok(ControlFlow::Break(reason)),
            ControlFlow::Break(Stop::Failure(error)) => return Err(error),
            _ if choices.edits.is_empty() => break,
            _ => document = choices.write_into(&document)?,
        }
    }
    let chosen = choices.made.len() as u64;
    choices.made.into_iter().for_each(&mut *report);
    let mut tell = |finding| {
        report(finding);
        Ok(())
    };
    let summary =
        engine::run(&Arc::new(safe), document[..].into(), Some(output), options, &mut tell)?;
    Ok(ControlFlow::Continue(Summary { repaired: summary.repaired + chosen, ..summary }))
}

impl Choices {
    fn ask<B>(
        &mut self,
        mut finding: Finding,
        choose: &mut impl FnMut(&Finding) -> ControlFlow<B, Option<usize>>,
    ) -> ControlFlow<Stop<B>> {
        let (offset, (latest, rules)) = (finding.position.offset, &self.asked);
        // Questions only move forward, so that they come to an end.
        let is_new = offset > *latest || (offset == *latest && !rules.contains(&finding.rule));
        if !is_new || finding.is_repaired() || finding.readings.is_empty() {
            return ControlFlow::Continue(());
        }
        if !self.has_room_for(&finding) {
            return ControlFlow::Break(Stop::Outdated);
        }
        let (latest, rules) = &mut self.asked;
        if std::mem::replace(latest, offset) < offset {
            rules.clear();
        }
        rules.push(finding.rule);
        let Some(index) = choose(&finding).map_break(Stop::Caller)? else {
            return ControlFlow::Continue(());
        };
        if let Err(error) = self.take(&mut finding, index) {
            return ControlFlow::Break(Stop::Failure(error));
        }
        self.made.push(finding);
        if index == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(Stop::Outdated) }
    }

    /// Whether no reading of `finding` edits what an earlier choice does.
    fn has_room_for(&self, finding: &Finding) -> bool {
        finding.readings.iter().flat_map(|it| &it.edits).all(|edit| {
            let next = self.edits.partition_point(|it| it.0.end <= edit.range.start);
            self.edits.get(next).is_none_or(|it| edit.range.end <= it.0.start)
        })
    }

    fn take(&mut self, finding: &mut Finding, index: usize) -> Result<()> {
        let unknown = || Error::new(ErrorKind::Argument, format!("there is no reading {index}"));
        let reading = finding.readings.get(index).ok_or_else(unknown)?;
        for edit in &reading.edits {
            let place = self.edits.partition_point(|it| it.0.end <= edit.range.start);
            self.edits.insert(place, reading.encode(edit)?);
        }
        let action = reading.description.clone();
        finding.repair = Some(Repair { safety: Safety::Unsafe, action, is_applied: true });
        finding.readings = Vec::new();
        Ok(())
    }

    fn write_into(&mut self, document: &[u8]) -> Result<Vec<u8>> {
        let (edits, latest) = (std::mem::take(&mut self.edits), self.asked.0);
        for (range, bytes) in edits.iter().take_while(|it| it.0.start < latest) {
            self.asked.0 =
                self.asked.0 + bytes.len() as u64 - (range.end.min(latest) - range.start);
        }
        splice(document, &edits)
    }
}
