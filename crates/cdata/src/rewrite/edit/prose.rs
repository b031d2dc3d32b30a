//! Shows a member of an Office file or an e-book to a client, a paragraph at a time.

use super::change::Revision;
use super::content::NewContent;
use super::element::{Element, Fate, Setting, refusal};
use super::paragraph::Paragraph;
use crate::chars::is_blank;
use crate::error::Result;
use crate::formats::{Follower, Level, Role, Spelling};
use crate::options::Package;
use crate::parse::Token;
use crate::rewrite::Rewriter;
use crate::select::Matcher;
use crate::write::Escaper;

/// What a text is. Texts of two kinds never join.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::rewrite) enum Kind {
    Prose,
    FieldCode,
    Formula,
    /// No reader's, so that it ends at any tag.
    Alone,
}

pub(in crate::rewrite) trait ProseClient {
    fn element(&mut self, element: &mut Element<'_>, follower: &mut Follower) -> Result<()>;

    /// What it takes an element's own text for, if it wants to see that.
    fn kind(&self, _level: &Level, _matchers: &[Matcher]) -> Option<Kind> {
        None
    }

    fn text(&mut self, _text: &str, _kind: Kind, _revision: &mut Revision) -> Result<()> {
        Ok(())
    }
}

/// An element that is to have a new text.
struct Target {
    depth: usize,
    name: String,
    text: String,
}

pub(in crate::rewrite) struct ProseEditor<'e, 'a, C> {
    rewriter: &'e mut Rewriter<'a>,
    client: &'e mut C,
    escaper: Escaper,
    follower: Follower,
    paragraph: Paragraph,
    kind: Kind,
    target: Option<Target>,
}

impl<'e, 'a, C: ProseClient> ProseEditor<'e, 'a, C> {
    /// Edits from the start of a document to its end.
    pub fn run(rewriter: &'e mut Rewriter<'a>, package: Package, client: &'e mut C) -> Result<()> {
        let (escaper, follower) = (rewriter.escaper(), Follower::new(package));
        let paragraph = Paragraph::new(rewriter.stream.parser.options().limits);
        Self { rewriter, client, escaper, follower, paragraph, kind: Kind::Prose, target: None }
            .read()
    }

    fn read(&mut self) -> Result<()> {
        loop {
            match self.rewriter.next()? {
                Token::Start => self.start()?,
                Token::End => self.end()?,
                Token::Eof => return self.finish_text(),
                token => self.content(token)?,
            }
            self.paragraph.check_size(&self.rewriter.stream.parser)?;
        }
    }

    /// Whether the text that is being put together goes on as if this element were not there.
    fn is_hidden(&self, level: &Level) -> bool {
        level.is_hidden && self.target.as_ref().is_none_or(|it| level.seen_from > it.depth)
    }

    fn kind_of(&self, level: &Level) -> Option<Kind> {
        let has_text = level.spelling.is_some() || matches!(level.role, Role::Symbol(..));
        match self.target {
            Some(_) => (has_text && !self.is_hidden(level)).then_some(Kind::Prose),
            None => self.client.kind(level, &self.rewriter.matchers),
        }
    }

    /// Makes ready for some text of this element, and returns whether that is wanted.
    fn admits(&mut self, level: &Level) -> Result<bool> {
        let kind = self.kind_of(level);
        if kind.map_or(!self.is_hidden(level), |it| it != self.kind) {
            self.separate()?;
        }
        self.kind = kind.unwrap_or(self.kind);
        Ok(kind.is_some())
    }

    fn content(&mut self, token: Token) -> Result<()> {
        let (level, parser) = (self.follower.level(), &self.rewriter.stream.parser);
        let is_indent = token == Token::Text
            && level.spelling.is_none()
            && level.is_in_paragraph
            && level.role != Role::FieldCode
            && is_blank(parser.data());
        let is_text =
            !matches!(token, Token::Comment | Token::Instruction) || !parser.in_document();
        if is_text && !is_indent && self.follower.depth() > 0 && self.admits(&level)? {
            self.paragraph.add(token, level.spelling.unwrap_or(Spelling::Plain), self.rewriter);
        }
        Ok(())
    }

    /// Ends the text at a tag of this element, if no match may span that.
    fn pass_tag(&mut self, level: &Level) -> Result<()> {
        let separates = (level.role.separates() && !self.is_hidden(level))
            || !self.rewriter.stream.parser.in_document()
            || self.kind == Kind::Alone;
        if separates { self.separate() } else { Ok(()) }
    }

    fn separate(&mut self) -> Result<()> {
        match &self.target {
            Some(Target { name, .. }) => {
                Err(refusal(&self.rewriter.stream.parser, "set", name, "it holds more than text"))
            }
            None => self.finish_text(),
        }
    }

    fn start(&mut self) -> Result<()> {
        self.paragraph.end_stretch(&mut self.follower);
        let level = self.follower.start(&self.rewriter.stream.parser)?;
        self.pass_tag(&level)?;
        if self.target.is_none() && !self.element(&level)? {
            return Ok(());
        }
        let (depth, is_hidden) = (self.follower.depth(), self.is_hidden(&level));
        match level.role {
            _ if !self.rewriter.stream.parser.in_document() => {}
            Role::Inline if !is_hidden => self.paragraph.start_run(self.rewriter),
            Role::Text(spelling) | Role::Block(spelling)
                if self.kind_of(&level).is_some() && self.admits(&level)? =>
            {
                self.paragraph.start_holder(spelling, self.rewriter);
            }
            Role::Symbol(..) if self.admits(&level)? => {
                self.paragraph.start_element(depth, self.rewriter)
            }
            Role::Guide(_) => self.paragraph.start_element(depth, self.rewriter),
            _ => {}
        }
        Ok(())
    }

    /// Shows the client the start tag. Returns whether the element is still open afterwards.
    fn element(&mut self, level: &Level) -> Result<bool> {
        let mut element = Element::new(
            &self.rewriter.stream.parser,
            &self.rewriter.matchers,
            Setting { scope: None, repertoire: self.escaper.repertoire },
        );
        self.client.element(&mut element, &mut self.follower)?;
        let wishes = element.into_wishes();
        self.rewriter.outcome.matches += wishes.matches;
        if !wishes.attributes.is_empty() || matches!(wishes.fate, Fate::NewText(_)) {
            self.finish_text()?;
        }
        wishes.write_tag(self.rewriter, &self.escaper, '"')?;
        let (Fate::NewText(text), parser) = (wishes.fate, &self.rewriter.stream.parser) else {
            return Ok(true);
        };
        let (name, is_empty) = (parser.name().to_owned(), parser.is_self_closing());
        match wishes.form {
            _ if level.is_computed && level.role.holds_text() => {
                return Err(refusal(
                    parser,
                    "set",
                    &name,
                    "it only shows a value that is kept elsewhere",
                ));
            }
            None if level.role.holds_text() => {
                (self.target, self.kind) =
                    (Some(Target { depth: self.follower.depth(), name, text }), Kind::Prose);
                return Ok(true);
            }
            Some(_) if level.spelling.is_some_and(|it| !it.is_verbatim(&text)) => {
                return Err(refusal(
                    parser,
                    "set",
                    &name,
                    "the format writes this text in a form of its own",
                ));
            }
            form => NewContent {
                rewriter: self.rewriter,
                escaper: &self.escaper,
                text: &text,
                form,
                name: None,
            }
            .write()?,
        }
        if !is_empty {
            self.follower.end();
        }
        Ok(false)
    }

    fn end(&mut self) -> Result<()> {
        self.paragraph.end_stretch(&mut self.follower);
        let (depth, level) = (self.follower.depth(), self.follower.end());
        self.paragraph.end_element(depth, level.role, self.rewriter);
        if let Some(spelling) =
            level.spelling.filter(|_| self.target.is_some() && !self.is_hidden(&level))
        {
            self.paragraph.end_holder(spelling, self.rewriter);
        }
        let Some(Target { name, text, .. }) = self.target.take_if(|it| it.depth == depth) else {
            return self.pass_tag(&level);
        };
        if !self.paragraph.has_place() && level.role == Role::Paragraph(Spelling::Word) {
            self.paragraph.end_paragraph(self.rewriter);
        }
        if !self.paragraph.has_place() && !text.is_empty() {
            return Err(refusal(
                &self.rewriter.stream.parser,
                "set",
                &name,
                "it has no element for text",
            ));
        }
        self.paragraph.finish((self.rewriter, &self.escaper), false, |old, revision| {
            if old == text { Ok(()) } else { revision.push(0..old.len(), text.clone()) }
        })
    }

    fn finish_text(&mut self) -> Result<()> {
        self.paragraph.end_stretch(&mut self.follower);
        let (client, kind) = (&mut *self.client, self.kind);
        self.paragraph.finish((self.rewriter, &self.escaper), true, |text, revision| {
            if text.is_empty() { Ok(()) } else { client.text(text, kind, revision) }
        })
    }
}
