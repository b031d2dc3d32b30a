//! A parser together with the input that it reads.

use std::io::Read;

use super::{Parser, Token};
use crate::error::Result;
use crate::options::ReadOptions;
use crate::token::Fault;

pub(crate) struct Stream<'i> {
    pub parser: Parser<'static>,
    input: Box<dyn Read + 'i>,
}

impl<'i> Stream<'i> {
    pub fn new(input: impl Read + 'i, options: &ReadOptions) -> Self {
        Self { parser: Parser::new(None, options.clone()), input: Box::new(input) }
    }

    pub fn with_parser(parser: Parser<'static>, input: impl Read + 'i) -> Self {
        Self { parser, input: Box::new(input) }
    }

    /// For work that takes names as they are written.
    pub fn without_namespaces(input: impl Read + 'i, options: &ReadOptions) -> Self {
        Self::new(input, &options.clone().namespaces(false))
    }

    /// The same, for work that copies the source, and needs no decoded text.
    pub fn undecoded(input: impl Read + 'i, options: &ReadOptions) -> Self {
        Self {
            parser: Parser::inspecting(options.clone().namespaces(false)),
            input: Box::new(input),
        }
    }

    #[inline(always)]
    pub fn next(&mut self) -> Result<Token> {
        loop {
            match self.parser.next() {
                Ok(Token::Eof) if self.parser.next_document() => {}
                Ok(token) => return Ok(token),
                Err(fault) => {
                    self.expect_hunger(fault)?;
                    self.refill(self.parser.at)?;
                }
            }
        }
    }

    /// Fails unless the parser only wants more input.
    pub fn expect_hunger(&self, fault: Box<Fault>) -> Result<()> {
        self.parser.settle(fault).map_or(Ok(()), |fault| Err(self.parser.error(&fault)))
    }

    pub fn into_parser(self) -> Parser<'static> {
        self.parser
    }

    /// Drops the text before `keep`, and reads more.
    pub fn refill(&mut self, keep: usize) -> Result<()> {
        self.parser.refill(keep, &mut self.input)
    }

    /// Widens the document's window up to `end`, or as far as the input goes. Indexes stay valid.
    pub fn look_ahead(&mut self, end: usize) -> Result<()> {
        self.parser.look_ahead(end, &mut self.input)
    }
}
