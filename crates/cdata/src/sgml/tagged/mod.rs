//! SGML without a DTD, read by its tags alone: OFX 1 statements, EDGAR filings and text corpora.

mod builder;
mod filing;
mod lexer;
mod names;
mod scout;
mod tags;
mod text;
mod warnings;

use std::io::Read;

use builder::Builder;
use lexer::Kind;
use scout::Scout;
use text::Text;

use super::{Sgml, SgmlEvent};
use crate::error::Result;
use crate::limits::Limit;
use crate::options::ReadOptions;
use crate::position::Position;

/// The scout reads only this part of the `lookahead` limit ahead, since any large file fills it.
const PART_OF_LOOKAHEAD: usize = 16;

pub(super) struct Tagged<R> {
    text: Text<R>,
    scout: Scout,
    builder: Builder,
    is_done: bool,
}

impl<R: Read> Tagged<R> {
    pub fn new(input: R, options: &ReadOptions, settings: &Sgml) -> Self {
        Self {
            text: Text::new(input, options),
            scout: Scout::new(options.limits.get(Limit::Lookahead) / PART_OF_LOOKAHEAD),
            builder: Builder::new(settings, options.limits),
            is_done: false,
        }
    }

    pub fn next_event(&mut self) -> Result<Option<(Position, SgmlEvent)>> {
        while self.builder.events.is_empty() && !self.is_done {
            self.step()?;
        }
        Ok(self.builder.events.pop_front())
    }

    fn step(&mut self) -> Result<()> {
        let Some(token) = self.scout.peek(&mut self.text)? else {
            self.is_done = true;
            return self.builder.finish(self.text.here().position(), self.text.ends_in_character);
        };
        if matches!(token.kind, Kind::Start(_)) && self.builder.is_before_first() {
            let has_second = self.scout.has_second(&mut self.text)?;
            self.builder.begin(has_second, self.text.here().position());
        }
        if let Some(warning) = self.text.warning.take() {
            self.builder.warn(self.text.here().position(), warning);
        }
        self.builder.add(token, self.text.here(), &self.scout)?;
        self.scout.pass(&mut self.text);
        Ok(())
    }
}
