//! Temporary files that an interrupt does not leave behind.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use tempfile::TempPath;

/// Every temporary file that exists. The lock is held while one is made, renamed or removed.
static EXISTING: Mutex<Vec<TempPath>> = Mutex::new(Vec::new());

fn existing() -> MutexGuard<'static, Vec<TempPath>> {
    EXISTING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A file that is removed when this is dropped, or when the process is interrupted.
pub struct Temporary(PathBuf);

impl Temporary {
    /// Only its owner can read it, unless it `is_new` and so gets the usual permissions.
    pub fn create(folder: &Path, is_new: bool) -> io::Result<(File, Self)> {
        static WATCH: Once = Once::new();
        WATCH.call_once(watch_signals);
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(if is_new {
            0o666
        } else {
            0o600
        }));
        let mut existing = existing();
        let (file, path) =
            builder.prefix(".cdata-").suffix(".tmp").tempfile_in(folder)?.into_parts();
        let temporary = Self(path.to_path_buf());
        existing.push(path);
        Ok((file, temporary))
    }

    pub fn persist(self, target: &Path) -> io::Result<()> {
        let mut existing = existing();
        let path = existing.extract_if(.., |path| **path == self.0).next();
        let outcome =
            path.map_or(Ok(()), |path| path.persist(target).map_err(|failure| failure.error));
        drop(existing);
        outcome
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        existing().retain(|path| **path != self.0);
    }
}

#[cfg(unix)]
fn watch_signals() {
    use signal_hook::consts::signal::*;

    let fatal = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ];
    let ignored = ignored_signals();
    let wanted = fatal.into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0);
    let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) else { return };
    std::thread::spawn(move || {
        // With the signal for a file that is too large caught, the write fails as on a full disk.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            let mut existing = existing();
            existing.clear();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

/// A bit for each signal that the process was started to ignore, as `nohup` does with a hangup.
#[cfg(unix)]
fn ignored_signals() -> u64 {
    use std::io::IsTerminal;

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or_else(|| {
        // Only Linux tells without `unsafe`. Elsewhere, the sign of `nohup` is the lack of a terminal.
        let has_terminal = io::stdout().is_terminal() || io::stderr().is_terminal();
        u64::from(!has_terminal) << (signal_hook::consts::SIGHUP - 1)
    })
}

#[cfg(not(unix))]
fn watch_signals() {}
