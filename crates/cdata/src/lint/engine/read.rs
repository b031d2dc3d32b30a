//! Reads on: past sound text at the speed of the parser, and through each patch of the plan.

use std::io::Write;

use super::plan::Applying;
use super::sections::is_plainly_sound;
use super::state::{Attempt, Engine, MARGIN, Pause, Report, Task};
use crate::formats::signature;
use crate::lint::costs::Edit;
use crate::lint::rule::Severity;
use crate::lint::rules::{c1_control, escaped_section};
use crate::lint::scene::Scene;
use crate::lint::search::Ruling;
use crate::parse::Token;
use crate::token::{Cause, Form};

/// The window is shifted once this much of it is of no more use.
const SLACK: usize = 320 << 10;
/// With this many findings waiting, nothing is held for longer than usual.
const MOST_WAITING: usize = 200_000;

impl<W: Write> Engine<W> {
    /// A clean file stays in this loop.
    pub fn read(&mut self, report: Report<'_>) -> Attempt {
        loop {
            if self.parser.at() >= self.stop_at {
                self.between_tokens(report)?;
            }
            let (parser, stop_at) = (&mut self.parser, self.stop_at);
            let outcome = if self.is_watching {
                parser.next()
            } else {
                // Plain text holds no reference, and no rule has a use for plain tags.
                loop {
                    let Some(token) = parser.plain_token() else { break parser.any_token() };
                    if parser.at() >= stop_at
                        || (token == Token::Section && !is_plainly_sound(parser))
                    {
                        break Ok(token);
                    }
                }
            };
            let token = match outcome {
                Ok(token) => token,
                Err(fault) if fault.cause == Cause::Namespace => self.namespace_faults(*fault),
                Err(fault) => return self.fault(fault),
            };
            let is_of_interest = match token {
                Token::Text => {
                    let source = self.parser.source_text();
                    escaped_section::is_suspect(source) || source.starts_with("&#")
                }
                Token::Start => {
                    self.parser.is_at_root()
                        || (self.ledger.is_fix() && signature::is_declared(&self.parser))
                        || self.parser.attributes().iter().any(|it| match it.form {
                            Form::Encoded => it.source.of(&self.parser.window().text).contains('&'),
                            // It may refer to an entity that was not loaded.
                            Form::Default => self.parser.dtd().is_modular,
                            _ => false,
                        })
                }
                Token::End => false,
                Token::Section => !is_plainly_sound(&self.parser),
                _ => true,
            };
            if is_of_interest || self.is_watching || self.parser.at() >= self.stop_at {
                self.task = Task::Inspect(token);
                self.inspect(token)?;
                if !matches!(self.task, Task::Read) {
                    return Ok(());
                }
            }
        }
    }

    /// Takes checkpoints, settles what has left the search's reach, and starts the next patch.
    #[inline(never)]
    fn between_tokens(&mut self, report: Report<'_>) -> Attempt {
        if !self.parser.is_between_tokens() {
            return Ok(());
        }
        let offset = self.parser.offset();
        if offset >= self.pause_at {
            return Err(Pause::Place);
        }
        let is_awkward = self.parser.in_section()
            || (self.parser.open().is_empty() && !self.parser.source_text().ends_with('>'));
        if self.lookahead.is_some()
            || !self.plan.has_edited_at(offset)
                && self.history.keep_up(&self.parser, &self.selectors, is_awkward)
        {
            self.settle(report)?;
        }
        if let Some((ruling, base)) = self.plan.take_due(offset) {
            self.apply(ruling, base);
            return Ok(());
        }
        if self.next_control != u64::MAX {
            let from = self.index(self.next_control.max(offset));
            let rest = &self.parser.window().bytes()[from..];
            self.next_control = self.parser.source().base
                + (from + c1_control::find(rest).unwrap_or(rest.len())) as u64;
        }
        let due = self.history.due.min(self.plan.next_offset());
        self.stop_at = self.index(due.min(self.next_control).min(self.pause_at));
        Ok(())
    }

    fn settle(&mut self, report: Report<'_>) -> Attempt {
        let offset = self.parser.offset();
        let raw =
            self.selectors.raw_element().filter(|start| offset - start <= self.most_ahead() as u64);
        let held = raw
            .into_iter()
            .chain(self.sections.held(offset))
            .min()
            .filter(|_| self.ledger.len() < MOST_WAITING);
        let Some(next) = self.history.next_oldest(offset, held) else { return Ok(()) };
        let recent: Vec<_> = self.history.checkpoints().take(8).collect();
        let mut overdue =
            self.overdue.elements(&Scene::new(&self.parser, &self.facts, true), next, &recent);
        // Whoever names a root expects several, so the first is not taken to be the only one.
        let root = self.parser.open().get(0).filter(|it| {
            (self.ledger.settled..next.offset()).contains(&it.1) && self.facts.added_root.is_none()
        });
        overdue.splice(
            ..0,
            root.filter(|_| self.settings.root.is_some() && !self.options.fragments)
                .map(|it| (0, it.1)),
        );
        if self.check_ends(&overdue)? {
            return Err(Pause::Task);
        }
        let Some(next) = self.history.next_oldest(offset, held) else { return Ok(()) };
        self.ledger.settle(next.offset(), &self.parser, report)?;
        let (offset, unused) = (next.offset(), self.index(next.offset()).saturating_sub(MARGIN));
        if unused > SLACK.max(self.parser.window().len() / 2) {
            self.parser.discard_before(next, unused);
        }
        self.facts.raw_elements.retain(|&start| start >= offset);
        self.history.drop_before(offset);
        Ok(())
    }

    /// Has the parser read the result of a patch in place of the source.
    fn apply(&mut self, mut ruling: Ruling, base: u64) {
        ruling.rebase(base, self.parser.source().base);
        let patch = &ruling.patch;
        if patch.diagnoses.iter().any(|it| it.rule.severity() == Severity::Error) {
            // It would only repeat the fault in its own terms.
            self.validator = None;
        }
        if patch.diagnoses.iter().any(|it| it.edit() == Some(Edit::AddRoot) && !it.is_sequel) {
            self.facts.added_root = Some(self.parser.offset());
        }
        let at = self.at(self.parser.offset());
        self.parser
            .substitute(patch.span, |source, version, xml| patch.write(source, version, xml));
        self.plan.applying = Some(Applying {
            span: patch.span,
            at,
            first_entry: self.ledger.len(),
            ruling: Some(ruling),
            is_made: true,
            amendments: Vec::new(),
            result: String::new(),
        });
        self.stop_at = 0;
    }
}
