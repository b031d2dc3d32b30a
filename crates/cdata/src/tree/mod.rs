//! A document in memory: its decoded source, and one small node for each piece of markup.
//!
//! Text has no nodes. It is what stands between two pieces of markup, so no two texts are ever
//! neighbours. Names, attributes and text are read from the source when they are asked for.

mod attributes;
mod build;
mod capture;
mod navigate;
mod text;

use std::sync::{Arc, OnceLock};

#[cfg(feature = "tree")]
pub(crate) use build::{Builder, Origin};
pub(crate) use capture::Capture;
use foldhash::HashMap;

use crate::chars::{Version, is_name_char, leading_token};
use crate::dtd::Dtd;
use crate::options::ReadOptions;

/// No parent.
pub(crate) const NONE: u32 = u32::MAX;
/// The document is nobody's child or sibling, so its index also stands for none of those.
pub(crate) const DOCUMENT: u32 = 0;

/// Offsets in the tree's text, and indexes of other nodes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub start: u32,
    /// Where its start tag ends. All but an element have nothing more.
    pub content: u32,
    pub close: u32,
    pub end: u32,
    /// [`NONE`] once it is removed.
    pub parent: u32,
    pub first: u32,
    pub next: u32,
    /// The first child has the last here.
    pub previous: u32,
}

/// The stretches of source that belong to a node, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Piece {
    StartTag,
    /// Up to its first child.
    FirstText,
    EndTag,
    /// The text after it.
    Tail,
}

/// What a node has that is not where its offsets say.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extra {
    /// By piece.
    pub written: [Option<String>; 4],
    /// By piece, for a text with a reference to an entity that holds markup: what comes before that markup.
    pub seen: [Option<String>; 4],
    /// The entity that the node comes from.
    pub entity: Option<Arc<str>>,
    /// How often its start tag has changed.
    #[cfg(feature = "tree")]
    pub revision: u32,
    /// Whether its source is outdated.
    #[cfg(feature = "tree")]
    pub has_change_inside: bool,
}

/// A node as XPath counts them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Item {
    pub node: u32,
    /// 0 for the node itself. For an attribute in the tag, the offset of its name there.
    pub part: u32,
}

impl Item {
    pub const DOCUMENT: Self = Self::of(DOCUMENT);
    /// The number of a default in the DTD, or of a namespace in scope, is added to these.
    const DEFAULT: u32 = 1 << 31;
    const NAMESPACE: u32 = 3 << 30;
    const FIRST_TEXT: u32 = u32::MAX - 1;
    const TAIL: u32 = u32::MAX;

    pub const fn of(node: u32) -> Self {
        Self { node, part: 0 }
    }

    pub fn first_text(node: u32) -> Self {
        Self { node, part: Self::FIRST_TEXT }
    }

    pub fn tail(node: u32) -> Self {
        Self { node, part: Self::TAIL }
    }

    pub fn is_text(self) -> bool {
        self.part >= Self::FIRST_TEXT
    }

    /// Whether it is an attribute or a namespace, which has a parent but is no child.
    pub fn is_in_tag(self) -> bool {
        self.part > 0 && !self.is_text()
    }

    /// For a text.
    pub fn piece(self) -> Piece {
        if self.part == Self::TAIL { Piece::Tail } else { Piece::FirstText }
    }
}

/// What a node is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NodeKind {
    /// The parent of the root element.
    Document,
    /// An element.
    Element,
    /// All character data between two other nodes: plain, escaped and in sections.
    Text,
    /// A comment.
    Comment,
    /// A processing instruction.
    Instruction,
    /// An attribute.
    Attribute,
    /// A namespace in scope, which only XPath's axis `namespace` gives.
    Namespace,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tree {
    /// The decoded source, and after it the markup that has been added.
    pub text: String,
    pub nodes: Vec<Node>,
    pub extras: HashMap<u32, Extra>,
    /// For each entity in use that holds only text, that text as XML.
    entities: HashMap<String, String>,
    pub dtd: Option<Arc<Dtd>>,
    pub version: Version,
    pub options: ReadOptions,
    /// Each node's place in the document, unless that is its index.
    ranks: Option<OnceLock<Vec<u32>>>,
}

impl Tree {
    #[inline(always)]
    pub fn node(&self, index: u32) -> &Node {
        &self.nodes[index as usize]
    }

    #[inline(always)]
    pub fn extra(&self, index: u32) -> Option<&Extra> {
        if self.extras.is_empty() { None } else { self.extras.get(&index) }
    }

    pub fn dtd(&self) -> &Dtd {
        Dtd::or_none(&self.dtd)
    }

    /// Where the text has a piece. That counts only unless the piece is [written](Extra::written) anew.
    #[inline(always)]
    pub fn place(&self, index: u32, piece: Piece) -> std::ops::Range<usize> {
        let node = self.node(index);
        let (start, end) = match piece {
            Piece::StartTag => (node.start, node.content),
            Piece::FirstText if node.first == DOCUMENT => (node.content, node.close),
            Piece::FirstText => (node.content, self.node(node.first).start),
            Piece::EndTag => (node.close, node.end),
            Piece::Tail if index == DOCUMENT => (node.end, node.end),
            Piece::Tail if node.next == DOCUMENT => (node.end, self.node(node.parent).close),
            Piece::Tail => (node.end, self.node(node.next).start),
        };
        start as usize..end as usize
    }

    /// A piece as it is written.
    #[inline(always)]
    pub fn written(&self, index: u32, piece: Piece) -> &str {
        match self.extra(index).and_then(|it| it.written[piece as usize].as_deref()) {
            Some(written) => written,
            None => &self.text[self.place(index, piece)],
        }
    }

    #[inline(always)]
    pub fn tag(&self, index: u32) -> &str {
        self.written(index, Piece::StartTag)
    }

    /// None for the declaration and the DTD, which have nodes only to be written.
    #[inline(always)]
    pub fn markup_kind(&self, index: u32) -> Option<NodeKind> {
        match self.tag(index).as_bytes() {
            [] => Some(NodeKind::Document),
            [_, b'!', b'-', ..] => Some(NodeKind::Comment),
            [_, b'!', ..] | [_, b'?', b'x', b'm', b'l', ..=b' ', ..] => None,
            [_, b'?', ..] => Some(NodeKind::Instruction),
            _ => Some(NodeKind::Element),
        }
    }

    #[inline(always)]
    pub fn kind(&self, item: Item) -> NodeKind {
        match item.part {
            0 => self.markup_kind(item.node).unwrap_or(NodeKind::Document),
            Item::FIRST_TEXT.. => NodeKind::Text,
            Item::NAMESPACE.. => NodeKind::Namespace,
            _ => NodeKind::Attribute,
        }
    }

    /// As it is written. A namespace has its prefix, an instruction its target, and the rest have none.
    pub fn name(&self, item: Item) -> &str {
        match self.kind(item) {
            NodeKind::Element => leading_token(&self.tag(item.node)[1..]),
            NodeKind::Instruction => leading_token(&self.tag(item.node)[2..]),
            NodeKind::Attribute => self.attribute_at(item).map_or("", |it| it.name),
            NodeKind::Namespace => self.namespace_at(item).map_or("", |it| it.0),
            _ => "",
        }
    }

    /// Whether it is an element with this name.
    #[inline(always)]
    pub fn is_named(&self, index: u32, name: &str) -> bool {
        let rest = self.tag(index).get(1..).and_then(|it| it.strip_prefix(name));
        rest.is_some_and(|it| it.starts_with(['>', ' ']) || !it.starts_with(is_name_char))
    }

    /// The indexes of the nodes no longer tell their order.
    #[cfg(feature = "tree")]
    pub fn note_reordering(&mut self) {
        self.ranks = Some(OnceLock::new());
    }
}
