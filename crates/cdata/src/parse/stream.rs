//! A parser together with the input that it reads.

use std::io::Read;

use super::{Parser, Token};
use crate::error::Result;
use crate::options::ReadOptions;
use crate::token::Fault;

pub(crate) struct Stream<R> {
    pub parser: Parser<'static>,
    pub input: R,
}

impl<R: Read> Stream<R> {
    pub fn with_parser(parser: Parser<'static>, input: R) -> Self {
        Self { parser, input }
    }

    /// For work that takes names as they are written.
    pub fn without_namespaces(input: R, options: &ReadOptions) -> Self {
        Self { parser: Parser::new(None, options.clone().namespaces(false)), input }
    }

    #[inline(always)]
    pub fn next(&mut self) -> Result<Token> {
        loop {
            match self.parser.next() {
                Ok(Token::Eof) if self.parser.next_document() => {}
                Ok(token) => return Ok(token),
                Err(fault) => {
                    self.fail_unless_out_of_input(fault)?;
                    self.refill(self.parser.at)?;
                }
            }
        }
    }

    pub fn fail_unless_out_of_input(&self, fault: Box<Fault>) -> Result<()> {
        self.parser.settle(fault).map_or(Ok(()), |fault| Err(self.parser.error(&fault)))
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
