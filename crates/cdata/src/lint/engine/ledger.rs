//! Findings and edits that wait, because a later fault may yet change how their text is read.
//!
//! Once the text is out of the search's reach, the findings are reported and the output written.

use std::collections::{HashMap, VecDeque};
use std::io::{self, Write};
use std::sync::Arc;

use super::entry::{Circumstances, Entry};
use super::lengths::Lengths;
use super::offers::Offers;
use super::state::Report;
use crate::encoding::Encoding;
use crate::error::{Error, Result};
use crate::lint::diagnosis::{Diagnosis, Tie};
use crate::lint::finding::Summary;
use crate::lint::rule::{Rule, Severity};
use crate::lint::rules::{invalid, not_a_document};
use crate::lint::settings::Settings;
use crate::parse::Parser;
use crate::rewrite::{Splicer, Storage};
use crate::token::Span;

pub(super) struct Ledger<W: Write> {
    settings: Arc<Settings>,
    out: Option<Splicer<W>>,
    /// In the order of their anchors.
    entries: VecDeque<Entry>,
    /// Those that were made out of order, each with the offset of the token that called for it.
    late: Vec<(u64, Entry)>,
    /// The findings that are made only once, each with its offset.
    reported_once: HashMap<String, u64>,
    /// How the output is stored, and how it is to be if nothing more is repaired.
    storage: Option<(Storage, Encoding)>,
    encoding: Encoding,
    /// The offset up to which all is reported and written.
    pub settled: u64,
    summary: Summary,
    pub offers: Offers,
    lengths: Lengths,
    /// That of the finding which all others are a part of, if the file is something else.
    whole: Option<Tie>,
}

impl<W: Write> Ledger<W> {
    pub fn new(settings: &Arc<Settings>, output: Option<W>) -> Self {
        Self {
            settings: Arc::clone(settings),
            out: output.map(Splicer::new),
            entries: VecDeque::new(),
            late: Vec::new(),
            reported_once: HashMap::new(),
            storage: None,
            encoding: Encoding::UTF_8,
            settled: 0,
            summary: Summary::default(),
            offers: Offers::new(settings.readings),
            lengths: Lengths::default(),
            whole: None,
        }
    }

    pub fn is_fix(&self) -> bool {
        self.out.is_some()
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn has_repaired(&self) -> bool {
        self.summary.repaired > 0
    }

    /// Whether nothing waits.
    pub fn is_settled(&self) -> bool {
        self.entries.is_empty() && self.late.is_empty()
    }

    /// Whether the guesses of `rule` are written.
    pub fn makes_guesses(&self, rule: Rule) -> bool {
        self.is_fix() && self.settings.allows_unsafe && self.settings.is_on(rule)
    }

    /// The output is to be in `encoding`, although the input is in `source`.
    pub fn store_as(&mut self, encoding: Encoding, has_mark: bool, source: Encoding) {
        (self.storage, self.encoding) = (Some((Storage { encoding, has_mark }, source)), encoding);
    }

    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    fn entry(&mut self, diagnosis: Diagnosis, circumstances: Circumstances) -> Entry {
        let mut entry = Entry::new(&self.settings, self.is_fix(), diagnosis, circumstances);
        if let Some(tie) = self.whole {
            match (&entry.diagnosis.repair, entry.diagnosis.rule.severity()) {
                (None, Severity::Error) => self.offers.give_up(),
                (Some(_), _) if !self.settings.is_on(entry.diagnosis.rule) => {
                    entry.diagnosis.repair = None
                }
                _ => {}
            }
            entry.subsume(tie);
        }
        entry
    }

    /// Returns whether its repair is made.
    pub fn record(&mut self, diagnosis: Diagnosis, circumstances: Circumstances) -> bool {
        let entry = self.entry(diagnosis, circumstances);
        let is_applied = entry.is_applied;
        let is_offered = entry.diagnosis.is_sequel && self.offers.is_on();
        self.entries.extend((entry.is_told || is_applied || is_offered).then_some(entry));
        is_applied
    }

    /// The same for another place than the parser's. It stands unless reading goes back to `cause`.
    pub fn record_late(
        &mut self,
        cause: u64,
        diagnosis: Diagnosis,
        circumstances: Circumstances,
    ) -> bool {
        let entry = self.entry(diagnosis, circumstances);
        let is_applied = entry.is_applied;
        self.late.push((cause, entry));
        is_applied
    }

    /// Whether the finding `key` is made for the first time at `offset`.
    pub fn is_first(&mut self, key: &str, offset: u64) -> bool {
        !self.was_reported(key) && self.reported_once.insert(key.to_owned(), offset).is_none()
    }

    pub fn was_reported(&self, key: &str) -> bool {
        self.reported_once.contains_key(key)
    }

    /// Writes `whole` in place of the edits of all entries but the `first` so many.
    pub fn supersede(&mut self, first: usize, whole: Diagnosis, circumstances: Circumstances) {
        self.entries.range_mut(first..).for_each(|it| it.is_written = false);
        self.record(whole, circumstances);
    }

    /// Forgets what was recorded from `offset` on, since that text is read again.
    pub fn rewind(&mut self, offset: u64) {
        let mut later = self
            .entries
            .split_off(self.entries.partition_point(|it| it.circumstances.anchor < offset));
        // Validation ends at a fault, so these will not be found again.
        later.retain(|it| it.diagnosis.rule == invalid::RULE);
        later.iter_mut().for_each(|it| it.circumstances.anchor = offset);
        self.entries.append(&mut later);
        self.late.retain(|&(cause, _)| cause < offset || cause == 0);
        self.reported_once.retain(|_, &mut at| at < offset);
    }

    /// Makes `diagnosis` the one finding, and all other repairs its reading.
    pub fn gather_under(&mut self, diagnosis: Diagnosis, circumstances: Circumstances) {
        let diagnosis = Diagnosis { span: Span::empty(diagnosis.span.start), ..diagnosis };
        let diagnosis = diagnosis.among(not_a_document::RULE.name());
        let (tie, mut entries) = (diagnosis.tie, std::mem::take(&mut self.entries));
        let mut late = std::mem::take(&mut self.late);
        for entry in entries.iter_mut().chain(late.iter_mut().map(|it| &mut it.1)) {
            tie.into_iter().for_each(|it| entry.subsume(it));
        }
        self.clear();
        (self.entries, self.late) = (entries, late);
        self.record_late(0, diagnosis, circumstances);
        self.whole = tie;
    }

    /// Forgets all that waits, since the file has turned out to be something else.
    pub fn clear(&mut self) {
        if self.whole.take().is_some() {
            self.offers.give_up();
        }
        self.entries.clear();
        self.late.clear();
        if let Some((storage, source)) = &mut self.storage {
            storage.encoding = *source;
        }
    }

    /// Reports and writes all before `offset`.
    pub fn settle(&mut self, offset: u64, parser: &Parser<'_>, report: Report<'_>) -> Result<()> {
        if let (Some(out), Some((storage, source))) = (&mut self.out, self.storage.take()) {
            out.store_as(storage, parser)?;
            self.lengths.converted = (source != storage.encoding).then_some(source);
        }
        let lengths =
            self.lengths.keep(self.settled..offset, &mut self.entries, &self.settings, parser);
        self.late.extend(lengths.into_iter().map(|it| (0, it)));
        let count = self.entries.partition_point(|it| it.circumstances.anchor < offset);
        let mut due: Vec<_> = self
            .late
            .extract_if(.., |(_, it)| it.circumstances.anchor < offset)
            .map(|it| it.1)
            .collect();
        due.splice(..0, self.entries.drain(..count));
        if !due.is_sorted_by_key(Entry::offset) {
            due.sort_by_key(Entry::offset);
        }
        if self.offers.is_on() {
            self.offers.prepare(&mut due, parser);
        }
        due.into_iter().try_for_each(|entry| self.write(entry, parser, report))?;
        self.offers.release(offset == u64::MAX, report)?;
        let end =
            ((offset - parser.source().base).min(parser.document_window().len() as u64)) as usize;
        self.settled = offset;
        self.out.as_mut().map_or(Ok(()), |out| out.copy_to(parser, end))
    }

    fn write(&mut self, mut entry: Entry, parser: &Parser<'_>, report: Report<'_>) -> Result<()> {
        let (span, tie) = (entry.span(parser), entry.diagnosis.tie);
        let mut xml = std::mem::take(&mut entry.diagnosis.xml);
        let (in_section, is_written) = (entry.diagnosis.in_section, entry.is_written);
        let finding = entry.is_told.then(|| entry.into_finding(span, parser));
        if let Some(out) =
            self.out.as_mut().filter(|_| is_written && !(span.is_empty() && xml.is_empty()))
        {
            if span.start < out.cursor(parser) {
                return Err(Error::refused("two repairs overlap, so the output is of no use")
                    .at(parser.document_position(span.start)));
            }
            // The seam of the last edit is still to be copied, in that edit's context.
            out.copy_to(parser, span.start)?;
            out.in_section = in_section;
            let detected = parser.source().detected();
            if parser.source().base + span.start as u64 == 0
                && detected.encoding.unit() > 1
                && detected.mark_len == 0
                && !xml.starts_with('<')
            {
                // Without its first `<`, only a mark shows the encoding.
                xml.to_mut().insert(0, '\u{FEFF}');
            }
            out.replace(parser, span, &xml)?;
        }
        if let Some(finding) = finding {
            *match (finding.is_repaired(), finding.severity()) {
                (true, _) => &mut self.summary.repaired,
                (false, Severity::Error) => &mut self.summary.errors,
                (false, Severity::Warning) => &mut self.summary.warnings,
            } += 1;
            self.offers.tell(finding, tie, report)?;
        }
        Ok(())
    }

    /// Writes the rest of the window, which the parser has not read.
    pub fn copy_window(&mut self, parser: &Parser<'_>) -> Result<()> {
        self.out.as_mut().map_or(Ok(()), |out| out.copy_all(parser))
    }

    /// `copy_rest` writes what follows the window.
    pub fn finish(
        &mut self,
        parser: &Parser<'_>,
        copy_rest: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Summary> {
        if let Some(mut out) = self.out.take() {
            out.copy_all(parser)?;
            copy_rest(out.write_out()?)?;
            out.finish(parser)?;
        }
        Ok(self.summary)
    }
}
