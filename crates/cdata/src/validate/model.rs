//! Follows the children of an element through its content model, which may be ambiguous.
//!
//! The states that a document really reaches are cached, up to a bound, so that neither time nor
//! memory can grow exponentially.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::dtd::{Candidates, Model};

/// The cache starts afresh once it holds this many entries.
const CACHE_SIZE: usize = 1 << 18;

/// How far the children of an element have got.
#[derive(Debug)]
pub(super) struct State {
    serial: usize,
    outlook: Arc<Outlook>,
}

/// What may come next.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Outlook {
    /// The element whose model this is.
    parent: usize,
    candidates: Vec<Candidates>,
    may_end: bool,
}

#[derive(Debug, Default)]
pub(super) struct States {
    /// By element.
    starts: HashMap<usize, Arc<State>>,
    known: HashMap<Arc<Outlook>, Arc<State>>,
    transitions: HashMap<(usize, usize), Arc<State>>,
    cached: usize,
    serial: usize,
}

impl State {
    pub fn may_end(&self) -> bool {
        self.outlook.may_end
    }

    /// The elements that may come next.
    pub fn expected<'m>(&'m self, model: &'m Model) -> impl Iterator<Item = usize> + 'm {
        self.outlook.candidates.iter().flat_map(|it| model.first_leaves(it)).map(|(_, id)| id)
    }
}

impl States {
    pub fn start(&mut self, parent: usize, model: &Model) -> Arc<State> {
        if let Some(state) = self.starts.get(&parent) {
            return Arc::clone(state);
        }
        let (candidates, may_end) = (vec![model.subtree(0)], model.node(0).is_optional);
        let state = self.state(Outlook { parent, candidates, may_end });
        self.starts.insert(parent, Arc::clone(&state));
        state
    }

    /// The state after the element `child`, if it may come next.
    pub fn step(&mut self, state: &State, model: &Model, child: usize) -> Option<Arc<State>> {
        if let Some(next) = self.transitions.get(&(state.serial, child)) {
            return Some(Arc::clone(next));
        }
        let Outlook { parent, candidates, .. } = &*state.outlook;
        let leaves: Vec<_> =
            candidates.iter().flat_map(|it| model.first_leaves_of(it, child)).collect();
        if leaves.is_empty() {
            return None;
        }
        if self.cached > CACHE_SIZE {
            (self.known, self.transitions, self.cached) = Default::default();
        }
        let next = self.state(Outlook::after(leaves, *parent, model));
        self.transitions.insert((state.serial, child), Arc::clone(&next));
        self.cached += 1;
        Some(next)
    }

    fn state(&mut self, outlook: Outlook) -> Arc<State> {
        let state = self.known.entry(Arc::new(outlook)).or_insert_with_key(|outlook| {
            self.cached += outlook.candidates.len();
            self.serial += 1;
            Arc::new(State { serial: self.serial, outlook: Arc::clone(outlook) })
        });
        Arc::clone(state)
    }
}

impl Outlook {
    /// `complete` are the nodes that the last child may have ended.
    fn after(mut complete: Vec<usize>, parent: usize, model: &Model) -> Self {
        let (mut candidates, mut may_end, mut seen) = (Vec::new(), false, HashSet::default());
        while let Some(node) = complete.pop() {
            candidates.extend(model.node(node).repeats.then(|| model.subtree(node)));
            let (following, required) = model.following(node).unzip();
            candidates.extend(following);
            match model.node(node).parent {
                _ if required.flatten().is_some() => {}
                Some(group) => complete.extend(seen.insert(group).then_some(group)),
                None => may_end = true,
            }
        }
        // Merged, they hold each leaf once, so a step looks at no more than the model has.
        candidates.sort_unstable_by_key(|it| (model.front(it), it.start));
        candidates.dedup_by(|later, earlier| {
            let merges = model.front(later) == model.front(earlier) && later.start <= earlier.end;
            if merges {
                earlier.end = earlier.end.max(later.end);
            }
            merges
        });
        Self { parent, candidates, may_end }
    }
}
