//! Where elements end, if most have no end tag.
//!
//! An element holds the tags that follow it only if its own end tag comes before its parent's.
//! Otherwise it is a leaf, and ends at the next tag. So events wait behind each such doubt. When too
//! many wait, the oldest doubt is settled by what is likely, and a wrong choice shows as an error.

use std::collections::{HashMap, HashSet, VecDeque};

use crate::position::Position;
use crate::sgml::SgmlEvent;

/// The bytes of events that may wait.
const MOST_WAITING: usize = 8 << 20;
/// A filing starts with one of these. Of all that is open around its text, only they have end tags.
pub(super) const EDGAR_CONTAINERS: [&str; 5] =
    ["SEC-DOCUMENT", "IMS-DOCUMENT", "SEC-HEADER", "SUBMISSION", "DOCUMENT"];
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
    pub has_text: bool,
    /// The number of the item where it ends if it is a leaf, once a tag has followed it.
    doubt: Option<usize>,
}

#[derive(Default)]
pub(super) struct Nesting {
    pub is_edgar: bool,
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

fn size(item: &Item) -> usize {
    size_of::<Item>()
        + match item {
            Item::Event(_, SgmlEvent::Start { name, attributes }) => {
                size_of::<Open>()
                    + 2 * name.len()
                    + attributes
                        .iter()
                        .map(|it| size_of_val(it) + it.0.len() + it.1.len())
                        .sum::<usize>()
            }
            Item::Event(
                _,
                SgmlEvent::Text(text)
                | SgmlEvent::Section(text)
                | SgmlEvent::Comment(text)
                | SgmlEvent::Instruction(text),
            ) => text.len(),
            _ => 0,
        }
}

impl Nesting {
    fn push(&mut self, item: Item) -> usize {
        self.size += size(&item);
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
        self.size += size(&item) - size_of::<Item>();
        self.items[doubt - self.passed] = item;
    }

    pub fn is_full(&self) -> bool {
        self.size > MOST_WAITING
    }

    pub fn next_event(&mut self) -> Option<(Position, SgmlEvent)> {
        while let Some(item) = self.items.pop_front_if(|it| !matches!(it, Item::Doubt)) {
            (self.passed, self.size) = (self.passed + 1, self.size - size(&item));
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
    pub fn fresh(&mut self) -> Option<&mut Open> {
        self.doubtful.back_mut().filter(|it| it.doubt.is_none())
    }

    /// Marks the place where the fresh element ends if it is a leaf.
    pub fn leave_fresh(&mut self) {
        if self.fresh().is_some() {
            let doubt = self.add_doubt();
            self.fresh().into_iter().for_each(|it| it.doubt = Some(doubt));
        }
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
            if open.doubt.is_some_and(|it| {
                it >= self.passed && matches!(self.items[it - self.passed], Item::Doubt)
            }) && !is_wanted
            {
                self.make_leaf(open);
                continue;
            }
            self.forget(&open.name);
            if let Some(doubt) = open.doubt.filter(|&it| it >= self.passed) {
                self.settle(doubt, None);
            }
            unclosed = unclosed.or((!is_wanted).then(|| open.name.clone()));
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

    /// Settles the oldest doubt by what is likely. Returns whether there was one.
    pub fn guess(&mut self) -> bool {
        let Some(open) = self.doubtful.pop_front_if(|it| it.doubt.is_some()) else { return false };
        let is_container = match self.is_edgar {
            _ if self.containers.is_empty() => true,
            true => EDGAR_CONTAINERS.contains(&&*open.name),
            false => !open.has_text && !self.leaves.contains(&open.name),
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
