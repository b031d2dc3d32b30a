//! The one way to repair a cause that lies far before its symptom: to learn of the symptom early.

use std::io::{Read, Write};

use super::lookahead::Lookahead;
use super::spool::FromFn;
use super::state::{Attempt, Engine, Pause, Task};
use crate::error::Result;
use crate::lint::rules::text_outside_root;
use crate::lint::search::Ruling;
use crate::token::Fault;

impl<W: Write> Engine<W> {
    /// Finds out whether the open elements at these depths and offsets ever end. Returns whether one
    /// does not, so that there is a task.
    pub fn check_ends(&mut self, elements: &[(usize, u64)]) -> Attempt<bool> {
        if let Some(&(depth, _)) = elements.iter().find(|it| it.1 >= self.foresight.until) {
            self.look_ahead(depth)?;
        }
        if let Some(root) = self.foresight.followed_root.take() {
            return Ok(self.add_root(root));
        }
        let is_lost = |start: &u64| {
            self.foresight.unclosed.contains(start) && !self.searched_for.contains(start)
        };
        let lost: Vec<_> = elements.iter().map(|it| it.1).filter(is_lost).collect();
        let Some(&first) = lost.first() else { return Ok(false) };
        self.searched_for.retain(|&start| self.parser.open().has_start_at(start));
        self.searched_for.extend(lost);
        let fault = Fault::syntax(self.parser.at(), "an element that is open here is never closed");
        self.plan.clear(self.parser.offset());
        self.task = Task::Diagnose(self.parser.offset(), fault, Some(first));
        Ok(true)
    }

    /// The first of the open elements that never end, if they are why the nesting is so deep.
    pub fn cause_of_depth(&mut self) -> Attempt<Option<u64>> {
        let (open, until) = (self.parser.open(), self.foresight.until);
        let known = open.offsets().filter(|&start| start < until).count();
        if known < open.len() {
            self.look_ahead(known.max(usize::from(!self.options.fragments)))?;
        }
        let open = self.parser.open();
        let lost: Vec<_> =
            open.offsets().filter(|it| self.foresight.unclosed.contains(it)).collect();
        Ok(lost.last().copied().filter(|_| lost.len() * 2 > open.len()))
    }

    /// Reads ahead until the open element at `depth` has ended.
    fn look_ahead(&mut self, depth: usize) -> Attempt {
        let start = || (Box::new(Lookahead::new(&self.parser, depth)), 0);
        let (lookahead, _) = self.lookahead.get_or_insert_with(start);
        if self.spool.is_full() {
            self.foresight.until = u64::MAX;
        } else if !lookahead.advance(&mut self.foresight) {
            return Err(Pause::Input(0));
        }
        self.lookahead = None;
        Ok(())
    }

    /// Goes back to put a root around the one at `root`, and all that follows it.
    fn add_root(&mut self, root: u64) -> bool {
        let before = self.history.before(root).map(|it| it.checkpoint.clone());
        let Some(start) = before.filter(|it| it.offset() <= root) else { return false };
        let diagnosis = text_outside_root::add_root(self.index(root), self.settings.root_name());
        self.parser.resume(&start);
        self.adopt(
            vec![Ruling::uncontested(diagnosis.into())],
            start.offset(),
            [u64::MAX, start.offset()],
        );
        true
    }

    /// Gives the lookahead the next bytes that the parser has not had.
    pub fn feed_lookahead(&mut self, input: &mut dyn Read) -> Result<()> {
        let Self { lookahead: Some((lookahead, read)), intake, spool, .. } = self else {
            return Ok(());
        };
        let (pending, has_ended) = intake.pending();
        lookahead.feed(&mut FromFn(|buffer: &mut [u8]| {
            let outcome = match read.checked_sub(pending.len() as u64) {
                None => (&pending[*read as usize..]).read(buffer),
                Some(_) if has_ended => Ok(0),
                Some(skipped) => spool.peek(skipped, input, buffer),
            };
            outcome.inspect(|&len| *read += len as u64)
        }))
    }
}
