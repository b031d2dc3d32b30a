//! Which record ends are data (ISO 8879, 7.6.1).
//!
//! The first in an element is not, nor the last, nor one that ends a line of nothing but markup.
//! So each is held back until something shows that it was not the last.

/// One for the document, and one more for each open element that is an inclusion.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Records {
    /// If a record end is held: whether it stood in a CDATA section.
    held: Option<bool>,
    line: Line,
}

/// What has come since the record started.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Line {
    /// Only markup, or the element's own start tag.
    #[default]
    Markup,
    Nothing,
    Data,
}

/// Each method returns the held record end if it has just turned out to be data.
impl Records {
    pub fn start(&mut self) {
        self.line = Line::Nothing;
    }

    pub fn end(&mut self, in_section: bool) -> Option<bool> {
        let is_ignored = std::mem::replace(&mut self.line, Line::Nothing) == Line::Markup;
        if is_ignored { None } else { self.held.replace(in_section) }
    }

    pub fn markup(&mut self) {
        if self.line == Line::Nothing {
            self.line = Line::Markup;
        }
    }

    pub fn data(&mut self) -> Option<bool> {
        self.line = Line::Data;
        self.held.take()
    }

    pub fn start_tag(&mut self) -> Option<bool> {
        std::mem::take(self).held
    }

    pub fn end_tag(&mut self) {
        *self = Self { held: None, line: Line::Data };
    }
}
