//! The changes to the attributes of one start tag.

use std::collections::BTreeMap;

use super::change::{Revision, Walk};
use crate::error::Result;
use crate::parse::Parser;
use crate::rewrite::Rewriter;
use crate::token::{Form, RawAttribute, Reference, Span, reference};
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
    pub added: Vec<(String, String)>,
    pub warnings: Vec<(usize, &'static str)>,
}

impl AttributeEdits {
    /// For the start tag that has just been read.
    #[inline(always)]
    pub fn write(&self, rewriter: &mut Rewriter<'_>, escaper: &Escaper) -> Result<()> {
        self.warnings.iter().for_each(|&(index, message)| rewriter.warn(index, message));
        if self.changed.is_empty() && self.added.is_empty() {
            return Ok(());
        }
        for (span, xml) in self.splices(&rewriter.stream.parser, escaper)? {
            rewriter.out.splice(&rewriter.stream.parser, span, &xml, false)?;
            rewriter.note_change(span.start);
        }
        Ok(())
    }

    fn splices(&self, parser: &Parser<'_>, escaper: &Escaper) -> Result<Vec<(Span, String)>> {
        let (window, mut splices) = (parser.window(), Vec::new());
        let escaped = |text, quote| {
            let mut xml = String::new();
            escaper.attribute(text, quote, &mut xml).map(|()| xml)
        };
        let end = Span::empty(parser.at() - if parser.is_self_closing() { 2 } else { 1 });
        let appended =
            |name, value| escaped(value, '"').map(|it| (end, format!(" {name}=\"{it}\"")));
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
                NewValue::Revised(_, revision) if let Some(mut walk) = walk(parser, attribute) => {
                    for change in &revision.changes {
                        let old = Span::new(
                            walk.index_of(change.old.start),
                            walk.index_of(change.old.end),
                        );
                        splices.push((old, escaped(&change.new, quote())?));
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

/// None if the value is not all in its source: a DTD has had a part in it.
pub(super) fn walk<'p>(parser: &'p Parser<'_>, attribute: &RawAttribute) -> Option<Walk<'p>> {
    let (source, version) =
        (&parser.window().text[..attribute.source.end], parser.window().version);
    let mut references = attribute.source.of(source).match_indices('&').map(|(offset, _)| {
        reference(source, attribute.source.start + offset, version).ok().map(|it| it.0)
    });
    let is_declared = |it| matches!(it, Some(Reference::Entity(name)) if parser.dtd().entities.contains_key(name));
    let is_own =
        attribute.form != Form::Default && !attribute.collapsed && !references.any(is_declared);
    is_own.then_some(Walk {
        source,
        version,
        has_references: true,
        at: attribute.source.start,
        offset: 0,
    })
}
