//! Gives an element a new text in place of its old one, which may be too long to hold.

use super::element::refusal;
use crate::error::Result;
use crate::formats::android;
use crate::parse::Token;
use crate::rewrite::Rewriter;
use crate::token::{OPENER, Span};
use crate::write::{Escaper, Form};

/// The old content is held up to this size, to see its form and whether it changes. Past it, the
/// text is replaced in the form seen so far.
const LONGEST_WAIT: usize = 4 << 20;

/// For the element that has just started.
pub(super) struct NewContent<'t, 'a> {
    pub rewriter: &'t mut Rewriter<'a>,
    pub escaper: &'t Escaper,
    pub text: &'t str,
    pub form: Option<Form>,
    /// The new one, if it is renamed.
    pub name: Option<&'t str>,
}

/// What has been seen of an element's old content.
struct Old<'t> {
    /// The part of the new text that the old has yet to equal. None once they differ.
    unmatched: Option<&'t str>,
    has_section: bool,
    has_text: bool,
    /// Its character data, by offset in the decoded text, as far as it is not yet removed.
    stretches: Vec<(u64, u64)>,
    is_replaced: bool,
}

impl NewContent<'_, '_> {
    fn xml(&self, had_section: bool) -> Result<String> {
        let form = self.form.unwrap_or(if had_section { Form::Section } else { Form::Text });
        self.escaper.whole(self.text, form, '"').map(|it| self.rewriter.with_line_ends(it))
    }

    pub fn write(&mut self) -> Result<()> {
        if self.rewriter.has_android_strings && android::bare_apostrophes(self.text) > 0 {
            self.rewriter.warn(self.rewriter.stream.parser.start(), android::BARE_APOSTROPHE);
        }
        let parser = &self.rewriter.stream.parser;
        if !parser.is_self_closing() {
            return self.content();
        }
        let xml = self.xml(false)?;
        if !xml.is_empty() {
            let (slash, start) = (Span::new(parser.at() - 2, parser.at()), parser.start());
            self.rewriter.out.replace(
                parser,
                slash,
                &format!(">{xml}</{}>", self.name.unwrap_or(parser.name())),
            )?;
            self.rewriter.note_change(start);
        }
        Ok(())
    }

    /// Reads to the element's end tag.
    fn content(&mut self) -> Result<()> {
        let parser = &self.rewriter.stream.parser;
        let (name, tag) = (parser.name().to_owned(), parser.source().base + parser.start() as u64);
        let cursor = parser.source().base + self.rewriter.out.cursor(parser) as u64;
        let mut from = parser.source().base + parser.at() as u64;
        self.rewriter.held = Some(tag.max(cursor));
        let unmatched = Some(self.text);
        let mut old = Old {
            unmatched,
            has_section: false,
            has_text: false,
            stretches: Vec::new(),
            is_replaced: false,
        };
        loop {
            let token = self.rewriter.next()?;
            let parser = &self.rewriter.stream.parser;
            match token {
                Token::Start => return Err(refusal(parser, "set", &name, "it has child elements")),
                Token::Text | Token::Section => {
                    old.unmatched = old.unmatched.and_then(|rest| rest.strip_prefix(parser.data()));
                    old.has_section |= token == Token::Section;
                    // A section needs references between its parts; those do not make it text.
                    old.has_text |= token == Token::Text
                        && parser.data().chars().any(|c| self.escaper.survives(c));
                }
                Token::Unloaded => old.unmatched = None,
                _ => {}
            }
            if !parser.in_document() {
                continue;
            }
            let to = parser.source().base + parser.at() as u64;
            match (token, old.stretches.last_mut()) {
                (Token::End | Token::Comment | Token::Instruction, _) => {}
                (_, Some((_, end))) if *end == from => *end = to,
                _ => old.stretches.push((from, to)),
            }
            let is_overdue = (to - tag) as usize > LONGEST_WAIT + 12 * self.text.len();
            if token == Token::End && old.stretches.is_empty() {
                old.stretches.push((from, from));
            }
            from = to;
            let keeps_form = match self.form {
                Some(Form::Section) => {
                    !old.has_text && (old.has_section || !self.xml(true)?.contains(OPENER))
                }
                Some(_) => !old.has_section,
                None => true,
            };
            if token == Token::End && old.unmatched == Some("") && keeps_form && !old.is_replaced {
                self.rewriter.held = None;
            } else if token == Token::End || is_overdue {
                self.replace(&mut old)?;
            }
            if token == Token::End {
                return Ok(());
            }
        }
    }

    /// Removes the old text that has been read, and puts the new in place of its first stretch.
    fn replace(&mut self, old: &mut Old<'_>) -> Result<()> {
        let base = self.rewriter.stream.parser.source().base;
        self.rewriter.held = None;
        for (start, end) in old.stretches.drain(..) {
            let span = Span::new((start - base) as usize, (end - base) as usize);
            let is_first = !std::mem::replace(&mut old.is_replaced, true);
            let xml = if is_first { self.xml(old.has_section)? } else { String::new() };
            self.rewriter.out.replace(&self.rewriter.stream.parser, span, &xml)?;
            if is_first {
                self.rewriter.note_change(span.start);
            }
        }
        Ok(())
    }
}
