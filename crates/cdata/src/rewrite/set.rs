//! New text for chosen elements and attributes.

use super::{Rewrite, Rewriter, entry_points};
use crate::chars::{Quoted, collapse};
use crate::dtd::AttributeType;
use crate::error::{Error, Result};
use crate::parse::{Parser, Token};
use crate::select::Selector;
use crate::token::{self, RawAttribute, Span};
use crate::write::{Escaper, Form, Illegal};

/// Replaces the text of chosen elements, or the value of chosen attributes.
///
/// An element keeps its form: it gets a section if it had one. Its comments and instructions stay,
/// and the new text goes where the old began. One that already has the text is not touched.
///
/// ```
/// let set = cdata::Set::new("a".parse()?, "1 < 2");
/// let mut xml = Vec::new();
/// set.run("<r><a/><a><![CDATA[x]]></a></r>".as_bytes(), &mut xml, &Default::default())?;
/// assert_eq!(xml, b"<r><a>1 &lt; 2</a><a><![CDATA[1 < 2]]></a></r>");
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Set {
    selector: Selector,
    text: String,
    form: Option<Form>,
    illegal: Illegal,
}

/// An element's old content is held up to this size, to see its form and whether it changes. Past
/// it, the text is replaced in the form seen so far.
const LONGEST_WAIT: usize = 4 << 20;

impl Set {
    /// Gives `text` to what `selector` chooses. It is always text, whatever it holds.
    pub fn new(selector: Selector, text: impl Into<String>) -> Self {
        Self { selector, text: text.into(), form: None, illegal: Illegal::Error }
    }

    /// Writes elements' text in this form, whatever they had. [`Form::Attribute`] means text.
    pub fn form(mut self, form: Form) -> Self {
        self.form = Some(if form == Form::Section { form } else { Form::Text });
        self
    }

    /// What becomes of a character that XML cannot hold. Default: it is refused.
    pub fn illegal(mut self, illegal: Illegal) -> Self {
        self.illegal = illegal;
        self
    }

    entry_points!(
        "If the document is not well-formed, if a match has child elements or comes from an entity, if the text is illegal, or if I/O fails."
    );
}

impl Rewrite for Set {
    fn selector(&self) -> Result<Option<&Selector>> {
        Ok(Some(&self.selector))
    }

    fn edit(&self, rewriter: &mut Rewriter<'_, '_>) -> Result<()> {
        rewriter.stream.parser.decode_text();
        let escaper = rewriter.escaper();
        let text = self.illegal.apply(&self.text, escaper.version)?;
        let mut job = Job { rewriter, escaper, text: &text, form: self.form };
        loop {
            match job.rewriter.next()? {
                Token::Start => {
                    job.attributes()?;
                    if job.rewriter.is_match {
                        job.element()?;
                    }
                }
                Token::Eof => return Ok(()),
                _ => {}
            }
        }
    }
}

struct Job<'t, 'a, 's> {
    rewriter: &'t mut Rewriter<'a, 's>,
    escaper: Escaper,
    text: &'t str,
    form: Option<Form>,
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

fn refusal(parser: &Parser<'_>, name: &str, reason: &str) -> Error {
    Error::refused(format!("cannot set {}: {reason}", Quoted(name))).at(parser.token_position())
}

impl Job<'_, '_, '_> {
    fn attributes(&mut self) -> Result<()> {
        for index in 0..self.rewriter.stream.parser.attributes().len() {
            let parser = &self.rewriter.stream.parser;
            let attribute = parser.attributes()[index];
            if self
                .rewriter
                .matcher
                .as_ref()
                .is_some_and(|it| it.matches_attribute(parser, &attribute))
            {
                self.rewriter.outcome.matches += 1;
                if parser.attribute_value(&attribute) != self.text || attribute.has_unloaded {
                    self.attribute(&attribute)?;
                }
            }
        }
        Ok(())
    }

    fn attribute(&mut self, attribute: &RawAttribute) -> Result<()> {
        let Rewriter { stream, out, .. } = self.rewriter;
        let (parser, name) = (&stream.parser, stream.parser.attribute_name(attribute));
        let definition =
            parser.dtd().element(parser.name()).and_then(|element| element.attribute(name));
        if definition.is_some_and(|(_, it)| it.kind != AttributeType::Cdata)
            && collapse(self.text, &[' ']) != self.text
        {
            return Err(refusal(
                parser,
                name,
                "its declared type would take spaces out of the value",
            ));
        }
        if !parser.in_document() {
            return Err(refusal(parser, name, "it comes from an entity"));
        }
        let (span, xml) = if attribute.form == token::Form::Default {
            let end = parser.at() - if parser.is_self_closing() { 2 } else { 1 };
            let value = self.escaper.whole(self.text, Form::Attribute, '"')?;
            (Span::empty(end), format!(" {name}={value}"))
        } else {
            let span = Span::new(attribute.source.start - 1, attribute.source.end + 1);
            let quote = char::from(parser.window().byte(span.start));
            (span, self.escaper.whole(self.text, Form::Attribute, quote)?)
        };
        out.replace(parser, span, &xml)?;
        self.rewriter.note_change(span.start);
        Ok(())
    }

    fn xml(&self, had_section: bool) -> Result<String> {
        let form = self.form.unwrap_or(if had_section { Form::Section } else { Form::Text });
        self.escaper.whole(self.text, form, '"')
    }

    fn element(&mut self) -> Result<()> {
        let parser = &self.rewriter.stream.parser;
        if !parser.in_document() {
            return Err(refusal(parser, parser.name(), "it comes from an entity"));
        }
        if !parser.is_self_closing() {
            return self.content();
        }
        let xml = self.xml(false)?;
        if !xml.is_empty() {
            let (slash, start) = (Span::new(parser.at() - 2, parser.at()), parser.start());
            self.rewriter.out.replace(parser, slash, &format!(">{xml}</{}>", parser.name()))?;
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
                Token::Start => return Err(refusal(parser, &name, "it has child elements")),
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
                    !old.has_text && (old.has_section || !self.xml(true)?.contains(token::OPENER))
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
