//! Makes the nodes from the parser's tokens.

use std::io::Read;
use std::sync::Arc;

use super::{DOCUMENT, Item, NONE, Node, Piece, Tree};
use crate::encoding::{Detected, Repertoire, Spelling};
use crate::error::{Error, Result};
use crate::options::ReadOptions;
use crate::parse::{Parser, Token};
use crate::token::Span;
use crate::write::Escaper;

/// How the source was stored.
#[derive(Debug, Default)]
pub(crate) struct Origin {
    pub detected: Detected,
    pub spellings: Vec<Spelling>,
}

/// Where the next node goes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cursor {
    pub parent: u32,
    /// Its last child so far, or else [`DOCUMENT`].
    last: u32,
}

impl Cursor {
    /// Adds a node, which is whole unless it is [entered](Self::enter).
    #[inline(always)]
    pub fn add(&mut self, nodes: &mut Vec<Node>, start: u32, end: u32) {
        let (index, Self { parent, last: previous }) = (nodes.len() as u32, *self);
        nodes.push(Node {
            start,
            content: end,
            close: end,
            end,
            parent,
            first: DOCUMENT,
            next: DOCUMENT,
            previous,
        });
        match previous {
            DOCUMENT => nodes[parent as usize].first = index,
            _ => nodes[previous as usize].next = index,
        }
        self.last = index;
    }

    #[inline(always)]
    pub fn enter(&mut self) {
        *self = Self::inside(self.last);
    }

    pub fn inside(parent: u32) -> Self {
        Self { parent, last: DOCUMENT }
    }

    /// Ends the parent, whose end tag is here.
    #[inline(always)]
    pub fn leave(&mut self, nodes: &mut [Node], close: u32, end: u32) {
        let node = &mut nodes[self.parent as usize];
        (node.close, node.end) = (close, end);
        let (first, last) = (node.first, self.last);
        *self = Self { parent: node.parent, last: self.parent };
        if first != DOCUMENT {
            nodes[first as usize].previous = last;
        }
    }

    /// The text that goes on here.
    fn text(self) -> Item {
        if self.last == DOCUMENT { Item::first_text(self.parent) } else { Item::tail(self.last) }
    }

    /// Adds a node to hold all that follows, from `start` of the text on.
    pub fn top(nodes: &mut Vec<Node>, start: u32) -> Self {
        let (parent, [first, next, previous]) = (nodes.len() as u32, [DOCUMENT; 3]);
        nodes.push(Node {
            start,
            content: start,
            close: start,
            end: start,
            parent: NONE,
            first,
            next,
            previous,
        });
        Self { parent, last: DOCUMENT }
    }
}

/// A text of the source that has had an entity with markup. It ends at the next markup of the source.
struct Interrupted {
    text: Item,
    start: usize,
    /// Where the source goes on after the latest such entity.
    rest: usize,
}

pub(crate) struct Builder<'t> {
    tree: &'t mut Tree,
    cursor: Cursor,
    /// Where the tree's text has the parser's first byte.
    base: usize,
    interrupted: Option<Interrupted>,
    origin: Origin,
    documents: usize,
}

impl Tree {
    /// Reads `slice`, or else `input`.
    pub fn read(
        slice: Option<&[u8]>,
        input: &mut dyn Read,
        options: &ReadOptions,
    ) -> Result<(Self, Origin)> {
        let mut tree = Self { options: options.clone(), ..Self::default() };
        tree.text.reserve_exact(slice.map_or(0, <[u8]>::len));
        let mut parser = Parser::new(slice, options.clone());
        let origin = Builder::new(&mut tree).read(&mut parser, input)?;
        (tree.dtd, tree.version) = (parser.shared_dtd(), parser.window().version);
        Ok((tree, origin))
    }
}

impl<'t> Builder<'t> {
    /// Adds a node without a parent, which is to hold what is read.
    pub fn new(tree: &'t mut Tree) -> Self {
        let base = tree.text.len();
        let cursor = Cursor::top(&mut tree.nodes, base as u32);
        Self { tree, cursor, base, interrupted: None, origin: Origin::default(), documents: 0 }
    }

    pub fn read(mut self, parser: &mut Parser<'_>, input: &mut dyn Read) -> Result<Origin> {
        parser.set_decoding(false);
        loop {
            self.read_plain(parser);
            match parser.any_token() {
                Ok(Token::EntityStart) => self.entity(parser)?,
                Ok(Token::Eof) if self.end_document(parser)? => break,
                Ok(token) => self.token(token, parser),
                Err(fault) => {
                    parser.settle(fault).map_or(Ok(()), |it| Err(parser.error(&it)))?;
                    self.copy(parser)?;
                    parser.refill(parser.at(), input)?;
                }
            }
        }
        let end = self.tree.text.len() as u32;
        self.end_interrupted(end as usize);
        self.cursor.leave(&mut self.tree.nodes, end, end);
        Ok(self.origin)
    }

    #[inline(never)]
    fn read_plain(&mut self, parser: &mut Parser<'_>) {
        if self.interrupted.is_some() {
            return;
        }
        let (base, mut cursor) = (self.base + parser.source().base as usize, self.cursor);
        while let Some(token) = parser.plain_token() {
            add(token, parser, base, &mut cursor, &mut self.tree.nodes);
        }
        self.cursor = cursor;
    }

    fn token(&mut self, token: Token, parser: &Parser<'_>) {
        let base = self.base + parser.source().base as usize;
        if self.interrupted.is_some() && is_markup(token, parser) {
            self.append_window(parser);
            self.end_interrupted(base + parser.start());
        }
        add(token, parser, base, &mut self.cursor, &mut self.tree.nodes);
    }

    /// Returns whether it was the last. The documents of a sequence become one, so they have to be alike.
    fn end_document(&mut self, parser: &mut Parser<'_>) -> Result<bool> {
        self.copy(parser)?;
        let (detected, version) = (parser.source().detected(), parser.window().version);
        let is_first = self.documents == 0;
        let is_alike = (detected.encoding, detected.mark_len, version)
            == (self.origin.detected.encoding, 0, self.tree.version);
        if is_first {
            (self.origin.detected, self.tree.version) = (detected, version);
        }
        self.documents += 1;
        let (has_dtd, end) = (!parser.dtd().name.is_empty(), parser.token_position());
        let is_last = !parser.next_document();
        if (!is_first && !is_alike) || (has_dtd && !(is_first && is_last)) {
            let message = "one tree cannot hold several documents that have a DTD or a byte-order mark, or differ in their encoding";
            return Err(Error::refused(message).at(end));
        }
        Ok(is_last)
    }

    fn copy(&mut self, parser: &Parser<'_>) -> Result<()> {
        self.append_window(parser);
        if self.tree.text.len() >= NONE as usize {
            return Err(
                Error::refused("a tree cannot hold more than 4 GiB").at(parser.token_position())
            );
        }
        Ok(())
    }

    /// Takes what is new in the window, while that is in the cache.
    fn append_window(&mut self, parser: &Parser<'_>) {
        let window = &parser.document_window().text;
        let new = Span::new(
            self.tree.text.len() - self.base - parser.source().base as usize,
            window.len(),
        );
        self.origin.spellings.extend(parser.source().spellings(new).map(|it| it.1));
        self.tree.text.push_str(new.of(window));
    }

    /// Reads to the end of the entity that has just started.
    #[cold]
    fn entity(&mut self, parser: &mut Parser<'_>) -> Result<()> {
        self.copy(parser)?;
        let reference = parser.reference_text();
        let name: Arc<str> = reference[1..reference.len() - 1].into();
        let start = self.base + parser.offset() as usize;
        let (end, mut xml, mut has_markup) = (start + reference.len(), String::new(), false);
        let escaper = Escaper::new(Repertoire::default(), parser.window().version);
        parser.set_decoding(true);
        while !parser.in_document() {
            let token = parser.next_in_memory()?;
            match token {
                Token::Text | Token::Section => escaper.text(parser.data(), &mut xml)?,
                Token::Unloaded => xml += parser.source_text(),
                Token::Start | Token::End | Token::Comment | Token::Instruction => {
                    if !std::mem::replace(&mut has_markup, true) {
                        self.interrupt(start);
                    }
                    self.markup_in_entity(
                        token,
                        parser,
                        std::mem::take(&mut xml),
                        (&name, Span::new(start, end)),
                    );
                }
                _ => {}
            }
        }
        parser.set_decoding(false);
        match self.interrupted.as_mut().filter(|_| has_markup) {
            Some(interrupted) => {
                interrupted.rest = end;
                self.see(&xml);
            }
            None => _ = self.tree.entities.entry(name.to_string()).or_insert(xml),
        }
        Ok(())
    }

    /// At the first markup of the entity whose reference is at `start`.
    fn interrupt(&mut self, start: usize) {
        let (text, nodes) = (self.cursor.text(), &self.tree.nodes);
        let node = &nodes[text.node as usize];
        let from = if text.piece() == Piece::Tail { node.end } else { node.content } as usize;
        let interrupted =
            self.interrupted.get_or_insert(Interrupted { text, start: from, rest: from });
        let before = self.tree.text[interrupted.rest..start].to_owned();
        self.see(&before);
    }

    /// Adds to the text that goes on here, as a reader sees it.
    fn see(&mut self, xml: &str) {
        let text = self.cursor.text();
        let extra = self.tree.extras.entry(text.node).or_default();
        let pieces = if extra.entity.is_some() { &mut extra.written } else { &mut extra.seen };
        let seen = pieces[text.piece() as usize].get_or_insert_default();
        crate::write::join(xml, false, self.tree.version, seen);
    }

    fn markup_in_entity(
        &mut self,
        token: Token,
        parser: &Parser<'_>,
        before: String,
        (name, place): (&Arc<str>, Span),
    ) {
        self.see(&before);
        let (start, end, source) = (place.start as u32, place.end as u32, parser.source_text());
        let (node, piece) = match token {
            Token::End => (self.cursor.parent, Piece::EndTag),
            _ => (self.tree.nodes.len() as u32, Piece::StartTag),
        };
        let extra = self.tree.extras.entry(node).or_default();
        if piece == Piece::StartTag {
            (extra.entity, extra.written) =
                (Some(Arc::clone(name)), [(); 4].map(|()| Some(String::new())));
            self.cursor.add(&mut self.tree.nodes, start, end);
        }
        if token == Token::Start {
            self.cursor.enter();
        } else if token == Token::End {
            self.cursor.leave(&mut self.tree.nodes, end, end);
        }
        if piece == Piece::StartTag || source.starts_with("</") {
            extra.written[piece as usize] = Some(source.to_owned());
        }
    }

    fn end_interrupted(&mut self, end: usize) {
        let Some(Interrupted { text, start, rest }) = self.interrupted.take() else { return };
        let [written, seen] = [start, rest].map(|it| self.tree.text[it..end].to_owned());
        self.see(&seen);
        self.tree.extras.entry(text.node).or_default().written[text.piece() as usize] =
            Some(written);
    }
}

/// The DTD's own instructions have no source of their own.
fn is_markup(token: Token, parser: &Parser<'_>) -> bool {
    use Token::{Comment, Declaration, Doctype, End, Instruction, Start};
    matches!(token, Start | End | Comment | Instruction | Declaration | Doctype)
        && !parser.span().is_empty()
}

/// `base` is where the tree's text has the parser's window.
#[inline(always)]
fn add(token: Token, parser: &Parser<'_>, base: usize, cursor: &mut Cursor, nodes: &mut Vec<Node>) {
    let (start, end) = ((base + parser.start()) as u32, (base + parser.at()) as u32);
    match token {
        Token::Text | Token::Section => {}
        Token::Start => {
            cursor.add(nodes, start, end);
            cursor.enter();
        }
        // That of `<a/>` has the place of the start tag.
        Token::End => {
            let close = start.max(nodes[cursor.parent as usize].content);
            cursor.leave(nodes, close, end);
        }
        _ if is_markup(token, parser) => cursor.add(nodes, start, end),
        _ => {}
    }
}
