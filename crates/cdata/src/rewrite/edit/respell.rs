//! Turns changes to what a paragraph means into changes to how it is written.

use std::ops::Range;

use super::change::Revision;
use super::text::MARKUP;
use crate::error::{Error, Result};
use crate::formats::{Spelling, Tags};
use crate::parse::Parser;
use crate::text_edit::Change;
use crate::token::Span;

/// The data between two tags, or one symbol.
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    pub spelling: Spelling,
    pub prefix: Span,
    /// The mark for the place of `xml:space`, if its element lacks that.
    pub preserve: Option<Range<usize>>,
    /// Where the document has its element's start tag, from that of the run on if it `has_run`.
    pub start_tags: Range<u64>,
    pub has_run: bool,
    /// Whether it is an empty paragraph, which has to get one.
    pub lacks_run: bool,
}

/// How a unit is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// As itself. Only such a unit can change in part.
    Literal,
    Spelled,
    Symbol,
    Code,
    /// As the `/>` of the element with this name.
    EmptyTag(Span),
}

#[derive(Debug)]
pub(super) struct Unit {
    /// Where the run has it, and where the paragraph's text does.
    marks: Range<usize>,
    pub text: Range<usize>,
    pub source: Source,
    stretch: usize,
}

#[derive(Debug, Default)]
pub(super) struct Layout {
    pub text: String,
    pub units: Vec<Unit>,
    pub stretches: Vec<Stretch>,
    names: String,
}

/// A part of a unit, and where the new text has what it becomes.
struct Segment {
    unit: usize,
    marks: Range<usize>,
    new: Range<usize>,
    is_changed: bool,
}

impl Layout {
    pub fn size(&self) -> usize {
        self.text.len() + size_of_val(&self.units[..]) + size_of_val(&self.stretches[..])
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.units.clear();
        self.stretches.clear();
        self.names.clear();
    }

    pub fn store(&mut self, name: &str) -> Span {
        Span::appended(&mut self.names, name)
    }

    pub fn stretch(&mut self, spelling: Spelling, prefix: &str) -> Stretch {
        Stretch {
            spelling,
            prefix: self.store(prefix),
            preserve: None,
            start_tags: 0..0,
            has_run: false,
            lacks_run: false,
        }
    }

    /// Adds a unit to the last stretch.
    pub fn push(&mut self, marks: Range<usize>, source: Source, text: &str) {
        let text = Span::appended(&mut self.text, text).range();
        self.units.push(Unit { marks, text, source, stretch: self.stretches.len() - 1 });
    }

    /// Where the run has this offset of the text.
    pub fn mark_of(&self, offset: usize) -> usize {
        let unit = self.units.get(self.units.partition_point(|it| it.text.end <= offset));
        unit.map_or(0, |it| it.part(offset..offset).start)
    }

    /// The changes to the run, whose text is `marks`. They are not in order.
    pub fn respell(
        &self,
        revision: &Revision,
        marks: &str,
        parser: &Parser<'_>,
    ) -> Result<Vec<Change>> {
        let (new, segments) = self.segments(&without_insertions(&self.text, revision));
        // Each break repeats the start of its run.
        let repeated = segments.iter().filter(|it| it.is_changed).map(|it| {
            let tags = &self.stretches[self.units[it.unit].stretch].start_tags;
            new[it.new.clone()]
                .matches(['\n', '\r'])
                .count()
                .saturating_mul((tags.end - tags.start) as usize)
        });
        revision.check_room(repeated.fold(0, usize::saturating_add))?;
        let seams: Vec<_> = segments.iter().filter(|it| it.is_changed).map(|it| &it.new).collect();
        let is_near_seam = |at: usize| {
            let next = seams.get(seams.partition_point(|it| it.end < at));
            next.is_some_and(|it| it.start <= at + Spelling::REACH)
        };
        // White space that has collapsed would be seen after a space that has become an element.
        let (mut changes, mut protected_end) = (Vec::new(), None);
        for own in
            segments.chunk_by(|a, b| self.units[a.unit].stretch == self.units[b.unit].stretch)
        {
            let (stretch, count) =
                (&self.stretches[self.units[own[0].unit].stretch], changes.len());
            for segment in own {
                let (unit, start) = (&self.units[segment.unit], segment.new.start);
                let is_collapsed = unit.source == Source::Spelled && unit.text.is_empty();
                if segment.is_changed || (is_collapsed && protected_end == Some(start)) {
                    let text = self.written(segment.unit, &new, segment.new.clone(), parser)?;
                    let guard = self.guard_after_code(segment, &new, marks);
                    changes.push(Change {
                        range: segment.marks.clone(),
                        text: guard.to_owned() + &text,
                    });
                    continue;
                }
                let is_misread =
                    |&at: &usize| stretch.spelling.protects(&new, at) && is_near_seam(at);
                for at in
                    segment.new.clone().filter(is_misread).filter(|_| unit.source != Source::Symbol)
                {
                    protected_end = Some(at + 1);
                    let mark = segment.marks.start + at - start;
                    let range = if unit.source == Source::Literal {
                        mark..mark + 1
                    } else {
                        unit.marks.clone()
                    };
                    changes.push(Change {
                        range,
                        text: self.written(segment.unit, &new, at..at + 1, parser)?,
                    });
                }
            }
            let text = &new[own[0].new.start..own[own.len() - 1].new.end];
            if changes.len() > count && stretch.spelling.needs_preserve(text) {
                let attribute = format!("{MARKUP} xml:space=\"preserve\"{MARKUP}");
                changes.extend(
                    stretch.preserve.clone().map(|range| Change { range, text: attribute }),
                );
            }
        }
        Ok(changes)
    }

    /// The new text, and what each unit becomes in it. New text goes where its change starts.
    fn segments(&self, changes: &[Change]) -> (String, Vec<Segment>) {
        let (mut new, mut segments, mut changes) =
            (String::new(), Vec::new(), changes.iter().peekable());
        let mut removed = 0..0;
        for (index, unit) in self.units.iter().enumerate() {
            let (first, mut at, end) = (segments.len(), unit.text.start, unit.text.end);
            let mut add = |old: Range<usize>, text: Option<&str>| {
                let new = Span::appended(&mut new, text.unwrap_or(&self.text[old.clone()])).range();
                segments.push(Segment {
                    unit: index,
                    marks: unit.part(old),
                    new,
                    is_changed: text.is_some(),
                });
            };
            // White space that has collapsed goes with the space before it.
            let is_carried =
                removed.end > at || (removed.start < at && removed.end == at && at == end);
            if is_carried
                && unit.source != Source::Code
                && !(at == end && unit.source != Source::Spelled)
            {
                add(at..removed.end.min(end), Some(""));
                at = removed.end.min(end);
            }
            let is_due = |it: &&Change| {
                it.range.start < end || (self.text.is_empty() && unit.source != Source::Code)
            };
            while let Some(change) = changes.next_if(is_due) {
                add(at..change.range.start, None);
                (at, removed) = (change.range.end.min(end), change.range.clone());
                add(change.range.start..at, Some(&change.text));
            }
            add(at..end, None);
            if unit.source != Source::Literal && segments.len() > first + 1 {
                let new = segments[first].new.start..new.len();
                segments.splice(
                    first..,
                    [Segment { unit: index, marks: unit.marks.clone(), new, is_changed: true }],
                );
            }
        }
        (new, segments)
    }

    /// `part` of the `new` text, as it is written in place of a unit or of some of it.
    fn written(
        &self,
        unit: usize,
        new: &str,
        part: Range<usize>,
        parser: &Parser<'_>,
    ) -> Result<String> {
        let (unit, mut text) = (&self.units[unit], String::new());
        let Stretch { spelling, prefix, ref start_tags, has_run, lacks_run, .. } =
            self.stretches[unit.stretch];
        let index = |offset: u64| offset.saturating_sub(parser.source().base) as usize;
        let start_tags =
            &parser.document_window().text[index(start_tags.start)..index(start_tags.end)];
        let tags = Tags { prefix: prefix.of(&self.names), run: has_run.then_some(start_tags) };
        spelling.write(new, part, tags, MARKUP, &mut text);
        let (open, close) = spelling.holder(tags);
        let declaration = format!(
            "xmlns{}{}=",
            if prefix.is_empty() { "" } else { ":" },
            tags.prefix.trim_end_matches(':')
        );
        if text.contains(MARKUP) && !open.is_empty() && start_tags.contains(&declaration) {
            return Err(Error::refused(
                "cannot put a tab or a break beside an element that declares its own namespace",
            ));
        }
        if text.contains(MARKUP)
            && spelling == Spelling::Drawing
            && !has_run
            && unit.source != Source::Symbol
        {
            return Err(Error::refused("cannot put a break into a text that is in no run"));
        }
        if lacks_run && !text.is_empty() {
            text = format!(
                "{MARKUP}<{0}r>{open}{MARKUP}{text}{MARKUP}{close}</{0}r>{MARKUP}",
                tags.prefix
            );
        }
        Ok(match unit.source {
            Source::Symbol if !open.is_empty() => {
                let nothing = format!("{open}{MARKUP}{MARKUP}{close}");
                format!("{MARKUP}{open}{MARKUP}{text}{MARKUP}{close}{MARKUP}").replace(&nothing, "")
            }
            Source::EmptyTag(name) => {
                format!("{MARKUP}>{MARKUP}{text}{MARKUP}</{}>{MARKUP}", name.of(&self.names))
            }
            _ => text,
        })
    }

    /// A digit would join the size of a font before it, so bold is turned on and off between them.
    fn guard_after_code(&self, segment: &Segment, new: &str, marks: &str) -> &'static str {
        let is_digit = |c: char| c.is_ascii_digit();
        let code = segment.unit.checked_sub(1).map(|it| &self.units[it]);
        let code =
            code.filter(|it| it.source == Source::Code && it.marks.end == segment.marks.start);
        let is_size = code.is_some_and(|it| marks[it.marks.start + 1..].starts_with(is_digit));
        if is_size && new[segment.new.start..].starts_with(is_digit) { "&B&B" } else { "" }
    }
}

impl Unit {
    /// Where the run has this part of its text.
    fn part(&self, text: Range<usize>) -> Range<usize> {
        let mark = |at: usize| self.marks.start + at - self.text.start;
        if self.source == Source::Literal {
            mark(text.start)..mark(text.end)
        } else {
            self.marks.clone()
        }
    }
}

/// The same changes, where each that only puts something in also takes a character of its match,
/// and so has that character's run.
fn without_insertions(text: &str, revision: &Revision) -> Vec<Change> {
    let mut changes = Vec::<Change>::new();
    let mut rest = revision.changes.iter().cloned().peekable();
    while let Some(mut change) = rest.next() {
        let at = change.range.start;
        if change.range.is_empty()
            && let Some(next) = rest.next_if(|it| it.range.start == at)
        {
            change = Change { range: next.range, text: change.text + &next.text };
        }
        let starts_match = revision.matches.binary_search(&at).is_ok() || at == 0;
        match (changes.last_mut(), text[..at].chars().next_back(), text[at..].chars().next()) {
            _ if !change.range.is_empty() => changes.push(change),
            (Some(last), ..) if last.range.end == at => last.text += &change.text,
            (_, _, Some(c)) if starts_match => {
                changes.push(Change {
                    range: at..at + c.len_utf8(),
                    text: format!("{}{c}", change.text),
                });
            }
            (_, Some(c), _) => {
                changes.push(Change {
                    range: at - c.len_utf8()..at,
                    text: format!("{c}{}", change.text),
                });
            }
            _ => changes.push(change),
        }
    }
    changes
}
