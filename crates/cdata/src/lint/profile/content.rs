//! The observations that the tokens of an element give.
//!
//! The sampler counts them, and a reading pays for them, so both always ask the same questions.

use super::NameId;
use super::counts::Observation;
use crate::lint::costs::Question;
use crate::lint::lex::{digest, mix};
use crate::token::RawAttribute;

/// The subject of a question about the whole document, and the answer for no element.
pub(super) const ANY: u64 = u64::MAX;

/// The two tags whose indents are compared.
#[derive(Clone, Copy)]
enum Pair {
    ParentAndChild,
    Siblings,
    StartAndEnd,
}

/// What is taken for granted until the document, of which this is a `sample`, shows otherwise.
pub(super) fn assumptions(sample: &str) -> impl Iterator<Item = Observation> + use<> {
    let is_indented = sample.lines().any(|it| it.starts_with([' ', '\t']));
    let edges = [b'a', b'A', b'0', b' '].map(|class| Question::Edge.of(ANY, class));
    edges.into_iter().chain([
        indents(Pair::ParentAndChild, 0, is_indented.into()),
        indents(Pair::Siblings, 0, 0),
        indents(Pair::StartAndEnd, 0, 0),
        Question::EndTagStartsLine.of(true, true),
        Question::EndTagStartsLine.of(false, false),
    ])
}

fn indents(pair: Pair, first: u16, second: u16) -> Observation {
    Question::Indent.of(pair as u64, second.cmp(&first) as u64)
}

/// Letters and digits are alike among themselves, and each mark is of its own kind.
pub(super) fn class(c: char) -> u32 {
    u32::from(match c {
        _ if c.is_uppercase() => 'A',
        _ if c.is_alphabetic() => 'a',
        _ if c.is_numeric() => '0',
        ' ' | '\t' | '\r' | '\n' => ' ',
        _ => c,
    })
}

/// The classes of the first and the last character of the text or value `source`.
fn edges(source: &str) -> Option<[u32; 2]> {
    const ESCAPES: [(&str, char); 5] =
        [("&lt;", '<'), ("&gt;", '>'), ("&amp;", '&'), ("&quot;", '"'), ("&apos;", '\'')];
    let (first, last) = (source.chars().next()?, source.chars().next_back()?);
    let first = ESCAPES.iter().find(|it| source.starts_with(it.0)).map_or(first, |it| it.1);
    let last = ESCAPES.iter().find(|it| source.ends_with(it.0)).map_or(last, |it| it.1);
    Some([first, last].map(class))
}

fn edge(subject: u64, class: u32, see: &mut impl FnMut(Observation)) {
    see(Question::OwnEdge.of(subject, class));
    see(Question::Edge.of(ANY, class));
}

pub(super) fn starts_with_section(name: NameId) -> Observation {
    Question::OwnEdge.of(mix(name.into(), 0), 0u32)
}

/// For the names of the `attributes` in a start tag of `name`.
pub(in crate::lint) fn observe_attributes(
    name: NameId,
    attributes: &[RawAttribute],
    text: &str,
    see: &mut impl FnMut(Observation),
) {
    let keys = attributes.iter().map(|it| digest(it.name.of(text)));
    let all =
        keys.inspect(|&key| see(Question::Attribute.of(name, key))).fold(0, u64::wrapping_add);
    see(Question::AttributeSet.of(name, all));
}

/// For one `attribute` in a start tag of `name`, with its value.
pub(in crate::lint) fn observe_value(
    name: NameId,
    attribute: &RawAttribute,
    text: &str,
    see: &mut impl FnMut(Observation),
) {
    let (key, value) = (digest(attribute.name.of(text)), attribute.source.of(text));
    see(Question::Attribute.of(ANY, key));
    see(Question::Value.of(mix(name.into(), key), digest(value)));
    for (side, class) in edges(value).into_iter().flatten().enumerate() {
        edge(mix(mix(name.into(), key), side as u64), class, see);
    }
}

/// A start tag, with its indent if it starts its line.
#[derive(Clone, Copy, Debug)]
pub(in crate::lint) struct Opened {
    pub name: NameId,
    pub indent: Option<u16>,
}

/// What an element has held so far.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::lint) struct Content {
    pub has_text: bool,
    pub has_children: bool,
    pub has_section: bool,
    /// The class of the last character, if there has been text since the last tag. A section has 0.
    pub last_character: Option<u32>,
    /// None, too, if it is not known.
    pub last_child: Option<Opened>,
    /// A bit for the name of each child.
    names: u64,
    /// Whether it starts on a new line, once that is known.
    is_block: Option<bool>,
}

impl Content {
    /// For an element whose start is out of reach.
    pub fn unknown() -> Self {
        Self { has_children: true, ..Self::default() }
    }

    pub fn is_empty(self) -> bool {
        !self.has_text && !self.has_children
    }

    /// Whether it has had a child of this `name`. Among very many names, that may be wrong.
    pub fn has_child(self, name: NameId) -> bool {
        self.names >> name.hash & 1 == 1
    }

    /// Takes in a piece of text of the element `name`. A section has no `source`.
    pub fn text(&mut self, name: NameId, source: &str, see: &mut impl FnMut(Observation)) {
        let edges = edges(source);
        if self.last_character.is_none() {
            see(Question::Text.of(name, true));
            match edges {
                Some([first, _]) => edge(mix(name.into(), self.has_children.into()), first, see),
                None => see(starts_with_section(name)),
            }
        }
        if self.is_empty() && edges.is_some() {
            self.is_block = Some(source.trim_start_matches([' ', '\t']).starts_with(['\r', '\n']));
        }
        (self.has_text, self.last_character) = (true, Some(edges.map_or(0, |it| it[1])));
        self.has_section |= edges.is_none();
    }

    /// For the tag that ends a text, or its absence. `next` is the child that it starts.
    fn tag(&mut self, name: NameId, next: u64, see: &mut impl FnMut(Observation)) {
        match self.last_character.take() {
            Some(0) => {}
            Some(last) => edge(mix(name.into(), 2 + u64::from(next == ANY)), last, see),
            None => see(Question::Text.of(name, false)),
        }
        if self.last_child.is_some() || !self.has_children {
            let previous = self.last_child.map_or(ANY, |it| it.name.into());
            see(Question::NextSibling.of(mix(name.into(), previous), next));
        }
    }

    pub fn child(&mut self, parent: Opened, child: Opened, see: &mut impl FnMut(Observation)) {
        if self.is_empty() {
            self.is_block = Some(child.indent.is_some());
        }
        if !self.has_children {
            see(Question::HasChildren.of(parent.name, true));
        }
        let repeats = self.has_child(child.name);
        // In running text, only the first child of a name tells anything.
        if !self.has_text || !repeats {
            self.tag(parent.name, child.name.into(), see);
            see(Question::Child.of(parent.name, child.name));
            see(Question::Parent.of(child.name, parent.name));
        }
        if self.has_children && !self.has_text {
            see(Question::Repeats.of(parent.name, repeats));
            see(Question::Repeats.of(mix(parent.name.into(), child.name.into()), repeats));
        }
        self.names |= 1 << child.name.hash;
        see(Question::StartsLine.of(child.name, child.indent.is_some()));
        let before = self.last_child.and_then(|it| it.indent);
        // A run of records that are not indented at all is one surprise, and not one each.
        let is_level_run = [parent.indent, before, child.indent] == [Some(0); 3];
        if let Some((outer, own)) = parent.indent.zip(child.indent).filter(|_| !is_level_run) {
            see(indents(Pair::ParentAndChild, outer, own));
            see(Question::Step.of(ANY, own.wrapping_sub(outer)));
        }
        if let Some((before, own)) = before.zip(child.indent) {
            see(indents(Pair::Siblings, before, own));
        }
        (self.has_children, self.last_child, self.last_character) = (true, Some(child), None);
    }

    /// For the end tag of `element`, which has this `indent`.
    pub fn end(mut self, element: Opened, indent: Option<u16>, see: &mut impl FnMut(Observation)) {
        see(Question::IsEmpty.of(element.name, self.is_empty()));
        if !self.has_children {
            see(Question::HasChildren.of(element.name, false));
            see(Question::Child.of(element.name, ANY));
        }
        self.tag(element.name, ANY, see);
        if let Some(is_block) = self.is_block {
            see(Question::EndTagStartsLine.of(is_block, indent.is_some()));
        }
        if let Some((start, end)) = element.indent.zip(indent) {
            see(indents(Pair::StartAndEnd, start, end));
        }
    }
}
