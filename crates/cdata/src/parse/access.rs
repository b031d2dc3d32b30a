//! What the parser shows of its state.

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

    /// Whether the current start tag is the root's.
    pub fn is_at_root(&self) -> bool {
        !self.is_fragment && self.open.len() == usize::from(!self.is_self_closing())
    }
}
