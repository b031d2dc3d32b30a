//! One way to read the document so far, and the surprises that each further token holds for it.

use std::iter;

use crate::lint::costs::{Edit, Surprise};
use crate::lint::file::vocabulary::{is_html_list, is_void};
use crate::lint::lex::{Kind, Lexeme, indent_after, mix};
use crate::lint::profile::{Content, NameId, Observation, Opened, Profile};

/// An index into a list whose items point to earlier ones, so that readings share their pasts.
pub(super) type Link = Option<u32>;

pub(super) fn push<T>(list: &mut Vec<T>, item: T) -> Link {
    list.push(item);
    Some(list.len() as u32 - 1)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::lint) enum Zone {
    BeforeRoot,
    Content,
    /// In a section whose opener is out of reach.
    Section,
    AfterRoot,
    Done,
}

/// An open element.
#[derive(Clone, Copy, Debug)]
pub(in crate::lint) struct Element {
    pub name: NameId,
    /// Where its start tag is, in the decoded text.
    pub start: u64,
    pub depth: u32,
    pub indent: Option<u16>,
    pub has_attributes: bool,
    /// Whether its start tag comes from a patch, and whether it has paid for an unknown name.
    is_edited: bool,
    is_unknown: bool,
    /// Whether `--raw` says that it holds plain text.
    pub is_raw: bool,
    /// Whether XHTML's namespace is the default one in it.
    pub is_xhtml: bool,
    /// How many of it and the elements around it are known to lack an end tag.
    pub(super) debts: u32,
    /// A digest of its name and those around it.
    pub(super) path: u64,
    pub(super) parent: Link,
    parent_content: Content,
}

impl Element {
    fn opened(&self) -> Opened {
        Opened { name: self.name, indent: self.indent }
    }
}

/// The open elements of all readings.
#[derive(Default)]
pub(super) struct Elements(Vec<Element>);

impl Elements {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn get(&self, link: Link) -> Option<&Element> {
        link.map(|index| &self.0[index as usize])
    }

    /// From the innermost outwards.
    pub fn open(&self, reading: &Reading) -> impl Iterator<Item = &Element> + use<'_> {
        iter::successors(self.get(reading.open), |element| self.get(element.parent))
    }
}

/// What the search knows of a start tag, besides its text.
#[derive(Clone, Copy, Default)]
pub(super) struct Opening {
    pub start: u64,
    pub has_attributes: bool,
    pub is_edited: bool,
    pub is_unknown: bool,
    pub is_raw: bool,
    /// None unless it declares a default namespace.
    pub is_xhtml: Option<bool>,
    pub is_in_debt: bool,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::lint) struct Reading {
    pub at: usize,
    pub zone: Zone,
    pub content: Content,
    /// Of the next tag, if that starts its line.
    pub indent: Option<u16>,
    /// Whether the latest edit has put in a start tag, and read nothing.
    pub has_just_opened: bool,
    /// Whether the current token, or the one before it, comes from a patch.
    pub(super) is_at_edit: bool,
    /// Whether an edit has opened a root that no end tag closes.
    pub has_added_root: bool,
    /// Of the start tag of the element that has ended last.
    pub closed_indent: Option<u16>,
    pub(super) open: Link,
    pub(super) cost: u32,
    /// A digest of the tags, and of the amount of text between them. Readings that agree in it
    /// give the same parse, whatever their edits.
    pub(super) events: u64,
    pub(super) text: u64,
    /// A digest of the latest repair of the structure.
    pub(super) last_repair: u64,
    pub(super) patches: Link,
    pub(super) rivals: Link,
    pub(super) trail: Link,
}

impl Reading {
    pub(super) fn new(at: usize, zone: Zone) -> Self {
        Self {
            at,
            zone,
            content: Content::default(),
            indent: None,
            has_just_opened: false,
            is_at_edit: false,
            has_added_root: false,
            closed_indent: None,
            open: None,
            cost: 0,
            events: 0,
            text: 0,
            last_repair: 0,
            patches: None,
            rivals: None,
            trail: None,
        }
    }

    /// Its cost, and what it is sure to cost later.
    pub(super) fn rank(&self, elements: &Elements) -> u32 {
        self.cost + elements.get(self.open).map_or(0, |it| it.debts) * Edit::InsertEndTag.get()
    }

    /// A digest of the names of the open elements.
    pub(super) fn path(&self, elements: &Elements) -> u64 {
        elements.get(self.open).map_or(0, |it| it.path)
    }

    /// Readings that agree in this have the same future.
    pub(super) fn state(&self, elements: &Elements) -> impl PartialEq + use<> {
        let Content { last_character, last_child, .. } = self.content;
        (self.at, self.zone, self.path(elements), last_character, last_child.map(|it| it.name))
    }

    pub(super) fn has_same_parse(&self, other: &Self) -> bool {
        (self.events, self.text) == (other.events, other.text)
    }

    /// Whether the token is well-formed here. `name` is that of a tag.
    pub(super) fn fits(&self, kind: Kind, name: Option<NameId>, elements: &Elements) -> bool {
        let parent = elements.get(self.open);
        let is_raw = parent.is_some_and(|it| it.is_raw);
        match kind {
            Kind::Space => true,
            Kind::Comment | Kind::Instruction => !is_raw,
            Kind::Text | Kind::Section => parent.is_some(),
            Kind::Start | Kind::Empty => self.zone != Zone::AfterRoot && !is_raw,
            Kind::End => parent.is_some_and(|it| Some(it.name) == name),
            Kind::Eof => self.zone == Zone::AfterRoot,
            Kind::Doctype | Kind::Fault => false,
        }
    }

    fn pay(&mut self, surprise: Surprise) {
        self.cost += surprise.get();
    }

    fn event(&mut self, value: u64) {
        self.events = mix(mix(self.events, self.text), value);
    }

    /// Takes a token that is no tag.
    pub(super) fn take_data(
        &mut self,
        token: Lexeme,
        text: &str,
        elements: &Elements,
        profile: &Profile,
    ) {
        self.indent = None;
        match token.kind {
            Kind::Space | Kind::Text => self.indent = indent_after(token.span.of(text)),
            Kind::Section => self.zone = Zone::Content,
            Kind::Instruction => self.event(0),
            Kind::Eof => self.zone = Zone::Done,
            _ => {}
        }
        let (Kind::Text | Kind::Section, Some(parent)) = (token.kind, elements.get(self.open))
        else {
            return;
        };
        if !profile.is_sampled(parent.name) && self.content.last_character.is_none() {
            let doubts = u32::from(self.content.has_children && !self.content.has_text)
                + u32::from(is_html_list(profile.name(parent.name)));
            self.cost += doubts * Surprise::TextAmongElements.get();
        }
        let source = if token.kind == Kind::Text { token.span.of(text) } else { "" };
        self.content.text(
            parent.name,
            source,
            &mut charge(&mut self.cost, self.is_at_edit, profile),
        );
        self.text += token.weight;
    }

    pub(super) fn take_start(
        &mut self,
        (name, attributes): (NameId, u64),
        mut opening: Opening,
        elements: &mut Elements,
        profile: &Profile,
    ) {
        if let Some(parent) = elements.get(self.open) {
            // Under a root that was put in, the records are expected to be alike.
            let is_record = self.has_added_root && parent.depth == 1;
            opening.is_unknown = !profile.is_known(name) && !self.content.has_child(name);
            if opening.is_unknown
                || (is_record && self.content.last_child.is_some_and(|it| it.name != name))
            {
                self.pay(Surprise::UnknownName);
            }
            if name == parent.name && !profile.has_child(name, name) {
                self.pay(Surprise::OwnChild);
            }
            let is_laid_out = self.indent > parent.indent && self.content.last_character.is_some();
            if is_laid_out && !self.content.has_children && !profile.is_sampled(parent.name) {
                self.pay(Surprise::TextAmongElements);
            }
            let child = Opened { name, indent: self.indent };
            self.content.child(
                parent.opened(),
                child,
                &mut charge(&mut self.cost, self.is_at_edit, profile),
            );
        }
        self.event(mix(name.into(), attributes));
        self.enter(name, opening, elements);
    }

    pub(super) fn enter(&mut self, name: NameId, opening: Opening, elements: &mut Elements) {
        let parent = elements.get(self.open);
        let element = Element {
            name,
            start: opening.start,
            depth: parent.map_or(0, |it| it.depth) + 1,
            indent: self.indent.take(),
            has_attributes: opening.has_attributes,
            is_edited: opening.is_edited,
            is_unknown: opening.is_unknown,
            is_raw: opening.is_raw,
            is_xhtml: opening.is_xhtml.unwrap_or(parent.is_some_and(|it| it.is_xhtml)),
            debts: parent.map_or(0, |it| it.debts) + u32::from(opening.is_in_debt),
            path: mix(parent.map_or(0, |it| it.path), name.into()),
            parent: self.open,
            parent_content: self.content,
        };
        self.open = push(&mut elements.0, element);
        (self.content, self.zone) = (Content::default(), Zone::Content);
    }

    /// `is_edited` says that the end tag comes from a patch.
    pub(super) fn take_end(&mut self, is_edited: bool, elements: &Elements, profile: &Profile) {
        let Some(element) = elements.get(self.open) else { return };
        let is_as_written = !is_edited && !element.is_edited;
        if is_as_written && element.is_unknown {
            // It has now been closed properly.
            self.cost -= Surprise::UnknownName.get().min(self.cost);
        }
        let may_be_empty = is_as_written
            || profile.is_sampled(element.name)
            || element.has_attributes
            || is_void(profile.name(element.name));
        if self.content.is_empty() && !may_be_empty {
            self.pay(Surprise::OddlyEmpty);
        }
        self.content.end(
            element.opened(),
            self.indent,
            &mut charge(&mut self.cost, self.is_at_edit, profile),
        );
        self.event(u64::MAX);
        self.closed_indent = element.indent;
        (self.open, self.content, self.indent) = (element.parent, element.parent_content, None);
        if self.open.is_none() {
            self.zone = Zone::AfterRoot;
        }
    }
}

/// Adds the surprise of each observation to `cost`. The edge of a text tells readings apart only at
/// an edit. Paid for elsewhere, it would favour those that have fewer tags.
pub(super) fn charge(
    cost: &mut u32,
    is_at_edit: bool,
    profile: &Profile,
) -> impl FnMut(Observation) {
    move |observation| {
        if is_at_edit || !observation.is_of_edge() {
            *cost += profile.surprise(observation).unwrap_or(0);
        }
    }
}
