//! The SGML declaration, the document type declaration and its subsets.

use super::SgmlEvent;
use super::dtd::EntityKind;
use super::entities::Wanted;
use super::marked::Status;
use super::parser::{Parser, Stage};
use super::syntax::Syntax;
use crate::chars::{Quoted, SPACE, collapse};
use crate::dtd::{External, Replacement};
use crate::error::{ErrorKind, Result};
use crate::limits::Limit;

impl Parser {
    /// Reads one thing that stands before the DTD, or the DTD.
    pub(super) fn prolog(&mut self) -> Result<()> {
        self.input.skip_space();
        self.input.start_token();
        self.has_xml_declaration |= self.input.rest().starts_with("<?xml ");
        if self.comment_or_instruction(true)? {
            return Ok(());
        }
        match self.input.eat("<!") {
            true if self.input.eat_keyword("SGML") => self.sgml_declaration(),
            true if self.input.eat_keyword("DOCTYPE") => {
                self.catalog_declaration().and_then(|()| self.doctype())
            }
            _ if self.has_xml_declaration => {
                Err(self.input.error(ErrorKind::Refused, "this is XML already"))
            }
            _ => Err(self.input.syntax_error(
                "expected `<!DOCTYPE`, unless the document is to be read by its tags alone",
            )),
        }
    }

    /// Reads the one that a catalog names, unless the document has its own.
    fn catalog_declaration(&mut self) -> Result<()> {
        let resolver = self.options.resolver.as_ref().filter(|_| !self.input.syntax.is_declared);
        let unresolved = |error| {
            self.input
                .error(ErrorKind::Unresolved, format!("cannot load the SGML declaration: {error}"))
        };
        let Some(mut resource) =
            resolver.map_or(Ok(None), |it| it.sgml_declaration()).map_err(unresolved)?
        else {
            return Ok(());
        };
        let bytes = resource.read(self.options.limits.get(Limit::Markup)).map_err(unresolved)?;
        let text = String::from_utf8_lossy(&bytes).into();
        self.input.push(Replacement { text, start: 0, file: Some(resource.location.into()) }, None);
        self.input.skip_space();
        while self.comment_or_instruction(false)? {
            self.input.skip_space();
        }
        if !(self.input.eat("<!") && self.input.eat_keyword("SGML")) {
            return Err(self.input.unexpected("`<!SGML`"));
        }
        self.sgml_declaration().map(|()| self.input.pop())
    }

    fn sgml_declaration(&mut self) -> Result<()> {
        let (mut parameters, depth) = (Vec::new(), self.input.depth());
        loop {
            self.separators(depth)?;
            parameters.push(match self.input.byte(0) {
                b'>' => break,
                b'"' | b'\'' => format!("\"{}", self.plain_literal()?),
                _ => self
                    .token("a parameter of the SGML declaration, or `>`")?
                    .to_ascii_uppercase()
                    .into(),
            });
        }
        self.input.skip(1);
        self.input.syntax =
            Syntax::declared(&parameters).map_err(|feature| self.input.unsupported(&feature))?;
        Ok(())
    }

    fn doctype(&mut self) -> Result<()> {
        self.separators(0)?;
        let name = self.name("the name of the document type")?;
        self.dtd.root = self.dtd.mention(&name);
        self.separators(0)?;
        let mut subset = self.external_id(0)?;
        let public = subset.as_ref().and_then(|it| it.public.as_deref()).unwrap_or_default();
        if public.contains("XHTML")
            || public.contains(" XML ")
            || (self.has_xml_declaration && public.is_empty())
        {
            return Err(self.input.error(ErrorKind::Refused, "this is XML already"));
        }
        self.input.syntax.adopt(public);
        if self.input.eat("[") {
            self.subset()?;
            self.input.expect("]")?;
            self.separators(0)?;
        } else {
            subset.get_or_insert_default();
        }
        self.input.expect(">")?;
        if let Some(subset) = subset {
            let source = self.load(&subset, Wanted::Subset(&name), true)?;
            self.input.push(source, None);
            self.subset()?;
            self.input.pop();
        }
        if let Some((name, place)) =
            self.dtd.used_notations.iter().find(|(name, _)| !self.dtd.notations.contains(name))
        {
            return Err(place.error(
                ErrorKind::Invalid,
                format!("the notation {} is not declared", Quoted(name)),
            ));
        }
        self.stage = Stage::BeforeRoot;
        Ok(())
    }

    /// An external identifier, if one stands here, and the separators after it.
    pub(super) fn external_id(&mut self, depth: usize) -> Result<Option<External>> {
        let mut external = External { base: self.input.base(), ..External::default() };
        if self.input.eat_keyword("PUBLIC") {
            self.separators(depth)?;
            external.public = Some(collapse(&self.plain_literal()?, &SPACE));
        } else if !self.input.eat_keyword("SYSTEM") {
            return Ok(None);
        }
        self.separators(depth)?;
        if self.is_at_literal() {
            external.system = Some(self.plain_literal()?).filter(|system| !system.is_empty());
            self.separators(depth)?;
        }
        Ok(Some(external))
    }

    /// Reads declarations up to the `]` of the internal subset, or the end of the external one.
    fn subset(&mut self) -> Result<()> {
        let floor = self.input.depth();
        loop {
            self.input.skip_space();
            self.input.start_token();
            let is_own = self.input.depth() == floor;
            if self.input.rest().starts_with("]]>")
                && (!self.sections.is_empty() || !is_own || floor > 0)
            {
                self.input.skip(3);
                self.end_section()?;
            } else if is_own
                && (self.input.is_at_end() || (floor == 0 && self.input.byte(0) == b']'))
            {
                return self.require_no_section();
            } else if self.input.is_at_end() {
                self.input.pop();
            } else if let Some(entity) = self.entity_reference(b'%')? {
                match &entity.kind {
                    EntityKind::Instruction(text) => self
                        .charge(text.len())
                        .map(|()| self.emit(SgmlEvent::Instruction(text.clone())))?,
                    _ => self.enter(&entity)?,
                }
            } else if self.input.eat("<![") {
                if matches!(self.marked_section()?, Status::Cdata | Status::Rcdata) {
                    return Err(self
                        .input
                        .syntax_error("a CDATA or RCDATA section cannot stand in a DTD"));
                }
            } else if !self.comment_or_instruction(false)? {
                self.declaration()?;
            }
        }
    }
}
