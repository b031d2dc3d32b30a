//! The rules, one a file, each with its documentation.

pub(crate) mod bare_ampersand;
pub(crate) mod bare_less_than;
pub(crate) mod carriage_return_in_section;
pub(crate) mod commented_section;
pub(crate) mod escaped_section;
pub(crate) mod html_entity;
pub(crate) mod html_live_markup;
pub(crate) mod html_text_differs;
pub(crate) mod illegal_character;
pub(crate) mod invalid;
pub(crate) mod invalid_bytes;
pub(crate) mod limit;
pub(crate) mod misspelled_marker;
pub(crate) mod namespace;
pub(crate) mod padded_section;
pub(crate) mod raw_content;
pub(crate) mod reference_in_section;
pub(crate) mod section_in_attribute;
pub(crate) mod sgml_cdata_entity;
pub(crate) mod stray_terminator;
pub(crate) mod surrogate_pair;
pub(crate) mod swallowed_markup;
pub(crate) mod syntax;
pub(crate) mod text_outside_root;
pub(crate) mod truncated;
pub(crate) mod unclosed_section;
pub(crate) mod unloaded_entity;
pub(crate) mod unresolved_entity;
pub(crate) mod unsplit_terminator;
pub(crate) mod wrong_encoding_label;

use super::Rule;
use super::diagnosis::{Diagnosis, Scene, Spot};
use crate::error::ErrorKind;
use crate::token::{Cause, Reference, Span, numeric_reference, reference};

pub(super) const ALL: &[Rule] = &[
    unsplit_terminator::RULE,
    stray_terminator::RULE,
    unclosed_section::RULE,
    misspelled_marker::RULE,
    section_in_attribute::RULE,
    illegal_character::RULE,
    surrogate_pair::RULE,
    invalid_bytes::RULE,
    wrong_encoding_label::RULE,
    bare_ampersand::RULE,
    bare_less_than::RULE,
    html_entity::RULE,
    text_outside_root::RULE,
    sgml_cdata_entity::RULE,
    truncated::RULE,
    syntax::RULE,
    swallowed_markup::RULE,
    commented_section::RULE,
    escaped_section::RULE,
    reference_in_section::RULE,
    padded_section::RULE,
    carriage_return_in_section::RULE,
    raw_content::RULE,
    html_live_markup::RULE,
    html_text_differs::RULE,
    namespace::RULE,
    invalid::RULE,
    unloaded_entity::RULE,
    unresolved_entity::RULE,
    limit::RULE,
];

/// The rule for an error that has no repair.
pub(super) fn for_kind(kind: ErrorKind) -> Rule {
    match kind {
        ErrorKind::Encoding => wrong_encoding_label::RULE,
        ErrorKind::Namespace => namespace::RULE,
        ErrorKind::Unresolved => unresolved_entity::RULE,
        ErrorKind::Limit(_) => limit::RULE,
        _ => syntax::RULE,
    }
}

/// What is wrong with the character or reference at `at`. Nothing from `end` on goes with it.
pub(super) fn character(scene: Scene<'_>, at: usize, end: usize, spot: Spot) -> Option<Diagnosis> {
    let c = scene.text()[at..].chars().next()?;
    if c == '&' {
        return faulty_reference(scene, at, end, spot);
    }
    let span = Span::new(at, at + c.len_utf8());
    let fault = scene.window().check_characters(Span::new(at, at + 1)).err()?;
    let illegal = || illegal_character::diagnose(scene, span, c.into(), fault.message, end, spot);
    Some(invalid_bytes::diagnose(scene, at, end, spot).unwrap_or_else(illegal))
}

fn faulty_reference(scene: Scene<'_>, at: usize, end: usize, spot: Spot) -> Option<Diagnosis> {
    let text = scene.text();
    let unrepaired = |span, message| Diagnosis {
        xml: "_".to_owned(),
        ..Diagnosis::new(syntax::RULE, span, message)
    };
    match reference(text, at, scene.window().version) {
        Ok((Reference::Entity(name), after)) => {
            let fault = scene
                .parser
                .dtd
                .entity(name, at)
                .err()
                .filter(|it| it.cause == Cause::UndeclaredEntity)?;
            let span = Span::new(at, after);
            Some(
                html_entity::diagnose(span, name)
                    .unwrap_or_else(|| unrepaired(span, fault.message)),
            )
        }
        Ok(_) => None,
        Err(fault) if fault.cause == Cause::IllegalReference => {
            let (code, after) = numeric_reference(text, at).ok()?;
            let second =
                numeric_reference(text, after).ok().filter(|_| text[after..].starts_with("&#"));
            let pair = second.and_then(|(low, last)| {
                surrogate_pair::diagnose(scene, Span::new(at, last), [code, low], spot)
            });
            Some(pair.unwrap_or_else(|| {
                illegal_character::diagnose(
                    scene,
                    Span::new(at, after),
                    code,
                    fault.message,
                    end,
                    spot,
                )
            }))
        }
        Err(_) => {
            let digits = text[at..]
                .strip_prefix("&#X")
                .map(|rest| rest.bytes().take_while(u8::is_ascii_hexdigit).count());
            Some(
                match digits
                    .filter(|&digits| digits > 0 && text[at + 3 + digits..].starts_with(';'))
                {
                    Some(digits) => unrepaired(
                        Span::new(at, at + digits + 4),
                        "a hexadecimal reference starts with `&#x`, in lower case".to_owned(),
                    ),
                    None => bare_ampersand::diagnose(at),
                },
            )
        }
    }
}
