//! A progress bar on a terminal, for work that takes over a second.

use std::io::{self, IsTerminal, Read};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use cdata::ReadAt;
use indicatif::{ProgressBar, ProgressStyle};

static BYTES_READ: AtomicU64 = AtomicU64::new(0);
static BAR: Mutex<Bar> = Mutex::new(Bar::Waiting);

enum Bar {
    Waiting,
    Shown(ProgressBar),
    Finished,
}

fn bar() -> MutexGuard<'static, Bar> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Counts what is read towards the bar.
pub struct Counted<R>(pub R);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(count)
    }
}

impl<R: ReadAt> ReadAt for Counted<R> {
    fn size(&self) -> io::Result<u64> {
        self.0.size()
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.0.read_at(buffer, offset).inspect(count)
    }
}

fn count(&len: &usize) {
    BYTES_READ.fetch_add(len as u64, Ordering::Relaxed);
}

/// For a command whose results stream to standard output. A bar would garble them on a terminal.
pub fn start_unless_printing(inputs: &[Option<&Path>]) {
    if !io::stdout().is_terminal() {
        start(inputs);
    }
}

/// Each input is a path, or none for standard input.
pub fn start(inputs: &[Option<&Path>]) {
    if !io::stderr().is_terminal() || (inputs.contains(&None) && io::stdin().is_terminal()) {
        return;
    }
    let inputs: Vec<_> = inputs.iter().map(|path| path.map(Path::to_owned)).collect();
    thread::spawn(move || {
        thread::sleep(Duration::from_secs(1));
        let total = inputs
            .iter()
            .map(|input| Some(input.as_ref()?.metadata().ok().filter(|it| it.is_file())?.len()))
            .sum();
        loop {
            let mut bar = bar();
            match &*bar {
                Bar::Waiting => *bar = Bar::Shown(styled(total)),
                Bar::Shown(shown) => shown.set_position(BYTES_READ.load(Ordering::Relaxed)),
                Bar::Finished => return,
            }
            drop(bar);
            thread::sleep(Duration::from_millis(100));
        }
    });
}

fn styled(total: Option<u64>) -> ProgressBar {
    let (bar, template) = match total {
        Some(total) => (ProgressBar::new(total), "{wide_bar} {bytes}/{total_bytes}"),
        None => (ProgressBar::no_length(), "{spinner} {bytes}"),
    };
    bar.with_style(
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
    )
}

/// Takes the bar off the screen while `print` runs.
pub fn suspend<T>(print: impl FnOnce() -> T) -> T {
    match &*bar() {
        Bar::Shown(shown) => shown.suspend(print),
        _ => print(),
    }
}

pub fn finish() {
    if let Bar::Shown(shown) = std::mem::replace(&mut *bar(), Bar::Finished) {
        shown.finish_and_clear();
    }
}
