//! Finds the matches, and has a collector make records of them.

use std::io::Read;
use std::{fmt, iter};

use super::field::Source;
use super::fields::Fields;
use super::whole::Whole;
use super::{Record, Records};
use crate::error::{Error, Result};
use crate::limits::Limit;
use crate::options::ReadOptions;
use crate::parse::{Parser, Stream, Token};
use crate::query::prose::{Prose, Text};
use crate::select::{Matcher, Scout};
use crate::tree::Tree;

/// Takes the tokens of a match that is inside no other.
pub(super) trait Collector {
    /// Those that are to enter the next element.
    fn matchers(&mut self) -> impl Iterator<Item = &mut Matcher> {
        iter::empty()
    }

    /// Is shown every token, also outside the matches.
    fn follow(&mut self, _token: Token, _parser: &Parser<'_>) {}

    fn start(&mut self, parser: &Parser<'_>, is_match: bool) -> Result<()>;
    /// `is_exact` says that it is no indentation, even if it is white space.
    fn text(&mut self, text: Text<'_>, is_exact: bool);
    /// Whether the text that comes next is of use.
    fn wants_text(&self) -> bool {
        true
    }
    fn end(&mut self);
    /// The bytes that it holds.
    fn size(&self) -> usize;
    /// How many records it has: the match, and those inside it.
    fn count(&self) -> usize;
    fn record(&mut self, number: usize) -> Record<'_>;
    fn clear(&mut self);
}

enum Shape {
    Whole(Box<Whole>),
    Fields(Box<Fields>),
}

/// The records of a document, one at a time. [`Records::read`] makes one.
pub struct RecordReader<R> {
    search: Search<R>,
    shape: Shape,
}

struct Search<R> {
    stream: Stream<Scout<R>>,
    matcher: Matcher,
    prose: Option<Box<Prose>>,
    /// How many of the collector's records have been handed out.
    given: usize,
    failure: Option<Error>,
    /// Until it has been read.
    needs_tree: bool,
    /// Whether the tree has given all records.
    is_done: bool,
}

impl<R: Read> RecordReader<R> {
    pub(super) fn new(records: &Records, input: R, options: &ReadOptions) -> Self {
        let needs_tree = records.fields.iter().any(|it| it.source == Source::Tree);
        let inside =
            records.fields.iter().filter(|it| it.source == Source::Inside).map(|it| &it.selector);
        let selectors = inside.chain([&records.selector]).filter(|_| !needs_tree);
        let stream = Stream::without_namespaces(Scout::new(input, selectors, options), options);
        let shape = if records.fields.is_empty() {
            Shape::Whole(Box::new(Whole::new(records.clone())))
        } else {
            Shape::Fields(Box::new(Fields::new(records.clone())))
        };
        Self {
            search: Search {
                stream,
                matcher: Matcher::new(&records.selector),
                prose: Prose::of(options),
                needs_tree,
                is_done: false,
                given: 0,
                failure: None,
            },
            shape,
        }
    }

    /// The next record, or `None` after the last.
    ///
    /// # Errors
    ///
    /// As for [`Records::run`]. Every later call gives the same error.
    pub fn next_record(&mut self) -> Result<Option<Record<'_>>> {
        match &mut self.shape {
            Shape::Whole(whole) => self.search.next(&mut **whole),
            Shape::Fields(fields) => {
                let Search { stream, needs_tree, is_done, failure, .. } = &mut self.search;
                if std::mem::take(needs_tree) {
                    let tree = Tree::read(None, &mut stream.input, stream.parser.options());
                    (*is_done, *failure) = (true, tree.and_then(|it| fields.fill(&it.0)).err());
                }
                self.search.next(&mut **fields)
            }
        }
    }
}

impl<R: Read> Search<R> {
    fn next<'c>(&mut self, collector: &'c mut impl Collector) -> Result<Option<Record<'c>>> {
        if let Some(error) = &self.failure {
            return Err(error.duplicate());
        }
        if self.given == collector.count() {
            collector.clear();
            self.given = 0;
            if !self.is_done {
                self.collect(collector).inspect_err(|it| self.failure = Some(it.duplicate()))?;
            }
        }
        if collector.count() == 0 {
            return Ok(None);
        }
        self.given += 1;
        Ok(Some(collector.record(self.given - 1)))
    }

    /// Reads through the next match, or to the end.
    fn collect(&mut self, collector: &mut impl Collector) -> Result<()> {
        let Self { stream, matcher, prose, .. } = self;
        loop {
            let token = stream.next()?;
            let parser = &stream.parser;
            if let Some(prose) = prose {
                let text = prose.before(token, parser)?.filter(|_| matcher.is_inside());
                text.into_iter().for_each(|it| collector.text(it, token == Token::Section));
            }
            collector.follow(token, parser);
            let symbol = prose.as_mut().map(|it| it.after(token, parser)).transpose()?;
            match token {
                Token::Start => {
                    stream.input.enter(parser, collector.matchers().chain([&mut *matcher]))?;
                    if matcher.is_inside() {
                        collector.start(parser, matcher.is_match())?;
                        symbol.flatten().into_iter().for_each(|it| collector.text(it, true));
                    }
                }
                Token::End if matcher.is_inside() => {
                    collector.end();
                    matcher.leave();
                    if !matcher.is_inside() {
                        return Ok(());
                    }
                }
                Token::End => matcher.leave(),
                Token::Text | Token::Section if matcher.is_inside() && symbol.is_none() => {
                    collector.text(Text::plain(parser.data()), token == Token::Section);
                }
                Token::Unloaded if matcher.is_inside() && collector.wants_text() => {
                    return Err(parser.not_loaded(parser.name(), parser.start()));
                }
                Token::Eof => return Ok(()),
                _ => {}
            }
            let room = parser.options().limits.check(Limit::Lookahead, collector.size());
            room.map_err(|it| Error::from(it).at(parser.token_position()))?;
        }
    }
}

impl<R> fmt::Debug for RecordReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecordReader").finish_non_exhaustive()
    }
}
