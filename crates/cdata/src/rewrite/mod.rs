//! Rewrites: each copies the document, and changes only the bytes that it has a reason to.

mod set;
mod splice;
mod transcode;
mod unwrap;
mod wrap;

use std::io::{Read, Write};

pub use set::Set;
pub(crate) use splice::{Splicer, Storage};
pub use transcode::Transcode;
pub use unwrap::Unwrap;
pub use wrap::Wrap;

use crate::encoding::Repertoire;
use crate::error::Result;
use crate::options::ReadOptions;
use crate::parse::{Parser, Stream, Token};
use crate::position::Position;
use crate::select::{Matcher, Selector};
use crate::token::{DeclarationKind, declaration};
use crate::write::Escaper;

/// What a rewrite did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The places that were changed. If there are none, the output has the input's characters.
    pub changes: u64,
    /// The elements and attributes that the selector chose, if there was one.
    pub matches: u64,
}

/// Is told of each place that changes.
type Observer<'a> = Option<&'a mut dyn FnMut(Position)>;

/// What all rewrites share: the tokens, the copy, the selector and the count.
struct Rewriter<'a> {
    stream: Stream<'a>,
    out: Splicer<&'a mut dyn Write>,
    matcher: Option<Matcher<'a>>,
    /// Whether the element that has just started matches.
    is_match: bool,
    /// The offset in the decoded text from which the source must stay in the window, uncopied.
    held: Option<u64>,
    outcome: Outcome,
    observer: Observer<'a>,
}

impl<'a> Rewriter<'a> {
    fn new(
        input: &'a mut dyn Read,
        output: &'a mut dyn Write,
        options: &ReadOptions,
        observer: Observer<'a>,
    ) -> Self {
        let stream = Stream::undecoded(input, options);
        let out = Splicer::new(output);
        Self {
            stream,
            out,
            matcher: None,
            is_match: false,
            held: None,
            outcome: Outcome::default(),
            observer,
        }
    }

    /// Limits the work to the elements that `selector` chooses.
    fn within(mut self, selector: Option<&'a Selector>) -> Result<Self> {
        selector.map(Selector::require_elements).transpose()?;
        self.matcher = selector.map(Matcher::new);
        Ok(self)
    }

    #[inline(always)]
    fn next(&mut self) -> Result<Token> {
        let token = loop {
            match self.stream.parser.next() {
                Ok(token) => break token,
                Err(fault) => {
                    self.stream.expect_hunger(fault)?;
                    self.refill()?;
                }
            }
        };
        match (&mut self.matcher, token) {
            (Some(matcher), Token::Start) => {
                self.is_match = matcher.enter(&self.stream.parser);
                self.outcome.matches += u64::from(self.is_match);
            }
            (Some(matcher), Token::End) => matcher.leave(),
            _ => {}
        }
        Ok(token)
    }

    /// Reads the declaration, if there is one, which settles the encoding and the version. It is
    /// for a rewrite that keeps the encoding.
    fn begin(&mut self) -> Result<()> {
        self.stream.look_ahead("<?xml ".len())?;
        if !matches!(
            declaration(&self.stream.parser.window().text, DeclarationKind::Document),
            Ok(None)
        ) {
            self.next()?;
        }
        if self.out.correct_label(&self.stream.parser, self.stream.parser.declaration())? {
            self.note_change(0);
        }
        Ok(())
    }

    /// Like [`Self::next`], but it may pass over tokens that are not `wanted`.
    #[inline(always)]
    fn next_wanted(&mut self, wanted: impl Fn(&Parser<'_>, Token) -> bool) -> Result<Token> {
        if self.matcher.is_none() {
            while let Some(token) = self.stream.parser.plain_token() {
                if wanted(&self.stream.parser, token) {
                    return Ok(token);
                }
            }
        }
        self.next_in_full()
    }

    #[inline(never)]
    fn next_in_full(&mut self) -> Result<Token> {
        self.next()
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        let parser = &self.stream.parser;
        let keep = self.held.map_or(parser.at(), |held| (held - parser.source().base) as usize);
        self.out.copy_to(parser, keep)?;
        self.stream.refill(keep)
    }

    /// Whether the current token is the document's own, and inside the selection if there is one.
    #[inline(always)]
    fn is_in_scope(&self) -> bool {
        self.stream.parser.in_document() && self.matcher.as_ref().is_none_or(Matcher::is_inside)
    }

    /// For text that goes back into the encoding that it came from.
    fn escaper(&self) -> Escaper {
        let parser = &self.stream.parser;
        Escaper::new(
            Repertoire::portable(parser.source().detected().encoding),
            parser.window().version,
        )
    }

    #[inline(always)]
    fn note_change(&mut self, index: usize) {
        self.outcome.changes += 1;
        if let Some(observer) = &mut self.observer {
            observer(self.stream.parser.document_position(index));
        }
    }

    fn finish(self) -> Result<Outcome> {
        self.out.finish(&self.stream.parser).map(|()| self.outcome)
    }
}

/// Gives a rewrite its two public entry points, which share the `rewrite` method.
macro_rules! entry_points {
    ($errors:literal) => {
        /// Copies `input` to `output`, with the changes.
        ///
        /// # Errors
        ///
        #[doc = $errors]
        /// The output is then incomplete.
        pub fn run(
            &self,
            mut input: impl Read,
            mut output: impl Write,
            options: &ReadOptions,
        ) -> Result<Outcome> {
            self.rewrite(Rewriter::new(&mut input, &mut output, options, None))
        }

        /// Writes nothing, and tells `observer` each place that [`run`](Self::run) would change.
        ///
        /// # Errors
        ///
        /// As for `run`.
        pub fn dry_run(
            &self,
            mut input: impl Read,
            options: &ReadOptions,
            mut observer: impl FnMut(crate::Position),
        ) -> Result<Outcome> {
            self.rewrite(Rewriter::new(
                &mut input,
                &mut std::io::sink(),
                options,
                Some(&mut observer),
            ))
        }
    };
}
use entry_points;
