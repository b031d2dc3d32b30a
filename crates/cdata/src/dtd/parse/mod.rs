//! Parses a document type declaration, with its internal and external subsets.

mod attlist;
mod cursor;
mod element;
mod entity;

use std::collections::HashMap;
use std::sync::Arc;

use cursor::Frame;

use super::{Content, ContentSpec, Dtd, Entity, Expander, Instruction, Region};
use crate::chars::{Quoted, Version};
use crate::options::ReadOptions;
use crate::token::{self, Fault, Lex, Span, SubsetPiece, Window, subset_piece};

/// Where the document type declaration at `start` ends, as far as quotes and brackets tell.
///
/// The parser takes it in one piece, so that it never loads a file twice.
pub(crate) fn doctype_end(text: &str, start: usize) -> Lex<usize> {
    let (mut at, mut depth) = (start, 0);
    loop {
        let (piece, span) = subset_piece(text, at)?;
        at = span.end;
        match piece {
            SubsetPiece::Open => depth += 1,
            SubsetPiece::Close => depth -= 1,
            _ => {}
        }
        if depth <= 0 || depth > 2 {
            return Ok(at);
        }
        if piece == SubsetPiece::Stray {
            // This is an error, and the parser needs a little more to say which.
            return if at + 8 > text.len() {
                Err(Fault::incomplete())
            } else {
                Ok(text.floor_char_boundary(at + 8))
            };
        }
    }
}

/// \[28\] Parses the `doctypedecl` in `span`. Also returns where it ends.
pub(crate) fn parse(
    window: &Window<'_>,
    span: Span,
    standalone: bool,
    expander: &mut Expander,
    options: &ReadOptions,
) -> Lex<(Dtd, usize)> {
    window.check_characters(span)?;
    let mut parser = DtdParser {
        dtd: Dtd { standalone, ..Dtd::default() },
        parameters: HashMap::new(),
        frame: Frame::document(span.of(&window.text), options.location.clone()),
        outer: Vec::new(),
        frames_opened: 0,
        origin: span.start,
        expander,
        namespaces: options.namespaces,
        pending: Vec::new(),
    };
    match parser.doctype() {
        Ok(()) => Ok((parser.dtd, span.start + parser.frame.at)),
        Err(fault) => Err(parser.locate(fault)),
    }
}

struct DtdParser<'p> {
    dtd: Dtd,
    parameters: HashMap<String, Arc<Entity>>,
    frame: Frame,
    outer: Vec<Frame>,
    frames_opened: usize,
    /// Where the declaration starts in the window.
    origin: usize,
    expander: &'p mut Expander,
    namespaces: bool,
    /// What cannot be judged before the whole DTD is known.
    pending: Vec<(Pending, Box<Fault>)>,
}

enum Pending {
    /// This notation must be declared.
    Notation(String),
    /// This element, which has a `NOTATION` attribute, must not be `EMPTY`.
    NotEmpty(String),
    /// A default in the document's own subset uses an entity that was not declared before it.
    Undeclared,
}

impl DtdParser<'_> {
    fn doctype(&mut self) -> Lex<()> {
        self.expect("<!DOCTYPE")?;
        self.require_space()?;
        self.dtd.name = self.qualified_name("the name of the root element")?;
        if self.space()? && !self.rest().starts_with(['[', '>']) {
            self.dtd.subset = Some(self.external_id(false)?);
            self.dtd.is_modular = true;
            self.space()?;
        }
        if self.eat("[") {
            self.subset()?;
            self.expect("]")?;
            self.space()?;
        }
        self.expect(">")?;
        self.external_subset()?;
        self.judge_pending()
    }

    /// \[30\] `extSubset`
    fn external_subset(&mut self) -> Lex<()> {
        let Some(external) = &self.dtd.subset else { return Ok(()) };
        match self.expander.load(external, 0)?.cloned() {
            Some(replacement) => {
                self.frame.reference = 0;
                self.push(None, replacement, true);
                self.subset()?;
                self.pop();
            }
            None => self.dtd.unloaded = self.dtd.unloaded.take().or(external.system.clone()),
        }
        Ok(())
    }

    /// \[28b\] `intSubset` and \[31\] `extSubsetDecl`, to the end of the text that they start in.
    fn subset(&mut self) -> Lex<()> {
        let floor = self.outer.len();
        // For each open conditional section: the frame of its `<![`, and the one that must hold it.
        let mut sections: Vec<(usize, usize)> = Vec::new();
        loop {
            self.literal_space();
            let rest = self.rest();
            if rest.is_empty() || (self.outer.is_empty() && rest.starts_with(']')) {
                if sections.last().is_some_and(|&(_, holder)| holder == self.frame.id) {
                    return Err(self.fault("a conditional section is not closed"));
                }
                if self.outer.len() == floor {
                    return Ok(());
                }
                self.pop();
            } else if rest.starts_with('%') {
                self.parameter_reference(true)?;
            } else if rest.starts_with("<![") {
                let opened = (self.frame.id, self.frame.holder);
                if self.conditional_section()? {
                    sections.push(opened);
                }
            } else if rest.starts_with("]]>") {
                match sections.pop() {
                    Some((opened, holder)) if holder == self.frame.holder => {
                        self.check_nesting(opened, "conditional section");
                        self.frame.at += 3;
                    }
                    _ => return Err(self.fault("this `]]>` closes no conditional section")),
                }
            } else {
                self.markup_declaration()?;
            }
        }
    }

    /// \[29\] `markupdecl`
    fn markup_declaration(&mut self) -> Lex<()> {
        let opened = self.frame.id;
        if self.rest().starts_with("<!--") {
            let (content, end) = token::comment(&self.frame.source.text, self.frame.at)?;
            self.mark_region(content, Region::Comment);
            self.frame.at = end;
            return Ok(());
        } else if self.rest().starts_with("<?") {
            return self.instruction();
        } else if self.eat("<!ELEMENT") {
            self.element_declaration()?;
        } else if self.eat("<!ATTLIST") {
            self.attribute_list()?;
        } else if self.eat("<!ENTITY") {
            self.entity_declaration()?;
        } else if self.eat("<!NOTATION") {
            self.notation_declaration()?;
        } else {
            return Err(
                self.unexpected("a declaration of an element, attribute list, entity or notation")
            );
        }
        self.space()?;
        self.expect(">")?;
        self.check_nesting(opened, "declaration");
        Ok(())
    }

    fn instruction(&mut self) -> Lex<()> {
        let text = Arc::clone(&self.frame.source.text);
        let line_ends = if self.outer.is_empty() { self.expander.version } else { Version::V1_0 };
        let (target, data, end) = token::instruction(&text, self.frame.at, line_ends)?;
        self.check_colons(target.of(&text), true);
        let at = self.window_index(self.frame.at);
        let (target, data) = (target.of(&text).to_owned(), self.with_line_feeds(data.of(&text)));
        self.dtd.instructions.push(Instruction { at, target, data });
        self.frame.at = end;
        Ok(())
    }

    /// \[61\] Opens a `conditionalSect`, or skips all of it. Returns whether it is open.
    fn conditional_section(&mut self) -> Lex<bool> {
        if !self.frame.is_external {
            return Err(self.fault("a conditional section may only stand in the external subset"));
        }
        let opened = self.frame.id;
        self.frame.at += 3;
        self.space()?;
        let include = self.eat("INCLUDE");
        if !include && !self.eat("IGNORE") {
            return Err(self.unexpected("`INCLUDE` or `IGNORE`"));
        }
        self.space()?;
        self.expect("[")?;
        self.check_nesting(opened, "conditional section");
        let mut depth = usize::from(!include);
        while depth > 0 {
            match self.rest().find(['<', ']']) {
                Some(index) => self.frame.at += index,
                None if !self.frame.is_whole() => {
                    self.pop();
                    continue;
                }
                None => return Err(self.fault("a conditional section is not closed")),
            }
            if self.eat("<![") {
                depth += 1;
            } else if self.eat("]]>") {
                depth -= 1;
            } else {
                self.frame.at += 1;
            }
        }
        Ok(include)
    }

    /// VC: Proper Declaration, Group and Conditional Section/PE Nesting
    fn check_nesting(&mut self, opened: usize, what: &str) {
        if opened != self.frame.id {
            self.violation(format!("a parameter entity holds only a part of this {what}"));
        }
    }

    /// May declarations still be used? One that was not read could have come first (§5.1).
    fn is_processing(&self) -> bool {
        self.dtd.unloaded.is_none() || self.dtd.standalone
    }

    fn violation(&mut self, message: String) {
        let fault = self.locate(self.fault(message));
        self.dtd.violations.push((fault.at, fault.message));
    }

    fn defer(&mut self, check: Pending, message: String) {
        // Finding the line in an external file is slow, and most of these pass.
        let at = self.window_index(self.frame.at);
        self.pending.push((check, Fault::syntax(at, message)));
    }

    fn judge_pending(&mut self) -> Lex<()> {
        for (check, fault) in std::mem::take(&mut self.pending) {
            let broken = match check {
                Pending::Notation(name) => !self.dtd.notations.contains(&name),
                Pending::NotEmpty(name) => {
                    matches!(
                        self.dtd.element(&name).and_then(|it| it.content.as_ref()),
                        Some(ContentSpec::Empty)
                    )
                }
                Pending::Undeclared if self.dtd.standalone || !self.dtd.is_modular => {
                    return Err(Fault::syntax(fault.at - self.origin, fault.message));
                }
                Pending::Undeclared => true,
            };
            if broken {
                self.dtd.violations.push((fault.at, fault.message));
            }
        }
        Ok(())
    }

    /// \[69\] `PEReference`. One `between` declarations must hold whole declarations.
    fn parameter_reference(&mut self, between: bool) -> Lex<()> {
        let start = self.frame.at;
        self.frame.at += 1;
        let name = self.plain_name("the name of a parameter entity after `%`")?;
        self.expect(";")?;
        self.frame.reference = start;
        self.dtd.is_modular = true;
        let Some(entity) = self.parameters.get(&name).cloned() else {
            let message = format!("the parameter entity {} is not declared", Quoted(&name));
            if self.dtd.standalone && self.outer.is_empty() && self.dtd.unloaded.is_none() {
                return Err(Fault::syntax(start, message));
            }
            self.violation(message);
            return Ok(());
        };
        let open =
            self.outer.iter().chain([&self.frame]).filter_map(|frame| frame.entity.as_deref());
        match (self.expander.expand(&entity, open, start)?.cloned(), &entity.content) {
            (Some(replacement), _) => self.push(Some(entity), replacement, between),
            (None, Content::External(external)) => {
                self.dtd.unloaded = self.dtd.unloaded.take().or(external.system.clone());
            }
            (None, _) => {}
        }
        Ok(())
    }

    /// Turns a fault in the current frame into one in the window.
    fn locate(&self, fault: Box<Fault>) -> Box<Fault> {
        if self.outer.is_empty() {
            let at = self.origin + fault.at;
            return fault.moved_to(at);
        }
        let fault = fault.or_unfinished(self.frame.at, "a declaration");
        let file = self.outer.iter().rev().find(|frame| frame.source.file.is_some());
        let name = self.frame.entity.as_ref().map_or("", |entity| &entity.name);
        let mut place = self.frame.source.place(name, fault.at);
        if let (None, Some(file)) = (&self.frame.source.file, file) {
            place = format!("{place} at {}", file.source.place("", file.reference));
        }
        fault.inside(self.window_index(0), &place)
    }
}
