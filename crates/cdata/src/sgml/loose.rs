//! Markup that SGML cannot read, and that a recovery reads much as a browser does.

use super::SgmlEvent;
use super::marked::KEYWORDS;
use super::output::as_comment;
use super::parser::{Parser, Stage};
use crate::chars::{SPACE, leading_name, with_line_feeds};
use crate::error::Result;
use crate::limits::Limit;

fn starts_with_closed_reference(text: &str) -> bool {
    let Some(rest) = text.strip_prefix("&#").or_else(|| text.strip_prefix('&')) else {
        return false;
    };
    rest.trim_start_matches(|c: char| c.is_ascii_alphanumeric()).starts_with(';')
}

impl Parser {
    /// Reads a comment that SGML would refuse as a browser does, and says whether one stood here.
    pub(super) fn broken_comment(&mut self) -> Result<bool> {
        let all = &self.input.rest()["<!".len()..];
        let mut rest = all;
        while let Some((_, after)) = rest.strip_prefix("--").and_then(|it| it.split_once("--")) {
            rest = after.trim_start_matches(SPACE);
        }
        if rest.starts_with('>') {
            return Ok(false);
        }
        let Some((text, _)) = all["--".len()..].split_once("-->") else { return Ok(false) };
        let (looked_at, len, text) = (all.len() - rest.len(), text.len(), with_line_feeds(text));
        self.charge(looked_at.saturating_sub(len))?;
        self.check(Limit::Markup, len)?;
        self.breach("`--` ends a comment; this one is read up to `-->`")?;
        self.input.skip(len + "<!---->".len());
        self.emit(SgmlEvent::Comment(as_comment(&text)));
        Ok(true)
    }

    /// Reads the likes of Word's `<![if !IE]>` as a comment, and says whether one stood here.
    pub(super) fn foreign_markup(&mut self) -> Result<bool> {
        let Some(rest) = self.input.rest().strip_prefix("<!") else { return Ok(false) };
        let is_known = |keyword: &str, known: &str| keyword.eq_ignore_ascii_case(known);
        let is_foreign = match rest.strip_prefix('[').map(leading_name) {
            Some(keyword) => {
                !keyword.is_empty() && !KEYWORDS.iter().any(|it| is_known(keyword, it.0))
            }
            // Without a name of SGML's after it, `<!` is text.
            None => {
                let keyword = leading_name(rest);
                self.input.has_name("<!".len())
                    && !["USEMAP", "USELINK", "LINKTYPE"].iter().any(|it| is_known(keyword, it))
            }
        };
        if is_foreign {
            self.breach("this is no markup that can stand here, so it becomes a comment")?;
            self.check(Limit::Markup, self.input.find(">", "a declaration")?)?;
            self.input.skip("<!".len());
            let text = self.input.through(">", "a declaration")?;
            self.emit(SgmlEvent::Comment(as_comment(&text)));
        }
        Ok(is_foreign)
    }

    /// A value that lacks the quotes that it needs, if one stands here.
    pub(super) fn loose_value(&mut self) -> Result<Option<String>> {
        if !self.recovers || self.stage == Stage::Prolog {
            return Ok(None);
        }
        let (rest, token_len) = (self.input.rest(), self.input.peek_token().len());
        // A `/` may end a tag in SGML, but here it is far more often part of a path.
        let len = rest.find(|c| "<>".contains(c) || SPACE.contains(&c)).unwrap_or(rest.len());
        if len == token_len && len > 0 {
            return Ok(None);
        }
        self.breach("a value needs quotes unless it is a name token")?;
        self.unquoted_value(len).map(Some)
    }

    /// Only a reference with its `;` counts, since the value may be a URL such as `?a=1&copy=2`.
    fn unquoted_value(&mut self, len: usize) -> Result<String> {
        let (depth, after) = (self.input.depth(), self.input.rest().len() - len);
        let mut value = String::new();
        while self.input.depth() > depth || self.input.rest().len() > after {
            if self.input.is_at_end() {
                self.input.pop();
            } else if self.input.depth() > depth {
                self.piece_of_value(&mut value, b'&')?;
            } else if starts_with_closed_reference(self.input.rest()) {
                self.piece_of_value(&mut value, b';')?;
            } else {
                value += self.input.take_run(b"&<> \t");
            }
            self.check(Limit::Markup, value.len())?;
        }
        Ok(with_line_feeds(&value))
    }

    /// Drops a character that has no place in a tag, and says whether one stood here.
    pub(super) fn skip_junk_in_tag(&mut self) -> Result<bool> {
        let junk = self.input.rest().chars().next().filter(|&c| self.recovers && !"<>".contains(c));
        let Some(junk) = junk else { return Ok(false) };
        self.breach("this tag has characters that belong to no attribute, and are dropped")?;
        self.input.skip(junk.len_utf8());
        self.input.skip_space();
        Ok(true)
    }
}
