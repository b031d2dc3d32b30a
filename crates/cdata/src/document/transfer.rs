//! Copies and moves nodes, also between documents.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::{Document, Node, NodeId};
use crate::chars::Version;
use crate::error::{Error, ErrorKind, Result};
use crate::parse::split_name;
use crate::rewrite::Place;
use crate::tree::{Item, NodeKind, Piece};
use crate::write::{escape, quote_attribute};

impl Document {
    /// Puts a copy of `source`, which is a node of another document, at this place.
    ///
    /// The copy means what the source does: it gets the declarations of namespaces that it needs, and
    /// its entities and default attributes are written out.
    ///
    /// # Errors
    ///
    /// If the source is an attribute or a whole document, or as for [`insert`](Self::insert).
    pub fn insert_copy(
        &mut self,
        id: NodeId,
        place: Place,
        source: Node<'_>,
    ) -> Result<Option<NodeId>> {
        let xml = source.xml_for(self.parent_for(id, place)?, source.tree().dtd.is_some())?;
        self.insert(id, place, &xml)
    }

    /// The same for a node of this document.
    ///
    /// # Errors
    ///
    /// As for [`insert_copy`](Self::insert_copy).
    pub fn copy(&mut self, source: NodeId, place: Place, target: NodeId) -> Result<Option<NodeId>> {
        let source = self.node(source)?;
        let xml = source.xml_for(self.parent_for(target, place)?, false)?;
        self.insert(target, place, &xml)
    }

    /// Moves an element, a comment or an instruction. It and all in it have new ids afterwards.
    ///
    /// # Errors
    ///
    /// If the place is inside it, or as for [`copy`](Self::copy) and [`remove`](Self::remove).
    pub fn move_to(
        &mut self,
        source: NodeId,
        place: Place,
        target: NodeId,
    ) -> Result<Option<NodeId>> {
        let node = self.node(source)?;
        self.require_removable(node.item)?;
        if self.parent_for(target, place)?.ancestors().any(|it| it == node) {
            return Err(self.refusal(node.item, "move", "the place is inside it"));
        }
        let moved = self.copy(source, place, target)?;
        self.remove(source).map(|()| moved)
    }

    fn parent_for(&self, id: NodeId, place: Place) -> Result<Node<'_>> {
        let anchor = self.node(id)?;
        Ok(anchor.parent().filter(|_| !place.is_inside()).unwrap_or(anchor))
    }
}

impl Node<'_> {
    /// Its markup, so that it means the same inside `parent`.
    fn xml_for(&self, parent: Node<'_>, writes_out: bool) -> Result<String> {
        let mut xml = match self.kind() {
            NodeKind::Attribute | NodeKind::Namespace | NodeKind::Document => {
                return Err(Error::new(
                    ErrorKind::Argument,
                    "only an element, a text, a comment or an instruction can be copied",
                ));
            }
            _ if writes_out => self.written_out()?,
            _ => self.xml(),
        };
        // Only XML 1.1 has these for line ends.
        const LINE_ENDS: [char; 2] = ['\u{85}', '\u{2028}'];
        if self.tree().version == Version::V1_1 {
            Version::V1_1.normalize_lines(&std::mem::take(&mut xml), &mut xml);
        } else if parent.tree().version == Version::V1_1 && xml.contains(LINE_ENDS) {
            return Err(self.document.refusal(
                self.item,
                "copy",
                "XML 1.1 would take one of its characters for a line end",
            ));
        }
        let elements = || self.descendants().filter(Node::is_element);
        let attributes = elements()
            .flat_map(|it| it.attributes())
            .map(|it| split_name(it.name()).0)
            .filter(|it| !it.is_empty());
        let prefixes: BTreeSet<_> =
            elements().map(|it| split_name(it.name()).0).chain(attributes).collect();
        for prefix in prefixes.into_iter().rev() {
            let (own, name) = (
                self.lookup_namespace(prefix),
                if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") },
            );
            if own != parent.lookup_namespace(prefix)
                && self.attribute(&name).is_none()
                && (own.is_some() || prefix.is_empty())
            {
                xml.insert_str(
                    1 + self.name().len(),
                    &format!(" {name}={}", quote_attribute(&own.unwrap_or_default())?),
                );
            }
        }
        // The line before it tells its margin.
        let indent = self.document.indent(self.item.node).filter(|_| !self.is_text());
        Ok(indent.map_or(String::new(), |it| format!("\n{it}")) + &xml)
    }

    /// Its markup without what only the DTD gives a meaning.
    fn written_out(&self) -> Result<String> {
        let (tree, mut xml, mut open) = (self.tree(), String::new(), Vec::<Item>::new());
        for node in self.descendants() {
            while let Some(ended) = open.pop_if(|it| Some(*it) != tree.parent(node.item)) {
                xml += tree.written(ended.node, Piece::EndTag);
            }
            match node.kind() {
                NodeKind::Text if tree.seen(node.item).contains('&') => {
                    xml += &escape(&node.text()?)?
                }
                NodeKind::Element => {
                    xml += &node.tag_written_out()?;
                    open.push(node.item);
                }
                _ => xml += &node.xml(),
            }
        }
        xml.extend(open.iter().rev().map(|it| tree.written(it.node, Piece::EndTag)));
        Ok(xml)
    }

    fn tag_written_out(&self) -> Result<String> {
        let tag = self.tree().tag(self.item.node);
        let values =
            self.attributes().map(|it| Ok((it, it.text()?))).collect::<Result<Vec<_>>>()?;
        let is_as_written = |(attribute, value): &(Node<'_>, Cow<'_, str>)| {
            attribute.xml().split(['"', '\'']).nth(1) == Some(value)
        };
        if values.iter().all(is_as_written) {
            return Ok(tag.to_owned());
        }
        let mut xml = format!("<{}", self.name());
        for (attribute, value) in values {
            xml += &format!(" {}={}", attribute.name(), quote_attribute(&value)?);
        }
        Ok(xml + if tag.ends_with("/>") { "/>" } else { ">" })
    }
}
