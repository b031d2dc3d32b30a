//! Reads a stretch of a broken document, and counts what its sound elements show.
//!
//! What a fault may have caused is left out, or a wrong reading would vouch for itself.

use super::content::{Content, Opened, observe_attributes, observe_value};
use super::counts::Observation;
use super::{NameId, Profile};
use crate::lint::costs::Question;
use crate::lint::file::vocabulary::is_html;
use crate::lint::lex::{Kind, Lexeme, Lexer, Sheet, indent_after, indent_at, starts_like_markup};
use crate::lint::scene::Scene;
use crate::lint::tag::{self, Tag, are_alike};
use crate::parse::Checkpoint;
use crate::token::{CLOSER, OPENER};

/// An end tag is matched with one of this many open elements.
const MOST_CLOSED: usize = 64;
const FEW_ELEMENTS: usize = 8;

/// Adds what the text from `start` up to the index `end` shows to `profile`. Returns how far it has read.
pub(super) fn learn(
    profile: &mut Profile,
    scene: &Scene<'_>,
    start: &Checkpoint,
    end: usize,
) -> usize {
    let mut sampler =
        Sampler { profile, open: Vec::new(), facts: Vec::new(), doubtful: Vec::new() };
    let open: Vec<_> = start.open().names().zip(start.open().offsets()).take(MOST_CLOSED).collect();
    // A sequence is read as if it were in an element without a name.
    let sequence = scene.parser.options().fragments.then_some(("", 0));
    for (name, offset) in sequence.into_iter().chain(open.into_iter().rev()) {
        let tag = Opened { name: sampler.profile.intern(name), indent: indent_at(scene, offset) };
        sampler.open.push(Sampled { content: Content::unknown(), ..Sampled::new(tag, 0) });
    }
    let (text, mut lexer) = (scene.text(), Lexer::default());
    let (mut indent, mut is_after_damage) = ((!start.has_root()).then_some(0), false);
    let mut at = scene.index(start.offset()).unwrap_or(0);
    while at < end {
        let mut token = lexer.lex(Sheet::document(scene), at, false);
        let is_sound = token.kind != Kind::Fault && token.span.end <= end + tag::REACH;
        if !is_sound && matches!(token.kind, Kind::Text | Kind::Space) {
            break;
        } else if !is_sound {
            token = damaged_tag(
                &text[..text.floor_char_boundary(end + 2 * tag::REACH)],
                at,
                indent.is_some(),
            );
        }
        let (before, source) = (indent.take(), token.span.of(text));
        match token.kind {
            Kind::Start | Kind::Empty => {
                let name = sampler.start_tag(token.inner.of(text), before);
                if is_sound {
                    let see = &mut |it| sampler.facts.push(Fact::Seen(it));
                    observe_attributes(name, &lexer.attributes, text, see);
                    lexer.attributes.iter().for_each(|it| observe_value(name, it, text, see));
                }
                // In `<a>x<a/>`, it may be an end tag.
                if token.kind == Kind::Empty
                    && sampler.open.iter().rev().nth(1).is_some_and(|it| it.tag.name == name)
                {
                    sampler.open.pop();
                } else if token.kind == Kind::Empty {
                    sampler.close(None);
                }
            }
            Kind::End => sampler.end_tag(token.inner.of(text), before),
            Kind::Space | Kind::Text => indent = indent_after(source),
            _ => {}
        }
        if let Some(element) = sampler.open.last_mut() {
            match token.kind {
                Kind::Text if is_after_damage => element.is_faulty = true,
                Kind::Text => element.text(source),
                Kind::Section => element.text(""),
                Kind::Fault => element.is_faulty |= is_tag_like(&text[at..]),
                _ => {}
            }
            element.content.has_section |= text[at..].starts_with(OPENER);
        }
        is_after_damage = !is_sound && token.kind != Kind::Fault && !source.ends_with('>');
        at = token.span.end.max(text.ceil_char_boundary(at + 1));
    }
    sampler.finish();
    at
}

/// The tag at `at`, if there is little doubt that it is one. Were it taken for text, its element
/// and its parent would both look unlike what they are.
fn damaged_tag(text: &str, at: usize, starts_line: bool) -> Lexeme {
    let tag = text[at..].starts_with('<').then(|| Tag::read(text, at));
    let kind = match &tag {
        Some(tag) if tag.is_end && (tag.is_closed || !tag.name.is_empty()) => Kind::End,
        Some(tag) if tag.has_quoted_value() && tag.is_empty => Kind::Empty,
        Some(tag) if tag.has_quoted_value() => Kind::Start,
        Some(tag)
            if starts_line
                && !tag.name.is_empty()
                && text[tag.span.end..].starts_with(['\r', '\n']) =>
        {
            Kind::Start
        }
        _ => return Lexeme::fault(at),
    };
    tag.map_or(Lexeme::fault(at), |it| Lexeme::new(kind, it.span, it.name))
}

fn is_tag_like(text: &str) -> bool {
    [CLOSER, "<\\", "<--"].iter().any(|it| text.starts_with(it)) || starts_like_markup(text)
}

#[derive(Clone, Copy)]
enum Fact {
    Seen(Observation),
    Closed(NameId),
}

/// An element that is open in the sample.
struct Sampled {
    tag: Opened,
    content: Content,
    /// What its content has shown, which counts if it turns out to be sound.
    seen: Vec<Observation>,
    /// Each with the length that `seen` had before it.
    children: Vec<(Opened, usize)>,
    /// The length that `seen` had after the last child.
    seen_before_text: usize,
    /// Where the facts about it and its descendants start.
    first_fact: usize,
    /// The children that are not listed, since their place is in doubt.
    strays: usize,
    descendants: usize,
    texts: usize,
    is_faulty: bool,
}

impl Sampled {
    fn new(tag: Opened, first_fact: usize) -> Self {
        Self {
            tag,
            content: Content::default(),
            seen: Vec::new(),
            children: Vec::new(),
            seen_before_text: 0,
            first_fact,
            strays: 0,
            descendants: 0,
            texts: 0,
            is_faulty: false,
        }
    }

    fn text(&mut self, source: &str) {
        self.texts += 1;
        self.content.text(self.tag.name, source, &mut |it| self.seen.push(it));
    }

    /// Forgets all but the first `len` observations, and what the next child follows.
    fn doubt_from(&mut self, len: usize) {
        self.seen.truncate(len);
        (self.content.last_child, self.content.last_character) = (None, Some(0));
        (self.content.has_children, self.is_faulty) = (true, true);
    }

    /// HTML that has spilled into a text is not indented like the document.
    fn is_loose_html(&self, profile: &Profile) -> bool {
        self.tag.indent.is_none_or(|it| it == 0) && is_html(profile.name(self.tag.name))
    }
}

/// Matches tags as loosely as HTML does.
struct Sampler<'p> {
    profile: &'p mut Profile,
    open: Vec<Sampled>,
    facts: Vec<Fact>,
    /// Faulty elements with text and children. They count only if they have no sound kin.
    doubtful: Vec<Sampled>,
}

impl Sampler<'_> {
    fn start_tag(&mut self, name: &str, indent: Option<u16>) -> NameId {
        let tag = Opened { name: self.profile.intern(name), indent };
        if let Some(parent) = self.open.last_mut() {
            parent.children.push((tag, parent.seen.len()));
            parent.content.child(parent.tag, tag, &mut |it| parent.seen.push(it));
            parent.seen_before_text = parent.seen.len();
        }
        self.open.push(Sampled::new(tag, self.facts.len()));
        tag.name
    }

    fn end_tag(&mut self, name: &str, indent: Option<u16>) {
        let id = self.profile.intern(name);
        let mut open = self.open.iter().rev().take(MOST_CLOSED);
        let Some(unclosed) = open.position(|it| it.tag.name == id || name.is_empty()) else {
            return self.stray_end_tag(id, indent);
        };
        (0..unclosed).for_each(|_| self.abandon());
        self.close(indent);
    }

    fn stray_end_tag(&mut self, name: NameId, indent: Option<u16>) {
        let Some(element) = self.open.last_mut() else { return };
        let ends_line = !element.content.has_children
            && !element.content.has_section
            && element.tag.indent.is_some()
            && !is_html(self.profile.name(name));
        if ends_line
            || (indent.is_some() && indent == element.tag.indent)
            || are_alike(self.profile.name(name), self.profile.name(element.tag.name))
        {
            // One of the two names is misspelled.
            return self.abandon();
        }
        // What stands before it may be the content of its element: as far back as that is indented
        // further, or else as far as its last twin.
        let recent = element.children.iter().rev().map(|it| it.0);
        let inside = match indent {
            Some(_) => recent.take_while(|it| it.indent > indent).count(),
            None if element.content.last_character.is_some() => 0,
            None => recent.take(MOST_CLOSED).position(|it| it.name == name).unwrap_or(0),
        };
        let mut len = element.seen_before_text;
        for (child, seen) in element.children.drain(element.children.len() - inside..) {
            self.facts.push(Fact::Seen(Question::Child.of(name, child.name)));
            len = len.min(seen);
        }
        element.strays += inside;
        element.texts -= usize::from(element.texts == 1 && !element.children.is_empty());
        element.doubt_from(len);
    }

    /// Leaves an element that is not closed properly.
    fn abandon(&mut self) {
        let (Some(lost), Some(parent)) = (self.open.pop(), self.open.last_mut()) else { return };
        let is_html = lost.is_loose_html(self.profile);
        let len = parent.children.pop().map_or(0, |it| it.1);
        parent.doubt_from(len);
        parent.content.has_section |= lost.content.has_section && is_html;
        parent.descendants += lost.descendants;
        if is_html {
            parent.texts += 1;
            return;
        }
        parent.strays += usize::from(lost.texts == 0) + lost.children.len();
        // Those of its own name, or indented no further, were meant to follow it.
        let indent = lost.tag.indent.or(parent.tag.indent);
        let is_sibling =
            |it: &Opened| it.name == lost.tag.name || (it.indent.is_some() && it.indent <= indent);
        for child in lost.children.iter().map(|it| it.0).filter(is_sibling) {
            parent.children.push((child, parent.seen.len()));
            parent.seen.push(Question::Child.of(parent.tag.name, child.name));
            parent.seen.push(Question::Parent.of(child.name, parent.tag.name));
        }
        parent.seen_before_text = parent.seen.len();
    }

    fn close(&mut self, indent: Option<u16>) {
        let Some(mut element) = self.open.pop() else { return };
        let (name, is_html) = (element.tag.name, element.is_loose_html(self.profile));
        let children = element.children.len() + element.strays;
        let is_doubtful = element.is_faulty && (element.texts * 4 > children || children == 0);
        // Among many sound elements, a fault is a slip. Among few, all the tags may be text. And
        // what follows a section may be the rest of its payload.
        let is_spoilt = (is_doubtful && element.descendants < FEW_ELEMENTS)
            || (element.is_faulty && element.content.has_section);
        if is_spoilt {
            self.facts.truncate(element.first_fact);
        }
        if let Some(parent) = self.open.last_mut() {
            if is_spoilt && is_html {
                let len = parent.children.pop().map_or(0, |it| it.1);
                return parent.doubt_from(len);
            }
            parent.descendants += if is_spoilt { 0 } else { element.descendants + 1 };
        }
        self.facts.push(Fact::Closed(name));
        element.content.end(element.tag, indent, &mut |it| element.seen.push(it));
        if !is_doubtful && !is_spoilt {
            self.keep(element);
        } else if !is_spoilt {
            self.doubtful.push(element);
        }
    }

    /// Keeps what an element has shown that holds no text, or has no fault.
    fn keep(&mut self, element: Sampled) {
        let is_of_text =
            |it: &Observation| it.is_of_edge() || (it.question == Question::Text && it.answer == 1);
        let seen = element.seen.into_iter().filter(|it| !element.is_faulty || !is_of_text(it));
        self.facts.extend(seen.map(Fact::Seen));
        if element.is_faulty {
            self.facts.push(Fact::Seen(Question::HasChildren.of(element.tag.name, true)));
            self.facts.push(Fact::Seen(Question::Text.of(element.tag.name, false)));
        }
    }

    fn finish(mut self) {
        if let Some(element) = self.open.iter().find(|it| it.content.has_section) {
            self.facts.truncate(element.first_fact);
        }
        self.count();
        for element in std::mem::take(&mut self.doubtful) {
            if !self.profile.is_sampled(element.tag.name) {
                self.facts.extend(element.seen.into_iter().map(Fact::Seen));
            }
        }
        // One whose kin were closed may be open only because it has lost its end tag.
        for element in std::mem::take(&mut self.open) {
            let has_twin = element.children.iter().any(|it| it.0.name == element.tag.name);
            let is_container = element.texts == 0 && !element.children.is_empty();
            if is_container && !has_twin && !self.profile.is_known(element.tag.name) {
                self.keep(Sampled { is_faulty: true, ..element });
            }
        }
        self.count();
    }

    fn count(&mut self) {
        for fact in self.facts.drain(..) {
            match fact {
                Fact::Seen(observation) => self.profile.counts.add(observation, 1),
                Fact::Closed(name) => self.profile.make_known(name),
            }
        }
    }
}
