//! The shape of the document, learnt from its sound parts: which elements stand in which, and
//! which hold text. It is built at the first fault, so a clean file pays nothing.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::file::vocabulary::is_html;
use super::lex::{Kind, Lexeme, Lexer, Sheet, indent_after};
use super::scene::Scene;
use crate::chars::{SPACE, leading_name};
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
    /// Whether one was seen in a parent that could be trusted.
    pub has_parent: bool,
    pub may_lack_attributes: bool,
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
    /// By width, how often a child was indented that much further than its parent.
    steps: [u32; 9],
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

    /// How much further than its parent a child is indented, if the document has a habit.
    pub fn usual_step(&self) -> Option<u16> {
        let all: u32 = self.steps.iter().sum();
        self.steps
            .iter()
            .position(|&count| count >= 2 && count * 3 >= all * 2)
            .map(|step| step as u16)
    }

    /// Learns from `span`, which starts between two tokens, inside the elements `open`.
    pub fn learn<'n>(
        &mut self,
        scene: &Scene<'_>,
        span: Span,
        open: impl Iterator<Item = (&'n str, Option<u16>)>,
    ) {
        if self.names.len() > MOST_NAMES {
            *self = Self { sampled: self.sampled, ..Self::default() };
        }
        let mut sampler =
            Sampler { profile: self, open: Vec::new(), facts: Vec::new(), doubtful: Vec::new() };
        open.for_each(|(name, indent)| sampler.enter(name, indent));
        let (text, mut lexer, mut indent) =
            (scene.text(), Lexer::default(), (span.start == 0).then_some(0));
        let mut at = span.start;
        while at < span.end {
            let mut lexeme = lexer.lex(Sheet::document(scene), at, false);
            if lexeme.kind == Kind::Fault
                && let Some(tag) = damaged_tag(scene, at)
            {
                lexeme = tag;
                lexer.attributes.clear();
            }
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

/// The tag at `at`, if there is little doubt that it is one. Were it taken for text, its element
/// and its parent would both look unlike what they are.
fn damaged_tag(scene: &Scene<'_>, at: usize) -> Option<Lexeme> {
    let rest = scene.ahead(at, 4 << 10).strip_prefix('<')?;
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
    attribute[leading_name(attribute).len()..]
        .strip_prefix('=')
        .filter(|it| it.starts_with(['"', '\'']))?;
    // Outside a value, a `<` shows that the `>` is lost. Inside, it may open a tag of its own.
    let mut nested = 0;
    let (end, mark) = after.match_indices(['<', '>']).find(|&(index, mark)| match mark {
        "<" if nested == 0 && after[..index].matches('"').count() % 2 == 0 => true,
        "<" => {
            nested += usize::from(
                after[index + 1..].starts_with(|c: char| c.is_alphabetic() || c == '/'),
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
    text.starts_with("]]>")
        || text.starts_with(OPENER)
        || text
            .strip_prefix('<')
            .is_some_and(|it| it.starts_with(|c: char| c.is_alphabetic() || c == '/'))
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
            self.profile.steps[usize::from(inner.saturating_sub(outer).min(8))] += 1;
        }
        self.enter(tag.inner.of(text), indent);
        self.open.last_mut().into_iter().for_each(|it| it.has_attributes = tag.weight != 0);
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
        std::mem::take(&mut self.facts).into_iter().for_each(|fact| self.record(fact));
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
                self.record(Fact::Closed(
                    name,
                    Shape { may_have_text, may_have_children: true, ..Shape::default() },
                ));
                children.into_iter().for_each(|(child, _)| self.record(Fact::Child(name, child)));
            }
        }
    }

    fn record(&mut self, fact: Fact) {
        match fact {
            Fact::Closed(name, seen) => {
                let shape = &mut self.profile.names[name.0 as usize].1;
                shape.is_known |= seen.is_known;
                shape.may_lack_attributes |= seen.may_lack_attributes;
                shape.may_be_empty |= seen.may_be_empty;
                shape.may_have_text |= seen.may_have_text;
                shape.may_have_children |= seen.may_have_children;
            }
            Fact::Child(parent, child) => {
                self.profile.children.insert((parent, child));
                self.profile.names[child.0 as usize].1.has_parent = true;
            }
            Fact::Attribute(element, name) => drop(self.profile.attributes.insert((element, name))),
            Fact::Aligned(is_aligned) => self.profile.aligned[usize::from(!is_aligned)] += 1,
        }
    }
}
