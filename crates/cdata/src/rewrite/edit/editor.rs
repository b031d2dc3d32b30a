//! The one loop that shows a document to a client, and carries out what it asks for.

use std::sync::Arc;

use super::change::Revision;
use super::content::NewContent;
use super::element::{Element, Fate, Setting};
use super::form::{Reason, Wrapping, unwrap_piece};
use super::fragment::Fragment;
use super::layout;
use super::structure::{Structure, insert};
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
    /// Whether it adds, removes or renames elements. Following the layout takes time.
    const CHANGES_STRUCTURE: bool = false;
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
    structure: Option<Structure>,
}

impl<'e, 'a, C: Client> Editor<'e, 'a, C> {
    /// Edits from where the parser stands, until it reports the end.
    pub fn run(rewriter: &'e mut Rewriter<'a>, client: &'e mut C) -> Result<()> {
        let (escaper, (forms, wrapping, run)) = (rewriter.escaper(), Default::default());
        let revision = Revision::new(rewriter.stream.parser.options().limits);
        let structure = C::CHANGES_STRUCTURE.then(|| Structure::new(rewriter));
        Self { rewriter, client, escaper, forms, wrapping, run, revision, structure }.read()
    }

    #[inline(always)]
    fn read(&mut self) -> Result<()> {
        loop {
            let token = if C::ONLY_UNWRAPS {
                self.rewriter.next_skipping(u64::MAX, true)?
            } else {
                self.rewriter.next()?
            };
            if C::CHANGES_STRUCTURE
                && let Some(structure) = &mut self.structure
            {
                structure.follow(token, self.rewriter);
            }
            match token {
                Token::Start => self.end_text().and_then(|()| self.start())?,
                Token::End => {
                    self.end_text()?;
                    let depth = self.rewriter.stream.parser.open().len();
                    self.forms.pop_if(|it| it.0 > depth);
                    self.end_element()?;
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
        if is_shown {
            return self.element();
        }
        self.structure
            .iter_mut()
            .filter(|_| C::CHANGES_STRUCTURE)
            .for_each(|it| it.pay(self.rewriter));
        Ok(())
    }

    #[inline(always)]
    fn end_element(&mut self) -> Result<()> {
        self.structure
            .as_mut()
            .filter(|_| C::CHANGES_STRUCTURE)
            .map_or(Ok(()), |it| it.end(self.rewriter))
    }

    fn element(&mut self) -> Result<()> {
        let (rewriter, mut structure) =
            (&mut *self.rewriter, self.structure.as_mut().filter(|_| C::CHANGES_STRUCTURE));
        let scope = structure.as_ref().filter(|_| rewriter.checks_names).map(|it| &it.namespaces);
        let setting = Setting { scope, repertoire: self.escaper.repertoire };
        let mut element = Element::new(&rewriter.stream.parser, &rewriter.matchers, setting);
        self.client.element(&mut element)?;
        let mut wishes = element.into_wishes();
        rewriter.outcome.matches += wishes.matches;
        structure.iter_mut().try_for_each(|it| it.before_tag(&wishes, rewriter))?;
        if let Fate::Removed { .. } = wishes.fate {
            wishes.insertions.retain(|it| !it.0.is_inside());
            (wishes.attributes, wishes.name, wishes.missing_child) = Default::default();
        }
        wishes.write_tag(rewriter, &self.escaper, structure.as_ref().map_or('"', |it| it.quote))?;
        structure.iter_mut().try_for_each(|it| it.after_tag(&mut wishes, rewriter))?;
        let (parser, name) = (&rewriter.stream.parser, wishes.name.as_deref());
        let is_empty_tag = parser.is_self_closing();
        match (&wishes.fate, wishes.form) {
            (Fate::Removed { takes_line }, _) => return self.remove(*takes_line),
            (Fate::NewText(text), form) => {
                let form = form.or(self.forms.last().map(|it| it.1));
                rewriter.held_space = None;
                NewContent { rewriter, escaper: &self.escaper, text, form, name }.write()?;
            }
            (Fate::NewMarkup(fragment), _) => self.replace_content(fragment, name)?,
            (Fate::Kept, form) => {
                self.forms
                    .extend(form.filter(|_| !is_empty_tag).map(|it| (parser.open().len(), it)));
                return Ok(());
            }
        }
        // The end of `<a/>` is still to come.
        if is_empty_tag { Ok(()) } else { self.end_element() }
    }

    /// Reads to the end of the element that has just started, and copies none of it.
    fn remove(&mut self, takes_line: bool) -> Result<()> {
        let rewriter = &mut *self.rewriter;
        self.structure
            .iter_mut()
            .filter(|_| takes_line)
            .try_for_each(|it| it.remove_start(rewriter))?;
        rewriter.out.splice(&rewriter.stream.parser, rewriter.stream.parser.span(), "", false)?;
        rewriter.note_change(rewriter.stream.parser.start());
        skip_content(rewriter)?;
        rewriter.out.skip_to(rewriter.stream.parser.offset());
        self.structure.iter_mut().try_for_each(|it| it.remove_end(rewriter))?;
        self.end_element()
    }

    fn replace_content(&mut self, fragment: &Arc<Fragment>, name: Option<&str>) -> Result<()> {
        let rewriter = &mut *self.rewriter;
        self.structure.iter_mut().try_for_each(|it| it.check(fragment, it.depth(), rewriter))?;
        let xml = fragment.verbatim(self.escaper.repertoire).map(|it| rewriter.with_line_ends(it));
        let parser = &rewriter.stream.parser;
        let (tag, is_empty_tag) = (parser.span(), parser.is_self_closing());
        if is_empty_tag {
            let opened = (tag.start + layout::opened_len(parser.source_text()))
                .max(rewriter.out.cursor(parser));
            let xml = xml.map(|it| format!(">{it}</{}>", name.unwrap_or(parser.name())));
            return if fragment.as_str().is_empty() {
                Ok(())
            } else {
                insert(Span::new(opened, tag.end), xml, rewriter)
            };
        }
        // Markup that is whole, and then an end tag, is all of the content.
        let is_there = match &xml {
            Ok(xml) => rewriter.ahead(xml.len() + 2)?.strip_prefix(xml) == Some("</"),
            Err(_) => false,
        };
        if is_there {
            rewriter.out.splice(&rewriter.stream.parser, Span::empty(tag.end), &xml?, false)?;
        } else {
            insert(Span::empty(tag.end), xml, rewriter)?;
        }
        skip_content(rewriter)
    }
}

/// Reads up to the end tag of the element that has just started, and copies nothing before that.
fn skip_content(rewriter: &mut Rewriter<'_>) -> Result<()> {
    let mut depth = 1_usize;
    rewriter.held_space = None;
    loop {
        match rewriter.next()? {
            Token::Start => depth += 1,
            Token::End if depth == 1 => return Ok(()),
            Token::End => depth -= 1,
            _ => {}
        }
        rewriter.out.skip_to(rewriter.stream.parser.offset());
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
