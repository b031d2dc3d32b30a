//! Drives the parser, and at a fault asks a rule, reports, edits and goes on.
//!
//! A clean file stays in the loop in this file. The rest is in one file for each kind of place.

mod beginning;
mod content;
mod recover;
mod report;
mod section;
mod structure;

use std::cell::{Cell, OnceCell};
use std::collections::HashSet;
use std::io::{Read, Write};

use super::diagnosis::{Scene, VIEW};
use super::extent::Knowledge;
use super::probe::{Seen, View};
use super::rules::{carriage_return_in_section, padded_section, reference_in_section};
use super::verify::Verifier;
use super::{Excerpt, Finding, Settings, Summary, sniff};
use crate::encoding::Encoding;
use crate::error::Result;
use crate::limits::Limit;
use crate::options::ReadOptions;
use crate::parse::{Parser, Stream, Token};
use crate::position::Position;
use crate::rewrite::Splicer;
use crate::select::{Matcher, Selector};
use crate::token::Lex;
use crate::validate::Validator;
use crate::write::{Escaper, Illegal};

/// The text before the current token that is kept, for an excerpt.
const LOOKBEHIND: usize = 2 * Excerpt::REACH;

struct Engine<'e> {
    settings: &'e Settings,
    stream: Stream<'e>,
    out: Option<Splicer<'e>>,
    verifier: Option<Verifier>,
    report: &'e mut dyn FnMut(Finding),
    summary: Summary,
    escaper: Escaper,
    selection: Option<Matcher<'e>>,
    raw: Option<Matcher<'e>>,
    validator: Option<Validator>,
    /// Whether something above, or an entity that may be missing, needs to see every token.
    is_watching: bool,
    /// Whether a rule needs to see the payload of every section.
    reads_payloads: bool,
    has_stopped: bool,
    sections: Sections,
    /// Elements that were closed to get past a mismatch, whose end tags may yet come.
    owed: Vec<String>,
    /// The faults that are reported only once, although they recur.
    told: HashSet<String>,
    /// What the file is, if it turns out not to be XML.
    disguise: Option<&'static str>,
    lookalike: OnceCell<Option<&'static str>>,
    /// The bytes that rules have looked ahead at.
    work: u64,
}

#[derive(Default)]
struct Sections {
    known: Knowledge,
    /// Where the current one starts.
    start: Option<Position>,
    /// The offset up to which the current one has been judged.
    judged: u64,
    /// The offset and length of the white space to drop after the current one.
    padding: Option<(u64, usize)>,
    /// One bit for each depth, modulo 64, at which there has been one.
    depths: u64,
}

pub(super) fn run(
    settings: &Settings,
    input: &mut dyn Read,
    output: Option<&mut dyn Write>,
    options: &ReadOptions,
    report: &mut dyn FnMut(Finding),
) -> Result<Summary> {
    settings.select.iter().chain(&settings.raw).try_for_each(Selector::require_elements)?;
    let (head, sniffed) = sniff::encoding(input)?;
    // The engine judges the label itself. What cannot be decoded is at least copied faithfully.
    let encoding = options.encoding.or(sniffed).unwrap_or(Encoding::ISO_8859_1);
    let mut stream = Stream::new(head.as_slice().chain(input), &options.clone().encoding(encoding));
    stream.parser.decodes = false;
    let mut engine = Engine {
        settings,
        stream,
        out: output.map(Splicer::new),
        verifier: None,
        report,
        summary: Summary::default(),
        escaper: Escaper::plain().clone(),
        selection: settings.select.as_ref().map(Matcher::new),
        raw: settings.raw.as_ref().map(Matcher::new),
        validator: settings.validates.then(Validator::default),
        is_watching: settings.validates
            || settings.select.is_some()
            || settings.raw.is_some()
            || settings.is_on(padded_section::RULE),
        reads_payloads: [
            reference_in_section::RULE,
            carriage_return_in_section::RULE,
            padded_section::RULE,
        ]
        .into_iter()
        .any(|rule| settings.is_on(rule)),
        has_stopped: false,
        sections: Sections::default(),
        owed: Vec::new(),
        told: HashSet::new(),
        disguise: None,
        lookalike: OnceCell::new(),
        work: 0,
    };
    engine.begin(&head, options.encoding.is_none())?;
    engine.read()?;
    engine.finish()
}

impl Engine<'_> {
    fn read(&mut self) -> Result<()> {
        let mut previous = Token::Space;
        while !self.has_stopped {
            let token = match self.next_of_interest(&mut previous) {
                Ok(token) => token,
                Err(fault) => {
                    match self.stream.parser.settle(fault) {
                        Some(fault) => previous = self.recover(&fault)?,
                        None => self.refill()?,
                    }
                    continue;
                }
            };
            if self.is_watching {
                self.watch(token)?;
            }
            let parser = &self.stream.parser;
            match token {
                Token::Start | Token::End => {}
                Token::Text => {
                    if previous == Token::Start
                        && parser.window.byte(parser.window.skip_space(parser.start)) == b'&'
                    {
                        self.escaped_section()?;
                    }
                }
                Token::Section => {
                    self.sections.note_depth(parser);
                    if self.reads_payloads || !section::is_plainly_sound(parser) {
                        self.section()?;
                    }
                }
                Token::Eof => break,
                _ => self.rare_token(token)?,
            }
            previous = token;
        }
        Ok(())
    }

    /// Passes over the plain tokens that no rule has a use for. Plain text holds no reference.
    #[inline(always)]
    fn next_of_interest(&mut self, previous: &mut Token) -> Lex<Token> {
        let parser = &mut self.stream.parser;
        if self.is_watching || self.reads_payloads {
            return parser.next();
        }
        while let Some(token) = parser.plain_token() {
            if token == Token::Section {
                if !section::is_plainly_sound(parser) {
                    return Ok(token);
                }
                self.sections.note_depth(parser);
            }
            *previous = token;
        }
        parser.any_token()
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        let keep = self.copy_passed()?;
        self.stream.refill(keep)
    }

    /// Drops the text that has been passed, if looking ahead has let it pile up.
    fn tidy(&mut self) -> Result<()> {
        let parser = &self.stream.parser;
        if parser.in_document() && parser.at > VIEW.max(parser.window.len() / 2) {
            let keep = self.copy_passed()?;
            self.stream.parser.discard(keep);
        }
        Ok(())
    }

    /// Copies what the parser has passed, and returns the index from which the window is needed.
    fn copy_passed(&mut self) -> Result<usize> {
        let parser = &self.stream.parser;
        if let Some(out) = &mut self.out {
            out.copy_to(parser, parser.at)?;
        }
        let keep = parser.window.text.floor_char_boundary(parser.at.saturating_sub(LOOKBEHIND));
        self.verify(false)?;
        Ok(keep)
    }

    fn verify(&mut self, is_last: bool) -> Result<()> {
        let Some(out) = &mut self.out else { return Ok(()) };
        if self.summary.errors > 0 {
            (self.verifier, out.echo) = (None, None);
        }
        if let (Some(verifier), Some(echo)) = (&mut self.verifier, &mut out.echo) {
            verifier.read(echo, is_last)?;
            echo.clear();
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Summary> {
        while let Some(out) = &mut self.out {
            let parser = &mut self.stream.parser;
            out.copy_all(parser)?;
            if parser.window.is_last {
                break;
            }
            parser.at = parser.window.len();
            self.stream.refill(self.stream.parser.at)?;
        }
        self.verify(true)?;
        self.out.map(|out| out.finish(&self.stream.parser)).transpose()?;
        Ok(self.summary)
    }

    fn scene(&self) -> Scene<'_> {
        let illegal = self.settings.illegal.unwrap_or(Illegal::Clean);
        Scene {
            parser: &self.stream.parser,
            escaper: &self.escaper,
            illegal,
            lookalike: &self.lookalike,
        }
    }

    /// Reads far enough past `at` for any rule.
    fn look_past(&mut self, at: usize) -> Result<()> {
        self.stream.look_ahead(at + VIEW + VIEW / 8)
    }

    /// Asks `question` about the text from `from` on, in ever wider views up to the limit.
    ///
    /// However a document is made, all views together stay in proportion to it: once they have
    /// cost too much, there is no answer.
    fn inquire<T>(
        &mut self,
        from: usize,
        mut question: impl FnMut(&View<'_>) -> Seen<T>,
    ) -> Result<Option<T>> {
        let limit = self.stream.parser.options.limits.get(Limit::Lookahead).max(VIEW);
        let mut width = VIEW;
        loop {
            self.look_past(from + width)?;
            let parser = &self.stream.parser;
            if self.work > 64 * (parser.source.base + parser.window.len() as u64) + (16 << 20) {
                return Ok(None);
            }
            let end = parser.window.text.floor_char_boundary(from + width);
            let view =
                View { scene: self.scene(), end, is_widest: width == limit, work: Cell::new(0) };
            let answer = question(&view);
            self.work += view.work.get() as u64;
            match answer {
                Ok(answer) => return Ok(Some(answer)),
                Err(_) if width == limit => return Ok(None),
                // One of the steps is just past the horizon of a look that finds nothing wrong.
                Err(_) => width = (width.saturating_mul(4) + VIEW).min(limit),
            }
        }
    }
}

impl Sections {
    #[inline(always)]
    fn note_depth(&mut self, parser: &Parser<'_>) {
        self.depths |= 1 << (parser.open.len() % 64);
    }
}
