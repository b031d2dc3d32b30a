//! The one loop that shows a document to a client, and carries out what it asks for.

use super::change::Revision;
use super::content::NewContent;
use super::element::{Element, Fate};
use super::form::{Reason, Wrapping, unwrap_piece};
use super::text::{Held, Run};
use crate::chars::is_blank;
use crate::error::{Error, Result};
use crate::parse::{Parser, Token};
use crate::rewrite::Rewriter;
use crate::select::Matcher;
use crate::token::Span;
use crate::write::{Escaper, Form};

/// What becomes of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::rewrite) enum Treatment {
    Keep,
    Wrap(Reason),
    Unwrap,
    /// The client gets to revise it. The parser must be decoding.
    Revise,
}

/// Decides on the edits: a user's closures, or one of the ready-made rewrites.
pub(in crate::rewrite) trait Client {
    /// Whether tags and escaped text can be passed over, as long as there is no selector.
    const ONLY_UNWRAPS: bool = false;
    /// Whether it is shown elements with attributes, even if there is no selector.
    const READS_ATTRIBUTES: bool = false;
    /// Whether it can do with a mark in the text for an entity that was not loaded.
    const TAKES_UNKNOWN: bool = false;

    fn element(&mut self, element: &mut Element<'_>) -> Result<()>;

    /// For the text that comes next, unless an element around it has been given a form.
    #[inline(always)]
    fn treatment(&mut self, _parser: &Parser<'_>, _matchers: &[Matcher]) -> Treatment {
        Treatment::Keep
    }

    /// Saves putting a whole `text` together that will stay as it is.
    fn may_change(&self, _text: &str) -> bool {
        true
    }

    /// Returns the offset before which no change can start but those in `revision`, or None if it
    /// needs the whole text.
    fn text(&mut self, _held: Held<'_>, _revision: &mut Revision) -> Result<Option<usize>> {
        Ok(None)
    }
}

pub(in crate::rewrite) struct Editor<'e, 'a, C> {
    rewriter: &'e mut Rewriter<'a>,
    client: &'e mut C,
    escaper: Escaper,
    /// The open elements that were given a form, each with its depth.
    forms: Vec<(usize, Form)>,
    wrapping: Wrapping,
    run: Run,
    revision: Revision,
}

impl<'e, 'a, C: Client> Editor<'e, 'a, C> {
    /// Edits from where the parser stands, until it reports the end.
    pub fn run(rewriter: &'e mut Rewriter<'a>, client: &'e mut C) -> Result<()> {
        let (escaper, (forms, wrapping, run)) = (rewriter.escaper(), Default::default());
        let revision = Revision::new(rewriter.stream.parser.options().limits);
        Self { rewriter, client, escaper, forms, wrapping, run, revision }.read()
    }

    #[inline(always)]
    fn read(&mut self) -> Result<()> {
        loop {
            let token = if C::ONLY_UNWRAPS {
                self.rewriter.next_skipping(u64::MAX, true)?
            } else {
                self.rewriter.next()?
            };
            match token {
                Token::Start => self.end_text().and_then(|()| self.start())?,
                Token::End => {
                    self.end_text()?;
                    let depth = self.rewriter.stream.parser.open().len();
                    self.forms.pop_if(|it| it.0 > depth);
                }
                Token::Doctype => self.end_text()?,
                Token::Eof => return self.end_text(),
                _ => self.content(token)?,
            }
        }
    }

    #[inline(always)]
    fn content(&mut self, token: Token) -> Result<()> {
        let own = self.client.treatment(&self.rewriter.stream.parser, &self.rewriter.matchers);
        let is_written_here = self.rewriter.stream.parser.in_document();
        let treatment = match self.forms.last() {
            Some((_, Form::Section)) => Treatment::Wrap(Reason::AnyText),
            Some(_) => Treatment::Unwrap,
            None => own,
        };
        match (treatment, token) {
            (Treatment::Revise, _) => return self.revise(token),
            _ if own == Treatment::Revise => {
                let message = "one edit cannot both give a text a form and change it";
                return Err(Error::refused(message).at(self
                    .rewriter
                    .stream
                    .parser
                    .token_position()));
            }
            (Treatment::Wrap(reason), Token::Text) if is_written_here => {
                return self.wrapping.add(self.rewriter, reason, &self.escaper);
            }
            (Treatment::Unwrap, Token::Section) if is_written_here => {
                unwrap_piece(self.rewriter, Escaper::plain())?;
            }
            _ => {}
        }
        self.wrapping.end(self.rewriter);
        Ok(())
    }

    #[inline(always)]
    fn revise(&mut self, token: Token) -> Result<()> {
        let parser = &self.rewriter.stream.parser;
        if self.run.is_empty()
            && is_whole_text(parser, token)
            && !self.client.may_change(parser.data())
        {
            return Ok(());
        }
        // White space between the records of a sequence may be a prolog's, where no text can stand.
        let is_outside = parser.options().fragments && parser.open().is_empty();
        if is_outside && token == Token::Text && self.run.is_empty() && is_blank(parser.data()) {
            return Ok(());
        }
        if token == Token::Unloaded && !C::TAKES_UNKNOWN {
            return Err(parser.not_loaded(parser.name(), parser.start()));
        }
        self.run.add(token, self.rewriter);
        if self.run.is_due(&self.rewriter.stream.parser) { self.offer(false) } else { Ok(()) }
    }

    #[inline(always)]
    fn end_text(&mut self) -> Result<()> {
        self.wrapping.end(self.rewriter);
        if self.run.is_empty() { Ok(()) } else { self.offer(true) }
    }

    #[inline(never)]
    fn offer(&mut self, is_end: bool) -> Result<()> {
        self.run.offer(is_end, self.client, &mut self.revision, (self.rewriter, &self.escaper))
    }

    #[inline(always)]
    fn start(&mut self) -> Result<()> {
        let has_attributes = !self.rewriter.stream.parser.attributes().is_empty();
        let is_shown = match &self.rewriter.matchers[..] {
            [] => C::READS_ATTRIBUTES && has_attributes,
            matchers => has_attributes || matchers.iter().any(Matcher::is_match),
        };
        if is_shown { self.element() } else { Ok(()) }
    }

    fn element(&mut self) -> Result<()> {
        let rewriter = &mut *self.rewriter;
        let mut element = Element::new(&rewriter.stream.parser, &rewriter.matchers);
        self.client.element(&mut element)?;
        let wishes = element.into_wishes();
        rewriter.outcome.matches += wishes.matches;
        if matches!(wishes.fate, Fate::Removed) {
            return self.remove();
        }
        wishes.attributes.write(rewriter, &self.escaper)?;
        let parser = &rewriter.stream.parser;
        match (&wishes.fate, wishes.form) {
            (Fate::NewText(text), form) => {
                let form = form.or(self.forms.last().map(|it| it.1));
                return NewContent { rewriter, escaper: &self.escaper, text, form }.write();
            }
            _ if parser.is_self_closing() => {}
            (_, form) => self.forms.extend(form.map(|it| (parser.open().len(), it))),
        }
        Ok(())
    }

    /// Reads to the end of the element that has just started, and copies none of it.
    fn remove(&mut self) -> Result<()> {
        let rewriter = &mut *self.rewriter;
        rewriter.out.splice(&rewriter.stream.parser, rewriter.stream.parser.span(), "", false)?;
        rewriter.note_change(rewriter.stream.parser.start());
        let mut depth = 1_usize;
        while depth > 0 {
            match rewriter.next()? {
                Token::Start => depth += 1,
                Token::End => depth -= 1,
                _ => {}
            }
            rewriter.out.skip_to(rewriter.stream.parser.offset());
        }
        Ok(())
    }
}

/// Whether the token is followed by a tag, so that no more text can join it.
#[inline(always)]
fn is_whole_text(parser: &Parser<'_>, token: Token) -> bool {
    let next = Span::new(parser.at(), parser.at() + 2);
    (token == Token::Text || (token == Token::Section && parser.closes()))
        && parser.in_document()
        && matches!(parser.window().bytes().get(next.range()), Some([b'<', second]) if !b"!?".contains(second))
}
