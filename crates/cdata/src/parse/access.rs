//! What the parser shows of its state.

use std::sync::Arc;

use super::{Mode, Namespaces, OpenStack, Parser};
use crate::dtd::Dtd;
use crate::options::ReadOptions;
use crate::source::Source;
use crate::token::{Declaration, RawAttribute, Window};

impl<'a> Parser<'a> {
    /// The document, or the innermost entity or patch.
    #[inline(always)]
    pub fn window(&self) -> &Window<'a> {
        &self.window
    }

    /// Where the current token starts in the window.
    #[inline(always)]
    pub fn start(&self) -> usize {
        self.start
    }

    /// Where it ends, and the next one starts.
    #[inline(always)]
    pub fn at(&self) -> usize {
        self.at
    }

    /// For a section: whether the token has the opener.
    #[inline(always)]
    pub fn opens(&self) -> bool {
        self.opens
    }

    /// For a section: whether the token has the closer.
    #[inline(always)]
    pub fn closes(&self) -> bool {
        self.closes
    }

    /// Those of the current start tag.
    #[inline(always)]
    pub fn attributes(&self) -> &[RawAttribute] {
        &self.attributes
    }

    #[inline(always)]
    pub fn open(&self) -> &OpenStack {
        &self.open
    }

    #[inline(always)]
    pub fn namespaces(&self) -> &Namespaces {
        &self.namespaces
    }

    #[inline(always)]
    pub fn declaration(&self) -> Option<Declaration> {
        self.declaration
    }

    #[inline(always)]
    pub fn dtd(&self) -> &Dtd {
        Dtd::or_none(&self.dtd)
    }

    pub fn shared_dtd(&self) -> Option<Arc<Dtd>> {
        self.dtd.clone()
    }

    #[inline(always)]
    pub fn has_root(&self) -> bool {
        self.has_root
    }

    #[inline(always)]
    pub fn source(&self) -> &Source<'a> {
        &self.source
    }

    #[inline(always)]
    pub fn options(&self) -> &ReadOptions {
        &self.options
    }

    /// Whether the next token goes on with a section.
    pub fn in_section(&self) -> bool {
        self.mode == Mode::Section
    }

    /// Whether the current start tag is that of an empty element, whose `End` comes next.
    #[inline(always)]
    pub fn is_self_closing(&self) -> bool {
        self.mode == Mode::SelfClosed
    }

    /// Whether the current token is a start tag.
    #[cfg(feature = "serde")]
    pub fn is_after_start_tag(&self) -> bool {
        let start = self.source.base + self.document_index(self.start) as u64;
        // In an entity, all tokens have the place of the reference.
        let is_innermost = self.open.offsets().next() == Some(start) && self.start < self.at;
        let is_tag = || self.name.start == self.start + 1 && self.window.byte(self.start) == b'<';
        self.is_self_closing() || (is_innermost && is_tag() && !self.source_text().ends_with("/>"))
    }

    /// The elements that have started and not ended.
    pub fn depth(&self) -> usize {
        self.open.len() + usize::from(self.is_self_closing())
    }

    /// Whether the current start tag is the root's.
    pub fn is_at_root(&self) -> bool {
        !self.is_fragment && self.open.len() == usize::from(!self.is_self_closing())
    }
}
