//! Works on many items at once, and delivers their messages as if it had taken them in turn.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

/// A worker that is ahead waits for its turn once this many messages are held.
const MOST_HELD: usize = 4096;

struct Queue<'c, M> {
    /// The item whose messages go straight through.
    turn: usize,
    /// The messages of later items, and whether each item is finished.
    held: BTreeMap<usize, (Vec<M>, bool)>,
    held_count: usize,
    consume: &'c mut (dyn FnMut(usize, M) + Send),
}

/// Runs `work` on each item, and `consume` on each message that it sends, with the item's index.
pub fn run<T: Sync, M: Send>(
    items: &[T],
    threads: usize,
    work: impl Fn(&T, &mut dyn FnMut(M)) + Sync,
    mut consume: impl FnMut(usize, M) + Send,
) {
    let queue =
        Mutex::new(Queue { turn: 0, held: BTreeMap::new(), held_count: 0, consume: &mut consume });
    let (next, turn_changed) = (AtomicUsize::new(0), Condvar::new());
    let lock = || -> MutexGuard<'_, _> { queue.lock().unwrap_or_else(PoisonError::into_inner) };
    let worker = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { return };
            work(item, &mut |message| {
                let waited = turn_changed.wait_while(lock(), |queue| {
                    queue.turn != index && queue.held_count >= MOST_HELD
                });
                waited.unwrap_or_else(PoisonError::into_inner).send(index, message);
            });
            lock().finish(index);
            turn_changed.notify_all();
        }
    };
    thread::scope(|scope| {
        for _ in 1..threads.min(items.len()) {
            // Without more threads, this one does all the work.
            let _ = thread::Builder::new().spawn_scoped(scope, worker);
        }
        worker();
    });
}

impl<M> Queue<'_, M> {
    fn send(&mut self, index: usize, message: M) {
        if index == self.turn {
            return (self.consume)(index, message);
        }
        self.held.entry(index).or_default().0.push(message);
        self.held_count += 1;
    }

    fn finish(&mut self, index: usize) {
        self.held.entry(index).or_default().1 = true;
        while let Some((messages, is_finished)) = self.held.remove(&self.turn) {
            self.held_count -= messages.len();
            for message in messages {
                (self.consume)(self.turn, message);
            }
            if !is_finished {
                break;
            }
            self.turn += 1;
        }
    }
}
