//! Goes from one item to another. Where a step is asked `with_text`, texts count too.

use super::{DOCUMENT, Item, NONE, Tree};

impl Tree {
    #[inline(always)]
    pub fn parent(&self, item: Item) -> Option<Item> {
        let node = if item.part == 0 || item.part == Item::TAIL {
            self.node(item.node).parent
        } else {
            item.node
        };
        (node != NONE && item != Item::DOCUMENT).then_some(Item::of(node))
    }

    pub fn ancestors(&self, item: Item) -> impl Iterator<Item = Item> {
        std::iter::successors(self.parent(item), |it| self.parent(*it))
    }

    /// The child that is the last node, or else [`DOCUMENT`].
    pub fn last_node(&self, parent: u32) -> u32 {
        match self.node(parent).first {
            DOCUMENT => DOCUMENT,
            first => self.node(first).previous,
        }
    }

    /// The text before a node, or at the end of `parent` if that is [`DOCUMENT`]. It may be empty.
    pub fn text_before(&self, node: u32, parent: u32) -> Item {
        match node {
            _ if self.node(parent).first == node => Item::first_text(parent),
            DOCUMENT => Item::tail(self.last_node(parent)),
            _ => Item::tail(self.node(node).previous),
        }
    }

    /// The node after a text, or else [`DOCUMENT`].
    #[inline(always)]
    pub fn node_after(&self, text: Item) -> u32 {
        let node = self.node(text.node);
        if text.part == Item::TAIL { node.next } else { node.first }
    }

    /// The first item that counts, from this text on.
    #[inline(always)]
    fn forward_from(&self, mut text: Item, with_text: bool) -> Option<Item> {
        loop {
            if with_text && self.has_text(text) {
                return Some(text);
            }
            match self.node_after(text) {
                DOCUMENT => return None,
                node if self.is_prolog(node) => text = Item::tail(node),
                node => return Some(Item::of(node)),
            }
        }
    }

    fn backward_from(&self, mut text: Item, with_text: bool) -> Option<Item> {
        loop {
            if with_text && self.has_text(text) {
                return Some(text);
            } else if text.part == Item::FIRST_TEXT {
                return None;
            } else if !self.is_prolog(text.node) {
                return Some(Item::of(text.node));
            }
            text = self.text_before(text.node, DOCUMENT);
        }
    }

    #[inline(always)]
    fn is_prolog(&self, node: u32) -> bool {
        self.node(node).parent == DOCUMENT && self.markup_kind(node).is_none()
    }

    #[inline(always)]
    pub fn first_child(&self, item: Item, with_text: bool) -> Option<Item> {
        if item.part == 0 {
            self.forward_from(Item::first_text(item.node), with_text)
        } else {
            None
        }
    }

    pub fn last_child(&self, item: Item, with_text: bool) -> Option<Item> {
        if item.part == 0 {
            self.backward_from(self.text_before(DOCUMENT, item.node), with_text)
        } else {
            None
        }
    }

    #[inline(always)]
    pub fn next_sibling(&self, item: Item, with_text: bool) -> Option<Item> {
        match item.part {
            _ if item.is_in_tag() || item == Item::DOCUMENT => None,
            0 => self.forward_from(Item::tail(item.node), with_text),
            _ => match self.node_after(item) {
                node if node != DOCUMENT && self.is_prolog(node) => {
                    self.forward_from(Item::tail(node), with_text)
                }
                _ => self.forward_from(item, false),
            },
        }
    }

    pub fn previous_sibling(&self, item: Item, with_text: bool) -> Option<Item> {
        match item.part {
            _ if item.is_in_tag() || item == Item::DOCUMENT => None,
            Item::TAIL if !self.is_prolog(item.node) => Some(Item::of(item.node)),
            0 | Item::TAIL => self
                .backward_from(self.text_before(item.node, self.node(item.node).parent), with_text),
            _ => None,
        }
    }

    /// The next in the document that is inside `within`.
    #[inline(always)]
    pub fn next_inside(&self, item: Item, within: Item, with_text: bool) -> Option<Item> {
        self.first_child(item, with_text).or_else(|| self.next_after(item, within, with_text))
    }

    /// The same, but for its own descendants.
    #[inline(always)]
    pub fn next_after(&self, mut item: Item, within: Item, with_text: bool) -> Option<Item> {
        while item != within {
            match self.next_sibling(item, with_text) {
                None => item = self.parent(item)?,
                sibling => return sibling,
            }
        }
        None
    }

    pub fn descendants(&self, item: Item, with_text: bool) -> impl Iterator<Item = Item> {
        std::iter::successors(self.first_child(item, with_text), move |it| {
            self.next_inside(*it, item, with_text)
        })
    }

    /// Sorts as the document has them.
    #[inline]
    pub fn order(&self, item: Item) -> (u32, u64) {
        let rank = |node: u32| match &self.ranks {
            None => node,
            Some(ranks) => ranks.get_or_init(|| self.rank_all())[node as usize],
        };
        match item.part {
            0 => (rank(item.node), 0),
            Item::TAIL => {
                let inner = |it: &u32| Some(self.last_node(*it)).filter(|&it| it != DOCUMENT);
                let last =
                    std::iter::successors(Some(item.node), inner).last().unwrap_or(item.node);
                (rank(last), u64::MAX - u64::from(rank(item.node)))
            }
            Item::NAMESPACE.. if !item.is_text() => {
                (rank(item.node), 1 + u64::from(item.part - Item::NAMESPACE))
            }
            part => (rank(item.node), 1 << 32 | u64::from(part)),
        }
    }

    fn rank_all(&self) -> Vec<u32> {
        let (mut ranks, mut node) = (vec![0; self.nodes.len()], DOCUMENT);
        for rank in 0.. {
            ranks[node as usize] = rank;
            let mut next = self.node(node).first;
            while next == DOCUMENT && node != DOCUMENT {
                (next, node) = (self.node(node).next, self.node(node).parent);
            }
            node = next;
            if node == DOCUMENT {
                break;
            }
        }
        ranks
    }
}
