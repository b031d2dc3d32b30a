//! What has to be settled before the parser starts: the kind of file, junk, and the declaration.

use super::intake::{HEAD, Start};
use crate::chars::Version;
use crate::encoding::Encoding;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::file::format::{sequence_format, text_format};
use crate::lint::file::junk::{fenced_document, host_format};
use crate::lint::rules::damaged_declaration::Loose;
use crate::lint::rules::{
    mislabelled_utf_8, not_a_document, syntax, text_outside_root, wrong_encoding_label,
};
use crate::lint::scene::Scene;
use crate::token::{self, Cause, Declaration, DeclarationKind, Fault, Lex, Span};

/// Who asks, and what that changes.
#[derive(Clone, Copy)]
pub(super) struct Purpose {
    pub is_forced: bool,
    /// Whether a label that the user has overruled can stay.
    pub keeps_label: bool,
}

/// The version that the declaration gives, wherever it stands and however it is spelled.
pub(super) fn version(head: &str) -> Version {
    let is_1_1 = Loose::find(head).is_some_and(|(_, loose)| loose.version == Some("1.1"));
    if is_1_1 { Version::V1_1 } else { Version::V1_0 }
}

/// The finding for a file whose beginning shows that it is something else.
pub(super) fn refusal(scene: &Scene<'_>, start: &Start) -> Option<Diagnosis> {
    let head = scene.ahead(0, HEAD);
    let is_whole = head.len() + 4 < HEAD;
    let document = Loose::find(head).map(|it| it.0).or_else(|| fenced_document(head));
    if let Some((at, format)) = document.and_then(|at| Some((at, host_format(&head[..at])?)))
        && start.binary_format.is_none()
    {
        let what = format!("is {format} with an XML document in it");
        return Some(not_a_document::diagnose(Span::empty(at), &what));
    }
    let format = if scene.parser.options().fragments { sequence_format } else { text_format };
    let text = || format(head, is_whole).filter(|_| Loose::find(head).is_none());
    Some(syntax::not_xml(Span::empty(0), start.binary_format.or_else(text)?))
}

/// What makes the file start as it should. It fails if the encoding is not supported.
pub(super) fn patch(scene: &Scene<'_>, start: &Start, purpose: Purpose) -> Lex<Option<Patch>> {
    if let Some(message) = &start.refusal {
        return Err(Fault::new(Cause::UnknownEncoding, 0, message));
    }
    let head = scene.ahead(0, HEAD);
    let Some((at, loose)) = Loose::find(head) else {
        let label = relabel(head, None, start, purpose)?;
        return Ok(label.map(Patch::from));
    };
    let (declaration, end) =
        match token::declaration(&scene.text()[at..], DeclarationKind::Document) {
            Ok(Some(declaration)) => {
                let moved = |span: Span| Span::new(at + span.start, at + span.end);
                let label = relabel(&scene.text()[at..], Some(declaration), start, purpose)
                    .map_err(|it| {
                        let index = at + it.at;
                        it.moved_to(index)
                    })?;
                (label.map(|it| Diagnosis { span: moved(it.span), ..it }), at + declaration.end)
            }
            _ => {
                let declared = loose.label.and_then(|it| it.parse::<Encoding>().ok());
                let is_true = declared.map_or(!start.detected.needs_label(), |it| {
                    it.is_label_for(start.detected.encoding)
                });
                let diagnosis =
                    loose.diagnose(scene, at, (!is_true).then(|| start.detected.label()));
                (
                    Some(if start.is_guessed || start.looks_like_utf8 {
                        diagnosis.safe_if(false)
                    } else {
                        diagnosis
                    }),
                    at + loose.len,
                )
            }
        };
    let mut diagnoses = Vec::from_iter(declaration);
    if at > 0 {
        let junk = text_outside_root::before_declaration(scene, at);
        diagnoses.push(junk.sequel(Span::empty(end), junk.xml.clone()));
        diagnoses.insert(0, Diagnosis { xml: "".into(), ..junk });
    }
    Ok((!diagnoses.is_empty()).then_some(Patch {
        span: Span::new(0, end),
        diagnoses,
        surcharge: 0,
    }))
}

/// For the sound `declaration` that `text` starts with, or for its absence.
fn relabel(
    text: &str,
    declaration: Option<Declaration>,
    start: &Start,
    purpose: Purpose,
) -> Lex<Option<Diagnosis>> {
    let (detected, label) = (start.detected, declaration.and_then(|it| it.label));
    if let Some(span) = label.filter(|_| start.looks_like_utf8) {
        return Ok(Some(mislabelled_utf_8::diagnose(span, span.of(text))));
    }
    let is_wrong = match declaration
        .filter(|_| label.is_some())
        .map(|it| it.check_encoding(text, detected.encoding))
    {
        // The user has overruled the label, but the output must not keep it.
        Some(Err(_)) if purpose.is_forced => !purpose.keeps_label,
        Some(Err(fault)) if fault.cause != Cause::WrongLabel => return Err(fault),
        Some(outcome) => outcome.is_err(),
        None => purpose.is_forced && !purpose.keeps_label && detected.needs_label(),
    };
    Ok(is_wrong.then(|| {
        let (span, xml) = Declaration::with_label(declaration, text, detected.label());
        wrong_encoding_label::diagnose(
            span,
            label.map(|it| it.of(text)),
            detected.label(),
            xml,
            !start.is_guessed,
        )
    }))
}
