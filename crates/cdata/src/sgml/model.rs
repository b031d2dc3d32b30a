//! Follows the content of an element through its model. SGML requires that the next token always
//! decides where in a model it belongs, so a state is just one leaf of the model's tree, and the
//! members of `&` groups that are done.

use std::collections::{BTreeMap, BTreeSet};

use crate::dtd::{Candidates, Kind, Model};

/// The id that stands for `#PCDATA`.
pub(super) const DATA: usize = usize::MAX;

#[derive(Clone, Debug, Default)]
pub(super) struct State {
    leaf: Option<usize>,
    /// The `&` groups that have been entered, by their nodes.
    groups: BTreeMap<usize, Members>,
}

/// How far an `&` group has got.
#[derive(Clone, Debug)]
struct Members {
    done: BTreeSet<usize>,
    /// How many of the others are required.
    missing: usize,
}

/// One way to go on.
struct Way {
    candidates: Candidates,
    /// The outermost node that is left behind on the way there.
    left: usize,
    /// The `&` group, if the candidates are its members.
    group: Option<usize>,
}

/// What can come next.
struct Outlook {
    /// In order of preference.
    ways: Vec<Way>,
    /// The subtree that cannot be skipped, if there is just one.
    required: Option<usize>,
    may_end: bool,
}

impl State {
    fn outlook(&self, model: &Model) -> Outlook {
        let way = |candidates, left| Way { candidates, left, group: None };
        let Some(mut node) = self.leaf else {
            let (ways, may_end) = (vec![way(model.subtree(0), 0)], model.node(0).is_optional);
            return Outlook { ways, required: (!may_end).then_some(0), may_end };
        };
        let mut ways = Vec::new();
        loop {
            ways.extend(model.node(node).repeats.then(|| way(model.subtree(node), node)));
            let Some(parent) = model.node(node).parent else {
                return Outlook { ways, required: None, may_end: true };
            };
            if let Some((candidates, required)) = model.following(node) {
                ways.push(way(candidates, node));
                if required.is_some() {
                    return Outlook { ways, required, may_end: false };
                }
            } else if let Some(members) = self.groups.get(&parent) {
                ways.push(Way { group: Some(parent), ..way(model.subtree(parent), node) });
                if members.missing > 0 {
                    return Outlook { ways, required: None, may_end: false };
                }
            }
            node = parent;
        }
    }

    /// Whether `leaf` is not in a member of an `&` group that is done.
    fn is_open(&self, model: &Model, way: &Way, leaf: usize) -> bool {
        let members = way.group.and_then(|group| self.groups.get(&group));
        let before = members.and_then(|it| it.done.range(..=leaf).next_back());
        before.is_none_or(|&member| model.node(member).end <= leaf)
    }

    /// Moves past the element `id`, or data, if that may come next. Adds to `work` how many nodes
    /// it has looked at.
    pub fn step(&mut self, model: &Model, id: usize, work: &mut usize) -> bool {
        if id == DATA && self.leaf.is_some_and(|leaf| model.element(leaf) == Some(DATA)) {
            return true;
        }
        for way in self.outlook(model).ways {
            let mut leaves = model.first_leaves_of(&way.candidates, id).inspect(|_| *work += 1);
            if let Some(leaf) = leaves.find(|&leaf| self.is_open(model, &way, leaf)) {
                // The `&` groups that are left behind start afresh if they are entered again.
                self.groups.extract_if(model.subtree(way.left), |_, _| true).for_each(drop);
                self.enter(model, leaf, work);
                return true;
            }
        }
        false
    }

    /// Marks the way from the root to `leaf` in each `&` group that it passes.
    fn enter(&mut self, model: &Model, leaf: usize, work: &mut usize) {
        self.leaf = Some(leaf);
        let mut node = leaf;
        while let Some(parent) = model.node(node).parent {
            *work += 1;
            if model.node(parent).kind == Kind::All {
                let members = self.groups.entry(parent).or_insert_with(|| {
                    let all = model.members(parent).inspect(|_| *work += 1);
                    let missing = all.filter(|&it| !model.node(it).is_optional).count();
                    Members { done: BTreeSet::new(), missing }
                });
                let is_new = members.done.insert(node);
                members.missing -= usize::from(is_new && !model.node(node).is_optional);
            }
            node = parent;
        }
    }

    pub fn may_end(&self, model: &Model) -> bool {
        self.outlook(model).may_end
    }

    /// The element that is contextually required: all else that may come next is optional.
    pub fn required(&self, model: &Model) -> Option<usize> {
        let mut node = self.outlook(model).required?;
        while model.node(node).kind == Kind::Sequence {
            node = model.members(node).find(|&member| !model.node(member).is_optional)?;
        }
        model.element(node)
    }

    /// The ids that may come next.
    pub fn expected<'m>(&'m self, model: &'m Model) -> impl Iterator<Item = usize> + 'm {
        self.outlook(model).ways.into_iter().flat_map(move |way| {
            let leaves = model.first_leaves(&way.candidates);
            leaves.filter(move |&(leaf, _)| self.is_open(model, &way, leaf)).map(|(_, id)| id)
        })
    }
}
