//! Puts markup into the tree, and takes nodes out of it.

use std::io;

use super::{Document, NodeId};
use crate::error::{Error, Result};
use crate::parse::Parser;
use crate::rewrite::layout::{self, Site};
use crate::rewrite::{Destination, Fragment, Place};
use crate::tree::{Builder, DOCUMENT, Item, NONE, NodeKind, Piece};
use crate::write::join;

/// So many siblings are looked at for an indent.
const MOST_ON_A_LINE: usize = 64;

impl Document {
    /// Puts `xml` into an element or beside a node, and returns the first element that is new.
    ///
    /// It gets the indent of its siblings, unless white space would be text there.
    ///
    /// # Errors
    ///
    /// If it is not well-formed there. The error's position is then in `xml`. Also if it would stand
    /// beside the root, or as for any change.
    pub fn insert(&mut self, id: NodeId, place: Place, xml: &str) -> Result<Option<NodeId>> {
        let (fragment, anchor) = (Fragment::parse(xml)?, self.node(id)?.item);
        if place.is_inside() && anchor != Item::DOCUMENT {
            self.element(id)?;
        }
        let parent = if place.is_inside() {
            Some(anchor)
        } else {
            self.tree.parent(anchor).filter(|_| !anchor.is_in_tag())
        };
        let parent =
            parent.ok_or_else(|| self.refusal(anchor, "add beside", "it has no siblings"))?.node;
        if parent == DOCUMENT
            && !self.tree.options.fragments
            && (place == Place::First || !fragment.is_only_remarks())
        {
            return Err(self.refusal(
                anchor,
                "add beside",
                "a document has one root, and no text outside it",
            ));
        }
        self.check(&fragment, parent)?;
        let (text, at, xml) = self.laid_out(&fragment, anchor, place, parent)?;
        self.require_own_text(text, "add to")?;
        if text == Item::first_text(DOCUMENT)
            && self.tree.markup_kind(self.tree.node(DOCUMENT).first).is_none()
        {
            return Err(self.refusal(anchor, "add to", "its declaration has to come first"));
        }
        let holder = self.build(self.with_line_ends(xml))?;
        let first = self
            .tree
            .descendants(Item::of(holder), false)
            .find(|it| self.tree.kind(*it) == NodeKind::Element);
        self.adopt(holder, text, at);
        self.holds_text.entry(parent).and_modify(|it| *it |= fragment.has_text());
        Ok(first.map(|it| self.node_of(it).id()))
    }

    /// Replaces all of an element's content with exactly `xml`.
    ///
    /// # Errors
    ///
    /// As for [`insert`](Self::insert).
    pub fn set_xml(&mut self, id: NodeId, xml: &str) -> Result<()> {
        let (fragment, element) = (Fragment::parse(xml)?, self.element(id)?);
        self.require_own(id.item, "set")?;
        self.check(&fragment, element)?;
        let holder =
            self.build(self.with_line_ends(fragment.verbatim(self.escaper().repertoire)?))?;
        let old: Vec<_> = self.tree.descendants(id.item, false).collect();
        old.into_iter().for_each(|it| self.forget(it.node));
        self.tree.nodes[element as usize].first = DOCUMENT;
        self.put(element, Piece::FirstText, String::new());
        self.holds_text.remove(&element);
        self.adopt(holder, Item::first_text(element), 0);
        Ok(())
    }

    /// Removes a node, with the line that held nothing else.
    ///
    /// # Errors
    ///
    /// If it is the root, or as for any change.
    pub fn remove(&mut self, id: NodeId) -> Result<()> {
        let (item, kind) = (id.item, self.node(id)?.kind());
        match kind {
            NodeKind::Text => return self.set_text(id, ""),
            NodeKind::Attribute => {
                let name = self.tree.name(item).to_owned();
                return self.edit_tag(item.node, &name, |it| it.remove_attribute(&name));
            }
            _ => self.require_removable(item)?,
        }
        let node = *self.tree.node(item.node);
        let before = self.tree.text_before(item.node, node.parent);
        let holds_text = self.holds_text(node.parent);
        let (mut xml, mut after) =
            (self.tree.seen(before).to_owned(), self.tree.seen(Item::tail(item.node)));
        if !holds_text && layout::indent_after(&xml).is_some() {
            let (spaces, ends_line) = layout::rest_of_line(after);
            after = &after[spaces..];
            xml.truncate(if ends_line { layout::len_before_line(&xml) } else { xml.len() });
        }
        join(after, false, self.tree.version, &mut xml);
        self.put(before.node, before.piece(), xml);
        let gone: Vec<_> = [item].into_iter().chain(self.tree.descendants(item, false)).collect();
        let last =
            if node.next == DOCUMENT { node.previous } else { self.tree.last_node(node.parent) };
        self.link(before, node.next, node.parent, last);
        gone.into_iter().for_each(|it| self.forget(it.node));
        Ok(())
    }

    pub(super) fn require_removable(&self, item: Item) -> Result<()> {
        let parent = self.tree.parent(item).filter(|_| item.part == 0).map(|it| it.node);
        let is_root = self.tree.kind(item) == NodeKind::Element
            && parent == Some(DOCUMENT)
            && !self.tree.options.fragments;
        let Some(parent) = parent.filter(|_| !is_root) else {
            return Err(self.refusal(item, "remove", "a document needs it"));
        };
        self.require_own(item, "remove")?;
        [self.tree.text_before(item.node, parent), Item::tail(item.node)]
            .into_iter()
            .try_for_each(|it| self.require_own_text(it, "remove"))
    }

    fn check(&self, fragment: &Fragment, parent: u32) -> Result<()> {
        let tree = &self.tree;
        let lookup = |prefix: &str| tree.lookup(Item::of(parent), prefix).map(|it| it.into_owned());
        let lookup = tree.options.namespaces.then_some(&lookup as &dyn Fn(&str) -> _);
        fragment.check(&Destination {
            dtd: tree.dtd.clone(),
            version: tree.version,
            options: &tree.options,
            lookup,
        })
    }

    /// The text that new markup goes into, the offset in that, and the markup.
    fn laid_out(
        &mut self,
        fragment: &Fragment,
        anchor: Item,
        place: Place,
        parent: u32,
    ) -> Result<(Item, usize, String)> {
        let grandparent = self.tree.parent(Item::of(parent)).map(|it| it.node);
        let is_empty = self.tree.node(parent).first == DOCUMENT;
        let is_inline = is_empty && grandparent.is_some_and(|it| self.holds_text(it));
        let is_in_text = self.holds_text(parent) || fragment.has_text() || anchor.is_text();
        let (tree, content) = (&self.tree, self.tree.seen(Item::first_text(parent)));
        let sibling = match place {
            Place::First => tree.node(parent).first,
            Place::Last => {
                let nodes = std::iter::successors(Some(tree.last_node(parent)), |it| {
                    Some(tree.node(*it).previous)
                });
                nodes
                    .take(MOST_ON_A_LINE)
                    .find(|it| self.indent(*it).is_some())
                    .unwrap_or(tree.last_node(parent))
            }
            Place::Before | Place::After => anchor.node,
        };
        let has_closing_line = layout::indent_after(content).is_some();
        let has_lines = !is_inline
            && (grandparent != Some(DOCUMENT)
                || tree.seen(Item::tail(parent)).contains(['\n', '\r']));
        let site = match self.indent(parent) {
            _ if is_in_text || (is_empty && !has_closing_line && !content.is_empty()) => {
                Site::InText
            }
            parent if is_empty => Site::Alone {
                grandparent: grandparent.and_then(|it| self.indent(it)),
                parent: parent.filter(|_| has_lines || has_closing_line),
                has_closing_line,
            },
            parent => Site::Beside {
                parent,
                sibling: self.indent(sibling),
                siblings_child: self.indent(tree.node(sibling).first),
            },
        };
        let end_of = |text: Item| (text, tree.seen(text).len());
        let (text, at) = match place {
            Place::First => (Item::first_text(parent), 0),
            Place::Last if matches!(site, Site::InText) => {
                end_of(tree.text_before(DOCUMENT, parent))
            }
            Place::Last => (tree.text_before(DOCUMENT, parent), 0),
            Place::Before if anchor.is_text() => (anchor, 0),
            Place::Before => end_of(tree.text_before(anchor.node, parent)),
            Place::After if anchor.is_text() => end_of(anchor),
            Place::After if !is_in_text && self.indent(sibling).is_some() => {
                (Item::tail(self.with_remark(sibling)), 0)
            }
            Place::After => (Item::tail(sibling), 0),
        };
        Ok((text, at, site.markup(fragment, place, self.escaper().repertoire)?))
    }

    /// The comment that ends a node's line, or else the node.
    fn with_remark(&self, node: u32) -> u32 {
        let (tree, next) = (&self.tree, self.tree.node(node).next);
        let [between, after] = [node, next].map(|it| tree.seen(Item::tail(it)));
        let is_remark = tree.markup_kind(next) == Some(NodeKind::Comment)
            && layout::rest_of_line(between).0 == between.len();
        if is_remark && layout::rest_of_line(after).1 { next } else { node }
    }

    /// None unless the node starts a line.
    pub(super) fn indent(&self, node: u32) -> Option<&str> {
        let parent = self.tree.parent(Item::of(node))?.node;
        let before = self.tree.text_before(node, parent);
        let is_first = before == Item::first_text(DOCUMENT) && self.tree.seen(before).is_empty();
        layout::indent_after(self.tree.seen(before)).or(is_first.then_some(""))
    }

    /// Whether white space right inside an element is text.
    fn holds_text(&mut self, element: u32) -> bool {
        let (tree, item) = (&self.tree, Item::of(element));
        let space = [item]
            .into_iter()
            .chain(tree.ancestors(item))
            .find_map(|it| tree.attribute(it, "xml:space"));
        let has_text =
            || self.texts_of(element).any(|it| layout::is_text(tree.written(it.node, it.piece())));
        let (preserves, has_text) = (
            space.is_some_and(|it| it == "preserve"),
            self.holds_text.get(&element).copied().unwrap_or_else(has_text),
        );
        self.holds_text.insert(element, has_text);
        preserves || has_text
    }

    /// Reads `xml` into a node that is nobody's child.
    fn build(&mut self, xml: String) -> Result<u32> {
        let tree = &mut self.tree;
        let parser = &mut Parser::for_content(
            &xml,
            tree.dtd.clone(),
            tree.version,
            &tree.options.clone().namespaces(false),
        );
        let holder = tree.nodes.len() as u32;
        Builder::new(tree).read(parser, &mut io::empty()).map_err(Error::unplaced)?;
        Ok(holder)
    }

    /// Moves the content of `holder` to the offset `at` of a text.
    fn adopt(&mut self, holder: u32, text: Item, at: usize) {
        let (tree, parent) = (&self.tree, self.tree.parent(text).map_or(DOCUMENT, |it| it.node));
        let (first, last, next) =
            (tree.node(holder).first, tree.last_node(holder), tree.node_after(text));
        let (before, after) = tree.seen(text).split_at(at);
        let joined = |parts: &[&str]| {
            parts.iter().fold(String::new(), |mut xml, part| {
                join(part, false, tree.version, &mut xml);
                xml
            })
        };
        let lead = tree.written(holder, Piece::FirstText);
        if first == DOCUMENT {
            let xml = joined(&[before, lead, after]);
            if !xml.is_empty() {
                self.open(parent);
            }
            return self.put(text.node, text.piece(), xml);
        }
        let [lead, tail] =
            [joined(&[before, lead]), joined(&[tree.written(last, Piece::Tail), after])];
        let old_last = tree.last_node(parent);
        let nodes: Vec<_> = self.texts_of(holder).skip(1).collect();
        nodes.into_iter().for_each(|it| self.tree.nodes[it.node as usize].parent = parent);
        self.open(parent);
        self.put(text.node, text.piece(), lead);
        self.put(last, Piece::Tail, tail);
        let last_child = if next == DOCUMENT { last } else { old_last };
        self.link(text, first, parent, last_child);
        self.link(Item::tail(last), next, parent, last_child);
        self.tree.note_reordering();
    }

    /// Has `node` follow `text` in `parent`, whose last child is then `last`.
    fn link(&mut self, text: Item, node: u32, parent: u32, last: u32) {
        let nodes = &mut self.tree.nodes;
        match text.piece() {
            Piece::Tail => nodes[text.node as usize].next = node,
            _ => nodes[parent as usize].first = node,
        }
        let first = nodes[parent as usize].first;
        // Where either is none, this is written to the document, which has no use for it.
        nodes[node as usize].previous = text.node;
        nodes[first as usize].previous = last;
    }

    fn forget(&mut self, node: u32) {
        self.tree.nodes[node as usize].parent = NONE;
        self.tree.extras.remove(&node);
    }
}
