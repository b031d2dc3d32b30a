//! Reads ahead of a job with a parser of its own, so that the job can ask at a start tag what the
//! element's content will be. For a selector that needs the tree, it reads all. The job itself then
//! streams as it always does.

use std::collections::VecDeque;
use std::io::{self, Read};

use super::content::ContentExaminer;
use super::{Examiner, Matcher, Selector, Test};
use crate::error::{Error, Result};
use crate::limits::Limit;
use crate::options::ReadOptions;
use crate::parse::{Parser, Stream, Token};
use crate::tree::Tree;

/// The job's input. If tags are enough for the selectors, it only passes the bytes on.
pub(crate) enum Scout<R> {
    Idle(R),
    Ahead(Box<Ahead<R>>),
}

pub(crate) struct Ahead<R> {
    stream: Stream<Recorder<R>>,
    examiner: Examiner,
    content: ContentExaminer,
    needs_tree: bool,
    /// From the first read to the first element.
    tree: Option<Result<Tree>>,
    /// The elements that the job has started.
    elements: u64,
    /// Why it has stopped. The job is told only if it needs an answer from beyond that.
    ending: Option<Result<()>>,
}

/// Keeps what it reads for the job.
struct Recorder<R> {
    input: R,
    unread: VecDeque<u8>,
    /// What was read for the tree, and comes before the rest of the input.
    again: VecDeque<u8>,
}

impl<R: Read> Scout<R> {
    pub fn new<'s>(
        input: R,
        selectors: impl IntoIterator<Item = &'s Selector>,
        options: &ReadOptions,
    ) -> Self {
        let selectors: Vec<_> = selectors.into_iter().collect();
        let is_at_hand = |it: &&Selector| it.needs_only_tags() || it.is_resolved();
        if selectors.iter().all(is_at_hand) {
            return Self::Idle(input);
        }
        let stream = Stream::without_namespaces(
            Recorder { input, unread: VecDeque::new(), again: VecDeque::new() },
            options,
        );
        Self::Ahead(Box::new(Ahead {
            stream,
            examiner: Examiner::new(selectors.iter().flat_map(|it| it.child_tests())),
            content: ContentExaminer::new(
                selectors.iter().flat_map(|it| it.content_tests()).cloned().collect(),
            ),
            needs_tree: selectors.iter().any(|it| it.needs_tree()),
            tree: None,
            elements: 0,
            ending: None,
        }))
    }

    /// Has `matchers` enter the element that the job's `parser` has started. The job must call this
    /// once for every element.
    #[inline(always)]
    pub fn enter<'m>(
        &mut self,
        parser: &Parser<'_>,
        matchers: impl IntoIterator<Item = &'m mut Matcher>,
    ) -> Result<()> {
        let Self::Ahead(ahead) = self else {
            return matchers.into_iter().try_for_each(|it| it.enter(parser, |_| Ok(false)));
        };
        ahead.enter(parser, &mut matchers.into_iter())
    }
}

impl<R: Read> Ahead<R> {
    fn enter(
        &mut self,
        parser: &Parser<'_>,
        matchers: &mut dyn Iterator<Item = &mut Matcher>,
    ) -> Result<()> {
        self.elements += 1;
        self.examiner.forget_before(self.elements);
        self.content.forget_before(self.elements);
        let tree = self.tree.take().transpose()?;
        for matcher in matchers {
            tree.iter().try_for_each(|it| matcher.resolve(it))?;
            matcher.enter(parser, |test| self.answer(test, parser))?;
        }
        Ok(())
    }

    fn answer(&mut self, test: Test<'_>, job: &Parser<'_>) -> Result<bool> {
        loop {
            let verdict = match test {
                Test::Child(test) => self.examiner.verdict(self.elements, test).map(Ok),
                Test::Content(test) => self.content.verdict(self.elements, test),
            };
            match (verdict, &self.ending) {
                (Some(holds), _) => return holds,
                (None, Some(Err(error))) => return Err(error.duplicate()),
                (None, Some(Ok(()))) => return Ok(false),
                (None, None) => {}
            }
            if matches!(test, Test::Child(_)) {
                let lead = self.stream.parser.offset().saturating_sub(job.offset());
                let room = job
                    .options()
                    .limits
                    .check(Limit::Lookahead, self.examiner.size().max(lead as usize));
                room.map_err(|it| Error::from(it).at(job.token_position()))?;
            }
            self.step()?;
        }
    }

    /// Reads all of the input, and keeps it for the job and for its own parser.
    fn read_tree(&mut self) -> io::Result<()> {
        let Recorder { input, unread, again } = &mut self.stream.input;
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes)?;
        self.tree = Some(
            Tree::read(Some(&bytes), &mut io::empty(), self.stream.parser.options()).map(|it| it.0),
        );
        if self.examiner.has_tests() || self.content.has_tests() {
            *again = bytes.into();
        } else {
            (*unread, self.ending) = (bytes.into(), Some(Ok(())));
        }
        Ok(())
    }

    fn step(&mut self) -> io::Result<()> {
        let token = self.stream.next();
        let (parser, examiner) = (&self.stream.parser, &mut self.examiner);
        let token = token.and_then(|it| self.content.take(it, parser).map(|()| it));
        match token {
            Ok(Token::Start) => examiner.start(parser.name()),
            Ok(Token::End) => examiner.end(),
            Ok(Token::Text | Token::Section) => examiner.text(parser.data()),
            Ok(Token::Unloaded) if examiner.is_comparing() => {
                self.ending = Some(Err(parser.not_loaded(parser.name(), parser.start())));
            }
            Ok(Token::Eof) => self.ending = Some(Ok(())),
            Ok(_) => {}
            Err(error) if error.as_io().is_some() => return Err(error.into()),
            Err(error) => self.ending = Some(Err(error)),
        }
        Ok(())
    }
}

impl<R: Read> Read for Scout<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let ahead = match self {
            Self::Idle(input) => return input.read(buffer),
            Self::Ahead(ahead) => ahead,
        };
        if std::mem::take(&mut ahead.needs_tree) {
            ahead.read_tree()?;
        }
        while ahead.stream.input.unread.is_empty() && ahead.ending.is_none() {
            ahead.step()?;
        }
        let recorder = &mut ahead.stream.input;
        match ahead.ending {
            Some(Err(_)) if recorder.unread.is_empty() => {
                recorder.read(buffer).inspect(|_| recorder.unread.clear())
            }
            _ => recorder.unread.read(buffer),
        }
    }
}

impl<R: Read> Read for Recorder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let outcome =
            if self.again.is_empty() { self.input.read(buffer) } else { self.again.read(buffer) };
        outcome.inspect(|&len| self.unread.extend(&buffer[..len]))
    }
}
