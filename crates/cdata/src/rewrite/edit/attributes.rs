//! The changes to the attributes of one start tag.

use std::collections::BTreeMap;
use std::ops::Range;

use super::change::{Revision, Walk};
use super::element::Wishes;
use super::layout;
use crate::chars::leading_name;
use crate::dtd::{Expander, Normalizer};
use crate::error::Result;
use crate::formats::Warning;
use crate::parse::Parser;
use crate::rewrite::Rewriter;
use crate::text_edit::Change;
use crate::token::{Form, RawAttribute, Span};
use crate::write::Escaper;

#[derive(Debug)]
pub(super) enum NewValue {
    Removed,
    Whole(String),
    /// The value, and the changes that lead to it.
    Revised(String, Revision),
}

impl NewValue {
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Removed => None,
            Self::Whole(value) | Self::Revised(value, _) => Some(value),
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct AttributeEdits {
    /// By the attribute's index.
    pub changed: BTreeMap<usize, NewValue>,
    pub renamed: BTreeMap<usize, String>,
    pub added: Vec<(String, String)>,
    pub warnings: Vec<(usize, Warning)>,
    pub replacements: u64,
}

impl AttributeEdits {
    pub fn is_empty(&self) -> bool {
        self.changed.is_empty() && self.added.is_empty() && self.renamed.is_empty()
    }

    fn splices(
        &self,
        parser: &Parser<'_>,
        escaper: &Escaper,
        quote: char,
    ) -> Result<Vec<(Span, String)>> {
        let (window, mut splices) = (parser.window(), Vec::new());
        let escaped = |text, quote| {
            let mut xml = String::new();
            escaper.attribute(text, quote, &mut xml).map(|()| xml)
        };
        // A new one goes right after the last, and on a line of its own if that has one.
        let last = parser.attributes().iter().rfind(|it| it.form != Form::Default);
        let end = Span::empty(
            last.map_or(parser.start() + 1 + parser.name().len(), |it| it.source.end + 1),
        );
        let before = last.map_or("", |it| &window.text[parser.start()..it.name.start]);
        let space = Some(&before[layout::len_before_line(before)..])
            .filter(|it| !it.is_empty())
            .unwrap_or(" ");
        let appended = |name, value| {
            escaped(value, quote).map(|it| (end, format!("{space}{name}={quote}{it}{quote}")))
        };
        let is_kept =
            |it: &(&usize, &String)| !matches!(self.changed.get(it.0), Some(NewValue::Removed));
        splices.extend(
            self.renamed
                .iter()
                .filter(is_kept)
                .map(|(&index, name)| (parser.attributes()[index].name, name.clone())),
        );
        for (&index, value) in &self.changed {
            let attribute = &parser.attributes()[index];
            let quote = || char::from(window.byte(attribute.source.end));
            match value {
                NewValue::Removed => {
                    let before = window.text[..attribute.name.start].trim_ascii_end();
                    splices
                        .push((Span::new(before.len(), attribute.source.end + 1), String::new()));
                }
                NewValue::Whole(value) | NewValue::Revised(value, _)
                    if attribute.form == Form::Default =>
                {
                    splices.push(appended(parser.attribute_name(attribute), value)?);
                }
                NewValue::Revised(_, revision) if let Some(parts) = parts(parser, attribute) => {
                    for (span, text) in revised(parser, attribute, &parts, &revision.changes) {
                        let mut xml = String::new();
                        escaper.attribute(&text, quote(), &mut xml)?;
                        splices.push((span, xml));
                    }
                }
                NewValue::Whole(value) | NewValue::Revised(value, _) => {
                    let (quote, Span { start, end }) = (quote(), attribute.source);
                    let xml = format!("{quote}{}{quote}", escaped(value, quote)?);
                    splices.push((Span::new(start - 1, end + 1), xml));
                }
            }
        }
        for (name, value) in &self.added {
            splices.push(appended(name, value)?);
        }
        Ok(splices)
    }
}

impl Wishes {
    /// The changes to the start tag that the parser has just read, in order. New attributes get this `quote`.
    pub fn tag_splices(
        &self,
        parser: &Parser<'_>,
        escaper: &Escaper,
        quote: char,
    ) -> Result<Vec<(Span, String)>> {
        let mut splices = self.attributes.splices(parser, escaper, quote)?;
        let name = Span::new(parser.start() + 1, parser.start() + 1 + parser.name().len());
        splices.extend(self.name.clone().map(|it| (name, it)));
        splices.sort_by_key(|it| (it.0.start, it.0.end));
        Ok(splices)
    }

    #[inline(always)]
    pub(super) fn write_tag(
        &self,
        rewriter: &mut Rewriter<'_>,
        escaper: &Escaper,
        quote: char,
    ) -> Result<()> {
        self.attributes.warnings.iter().for_each(|&(index, warning)| rewriter.warn(index, warning));
        rewriter.outcome.replacements += self.attributes.replacements;
        if self.attributes.is_empty() && self.name.is_none() {
            return Ok(());
        }
        let quote = rewriter.stream.parser.last_quote().unwrap_or(quote);
        for (span, xml) in self.tag_splices(&rewriter.stream.parser, escaper, quote)? {
            rewriter.out.splice(&rewriter.stream.parser, span, &xml, false)?;
            rewriter.note_change(span.start);
        }
        Ok(())
    }
}

/// A stretch of a value as it is written, or one reference to a declared entity.
pub(super) struct Part {
    source: Span,
    value: Range<usize>,
    is_entity: bool,
}

/// None if the DTD has supplied the value, or taken spaces out of it.
pub(super) fn parts(parser: &Parser<'_>, attribute: &RawAttribute) -> Option<Vec<Part>> {
    if attribute.form == Form::Default || attribute.collapsed {
        return None;
    }
    let (text, dtd, Span { start, end }) = (&*parser.window().text, parser.dtd(), attribute.source);
    let mut cuts = vec![start];
    for (at, _) in text[start..end].match_indices('&') {
        let name = leading_name(&text[start + at + 1..end]);
        if dtd.entities.contains_key(name) {
            cuts.extend([start + at, start + at + name.len() + 2]);
        }
    }
    cuts.push(end);
    let expander = &mut Expander::new(parser.options());
    (expander.version, expander.budget.document) = (parser.window().version, parser.offset());
    let mut normalizer = Normalizer { dtd, expander, is_source: true, is_default: false };
    let (mut value, mut parts) = (String::new(), Vec::new());
    for (index, pair) in cuts.windows(2).enumerate() {
        let (source, from) = (Span::new(pair[0], pair[1]), value.len());
        normalizer.normalize(source.of(text), source.start, &mut value).ok()?;
        parts.push(Part { source, value: from..value.len(), is_entity: index % 2 == 1 });
    }
    Some(parts)
}

/// The places in the source that `changes` stand for, each with its new text.
fn revised(
    parser: &Parser<'_>,
    attribute: &RawAttribute,
    parts: &[Part],
    mut changes: &[Change],
) -> Vec<(Span, String)> {
    let (window, value, mut edits) =
        (parser.window(), parser.attribute_value(attribute), Vec::new());
    for (index, part) in parts.iter().enumerate() {
        let Range { start, end } = part.value;
        let count = changes.partition_point(|it| it.range.start < end || index + 1 == parts.len());
        let clipped = changes[..count].iter().map(|Change { range: old, text: new }| {
            (old.start.max(start)..old.end.min(end), if old.start < start { "" } else { new })
        });
        if !part.is_entity {
            let source = &window.text[..part.source.end];
            let mut walk = Walk {
                source,
                version: window.version,
                has_references: true,
                at: part.source.start,
                offset: start,
            };
            edits.extend(clipped.map(|(old, new)| {
                (Span::new(walk.index_of(old.start), walk.index_of(old.end)), new.to_owned())
            }));
        } else if count > 0 {
            let (mut text, mut from) = (String::new(), start);
            for (old, new) in clipped {
                text.extend([&value[from..old.start], new]);
                from = old.end;
            }
            edits.push((part.source, text + &value[from..end]));
        }
        changes = &changes[changes[..count].partition_point(|it| it.range.end <= end)..];
    }
    edits.retain(|(span, text)| !span.is_empty() || !text.is_empty());
    edits
}
