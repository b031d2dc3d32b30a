//! How new markup is laid out, so that it looks as if the author had typed it. The editor that
//! streams and the tree each describe the place, and this decides.

use super::fragment::{Fragment, Lines};
use crate::chars::is_blank;
use crate::encoding::Repertoire;
use crate::error::Result;

/// For a file that shows no habit.
const USUAL_UNIT: &str = "  ";
/// So much of a document's start is searched for its line end.
pub(crate) const FIRST_LINES: usize = 4 << 10;

/// Where new markup goes, from an element's point of view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// Inside it, before all else.
    First,
    /// Inside it, after all else.
    Last,
    /// Before it.
    Before,
    /// After it.
    After,
}

impl Place {
    pub(crate) fn is_inside(self) -> bool {
        matches!(self, Self::First | Self::Last)
    }
}

/// Each indent is None unless that node starts a line.
#[derive(Debug)]
pub(crate) enum Site<'s> {
    /// White space here would be text.
    InText,
    Beside {
        parent: Option<&'s str>,
        sibling: Option<&'s str>,
        siblings_child: Option<&'s str>,
    },
    /// In an element with no children, whose end tag may have a line of its own already.
    Alone {
        grandparent: Option<&'s str>,
        parent: Option<&'s str>,
        has_closing_line: bool,
    },
}

impl Site<'_> {
    /// What is to stand right before the sibling for [`Place::Before`], and else right after it or
    /// after the start tag. Its lines end with LF.
    pub fn markup(
        &self,
        fragment: &Fragment,
        place: Place,
        repertoire: Repertoire,
    ) -> Result<String> {
        let write = |indent: &str, unit| fragment.write(Some(Lines { indent, unit }), repertoire);
        match *self {
            _ if fragment.has_text() => fragment.write(None, repertoire),
            Self::Beside { parent, sibling: sibling @ Some(indent), siblings_child } => {
                let xml = write(indent, unit(sibling, siblings_child).or(unit(parent, sibling)))?;
                Ok(if place == Place::Before {
                    format!("{xml}\n{indent}")
                } else {
                    format!("\n{indent}{xml}")
                })
            }
            Self::Alone { grandparent, parent: parent @ Some(outer), has_closing_line } => {
                let unit = unit(grandparent, parent);
                let indent = [outer, unit.unwrap_or(USUAL_UNIT)].concat();
                let closing = if has_closing_line { String::new() } else { format!("\n{outer}") };
                Ok(format!("\n{indent}{}{closing}", write(&indent, unit)?))
            }
            _ => fragment.write(None, repertoire),
        }
    }
}

/// By how much a child is indented further than its parent.
fn unit<'i>(outer: Option<&str>, inner: Option<&'i str>) -> Option<&'i str> {
    inner?.strip_prefix(outer?).filter(|it| !it.is_empty())
}

/// Whether character data makes the white space around it text. A no-break space that has strayed into
/// an indent does not.
pub(crate) fn is_text(source: &str) -> bool {
    let is_indent = || source.contains(['\n', '\r']) && source.trim().is_empty();
    !is_blank(source) && !is_indent()
}

/// The indent of what follows `text`, if that is white space with a line end.
pub(crate) fn indent_after(text: &str) -> Option<&str> {
    let line = text.trim_end_matches([' ', '\t']);
    (line.ends_with(['\n', '\r']) && is_blank(line)).then(|| &text[line.len()..])
}

/// The length of `text` without its last line end and the indent after that.
pub(crate) fn len_before_line(text: &str) -> usize {
    let line = text.trim_end_matches([' ', '\t']);
    line.strip_suffix("\r\n").or(line.strip_suffix(['\n', '\r'])).unwrap_or(text).len()
}

/// The length of the spaces that `text` starts with, and whether the line ends there.
pub(crate) fn rest_of_line(text: &str) -> (usize, bool) {
    let rest = text.trim_start_matches([' ', '\t']);
    (text.len() - rest.len(), rest.starts_with(['\n', '\r']))
}

/// Whether the first line of a document that starts like this ends with CR LF.
pub(crate) fn has_cr_lf(start: &[u8]) -> bool {
    memchr::memchr(b'\n', &start[..start.len().min(FIRST_LINES)])
        .is_some_and(|at| start[..at].ends_with(b"\r"))
}

pub(crate) fn with_line_ends(xml: String, has_cr_lf: bool) -> String {
    if has_cr_lf { xml.replace("\r\n", "\n").replace('\n', "\r\n") } else { xml }
}

/// What is left of a start tag, once an empty element has got content.
pub(crate) fn opened_len(empty_tag: &str) -> usize {
    empty_tag.trim_end_matches("/>").trim_end_matches([' ', '\t']).len()
}
