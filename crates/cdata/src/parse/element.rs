//! Start tags and end tags.

use super::{Mode, Parser, Token};
use crate::chars::Quoted;
use crate::limits::Limit;
use crate::token::{Cause, Fault, Form, Lex, Span, TagEnd};

impl Parser<'_> {
    pub(super) fn start_tag(&mut self) -> Lex<Token> {
        let name = self.window.name(self.at + 1, "an element name after `<`")?;
        self.attributes.clear();
        let tag = self.window.tag_end(name.span.end, &mut self.attributes, &self.options.limits)?;
        self.name = name.span;
        let depth = self.open.len() + 1;
        self.options.limits.check(Limit::Depth, depth).map_err(|it| Fault::limit(self.at, it))?;
        self.check_length(Limit::Markup, Span::new(self.at, tag.end))?;
        self.check_length(Limit::Name, name.span)?;
        self.attributes.iter().try_for_each(|it| self.check_length(Limit::Name, it.name))?;
        self.check_unique_names()?;
        self.buffer.clear();
        if tag.encoded {
            self.decode_values()?;
        }
        if self.may_be_altered(self.window.byte(name.span.start), name.span.len()) {
            self.apply_declarations()?;
        }
        self.namespace_faults.clear();
        let has_defaults = self.attributes.last().is_some_and(|it| it.form == Form::Default);
        if self.options.namespaces && (tag.qualified || has_defaults || !self.has_usable_name(name))
        {
            self.resolve_names(name, depth);
        }
        self.open_element(tag);
        if self.namespace_faults.is_empty() {
            Ok(Token::Start)
        } else {
            Err(self.namespace_faults.remove(0).into())
        }
    }

    #[inline(always)]
    fn open_element(&mut self, tag: TagEnd) {
        if tag.self_closing {
            self.mode = Mode::SelfClosed;
        } else {
            let offset = self.source.base + self.document_index(self.at) as u64;
            self.open.push(self.name.of(&self.window.text), offset);
        }
        self.at = tag.end;
    }

    pub(super) fn end_tag(&mut self) -> Lex<Token> {
        let len = self.window.ahead(self.at).and_then(|ahead| self.open.closed_by(&ahead[2..]));
        let Some(len) = len.filter(|_| self.open.len() > self.floor) else {
            return self.unusual_end_tag();
        };
        self.check_length(Limit::Markup, Span::new(self.at, self.at + len + 3))?;
        self.open.pop_short();
        (self.name, self.at) = (Span::new(self.at + 2, self.at + 2 + len), self.at + len + 3);
        Ok(self.end_element())
    }

    fn unusual_end_tag(&mut self) -> Lex<Token> {
        let (name, end) = self.window.end_tag(self.at)?;
        self.check_length(Limit::Markup, Span::new(self.at, end))?;
        let found = name.of(&self.window.text);
        if self.is_part && self.open.is_empty() && self.in_document() {
            (self.closed_outer, self.at) = (Some(found.to_owned()), end);
            return Ok(Token::Eof);
        }
        let Some(expected) = self.open.innermost().filter(|_| self.open.len() > self.floor) else {
            return Err(Fault::syntax(
                self.at,
                format!("{} closes no element", Quoted(&format!("</{found}>"))),
            ));
        };
        if found != expected {
            let (found, expected) = (format!("</{found}>"), format!("<{expected}>"));
            let opened = self
                .innermost_position()
                .map(|it| format!(" from line {}", it.line))
                .unwrap_or_default();
            let message = format!(
                "found {}, but {}{opened} is still open",
                Quoted(&found),
                Quoted(&expected)
            );
            return Err(Fault::new(Cause::Mismatch, self.at, message));
        }
        self.open.pop();
        (self.name, self.at) = (name, end);
        Ok(self.end_element())
    }

    /// The scope of the element's prefixes lasts until the next token, since its name needs them.
    #[inline(always)]
    pub(super) fn end_element(&mut self) -> Token {
        self.mode =
            if self.open.len() < self.namespaces.depth() { Mode::Closed } else { Mode::Content };
        Token::End
    }
}
