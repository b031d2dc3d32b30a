//! Search and replace in decoded text.

mod address;
mod pattern;
mod prose;
mod replacer;
#[cfg(feature = "regex")]
mod template;

use pattern::Pattern;
use prose::ProseReplacer;
use replacer::Replacer;

use super::edit::{Editor, ProseEditor};
use super::{Pass, Rewrite, Rewriter, entry_points};
use crate::error::{Error, Result};
use crate::select::Selector;
use crate::write::Illegal;

/// Replaces in text and attribute values, however they are escaped or cut into sections.
///
/// A match spans no tag, and the new text takes the form of the place where it starts. Names,
/// comments, instructions and namespace declarations stay. Where a whole text is PHP-serialised
/// data, each of its strings is searched, and its lengths follow. In a member of an Office file
/// or an e-book, with the options that `Archive::options_for` gives, it changes what a reader sees.
///
/// ```
/// let (export, mut moved) = (r#"<m>s:5:"a&amp;b.x";</m>"#.as_bytes(), Vec::new());
/// cdata::Replace::new("a&b", "<shop>")?.run(export, &mut moved, &Default::default())?;
/// assert_eq!(moved, br#"<m>s:8:"&lt;shop&gt;.x";</m>"#);
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Replace {
    pattern: Pattern,
    new: String,
    selector: Option<Selector>,
    illegal: Illegal,
}

impl Replace {
    /// Replaces each `old` with `new`. This streams through a text of any size, unless that is
    /// PHP-serialised.
    ///
    /// # Errors
    ///
    /// If `old` is empty.
    pub fn new(old: &str, new: &str) -> Result<Self> {
        Ok(Self::with(Pattern::literal(old)?, new))
    }

    /// Replaces an address, also where it is JSON-escaped or percent-encoded, each time in kind.
    ///
    /// A longer name is no match, as `old.test.example` for `old.test`. WordPress's `attachment_url`
    /// stays, since its importer downloads from there. In an Office file or an e-book, the targets of
    /// external links follow. Each text is held whole, up to [`Limit::Lookahead`](crate::Limit::Lookahead).
    ///
    /// ```
    /// let (xml, mut moved) = (r#"<m>{"u":"http:\/\/a.test\/x"}</m>"#.as_bytes(), Vec::new());
    /// cdata::Replace::url("http://a.test", "https://b.test")?.run(xml, &mut moved, &Default::default())?;
    /// assert_eq!(moved, br#"<m>{"u":"https:\/\/b.test\/x"}</m>"#);
    /// # Ok::<(), cdata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `old` is empty.
    pub fn url(old: &str, new: &str) -> Result<Self> {
        Ok(Self::with(Pattern::address(old)?, new))
    }

    /// Replaces each match of `pattern`, in the syntax of the crate `regex`. In `new`, `$1` and
    /// `${name}` stand for groups, and `$$` for `$`. Each text is held whole, up to
    /// [`Limit::Lookahead`](crate::Limit::Lookahead).
    ///
    /// # Errors
    ///
    /// If the pattern is wrong, or `new` names a group that it lacks. The error's position is in
    /// the pattern if its [`input`](crate::Error::input) is 0, and else in `new`.
    #[cfg(feature = "regex")]
    pub fn regex(pattern: &str, new: &str) -> Result<Self> {
        let pattern = Pattern::regex(pattern)?;
        pattern.search(new)?;
        Ok(Self::with(pattern, new))
    }

    fn with(pattern: Pattern, new: &str) -> Self {
        Self { pattern, new: new.to_owned(), selector: None, illegal: Illegal::Error }
    }

    /// Replaces only in these attributes, and in the text and attributes of these elements and of
    /// their descendants.
    pub fn select(mut self, selector: Selector) -> Self {
        self.selector = Some(selector);
        self
    }

    /// What becomes of a character of the new text that XML cannot hold. Default: it is refused.
    pub fn illegal(mut self, illegal: Illegal) -> Self {
        self.illegal = illegal;
        self
    }

    entry_points!(
        "If the document is not well-formed, if a match is in markup that comes from an entity, if the new text is illegal, if a text passes the limit, or if I/O fails."
    );
}

impl Pass for Replace {
    fn selector(&self) -> Result<Option<&Selector>> {
        Ok(self.selector.as_ref())
    }

    /// A helper would not know whose text it starts in.
    fn takes_helpers(&self) -> bool {
        !matches!(self.pattern, Pattern::Address(_))
    }

    fn edit(&self, rewriter: &mut Rewriter<'_>) -> Result<()> {
        rewriter.change_text();
        let new = self
            .illegal
            .apply(&self.new, rewriter.stream.parser.window().version)
            .map_err(Error::unplaced)?;
        let mut replacer = Replacer(self.pattern.search(&new)?);
        match rewriter.stream.parser.options().package {
            Some(package) => ProseEditor::run(
                rewriter,
                package,
                &mut ProseReplacer { replacer, columns: Default::default() },
            ),
            None => Editor::run(rewriter, &mut replacer),
        }
    }
}
