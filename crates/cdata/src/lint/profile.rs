//! The shape of the document, learnt from its sound parts: which elements stand in which, and
//! which hold text. It is built at the first fault, so a clean file pays nothing.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::file::vocabulary::is_html;
use super::lex::{Kind, Lexeme, Lexer, Sheet, indent_after};
use super::scene::Scene;
use crate::token::{OPENER, Span};

/// A profile with more names than this is started anew.
const MOST_NAMES: usize = 1 << 16;
/// An end tag is matched with one of this many open elements.
const MOST_CLOSED: usize = 64;
const FEW_ELEMENTS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct NameId(pub u32);

/// What the sound elements of one name were like.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shape {
    /// Whether one was properly closed, even if with a fault inside.
    pub is_known: bool,
    pub may_be_empty: bool,
    pub may_have_text: bool,
    pub may_have_children: bool,
}

impl Shape {
    pub fn is_sampled(self) -> bool {
        self.may_be_empty || self.may_have_text || self.may_have_children
    }

    pub fn is_leaf(self) -> bool {
        self.is_sampled() && !self.may_have_children
    }

    pub fn is_container(self) -> bool {
        self.may_have_children && !self.may_have_text
    }
}

#[derive(Default)]
pub(super) struct Profile {
    ids: HashMap<Arc<str>, NameId>,
    names: Vec<(Arc<str>, Shape)>,
    children: HashSet<(NameId, NameId)>,
    attributes: HashSet<(NameId, NameId)>,
    /// Elements whose end tag is indented like their start tag, and those where it is not.
    aligned: [u32; 2],
    /// The offset up to which the document has been sampled, and the bytes that were.
    pub sampled: (u64, u64),
}

#[derive(Clone, Copy)]
enum Fact {
    Closed(NameId, Shape),
    Child(NameId, NameId),
    Attribute(NameId, NameId),
    Aligned(bool),
}

/// An element that is open in the sample.
struct Sampled {
    name: NameId,
    indent: Option<u16>,
    /// Where the facts about its content start.
    first_fact: usize,
    child_names: Vec<NameId>,
    children: usize,
    descendants: usize,
    texts: usize,
    is_faulty: bool,
    /// What follows a section may be the rest of its payload.
    has_section: bool,
}

impl Profile {
    pub fn intern(&mut self, name: &str) -> NameId {
        self.id(name).unwrap_or_else(|| {
            let (id, name) = (NameId(self.names.len() as u32), Arc::<str>::from(name));
            self.names.push((Arc::clone(&name), Shape::default()));
            self.ids.insert(name, id);
            id
        })
    }

    pub fn id(&self, name: &str) -> Option<NameId> {
        self.ids.get(name).copied()
    }

    pub fn name(&self, id: NameId) -> &str {
        &self.names[id.0 as usize].0
    }

    pub fn shape(&self, id: NameId) -> Shape {
        self.names[id.0 as usize].1
    }

    pub fn knows(&self, name: &str) -> bool {
        self.id(name).is_some_and(|id| self.shape(id).is_known)
    }

    pub fn has_child(&self, parent: NameId, child: NameId) -> bool {
        self.children.contains(&(parent, child))
    }

    pub fn has_attribute(&self, element: &str, attribute: &str) -> bool {
        self.id(element).zip(self.id(attribute)).is_some_and(|it| self.attributes.contains(&it))
    }

    /// Whether indentation says anything in this document.
    pub fn is_indented(&self) -> bool {
        self.aligned[1] * 2 <= self.aligned[0]
    }

    /// Learns from `span`, which starts between two tokens, inside the elements `open`.
    pub fn learn<'n>(&mut self, scene: &Scene<'_>, span: Span, open: impl Iterator<Item = &'n str>) {
        if self.names.len() > MOST_NAMES {
            *self = Self { sampled: self.sampled, ..Self::default() };
        }
        let mut sampler = Sampler { profile: self, open: Vec::new(), facts: Vec::new(), doubtful: Vec::new() };
        open.for_each(|name| sampler.enter(name, None));
        let (text, mut lexer, mut indent) = (scene.text(), Lexer::default(), None);
        let mut at = span.start;
        while at < span.end {
            let lexeme = lexer.lex(Sheet::document(scene), at, false);
            let before = std::mem::take(&mut indent);
            match lexeme.kind {
                Kind::Start | Kind::Empty => sampler.start_tag(text, lexeme, &lexer, before),
                Kind::End => sampler.end_tag(lexeme.inner.of(text), before),
                Kind::Space | Kind::Text => indent = indent_after(lexeme.span.of(text)),
                Kind::Eof => break,
                _ => {}
            }
            if let Some(element) = sampler.open.last_mut() {
                element.texts += usize::from(matches!(lexeme.kind, Kind::Text | Kind::Section));
                element.has_section |= lexeme.kind == Kind::Section;
                element.is_faulty |= lexeme.kind == Kind::Fault && is_tag_like(&text[at..]);
            }
            at = lexeme.span.end.max(text.ceil_char_boundary(at + 1));
        }
        sampler.finish();
        self.sampled = (scene.offset(at), self.sampled.1 + (at - span.start) as u64);
    }
}

fn is_tag_like(text: &str) -> bool {
    text.starts_with("]]>")
        || text.starts_with(OPENER)
        || text.strip_prefix('<').is_some_and(|it| it.starts_with(|c: char| c.is_alphabetic() || c == '/'))
}

/// Matches tags as loosely as HTML does, and keeps only what sound elements show.
struct Sampler<'p> {
    profile: &'p mut Profile,
    open: Vec<Sampled>,
    facts: Vec<Fact>,
    /// Faulty elements with text and these children. They count only if they have no sound kin.
    doubtful: Vec<(NameId, Vec<NameId>)>,
}

impl Sampler<'_> {
    fn enter(&mut self, name: &str, indent: Option<u16>) {
        self.open.push(Sampled {
            name: self.profile.intern(name),
            indent,
            first_fact: self.facts.len(),
            child_names: Vec::new(),
            children: 0,
 descendants: 0,
            texts: 0,
            is_faulty: false,
            has_section: false,
        });
    }

    fn start_tag(&mut self, text: &str, tag: Lexeme, lexer: &Lexer, indent: Option<u16>) {
        let name = self.profile.intern(tag.inner.of(text));
        for attribute in &lexer.attributes {
            self.facts.push(Fact::Attribute(name, self.profile.intern(attribute.name.of(text))));
        }
        self.enter(tag.inner.of(text), indent);
        if tag.kind == Kind::Empty {
            self.close(None);
        }
    }

    fn end_tag(&mut self, name: &str, indent: Option<u16>) {
        let name = self.profile.intern(name);
        let unclosed = self.open.iter().rev().take(MOST_CLOSED).position(|it| it.name == name);
        let lost = self.open.drain(self.open.len() - unclosed.unwrap_or(0)..).map(|it| it.descendants).sum::<usize>();
        if let Some(element) = self.open.last_mut() {
            element.is_faulty |= unclosed != Some(0);
            element.descendants += lost;
        }
        if unclosed.is_some() {
            self.close(indent);
        }
    }

    fn close(&mut self, end_indent: Option<u16>) {
        let Some(element) = self.open.pop() else { return };
        let is_prose = element.texts * 4 > element.children || element.children == 0;
        // Among many sound elements, a fault is a slip. Among few, all the tags may be text.
        let is_spoilt = element.is_faulty && is_prose && element.descendants < FEW_ELEMENTS;
        let mut shape = Shape { is_known: true, ..Shape::default() };
        if is_spoilt {
            self.facts.truncate(element.first_fact);
        } else if element.is_faulty && is_prose {
            self.doubtful.push((element.name, element.child_names));
        } else {
            shape.may_be_empty = element.texts + element.children == 0;
            shape.may_have_text = element.texts > 0 && !element.is_faulty;
            shape.may_have_children = element.children > 0;
            self.facts.extend(element.child_names.iter().map(|&it| Fact::Child(element.name, it)));
            let alignment = element.indent.zip(end_indent).map(|(start, end)| start == end);
            self.facts.extend(alignment.map(Fact::Aligned));
        }
        let is_loose_html = is_spoilt && is_html(self.profile.name(element.name));
        match self.open.last_mut() {
            Some(parent) if parent.has_section => return self.facts.truncate(element.first_fact),
            Some(parent) if is_loose_html => return parent.is_faulty = true,
            Some(parent) => {
                parent.children += 1;
                parent.descendants += if is_spoilt { 0 } else { element.descendants + 1 };
                if parent.child_names.last() != Some(&element.name) {
                    parent.child_names.push(element.name);
                }
            }
            None => {}
        }
        self.facts.push(Fact::Closed(element.name, shape));
    }

    fn finish(mut self) {
        std::mem::take(&mut self.facts).into_iter().for_each(|fact| self.record(fact));
        for (name, children) in std::mem::take(&mut self.doubtful) {
            if !self.profile.shape(name).is_sampled() {
                self.record(Fact::Closed(name, Shape { may_have_text: true, may_have_children: true, ..Shape::default() }));
                children.into_iter().for_each(|child| self.record(Fact::Child(name, child)));
            }
        }
        // One whose kin were closed may be open only because it has lost its end tag.
        for element in std::mem::take(&mut self.open) {
            let shape = self.profile.shape(element.name);
            if element.children > 0 && element.texts == 0 && !shape.is_known {
                let shape = Shape { may_have_children: true, ..shape };
                self.record(Fact::Closed(element.name, shape));
                element.child_names.iter().for_each(|&it| self.record(Fact::Child(element.name, it)));
            }
        }
    }

    fn record(&mut self, fact: Fact) {
        match fact {
            Fact::Closed(name, seen) => {
                let shape = &mut self.profile.names[name.0 as usize].1;
                shape.is_known |= seen.is_known;
                shape.may_be_empty |= seen.may_be_empty;
                shape.may_have_text |= seen.may_have_text;
                shape.may_have_children |= seen.may_have_children;
            }
            Fact::Child(parent, child) => drop(self.profile.children.insert((parent, child))),
            Fact::Attribute(element, name) => drop(self.profile.attributes.insert((element, name))),
            Fact::Aligned(is_aligned) => self.profile.aligned[usize::from(!is_aligned)] += 1,
        }
    }
}
