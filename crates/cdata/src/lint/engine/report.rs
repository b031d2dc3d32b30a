//! Turns diagnoses into findings and edits.

use super::Engine;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limit;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::verify::Verifier;
use crate::lint::{Excerpt, Finding, Repair, Rule, Safety, Severity, rules};
use crate::select::Matcher;
use crate::token::{Fault, Span};

impl Engine<'_> {
    /// Reports `diagnosis`, and makes its edit if that is wanted. Returns whether it was.
    pub(super) fn mend(&mut self, diagnosis: &Diagnosis, in_section: bool) -> Result<bool> {
        let is_applied = self.announce(diagnosis)?;
        if is_applied {
            self.splice(diagnosis.span, &diagnosis.xml, in_section)?;
        }
        Ok(is_applied)
    }

    /// Reports `diagnosis`, and returns whether the caller is to make the repair.
    pub(super) fn announce(&mut self, diagnosis: &Diagnosis) -> Result<bool> {
        let finding = self.finding(diagnosis)?;
        Ok(self.submit(finding))
    }

    fn finding(&mut self, diagnosis: &Diagnosis) -> Result<Finding> {
        let Diagnosis { rule, span, message, repair, .. } = diagnosis;
        let mut finding = self.plain_finding(*rule, *span, message.clone())?;
        let is_doubtful = self.stream.parser.source.base + (span.start as u64)
            < self.sections.known.doubtful_before;
        finding.repair =
            repair.clone().map(|(safety, action)| Repair { safety, action, is_applied: false });
        if let Some(repair) =
            finding.repair.as_mut().filter(|it| is_doubtful && it.safety == Safety::Safe)
        {
            repair.safety = Safety::Unsafe;
            finding.message += "; but a section before it may end somewhere else than it seems to";
        }
        Ok(finding)
    }

    fn plain_finding(&mut self, rule: Rule, span: Span, message: String) -> Result<Finding> {
        if self.stream.parser.in_document() {
            self.stream.look_ahead(span.start + 3 * Excerpt::REACH)?;
        }
        let parser = &self.stream.parser;
        let excerpt = Some(Excerpt::new(&parser.document_window().text, span));
        Ok(Finding {
            rule,
            position: parser.document_position(span.start),
            message,
            repair: None,
            excerpt,
            error_kind: None,
        })
    }

    /// Passes `finding` on unless it is unwanted, and returns whether its repair is to be made.
    fn submit(&mut self, mut finding: Finding) -> bool {
        let (is_error, is_on) =
            (finding.severity() == Severity::Error, self.settings.is_on(finding.rule));
        let is_selected = self.selection.as_ref().is_none_or(Matcher::is_inside);
        if is_error
            && !matches!(
                finding.error_kind,
                Some(ErrorKind::Invalid | ErrorKind::Namespace | ErrorKind::NotLoaded)
            )
        {
            // The validator would only repeat the fault in its own terms.
            self.validator = None;
        }
        // A fix has to own up to every error that it leaves.
        let is_told = if is_error {
            is_on || self.out.is_some() || self.has_stopped
        } else {
            is_on && is_selected
        };
        let is_wanted = self.out.is_some() && is_on && is_selected;
        if let Some(repair) = &mut finding.repair {
            repair.is_applied =
                is_wanted && (repair.safety == Safety::Safe || self.settings.allows_unsafe);
        }
        let is_applied = finding.is_repaired();
        if is_told {
            *match (is_applied, is_error) {
                (true, _) => &mut self.summary.repaired,
                (false, true) => &mut self.summary.errors,
                (false, false) => &mut self.summary.warnings,
            } += 1;
            (self.report)(finding);
        }
        is_applied
    }

    /// Edits the output. The parser must not be past `span` yet, since the verifier starts from it.
    pub(super) fn splice(&mut self, span: Span, xml: &str, in_section: bool) -> Result<()> {
        let (Some(out), parser) = (&mut self.out, &self.stream.parser) else { return Ok(()) };
        if self.verifier.is_none() && self.summary.errors == 0 {
            out.copy_to(parser, parser.at)?;
            self.verifier = Some(Verifier::new(parser, out.buffer.len()));
            out.echo = Some(String::new());
        }
        // The seam of the last edit is still to be copied, in that edit's context.
        out.copy_to(parser, span.start)?;
        out.in_section = in_section;
        out.replace(parser, span, xml)
    }

    /// Reports a fault that has no repair.
    pub(super) fn fault(&mut self, fault: &Fault) -> Result<()> {
        let text = &self.stream.parser.document_window().text;
        let span = Span::new(fault.at, text.ceil_char_boundary(fault.at + 1));
        let mut message = fault.message.clone();
        let rule = rules::for_kind(fault.kind());
        if let Some(disguise) = self.disguise.filter(|_| rule == rules::syntax::RULE) {
            (message, self.has_stopped) =
                (format!("this is not XML, but {disguise} ({message})"), true);
        } else if self.has_stopped {
            message += "; checking stopped here";
        }
        let finding = self.plain_finding(rule, span, message)?;
        self.submit(Finding { error_kind: Some(fault.kind()), ..finding });
        Ok(())
    }

    /// Reports a fault after which nothing can be said about the document.
    pub(super) fn stop(&mut self, fault: &Fault) -> Result<()> {
        self.has_stopped = true;
        self.fault(fault)?;
        self.stream.parser.abandon_entities();
        Ok(())
    }

    pub(super) fn stop_at_limit(&mut self, at: usize) -> Result<()> {
        self.stop(&Fault::limit(at, self.stream.parser.options.limits.exceeded(Limit::Lookahead)))
    }

    /// Reports an error that has its position already. `index` is its place in the window.
    pub(super) fn error(&mut self, rule: Rule, error: &Error, index: Option<usize>) -> Result<()> {
        let mut finding =
            self.plain_finding(rule, Span::empty(index.unwrap_or(0)), error.message().to_owned())?;
        finding.position = error.position().unwrap_or(finding.position);
        finding.excerpt = finding.excerpt.filter(|_| index.is_some());
        self.submit(Finding { error_kind: Some(error.kind()), ..finding });
        Ok(())
    }
}
