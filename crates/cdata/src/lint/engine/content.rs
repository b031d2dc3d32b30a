//! Tokens that are well-formed, and may still be worth a finding.

use super::Engine;
use crate::error::Result;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rules::{
    self, commented_section, escaped_section, padded_section, raw_content, text_outside_root,
    unloaded_entity,
};
use crate::parse::{Mode, Token};
use crate::token::{CLOSER, OPENER, Span};

impl Engine<'_> {
    /// Shows a token to those that follow the whole document.
    #[inline(never)]
    pub(super) fn watch(&mut self, token: Token) -> Result<()> {
        let parser = &self.stream.parser;
        if let Some(validator) = &mut self.validator {
            validator.token(token, parser);
            for (error, index) in std::mem::take(&mut validator.violations) {
                self.error(rules::invalid::RULE, &error, index)?;
            }
        }
        match token {
            Token::Start => {
                let is_raw = self.enter()?;
                self.element_content(is_raw)
            }
            Token::End => {
                self.leave();
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// Steps into the element that has just started, and says whether it holds plain text.
    pub(super) fn enter(&mut self) -> Result<bool> {
        let parser = &self.stream.parser;
        self.selection.as_mut().map(|matcher| matcher.enter(parser));
        let is_raw = self.raw.as_mut().is_some_and(|matcher| matcher.enter(parser));
        let unloaded = parser
            .attributes
            .iter()
            .find_map(|it| Some((parser.unloaded_in(it)?.to_owned(), parser.attribute_index(it))));
        unloaded.map(|(name, at)| self.unloaded(name, at)).transpose()?;
        Ok(is_raw)
    }

    pub(super) fn leave(&mut self) {
        self.selection.iter_mut().chain(&mut self.raw).for_each(|matcher| matcher.leave());
    }

    /// The rules that judge an element's content as a whole, from its start.
    pub(super) fn element_content(&mut self, is_raw: bool) -> Result<()> {
        let (parser, at) = (&self.stream.parser, self.stream.parser.at);
        if !parser.in_document() || parser.mode != Mode::Content {
            return Ok(());
        }
        if is_raw {
            match self.inquire(at, |view| raw_content::diagnose(view, at))? {
                Some(Some(diagnosis)) => self.raw_content(&diagnosis)?,
                Some(None) => {}
                None => self.stop_at_limit(at)?,
            }
        } else if self.settings.is_on(padded_section::RULE)
            && let Some(Some((diagnosis, trailing))) =
                self.inquire(at, |view| padded_section::diagnose(view, at))?
            && self.mend(&diagnosis, false)?
        {
            self.stream.parser.at = diagnosis.span.end;
            self.sections.padding = Some((self.offset(trailing.start), trailing.len()));
        }
        self.tidy()
    }

    fn raw_content(&mut self, diagnosis: &Diagnosis) -> Result<()> {
        if self.announce(diagnosis)? {
            self.enclose(
                Span::empty(diagnosis.span.start),
                diagnosis.span,
                Span::empty(diagnosis.span.end),
            )?;
        }
        Ok(())
    }

    /// Makes a section of `payload`, with its markers in place of `opener` and `closer`.
    fn enclose(&mut self, opener: Span, payload: Span, closer: Span) -> Result<()> {
        self.splice(opener, OPENER, true)?;
        self.payload(payload, false)?;
        self.splice(closer, CLOSER, false)?;
        self.stream.parser.at = closer.end;
        Ok(())
    }

    #[inline(never)]
    pub(super) fn rare_token(&mut self, token: Token) -> Result<()> {
        let parser = &self.stream.parser;
        match token {
            Token::Doctype => self.is_watching |= parser.dtd.is_modular,
            Token::Unloaded => self.unloaded(parser.name().to_owned(), parser.start)?,
            Token::Comment if parser.in_document() && parser.mode == Mode::Content => {
                let Some((diagnosis, payload)) =
                    commented_section::diagnose(self.scene(), parser.span())
                else {
                    return Ok(());
                };
                if self.announce(&diagnosis)? {
                    let Span { start, end } = diagnosis.span;
                    self.stream.parser.at = start;
                    self.enclose(
                        Span::new(start, payload.start),
                        payload,
                        Span::new(payload.end, end),
                    )?;
                }
            }
            Token::Declaration => {
                let at = parser.at;
                self.look_past(at)?;
                if let Some(diagnosis) = text_outside_root::after_declaration(self.scene(), at) {
                    self.skip(&diagnosis, false)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn unloaded(&mut self, name: String, at: usize) -> Result<()> {
        if self.validator.is_some() || !self.told.insert(unloaded_entity::RULE.name().to_owned()) {
            return Ok(());
        }
        let parser = &self.stream.parser;
        self.error(
            unloaded_entity::RULE,
            &parser.not_loaded(&name, at),
            Some(parser.document_index(at)),
        )
    }

    /// For the first text of an element, if it starts with a reference.
    #[inline(never)]
    pub(super) fn escaped_section(&mut self) -> Result<()> {
        let (parser, start) = (&self.stream.parser, self.stream.parser.start);
        if !parser.in_document() || !escaped_section::is_suspect(parser.source_text()) {
            return Ok(());
        }
        if let Some(Some(diagnosis)) =
            self.inquire(start, |view| escaped_section::diagnose(view, start))?
            && self.announce(&diagnosis)?
        {
            self.stream.parser.at = start;
            self.splice(diagnosis.span, &diagnosis.xml, false)?;
            self.stream.parser.at = diagnosis.span.end;
        }
        self.tidy()
    }

    pub(super) fn offset(&self, index: usize) -> u64 {
        self.stream.parser.source.base + index as u64
    }
}
