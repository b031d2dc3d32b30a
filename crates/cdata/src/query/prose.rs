//! The text of a member of an Office file or an e-book, as its format means it.

use std::ops::Range;

use crate::chars::is_blank;
use crate::error::{Error, Result};
use crate::formats::{Follower, Meaning, Role, Spelling};
use crate::limits::Limit;
use crate::options::ReadOptions;
use crate::parse::{Parser, Token};

/// A piece of an element's text.
#[derive(Clone, Copy, Debug)]
pub(super) struct Text<'t> {
    pub text: &'t str,
    /// It is a part of the text of the open elements from this depth on, where the root has 1.
    pub seen_from: usize,
    /// For the line end between two paragraphs: the depth of the innermost element that has both.
    pub seen_until: Option<usize>,
}

impl<'t> Text<'t> {
    #[inline(always)]
    pub fn plain(text: &'t str) -> Self {
        Self { text, seen_from: 0, seen_until: None }
    }

    #[inline(always)]
    pub fn is_seen_at(&self, depth: usize) -> bool {
        depth >= self.seen_from && self.seen_until.is_none_or(|it| depth <= it)
    }
}

pub(super) struct Prose {
    follower: Follower,
    /// The data since the last tag, if it has to be read as a whole.
    data: String,
    text: String,
    /// The least depth since the latest paragraph began or ended.
    latest: Option<usize>,
}

impl Prose {
    /// None for plain XML.
    pub fn of(options: &ReadOptions) -> Option<Box<Self>> {
        let follower = Follower::new(options.package?);
        Some(Box::new(Self { follower, data: String::new(), text: String::new(), latest: None }))
    }

    /// Takes each token, and returns the text that comes before it if it is a tag, or else with it.
    pub fn before<'p>(
        &'p mut self,
        token: Token,
        parser: &'p Parser<'_>,
    ) -> Result<Option<Text<'p>>> {
        let (level, depth) = (self.follower.level(), self.follower.depth());
        let spelling =
            level.spelling.filter(|it| matches!(it, Spelling::Cell | Spelling::OpenDocument));
        let text = match (token, spelling) {
            (Token::Text | Token::Section, Some(_)) => {
                self.data += parser.data();
                let room = parser.options().limits.check(Limit::Lookahead, self.data.len());
                return room
                    .map(|()| None)
                    .map_err(|it| Error::from(it).at(parser.token_position()));
            }
            (Token::Text | Token::Section, None)
                if level.is_in_paragraph && level.spelling.is_none() =>
            {
                let is_indent = level.role != Role::FieldCode && is_blank(parser.data());
                return Ok(
                    (!is_indent).then_some(Text { seen_from: depth, ..Text::plain(parser.data()) })
                );
            }
            (Token::Text | Token::Section, None) => parser.data(),
            (Token::Start | Token::End, Some(spelling)) => {
                let Self { follower, data, text, .. } = self;
                text.clear();
                follower.read(data, spelling, |part, meaning| match meaning {
                    Meaning::Itself | Meaning::Code => *text += &data[part],
                    Meaning::Character(c) => text.push(c),
                    Meaning::Nothing => {}
                });
                data.clear();
                text
            }
            _ => "",
        };
        Ok((!text.is_empty()).then_some(Text { seen_from: level.seen_from, ..Text::plain(text) }))
    }

    /// Takes each token once more, and returns the text that a start tag stands for.
    pub fn after(&mut self, token: Token, parser: &Parser<'_>) -> Result<Option<Text<'_>>> {
        match token {
            Token::End => {
                let is_line = self.follower.end().role.is_line();
                let depth = self.follower.depth();
                self.latest =
                    if is_line { Some(depth) } else { self.latest.map(|it| it.min(depth)) };
            }
            Token::Start => {
                let (outer, level) = (self.follower.depth(), self.follower.start(parser)?);
                let text = |text| Text { seen_from: level.seen_from, ..Text::plain(text) };
                return Ok(match level.role {
                    Role::Symbol(_, c, count) => {
                        self.text = c.to_string().repeat(count);
                        Some(text(&self.text))
                    }
                    Role::PageBreak => Some(text("\n")),
                    role if role.is_line() => {
                        let common = self.latest.replace(outer + 1);
                        common.map(|it| Text { seen_until: Some(it.min(outer)), ..text("\n") })
                    }
                    _ => None,
                });
            }
            _ => {}
        }
        Ok(None)
    }
}

/// The text that nested elements share, some of which the outer ones do not have.
#[derive(Debug, Default)]
pub(super) struct Shared {
    pub text: String,
    /// In order, each with the depths that it is seen at.
    hidden: Vec<(Range<usize>, Text<'static>)>,
}

impl Shared {
    #[inline(always)]
    pub fn push(&mut self, Text { text, seen_from, seen_until }: Text<'_>) {
        let place = self.text.len()..self.text.len() + text.len();
        self.hidden.extend(
            (seen_from > 0 || seen_until.is_some())
                .then_some((place, Text { text: "", seen_from, seen_until })),
        );
        self.text.push_str(text);
    }

    pub fn size(&self) -> usize {
        self.text.len() + size_of_val(&self.hidden[..])
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.hidden.clear();
    }

    /// What the element at `depth` has of `part`.
    pub fn seen(&self, part: Range<usize>, depth: usize) -> std::borrow::Cow<'_, str> {
        let later = &self.hidden[self.hidden.partition_point(|it| it.0.start < part.start)..];
        let gaps = later
            .iter()
            .take_while(|it| it.0.start < part.end)
            .filter(|it| !it.1.is_seen_at(depth));
        let (mut text, mut from) = (String::new(), part.start);
        for (gap, _) in gaps {
            text += &self.text[from..gap.start];
            from = gap.end;
        }
        if from == part.start {
            self.text[part].into()
        } else {
            (text + &self.text[from..part.end]).into()
        }
    }
}
