//! What is usual in the document, counted in its sound parts and read from its DTD.
//!
//! It is built at the first fault, so a clean file pays nothing.

mod content;
mod counts;
mod declared;
mod sampler;

use std::sync::Arc;

pub(super) use content::{Content, Opened, observe_attributes, observe_value};
use counts::Counts;
pub(super) use counts::Observation;
use foldhash::HashMap;

use super::costs::{Bound, Question};
use super::lex::digest;
use super::scene::Scene;
use super::tag;
use crate::parse::Checkpoint;

/// A profile with more names or counts than this is started anew.
const MOST_NAMES: usize = 1 << 16;
const MOST_COUNTS: usize = 1 << 19;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct NameId {
    index: u32,
    /// A few bits of its digest.
    hash: u8,
}

impl From<NameId> for u64 {
    fn from(id: NameId) -> Self {
        id.index.into()
    }
}

#[derive(Default)]
pub(super) struct Profile {
    ids: HashMap<Arc<str>, NameId>,
    /// Each with whether such an element is declared, or was closed properly.
    names: Vec<(Arc<str>, bool)>,
    counts: Counts,
    /// The offset up to which the document has been sampled, and the bytes that were.
    sampled: (u64, u64),
}

impl Profile {
    /// Samples the text from `start` to past a `fault`. The first faults get a wide sample, and later
    /// ones a small one now and then, so that the time stays that of a fast pass.
    pub fn sample(&mut self, scene: &Scene<'_>, start: &Checkpoint, fault: usize) {
        if self.names.len() > MOST_NAMES || self.counts.len() > MOST_COUNTS {
            *self = Self { sampled: self.sampled, ..Self::default() };
        }
        let ((until, total), reach, here) =
            (self.sampled, Bound::ProfileReach.get(), scene.offset(fault));
        let is_wide = total < 4 * reach as u64;
        if until > here || !(is_wide || total < here / 64) || start.is_in_section() {
            return;
        }
        let end = fault + scene.ahead(fault, if is_wide { reach } else { reach / 16 }).len();
        scene.need(end + 3 * tag::REACH);
        if scene.wants_more() {
            return;
        }
        if self.counts.len() == 0 {
            let sample = &scene.text()[scene.index(start.offset()).unwrap_or(0)..end];
            content::assumptions(sample).for_each(|it| self.counts.add(it, 2));
            declared::learn(self, scene.parser.dtd());
        }
        // The sample has its bounds, so what else the tokenizer would like to see does not count.
        let scene = &Scene::new(scene.parser, scene.facts, true);
        let end = scene.offset(sampler::learn(self, scene, start, end));
        self.sampled = (end, total + end - start.offset());
    }

    pub fn intern(&mut self, name: &str) -> NameId {
        self.id(name).unwrap_or_else(|| {
            let id = NameId { index: self.names.len() as u32, hash: (digest(name) >> 58) as u8 };
            let name = Arc::<str>::from(name);
            self.names.push((Arc::clone(&name), false));
            self.ids.insert(name, id);
            id
        })
    }

    pub fn id(&self, name: &str) -> Option<NameId> {
        self.ids.get(name).copied()
    }

    pub fn name(&self, id: NameId) -> &str {
        &self.names[id.index as usize].0
    }

    pub fn is_known(&self, id: NameId) -> bool {
        self.names[id.index as usize].1
    }

    pub fn knows(&self, name: &str) -> bool {
        self.id(name).is_some_and(|id| self.is_known(id))
    }

    fn make_known(&mut self, id: NameId) {
        self.names[id.index as usize].1 = true;
    }

    /// In bits. None if nothing is known of the subject.
    pub fn surprise(&self, observation: Observation) -> Option<u32> {
        self.counts.surprise(observation)
    }

    /// Whether a sound element of this name has shown what it holds.
    pub fn is_sampled(&self, name: NameId) -> bool {
        self.surprise(Question::HasChildren.of(name, true)).is_some()
    }

    /// Whether such elements are known to hold no others.
    pub fn is_leaf(&self, name: NameId) -> bool {
        self.is_sampled(name) && !self.counts.has(Question::HasChildren.of(name, true))
    }

    /// Whether such elements are known to hold others, and no text.
    pub fn is_container(&self, name: NameId) -> bool {
        self.counts.has(Question::HasChildren.of(name, true)) && !self.may_have_text(name)
    }

    pub fn may_have_text(&self, name: NameId) -> bool {
        self.counts.has(Question::Text.of(name, true))
    }

    pub fn may_have_section(&self, name: NameId) -> bool {
        self.counts.has(content::starts_with_section(name))
    }

    pub fn has_child(&self, parent: NameId, child: NameId) -> bool {
        self.counts.has(Question::Child.of(parent, child))
    }

    pub fn has_attribute(&self, element: &str, attribute: &str) -> bool {
        let observation = |id| Question::Attribute.of(id, digest(attribute));
        self.id(element).is_some_and(|id| self.counts.has(observation(id)))
    }

    /// Whether sound tags of `element` are known, and none has just these `attributes`.
    pub fn is_unusual_tag<'n>(
        &self,
        element: &str,
        attributes: impl Iterator<Item = &'n str>,
    ) -> bool {
        let all = attributes.map(digest).fold(0, u64::wrapping_add);
        let observation = self.id(element).map(|id| Question::AttributeSet.of(id, all));
        observation.is_some_and(|it| self.surprise(it).is_some() && !self.counts.has(it))
    }

    pub fn has_attribute_anywhere(&self, attribute: &str) -> bool {
        self.counts.has(Question::Attribute.of(content::ANY, digest(attribute)))
    }

    /// Whether a character like `c` stands at the edge of some text or value.
    pub fn has_at_edge(&self, c: char) -> bool {
        self.counts.has(Question::Edge.of(content::ANY, content::class(c)))
    }

    /// Whether children are usually indented further than their parents.
    pub fn is_indented(&self) -> bool {
        let [level, deeper] = [0u16, 1].map(|step| Question::Step.of(content::ANY, step));
        self.surprise(deeper).is_some() && self.surprise(level) > Some(0)
    }
}
