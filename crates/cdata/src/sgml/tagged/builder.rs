//! Makes events of tokens, once it is known where each element ends.

use std::collections::{HashSet, VecDeque};
use std::mem;

use super::filing;
use super::lexer::{Ending, Kind, Token};
use super::names::Names;
use super::scout::Scout;
use super::tags::{self, Tag};
use super::text::Here;
use super::warnings::{Topic, Warnings};
use crate::chars::{Quoted, SPACE, Version, space_len, with_line_feeds};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limit, Limits};
use crate::position::Position;
use crate::sgml::output::as_comment;
use crate::sgml::{Sgml, SgmlEvent};
use crate::token::{CLOSER, OPENER};

const OUT_OF_REACH: &str = "the limit `lookahead` says how far an end tag is sought";

/// Whether an element is put around several at the top.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Root {
    /// No element has started.
    Ahead,
    Added,
    Own {
        has_started: bool,
    },
}

/// What came last, white space aside.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Last {
    StartTag,
    /// The text that has followed a start tag.
    Value,
    Other,
}

pub(super) struct Builder {
    pub events: VecDeque<(Position, SgmlEvent)>,
    settings: Sgml,
    limits: Limits,
    warnings: Warnings,
    root: Root,
    /// The elements that await their end tags, with their lines.
    open: Vec<(String, u64)>,
    names: Names,
    /// An element that the next tag ends.
    leaf: Option<String>,
    last: Last,
    /// White space that waits for what follows, which shows whether it is part of a value.
    space: String,
    /// Whether the last text that was given out ends without white space.
    is_after_word: bool,
    /// Text outside every element, and where it starts.
    outside: Option<(Position, String)>,
}

impl Builder {
    pub fn new(settings: &Sgml, limits: Limits) -> Self {
        Self {
            events: VecDeque::new(),
            settings: settings.clone(),
            limits,
            warnings: Warnings::new(),
            root: Root::Ahead,
            open: Vec::new(),
            names: Names::default(),
            leaf: None,
            last: Last::Other,
            space: String::new(),
            is_after_word: false,
            outside: None,
        }
    }

    pub fn is_before_first(&self) -> bool {
        self.root == Root::Ahead
    }

    /// Before the first element. Where it is not known whether it `has_second`, a named root decides.
    pub fn begin(&mut self, has_second: Option<bool>, position: Position) {
        self.flush_outside();
        self.space.clear();
        self.root = Root::Own { has_started: false };
        if has_second.unwrap_or(self.settings.root.is_some()) {
            self.root = Root::Added;
            self.emit(
                position,
                SgmlEvent::Start { name: self.root_name(), attributes: Vec::new() },
            );
        }
    }

    /// `token` stands `here`.
    pub fn add(&mut self, token: Token, here: Here<'_>, scout: &Scout) -> Result<()> {
        let (source, position) = (&here.rest[..token.len as usize], here.position());
        let between = |opener: &str, closer: &str| {
            with_line_feeds(&source[opener.len()..source.len() - closer.len()])
        };
        match token.kind {
            Kind::Start(Ending::AtOnce | Ending::AtNextTag) if self.is_break_in_value(source) => {
                self.words(source, here)?;
            }
            Kind::Start(ending) if let Some(tag) = tags::tag(here.rest) => {
                self.start(&tag, ending, here, scout)?;
            }
            Kind::MisnamedEnd
                if let Some((tag, (name, _))) =
                    tags::tag(source).zip(self.open.last().cloned()) =>
            {
                let message = format!(
                    "this is an end tag for {}, but {} is open",
                    Quoted(tag.name),
                    Quoted(&name)
                );
                self.breach(position, message)?;
                self.end(&Tag { name: &name, ..tag }, here, scout)?;
            }
            Kind::End if let Some(tag) = tags::tag(source) => self.end(&tag, here, scout)?,
            Kind::Text | Kind::Start(_) | Kind::End | Kind::MisnamedEnd => {
                self.text(source, here, scout)?
            }
            Kind::Unclosed => {
                self.breach(position, "the file ends before this markup does".to_owned())?;
                self.words(source, here)?;
            }
            Kind::Section => {
                let text = between(OPENER, CLOSER);
                self.warn_of_hidden_end(position, &text, CLOSER);
                self.data(position, SgmlEvent::Section, text)?;
            }
            Kind::Body { is_last } => self.body(source, here, is_last),
            Kind::Comment => {
                let text = between("<!--", "-->");
                self.warn_of_hidden_end(position, &text, "-->");
                self.emit(position, SgmlEvent::Comment(as_comment(&text)));
            }
            Kind::Instruction if !self.open.is_empty() || !source.starts_with("<?xml ") => {
                self.emit(position, SgmlEvent::Instruction(between("<?", ">")));
            }
            Kind::Instruction | Kind::Doctype => {}
        }
        Ok(())
    }

    pub fn finish(&mut self, position: Position, ends_in_character: bool) -> Result<()> {
        if self.root == Root::Ahead {
            return Err(Error::new(ErrorKind::Syntax, "the file has no tags").at(position));
        }
        if ends_in_character {
            self.breach(position, "the file ends inside a character".to_owned())?;
        }
        if let Some((name, line)) = self.open.first() {
            let name = Quoted(name);
            let message = format!("the file ends while {name} from line {line} is still open");
            self.breach(position, message)?;
        } else if self.outside.as_ref().is_some_and(|(_, text)| tags::ends_in_tag(text)) {
            self.breach(position, "the file ends inside a tag".to_owned())?;
        }
        self.end_leaf(position);
        while self.close(position).is_some() {}
        self.flush_outside();
        if self.root == Root::Added {
            self.emit(position, SgmlEvent::End(self.root_name()));
        }
        Ok(())
    }

    fn is_in_statement(&self) -> bool {
        self.open.first().is_some_and(|it| it.0.eq_ignore_ascii_case("OFX"))
    }

    /// Banks put HTML's line breaks into a memo. OFX has no such element.
    fn is_break_in_value(&self, tag: &str) -> bool {
        let is_break = || tags::tag(tag).is_some_and(|it| it.name.eq_ignore_ascii_case("br"));
        self.leaf.is_some() && self.is_in_statement() && is_break()
    }

    fn root_name(&self) -> String {
        self.settings.root.as_deref().unwrap_or("root").to_owned()
    }

    fn emit(&mut self, position: Position, event: SgmlEvent) {
        self.events.push_back((position, event));
    }

    pub fn warn(&mut self, position: Position, message: String) {
        self.emit(position, SgmlEvent::Warning(message));
    }

    fn warn_of(&mut self, position: Position, warning: Option<String>) {
        self.events.extend(warning.map(|it| (position, SgmlEvent::Warning(it))));
    }

    fn warn_of_hidden_end(&mut self, position: Position, text: &str, closer: &str) {
        let warning = self.warnings.of_literal(text, closer, |it| self.names.count(it) > 0);
        self.warn_of(position, warning);
    }

    /// An error, or in a recovery a warning.
    fn breach(&mut self, position: Position, message: String) -> Result<()> {
        if !self.settings.recovers {
            return Err(Error::new(ErrorKind::Syntax, message).at(position));
        }
        self.warn(position, message);
        Ok(())
    }

    fn check(&self, limit: Limit, amount: usize, position: Position) -> Result<()> {
        self.limits.check(limit, amount).map_err(|it| Error::from(it).at(position))
    }

    fn start(
        &mut self,
        tag: &Tag<'_>,
        ending: Ending,
        here: Here<'_>,
        scout: &Scout,
    ) -> Result<()> {
        let (name, position) = (tag.name, here.position());
        self.check(Limit::Name, name.len(), position)?;
        self.check(Limit::Depth, self.open.len() + 1, position)?;
        let attributes = self.attributes(tag, position)?;
        if let (Some(field), Last::Value) = (&self.leaf, self.last) {
            let warning = self.warnings.of_field_end(field, &self.space, name);
            self.warn_of(position, warning);
        }
        self.end_leaf(position);
        let after = &here.rest[tag.len..];
        let (padding, value) = after.split_at(space_len(after));
        let has_value = !tags::starts_like_markup(value) || value.starts_with(OPENER);
        if self.open.is_empty() {
            self.start_at_top(name, position)?;
        }
        if self.is_after_word && self.space.is_empty() && has_value && !tag.is_empty {
            // A value is trimmed, but words stay apart.
            self.space += padding;
        }
        self.flush_space(position);
        if ending == Ending::AtNextTag && !has_value && scout.has_held_elements(name) {
            let warning = self.warnings.once(Topic::EmptyRecord, || {
                Some(format!(
                    "{} has no end tag here, so it is empty, but elsewhere it holds elements",
                    Quoted(name)
                ))
            });
            self.warn_of(position, warning);
        }
        self.emit(position, SgmlEvent::Start { name: name.to_owned(), attributes });
        self.last = Last::StartTag;
        if ending == Ending::AtEndTag {
            self.names.add(name);
            self.open.push((name.to_owned(), position.line));
        } else {
            self.leaf = Some(name.to_owned());
        }
        if ending == Ending::AtOnce {
            self.end_leaf(position);
        }
        Ok(())
    }

    fn start_at_top(&mut self, name: &str, position: Position) -> Result<()> {
        if self.root == Root::Added {
            self.flush_outside();
            return Ok(());
        }
        if self.root == (Root::Own { has_started: true }) {
            let message = "a second element follows a large first one, and no root was named to put around them";
            return Err(Error::refused(message).at(position));
        }
        self.root = Root::Own { has_started: true };
        if name.eq_ignore_ascii_case("html") && !self.settings.ignores_dtd {
            let message = "this page has no DOCTYPE, so it is read by its tags alone, and not as a browser reads it";
            self.warn(position, message.to_owned());
        }
        Ok(())
    }

    fn attributes(&mut self, tag: &Tag<'_>, position: Position) -> Result<Vec<(String, String)>> {
        self.check(Limit::Attributes, tag.attributes.len(), position)?;
        let (mut attributes, mut seen) = (Vec::new(), HashSet::new());
        for &(name, source) in &tag.attributes {
            if seen.insert(name) {
                attributes.push((name.to_owned(), self.decoded(source, position)));
            } else {
                self.breach(position, format!("the attribute {} is given twice", Quoted(name)))?;
            }
        }
        Ok(attributes)
    }

    fn end(&mut self, tag: &Tag<'_>, here: Here<'_>, scout: &Scout) -> Result<()> {
        let (name, position) = (Quoted(tag.name), here.position());
        let ends_leaf = self.leaf.as_ref().is_some_and(|it| it.eq_ignore_ascii_case(tag.name));
        if !ends_leaf && self.names.count(tag.name) == 0 {
            if scout.is_filing() && filing::is_in_header(|it| self.names.count(it) > 0) {
                // A header has a line such as `SERIAL COMPANY:` in place of the start tag.
                return self.words(&here.rest[..tag.len], here);
            }
            let message = if scout.has_guessed_leaf(tag.name) {
                format!(
                    "{name} was taken for a field, since its end tag is so far off; {OUT_OF_REACH}"
                )
            } else {
                format!("this is an end tag for {name}, which is not open")
            };
            return self.breach(position, message);
        }
        if !ends_leaf {
            self.end_leaf(position);
        }
        if self.last == Last::Other {
            self.flush_space(position);
        } else if here.rest[tag.len..].starts_with(SPACE) {
            // Otherwise it comes after the tag, so that words stay apart.
            self.space.clear();
        }
        if ends_leaf {
            self.end_leaf(position);
            return Ok(());
        }
        while let Some(inner) = self.close(position).filter(|it| !it.eq_ignore_ascii_case(tag.name))
        {
            let inner = Quoted(&inner);
            let message = format!(
                "{inner} has no end tag, but so much follows it that it was not taken for empty; {OUT_OF_REACH}"
            );
            self.breach(position, message)?;
        }
        Ok(())
    }

    fn close(&mut self, position: Position) -> Option<String> {
        let (name, _) = self.open.pop()?;
        self.names.remove(&name);
        self.emit(position, SgmlEvent::End(name.clone()));
        self.last = Last::Other;
        Some(name)
    }

    fn end_leaf(&mut self, position: Position) {
        if let Some(name) = self.leaf.take() {
            self.emit(position, SgmlEvent::End(name));
            self.last = Last::Other;
        }
    }

    fn text(&mut self, source: &str, here: Here<'_>, scout: &Scout) -> Result<()> {
        let warning = self.warnings.of_text(source);
        self.warn_of(here.position(), warning);
        let is_open = |name: &str| scout.is_filing() && self.names.count(name) > 0;
        if self.leaf.as_ref().is_some_and(|it| filing::has_one_line(it, is_open))
            && let Some(end) = source.find(['\r', '\n'])
        {
            self.words(&source[..end], here)?;
            self.end_leaf(here.position());
            return self.words(&source[end..], here.after(end));
        }
        self.words(source, here)
    }

    fn words(&mut self, source: &str, here: Here<'_>) -> Result<()> {
        let (before, rest) = source.split_at(space_len(source));
        let (value, after) = rest.split_at(rest.trim_end_matches(SPACE).len());
        self.space += before;
        if !value.is_empty() {
            let is_illegal = |&(_, c): &(usize, char)| !Version::V1_0.allows(c);
            let referred = tags::references(value).find(is_illegal).map(|(at, _)| at);
            let illegal = tags::first_control(value).into_iter().chain(referred).min();
            for (piece, position) in pieces(value, illegal, here.after(before.len())) {
                let text = self.decoded(piece, position);
                self.data(position, SgmlEvent::Text, text)?;
            }
            self.space += after;
        }
        self.check(Limit::Markup, self.space.len(), here.position())
    }

    fn decoded(&mut self, source: &str, position: Position) -> String {
        for warning in self.warnings.of_references(source) {
            self.warn_of(position, warning);
        }
        // OFX has it for a space that is not trimmed.
        match self.is_in_statement() && source.contains("&nbsp;") {
            true => tags::decoded(&source.replace("&nbsp;", " ")),
            false => tags::decoded(source),
        }
    }

    fn data(
        &mut self,
        position: Position,
        event: fn(String) -> SgmlEvent,
        text: String,
    ) -> Result<()> {
        if self.open.is_empty() {
            return self.add_outside(position, &text);
        }
        if self.last == Last::StartTag {
            // If it could not be put before the tag, it has to keep words apart here.
            if !self.is_after_word {
                self.space.clear();
            }
            self.last = Last::Value;
        }
        self.flush_space(position);
        self.emit(position, event(text));
        self.is_after_word = true;
        Ok(())
    }

    /// A piece of a filing's text, less the line ends beside its tags.
    fn body(&mut self, source: &str, here: Here<'_>, is_last: bool) {
        let warning = self.warnings.once(Topic::HiddenDocument, || {
            let message =
                "another document seems to start inside this text, so a `</TEXT>` may be missing";
            filing::hides_document(here.rest, source.len()).then(|| message.to_owned())
        });
        self.warn_of(here.position(), warning);
        let is_first = mem::replace(&mut self.last, Last::Value) == Last::StartTag;
        let (start, text) = filing::without_line_ends(source, is_first, is_last);
        for (piece, position) in pieces(text, tags::first_control(text), here.after(start)) {
            self.emit(position, SgmlEvent::Section(with_line_feeds(piece)));
        }
    }

    fn flush_space(&mut self, position: Position) {
        if !self.space.is_empty() {
            self.emit(position, SgmlEvent::Text(with_line_feeds(&self.space)));
            self.space.clear();
            self.is_after_word = false;
        }
    }

    fn add_outside(&mut self, position: Position, text: &str) -> Result<()> {
        let space = mem::take(&mut self.space);
        let (start, mut all) = match self.outside.take() {
            Some((start, all)) => (start, all + &with_line_feeds(&space)),
            None if self.root == Root::Added => (position, with_line_feeds(&space)),
            None => (position, String::new()),
        };
        all += text;
        self.check(Limit::Markup, all.len(), start)?;
        self.outside = Some((start, all));
        Ok(())
    }

    /// Text that no element holds, such as a header or an envelope, is kept in an instruction.
    fn flush_outside(&mut self) {
        let Some((position, text)) = self.outside.take() else { return };
        // Files are padded with NUL, and DOS marked their end with SUB.
        match text.trim_end_matches(['\0', '\x1A', ' ', '\n']) {
            "" => {}
            text if self.root == Root::Added => {
                self.emit(position, SgmlEvent::Text(text.to_owned()));
                self.is_after_word = true;
            }
            text => {
                // A last `?` would be taken for part of the closer.
                let guard = if text.ends_with('?') { "?" } else { "" };
                self.emit(position, SgmlEvent::Instruction(format!("text {text}{guard}")));
            }
        }
    }
}

/// `text`, which stands `here`, cut before an `illegal` character so that its position is known.
fn pieces<'t>(
    text: &'t str,
    illegal: Option<usize>,
    here: Here<'_>,
) -> impl Iterator<Item = (&'t str, Position)> + use<'t> {
    let cut = illegal.filter(|&at| at > 0);
    let second = cut.map(|at| (&text[at..], here.after(at).position()));
    [(&text[..cut.unwrap_or(text.len())], here.position())].into_iter().chain(second)
}
