//! Where elements end, if most have no end tag.
//!
//! An element holds the tags that follow it only if its own end tag comes before its parent's.
//! Otherwise it is a leaf, and ends at the next tag. So events wait behind each such doubt. When too
//! many wait, the oldest doubt is settled by what is likely, and a wrong choice shows as an error.

use std::collections::{HashMap, HashSet, VecDeque};

use super::filing;
use crate::position::Position;
use crate::sgml::SgmlEvent;

/// The bytes of events that may wait.
const MOST_WAITING: usize = 8 << 20;
/// The names of empty leaves that are remembered for a guess.
const MOST_LEAVES: usize = 1 << 12;

enum Item {
    Event(Position, SgmlEvent),
    /// An end tag or the start of a root may yet stand here.
    Doubt,
    Nothing,
}

pub(super) struct Open {
    pub name: String,
    pub position: Position,
    has_text: bool,
    /// The number of the item where it ends if it is a leaf, once a tag has followed it.
    doubt: Option<usize>,
}

#[derive(Default)]
pub(super) struct Nesting {
    pub is_filing: bool,
    items: VecDeque<Item>,
    /// How many items have left, and the bytes of those that have not.
    passed: usize,
    size: usize,
    /// The open elements that are taken to hold what follows, and after them those in doubt.
    containers: Vec<Open>,
    doubtful: VecDeque<Open>,
    /// How many of each name are open, in lower case.
    counts: HashMap<String, usize>,
    leaves: HashSet<String>,
}

impl Item {
    /// About what it takes in memory.
    fn size(&self) -> usize {
        let Self::Event(_, event) = self else { return size_of::<Self>() };
        let held = match event {
            SgmlEvent::Start { name, attributes } => {
                let sizes = attributes.iter().map(|it| size_of_val(it) + it.0.len() + it.1.len());
                size_of::<Open>() + 2 * name.len() + sizes.sum::<usize>()
            }
            SgmlEvent::End(text)
            | SgmlEvent::Text(text)
            | SgmlEvent::Section(text)
            | SgmlEvent::Comment(text)
            | SgmlEvent::Instruction(text)
            | SgmlEvent::Warning(text) => text.len(),
        };
        size_of::<Self>() + held
    }
}

impl Nesting {
    fn push(&mut self, item: Item) -> usize {
        self.size += item.size();
        self.items.push_back(item);
        self.passed + self.items.len() - 1
    }

    pub fn emit(&mut self, position: Position, event: SgmlEvent) {
        self.push(Item::Event(position, event));
    }

    pub fn add_doubt(&mut self) -> usize {
        self.push(Item::Doubt)
    }

    pub fn settle(&mut self, doubt: usize, event: Option<(Position, SgmlEvent)>) {
        let item = event.map_or(Item::Nothing, |(position, event)| Item::Event(position, event));
        self.size += item.size() - size_of::<Item>();
        self.items[doubt - self.passed] = item;
    }

    pub fn is_full(&self) -> bool {
        self.size > MOST_WAITING
    }

    pub fn next_event(&mut self) -> Option<(Position, SgmlEvent)> {
        while let Some(item) = self.items.pop_front_if(|it| !matches!(it, Item::Doubt)) {
            self.passed += 1;
            self.size -= item.size();
            if let Item::Event(position, event) = item {
                return Some((position, event));
            }
        }
        None
    }

    pub fn outermost(&self) -> Option<&Open> {
        self.containers.first().or(self.doubtful.front())
    }

    /// The element of the last start tag, while no tag has followed it.
    fn fresh(&mut self) -> Option<&mut Open> {
        self.doubtful.back_mut().filter(|it| it.doubt.is_none())
    }

    pub fn is_fresh(&mut self, name: &str) -> bool {
        self.fresh().is_some_and(|it| it.name.eq_ignore_ascii_case(name))
    }

    /// Notes that text comes, and returns whether it is the first after a start tag.
    pub fn note_text(&mut self) -> bool {
        self.fresh().is_some_and(|it| !std::mem::replace(&mut it.has_text, true))
    }

    /// Marks the place where the fresh element ends if it is a leaf.
    pub fn leave_fresh(&mut self) {
        let next = self.passed + self.items.len();
        if let Some(fresh) = self.fresh() {
            fresh.doubt = Some(next);
            self.add_doubt();
        }
    }

    fn is_unsettled(&self, doubt: usize) -> bool {
        doubt.checked_sub(self.passed).is_some_and(|it| matches!(self.items[it], Item::Doubt))
    }

    pub fn start(&mut self, position: Position, name: String, attributes: Vec<(String, String)>) {
        *self.counts.entry(name.to_ascii_lowercase()).or_default() += 1;
        self.doubtful.push_back(Open {
            name: name.clone(),
            position,
            has_text: false,
            doubt: None,
        });
        self.emit(position, SgmlEvent::Start { name, attributes });
    }

    pub fn is_open(&self, name: &str) -> bool {
        self.counts.contains_key(&name.to_ascii_lowercase())
    }

    /// Ends the innermost open `name`, and makes leaves of those in doubt inside it. Returns an
    /// element inside it that was taken for a container, and has had no end tag.
    pub fn end(&mut self, position: Position, name: &str) -> Option<String> {
        let mut unclosed = None;
        while let Some(open) = self.doubtful.pop_back().or_else(|| self.containers.pop()) {
            let is_wanted = open.name.eq_ignore_ascii_case(name);
            let doubt = open.doubt.filter(|&it| self.is_unsettled(it));
            if doubt.is_some() && !is_wanted {
                self.make_leaf(open);
                continue;
            }
            self.forget(&open.name);
            if let Some(doubt) = doubt {
                self.settle(doubt, None);
            }
            if !is_wanted {
                unclosed.get_or_insert_with(|| open.name.clone());
            }
            self.emit(position, SgmlEvent::End(open.name));
            if is_wanted {
                break;
            }
        }
        unclosed
    }

    fn forget(&mut self, name: &str) {
        let key = name.to_ascii_lowercase();
        if let Some(count @ 2..) = self.counts.remove(&key) {
            self.counts.insert(key, count - 1);
        }
    }

    fn make_leaf(&mut self, open: Open) {
        self.forget(&open.name);
        if !open.has_text && self.leaves.len() < MOST_LEAVES {
            self.leaves.insert(open.name.clone());
        }
        if let Some(doubt) = open.doubt {
            self.settle(doubt, Some((open.position, SgmlEvent::End(open.name))));
        }
    }

    /// Ends all that is open, for a file that is cut off.
    pub fn end_all(&mut self, position: Position) {
        self.leave_fresh();
        while self.guess() {}
        while let Some(open) = self.containers.pop() {
            self.emit(position, SgmlEvent::End(open.name));
        }
    }

    /// Settles the oldest doubt by what is likely. Returns whether there was one.
    pub fn guess(&mut self) -> bool {
        let Some(open) = self.doubtful.pop_front_if(|it| it.doubt.is_some()) else { return false };
        let is_container = self.containers.is_empty()
            || if self.is_filing {
                filing::is_container(&open.name)
            } else {
                !open.has_text && !self.leaves.contains(&open.name)
            };
        match open.doubt.filter(|_| is_container) {
            Some(doubt) => {
                self.settle(doubt, None);
                self.containers.push(open);
            }
            None => self.make_leaf(open),
        }
        true
    }
}
