//! Changes to text, attributes and names. A tag is changed by the editor that the rewrites use.

use super::{Document, NodeId};
use crate::chars::Quoted;
use crate::encoding::Repertoire;
use crate::error::{Error, ErrorKind, Result};
use crate::parse::{Namespaces, Parser};
use crate::rewrite::{Element, Setting, layout};
use crate::token::OPENER;
use crate::tree::{DOCUMENT, Item, NodeKind, Piece};
use crate::write::{Escaper, Form};

impl Document {
    /// Replaces the text of an element or a text node, or the value of an attribute.
    ///
    /// An element keeps its form: it gets a section if it had one. Its comments and instructions stay.
    ///
    /// # Errors
    ///
    /// If the element has child elements, if XML cannot hold the text, or as for any change: if the
    /// node is no longer there, or comes from an entity.
    pub fn set_text(&mut self, id: NodeId, text: &str) -> Result<()> {
        let (node, item) = (self.node(id)?, id.item);
        let texts = match node.kind() {
            NodeKind::Attribute => {
                let name = node.name().to_owned();
                return self.edit_tag(item.node, &name, |it| it.set_attribute(&name, text));
            }
            NodeKind::Element if node.children().any(|it| it.is_element()) => {
                return Err(self.refusal(item, "set", "it has child elements"));
            }
            NodeKind::Element => self.texts_of(item.node).collect(),
            NodeKind::Text => vec![item],
            _ => {
                return Err(Error::new(
                    ErrorKind::Argument,
                    "only an element, a text or an attribute has a text to set",
                ));
            }
        };
        if node.text().is_ok_and(|it| it == text) {
            return Ok(());
        }
        texts.iter().try_for_each(|it| self.require_own_text(*it, "set"))?;
        let has_section = texts.iter().any(|it| self.tree.seen(*it).contains(OPENER));
        let xml =
            self.escaper().whole(text, if has_section { Form::Section } else { Form::Text }, '"');
        let mut xml = self.with_line_ends(xml.map_err(|it| self.placed(it, item))?);
        let first =
            texts.iter().position(|it| !self.tree.seen(*it).is_empty()).unwrap_or(texts.len() - 1);
        if item.part == 0 {
            self.open(item.node);
        }
        for text in &texts[first..] {
            self.put(text.node, text.piece(), std::mem::take(&mut xml));
        }
        self.tree.parent(texts[0]).into_iter().for_each(|it| _ = self.holds_text.remove(&it.node));
        Ok(())
    }

    /// Changes an element's attribute, or adds it after the others, with their quotes.
    ///
    /// # Errors
    ///
    /// If XML cannot hold the name or the value, if its prefix is not declared, or as for any change.
    pub fn set_attribute(&mut self, id: NodeId, name: &str, value: &str) -> Result<()> {
        self.edit_tag(self.element(id)?, name, |it| it.set_attribute(name, value))
    }

    /// Removes an element's attribute, if it is there.
    ///
    /// # Errors
    ///
    /// If it declares a prefix, if the DTD would supply it again, or as for any change.
    pub fn remove_attribute(&mut self, id: NodeId, name: &str) -> Result<()> {
        self.edit_tag(self.element(id)?, name, |it| it.remove_attribute(name))
    }

    /// Renames an element or an attribute.
    ///
    /// # Errors
    ///
    /// If it cannot have the name, if the DTD gives either name defaults, or as for any change.
    pub fn rename(&mut self, id: NodeId, name: &str) -> Result<()> {
        let old = self.node(id)?.name().to_owned();
        if self.node(id)?.kind() == NodeKind::Attribute {
            return self.edit_tag(id.item.node, name, |it| it.rename_attribute(&old, name));
        }
        let element = self.element(id)?;
        self.edit_tag(element, name, |it| it.rename(name))?;
        let end_tag = self.tree.written(element, Piece::EndTag).replacen(&old, name, 1);
        self.put(element, Piece::EndTag, end_tag);
        Ok(())
    }

    /// `name` is the one that the change is about.
    pub(super) fn edit_tag(
        &mut self,
        node: u32,
        name: &str,
        edit: impl FnOnce(&mut Element<'_>) -> Result<()>,
    ) -> Result<()> {
        let (tree, item) = (&self.tree, Item::of(node));
        self.require_own(item, "change")?;
        let mut parser = Parser::for_content(
            tree.tag(node),
            tree.dtd.clone(),
            tree.version,
            &tree.options.clone().namespaces(false),
        );
        parser.next_in_memory()?;
        let mut scope = Namespaces::default();
        tree.namespaces(item)
            .take(if name.contains(':') { usize::MAX } else { 0 })
            .for_each(|it| scope.bind(it.0, &it.1, 1));
        let setting = Setting {
            scope: tree.options.namespaces.then_some(&scope),
            repertoire: self.escaper().repertoire,
        };
        let mut element = Element::new(&parser, &[], setting);
        edit(&mut element).map_err(|it| self.placed(it, item))?;
        let quote = parser.last_quote().unwrap_or_else(|| self.quote_near(item));
        let (mut tag, wishes) = (tree.tag(node).to_owned(), element.into_wishes());
        let splices = wishes.tag_splices(&parser, &self.escaper(), quote)?;
        if !splices.is_empty() {
            splices.into_iter().rev().for_each(|(span, xml)| tag.replace_range(span.range(), &xml));
            self.put(node, Piece::StartTag, tag);
        }
        Ok(())
    }

    /// That of the nearest attribute before an element, or else after it.
    fn quote_near(&self, element: Item) -> char {
        let (before, after) = self.tree.text.split_at(self.tree.node(element.node).start as usize);
        let opening =
            |pair: &[u8]| matches!(pair, [b'=', b'"' | b'\'']).then(|| char::from(pair[1]));
        let earlier =
            before.as_bytes().windows(2).rev().take(layout::FIRST_LINES).find_map(opening);
        earlier
            .or_else(|| after.as_bytes().windows(2).take(layout::FIRST_LINES).find_map(opening))
            .unwrap_or('"')
    }

    /// Makes `<a/>` into `<a></a>`.
    pub(super) fn open(&mut self, element: u32) {
        if element != DOCUMENT && self.tree.written(element, Piece::EndTag).is_empty() {
            let (tag, name) = (self.tree.tag(element), self.tree.name(Item::of(element)));
            let [start, end] =
                [format!("{}>", &tag[..layout::opened_len(tag)]), format!("</{name}>")];
            self.put(element, Piece::StartTag, start);
            self.put(element, Piece::EndTag, end);
        }
    }

    /// The one place where a piece changes.
    pub(super) fn put(&mut self, node: u32, piece: Piece, xml: String) {
        self.is_changed = true;
        let extra = self.tree.extras.entry(node).or_default();
        (extra.written[piece as usize], extra.seen[piece as usize]) = (Some(xml), None);
        extra.revision += u32::from(piece == Piece::StartTag);
        let mut around = if piece == Piece::Tail { self.tree.node(node).parent } else { node };
        while let Some(outer) = self.tree.nodes.get(around as usize).map(|it| it.parent)
            && !std::mem::replace(
                &mut self.tree.extras.entry(around).or_default().has_change_inside,
                true,
            )
        {
            around = outer;
        }
    }

    /// The places for text right inside an element, also the empty ones.
    pub(super) fn texts_of(&self, element: u32) -> impl Iterator<Item = Item> {
        let next = |it: &Item| {
            Some(self.tree.node_after(*it)).filter(|&it| it != DOCUMENT).map(Item::tail)
        };
        std::iter::successors(Some(Item::first_text(element)), next)
    }

    pub(super) fn escaper(&self) -> Escaper {
        Escaper::new(Repertoire::portable(self.detected.encoding), self.tree.version)
    }

    pub(super) fn with_line_ends(&self, xml: String) -> String {
        let has_lines = xml.contains('\n');
        layout::with_line_ends(
            xml,
            has_lines && layout::has_cr_lf(&self.tree.text.as_bytes()[..self.source_len]),
        )
    }

    pub(super) fn require_own(&self, item: Item, verb: &str) -> Result<()> {
        match self.tree.extra(item.node).and_then(|it| it.entity.as_deref()) {
            Some(entity) => Err(self.refusal(
                item,
                verb,
                &format!("it comes from the entity {}", Quoted(entity)),
            )),
            None => Ok(()),
        }
    }

    /// Fails if a text has a part from an entity with markup.
    pub(super) fn require_own_text(&self, text: Item, verb: &str) -> Result<()> {
        let sides = [text.node, self.tree.node_after(text)];
        match sides.iter().find_map(|it| self.tree.extra(*it)?.entity.as_deref()) {
            Some(entity) => Err(self.refusal(
                Item::of(text.node),
                verb,
                &format!("the markup of the entity {} is in the way", Quoted(entity)),
            )),
            None => Ok(()),
        }
    }

    pub(super) fn refusal(&self, item: Item, verb: &str, reason: &str) -> Error {
        let name = Some(self.tree.name(item)).filter(|it| !it.is_empty());
        let name = name.map_or("this node".to_owned(), |it| Quoted(it).to_string());
        self.placed(Error::refused(format!("cannot {verb} {name}: {reason}")), item)
    }

    fn placed(&self, error: Error, item: Item) -> Error {
        self.node_of(item).position().into_iter().fold(error.unplaced(), Error::at)
    }
}
