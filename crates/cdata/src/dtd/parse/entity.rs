//! Entity and notation declarations.

use std::sync::Arc;

use super::{DtdParser, Pending};
use crate::chars::{CodePoint, Quoted, SPACE, collapse, is_public_id_char, leading_name};
use crate::dtd::{Content, Entity, External, Region, Replacement};
use crate::token::{Fault, Lex, Reference, Span, reference};

impl DtdParser<'_> {
    /// \[70\] `EntityDecl`, after its keyword and up to its `>`.
    pub(super) fn entity_declaration(&mut self) -> Lex<()> {
        let (is_external, base) = (!self.outer.is_empty(), self.frame.base.clone());
        self.require_space()?;
        let is_parameter = self.eat("%");
        if is_parameter {
            self.require_space()?;
        }
        let name = self.plain_name("the name of an entity")?;
        self.require_space()?;
        let content = if self.rest().starts_with(['"', '\'']) {
            Content::Internal(self.entity_value()?)
        } else {
            let external = External { base, ..self.external_id(false)? };
            if !is_parameter && self.space()? && self.eat("NDATA") {
                self.notation_data()?
            } else {
                Content::External(external)
            }
        };
        if self.is_processing() {
            let entities = if is_parameter { &mut self.parameters } else { &mut self.dtd.entities };
            entities
                .entry(name.clone())
                .or_insert_with(|| Arc::new(Entity { name, content, is_external }));
        }
        Ok(())
    }

    /// \[76\] `NDataDecl`, after its keyword.
    fn notation_data(&mut self) -> Lex<Content> {
        self.require_space()?;
        let notation = self.plain_name("the name of a notation")?;
        self.require_notation(notation);
        Ok(Content::Unparsed)
    }

    /// VC: Notation Declared, Notation Attributes
    pub(super) fn require_notation(&mut self, name: String) {
        let message = format!("the notation {} is not declared", Quoted(&name));
        self.defer(Pending::Notation(name), message);
    }

    /// \[9\] `EntityValue`, turned into replacement text (§4.5).
    fn entity_value(&mut self) -> Lex<Replacement> {
        let span = self.literal("a quoted value")?;
        self.mark_region(span, Region::Value);
        let depth = self.outer.len();
        self.frame.at = span.start;
        let mut value = String::new();
        loop {
            let text = Arc::clone(&self.frame.source.text);
            let text = if self.outer.len() == depth { &text[..span.end] } else { &text };
            let rest = &text[self.frame.at..];
            let plain = &rest[..memchr::memchr2(b'%', b'&', rest.as_bytes()).unwrap_or(rest.len())];
            value.push_str(&self.with_line_feeds(plain));
            self.frame.at += plain.len();
            match text.as_bytes().get(self.frame.at) {
                Some(b'%') => self.inner_reference()?,
                Some(_) => {
                    let at = self.frame.at;
                    let (found, end) = reference(text, at, self.expander.version)
                        .map_err(|fault| fault.or_unfinished(at, "a reference"))?;
                    match found {
                        Reference::Numeric(c) => value.push(c),
                        _ => value.push_str(&text[at..end]),
                    }
                    self.frame.at = end;
                }
                None if self.outer.len() > depth => self.pop(),
                None => break,
            }
        }
        self.frame.at = span.end + 1;
        Ok(Replacement::internal(&value))
    }

    /// \[75\] `ExternalID`, or for a `notation` also \[83\] `PublicID`.
    pub(super) fn external_id(&mut self, notation: bool) -> Lex<External> {
        let mut id = External { base: self.frame.base.clone(), ..External::default() };
        if self.eat("PUBLIC") {
            self.require_space()?;
            let span = self.literal("a quoted public identifier")?;
            id.public = Some(self.public_id(span)?);
            let spaced = self.space()?;
            if notation && !self.rest().starts_with(['"', '\'']) {
                return Ok(id);
            }
            if !spaced {
                return Err(self.unexpected("white space and a quoted system identifier"));
            }
        } else if self.eat("SYSTEM") {
            self.require_space()?;
        } else if let keyword @ ("CDATA" | "SDATA" | "PI") = leading_name(self.rest()) {
            return Err(self.fault(format!("`{keyword}` entities exist in SGML, but not in XML")));
        } else {
            return Err(self.unexpected("`SYSTEM` or `PUBLIC`"));
        }
        let span = self.literal("a quoted system identifier")?;
        id.system = Some(self.with_line_feeds(span.of(&self.frame.source.text)));
        Ok(id)
    }

    /// \[12\] `PubidLiteral`
    fn public_id(&self, span: Span) -> Lex<String> {
        let literal = self.with_line_feeds(span.of(&self.frame.source.text));
        match literal.chars().find(|&c| !is_public_id_char(c)) {
            Some(c) => Err(Fault::syntax(
                span.start,
                format!("a public identifier cannot hold {}", CodePoint(c)),
            )),
            None => Ok(collapse(&literal, &SPACE)),
        }
    }

    /// \[82\] `NotationDecl`, after its keyword and up to its `>`.
    pub(super) fn notation_declaration(&mut self) -> Lex<()> {
        self.require_space()?;
        let name = self.plain_name("the name of a notation")?;
        self.require_space()?;
        self.external_id(true)?;
        if let Some(name) = self.dtd.notations.replace(name) {
            self.violation(format!("the notation {} is declared twice", Quoted(&name)));
        }
        Ok(())
    }
}
