//! What has to be settled before the parser starts: the kind of file, junk, and the label.

use super::Engine;
use crate::chars::Version;
use crate::encoding::{Repertoire, detect};
use crate::error::Result;
use crate::lint::diagnosis::{Diagnosis, VIEW};
use crate::lint::probe::{Probe, Step, View};
use crate::lint::rules::{syntax, text_outside_root, wrong_encoding_label};
use crate::lint::sniff;
use crate::token::{self, Cause, DeclarationKind, Fault, Span};
use crate::write::Escaper;

impl Engine<'_> {
    pub(super) fn begin(&mut self, head: &[u8], judges_label: bool) -> Result<()> {
        self.look_past(0)?;
        if let Some(error) = detect(head, None).err().filter(|_| judges_label) {
            return self.stop(&Fault::new(Cause::UnknownEncoding, 0, error.message()));
        }
        if let Some(format) = sniff::binary_format(head) {
            return self.not_xml(format);
        }
        let scene = self.scene();
        let start = text_outside_root::late_declaration(scene).unwrap_or(0);
        let declaration = token::declaration(&scene.text()[start..], DeclarationKind::Document);
        let version =
            declaration.as_ref().ok().and_then(|it| *it).map_or(Version::V1_0, |it| it.version);
        self.escaper =
            Escaper::new(Repertoire::portable(scene.parser.source.detected().encoding), version);

        let declaration = match declaration {
            Ok(Some(declaration)) => declaration,
            Ok(None) => return self.undeclared(),
            // The parser reports it.
            Err(_) => return Ok(()),
        };
        let end = start + declaration.end;
        let junk = (start > 0).then(|| text_outside_root::before_declaration(self.scene(), start));
        let moved = match junk {
            Some(junk) if self.announce(&junk)? => {
                self.splice(junk.span, "", false).map(|()| junk.xml)?
            }
            _ => String::new(),
        };
        let label =
            declaration.label.map(|label| Span::new(start + label.start, start + label.end));
        match label
            .filter(|_| judges_label)
            .map(|label| wrong_encoding_label::diagnose(self.scene(), label))
        {
            Some(Ok(Some(diagnosis))) => drop(self.mend(&diagnosis, false)?),
            Some(Err(fault)) => return self.stop(&fault),
            _ => {}
        }
        if !moved.is_empty() {
            self.splice(Span::empty(end), &moved, false)?;
        }
        // The parser takes a declaration only at the very start.
        self.stream.parser.at = start;
        self.copy_passed()?;
        self.stream.parser.discard(start);
        Ok(())
    }

    /// Judges a file that has no XML declaration.
    fn undeclared(&mut self) -> Result<()> {
        let scene = self.scene();
        let head = scene.ahead(0, VIEW);
        if let Some(format) =
            sniff::text_format(head, scene.window().is_last && head.len() == scene.text().len())
        {
            return self.not_xml(format);
        }
        let disguise = sniff::lookalike(head);
        // A page would otherwise have its entities repaired before it gave itself away.
        let is_tag_soup = |view: &View<'_>| {
            let mut probe = Probe::new(view, 0, view.end);
            loop {
                match probe.step()? {
                    step @ (Step::Broken | Step::Over) => return Ok(step == Step::Broken),
                    Step::Opener if !probe.leave_section()? => return Ok(false),
                    _ => {}
                }
            }
        };
        self.disguise = disguise;
        if disguise == Some(sniff::HTML)
            && !self.scene().text().contains("<!ENTITY")
            && self.inquire(0, is_tag_soup)? == Some(true)
        {
            return self.not_xml(sniff::HTML);
        }
        Ok(())
    }

    fn not_xml(&mut self, format: &str) -> Result<()> {
        self.has_stopped = true;
        let message = if format == "empty" {
            "this is not XML: the input is empty".to_owned()
        } else {
            format!("this is not XML, but {format}")
        };
        self.announce(&Diagnosis::new(syntax::RULE, Span::empty(0), message)).map(drop)
    }
}
