//! Content models, of XML and of SGML: a tree, and an index of what each part can start with.
//!
//! With the index, finding an element costs the logarithm of a model's width. No automaton is
//! built, since its transitions can number the square of that width.

use std::ops::Range;
use std::sync::OnceLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// An element, by its id.
    Leaf(usize),
    Sequence,
    Choice,
    /// SGML's `&`: every member, in any order.
    #[cfg_attr(not(feature = "sgml"), expect(dead_code))]
    All,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub kind: Kind,
    pub parent: Option<usize>,
    /// The index after its last descendant.
    pub end: usize,
    pub repeats: bool,
    /// Whether it can match nothing.
    pub is_optional: bool,
}

/// The nodes are in document order, so the root is first and each subtree is a range.
#[derive(Debug, Default)]
pub(crate) struct Model {
    nodes: Vec<Node>,
    /// Built on first use, since a document uses few of a large DTD's models.
    index: OnceLock<Box<Index>>,
}

/// Subtrees side by side, any of which the next element may start.
pub(crate) type Candidates = Range<usize>;

#[derive(Debug)]
struct Index {
    /// For each node, the first node of its *front*. A member of a sequence that follows a required
    /// one starts a new front, and all other nodes are in that of the sibling or parent before
    /// them. So a subtree can start with just those of its leaves that are in its root's front.
    fronts: Vec<usize>,
    /// For each member of a sequence, the first required one from there on.
    required: Vec<Option<usize>>,
    /// The front and the node of each leaf, sorted.
    leaves: Vec<(usize, usize)>,
    /// The front, the element and the node of each leaf, sorted.
    leaves_by_element: Vec<(usize, usize, usize)>,
}

impl Model {
    /// Adds a leaf, or opens a group. Returns its index.
    pub fn open(&mut self, kind: Kind, parent: Option<usize>) -> usize {
        let end = self.nodes.len() + 1;
        self.nodes.push(Node { kind, parent, end, repeats: false, is_optional: false });
        end - 1
    }

    /// Ends a group after its last member.
    pub fn close(&mut self, group: usize, kind: Kind) {
        self.nodes[group].end = self.nodes.len();
        let mut optional = self.members(group).map(|member| self.nodes[member].is_optional);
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

    pub fn node(&self, node: usize) -> &Node {
        &self.nodes[node]
    }

    pub fn members(&self, group: usize) -> impl Iterator<Item = usize> + '_ {
        let within = move |node: usize| (node < self.nodes[group].end).then_some(node);
        std::iter::successors(within(group + 1), move |&node| within(self.nodes[node].end))
    }

    pub fn subtree(&self, node: usize) -> Candidates {
        node..self.nodes[node].end
    }

    /// If `node` is in a sequence, the members that may come after it. With them comes the last of
    /// them, if that one cannot be skipped.
    pub fn following(&self, node: usize) -> Option<(Candidates, Option<usize>)> {
        let (next, parent) = (self.nodes[node].end, &self.nodes[self.nodes[node].parent?]);
        (parent.kind == Kind::Sequence && next < parent.end).then(|| {
            let required = self.index().required[next];
            (next..required.map_or(parent.end, |it| self.nodes[it].end), required)
        })
    }

    /// Candidates that overlap can be merged if this is the same for both.
    pub fn front(&self, candidates: &Candidates) -> usize {
        self.index().fronts[candidates.start]
    }

    /// The leaves that `candidates` can start with and their elements, in the model's order.
    pub fn first_leaves(
        &self,
        candidates: &Candidates,
    ) -> impl Iterator<Item = (usize, usize)> + use<'_> {
        let (front, leaves) = (self.front(candidates), &self.index().leaves);
        let found = between(leaves, (front, candidates.start)..(front, candidates.end));
        found.iter().filter_map(|&(_, leaf)| Some((leaf, self.element(leaf)?)))
    }

    /// Those of the first leaves that are `element`.
    pub fn first_leaves_of(
        &self,
        candidates: &Candidates,
        element: usize,
    ) -> impl Iterator<Item = usize> + use<'_> {
        let (front, leaves) = (self.front(candidates), &self.index().leaves_by_element);
        let bounds = (front, element, candidates.start)..(front, element, candidates.end);
        between(leaves, bounds).iter().map(|&(.., leaf)| leaf)
    }

    pub fn element(&self, node: usize) -> Option<usize> {
        if let Kind::Leaf(element) = self.nodes[node].kind { Some(element) } else { None }
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| Box::new(Index::new(self)))
    }
}

impl Index {
    fn new(model: &Model) -> Self {
        let len = model.nodes.len();
        let (mut fronts, mut required) = (vec![0; len], vec![None; len]);
        for group in 0..len {
            let mut front = fronts[group];
            for member in model.members(group) {
                fronts[member] = front;
                if model.nodes[group].kind == Kind::Sequence && !model.nodes[member].is_optional {
                    front = model.nodes[member].end;
                }
            }
        }
        for (index, node) in model.nodes.iter().enumerate().rev() {
            let has_next = node.parent.is_some_and(|it| node.end < model.nodes[it].end);
            required[index] = if node.is_optional {
                has_next.then(|| required[node.end]).flatten()
            } else {
                Some(index)
            };
        }
        let mut leaves_by_element: Vec<_> =
            (0..len).filter_map(|node| Some((fronts[node], model.element(node)?, node))).collect();
        let mut leaves: Vec<_> = leaves_by_element.iter().map(|it| (it.0, it.2)).collect();
        leaves.sort_unstable();
        leaves_by_element.sort_unstable();
        Self { fronts, required, leaves, leaves_by_element }
    }
}

fn between<T: Ord>(sorted: &[T], bounds: Range<T>) -> &[T] {
    let rest = &sorted[sorted.partition_point(|it| *it < bounds.start)..];
    &rest[..rest.partition_point(|it| *it < bounds.end)]
}
