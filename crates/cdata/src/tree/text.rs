//! Decodes text, which the parser has found to be well-formed.

use std::borrow::Cow;

use super::{DOCUMENT, Item, NodeKind, Tree};
use crate::chars::{SPACE, Version};
use crate::error::Result;
use crate::token::{CLOSER, OPENER, Reference, reference};

impl Tree {
    /// The source of a text, as far as the next node.
    #[inline(always)]
    pub fn seen(&self, text: Item) -> &str {
        let seen = self.extra(text.node).and_then(|it| it.seen[text.piece() as usize].as_deref());
        seen.unwrap_or_else(|| self.written(text.node, text.piece()))
    }

    /// White space outside the root is no text, and neither is an empty section or entity.
    #[inline]
    pub fn has_text(&self, text: Item) -> bool {
        if self.parent(text).is_none_or(|it| it.node == DOCUMENT && !self.options.fragments) {
            return false;
        }
        let source = self.seen(text);
        match source.as_bytes().first() {
            None => false,
            Some(b'<' | b'&') => self.pieces(source).any(|it| it != Ok("".into())),
            Some(_) => true,
        }
    }

    /// What XPath calls its string value. It fails if that needs an entity that was not loaded.
    pub fn value(&self, item: Item) -> Result<Cow<'_, str>> {
        let markup = || self.tag(item.node);
        Ok(match self.kind(item) {
            NodeKind::Element if self.node(item.node).first == DOCUMENT => {
                self.decoded(Item::first_text(item.node))?
            }
            NodeKind::Element | NodeKind::Document => {
                let mut all = String::new();
                for text in self.descendants(item, true).filter(|it| it.is_text()) {
                    all += &self.decoded(text)?;
                }
                all.into()
            }
            NodeKind::Text => self.decoded(item)?,
            NodeKind::Comment => {
                self.with_line_feeds(&markup()["<!--".len()..markup().len() - "-->".len()])
            }
            NodeKind::Instruction => {
                let data =
                    self.with_line_feeds(&markup()[2 + self.name(item).len()..markup().len() - 2]);
                data.trim_start_matches(SPACE).to_owned().into()
            }
            NodeKind::Attribute => match self.attribute_at(item) {
                Some(attribute) => self.whole_value(item.node, &attribute)?,
                None => "".into(),
            },
            NodeKind::Namespace => self.namespace_at(item).map_or("".into(), |it| it.1),
        })
    }

    #[inline]
    fn decoded(&self, text: Item) -> Result<Cow<'_, str>> {
        let mut all = Cow::Borrowed("");
        for piece in self.pieces(self.seen(text)) {
            let piece = piece.map_err(|name| self.not_loaded(name, text.node))?;
            if all.is_empty() { all = piece } else { all.to_mut().push_str(&piece) }
        }
        Ok(all)
    }

    /// The characters of `source`, a stretch at a time, or the name of an entity that was not loaded.
    fn pieces<'t>(
        &'t self,
        mut source: &'t str,
    ) -> impl Iterator<Item = Result<Cow<'t, str>, &'t str>> {
        // An entity's text has no other entity that was loaded.
        let mut after_entity = "";
        std::iter::from_fn(move || {
            if source.is_empty() {
                source = Some(std::mem::take(&mut after_entity)).filter(|it| !it.is_empty())?;
            }
            let (piece, len) = match memchr::memchr2(b'<', b'&', source.as_bytes())
                .unwrap_or(source.len())
            {
                0 if let Some(section) = source.strip_prefix(OPENER) => {
                    let len = memchr::memmem::find(section.as_bytes(), CLOSER.as_bytes())?;
                    (Ok(self.with_line_feeds(&section[..len])), OPENER.len() + len + CLOSER.len())
                }
                0 => match reference(source, 0, self.version).ok()? {
                    (Reference::Numeric(c) | Reference::Predefined(c), len) => {
                        (Ok(character(c)), len)
                    }
                    (Reference::Entity(name), len) if let Some(text) = self.entities.get(name) => {
                        (source, after_entity) = (text, &source[len..]);
                        (Ok("".into()), 0)
                    }
                    (Reference::Entity(name), len) => (Err(name), len),
                },
                len => (Ok(self.with_line_feeds(&source[..len])), len),
            };
            source = &source[len..];
            Some(piece)
        })
    }

    #[inline]
    fn with_line_feeds<'t>(&self, source: &'t str) -> Cow<'t, str> {
        if self.version == Version::V1_0 && memchr::memchr(b'\r', source.as_bytes()).is_none() {
            return source.into();
        }
        let mut text = String::with_capacity(source.len());
        self.version.normalize_lines(source, &mut text);
        text.into()
    }

    pub(super) fn not_loaded(&self, entity: &str, node: u32) -> crate::Error {
        let position = crate::Position::within(&self.text, self.node(node).start as usize);
        self.dtd().not_loaded(entity).at(position)
    }
}

/// The commonest ones need no memory.
fn character(c: char) -> Cow<'static, str> {
    const PREDEFINED: &str = "<>&\"'";
    PREDEFINED.find(c).map_or_else(|| c.to_string().into(), |at| PREDEFINED[at..=at].into())
}
