//! Start tags and end tags. Most documents spend most of their time here.

use super::{Mode, Parser, Token};
use crate::chars::Quoted;
use crate::limits::Limit;
use crate::token::{Cause, Colon, Fault, Lex, Name, Span, TagEnd};

impl Parser<'_> {
    #[inline(always)]
    pub(super) fn start_tag(&mut self) -> Lex<Token> {
        let start = self.at;
        let name = self.window.name(start + 1, "an element name after `<`")?;
        self.attributes.clear();
        let tag = self.window.tag_end(name.span.end, &mut self.attributes, &self.options.limits)?;
        self.name = name.span;

        let within_limits = tag.end - start <= self.safe_len
            && self.open.len() < self.options.limits.get(Limit::Depth);
        let as_written = !(tag.encoded | tag.qualified | self.dtd.alters_attributes);
        let resolved = match name.colon {
            Colon::None => true,
            Colon::After(len) => {
                self.namespaces.was_just_used(&self.window.bytes()[start + 1..], len)
            }
            Colon::Unknown => false,
        };
        if !(within_limits && as_written && resolved) {
            return self.unusual_start_tag(name, tag);
        }
        if self.attributes.len() > 1 {
            self.check_unique_names()?;
        }
        self.open_element(tag);
        Ok(Token::Start)
    }

    #[inline(never)]
    fn unusual_start_tag(&mut self, name: Name, tag: TagEnd) -> Lex<Token> {
        let depth = self.open.len() + 1;
        self.options.limits.check(Limit::Depth, depth).map_err(|it| Fault::limit(self.at, it))?;
        if tag.end - self.at > self.safe_len {
            self.check_length(Limit::Markup, Span::new(self.at, tag.end))?;
            self.check_length(Limit::Name, name.span)?;
            self.attributes.iter().try_for_each(|it| self.check_length(Limit::Name, it.name))?;
        }
        self.check_unique_names()?;
        self.buffer.clear();
        if tag.encoded {
            self.decode_values()?;
        }
        if self.dtd.alters_attributes {
            self.apply_declarations()?;
        }
        self.namespace_faults.clear();
        if self.options.namespaces {
            self.resolve_names(name, depth);
        } else if let Colon::After(len) = name.colon {
            self.namespaces.note_use(&self.window.bytes()[name.span.start..], len);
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
            self.open.push(&self.window.text, self.name, offset);
        }
        self.at = tag.end;
    }

    #[inline(always)]
    pub(super) fn end_tag(&mut self) -> Lex<Token> {
        let first = self.at + 2;
        match self.open.closed_by(&self.window.bytes()[first..]) {
            Some(len) if self.open.len() > self.floor => {
                self.open.pop_short();
                (self.name, self.at) = (Span::new(first, first + len), first + len + 1);
            }
            _ => self.unusual_end_tag()?,
        }
        Ok(self.end_element())
    }

    #[cold]
    fn unusual_end_tag(&mut self) -> Lex<()> {
        let (name, end) = self.window.end_tag(self.at)?;
        self.check_length(Limit::Markup, Span::new(self.at, end))?;
        let found = name.of(&self.window.text);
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
        Ok(())
    }

    /// The scope of the element's prefixes lasts until the next token, since its name needs them.
    #[inline(always)]
    pub fn end_element(&mut self) -> Token {
        self.mode =
            if self.open.len() < self.namespaces.depth() { Mode::Closed } else { Mode::Content };
        Token::End
    }
}
