//! A small tree of one element from a document that streams.

use super::build::Cursor;
use super::{DOCUMENT, Item, Tree};
use crate::encoding::Repertoire;
use crate::error::{Error, Result};
use crate::parse::{Parser, Token};
use crate::write::Escaper;

#[derive(Clone, Debug, Default)]
pub(crate) struct Capture {
    pub tree: Tree,
    cursor: Cursor,
    depth: usize,
}

impl Capture {
    /// Whether an element has started that has not ended.
    pub fn is_open(&self) -> bool {
        self.depth > 0
    }

    /// Takes the current start tag as an empty element.
    pub fn tag(&mut self, parser: &Parser<'_>) -> Item {
        self.depth = 0;
        self.start(parser);
        self.innermost()
    }

    /// Takes a start tag, or any token after one. Returns the element that it ends. The parser must be decoding.
    pub fn add(&mut self, token: Token, parser: &Parser<'_>) -> Result<Option<Item>> {
        match token {
            Token::Start => self.start(parser),
            Token::End => {
                let ended = Item::of(self.cursor.parent);
                let end = self.tree.text.len() as u32;
                self.cursor.leave(&mut self.tree.nodes, end, end);
                self.depth -= 1;
                return Ok(Some(ended));
            }
            Token::Comment | Token::Instruction => self.markup(parser),
            Token::Text | Token::Section if !parser.in_document() => {
                let escaper = Escaper::new(Repertoire::default(), self.tree.version);
                escaper.text(parser.data(), &mut self.tree.text)?;
            }
            Token::Text | Token::Section | Token::Unloaded => {
                self.tree.text += parser.source_text()
            }
            _ => {}
        }
        let too_large = || Error::refused("an element of more than 2 GiB cannot be tested");
        if self.tree.text.len() > i32::MAX as usize { Err(too_large()) } else { Ok(None) }
    }

    pub fn innermost(&self) -> Item {
        Item::of(self.cursor.parent)
    }

    /// For one that takes only start tags, at an end tag.
    pub fn drop_innermost(&mut self) {
        let Some(node) = self.tree.nodes.pop() else { return };
        self.tree.text.truncate(node.start as usize);
        self.tree.nodes[node.parent as usize].first = DOCUMENT;
        (self.cursor, self.depth) = (Cursor::inside(node.parent), self.depth - 1);
    }

    pub fn start(&mut self, parser: &Parser<'_>) {
        if self.depth == 0 {
            let tree = &mut self.tree;
            tree.text.clear();
            tree.nodes.clear();
            if !std::ptr::eq(tree.dtd(), parser.dtd()) {
                (tree.dtd, tree.options) = (parser.shared_dtd(), parser.options().clone());
            }
            tree.version = parser.window().version;
            self.cursor = Cursor::top(&mut tree.nodes, 0);
        }
        self.markup(parser);
        self.cursor.enter();
        self.depth += 1;
    }

    fn markup(&mut self, parser: &Parser<'_>) {
        let start = self.tree.text.len() as u32;
        self.tree.text += parser.source_text();
        self.cursor.add(&mut self.tree.nodes, start, self.tree.text.len() as u32);
    }
}
