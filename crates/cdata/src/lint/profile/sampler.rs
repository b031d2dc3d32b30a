//! Reads a stretch of a broken document for what its sound elements show.

use super::shapes::{Fact, NameId, Profile, Shape};
use crate::chars::{SPACE, leading_name};
use crate::lint::file::vocabulary::is_html;
use crate::lint::lex::{Kind, Lexeme, Lexer, Sheet, indent_after, indent_at};
use crate::lint::scene::Scene;
use crate::parse::Checkpoint;
use crate::token::{CLOSER, OPENER, Span};

/// An end tag is matched with one of this many open elements.
const MOST_CLOSED: usize = 64;
const FEW_ELEMENTS: usize = 8;
/// A token that ends further than this after the sample is not read.
pub(super) const OVERHANG: usize = 4 << 10;

/// Adds what the text from `start` up to the index `end` shows to `profile`. Returns how far it has read.
pub(super) fn learn(
    profile: &mut Profile,
    scene: &Scene<'_>,
    start: &Checkpoint,
    end: usize,
) -> usize {
    let mut sampler =
        Sampler { profile, open: Vec::new(), facts: Vec::new(), doubtful: Vec::new() };
    let open: Vec<_> = start.open().names().zip(start.open().offsets()).collect();
    open.iter().rev().for_each(|&(name, offset)| sampler.enter(name, indent_at(scene, offset)));
    let (text, mut lexer, mut indent) =
        (scene.text(), Lexer::default(), (!start.has_root()).then_some(0));
    let mut at = scene.index(start.offset()).unwrap_or(0);
    while at < end {
        let mut token = lexer.lex(Sheet::document(scene), at, false);
        if token.kind == Kind::Fault || token.span.end > end + OVERHANG {
            token = damaged_tag(scene, at).unwrap_or(Lexeme::fault(at));
            lexer.attributes.clear();
        }
        let before = indent.take();
        match token.kind {
            Kind::Start | Kind::Empty => sampler.start_tag(text, token, &lexer, before),
            Kind::End => sampler.end_tag(token.inner.of(text), before),
            Kind::Space | Kind::Text => indent = indent_after(token.span.of(text)),
            _ => {}
        }
        if let Some(element) = sampler.open.last_mut() {
            element.texts += usize::from(matches!(token.kind, Kind::Text | Kind::Section));
            element.has_section |= text[at..].starts_with(OPENER);
            element.is_faulty |= token.kind == Kind::Fault && is_tag_like(&text[at..]);
        }
        at = token.span.end.max(text.ceil_char_boundary(at + 1));
    }
    sampler.finish();
    at
}

/// Its name, and how far it is indented.
type Child = (NameId, Option<u16>);

/// An element that is open in the sample.
struct Sampled {
    name: NameId,
    indent: Option<u16>,
    /// Where the facts about its content start.
    first_fact: usize,
    children: Vec<Child>,
    /// Those that are not among them, since their place is in doubt.
    strays: usize,
    descendants: usize,
    texts: usize,
    has_attributes: bool,
    is_faulty: bool,
    /// What follows a section may be the rest of its payload.
    has_section: bool,
}

impl Sampled {
    /// HTML that has spilled into a text is not indented like the document.
    fn is_loose_html(&self, profile: &Profile) -> bool {
        self.indent.is_none_or(|it| it == 0) && is_html(profile.name(self.name))
    }
}

/// Matches tags as loosely as HTML does, and keeps only what sound elements show.
struct Sampler<'p> {
    profile: &'p mut Profile,
    open: Vec<Sampled>,
    facts: Vec<Fact>,
    /// Faulty elements with text and these children. They count only if they have no sound kin.
    doubtful: Vec<(NameId, Vec<Child>)>,
}

impl Sampler<'_> {
    fn enter(&mut self, name: &str, indent: Option<u16>) {
        self.open.push(Sampled {
            name: self.profile.intern(name),
            indent,
            first_fact: self.facts.len(),
            children: Vec::new(),
            strays: 0,
            descendants: 0,
            texts: 0,
            has_attributes: false,
            is_faulty: false,
            has_section: false,
        });
    }

    fn start_tag(&mut self, text: &str, tag: Lexeme, lexer: &Lexer, indent: Option<u16>) {
        let name = self.profile.intern(tag.inner.of(text));
        for attribute in &lexer.attributes {
            self.facts.push(Fact::Attribute(name, self.profile.intern(attribute.name.of(text))));
        }
        let outer = self.open.last().filter(|it| it.children.is_empty()).and_then(|it| it.indent);
        if let Some((outer, inner)) = outer.zip(indent) {
            self.profile.record(Fact::Step(inner.saturating_sub(outer)));
        }
        self.enter(tag.inner.of(text), indent);
        if let Some(open) = self.open.last_mut() {
            open.has_attributes = tag.weight != 0;
        }
        if tag.kind == Kind::Empty {
            self.close(None);
        }
    }

    fn end_tag(&mut self, name: &str, indent: Option<u16>) {
        if name.is_empty() {
            return self.close(indent);
        }
        let name = self.profile.intern(name);
        let Some(unclosed) =
            self.open.iter().rev().take(MOST_CLOSED).position(|it| it.name == name)
        else {
            return self.stray_end_tag(name, indent);
        };
        (0..unclosed).for_each(|_| self.abandon());
        self.close(indent);
    }

    fn stray_end_tag(&mut self, name: NameId, indent: Option<u16>) {
        let is_inner = self.open.len() > 1;
        let Some(element) = self.open.last_mut() else { return };
        let ends_line = element.children.is_empty()
            && element.indent.is_some()
            && !is_html(self.profile.name(name));
        if is_inner && (ends_line || (indent.is_some() && indent == element.indent)) {
            // One of the two names is misspelled.
            return self.abandon();
        }
        // What stands right before it may be the content of its element.
        let is_inside = |child: &mut Child| indent.is_some() && child.1 > indent;
        while let Some((child, _)) = element.children.pop_if(is_inside) {
            element.strays += 1;
            self.facts.extend([
                Fact::Child(name, child),
                Fact::Closed(name, Shape { may_have_children: true, ..Shape::default() }),
            ]);
        }
        element.texts -= usize::from(element.texts == 1 && !element.children.is_empty());
        element.is_faulty = true;
    }

    /// Leaves an element that is not closed properly.
    fn abandon(&mut self) {
        let (Some(lost), Some(parent)) = (self.open.pop(), self.open.last_mut()) else { return };
        let is_html = lost.is_loose_html(self.profile);
        parent.is_faulty = true;
        parent.has_section |= lost.has_section && is_html;
        parent.texts += usize::from(is_html);
        parent.strays += usize::from(!is_html && lost.texts == 0)
            + if is_html { 0 } else { lost.children.len() };
        parent.descendants += lost.descendants;
        // Those of its own name were meant to follow it.
        parent.children.extend(lost.children.iter().filter(|it| it.0 == lost.name && !is_html));
    }

    fn close(&mut self, end_indent: Option<u16>) {
        let Some(element) = self.open.pop() else { return };
        let (children, is_html) =
            (element.children.len() + element.strays, element.is_loose_html(self.profile));
        let is_doubtful = element.is_faulty && (element.texts * 4 > children || children == 0);
        // Among many sound elements, a fault is a slip. Among few, all the tags may be text.
        let is_spoilt = (is_doubtful && element.descendants < FEW_ELEMENTS)
            || (element.is_faulty && element.has_section);
        let mut shape = Shape {
            is_known: true,
            may_lack_attributes: !element.has_attributes,
            ..Shape::default()
        };
        if is_spoilt {
            self.facts.truncate(element.first_fact);
        } else if is_doubtful {
            self.doubtful.push((element.name, element.children));
        } else {
            shape.may_be_empty = element.texts + children == 0;
            shape.may_have_text = element.texts > 0 && !element.is_faulty;
            shape.may_have_children = children > 0;
            self.facts.extend(
                element
                    .children
                    .chunk_by(|a, b| a.0 == b.0)
                    .map(|run| Fact::Child(element.name, run[0].0)),
            );
            let alignment = element.indent.zip(end_indent).map(|(start, end)| start == end);
            self.facts.extend(alignment.map(Fact::Aligned));
        }
        let is_loose_html = is_spoilt && is_html;
        match self.open.last_mut() {
            Some(parent) if is_loose_html => return parent.is_faulty = true,
            Some(parent) => {
                parent.descendants += if is_spoilt { 0 } else { element.descendants + 1 };
                parent.children.push((element.name, element.indent));
            }
            None => {}
        }
        self.facts.push(Fact::Closed(element.name, shape));
    }

    fn finish(mut self) {
        if let Some(element) = self.open.iter().find(|it| it.has_section) {
            self.facts.truncate(element.first_fact);
        }
        for fact in std::mem::take(&mut self.facts) {
            self.profile.record(fact);
        }
        let mixed = std::mem::take(&mut self.doubtful)
            .into_iter()
            .map(|(name, children)| (name, children, true));
        // One whose kin were closed may be open only because it has lost its end tag.
        let open = std::mem::take(&mut self.open)
            .into_iter()
            .filter(|it| it.texts == 0 && !it.children.is_empty());
        for (name, children, may_have_text) in
            mixed.chain(open.map(|it| (it.name, it.children, false)))
        {
            if !self.profile.shape(name).is_known
                || (may_have_text && !self.profile.shape(name).is_sampled())
            {
                self.profile.record(Fact::Closed(
                    name,
                    Shape { may_have_text, may_have_children: true, ..Shape::default() },
                ));
                children
                    .into_iter()
                    .for_each(|(child, _)| self.profile.record(Fact::Child(name, child)));
            }
        }
    }
}

/// The tag at `at`, if there is little doubt that it is one. Were it taken for text, its element
/// and its parent would both look unlike what they are.
fn damaged_tag(scene: &Scene<'_>, at: usize) -> Option<Lexeme> {
    let rest = scene.ahead(at, OVERHANG).strip_prefix('<')?;
    let slash = usize::from(rest.starts_with('/'));
    let name =
        Some(leading_name(&rest[slash..])).filter(|it| !it.is_empty() || rest.starts_with("/>"))?;
    let (inner, after) =
        (Span::new(at + 1 + slash, at + 1 + slash + name.len()), &rest[slash + name.len()..]);
    if slash == 1 {
        return Some(Lexeme {
            kind: Kind::End,
            span: Span::new(at, inner.end + usize::from(name.is_empty())),
            inner,
            weight: 0,
        });
    }
    let attribute = after.strip_prefix(SPACE)?.trim_start();
    let value = attribute[leading_name(attribute).len()..].strip_prefix('=')?;
    let quote = value.chars().next().filter(|c| matches!(c, '"' | '\''))?;
    // Outside a value, a `<` shows that the `>` is lost. Inside, it may open a tag of its own.
    let mut nested = 0;
    let start = after.len() - value.len() + 1;
    let section = after[start..].strip_prefix(OPENER).and_then(|it| it.find(CLOSER));
    let section = start..section.map_or(0, |len| start + OPENER.len() + len + CLOSER.len());
    let mut marks = after.match_indices(['<', '>']).filter(|it| !section.contains(&it.0));
    let (end, mark) = marks.find(|&(index, mark)| match mark {
        "<" if nested == 0 && after[..index].matches(quote).count() % 2 == 0 => true,
        "<" => {
            nested += usize::from(
                after[index + 1..].starts_with(|c: char| c.is_alphabetic() || "/!".contains(c)),
            );
            false
        }
        _ => nested.checked_sub(1).map(|rest| nested = rest).is_none(),
    })?;
    let end = end + usize::from(mark == ">");
    let kind = if after[..end].ends_with("/>") { Kind::Empty } else { Kind::Start };
    Some(Lexeme { kind, span: Span::new(at, inner.end + end), inner, weight: 1 })
}

fn is_tag_like(text: &str) -> bool {
    text.starts_with(CLOSER)
        || text.starts_with(OPENER)
        || text
            .strip_prefix('<')
            .is_some_and(|it| it.starts_with(|c: char| c.is_alphabetic() || c == '/'))
}
