//! Reads ahead of a job with a parser of its own, so that the job can ask at a start tag what the
//! element's children will be. The job itself then streams as it always does.

use std::collections::VecDeque;
use std::io::{self, Read};

use super::{ChildTest, Examiner, Matcher, Selector};
use crate::error::{Error, Result};
use crate::limits::Limit;
use crate::options::ReadOptions;
use crate::parse::{Parser, Stream, Token};

/// The job's input. Without a test of a child, it only passes the bytes on.
pub(crate) enum Scout<R> {
    Idle(R),
    Ahead(Box<Ahead<R>>),
}

pub(crate) struct Ahead<R> {
    stream: Stream<Recorder<R>>,
    examiner: Examiner,
    /// The elements that the job has started.
    elements: u64,
    /// Why it has stopped. The job is told only if it needs an answer from beyond that.
    ending: Option<Result<()>>,
}

/// Keeps what it reads for the job.
struct Recorder<R> {
    input: R,
    unread: VecDeque<u8>,
}

impl<R: Read> Scout<R> {
    pub fn new<'s>(
        input: R,
        selectors: impl IntoIterator<Item = &'s Selector>,
        options: &ReadOptions,
    ) -> Self {
        let mut tests = selectors.into_iter().flat_map(Selector::child_tests).peekable();
        if tests.peek().is_none() {
            return Self::Idle(input);
        }
        let stream =
            Stream::without_namespaces(Recorder { input, unread: VecDeque::new() }, options);
        Self::Ahead(Box::new(Ahead {
            stream,
            examiner: Examiner::new(tests),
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
            for matcher in matchers {
                matcher.enter(parser, |_| false);
            }
            return Ok(());
        };
        ahead.elements += 1;
        ahead.examiner.forget_before(ahead.elements);
        let mut outcome = Ok(());
        for matcher in matchers {
            matcher.enter(parser, |test| {
                outcome.is_ok()
                    && ahead.answer(test, parser).map_err(|it| outcome = Err(it)) == Ok(true)
            });
        }
        outcome
    }
}

impl<R: Read> Ahead<R> {
    fn answer(&mut self, test: &ChildTest, job: &Parser<'_>) -> Result<bool> {
        loop {
            let lead = self.stream.parser.offset().saturating_sub(job.offset());
            match (self.examiner.verdict(self.elements, test), &self.ending) {
                (Some(holds), _) => return Ok(holds),
                (None, Some(Err(error))) => return Err(error.duplicate()),
                (None, Some(Ok(()))) => return Ok(false),
                (None, None) => {}
            }
            let room = job
                .options()
                .limits
                .check(Limit::Lookahead, self.examiner.size().max(lead as usize));
            room.map_err(|it| Error::from(it).at(job.token_position()))?;
            self.step()?;
        }
    }

    fn step(&mut self) -> io::Result<()> {
        let token = self.stream.next();
        let (parser, examiner) = (&self.stream.parser, &mut self.examiner);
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
        while ahead.stream.input.unread.is_empty() && ahead.ending.is_none() {
            ahead.step()?;
        }
        let Recorder { input, unread } = &mut ahead.stream.input;
        match ahead.ending {
            Some(Err(_)) if unread.is_empty() => input.read(buffer),
            _ => unread.read(buffer),
        }
    }
}

impl<R: Read> Read for Recorder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.read(buffer).inspect(|&len| self.unread.extend(&buffer[..len]))
    }
}
