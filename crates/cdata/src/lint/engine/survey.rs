//! Asks what kind of file it is, once it has turned out not to be well-formed.

use super::intake::HEAD;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::file::format::{HTML, likely_format, tagged_format};
use crate::lint::file::junk::{after_misc, fenced_document, start_tags};
use crate::lint::file::vocabulary::is_html;
use crate::lint::file::whole::Wholeness;
use crate::lint::rules::damaged_declaration::Loose;
use crate::lint::rules::{
    attribute_quote, attribute_syntax, bare_less_than, damaged_doctype, misspelled_marker,
    not_a_document, raw_content, stray_terminator, syntax, unsplit_terminator,
};
use crate::lint::scene::Scene;
use crate::token::Span;

#[derive(Default)]
pub(super) struct Survey {
    pub is_done: bool,
    /// What the file is, if its tags turn out not to fit.
    other_format: Option<&'static str>,
    has_declaration: bool,
    /// Whether Markdown sets the document off from the text around it.
    is_fenced: bool,
    /// Whether the user wants it repaired, although it is a template or a part.
    pub is_overruled: bool,
}

/// What the first fault has brought to light.
pub(super) struct Findings {
    pub root: String,
    pub wholeness: Wholeness,
    pub other_kind: Option<Diagnosis>,
}

impl Survey {
    pub fn new(head: &str) -> Self {
        let has_declaration = Loose::find(head).is_some();
        Self {
            other_format: tagged_format(head).or(likely_format(head).filter(|_| !has_declaration)),
            has_declaration,
            is_fenced: fenced_document(head).is_some(),
            ..Self::default()
        }
    }

    /// Looks at the text from `from` to well past the first `fault`.
    pub fn look(&self, scene: &Scene<'_>, from: usize, fault: usize) -> Findings {
        let ahead = scene.ahead(fault, HEAD);
        let (root, has_doctype) = match scene.parser.root_name() {
            "" | "br" => {
                let rest = after_misc(ahead);
                let mut tags = start_tags(rest).filter(|&(at, name)| {
                    !is_html(name) || (at == 0 && name != "br") || name == "html"
                });
                let (at, name) = tags.next().unwrap_or_default();
                (name, rest[..at].contains("<!DOCTYPE"))
            }
            root => (root, false),
        };
        let has_doctype = has_doctype || !scene.parser.dtd().name.is_empty();
        // What `--raw` names may hold anything, and only a plan shows where that is.
        let other_kind = not_a_document::survey(scene, Span::new(from, fault + ahead.len()), fault)
            .filter(|_| scene.facts.settings.raw.is_none());
        Findings {
            root: root.to_owned(),
            wholeness: Wholeness::of(root, self.has_declaration, has_doctype || self.is_fenced),
            other_kind,
        }
    }

    /// The one finding that takes the place of `patch` and all others, if it shows that the file is
    /// something else.
    pub fn objection(&self, patch: &Patch, text: &str) -> Option<Diagnosis> {
        if let Some(format) = self.other_format {
            let is_of_attributes =
                |it: &Diagnosis| [attribute_quote::RULE, attribute_syntax::RULE].contains(&it.rule);
            let of_text = [
                bare_less_than::RULE,
                unsplit_terminator::RULE,
                stray_terminator::RULE,
                misspelled_marker::RULE,
                raw_content::RULE,
            ];
            let mut markup = patch.diagnoses.iter().filter(|it| {
                it.rule == damaged_doctype::RULE || !(it.is_local() || of_text.contains(&it.rule))
            });
            match markup.clone().find(|it| format != HTML || !is_of_attributes(it)) {
                Some(fault) => {
                    return Some(syntax::not_xml(
                        fault.span,
                        &format!("{format} ({})", fault.message),
                    ));
                }
                None if !self.is_overruled
                    && let Some(fault) = markup.next() =>
                {
                    return Some(not_a_document::diagnose(
                        fault.span,
                        &format!("is {HTML} ({})", fault.message),
                    ));
                }
                None => {}
            }
            if format == HTML && !self.is_overruled && is_in_script(&text[..patch.span.start]) {
                return Some(not_a_document::diagnose(
                    patch.span,
                    &format!("is {HTML} (a script in it is not escaped)"),
                ));
            }
        }
        patch
            .diagnoses
            .iter()
            .find(|it| it.suggests_part && !self.is_overruled)
            .map(not_a_document::part)
    }
}

/// Whether `text` ends in a script or a style sheet, where HTML decodes no escapes.
fn is_in_script(text: &str) -> bool {
    let text =
        text[text.ceil_char_boundary(text.len().saturating_sub(HEAD / 16))..].to_ascii_lowercase();
    ["script", "style"]
        .iter()
        .any(|name| text.rfind(&format!("<{name}")) > text.rfind(&format!("</{name}")))
}
