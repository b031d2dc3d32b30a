//! Takes the repairs in PHP-serialised data through the door that keeps its lengths.
//!
//! They have been found in the source, which is still faulty. So this reads the text around them
//! by itself, and leniently.

use std::collections::VecDeque;
use std::ops::Range;

use super::entry::{Circumstances, Entry};
use super::values::{Value, Values};
use crate::chars::Version;
use crate::encoding::Encoding;
use crate::formats::php::{self, Surroundings};
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rules::{self, invalid_bytes};
use crate::lint::settings::Settings;
use crate::parse::Parser;
use crate::text_edit::Change;
use crate::token::{CLOSER, OPENER, Reference, Span, numeric_reference, reference};

const HAS_NUL: &str = "; but PHP-serialised data needs its NULs, which XML cannot hold";
const LOSES_LENGTH: &str = "; but this is PHP-serialised data, whose lengths cannot be kept here";

#[derive(Default)]
pub(super) struct Lengths {
    /// The offset up to which the texts have been looked at, and whether that is inside a tag.
    checked: (u64, bool),
    /// The encoding that the whole file is converted from, if it is.
    pub converted: Option<Encoding>,
}

impl Lengths {
    /// Looks at the texts that start in `unsettled`, and returns the edits to their lengths.
    pub fn keep(
        &mut self,
        unsettled: Range<u64>,
        entries: &mut VecDeque<Entry>,
        settings: &Settings,
        parser: &Parser<'_>,
    ) -> Vec<Entry> {
        let (text, base) = (&*parser.document_window().text, parser.source().base);
        let index = |offset: u64| offset.saturating_sub(base).min(text.len() as u64) as usize;
        let all = entries.iter_mut().filter(|it| rules::changes_characters(it.diagnosis.rule));
        let mut faults: Vec<_> = all.filter(|it| it.diagnosis.repair.is_some()).collect();
        let (mut faults, mut edits) = (&mut faults[..], Vec::new());
        if faults.is_empty() && self.converted.is_none() {
            return edits;
        }
        let (from, in_tag) = self.checked.max((unsettled.start, false));
        let read = &text[..index(parser.offset()).max(index(from))];
        let mut values = Values::new(read, index(from), in_tag);
        let has_lengths = php::find_length(&read[index(from)..]).is_some();
        while let Some(value) = values.next().filter(|it| it.source.start < index(unsettled.end)) {
            self.checked = (base + value.source.end as u64, values.in_tag);
            let before =
                faults.partition_point(|it| it.offset() < base + value.source.start as u64);
            faults = &mut faults[before..];
            let (count, source) = (
                faults.partition_point(|it| it.offset() < self.checked.0),
                &read[value.source.clone()],
            );
            let is_cut_off_data =
                !value.is_whole && source.trim_end_matches([']', '>', '}']).ends_with("\";");
            if (count > 0 || self.converted.is_some())
                && (is_cut_off_data || php::find_length(source).is_some())
            {
                edits.extend(self.value(&value, &mut faults[..count], settings, parser));
            }
            if !has_lengths {
                break;
            }
        }
        edits
    }

    fn value(
        &self,
        value: &Value,
        faults: &mut [&mut Entry],
        settings: &Settings,
        parser: &Parser<'_>,
    ) -> Vec<Entry> {
        let doubt_all = |faults: &mut [&mut Entry]| {
            faults.iter_mut().for_each(|it| it.doubt(LOSES_LENGTH, settings))
        };
        if !value.is_whole {
            doubt_all(faults);
            return Vec::new();
        }
        let data = Data::read(value, faults, self.converted, parser);
        let Some(lengths) = data.lengths(|_| true) else {
            doubt_all(faults);
            return Vec::new();
        };
        for (change, fault) in &data.changes {
            let Some(fault) = fault.map(|it| &mut faults[it]) else { continue };
            // A reading has no place for the edit of a length that other faults share.
            fault.has_readings &= lengths.is_empty() || change.growth() == 0;
            if data.text[change.range.clone()].contains('\0') && php::looks_serialised(&data.text) {
                fault.doubt(HAS_NUL, settings);
            }
        }
        let base = parser.source().base;
        let edit = |change: Change| {
            let start = data.index_of(change.range.start);
            let (span, in_section) = (
                Span::new(start, start + change.range.len()),
                data.is_in_section(change.range.start),
            );
            let whole = Diagnosis::new(invalid_bytes::RULE, span, "").certain("", "");
            let at =
                Circumstances { base, anchor: base + start as u64, ..Circumstances::default() };
            let entry = Entry::new(
                settings,
                true,
                whole.sequel(span, change.text).in_section(in_section),
                at,
            );
            Entry { is_written: true, ..entry }
        };
        let made = data.lengths(|fault| fault.is_none_or(|it| faults[it].is_written));
        made.into_iter().flatten().map(edit).collect()
    }
}

/// A value as its producer had it, and what the repairs make of that.
#[derive(Default)]
struct Data {
    text: String,
    /// Each with the fault that it is for, unless it is for the conversion of the file.
    changes: Vec<(Change, Option<usize>)>,
    /// Where the text takes up the source anew: the offset, the index, and whether that is in a section.
    starts: Vec<(usize, usize, bool)>,
}

impl Data {
    fn read(
        value: &Value,
        faults: &[&mut Entry],
        converted: Option<Encoding>,
        parser: &Parser<'_>,
    ) -> Self {
        let (text, mut data) = (&*parser.document_window().text, Self::default());
        let (mut from, mut in_section) = (value.source.start, value.starts_in_section);
        for (number, fault) in faults.iter().enumerate() {
            let span = fault.span(parser);
            if span.start < from || span.end > value.source.end {
                continue;
            }
            data.add(text, from..span.start, &mut in_section, converted);
            let (start, xml, mut new) = (data.text.len(), &fault.diagnosis.xml, Self::default());
            new.add(xml, 0..xml.len(), &mut { in_section }, None);
            data.add(text, span.range(), &mut in_section, None);
            data.changes
                .push((Change { range: start..data.text.len(), text: new.text }, Some(number)));
            from = span.end;
        }
        data.add(text, from..value.source.end, &mut in_section, converted);
        data
    }

    fn add(
        &mut self,
        text: &str,
        part: Range<usize>,
        in_section: &mut bool,
        converted: Option<Encoding>,
    ) {
        let (text, mut at) = (&text[..part.end], part.start);
        self.starts.push((self.text.len(), at, *in_section));
        while let Some(c) = text[at..].chars().next() {
            let (start, marker) = (self.text.len(), if *in_section { CLOSER } else { OPENER });
            let end = match (c, converted) {
                _ if text[at..].starts_with(marker) => {
                    *in_section = !*in_section;
                    at + marker.len()
                }
                ('&', _) if !*in_section && let Some((c, end)) = referred(text, at) => {
                    self.text.push(c);
                    end
                }
                ('\r', _) => {
                    self.text.push('\n');
                    at + 1 + usize::from(text[at..].starts_with("\r\n"))
                }
                (_, Some(encoding)) if !c.is_ascii() => {
                    self.text.extend(std::iter::repeat_n('?', encoding.usual_len(&c.to_string())));
                    self.changes
                        .push((Change { range: start..self.text.len(), text: c.into() }, None));
                    at + c.len_utf8()
                }
                _ => {
                    self.text.push(c);
                    at + c.len_utf8()
                }
            };
            if end - at != self.text.len() - start {
                self.starts.push((self.text.len(), end, *in_section));
            }
            at = end;
        }
    }

    /// The changes to lengths that go with those that are `made`. None if they cannot be kept.
    fn lengths(&self, is_made: impl Fn(Option<usize>) -> bool) -> Option<Vec<Change>> {
        let made: Vec<_> = self.changes.iter().filter(|it| is_made(it.1)).map(|it| &it.0).collect();
        let inside = |part: &Range<usize>| {
            let later = &made[made.partition_point(|it| it.range.start < part.start)..];
            &later[..later.partition_point(|it| it.range.end <= part.end)]
        };
        let edited = php::edit(&self.text, 0..self.text.len(), |part, changes| {
            changes.extend(inside(&part).iter().copied().cloned());
            Ok(())
        });
        let php::Edited { mut changes, parts } = edited.ok()?;
        let is_lost = |it: &(Range<usize>, Surroundings)| {
            it.1 == Surroundings::Unknown && !inside(&it.0).is_empty()
        };
        let is_outside = |it: &&&Change| {
            let part = parts.get(parts.partition_point(|part| part.0.end < it.range.end));
            part.is_none_or(|part| it.range.start < part.0.start)
        };
        let is_kept =
            !parts.iter().any(is_lost) && made.iter().filter(is_outside).all(|it| it.growth() == 0);
        changes
            .retain(|it| made.binary_search_by_key(&it.range.start, |it| it.range.start).is_err());
        is_kept.then_some(changes)
    }

    fn start_before(&self, offset: usize) -> (usize, usize, bool) {
        self.starts[self.starts.partition_point(|it| it.0 <= offset) - 1]
    }

    fn index_of(&self, offset: usize) -> usize {
        let (start, index, _) = self.start_before(offset);
        index + offset - start
    }

    fn is_in_section(&self, offset: usize) -> bool {
        self.start_before(offset).2
    }
}

/// The character of the reference at `at`, even if XML does not allow it, and where that ends.
fn referred(text: &str, at: usize) -> Option<(char, usize)> {
    match reference(text, at, Version::V1_0) {
        Ok((Reference::Numeric(c) | Reference::Predefined(c), end)) => Some((c, end)),
        _ if text[at..].starts_with("&#") => {
            let (code, end) = numeric_reference(text, at).ok()?;
            Some((char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER), end))
        }
        _ => None,
    }
}
