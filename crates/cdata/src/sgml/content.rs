//! The document instance: data, references and tags.

use std::sync::Arc;

use super::SgmlEvent;
use super::dtd::{Definition, Entity, EntityKind, ExternalKind};
use super::entities::Character;
use super::entities::Wanted;
use super::input::Record;
use super::marked::Status;
use super::model::DATA;
use super::parser::{Parser, Stage};
use super::records::Records;
use super::structure::Open;
use crate::chars::{Quoted, is_blank, with_line_feeds};
use crate::error::{Error, Result};
use crate::limits::Limit;

impl Parser {
    /// Reads one token.
    pub(super) fn content(&mut self) -> Result<()> {
        let map = self.open.last().filter(|_| self.literal.is_none()).and_then(|it| it.map.clone());
        let may_be_markup =
            !self.input.is_at_record_start() && b"<&]/".contains(&self.input.byte(0));
        if let Some(map) = map.as_ref().filter(|_| !may_be_markup)
            && self.short_reference(map)?
        {
            return Ok(());
        }
        if let Some(record) = self.input.record() {
            return self.record(record);
        }
        if self.input.is_at_end() {
            return self.end_of_entity();
        }
        let status = self.literal.map_or(Status::Include, |(status, _)| status);
        // What an entity brings into RCDATA cannot end it.
        let sees_delimiters = self.literal.is_none_or(|(_, depth)| depth == self.input.depth());
        let is_markup = match self.input.byte(0) {
            b'&' if status != Status::Cdata => self.reference()?,
            b']' if sees_delimiters && (self.in_marked_literal || self.literal.is_none()) => {
                self.section_end()?
            }
            b'<' | b'/' if sees_delimiters && !self.in_marked_literal => {
                self.end_tag()? || (self.literal.is_none() && self.markup()?)
            }
            b' ' | b'\t' if !self.is_mixed() => self.input.eat(" ") || self.input.eat("\t"),
            _ => false,
        };
        if is_markup {
            return Ok(());
        }
        if let Some(map) = map.as_ref().filter(|_| may_be_markup)
            && self.short_reference(map)?
        {
            return Ok(());
        }
        let text = match &map {
            Some(map) => self.input.take_run(&map.stops),
            None => self.input.take_run(b"<&]/"),
        };
        let text = text.to_owned();
        self.data(text)
    }

    pub(super) fn is_mixed(&self) -> bool {
        self.literal.is_some()
            || self.open.last().is_some_and(|it| it.is_mixed() || it.keeps_stray_space())
    }

    /// Makes room for data, unless it is white space that needs none.
    fn admit_data(&mut self, is_blank: impl FnOnce() -> bool) -> Result<()> {
        if self.open.last().is_some_and(Open::keeps_stray_space) && is_blank() {
            return Ok(());
        }
        self.admit(DATA).map(drop)
    }

    fn is_in_cdata_section(&self) -> bool {
        self.in_marked_literal && self.literal.is_some_and(|(status, _)| status == Status::Cdata)
    }

    pub(super) fn note(&mut self, event: fn(&mut Records)) {
        if let Some(records) = self.records.last_mut() {
            event(records);
        }
    }

    /// Notes `event`, which may show that the record end that is held is data.
    pub(super) fn release_record_end(&mut self, event: impl FnOnce(&mut Records) -> Option<bool>) {
        if let Some(in_section) = self.records.last_mut().and_then(event) {
            self.emit_data("\n".to_owned(), in_section);
        }
    }

    fn emit_data(&mut self, text: String, in_section: bool) {
        self.after_return = false;
        self.emit(if in_section { SgmlEvent::Section(text) } else { SgmlEvent::Text(text) });
    }

    pub(super) fn record(&mut self, record: Record) -> Result<()> {
        if self.is_mixed() {
            self.admit_data(|| true)?;
            let in_section = self.is_in_cdata_section();
            match record {
                Record::Start => self.note(Records::start),
                Record::End => self.release_record_end(|records| records.end(in_section)),
            }
        }
        Ok(())
    }

    pub(super) fn data(&mut self, text: String) -> Result<()> {
        self.admit_data(|| is_blank(&text))?;
        self.release_record_end(Records::data);
        let ends_with_return = text.ends_with('\r');
        let text = match text.strip_prefix('\n').filter(|_| self.after_return) {
            None if !text.contains('\r') => text,
            rest => with_line_feeds(rest.unwrap_or(&text)),
        };
        if !text.is_empty() {
            self.emit_data(text, self.is_in_cdata_section());
        }
        self.after_return = ends_with_return;
        Ok(())
    }

    /// Each of these returns whether it has found what it reads.
    fn reference(&mut self) -> Result<bool> {
        match self.character_reference()? {
            Some(Character::Function('\r')) => self.record(Record::End)?,
            Some(Character::Function('\n')) => self.record(Record::Start)?,
            Some(Character::Function(_)) if !self.is_mixed() => {}
            Some(Character::Data(c) | Character::Function(c)) => self.data(c.to_string())?,
            None => match self.entity_reference(b'&')? {
                Some(entity) => self.entity(&entity)?,
                None => return Ok(false),
            },
        }
        Ok(true)
    }

    pub(super) fn entity(&mut self, entity: &Arc<Entity>) -> Result<()> {
        match &entity.kind {
            EntityKind::Cdata(text) if text.is_empty() => {}
            _ if let Some(text) = self.entity_data(entity)? => self.data(text)?,
            EntityKind::Instruction(text) if self.literal.is_none() => {
                self.charge(text.len())?;
                self.note(Records::markup);
                self.emit(SgmlEvent::Instruction(text.clone()));
            }
            EntityKind::External(external, ExternalKind::Cdata) => {
                let source = self.load(external, Wanted::Entity(entity), false)?;
                self.charge(source.text.len())?;
                self.warn_of_controls(&source.text);
                self.data(source.text.to_string())?;
            }
            EntityKind::External(external, ExternalKind::Data) if self.literal.is_none() => {
                self.data(String::new())?;
                self.name_file(&entity.name, external)?;
            }
            _ => self.enter(entity)?,
        }
        Ok(())
    }

    fn section_end(&mut self) -> Result<bool> {
        if self.recovers && self.sections.is_empty() && self.input.rest().starts_with("]]>") {
            return self.breach("this `]]>` ends no marked section").map(|()| false);
        }
        if !self.input.eat("]]>") {
            return Ok(false);
        }
        if std::mem::take(&mut self.in_marked_literal) {
            self.literal = None;
        }
        self.end_section()?;
        self.note(Records::markup);
        Ok(true)
    }

    fn end_tag(&mut self) -> Result<bool> {
        if self.null_ends > 0 && self.input.eat("/") {
            self.close_inside(|open| open.has_null_end)?;
        } else if self.input.syntax.shortens_tags && self.input.eat("</>") {
            if self.open.is_empty() {
                return self.breach("this end tag closes no element").map(|()| true);
            }
        } else if self.input.rest().starts_with("</") && self.input.has_name(2) {
            let start = self.input.mark();
            self.input.skip(2);
            let name = self.name("the name of an element")?;
            let id = self.dtd.element_id(&name).filter(|&id| self.dtd.elements[id].open > 0);
            if self.recovers && self.literal.is_some() && id != self.open.last().map(|it| it.id) {
                self.input.go_to(start);
                let message = format!(
                    "the end tag of {} would end this CDATA; it is kept as text",
                    Quoted(&name)
                );
                return self.breach(message).map(|()| false);
            }
            self.input.skip_space();
            while self.skip_junk_in_tag()? {}
            self.tag_close()?;
            let Some(id) = id else {
                let name = Quoted(&name);
                self.breach(format!(
                    "this is an end tag for {name}, which is not open, or is EMPTY and takes none"
                ))?;
                self.note(Records::markup);
                return Ok(true);
            };
            self.close_inside(|open| open.id == id)?;
        } else {
            return Ok(false);
        }
        self.close().map(|()| true)
    }

    /// A tag that another follows at once needs no `>`.
    fn tag_close(&mut self) -> Result<()> {
        let is_closed =
            self.input.eat(">") || (self.input.syntax.shortens_tags && self.input.byte(0) == b'<');
        if is_closed {
            Ok(())
        } else {
            Err(self
                .input
                .unexpected("the end of the tag; a value needs quotes unless it is a name token"))
        }
    }

    fn markup(&mut self) -> Result<bool> {
        if self.input.byte(0) != b'<' {
            return Ok(false);
        }
        if self.input.has_name(1) || (self.input.byte(1) == b'>' && self.input.syntax.shortens_tags)
        {
            return self.start_tag().map(|()| true);
        }
        if self.recovers && self.foreign_markup()? {
            self.note(Records::markup);
            return Ok(true);
        }
        if self.input.eat("<![") {
            let status = self.marked_section()?;
            if matches!(status, Status::Cdata | Status::Rcdata) {
                (self.literal, self.in_marked_literal) = (Some((status, self.input.depth())), true);
            }
            if status == Status::Cdata
                && self.input.rest().starts_with("]]>")
                && self.open.last().is_some_and(Open::is_mixed)
            {
                self.emit_data(String::new(), true);
            }
        } else if self.input.byte(1) == b'!' && self.input.has_name(2) {
            self.input.skip(2);
            if !self.input.eat_keyword("USEMAP") {
                return Err(self.misplaced_declaration());
            }
            self.use_map_here()?;
        } else if self.input.byte(1) == b'(' && self.input.syntax.has_concur {
            return Err(self.input.unsupported("CONCUR"));
        } else if !self.comment_or_instruction(true)? {
            return Ok(false);
        }
        self.note(Records::markup);
        Ok(true)
    }

    fn misplaced_declaration(&self) -> Error {
        match self.input.peek_token().to_ascii_uppercase().as_str() {
            "LINKTYPE" | "USELINK" => self.input.unsupported("LINK"),
            "DOCTYPE" if self.stage == Stage::BeforeRoot => {
                self.input.unsupported("a second DTD, for CONCUR or LINK,")
            }
            keyword => self.input.syntax_error(format!(
                "the declaration {} cannot stand outside the DTD",
                Quoted(keyword)
            )),
        }
    }

    fn start_tag(&mut self) -> Result<()> {
        let remaining = self.input.rest().len();
        self.input.skip(1);
        let id = if self.input.byte(0) == b'>' {
            let repeated = if self.input.syntax.omits_tags {
                self.open.last().map(|open| open.id)
            } else {
                self.last_ended
            };
            repeated.unwrap_or(self.dtd.root)
        } else {
            let name = self.name("the name of an element")?;
            let id = self.dtd.mention(&name);
            if self.dtd.elements[id].definition.is_none() {
                self.breach(format!("the element {} is not declared", Quoted(&name)))?;
                self.dtd.elements[id].definition = Some(Definition::of_unknown());
            }
            id
        };
        let given = self.given_attributes(id)?;
        let has_null_end = self.input.syntax.shortens_tags && self.input.eat("/");
        if !has_null_end {
            self.tag_close()?;
        } else if self.input.byte(0) == b'>' {
            self.warn("in SGML the `/` of `/>` ends the tag, so the `>` is text".to_owned());
        }
        self.check(Limit::Markup, remaining - self.input.rest().len())?;
        let is_included = self.admit(id)?;
        self.open_element(id, given, is_included, has_null_end)
    }

    fn end_of_entity(&mut self) -> Result<()> {
        let depth = self.input.depth();
        match self.literal.filter(|&(_, opened)| opened == depth) {
            Some(_) if self.in_marked_literal => return self.require_no_section(),
            Some(_) if depth > 0 => {
                return Err(self.input.syntax_error(
                    "a CDATA or RCDATA element must end in the entity that it starts in",
                ));
            }
            _ => {}
        }
        if depth > 0 {
            self.input.pop();
            return Ok(());
        }
        self.require_no_section()?;
        if self.stage == Stage::BeforeRoot {
            return Err(self.input.invalid("the document has no root element"));
        }
        self.close_inside(|_| false)?;
        for name in std::mem::take(&mut self.unused) {
            self.warn(format!(
                "the parameter entity {} is set to INCLUDE, but nothing refers to it",
                Quoted(&name)
            ));
        }
        self.stage = Stage::Finished;
        if self.recovers {
            self.emit(SgmlEvent::End(self.dtd.elements[self.dtd.root].name.to_string()));
        }
        self.require_ids()
    }
}
