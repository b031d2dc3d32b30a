//! One way to read the document so far, and the surprises that each further token holds for it.

use std::iter;

use crate::lint::costs::Surprise;
use crate::lint::file::vocabulary::is_void;
use crate::lint::lex::{Kind, Lexeme, indent_after, mix};
use crate::lint::profile::{NameId, Profile};

const MOST_ODD_LINES: u8 = 4;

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

/// What an element has held so far.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::lint) struct Content {
    pub has_text: bool,
    pub has_children: bool,
    pub has_section: bool,
    /// Whether there has been text since the last tag.
    is_in_text: bool,
    child_indent: Option<u16>,
    odd_lines: u8,
    last_child: Option<NameId>,
}

impl Content {
    /// For an element whose start is out of reach.
    pub const UNKNOWN: Self = Self {
        has_text: false,
        has_children: true,
        has_section: false,
        is_in_text: false,
        child_indent: None,
        odd_lines: 0,
        last_child: None,
    };

    pub fn is_empty(self) -> bool {
        !self.has_text && !self.has_children
    }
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
    /// Whether its parent had text before it.
    pub fn follows_text(&self) -> bool {
        self.parent_content.has_text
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
            has_added_root: false,
            closed_indent: None,
            open: None,
            cost: 0,
            events: 0,
            text: 0,
            patches: None,
            rivals: None,
            trail: None,
        }
    }

    /// Its cost, and what it is sure to cost later.
    pub(super) fn rank(&self, elements: &Elements) -> u32 {
        self.cost + elements.get(self.open).map_or(0, |it| it.debts) * Surprise::Debt.get()
    }

    /// Readings that agree in this have the same future.
    pub(super) fn state(&self, elements: &Elements) -> (usize, Zone, u64) {
        (self.at, self.zone, elements.get(self.open).map_or(0, |it| it.path))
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
            Kind::Section => (self.content.has_section, self.zone) = (true, Zone::Content),
            Kind::Instruction => self.event(0),
            Kind::Eof => self.zone = Zone::Done,
            _ => {}
        }
        let (Kind::Text | Kind::Section, Some(parent)) = (token.kind, elements.get(self.open))
        else {
            return;
        };
        let (shape, content) = (profile.shape(parent.name), self.content);
        let is_odd = if shape.is_sampled() {
            !shape.may_have_text && (shape.may_have_children || parent.has_attributes)
        } else {
            content.has_children && !content.has_text
        };
        if is_odd && !content.is_in_text {
            self.pay(Surprise::TextAmongElements);
        }
        (self.content.has_text, self.content.is_in_text) = (true, true);
        self.text += token.weight;
    }

    pub(super) fn take_start(
        &mut self,
        (name, attributes): (NameId, u64),
        opening: Opening,
        elements: &mut Elements,
        profile: &Profile,
    ) {
        if let Some(parent) = elements.get(self.open) {
            let (outer, shape) = (profile.shape(parent.name), profile.shape(name));
            // An element that was only seen near the fault says nothing about where it belongs.
            let is_telling = shape.has_parent || name == parent.name;
            let is_record = self.has_added_root && parent.depth == 1;
            if outer.is_leaf() {
                self.pay(Surprise::ChildInLeaf);
            } else if (is_telling && !profile.has_child(parent.name, name))
                || (is_record && self.content.last_child.is_some_and(|it| it != name))
            {
                self.pay(Surprise::UnseenChild);
            } else if !shape.is_known {
                self.pay(Surprise::UnknownName);
            }
            if shape.is_known && !shape.may_lack_attributes && !opening.has_attributes {
                self.pay(Surprise::MissingAttributes);
            }
            self.content.last_child = Some(name);
            if let Some(indent) = self.indent.filter(|_| profile.is_indented()) {
                let usual = parent
                    .indent
                    .zip(profile.usual_step())
                    .map(|(outer, step)| outer.saturating_add(step));
                let expected = *self.content.child_indent.get_or_insert(usual.unwrap_or(indent));
                let is_outdented = parent.indent.is_some_and(|outer| indent <= outer && outer > 0);
                // A long run of one odd indentation has become the habit.
                self.content.odd_lines =
                    if indent == expected { 0 } else { self.content.odd_lines.saturating_add(1) };
                if is_outdented || (1..=MOST_ODD_LINES).contains(&self.content.odd_lines) {
                    self.pay(Surprise::OddStartIndent);
                }
            }
        }
        self.event(mix(u64::from(name.0), attributes));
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
            is_raw: opening.is_raw,
            is_xhtml: opening.is_xhtml.unwrap_or(parent.is_some_and(|it| it.is_xhtml)),
            debts: parent.map_or(0, |it| it.debts) + u32::from(opening.is_in_debt),
            path: mix(parent.map_or(0, |it| it.path), u64::from(name.0)),
            parent: self.open,
            parent_content: Content { has_children: true, is_in_text: false, ..self.content },
        };
        self.open = push(&mut elements.0, element);
        (self.content, self.zone) = (Content::default(), Zone::Content);
    }

    /// `is_as_written` says that the source has the element as one tag.
    pub(super) fn take_end(&mut self, is_as_written: bool, elements: &Elements, profile: &Profile) {
        let Some(element) = elements.get(self.open) else { return };
        let shape = profile.shape(element.name);
        let may_be_empty = if shape.is_sampled() {
            shape.may_be_empty
        } else {
            element.has_attributes || is_void(profile.name(element.name))
        };
        if self.content.is_empty() && !may_be_empty && !is_as_written {
            self.pay(Surprise::OddlyEmpty);
        }
        if profile.is_indented() && self.indent.zip(element.indent).is_some_and(|(a, b)| a != b) {
            self.pay(Surprise::OddEndIndent);
        }
        self.event(u64::MAX);
        self.closed_indent = element.indent;
        (self.open, self.content, self.indent) = (element.parent, element.parent_content, None);
        if self.open.is_none() {
            self.zone = Zone::AfterRoot;
        }
    }
}
