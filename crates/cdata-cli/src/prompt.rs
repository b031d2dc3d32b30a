//! Asks at the terminal which reading of a fault is meant.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use anstyle::AnsiColor;
use cdata::{Finding, Fix, ReadOptions, Rule, Summary};
use console::{Key, Term};

use crate::failure::{Failure, Result};
use crate::input::Input;
use crate::progress;
use crate::report::human::{self, Palette};
use crate::visible::visible;

const HELP: &str = "\
1…   make the repair of this number; Enter makes the first
s    skip this place, and leave it as it is
a    make the first repair here, and for all others of this kind in the file
u    undo the last answer
q    quit, and leave this file and the rest as they were
";

pub struct Prompt {
    terminal: Term,
    palette: Palette,
    has_quit: AtomicBool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Answer {
    Reading(usize),
    Skip,
    FirstForAll,
}

enum Interruption {
    Undo,
    Quit,
    Failure(io::Error),
}

impl Prompt {
    pub fn new() -> Result<Self> {
        let terminal = Term::stderr();
        if !terminal.is_term() {
            return Err(Failure::usage(
                "`--interactive` needs a terminal; `--unsafe` makes the best guesses without asking",
            ));
        }
        let has_colour =
            anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never;
        Ok(Self { terminal, palette: Palette { has_colour }, has_quit: AtomicBool::new(false) })
    }

    /// Repairs the document `xml`, which is called `name`. None if the user has quit, and then
    /// it is written as it was.
    pub fn fix(
        &self,
        fix: &Fix,
        (name, xml, options): (&Input, &[u8], &ReadOptions),
        output: &mut dyn Write,
        report: &mut dyn FnMut(Finding),
    ) -> cdata::Result<Option<Summary>> {
        progress::finish();
        let mut answers = Vec::new();
        // To undo an answer, it starts again and gives the earlier ones itself.
        while !self.has_quit.load(Ordering::Relaxed) {
            let (mut given, mut settled) = (0, Vec::<Rule>::new());
            let choose = |finding: &Finding| {
                if settled.contains(&finding.rule) {
                    return ControlFlow::Continue(Some(0));
                }
                if given == answers.len() {
                    answers.push(self.ask(name, finding, given > 0)?);
                }
                given += 1;
                ControlFlow::Continue(match answers[given - 1] {
                    Answer::Reading(index) => Some(index),
                    Answer::Skip => None,
                    Answer::FirstForAll => {
                        settled.push(finding.rule);
                        Some(0)
                    }
                })
            };
            match fix.run_choosing(xml, &mut *output, options, choose, &mut *report)? {
                ControlFlow::Continue(summary) => return Ok(Some(summary)),
                ControlFlow::Break(Interruption::Undo) => drop(answers.pop()),
                ControlFlow::Break(Interruption::Quit) => {
                    self.has_quit.store(true, Ordering::Relaxed)
                }
                ControlFlow::Break(Interruption::Failure(error)) => return Err(error.into()),
            }
        }
        output.write_all(xml)?;
        Ok(None)
    }

    fn ask(
        &self,
        name: &Input,
        finding: &Finding,
        can_undo: bool,
    ) -> ControlFlow<Interruption, Answer> {
        self.read_answer(&self.question(name, finding), finding.readings.len(), can_undo)
            .unwrap_or_else(|error| ControlFlow::Break(Interruption::Failure(error)))
    }

    fn question(&self, name: &Input, finding: &Finding) -> String {
        let (margin, key) = (human::margin(finding), self.palette.bold(AnsiColor::Cyan));
        let mut text = format!("\n{}", human::fault(name, finding, margin, self.palette));
        for (number, reading) in (1..).zip(&finding.readings) {
            text += &format!("\n{key}[{number}]{key:#} {}\n", visible(&reading.description));
            text += &human::changes(reading, margin, self.palette);
        }
        text + "\n"
    }

    fn read_answer(
        &self,
        question: &str,
        count: usize,
        can_undo: bool,
    ) -> io::Result<ControlFlow<Interruption, Answer>> {
        let (mut out, style) = (&self.terminal, self.palette.bold(AnsiColor::Blue));
        let numbers = if count == 1 { "1".to_owned() } else { format!("1-{count}") };
        let undo = if can_undo { "u," } else { "" };
        write!(out, "{question}")?;
        loop {
            write!(out, "{style}Which repair [{numbers},s,a,{undo}q,?]?{style:#} ")?;
            let key = match self.terminal.read_key_raw()? {
                Key::Enter => '1',
                Key::CtrlC | Key::Escape | Key::Char('\x04') => 'q',
                Key::Char(c) if c.is_ascii_graphic() => c.to_ascii_lowercase(),
                _ => '?',
            };
            writeln!(out, "{key}")?;
            return Ok(match (key, key.to_digit(10).map(|it| it as usize)) {
                (_, Some(number @ 1..)) if number <= count => {
                    ControlFlow::Continue(Answer::Reading(number - 1))
                }
                ('s', _) => ControlFlow::Continue(Answer::Skip),
                ('a', _) => ControlFlow::Continue(Answer::FirstForAll),
                ('u', _) if can_undo => ControlFlow::Break(Interruption::Undo),
                ('q', _) => ControlFlow::Break(Interruption::Quit),
                _ => {
                    write!(out, "{HELP}")?;
                    continue;
                }
            });
        }
    }
}
