//! References, literals, and loading.

use std::sync::Arc;

use super::dtd::{Entity, EntityKind, ExternalKind};
use super::input::{self, Record};
use super::parser::{Parser, Stage};
use super::{charset, sdata};
use crate::chars::{Quoted, with_line_feeds};
use crate::dtd::{External, Replacement};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limit;
use crate::resolver::ExternalId;

/// What a character reference stands for.
pub(super) enum Character {
    /// By number: it is always data.
    Data(char),
    /// By name, as `&#RE;`: it has its function.
    Function(char),
}

/// What a file is loaded for. A catalog can find it by that name.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'w> {
    /// The DTD of this document type.
    Subset(&'w str),
    Entity(&'w Entity),
}

impl Parser {
    /// The character reference that stands here, if one does.
    pub(super) fn character_reference(&mut self) -> Result<Option<Character>> {
        let input = &self.input;
        if !input.rest().starts_with("&#") || !(input.byte(2).is_ascii_digit() || input.has_name(2))
        {
            return Ok(None);
        }
        let start = input.mark();
        match self.referred_character() {
            Err(error) if self.recovers && self.stage != Stage::Prolog => {
                self.input.go_to(start);
                self.tolerate(error).map(|()| None)
            }
            character => character.map(Some),
        }
    }

    fn referred_character(&mut self) -> Result<Character> {
        let input = &mut self.input;
        let is_hex = matches!(input.byte(2), b'x' | b'X') && input.byte(3).is_ascii_hexdigit();
        input.skip(2 + usize::from(is_hex));
        let character = if is_hex || input.byte(0).is_ascii_digit() {
            let radix = if is_hex { 16 } else { 10 };
            let digits = input.take(input.rest().chars().take_while(|c| c.is_digit(radix)).count());
            let c = u32::from_str_radix(digits, radix)
                .ok()
                .and_then(char::from_u32)
                .filter(|&c| c != '\0');
            Character::Data(
                c.ok_or_else(|| input.syntax_error("this reference is not to a character"))?,
            )
        } else {
            let functions = [("RE", '\r'), ("RS", '\n'), ("SPACE", ' '), ("TAB", '\t')];
            let function = functions.into_iter().find(|(name, _)| input.eat_keyword(name));
            Character::Function(
                function
                    .ok_or_else(|| input.unexpected("a number, `RE`, `RS`, `SPACE` or `TAB`"))?
                    .1,
            )
        };
        input.end_reference();
        if let Character::Data(c) = character {
            self.warn_of_controls(c.encode_utf8(&mut [0; 4]));
        }
        Ok(character)
    }

    /// The entity that the reference here names, if one stands here. `opener` is `&` or `%`.
    pub(super) fn entity_reference(&mut self, opener: u8) -> Result<Option<Arc<Entity>>> {
        if self.input.byte(0) != opener || !self.input.has_name(1) {
            return Ok(None);
        }
        let start = self.input.mark();
        self.input.skip(1);
        let name = self.entity_name()?;
        self.input.end_reference();
        self.unused.retain(|unused| opener != b'%' || *unused != name);
        let (entity, kind) = match opener {
            b'%' => (self.dtd.parameters.get(&name), "parameter entity"),
            _ => (self.dtd.entity(&name), "entity"),
        };
        if let Some(entity) = entity {
            return Ok(Some(Arc::clone(entity)));
        }
        let end = self.input.mark();
        self.input.go_to(start);
        self.breach(format!("the {kind} {} is not declared", Quoted(&name)))?;
        // In a recovery, a well-known name is its character. Any other is text as it stands.
        let is_closed = opener == b'&' && self.input.byte(1 + name.len()) == b';';
        let Some(text) = sdata::by_name(&name).filter(|_| is_closed) else { return Ok(None) };
        self.input.go_to(end);
        Ok(Some(Arc::new(Entity { name, is_parameter: false, kind: EntityKind::Cdata(text) })))
    }

    /// Goes on in the text of `entity`, which must be one that is parsed.
    pub(super) fn enter(&mut self, entity: &Arc<Entity>) -> Result<()> {
        let source = match &entity.kind {
            EntityKind::Text(source) => source.clone(),
            EntityKind::External(external, ExternalKind::Text) => {
                self.load(external, Wanted::Entity(entity), true)?
            }
            EntityKind::External(_, ExternalKind::Subdocument) => {
                return Err(self.input.unsupported("SUBDOC"));
            }
            _ => {
                return Err(self
                    .input
                    .invalid(format!("the entity {} cannot be used here", Quoted(&entity.name))));
            }
        };
        if self.input.is_open(entity) {
            return Err(self
                .input
                .syntax_error(format!("the entity {} refers to itself", Quoted(&entity.name))));
        }
        self.check(Limit::EntityDepth, self.input.depth() + 1)?;
        self.charge(source.text.len())?;
        self.input.push(source, Some(Arc::clone(entity)));
        Ok(())
    }

    /// Enters the parameter entity that is referred to here, and says whether one is.
    pub(super) fn parameter_reference(&mut self) -> Result<bool> {
        let entity = self.entity_reference(b'%')?;
        entity.map_or(Ok(false), |entity| self.enter(&entity).map(|()| true))
    }

    pub(super) fn load(
        &mut self,
        external: &External,
        wanted: Wanted<'_>,
        is_parsed: bool,
    ) -> Result<Replacement> {
        if let Some(loaded) = external.loaded.get() {
            return Ok(loaded.clone());
        }
        let (public, system, base) =
            (external.public.as_deref(), external.system.as_deref(), external.base.as_deref());
        // A DTD of the author's own may bring in one that has its own declaration.
        self.input.syntax.adopt(public.unwrap_or_default());
        let (doctype, entity) = match wanted {
            Wanted::Subset(doctype) => (Some(doctype), None),
            Wanted::Entity(it) if it.is_parameter => (None, Some(format!("%{}", it.name))),
            Wanted::Entity(it) => (None, Some(it.name.to_string())),
        };
        let entity = entity.as_deref();
        let id = ExternalId { public, system, base, doctype, entity, is_sgml: true };
        let way_out =
            if doctype.is_some() { " (it can also be read by its tags alone)" } else { "" };
        let Some(resolver) = &self.options.resolver else {
            return Err(self.input.error(
                ErrorKind::NotLoaded,
                format!("the document needs `{id}`, which was not loaded{way_out}"),
            ));
        };
        let unresolved = |error| {
            self.input.error(ErrorKind::Unresolved, format!("cannot load `{id}`: {error}{way_out}"))
        };
        let mut resource = resolver.resolve(&id).map_err(unresolved)?;
        let bytes = resource.read(self.options.limits.get(Limit::Markup)).map_err(unresolved)?;
        self.check(Limit::Markup, bytes.len())?;
        let inside = |error: Error| {
            let place = error.position().map(|position| format!(":{position}")).unwrap_or_default();
            self.input.error(
                error.kind(),
                format!("{} (in {}{place})", error.message(), resource.location.display()),
            )
        };
        // The encoding that the user gave is that of their own files, not of the system's DTDs.
        let forced = self
            .options
            .encoding
            .filter(|_| !bytes.is_ascii() || bytes.contains(&0) || bytes.contains(&0x1B));
        let (text, _, doubt) = charset::decode(&bytes, forced).map_err(inside)?;
        if is_parsed && !self.recovers {
            input::check_characters(&text).map_err(inside)?;
        }
        if let Some(doubt) = doubt {
            self.warn(format!("{doubt} (in {})", resource.location.display()));
        }
        let text = self.texts.get(&text).cloned().unwrap_or(text);
        if self.texts.insert(Arc::clone(&text)) {
            self.budget.loaded += bytes.len() as u64;
        }
        Ok(external
            .loaded
            .get_or_init(|| Replacement { text, start: 0, file: Some(resource.location.into()) })
            .clone())
    }

    /// The characters of a CDATA or SDATA entity, which are never parsed.
    pub(super) fn entity_data(&mut self, entity: &Entity) -> Result<Option<String>> {
        let text = match &entity.kind {
            EntityKind::Cdata(text) => text.clone(),
            // LinuxDoc's maps turn the author's ASCII into these.
            EntityKind::Sdata(_)
                if self.dtd.elements[self.dtd.root].name == "linuxdoc"
                    && matches!(&*entity.name, "circ" | "tilde") =>
            {
                if entity.name == "circ" { "^" } else { "~" }.to_owned()
            }
            EntityKind::Sdata(text) => sdata::characters(&entity.name, text).unwrap_or_else(|| {
                self.warn(format!(
                    "no character is known for the SDATA entity {}, so its text is kept",
                    Quoted(&entity.name)
                ));
                text.to_string()
            }),
            _ => return Ok(None),
        };
        self.charge(text.len()).map(|()| Some(text))
    }

    pub(super) fn is_at_literal(&self) -> bool {
        matches!(self.input.byte(0), b'"' | b'\'')
    }

    /// Reads the literal that stands here. `inside` deals with whatever is not its closing quote.
    fn literal(
        &mut self,
        inside: impl Fn(&mut Self, &mut String, u8) -> Result<()>,
    ) -> Result<String> {
        if !self.is_at_literal() {
            return Err(self.input.unexpected("a quoted literal"));
        }
        let (quote, depth, mut text) =
            (self.input.take(1).as_bytes()[0], self.input.depth(), String::new());
        loop {
            if self.input.depth() == depth && self.input.byte(0) == quote {
                // A literal may end at the very start of a record.
                if self.input.record() == Some(Record::Start) && text.ends_with('\r') {
                    text.push('\n');
                }
                self.input.skip(1);
                return Ok(text);
            } else if !self.input.is_at_end() {
                inside(self, &mut text, quote)?;
                self.check(Limit::Markup, text.len())?;
            } else if self.input.depth() > depth {
                self.input.pop();
            } else {
                return Err(self.input.syntax_error("a literal is not closed"));
            }
        }
    }

    /// The text of an entity, with character and parameter references replaced once.
    pub(super) fn parameter_literal(&mut self) -> Result<String> {
        self.literal(|parser, text, quote| {
            if let Some(record) = parser.input.record() {
                text.push(if record == Record::End { '\r' } else { '\n' });
            } else if let Some(Character::Data(c) | Character::Function(c)) =
                parser.character_reference()?
            {
                text.push(c);
            } else if !parser.parameter_reference()? {
                text.push_str(parser.input.take_run(&[quote, b'&', b'%']));
            }
            Ok(())
        })
    }

    /// An attribute's value, with its references replaced and its line ends and tabs as spaces.
    pub(super) fn attribute_literal(&mut self) -> Result<String> {
        let value = self.literal(Self::piece_of_value)?;
        Ok(with_line_feeds(&value))
    }

    /// Adds a line end, a reference, or the text up to the next one or `stop` to an attribute's value.
    pub(super) fn piece_of_value(&mut self, value: &mut String, stop: u8) -> Result<()> {
        if let Some(record) = self.input.record() {
            value.extend((record == Record::End).then_some(' '));
        } else if let Some(character) = self.character_reference()? {
            value.extend(match character {
                Character::Data(c) => Some(c),
                Character::Function(c) => (c != '\n').then_some(' '),
            });
        } else if let Some(entity) = self.entity_reference(b'&')? {
            match self.entity_data(&entity)? {
                Some(data) => value.push_str(&data),
                None => self.enter(&entity)?,
            }
        } else {
            value.push_str(&self.input.take_run(&[stop, b'&']).replace('\t', " "));
        }
        Ok(())
    }

    /// A public or system identifier, which has no references.
    pub(super) fn plain_literal(&mut self) -> Result<String> {
        if !self.is_at_literal() {
            return Err(self.input.unexpected("a quoted literal"));
        }
        let quote = self.input.take(1).to_owned();
        self.input.through(&quote, "a literal")
    }
}
