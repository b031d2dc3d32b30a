//! The helpers, and who reads which part.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::Parts;

/// From which end the helpers take their parts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    /// They stay just ahead of the lead, since their results take memory.
    Forward,
    /// They come towards it, so that none of its work is done twice.
    Backward,
}

/// Works on parts by a briefing `B`, and has a result `T` for each.
pub(crate) struct Crew<'c, B, T> {
    work: &'c (dyn Fn(&B, usize) -> T + Sync),
    direction: Direction,
    /// How many parts past the lead's may be begun, going forward.
    reach: usize,
    board: Mutex<Board<B, T>>,
    changed: Condvar,
}

struct Board<B, T> {
    briefing: Option<Arc<B>>,
    unclaimed: Range<usize>,
    /// The part that the lead has come to.
    lead: usize,
    results: BTreeMap<usize, T>,
    is_dismissed: bool,
}

impl<'c, B: Send + Sync, T: Send> Crew<'c, B, T> {
    /// Runs `lead` on this thread, which reads up to part `first` in any case. The helpers start on their `work` once it has briefed them.
    pub fn run<R>(
        parts: &Parts<'_>,
        first: usize,
        direction: Direction,
        work: &'c (dyn Fn(&B, usize) -> T + Sync),
        lead: impl FnOnce(&Self) -> R,
    ) -> R {
        let (unclaimed, results) = (first..parts.count(), BTreeMap::new());
        let board = Board { briefing: None, unclaimed, lead: first, results, is_dismissed: false };
        let threads = parts.threads.min(parts.count());
        let (board, changed) = (Mutex::new(board), Condvar::new());
        let crew = Self { work, direction, reach: threads + threads / 2, board, changed };
        thread::scope(|scope| {
            for _ in 1..threads {
                // Without more threads, the lead does all the work.
                let _ = thread::Builder::new().spawn_scoped(scope, || crew.help());
            }
            let _dismissal = Dismissal(&crew);
            lead(&crew)
        })
    }

    fn help(&self) {
        let _in_case_of_panic = Dismissal(self);
        let mut board = self.board();
        while !board.is_dismissed {
            board = self.work_or_wait(board);
        }
    }

    /// It holds for the parts that have not been begun.
    pub fn brief(&self, briefing: B) {
        self.board().briefing = Some(Arc::new(briefing));
        self.changed.notify_all();
    }

    /// The result for `part`, as soon as there is one. If no one has begun on it, the lead is to
    /// read it itself. Earlier parts are given up.
    pub fn take(&self, part: usize) -> Option<T> {
        let mut board = self.board();
        board.lead = part;
        board.results.extract_if(..part, |_, _| true).for_each(drop);
        self.changed.notify_all();
        #[cfg(test)]
        while crate::with_helpers::IS_LEAD_IDLE.get()
            && board.unclaimed.contains(&part)
            && !board.is_dismissed
        {
            board = self.work_or_wait(board);
        }
        if board.unclaimed.contains(&part) {
            board.unclaimed.start = part + 1;
            return None;
        }
        if part >= board.unclaimed.end {
            board.unclaimed.start = board.unclaimed.end;
        }
        while !board.results.contains_key(&part) && !board.is_dismissed {
            board = self.work_or_wait(board);
        }
        board.results.remove(&part)
    }

    fn work_or_wait<'b>(
        &'b self,
        mut board: MutexGuard<'b, Board<B, T>>,
    ) -> MutexGuard<'b, Board<B, T>> {
        let claimed = board.briefing.clone().and_then(|briefing| match self.direction {
            Direction::Forward if board.unclaimed.start > board.lead + self.reach => None,
            Direction::Forward => Some((briefing, board.unclaimed.next()?)),
            Direction::Backward => Some((briefing, board.unclaimed.next_back()?)),
        });
        let Some((briefing, part)) = claimed else {
            return self.changed.wait(board).unwrap_or_else(PoisonError::into_inner);
        };
        drop(board);
        let result = (self.work)(&briefing, part);
        let mut board = self.board();
        board.results.insert(part, result);
        self.changed.notify_all();
        board
    }
}

impl<B, T> Crew<'_, B, T> {
    fn board(&self) -> MutexGuard<'_, Board<B, T>> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn dismiss(&self) {
        self.board().is_dismissed = true;
        self.changed.notify_all();
    }
}

/// Leaves no thread waiting for one that has ended.
struct Dismissal<'d, 'c, B, T>(&'d Crew<'c, B, T>);

impl<B, T> Drop for Dismissal<'_, '_, B, T> {
    fn drop(&mut self) {
        self.0.dismiss();
    }
}
