//! Content models as automata.
//!
//! Each model becomes a nondeterministic automaton of its own size. The sets of its nodes that a
//! document really reaches are cached as deterministic states, up to a bound, so that neither time
//! nor memory can grow exponentially.

use std::collections::HashMap;
use std::rc::Rc;

use crate::dtd::Particle;

/// The cache starts afresh once it holds this many entries.
const CACHE_SIZE: usize = 1 << 18;

#[derive(Clone, Copy, Debug)]
enum Node {
    Element { id: usize, next: usize },
    Fork(usize, usize),
    Skip(usize),
    Accept,
}

/// A part of an automaton. Its `exit` is an `Accept` until something is linked to it.
#[derive(Clone, Copy)]
struct Fragment {
    entry: usize,
    exit: usize,
}

/// How far the children of an element have got.
#[derive(Debug)]
pub(super) struct State {
    serial: usize,
    nodes: Rc<[usize]>,
}

#[derive(Debug, Default)]
pub(super) struct Models {
    nodes: Vec<Node>,
    /// By element.
    starts: HashMap<usize, Rc<State>>,
    states: HashMap<Rc<[usize]>, Rc<State>>,
    transitions: HashMap<(usize, usize), Rc<State>>,
    cached: usize,
    /// For each node, the last search that saw it. A search's number is its state's serial.
    seen: Vec<usize>,
    searches: usize,
}

impl Models {
    pub fn start(&mut self, element: usize, particles: &[Particle]) -> Rc<State> {
        if let Some(state) = self.starts.get(&element) {
            return Rc::clone(state);
        }
        let entry = self.compile(particles);
        let state = self.closure(vec![entry]);
        self.starts.insert(element, Rc::clone(&state));
        state
    }

    /// The state after the element `child`, if it may come next.
    pub fn step(&mut self, state: &State, child: usize) -> Option<Rc<State>> {
        if let Some(next) = self.transitions.get(&(state.serial, child)) {
            return Some(Rc::clone(next));
        }
        let after = |&node: &usize| match self.nodes[node] {
            Node::Element { id, next } if id == child => Some(next),
            _ => None,
        };
        let reached: Vec<_> = state.nodes.iter().filter_map(after).collect();
        if reached.is_empty() {
            return None;
        }
        if self.cached > CACHE_SIZE {
            (self.states, self.transitions, self.cached) = Default::default();
        }
        let next = self.closure(reached);
        self.transitions.insert((state.serial, child), Rc::clone(&next));
        self.cached += 1;
        Some(next)
    }

    pub fn may_end(&self, state: &State) -> bool {
        // A model's `Accept` is its last node.
        state.nodes.last().is_some_and(|&node| matches!(self.nodes[node], Node::Accept))
    }

    /// The elements that may come next, in the model's order.
    pub fn expected<'m>(&'m self, state: &'m State) -> impl Iterator<Item = usize> + 'm {
        state.nodes.iter().filter_map(|&node| match self.nodes[node] {
            Node::Element { id, .. } => Some(id),
            _ => None,
        })
    }

    fn closure(&mut self, mut pending: Vec<usize>) -> Rc<State> {
        self.searches += 1;
        self.seen.resize(self.nodes.len(), 0);
        let mut nodes = Vec::new();
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut self.seen[node], self.searches) != self.searches {
                match self.nodes[node] {
                    Node::Fork(first, second) => pending.extend([first, second]),
                    Node::Skip(next) => pending.push(next),
                    Node::Element { .. } | Node::Accept => nodes.push(node),
                }
            }
        }
        nodes.sort_unstable();
        let state = self.states.entry(nodes.into()).or_insert_with_key(|nodes| {
            self.cached += nodes.len();
            Rc::new(State { serial: self.searches, nodes: Rc::clone(nodes) })
        });
        Rc::clone(state)
    }

    fn add(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// Thompson's construction. Returns the entry.
    fn compile(&mut self, particles: &[Particle]) -> usize {
        let mut stack: Vec<Fragment> = Vec::new();
        for particle in particles {
            let arity = match *particle {
                Particle::Element(_) => 0,
                Particle::Sequence(members) | Particle::Choice(members) => members,
                Particle::Optional | Particle::ZeroOrMore | Particle::OneOrMore => 1,
            };
            let parts = stack.split_off(stack.len() - arity);
            let exit = self.add(Node::Accept);
            let entry = match *particle {
                Particle::Element(id) => self.add(Node::Element { id, next: exit }),
                Particle::Sequence(_) => {
                    parts.iter().rev().fold(exit, |next, part| self.link(*part, next))
                }
                Particle::Choice(_) => {
                    let entries: Vec<_> = parts.iter().map(|part| self.link(*part, exit)).collect();
                    entries
                        .into_iter()
                        .reduce(|one, other| self.add(Node::Fork(one, other)))
                        .unwrap_or(exit)
                }
                Particle::Optional => {
                    let entry = self.link(parts[0], exit);
                    self.add(Node::Fork(entry, exit))
                }
                Particle::ZeroOrMore | Particle::OneOrMore => {
                    let again = self.add(Node::Fork(parts[0].entry, exit));
                    let entry = self.link(parts[0], again);
                    if matches!(particle, Particle::OneOrMore) { entry } else { again }
                }
            };
            stack.push(Fragment { entry, exit });
        }
        let accept = self.add(Node::Accept);
        stack.pop().map_or(accept, |whole| self.link(whole, accept))
    }

    /// Makes `next` follow `part`, and returns the entry of `part`.
    fn link(&mut self, part: Fragment, next: usize) -> usize {
        self.nodes[part.exit] = Node::Skip(next);
        part.entry
    }
}
