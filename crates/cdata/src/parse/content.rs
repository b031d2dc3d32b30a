//! What stands between tags: text, sections, comments and instructions.

use super::{Mode, Parser, Token};
use crate::chars::Version;
use crate::limits::Limit;
use crate::token::{self, CLOSER, Fault, Lex, OPENER, Span};

impl Parser<'_> {
    /// \[43\] One token of `content`.
    #[inline(always)]
    pub(super) fn content(&mut self) -> Lex<Token> {
        let at = self.at;
        if self.window.byte(at) != b'<' {
            return self.text();
        }
        match self.window.byte(at + 1) {
            b'/' => self.end_tag(),
            b'!' if self.window.has(at, OPENER)? => self.section(at + OPENER.len(), true),
            b'!' if self.may_have_doctype() && self.window.has(at, "<!DOCTYPE")? => self.doctype(),
            b'!' | b'?' => self.comment_or_instruction(),
            _ => self.start_tag(),
        }
    }

    #[inline(always)]
    fn text(&mut self) -> Lex<Token> {
        let run = self.window.text(self.at, self.decodes.then_some(&mut self.buffer))?;
        if run.source.is_empty() {
            return if self.at < self.window.len() {
                self.entity_reference()
            } else {
                self.end_of_window()
            };
        }
        (self.data, self.at) = (run.verbatim, run.source.end);
        Ok(Token::Text)
    }

    /// \[18\] `CDSect`, or a piece of one, from its content at `from` on.
    #[inline(always)]
    pub(super) fn section(&mut self, from: usize, opens: bool) -> Lex<Token> {
        let (run, closes) = self.window.section(from, self.decodes.then_some(&mut self.buffer))?;
        if closes {
            (self.at, self.mode) = (run.source.end + CLOSER.len(), Mode::Content);
        } else if opens || !run.source.is_empty() {
            (self.at, self.mode) = (run.source.end, Mode::Section);
        } else {
            self.window.check_characters(Span::new(from, self.window.len().min(from + 1)))?;
            return self.end_of_window();
        }
        (self.data, self.opens, self.closes) = (run.verbatim, opens, closes);
        Ok(Token::Section)
    }

    #[inline(never)]
    pub(super) fn comment_or_instruction(&mut self) -> Lex<Token> {
        let (text, at) = (&*self.window.text, self.at);
        let (token, target, data, end) = if self.window.byte(at + 1) == b'?' {
            let line_ends =
                if self.window.is_source() { self.window.version } else { Version::V1_0 };
            let (target, data, end) = token::instruction(text, at, line_ends)?;
            (Token::Instruction, target, data, end)
        } else if self.window.has(at, "<!--")? {
            let (data, end) = token::comment(text, at)?;
            (Token::Comment, Span::empty(at), data, end)
        } else {
            return Err(Fault::syntax(
                at,
                if self.window.has(at, "<!DOCTYPE")? {
                    "a document has one `<!DOCTYPE`, before its root element"
                } else {
                    "`<!` must start a comment, `<!--`, or a section, `<![CDATA[`"
                },
            ));
        };
        self.check_length(Limit::Markup, Span::new(at, end))?;
        self.check_length(Limit::Name, target)?;
        let needs_decoding = self.window.check_characters(data)?;
        (self.name, self.data, self.at) = (target, Some(data), end);
        if needs_decoding && self.decodes {
            self.buffer.clear();
            self.window.version.normalize_lines(data.of(text), &mut self.buffer);
            self.data = None;
        }
        match Fault::misplaced_colon(target.start, target.of(text), true) {
            Some(fault) if self.options.namespaces => Err(fault),
            _ => Ok(token),
        }
    }

    pub(super) fn check_length(&self, limit: Limit, span: Span) -> Lex<()> {
        self.options.limits.check(limit, span.len()).map_err(|it| Fault::limit(span.start, it))
    }
}
