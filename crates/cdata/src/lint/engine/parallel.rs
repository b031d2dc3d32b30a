//! A check or a fix with helpers.
//!
//! A repair depends on what was read before it, so the lead has to read up to the last finding.
//! Helpers start from the file's end, and show that parts have nothing to report. When the lead
//! comes to those, and they fit together up to the end, it is done.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering};

use super::Progress;
use super::state::{Engine, MARGIN, Pause, Report, Task};
use crate::error::Result;
use crate::lint::finding::Summary;
use crate::lint::settings::Settings;
use crate::parse::{Context, Parser, Stream, Stretch, Token};
use crate::parts::{Crew, Direction, Parts};

/// What is known of each part waits for the lead, so their number and its size are bounded.
const MOST_PARTS: u64 = 512;
const MOST_SIZE: usize = 8 << 10;
/// The helpers stop when this many more parts have failed than have passed. One may be a wrong cut.
const PATIENCE: isize = 4;

/// The stretches of a part, up to a later cut. None if there may be something to report.
type Sound = Option<Vec<Stretch>>;

impl<W: Write> Engine<W> {
    /// Reads the document up to where all the rest is known to be sound.
    pub fn run_with_helpers(
        &mut self,
        file: &Parts<'_>,
        input: &mut dyn Read,
        report: Report<'_>,
    ) -> Result<Summary> {
        let parts = &file.at_most(MOST_PARTS);
        let (settings, is_fix, patience) =
            (&Arc::clone(&self.settings), self.ledger.is_fix(), AtomicIsize::new(PATIENCE));
        let work = |context: &Context, part| {
            let is_hopeful = patience.load(Ordering::Relaxed) > 0;
            let sound = is_hopeful.then(|| examine(settings, is_fix, context, parts, part))?;
            patience.fetch_add(if sound.is_some() { 1 } else { -1 }, Ordering::Relaxed);
            sound
        };
        Crew::run(parts, 1, Direction::Backward, &work, |crew| {
            let mut lead = Lead { parts, crew, is_briefed: false, next_part: 1, rest: None };
            self.pause_at = 0;
            loop {
                match self.step(report)? {
                    Progress::NeedsInput => self.feed(input)?,
                    Progress::Done(summary) => return Ok(summary),
                    Progress::Paused if self.is_quiet() && lead.is_rest_sound(&self.parser) => {
                        let end = self.parser.file_offset()
                            + (self.parser.window().len() - self.parser.at()) as u64;
                        self.ledger.settle(u64::MAX, &self.parser, report)?;
                        return self.ledger.finish(&self.parser, |out| file.copy_from(end, out));
                    }
                    Progress::Paused => self.pause_at = lead.next_pause(&self.parser),
                }
            }
        })
    }

    /// Whether nothing from before is still to be reported, or to be done to what follows.
    fn is_quiet(&self) -> bool {
        self.ledger.is_settled()
            && self.plan.next_offset() == u64::MAX
            && self.plan.end <= self.parser.offset()
            && !self.is_watching
            && self.signed_at.is_none()
    }
}

struct Lead<'l> {
    parts: &'l Parts<'l>,
    crew: &'l Crew<'l, Context, Sound>,
    is_briefed: bool,
    next_part: usize,
    /// Once it has met the helpers: what they have read from there on, if that leads to the end.
    rest: Option<VecDeque<Stretch>>,
}

impl Lead<'_> {
    fn next_pause(&mut self, parser: &Parser<'_>) -> u64 {
        if !self.is_briefed {
            if !parser.is_after_markup() {
                return parser.offset() + 1;
            }
            let Some(context) = parser.context() else { return u64::MAX };
            self.crew.brief(context);
            self.is_briefed = true;
        }
        let here = parser.file_offset();
        while self.rest.is_none() && self.parts.nominal_start(self.next_part) <= here {
            let first = self.next_part.max(self.parts.at(here)).min(self.parts.count() - 1);
            self.rest = self.crew.take(first).map(|sound| self.chain(sound, first + 1));
            self.next_part = first + 1;
        }
        let Some(rest) = &mut self.rest else {
            return parser.offset_of(self.parts.nominal_start(self.next_part));
        };
        rest.drain(..rest.partition_point(|it| it.start() <= here));
        rest.front().map_or(u64::MAX, |it| parser.offset_of(it.start()))
    }

    /// The last run of stretches that follow each other, of `first` and the parts from `next` on.
    fn chain(&self, first: Sound, next: usize) -> VecDeque<Stretch> {
        let later = (next..self.parts.count()).map(|part| self.crew.take(part).flatten());
        let mut chain = VecDeque::<Stretch>::new();
        for stretches in [first].into_iter().chain(later).flatten() {
            match (chain.back().map(Stretch::end), stretches.first().map(Stretch::start)) {
                // A helper that found the next cut wrong has read on past it.
                (Some(end), Some(start)) if start < end => continue,
                (end, start) if end != start => chain.clear(),
                _ => {}
            }
            chain.extend(stretches);
        }
        chain
    }

    fn is_rest_sound(&mut self, parser: &Parser<'_>) -> bool {
        let is_here = |it: &Stretch| it.start() == parser.file_offset();
        let Some(rest) = self.rest.as_mut().filter(|it| it.front().is_some_and(is_here)) else {
            return false;
        };
        if !parser.is_after_markup() || parser.context().is_none() {
            return false;
        }
        let mut fork = parser.fork();
        while let Some(stretch) = rest.pop_front_if(|it| fork.can_skip(it)) {
            fork.skip(&stretch);
        }
        if !fork.open().is_empty() {
            return false;
        }
        // No rule has anything to say about what may stand after the root.
        let input = self.parts.reader_from(fork.file_offset());
        let mut epilogue = Stream::with_parser(fork, input);
        std::iter::from_fn(|| epilogue.next().ok()).any(|token| token == Token::Eof)
    }
}

/// Runs a check on `part`, and gives up at the first sign of a finding.
fn examine(
    settings: &Arc<Settings>,
    is_fix: bool,
    context: &Context,
    parts: &Parts<'_>,
    part: usize,
) -> Sound {
    let range = parts.range(part)?;
    let parser = parts.parser(context, range.start);
    let mut engine = Engine::new(settings, is_fix.then(io::sink), parser.options()).ok()?;
    (engine.parser, engine.task, engine.pause_at) = (parser, Task::Read, range.end);
    engine.history.due = u64::MAX;
    let (input, mut stretches) = (&mut parts.reader(range), Vec::new());
    let mut start = engine.parser.begin_stretch();
    let is_small =
        |stretches: &Vec<Stretch>| stretches.iter().map(Stretch::size).sum::<usize>() <= MOST_SIZE;
    let mut has_reported = false;
    while !has_reported && engine.ledger.is_settled() && is_small(&stretches) {
        let attempt = match engine.task {
            Task::Read => engine.read(&mut |_| {
                has_reported = true;
                Ok(())
            }),
            Task::Inspect(token) => engine.inspect(token),
            Task::CopyRest => {
                stretches.push(engine.parser.end_stretch(start));
                if !stretches.last()?.closes_outer() {
                    return Some(stretches);
                }
                (start, engine.task) = (engine.parser.begin_stretch(), Task::Read);
                Ok(())
            }
            _ => return None,
        };
        let parser = &mut engine.parser;
        match attempt {
            Ok(()) => {}
            Err(Pause::Input(0)) => {
                let keep = parser.window().indexed_boundary(parser.start().saturating_sub(MARGIN));
                engine.stop_at = 0;
                parser.refill(keep, input).ok()?;
            }
            Err(Pause::Input(wanted)) => {
                parser.look_ahead(parser.window().len() + wanted, input).ok()?
            }
            Err(Pause::Place) if parser.offset() == engine.pause_at && parser.is_after_markup() => {
                stretches.push(parser.end_stretch(start));
                parts.give_back(engine.parser);
                return (!has_reported && engine.ledger.is_settled())
                    .then_some(stretches)
                    .filter(is_small);
            }
            Err(Pause::Place) => engine.pause_at = parts.end_after(parts.at(engine.pause_at)),
            Err(Pause::Task | Pause::Failure(_)) => return None,
        }
    }
    None
}
