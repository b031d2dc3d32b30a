//! Gets the parser past a fault.

use super::Engine;
use crate::error::Result;
use crate::lint::diagnosis::{Diagnosis, Spot, patched};
use crate::lint::markup::{self, Patch};
use crate::lint::rules::{
    self, bare_less_than, misspelled_marker, stray_terminator, text_outside_root, truncated,
};
use crate::parse::{Mode, Parser, Token};
use crate::token::{self, Cause, Fault, Span};

impl Engine<'_> {
    /// Returns `Token::Start` if what it got past was a start tag.
    #[cold]
    pub(super) fn recover(&mut self, fault: &Fault) -> Result<Token> {
        let parser = &self.stream.parser;
        let (at, depth) = (parser.at, parser.open.len());
        match fault.cause {
            Cause::Namespace => return self.namespace_faults(fault),
            Cause::Limit(_) | Cause::Unresolved => self.stop(fault)?,
            _ if !parser.in_document() => self.faulty_entity(fault)?,
            _ if self.sections.known.hit_limit => self.stop_at_limit(at)?,
            _ => {
                self.look_past(at.max(fault.at))?;
                self.faulty_token(fault)?;
            }
        }
        self.tidy()?;
        Ok(if self.stream.parser.open.len() > depth { Token::Start } else { Token::Space })
    }

    /// The token was read all the same.
    fn namespace_faults(&mut self, first: &Fault) -> Result<Token> {
        let parser = &mut self.stream.parser;
        let others = std::mem::take(&mut parser.namespace_faults);
        let others: Vec<_> =
            others.into_iter().filter_map(|fault| parser.settle(fault.into())).collect();
        let token = match parser.window.byte(parser.start + 1) {
            b'?' => Token::Instruction,
            b'!' => Token::Doctype,
            _ => Token::Start,
        };
        for fault in [first].into_iter().chain(others.iter().map(|it| &**it)) {
            // One missing declaration is one fault, however often its prefix is used.
            if self.told.insert(fault.message.clone()) {
                self.fault(fault)?;
            }
        }
        self.watch(token)?;
        self.rare_token(token).map(|()| token)
    }

    fn faulty_token(&mut self, fault: &Fault) -> Result<()> {
        let (scene, at) = (self.scene(), self.stream.parser.at);
        let (mode, rest) = (scene.parser.mode, &scene.text()[at..]);
        if let Some(diagnosis) = truncated::diagnose(scene, fault) {
            self.mend(&diagnosis, false)?;
            self.has_stopped = true;
            return Ok(());
        }
        match mode {
            _ if rest.is_empty() => {
                self.fault(fault)?;
                self.has_stopped = true;
                Ok(())
            }
            Mode::Section => self.character(fault, Spot::SECTION),
            Mode::Beginning => {
                self.stream.parser.mode = Mode::Outside;
                self.skip_through(fault, ">")
            }
            Mode::Outside if text_outside_root::is_junk(scene, at) => self.junk(fault),
            _ if !rest.starts_with('<') => self.character(fault, Spot::TEXT),
            Mode::Content if let Some(diagnosis) = misspelled_marker::opener(scene, at) => {
                self.open_section(at);
                self.skip(&diagnosis, true)?;
                self.stream.parser.mode = Mode::Section;
                self.judge(diagnosis.span.end).map(drop)
            }
            _ if fault.cause == Cause::Mismatch => self.mismatch(fault),
            _ if rest.starts_with("<!--") => self.literal(fault, "-->"),
            _ if rest.starts_with("<?") && !bare_less_than::is_certain(rest) => {
                self.literal(fault, "?>")
            }
            Mode::Outside if rest.starts_with("<!") => self.doctype(fault),
            _ => self.tag(fault),
        }
    }

    /// Reports `diagnosis`, repairs it if that is wanted, and goes on after it.
    pub(super) fn skip(&mut self, diagnosis: &Diagnosis, in_section: bool) -> Result<()> {
        self.mend(diagnosis, in_section)?;
        self.stream.parser.at = diagnosis.span.end;
        Ok(())
    }

    fn character(&mut self, fault: &Fault, spot: Spot) -> Result<()> {
        let (scene, at) = (self.scene(), self.stream.parser.at);
        let diagnosis = match fault.cause {
            Cause::StrayTerminator => {
                let follows_section =
                    self.sections.depths & 1 << (scene.parser.open.len() % 64) != 0;
                Some(stray_terminator::diagnose(scene, at, follows_section))
            }
            _ => rules::character(scene, at, scene.text().len(), spot),
        };
        match diagnosis {
            Some(diagnosis) => self.skip(&diagnosis, spot == Spot::SECTION),
            // A reference that is sound in itself, to an entity that cannot be used.
            None => self.skip_through(fault, ";"),
        }
    }

    /// A comment or an instruction.
    fn literal(&mut self, fault: &Fault, closer: &str) -> Result<()> {
        let (scene, at) = (self.scene(), self.stream.parser.at);
        let content = match closer {
            "-->" => token::comment(scene.text(), at),
            _ => token::instruction(scene.text(), at, scene.window().version)
                .map(|(_, data, end)| (data, end)),
        };
        let Ok((content, end)) = content else { return self.skip_through(fault, closer) };
        for diagnosis in markup::characters(scene, content, Spot::Literal) {
            self.mend(&diagnosis, false)?;
        }
        self.stream.parser.at = end;
        Ok(())
    }

    /// Reports a fault that has no repair, and goes on after the next `delimiter`.
    pub(super) fn skip_through(&mut self, fault: &Fault, delimiter: &str) -> Result<()> {
        let from = self.stream.parser.at + 1;
        let end = self.inquire(from, |view| {
            match view.text().get(from..).and_then(|rest| rest.find(delimiter)) {
                Some(offset) => Ok(Some(from + offset + delimiter.len())),
                None => view.exhausted().map(|()| None),
            }
        })?;
        let Some(end) = end.flatten() else { return self.stop(fault) };
        self.fault(fault)?;
        self.stream.parser.at = end;
        Ok(())
    }

    fn junk(&mut self, fault: &Fault) -> Result<()> {
        let at = self.stream.parser.at;
        match self.inquire(at, |view| text_outside_root::diagnose(view, at))? {
            Some(diagnosis) if diagnosis.repair.is_some() => self.skip(&diagnosis, false),
            Some(_) if self.disguise.is_some() => self.stop(fault),
            Some(diagnosis) => {
                self.has_stopped = true;
                self.announce(&diagnosis).map(drop)
            }
            None => self.stop_at_limit(at),
        }
    }

    fn doctype(&mut self, fault: &Fault) -> Result<()> {
        let patch = markup::doctype(self.scene(), self.stream.parser.at)
            .filter(|_| self.disguise.is_none());
        match patch.map(|patch| self.patch(&patch)).transpose()? {
            Some(None) => Ok(()),
            Some(Some(remaining)) => self.stop(&remaining),
            None => self.stop(fault),
        }
    }

    fn tag(&mut self, fault: &Fault) -> Result<()> {
        let (scene, at) = (self.scene(), self.stream.parser.at);
        let in_content = scene.parser.mode == Mode::Content;
        if !bare_less_than::is_certain(&scene.text()[at..])
            && let Some(Some(patch)) = self.inquire(at, |view| markup::tag(view, at))?
        {
            return self
                .patch(&patch)?
                .map_or(Ok(()), |remaining| self.broken_tag(&remaining, Some(patch.span.end)));
        }
        if in_content && bare_less_than::is_text(self.scene(), at) {
            return self.skip(&bare_less_than::diagnose(at), false);
        }
        self.broken_tag(fault, None)
    }

    /// Makes the repairs of `patch`, and has the parser read the result. Returns the fault that
    /// it still has, if any.
    fn patch(&mut self, patch: &Patch) -> Result<Option<Box<Fault>>> {
        let xml = patched(self.scene().text(), patch.span, &patch.diagnoses);
        // An element's own attributes count as inside it, although it has not been entered yet.
        let is_selected = self.selects(&xml);
        let selection = self.selection.take_if(|_| is_selected);
        // A whole tag with attributes is no accident of some payload, so nothing in it is in doubt.
        let doubt = std::mem::take(&mut self.sections.known.doubtful_before);
        for diagnosis in &patch.diagnoses {
            self.mend(diagnosis, false)?;
        }
        self.sections.known.doubtful_before = doubt;
        self.selection = self.selection.take().or(selection);
        self.substitute(patch.span, &xml)
    }

    /// Whether the selector chooses the element whose start tag is `xml`.
    fn selects(&self, xml: &str) -> bool {
        self.selection.as_ref().is_some_and(|matcher| {
            let mut parser = Parser::new(None, self.stream.parser.options.clone());
            parser.read_as_fragment();
            parser.dtd = self.stream.parser.dtd.clone();
            parser.substitute(Span::empty(0), xml);
            parser.next().is_ok_and(|token| token == Token::Start) && matcher.would_match(&parser)
        })
    }

    /// Has the parser read the one token `xml` in place of `span`. If it fails, it stands where it
    /// stood, and the fault is returned.
    pub(super) fn substitute(&mut self, span: Span, xml: &str) -> Result<Option<Box<Fault>>> {
        let parser = &mut self.stream.parser;
        parser.substitute(span, xml);
        let token = match parser.next() {
            Ok(token) => token,
            Err(fault) if fault.cause == Cause::Namespace => Token::Start,
            Err(fault) => {
                let fault = parser.settle(fault);
                parser.leave_frame();
                (parser.start, parser.at) = (span.start, span.start);
                return Ok(fault);
            }
        };
        let is_raw = token == Token::Start && self.enter()?;
        if self.stream.parser.mode == Mode::SelfClosed {
            self.stream.parser.end_element();
            self.leave();
        } else if token == Token::End {
            self.leave();
        }
        self.stream.parser.leave_frame();
        self.is_watching |= self.stream.parser.dtd.is_modular;
        if token == Token::Start && !xml.ends_with("/>") {
            self.element_content(is_raw)?;
        }
        Ok(None)
    }
}
