//! Faults in the structure, which have no repair. Each is reported once, and the engine goes on
//! with the likeliest structure so that no other finding follows from it.

use super::Engine;
use crate::chars::{is_blank, leading_name, space_len};
use crate::error::Result;
use crate::parse::Mode;
use crate::token::{Cause, Fault, Span};

/// How many elements one end tag may close, and how many missing end tags are remembered.
const REACH: usize = 256;

impl Engine<'_> {
    pub(super) fn faulty_entity(&mut self, fault: &Fault) -> Result<()> {
        if self.told.insert(fault.message.clone()) {
            self.fault(fault)?;
        }
        for _ in 0..self.stream.parser.abandon_entities() {
            self.leave();
        }
        Ok(())
    }

    pub(super) fn mismatch(&mut self, fault: &Fault) -> Result<()> {
        let (scene, at) = (self.scene(), self.stream.parser.at);
        let Ok((name, end)) = scene.window().end_tag(at) else { return self.stop(fault) };
        self.misfit_end_tag(fault, name.of(scene.text()).to_owned(), end)
    }

    fn misfit_end_tag(&mut self, fault: &Fault, name: String, end: usize) -> Result<()> {
        let scene = self.scene();
        let outer = scene.parser.open.names().take(REACH).position(|open| open == name);
        let next_tag = end + scene.ahead(end, 16 << 10).find('<').unwrap_or(0);
        let is_surplus = scene.parent_end_tag(next_tag).is_some()
            || (scene.parser.open.len() == 1 && !is_blank(scene.ahead(end, 16 << 10)));
        let closed = match (outer, self.owed.iter().rposition(|owed| *owed == name)) {
            (None, Some(index)) => {
                self.owed.remove(index);
                0
            }
            (Some(inner), _) => self.fault(fault).map(|()| inner + 1)?,
            // Either it is one too many, or it is the open element's own, misspelled.
            (None, None) => self.fault(fault).map(|()| usize::from(!is_surplus))?,
        };
        for _ in 0..closed {
            let parser = &mut self.stream.parser;
            self.owed
                .extend(parser.open.innermost().filter(|&open| open != name).map(str::to_owned));
            parser.open.pop();
            parser.end_element();
            self.leave();
        }
        self.owed.drain(..self.owed.len().saturating_sub(REACH));
        self.stream.parser.at = end;
        Ok(())
    }

    /// A tag that cannot be read. `end` is where it ends, if that is known.
    pub(super) fn broken_tag(&mut self, fault: &Fault, end: Option<usize>) -> Result<()> {
        let (scene, at) = (self.scene(), self.stream.parser.at);
        let rest = scene.ahead(at + 1, 16 << 10);
        let len = rest
            .find(['<', '>'])
            .map(|offset| offset + usize::from(rest[offset..].starts_with('>')));
        let (Some(end), false) =
            (end.or(len.map(|len| at + 1 + len)), matches!(fault.cause, Cause::Limit(_)))
        else {
            return self.stop(fault);
        };
        let tag = scene.text()[at + 1..end].trim_start();
        let name = tag.strip_prefix('/').unwrap_or(tag);
        let name = Some(leading_name(&name[space_len(name)..])).filter(|name| !name.is_empty());
        let (is_end_tag, is_empty, declares) = (
            tag.starts_with('/'),
            tag.trim_end_matches('>').trim_end().ends_with('/'),
            tag.contains("xmlns"),
        );
        let Some(name) = name.map(str::to_owned) else {
            self.stream.parser.at = end;
            return self.fault(fault);
        };
        if is_end_tag {
            return if scene.parser.mode == Mode::Content {
                self.misfit_end_tag(fault, name, end)
            } else {
                self.stop(fault)
            };
        }
        let lost_quote = fault.message.starts_with("`<` is not allowed");
        let hint = if lost_quote { "; the value may have lost its closing quote" } else { "" };
        self.fault(&Fault { message: fault.message.clone() + hint, ..fault.clone() })?;
        if declares {
            // Its prefixes would all look unbound.
            self.stream.parser.options.namespaces = false;
        }
        let stand_in = format!("<{name}{}>", if is_empty { "/" } else { "" });
        match self.substitute(Span::new(at, end), &stand_in)? {
            Some(fault) => self.stop(&fault),
            None => Ok(()),
        }
    }
}
