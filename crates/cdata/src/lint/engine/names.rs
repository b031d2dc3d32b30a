//! Repairs of namespace faults. Their tokens are sound otherwise, so no search is needed.

use std::collections::HashSet;
use std::io::Write;

use super::entry::Circumstances;
use super::ledger::Ledger;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rules::namespace;
use crate::parse::{Parser, Token};
use crate::token::{Fault, Span};

/// A prefix that a repair has declared.
struct Declared {
    prefix: String,
    /// The start of the element that called for it.
    cause: u64,
    /// The depth of that element, if it has the declaration itself. Otherwise the root has.
    depth: Option<usize>,
}

/// All places are offsets in the decoded text.
#[derive(Default)]
pub(super) struct Names {
    /// Where the root's start tag and its name end, if it stands in the source as it is.
    root: Option<(u64, u64)>,
    declared: Vec<Declared>,
    /// Whether an element has been renamed, so that end tags have to follow.
    pub has_renamed: bool,
}

impl Names {
    pub fn note_root(&mut self, parser: &Parser<'_>) {
        let start = parser.source().base + parser.start() as u64;
        self.root = parser.in_document().then(|| (start, start + 1 + parser.name().len() as u64));
    }

    pub fn rewind(&mut self, offset: u64) {
        self.root = self.root.filter(|it| it.0 < offset);
        self.declared.retain(|it| it.cause < offset);
    }

    /// The diagnoses for the `faults` of the current token, by index in the parser's current window.
    pub fn repair<W: Write>(
        &mut self,
        parser: &Parser<'_>,
        faults: &[Fault],
        ledger: &mut Ledger<W>,
        at: &Circumstances,
    ) -> Vec<Diagnosis> {
        let mut diagnoses = Vec::new();
        let here = parser.source().base + parser.document_index(parser.start()) as u64;
        let root = self.root.filter(|it| it.0 >= ledger.settled);
        self.declared.retain(|it| {
            it.depth
                .is_none_or(|depth| parser.open().get(depth).is_some_and(|open| open.1 == it.cause))
        });
        // A declaration that is repaired binds its prefix.
        let depth =
            Some(parser.open().len().saturating_sub(usize::from(!parser.is_self_closing())));
        for prefix in faults.iter().filter_map(|it| namespace::declared_prefix(parser, it)) {
            self.declared.push(Declared { prefix: prefix.to_owned(), cause: here, depth });
        }
        let mut seen = HashSet::new();
        for fault in faults.iter().filter(|it| seen.insert(it.at) || it.at == parser.start()) {
            let span = Span::new(fault.at, parser.window().text.ceil_char_boundary(fault.at + 1));
            let unrepaired = Diagnosis::new(namespace::RULE, span, fault.message.clone());
            let diagnosis = match namespace::unbound_prefix(parser, fault) {
                Some(prefix) if self.declared.iter().any(|it| it.prefix == prefix) => continue,
                Some(prefix) => {
                    let own = parser.start() + 1 + parser.name().len();
                    let declaration = namespace::declare(parser, prefix, own, fault);
                    let finding = Diagnosis {
                        span: Span::empty(fault.at),
                        xml: "".into(),
                        ..declaration.clone()
                    };
                    match root {
                        Some((anchor, slot)) => {
                            let edit = declaration.sequel(Span::empty(0), declaration.xml.clone());
                            ledger.record_late(
                                here.max(1),
                                edit,
                                Circumstances { base: slot, anchor, ..at.clone() },
                            );
                        }
                        None if parser.in_entity() => {
                            diagnoses.push(unrepaired);
                            continue;
                        }
                        None => diagnoses
                            .push(declaration.sequel(declaration.span, declaration.xml.clone())),
                    }
                    let depth = depth.filter(|_| root.is_none());
                    self.declared.push(Declared { prefix: prefix.to_owned(), cause: here, depth });
                    finding
                }
                None if parser.in_entity() || parser.source_text().starts_with("<!") => unrepaired,
                None => {
                    self.has_renamed |= fault.at == parser.start() + 1;
                    namespace::rename(parser, fault.at, &fault.message).unwrap_or(unrepaired)
                }
            };
            // One missing declaration is one fault, however often its prefix is used.
            let is_sequel = !ledger.is_first(&fault.message, here);
            diagnoses.push(Diagnosis { is_sequel, ..diagnosis });
        }
        diagnoses
    }

    /// The edit for an end tag whose start tag was renamed.
    pub fn end_tag(&self, token: Token, parser: &Parser<'_>) -> Option<Diagnosis> {
        let is_due = self.has_renamed
            && token == Token::End
            && !parser.in_entity()
            && parser.source_text().starts_with("</");
        let renamed = (is_due && !namespace::is_element_name(parser.name()))
            .then(|| namespace::rename(parser, parser.start() + 2, ""))??;
        Some(Diagnosis { is_sequel: true, ..renamed })
    }
}
