//! Finds all the faults in one tag, comment or document type declaration at once, so that the
//! parser has to read the repaired token only once.

use super::diagnosis::{Diagnosis, Scene, Spot, patched};
use super::probe::{Seen, View};
use super::rules::{
    self, bare_less_than, misspelled_marker, section_in_attribute, sgml_cdata_entity,
};
use crate::chars::SPACE;
use crate::dtd::doctype_end;
use crate::token::{Span, Window};
use crate::write::Place;

/// A faulty token, and what makes it sound.
pub(super) struct Patch {
    pub span: Span,
    pub diagnoses: Vec<Diagnosis>,
}

/// The faulty characters in `span`.
pub(super) fn characters(scene: Scene<'_>, span: Span, spot: Spot) -> Vec<Diagnosis> {
    let (mut diagnoses, mut from) = (Vec::new(), span.start);
    while let Err(fault) = scene.window().check_characters(Span::new(from, span.end)) {
        let Some(diagnosis) = rules::character(scene, fault.at, span.end, spot) else { break };
        from = diagnosis.span.end;
        diagnoses.push(diagnosis);
    }
    diagnoses
}

/// The start or end tag at `start`, if its only faults are in its characters and values.
pub(super) fn tag(view: &View<'_>, start: usize) -> Seen<Option<Patch>> {
    let (scene, text) = (view.scene, view.text());
    let mut diagnoses = Vec::new();
    let mut at = start + 1;
    loop {
        let Some(offset) = text[at..].find(['<', '>', '"', '\'']) else {
            return view.exhausted().map(|()| None);
        };
        diagnoses.extend(characters(scene, Span::new(at, at + offset), Spot::Tag));
        let follows_equals = text[at..at + offset].trim_end_matches(SPACE).ends_with('=');
        at += offset;
        let end = match text.as_bytes()[at] {
            b'>' => break,
            _ if !follows_equals => None,
            b'<' => section_in_attribute::diagnose(view, at, None, &mut diagnoses)?,
            quote => value(view, at + 1, char::from(quote), &mut diagnoses)?,
        };
        let Some(end) = end else { return Ok(None) };
        at = end;
    }
    let span = Span::new(start, at + 1);
    Ok((!diagnoses.is_empty() && is_tag(scene, &patched(text, span, &diagnoses)))
        .then_some(Patch { span, diagnoses }))
}

/// Returns where the value that starts at `at` ends, after its quote.
fn value(
    view: &View<'_>,
    mut at: usize,
    quote: char,
    diagnoses: &mut Vec<Diagnosis>,
) -> Seen<Option<usize>> {
    let (scene, text, spot) = (view.scene, view.text(), Spot::Data(Place::Attribute(quote)));
    let mut has_less_than = false;
    loop {
        let Some(offset) = text[at..].find([quote, '<', '&']) else {
            return view.exhausted().map(|()| None);
        };
        view.charge(offset);
        diagnoses.extend(characters(scene, Span::new(at, at + offset), spot));
        at += offset;
        at = match text.as_bytes()[at] {
            b'<' if misspelled_marker::opener_len(&text[at..]).is_some()
                && let Some(end) =
                    section_in_attribute::diagnose(view, at, Some(quote), diagnoses)? =>
            {
                end
            }
            b'<' => {
                has_less_than = true;
                diagnoses.push(bare_less_than::diagnose(at));
                at + 1
            }
            b'&' => {
                diagnoses.extend(rules::character(scene, at, view.end, spot));
                diagnoses.last().map_or(0, |last| last.span.end).max(at + 1)
            }
            // This is more likely the opening quote of a later value, after a closing one was lost.
            _ if has_less_than && text[..at].ends_with('=') => return Ok(None),
            _ => return Ok(Some(at + 1)),
        };
    }
}

fn is_tag(scene: Scene<'_>, xml: &str) -> bool {
    let mut window = Window::default();
    window.reset(xml, scene.window().version, false);
    let end = match xml.starts_with("</") {
        true => window.end_tag(0).map(|(_, end)| end),
        false => (window.name(1, ""))
            .and_then(|name| {
                window.tag_end(name.span.end, &mut Vec::new(), &scene.parser.options.limits)
            })
            .map(|tag| tag.end),
    };
    end.is_ok_and(|end| end == xml.len())
}

/// The document type declaration at `start`, if it has faults that can be repaired.
pub(super) fn doctype(scene: Scene<'_>, start: usize) -> Option<Patch> {
    let span = Span::new(start, doctype_end(scene.text(), start).ok()?);
    let (mut diagnoses, mut from) = (Vec::new(), start);
    for entity in sgml_cdata_entity::diagnose(scene, span) {
        diagnoses.extend(characters(scene, Span::new(from, entity.span.start), Spot::Literal));
        from = entity.span.end;
        diagnoses.push(entity);
    }
    diagnoses.extend(characters(scene, Span::new(from, span.end), Spot::Literal));
    (!diagnoses.is_empty()).then_some(Patch { span, diagnoses })
}
