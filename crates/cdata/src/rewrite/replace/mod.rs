//! Search and replace in decoded text.

mod pattern;
mod php;
#[cfg(feature = "regex")]
mod template;

use pattern::{Pattern, Search};

use super::edit::{Client, Editor, Element, Held, Revision, Treatment};
use super::{Pass, Rewrite, Rewriter, entry_points};
use crate::error::{Error, Result};
use crate::parse::declares_namespace;
use crate::select::{Matcher, Selector};
use crate::write::Illegal;

/// Replaces in text and attribute values, however they are escaped or cut into sections.
///
/// A match spans no tag, and the new text takes the form of the place where it starts. Names,
/// comments, instructions and namespace declarations stay. Where a whole text is PHP-serialised
/// data, each of its strings is searched, and its lengths follow.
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

    fn edit(&self, rewriter: &mut Rewriter<'_>) -> Result<()> {
        rewriter.stream.parser.decode_text();
        let new = self
            .illegal
            .apply(&self.new, rewriter.stream.parser.window().version)
            .map_err(Error::unplaced)?;
        Editor::run(rewriter, &mut self.pattern.search(&new)?)
    }
}

impl Client for Search<'_> {
    const READS_ATTRIBUTES: bool = true;
    const TAKES_UNKNOWN: bool = true;

    fn element(&mut self, element: &mut Element<'_>) -> Result<()> {
        let (parser, is_inside) =
            (element.parser(), element.matchers().iter().all(Matcher::is_inside));
        for (index, attribute) in parser.attributes().iter().enumerate() {
            let value = parser.attribute_value(attribute);
            if (element.is_attribute_match(0, index) || is_inside)
                && self.may_change(value)
                && !declares_namespace(element.name_at(index))
            {
                let mut revision = Revision::new(parser.options().limits);
                self.text(Held::whole(value), &mut revision)
                    .map_err(|it| it.at(element.position()))?;
                element.revise_value(index, revision)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn treatment(&mut self, matchers: &[Matcher]) -> Treatment {
        if matchers.iter().all(Matcher::is_inside) { Treatment::Revise } else { Treatment::Keep }
    }

    #[inline(always)]
    fn may_change(&self, text: &str) -> bool {
        // An anchor may match in a string of the data, and not in the whole.
        self.is_match(text) || (self.literal_len().is_none() && php::looks_serialised(text))
    }

    fn text(&mut self, held: Held<'_>, revision: &mut Revision) -> Result<Option<usize>> {
        let Held { text, taken, is_start, is_end } = held;
        let is_data = is_start && taken == 0 && php::looks_serialised(text);
        match self.literal_len() {
            _ if is_end && is_data => php::replace(self, text, revision)?,
            _ if is_end => self.replace(text, taken..text.len(), revision)?,
            Some(_) if is_start && !php::can_tell(text) => return Ok(Some(0)),
            Some(len) if !is_data => {
                self.replace(text, taken..text.len(), revision)?;
                return Ok(Some(text.len().saturating_sub(len - 1)));
            }
            _ => {}
        }
        Ok(None)
    }
}
