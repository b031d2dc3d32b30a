//! Reads a fix's output back, so that nothing ill-formed is ever called repaired.
//!
//! Up to the first edit the output is the input, which has just been parsed. So the verifier is
//! forked from the parser there, and a sound file is parsed only once.

use std::io::{self, Read};

use crate::error::{Error, Result};
use crate::parse::{Parser, Token};

pub(super) struct Verifier {
    parser: Parser<'static>,
    /// The bytes of output still to come that the parser had read before the fork.
    known: usize,
}

/// Output that has been written so far.
struct Pending<'p> {
    bytes: &'p [u8],
    is_last: bool,
}

impl Read for Pending<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.bytes.is_empty() && !self.is_last {
            Err(io::ErrorKind::WouldBlock.into())
        } else {
            self.bytes.read(buffer)
        }
    }
}

impl Verifier {
    pub fn new(parser: &Parser<'static>, known: usize) -> Self {
        Self { parser: parser.fork(), known }
    }

    pub fn read(&mut self, output: &str, is_last: bool) -> Result<()> {
        let skipped = self.known.min(output.len());
        self.known -= skipped;
        let mut pending = Pending { bytes: &output.as_bytes()[skipped..], is_last };
        // The parser stopped for want of input, so that comes first.
        while self.parser.refill(self.parser.at, &mut pending).is_ok() {
            let fault = loop {
                match self.parser.next() {
                    Ok(Token::Eof) => return Ok(()),
                    Ok(_) => {}
                    Err(fault) => break fault,
                }
            };
            if let Some(fault) = self.parser.settle(fault) {
                return Err(Error::refused(format!(
                    "the repairs would not give well-formed XML: {}",
                    fault.message
                )));
            }
        }
        Ok(())
    }
}
