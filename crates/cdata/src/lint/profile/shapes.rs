//! What is known of each name.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::lint) struct NameId(pub u32);

/// What the sound elements of one name were like.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::lint) struct Shape {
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
pub(in crate::lint) struct Profile {
    ids: HashMap<Arc<str>, NameId>,
    names: Vec<(Arc<str>, Shape)>,
    children: HashSet<(NameId, NameId)>,
    attributes: HashSet<(NameId, NameId)>,
    /// Elements whose end tag is indented like their start tag, and those where it is not.
    aligned: [u32; 2],
    /// By width, how often a child was indented that much further than its parent.
    steps: [u32; 9],
    /// The offset up to which the document has been sampled, and the bytes that were.
    pub(super) sampled: (u64, u64),
}

#[derive(Clone, Copy)]
pub(super) enum Fact {
    Closed(NameId, Shape),
    Child(NameId, NameId),
    Attribute(NameId, NameId),
    Aligned(bool),
    /// A first child is indented this much further than its parent.
    Step(u16),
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

    pub(super) fn len(&self) -> usize {
        self.names.len()
    }

    pub(super) fn record(&mut self, fact: Fact) {
        match fact {
            Fact::Closed(name, seen) => {
                let shape = &mut self.names[name.0 as usize].1;
                shape.is_known |= seen.is_known;
                shape.may_lack_attributes |= seen.may_lack_attributes;
                shape.may_be_empty |= seen.may_be_empty;
                shape.may_have_text |= seen.may_have_text;
                shape.may_have_children |= seen.may_have_children;
            }
            Fact::Child(parent, child) => {
                self.children.insert((parent, child));
                self.names[child.0 as usize].1.has_parent = true;
            }
            Fact::Attribute(element, name) => drop(self.attributes.insert((element, name))),
            Fact::Step(step) => self.steps[usize::from(step.min(8))] += 1,
            Fact::Aligned(is_aligned) => self.aligned[usize::from(!is_aligned)] += 1,
        }
    }
}
