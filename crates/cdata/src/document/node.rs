//! Reads a document.

use std::borrow::Cow;
use std::fmt;
use std::iter::successors;
use std::ops::Range;

use super::{Document, NodeId};
use crate::error::Result;
use crate::parse::split_name;
use crate::position::Position;
use crate::tree::{Item, NodeKind, Piece, Tree};

/// An element, an attribute, a text, a comment, an instruction or the document itself.
///
/// ```
/// let feed: cdata::Document = "<f xmlns='urn:f'><t k='1'>A &amp; <b>B</b></t></f>".parse()?;
/// let title = feed.descendants().find(|it| it.name() == "t").unwrap();
/// assert_eq!(title.text()?, "A & B");
/// assert_eq!(title.attribute("k").as_deref(), Some("1"));
/// assert_eq!(title.namespace().as_deref(), Some("urn:f"));
/// assert_eq!(title.range(), Some(17..46));
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Node<'d> {
    pub(super) document: &'d Document,
    pub(super) item: Item,
}

impl<'d> Node<'d> {
    pub(super) fn tree(&self) -> &'d Tree {
        &self.document.tree
    }

    fn other(&self, item: Option<Item>) -> Option<Self> {
        item.map(|it| self.document.node_of(it))
    }

    /// What names it for a change.
    pub fn id(&self) -> NodeId {
        let extra = self.tree().extra(self.item.node).filter(|_| self.item.is_in_tag());
        NodeId {
            document: self.document.serial,
            item: self.item,
            revision: extra.map_or(0, |it| it.revision),
        }
    }

    /// What it is.
    pub fn kind(&self) -> NodeKind {
        self.tree().kind(self.item)
    }

    /// Whether it is an element.
    pub fn is_element(&self) -> bool {
        self.kind() == NodeKind::Element
    }

    /// Whether it is a text.
    pub fn is_text(&self) -> bool {
        self.item.is_text()
    }

    /// An element's or an attribute's name as it is written, or an instruction's target. Others have an empty one.
    pub fn name(&self) -> &'d str {
        self.tree().name(self.item)
    }

    /// The same, without its prefix.
    pub fn local_name(&self) -> &'d str {
        split_name(self.name()).1
    }

    /// The namespace of that name.
    pub fn namespace(&self) -> Option<Cow<'d, str>> {
        self.tree().namespace(self.item)
    }

    /// The namespace that `prefix` has here, or the default one if that is empty.
    pub fn lookup_namespace(&self, prefix: &str) -> Option<Cow<'d, str>> {
        self.tree().lookup(self.item, prefix)
    }

    /// All its text, with that of its descendants. For an attribute that is the value, and for a comment
    /// or an instruction the content.
    ///
    /// # Errors
    ///
    /// If it needs an entity that was not loaded.
    pub fn text(&self) -> Result<Cow<'d, str>> {
        self.tree()
            .value(self.item)
            .map_err(|error| self.position().into_iter().fold(error, crate::Error::at))
    }

    /// The value of the attribute with this name as it is written, which may be the DTD's default. An
    /// entity that was not loaded stays in it as a reference.
    pub fn attribute(&self, name: &str) -> Option<Cow<'d, str>> {
        self.tree().attribute(self.item, name)
    }

    /// Its attributes in order, with the declarations of namespaces, and then the DTD's defaults.
    pub fn attributes(&self) -> impl Iterator<Item = Self> + use<'d> {
        let Self { document, item } = *self;
        document
            .tree
            .attributes(item)
            .map(move |it| document.node_of(Item { part: it.part, ..item }))
    }

    /// An attribute's is its element.
    pub fn parent(&self) -> Option<Self> {
        self.other(self.tree().parent(self.item))
    }

    /// Its first child, of any kind.
    pub fn first_child(&self) -> Option<Self> {
        self.other(self.tree().first_child(self.item, true))
    }

    /// Its last child, of any kind.
    pub fn last_child(&self) -> Option<Self> {
        self.other(self.tree().last_child(self.item, true))
    }

    /// The node after it in its parent.
    pub fn next_sibling(&self) -> Option<Self> {
        self.other(self.tree().next_sibling(self.item, true))
    }

    /// The node before it in its parent.
    pub fn prev_sibling(&self) -> Option<Self> {
        self.other(self.tree().previous_sibling(self.item, true))
    }

    /// Its children, of all kinds.
    pub fn children(&self) -> impl Iterator<Item = Self> + use<'d> {
        successors(self.first_child(), Self::next_sibling)
    }

    /// Itself, and then all around it.
    pub fn ancestors(&self) -> impl Iterator<Item = Self> + use<'d> {
        successors(Some(*self), Self::parent)
    }

    /// Itself, and then all inside it but attributes.
    pub fn descendants(&self) -> impl Iterator<Item = Self> + use<'d> {
        let Self { document, item } = *self;
        [item]
            .into_iter()
            .chain(document.tree.descendants(item, true))
            .map(|it| document.node_of(it))
    }

    /// Its own markup, as it is written now.
    pub fn xml(&self) -> String {
        let (tree, item) = (self.tree(), self.item);
        match self.kind() {
            NodeKind::Text => tree.seen(item).to_owned(),
            NodeKind::Attribute | NodeKind::Namespace => {
                let (tag, attribute) = (tree.tag(item.node), tree.attribute_at(item));
                attribute.and_then(|it| it.place(tag)).map_or("", |it| &tag[it]).to_owned()
            }
            _ => self.document.markup(item.node),
        }
    }

    /// The same, without its tags.
    pub fn inner_xml(&self) -> String {
        let [start, end] = [Piece::StartTag, Piece::EndTag]
            .map(|it| self.tree().written(self.item.node, it).len());
        let xml = self.xml();
        if self.item.part == 0 { xml[start..xml.len() - end].to_owned() } else { String::new() }
    }

    /// Where the input has it. In an entity, that is the reference. None if it is new.
    pub fn position(&self) -> Option<Position> {
        self.document.position_at(self.place()?.start)
    }

    /// The bytes that it had in the input. None if it is new, and for a text or an attribute that has changed.
    pub fn range(&self) -> Option<Range<u64>> {
        let Range { start, end } = self.place()?;
        Some(self.document.position_at(start)?.offset..self.document.position_at(end)?.offset)
    }

    fn place(&self) -> Option<Range<usize>> {
        let (tree, item) = (self.tree(), self.item);
        let (node, extra) = (tree.node(item.node), tree.extra(item.node));
        let (start, is_new) = (node.start as usize, |piece: Piece| {
            extra.is_some_and(|it| it.written[piece as usize].is_some())
        });
        match item.part {
            _ if start >= self.document.source_len && item != Item::DOCUMENT => None,
            _ if item.part == 0 || extra.is_some_and(|it| it.entity.is_some()) => {
                Some(start..node.end as usize)
            }
            _ if item.is_text() => {
                (!is_new(item.piece())).then(|| tree.place(item.node, item.piece()))
            }
            _ => {
                let place = tree
                    .attribute_at(item)
                    .filter(|_| !is_new(Piece::StartTag))?
                    .place(tree.tag(item.node))?;
                Some(start + place.start..start + place.end)
            }
        }
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.document, other.document) && self.item == other.item
    }
}

impl Eq for Node<'_> {}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Node")
            .field("kind", &self.kind())
            .field("name", &self.name())
            .finish_non_exhaustive()
    }
}
