//! A record as names and texts in two flat vectors, so that depth costs no stack.

use std::collections::HashMap;

use crate::token::Span;

/// Up to this many different names, comparing with each beats hashing.
const FEW: usize = 32;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Node {
    pub name: Span,
    /// The value, if it has no members. Without either, it is null.
    pub text: Option<Span>,
    pub first_member: Option<usize>,
    /// Members with one name follow each other, in the order in which the names first came.
    pub next: Option<usize>,
    pub is_in_list: bool,
    pub is_first_of_name: bool,
}

#[derive(Debug, Default)]
pub(super) struct Tree {
    pub strings: String,
    pub nodes: Vec<Node>,
    /// The members of the nodes that are still open.
    members: Vec<usize>,
    /// The first and the last member of each name.
    groups: Vec<(usize, usize)>,
}

/// A node that still takes members.
#[derive(Clone, Copy, Debug)]
pub(super) struct Open {
    pub node: usize,
    first_member: usize,
}

impl Tree {
    pub fn clear(&mut self) {
        self.strings.clear();
        self.nodes.clear();
        self.members.clear();
    }

    pub fn size(&self) -> usize {
        self.strings.len() + size_of_val(&self.nodes[..])
    }

    #[inline(always)]
    pub fn store(&mut self, text: &str) -> Span {
        Span::appended(&mut self.strings, text)
    }

    /// Adds a member to the innermost open node.
    #[inline(always)]
    pub fn add(&mut self, name: Span, text: Option<Span>, is_in_list: bool) {
        self.members.push(self.nodes.len());
        self.nodes.push(Node { name, text, is_in_list, ..Node::default() });
    }

    #[inline(always)]
    pub fn open(&mut self, name: Span, is_in_list: bool) -> Open {
        self.add(name, None, is_in_list);
        Open { node: self.nodes.len() - 1, first_member: self.members.len() }
    }

    #[inline(always)]
    pub fn has_members(&self, open: Open) -> bool {
        self.members.len() > open.first_member
    }

    /// Puts its members in order.
    pub fn close(&mut self, open: Open) {
        let Self { strings, nodes, members, groups } = self;
        let mut by_name = HashMap::new();
        groups.clear();
        for member in members.drain(open.first_member..) {
            let bytes = |node: usize| &strings.as_bytes()[nodes[node].name.range()];
            let name = bytes(member);
            let few = groups.iter().take(FEW).position(|it| bytes(it.0) == name);
            let group = match few {
                None if groups.len() >= FEW => *by_name.entry(name).or_insert(groups.len()),
                _ => few.unwrap_or(groups.len()),
            };
            if let Some((first, last)) = groups.get_mut(group) {
                (nodes[*first].is_in_list, nodes[member].is_in_list) = (true, true);
                nodes[std::mem::replace(last, member)].next = Some(member);
            } else {
                nodes[member].is_first_of_name = true;
                groups.push((member, member));
            }
        }
        groups.windows(2).for_each(|pair| nodes[pair[0].1].next = Some(pair[1].0));
        nodes[open.node].first_member = groups.first().map(|it| it.0);
    }

    pub fn members_of(&self, node: usize) -> impl Iterator<Item = &Node> {
        let at = |index: Option<usize>| index.map(|it| &self.nodes[it]);
        std::iter::successors(at(self.nodes[node].first_member), move |it| at(it.next))
    }
}
