//! Gives findings their readings.
//!
//! A repair may have parts far from its finding, such as the end tag of a new root. That finding
//! then waits for them, and those after it wait too, so that the order stays.

use std::collections::VecDeque;

use foldhash::HashMap;

use super::entry::Entry;
use super::state::Report;
use crate::error::Result;
use crate::lint::diagnosis::{Diagnosis, Tie};
use crate::lint::finding::{Finding, Safety};
use crate::lint::reading::{self, ChangedLine, Reading};
use crate::lint::rule::Rule;
use crate::lint::rules;
use crate::parse::Parser;
use crate::text_edit::TextEdit;

/// With more findings or edits than these waiting, a repair with far parts gets no readings.
const MOST_WAITING: usize = 1 << 12;
const MOST_FAR_EDITS: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Offers {
    most: usize,
    /// By rule, the findings that have been given readings.
    counts: HashMap<&'static str, usize>,
    /// The edits of each repair's far parts, and the first line that they change.
    far: HashMap<Tie, (Vec<TextEdit>, Option<ChangedLine>)>,
    far_edits: usize,
    waiting: VecDeque<(Finding, Option<Tie>)>,
}

impl Offers {
    pub fn new(most: usize) -> Self {
        Self { most, ..Self::default() }
    }

    pub fn is_on(&self) -> bool {
        self.most > 0
    }

    /// No repair with far parts is complete from now on.
    pub fn give_up(&mut self) {
        self.far_edits = usize::MAX / 2;
    }

    pub fn wants_all(&self) -> bool {
        self.most == usize::MAX
    }

    pub fn wants(&self, rule: Rule) -> bool {
        self.counts.get(rule.name()).unwrap_or(&0) < &self.most
    }

    /// Gives each finding among the `entries` the readings that need no search.
    pub fn prepare(&mut self, entries: &mut [Entry], parser: &Parser<'_>) {
        for token in entries.chunk_by_mut(|a, b| a.circumstances.anchor == b.circumstances.anchor) {
            let mut repairs: Vec<(usize, Vec<Diagnosis>)> = Vec::new();
            let mut early = Vec::new();
            for (index, entry) in
                token.iter().enumerate().filter(|it| it.1.diagnosis.repair.is_some())
            {
                let (rule, diagnosis) = (entry.diagnosis.rule, || entry.in_window(parser));
                let is_own = |it: &&mut (usize, _)| token[it.0].diagnosis.rule == rule;
                match (entry.diagnosis.is_sequel, entry.diagnosis.tie) {
                    (true, Some(tie)) => self.note_far(tie, diagnosis(), parser),
                    (true, None) => match repairs.iter_mut().rfind(is_own) {
                        Some(repair) => repair.1.push(diagnosis()),
                        None if self.wants(rule) => early.push(diagnosis()),
                        None => {}
                    },
                    (false, _)
                        if entry.is_told
                            && entry.has_readings
                            && !entry.is_skipped
                            && !entry.circumstances.is_final
                            && self.wants(rule) =>
                    {
                        *self.counts.entry(rule.name()).or_default() += 1;
                        let own = early.extract_if(.., |it: &mut Diagnosis| it.rule == rule);
                        repairs.push((index, own.chain([diagnosis()]).collect()));
                    }
                    (false, _) => {}
                }
            }
            for (index, diagnoses) in repairs {
                let action = token[index].diagnosis.repair.iter().map(|it| &*it.1).collect();
                let own = Reading::new(action, &diagnoses, parser);
                let is_guess = token[index].safety == Safety::Unsafe;
                let others = match &diagnoses[..] {
                    [only] if is_guess => rules::on_request(only, &parser.document_window().text),
                    _ => Vec::new(),
                };
                let others = others.into_iter().filter_map(|it| {
                    Reading::new(it.repair.as_ref()?.1.to_string(), &[it], parser)
                });
                token[index].readings = own.into_iter().chain(others).collect();
            }
        }
    }

    fn note_far(&mut self, tie: Tie, diagnosis: Diagnosis, parser: &Parser<'_>) {
        if self.far_edits < MOST_FAR_EDITS {
            let ((edits, line), diagnoses) = (self.far.entry(tie).or_default(), [diagnosis]);
            edits.extend(reading::edits(&diagnoses, parser));
            *line = line.take().or_else(|| reading::preview(&diagnoses, parser).pop());
            self.far_edits += 1;
        }
    }

    /// Reports `finding` when it, and all before it, are complete.
    pub fn tell(&mut self, finding: Finding, tie: Option<Tie>, report: Report<'_>) -> Result<()> {
        let tie = tie.filter(|_| !finding.readings.is_empty());
        if tie.is_none() && self.waiting.is_empty() {
            return report(without_empty(finding));
        }
        self.waiting.push_back((finding, tie));
        self.release(false, report)
    }

    /// Reports the findings that need not wait any longer.
    pub fn release(&mut self, is_last: bool, report: Report<'_>) -> Result<()> {
        while let Some(&(_, tie)) = self.waiting.front() {
            let is_complete = match tie {
                None => true,
                Some(tie @ Tie::Element(_)) => self.far.contains_key(&tie),
                Some(Tie::Kin(_)) => is_last && self.far_edits < MOST_FAR_EDITS,
            };
            let must_go = is_complete || is_last || self.waiting.len() > MOST_WAITING;
            let Some((mut finding, _)) = self.waiting.pop_front_if(|_| must_go) else { break };
            let far = tie.and_then(|it| self.far.remove(&it));
            match finding.readings.first_mut().filter(|_| is_complete).zip(far) {
                Some((first, (edits, line))) => {
                    self.far_edits -= usize::from(matches!(tie, Some(Tie::Element(_))));
                    first.edits.extend(edits);
                    first.edits.sort_by_key(|it| (it.range.start, it.range.end));
                    line.into_iter().for_each(|it| first.show(it));
                }
                None if is_complete => {}
                None => finding.readings.clear(),
            }
            report(without_empty(finding))?;
        }
        Ok(())
    }
}

/// A repair such as a change of encoding is no edit, and so has no readings.
fn without_empty(mut finding: Finding) -> Finding {
    if finding.readings.first().is_some_and(|it| it.edits.is_empty()) {
        finding.readings.clear();
    }
    finding
}
