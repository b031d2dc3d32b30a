//! Content models. SGML requires that the next token always decides where in a model it belongs,
//! so a state is just one leaf of the model's tree, and the members of `&` groups that are done.

use std::collections::BTreeSet;

/// The id that stands for `#PCDATA`.
pub(super) const DATA: usize = usize::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Leaf(usize),
    Sequence,
    Choice,
    All,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    kind: Kind,
    parent: Option<usize>,
    /// The index after its last descendant.
    end: usize,
    repeats: bool,
    /// Whether it can match nothing.
    is_optional: bool,
}

/// The nodes are in document order, so the root is first and each subtree is a range.
#[derive(Debug, Default)]
pub(super) struct Model {
    nodes: Vec<Node>,
    pub has_data: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct State {
    leaf: Option<usize>,
    done: BTreeSet<usize>,
}

/// What can come next.
struct Options {
    /// The subtrees that the next token may start, in order of preference, each with the
    /// outermost node that is left behind on the way there.
    subtrees: Vec<(usize, usize)>,
    /// The one that cannot be skipped, if there is just one.
    required: Option<usize>,
    may_end: bool,
}

impl Model {
    /// Adds a leaf, or opens a group. Returns its index.
    pub fn open(&mut self, kind: Kind, parent: Option<usize>) -> usize {
        let is_data = kind == Kind::Leaf(DATA);
        self.has_data |= is_data;
        self.nodes.push(Node {
            kind,
            parent,
            end: self.nodes.len() + 1,
            repeats: is_data,
            is_optional: is_data,
        });
        self.nodes.len() - 1
    }

    /// Ends a group after its last member.
    pub fn close(&mut self, group: usize, kind: Kind) {
        self.nodes[group].end = self.nodes.len();
        let mut optional = self.children(group).map(|child| self.nodes[child].is_optional);
        let is_optional =
            if kind == Kind::Choice { optional.any(|it| it) } else { optional.all(|it| it) };
        drop(optional);
        self.nodes[group] = Node { kind, is_optional, ..self.nodes[group] };
        if group == 0 {
            self.nodes.shrink_to_fit();
        }
    }

    /// Applies `?`, `*` or `+`.
    pub fn set_occurrence(&mut self, node: usize, indicator: u8) {
        self.nodes[node].repeats |= indicator != b'?';
        self.nodes[node].is_optional |= indicator != b'+';
    }

    /// `first` and the siblings after it.
    fn siblings(&self, first: usize, parent: usize) -> impl Iterator<Item = usize> + '_ {
        let within = move |node: usize| (node < self.nodes[parent].end).then_some(node);
        std::iter::successors(within(first), move |&node| within(self.nodes[node].end))
    }

    fn children(&self, group: usize) -> impl Iterator<Item = usize> + '_ {
        self.siblings(group + 1, group)
    }

    /// The leaves that `subtree` can start with.
    fn first_leaves(&self, subtree: usize) -> impl Iterator<Item = usize> + '_ {
        let mut next = Some(subtree);
        std::iter::from_fn(move || {
            let leaf = (next?..).find(|&node| matches!(self.nodes[node].kind, Kind::Leaf(_)))?;
            // The next is the first later sibling of it or of an ancestor that can be reached.
            let mut node = leaf;
            next = loop {
                let Some(parent) = self.nodes[node].parent.filter(|_| node != subtree) else {
                    break None;
                };
                let can_pass =
                    self.nodes[parent].kind != Kind::Sequence || self.nodes[node].is_optional;
                if can_pass && self.nodes[node].end < self.nodes[parent].end {
                    break Some(self.nodes[node].end);
                }
                node = parent;
            };
            Some(leaf)
        })
    }

    fn options(&self, state: &State) -> Options {
        let Some(mut node) = state.leaf else {
            let may_end = self.nodes[0].is_optional;
            return Options { subtrees: vec![(0, 0)], required: (!may_end).then_some(0), may_end };
        };
        let mut subtrees = Vec::new();
        loop {
            subtrees.extend(self.nodes[node].repeats.then_some((node, node)));
            let Some(parent) = self.nodes[node].parent else {
                return Options { subtrees, required: None, may_end: true };
            };
            match self.nodes[parent].kind {
                Kind::Sequence => {
                    for sibling in self.siblings(self.nodes[node].end, parent) {
                        subtrees.push((sibling, node));
                        if !self.nodes[sibling].is_optional {
                            return Options { subtrees, required: Some(sibling), may_end: false };
                        }
                    }
                }
                Kind::All => {
                    let from = subtrees.len();
                    subtrees.extend(
                        self.children(parent)
                            .filter(|it| !state.done.contains(it))
                            .map(|it| (it, node)),
                    );
                    if subtrees[from..].iter().any(|&(member, _)| !self.nodes[member].is_optional) {
                        return Options { subtrees, required: None, may_end: false };
                    }
                }
                _ => {}
            }
            node = parent;
        }
    }

    /// Moves `state` past the element `id`, or data, if that may come next. Adds to `work` how
    /// many nodes it has looked at.
    pub fn step(&self, state: &mut State, id: usize, work: &mut usize) -> bool {
        let is_wanted = |leaf: &usize| self.nodes[*leaf].kind == Kind::Leaf(id);
        if id == DATA && state.leaf.as_ref().is_some_and(is_wanted) {
            return true;
        }
        for (subtree, left) in self.options(state).subtrees {
            let Some(leaf) = self.first_leaves(subtree).inspect(|_| *work += 1).find(is_wanted)
            else {
                continue;
            };
            // The `&` groups that are left behind start afresh if they are entered again.
            state.done.retain(|member| !(left + 1..self.nodes[left].end).contains(member));
            *work += state.done.len();
            let path = std::iter::successors(Some(leaf), |&node| self.nodes[node].parent)
                .inspect(|_| *work += 1);
            state.done.extend(path.filter(|&node| {
                self.nodes[node].parent.is_some_and(|it| self.nodes[it].kind == Kind::All)
            }));
            state.leaf = Some(leaf);
            return true;
        }
        false
    }

    pub fn may_end(&self, state: &State) -> bool {
        self.options(state).may_end
    }

    /// The element that is contextually required: all else that may come next is optional.
    pub fn required(&self, state: &State) -> Option<usize> {
        let mut node = self.options(state).required?;
        loop {
            node = match self.nodes[node].kind {
                Kind::Leaf(id) => return Some(id),
                Kind::Sequence => {
                    self.children(node).find(|&child| !self.nodes[child].is_optional)?
                }
                Kind::Choice | Kind::All => return None,
            };
        }
    }

    /// The ids that may come next.
    pub fn expected(&self, state: &State) -> impl Iterator<Item = usize> + '_ {
        let leaves = self
            .options(state)
            .subtrees
            .into_iter()
            .flat_map(|(subtree, _)| self.first_leaves(subtree));
        leaves.filter_map(
            |leaf| if let Kind::Leaf(id) = self.nodes[leaf].kind { Some(id) } else { None },
        )
    }
}
