//! A document in memory that can be read, changed, and written with its own bytes.

mod change;
mod node;
mod output;
mod place;
mod query;
mod transfer;

use std::fmt;
use std::io::{self, Read};
use std::str::FromStr;
use std::sync::atomic::{AtomicU32, Ordering};

use foldhash::HashMap;
pub use node::Node;
pub use query::Value;

use crate::encoding::{Decoder, Detected};
use crate::error::{Error, ErrorKind, Result};
use crate::options::ReadOptions;
use crate::position::Position;
use crate::source::Locator;
use crate::tree::{Item, NONE, NodeKind, Origin, Tree};

/// A document that can be read, queried and changed. It is to XML what `toml_edit` is to TOML.
///
/// Unchanged, it writes the bytes that it has read. A change touches only its own bytes, and one that
/// would break the document or alter other text is refused, and leaves it as it was. New markup has
/// its siblings' indent and the file's line ends.
///
/// A [`Node`] reads, and borrows the document. Its [`NodeId`] names it for a change.
///
/// ```
/// use cdata::{Document, Place};
///
/// let mut pom: Document = "<project>\n  <version >1.0</version>\n</project>".parse()?;
/// let version = pom.root().find(&"version".parse()?)?.unwrap();
/// assert_eq!((version.text()?.as_ref(), version.position().unwrap().line), ("1.0", 2));
///
/// let version = version.id();
/// pom.set_text(version, "1.1")?;
/// pom.insert(version, Place::After, "<name>Shelf</name>")?;
/// assert_eq!(pom.to_string(), "<project>\n  <version >1.1</version>\n  <name>Shelf</name>\n</project>");
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone)]
pub struct Document {
    tree: Tree,
    /// Tells its nodes from those of others.
    serial: u32,
    detected: Detected,
    /// It knows the rare spellings of the source.
    decoder: Decoder,
    locator: Locator<'static>,
    /// How much of the tree's text is the source.
    source_len: usize,
    /// The bytes that were read, if the encoding has many ways to write the same.
    original: Option<Vec<u8>>,
    is_changed: bool,
    /// Whether an element has text of its own, for those that have been asked about.
    holds_text: HashMap<u32, bool>,
}

/// Names a node of one [`Document`], or of a clone of it.
///
/// Once the node is removed, any use of this is an error. That of a text stands for its place after a
/// tag, and that of an attribute lasts until its tag changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId {
    document: u32,
    item: Item,
    /// For an attribute, the revision of its tag.
    revision: u32,
}

impl ReadOptions {
    /// Reads all of `input` into a document. For one that is broken, pass what [`Fix::read`](crate::Fix::read) gives.
    ///
    /// # Errors
    ///
    /// As for a [`Reader`](crate::Reader). Also if it has more than 4 GiB, or is a sequence whose
    /// documents have a DTD or differ in their encoding.
    pub fn load(&self, mut input: impl Read) -> Result<Document> {
        let mut head = Vec::new();
        input.by_ref().take(4 << 10).read_to_end(&mut head)?;
        if crate::encoding::detect(&head, self.encoding).is_ok_and(|it| it.encoding.has_shifts()) {
            input.read_to_end(&mut head)?;
            return self.load_slice(&head);
        }
        Ok(Document::new(Tree::read(None, &mut head.chain(input), self)?, None))
    }

    /// The same for bytes in memory.
    ///
    /// # Errors
    ///
    /// As for [`load`](Self::load).
    pub fn load_slice(&self, xml: &[u8]) -> Result<Document> {
        Ok(Document::new(Tree::read(Some(xml), &mut io::empty(), self)?, Some(xml)))
    }
}

impl Document {
    /// [`ReadOptions::load_slice`] with the default options.
    ///
    /// # Errors
    ///
    /// If the document is not well-formed.
    pub fn from_slice(xml: &[u8]) -> Result<Self> {
        ReadOptions::new().load_slice(xml)
    }

    fn new((tree, Origin { detected, spellings }): (Tree, Origin), bytes: Option<&[u8]>) -> Self {
        static SERIALS: AtomicU32 = AtomicU32::new(0);
        let mut decoder = Decoder::new(detected.encoding);
        decoder.spellings = spellings.into();
        Self {
            serial: SERIALS.fetch_add(1, Ordering::Relaxed),
            locator: Locator::new(
                Position { offset: detected.mark_len as u64, ..Position::START },
                &[],
            ),
            source_len: tree.text.len(),
            original: bytes.filter(|_| detected.encoding.has_shifts()).map(<[u8]>::to_vec),
            is_changed: false,
            holds_text: HashMap::default(),
            tree,
            detected,
            decoder,
        }
    }

    /// The document's own node, which is the parent of the root element.
    pub fn root(&self) -> Node<'_> {
        self.node_of(Item::DOCUMENT)
    }

    /// The root element. Of a sequence it is the first, and the document's own node if there is none.
    pub fn root_element(&self) -> Node<'_> {
        self.root().children().find(Node::is_element).unwrap_or(self.root())
    }

    /// All nodes but attributes, in order, from its own on.
    pub fn descendants(&self) -> impl Iterator<Item = Node<'_>> {
        self.root().descendants()
    }

    /// The node with this id.
    ///
    /// # Errors
    ///
    /// If it is another document's, or is no longer there.
    pub fn node(&self, id: NodeId) -> Result<Node<'_>> {
        let (item, tree) = (id.item, &self.tree);
        let is_there = || {
            item.node == 0 || tree.nodes.get(item.node as usize).is_some_and(|it| it.parent != NONE)
        };
        let reason = match id.document == self.serial {
            false => "belongs to another document",
            true if !is_there() || (item.is_text() && !tree.has_text(item)) => "has been removed",
            true if self.node_of(item).id() != id => {
                "is an attribute of a tag that has changed since"
            }
            true => return Ok(self.node_of(item)),
        };
        Err(Error::new(ErrorKind::Argument, format!("this node {reason}")))
    }

    fn node_of(&self, item: Item) -> Node<'_> {
        Node { document: self, item }
    }

    /// For a change that only an element can have.
    fn element(&self, id: NodeId) -> Result<u32> {
        match self.node(id)?.kind() {
            NodeKind::Element => Ok(id.item.node),
            _ => Err(Error::new(ErrorKind::Argument, "this node is not an element")),
        }
    }

    /// None for an offset past the source.
    fn position_at(&self, offset: usize) -> Option<Position> {
        let source = &self.tree.text[..self.source_len];
        (offset <= source.len()).then(|| self.locator.position(source, offset, 0, &self.decoder))
    }
}

/// The text is decoded already, whatever its declaration says.
impl FromStr for Document {
    type Err = Error;

    fn from_str(xml: &str) -> Result<Self> {
        ReadOptions::new().already_decoded().load_slice(xml.as_bytes())
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Document").field("root", &self.root_element()).finish_non_exhaustive()
    }
}
