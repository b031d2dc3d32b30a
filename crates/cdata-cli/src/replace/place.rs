//! Where a path for output leads.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

pub enum Place {
    /// A regular file, or nothing yet. The path has its symbolic links followed.
    File(PathBuf),
    /// A device, a pipe or what the shell has opened, which can only be written to.
    Stream(File),
}

impl Place {
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut path = path.to_owned();
        for _ in 0..40 {
            if is_descriptor(&path) {
                return open_descriptor(&path).map(Self::Stream);
            }
            match fs::read_link(&path) {
                Ok(target) => path = path.parent().unwrap_or(Path::new("")).join(target),
                Err(_) if fs::metadata(&path).is_ok_and(|it| !it.is_file()) => {
                    return File::create(path).map(Self::Stream);
                }
                Err(_) => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }
}

/// The folder that `path` is in.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."))
}

/// Is it `/dev/fd/N` under any of its names? `/dev/stdout` is a link to one.
fn is_descriptor(path: &Path) -> bool {
    folder_of(path).canonicalize().is_ok_and(|folder| {
        folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
    })
}

/// Opening it anew would start at the file's beginning, over what the shell has written.
fn open_descriptor(path: &Path) -> io::Result<File> {
    #[cfg(unix)]
    if folder_of(path).canonicalize().ok() == Path::new("/dev/fd").canonicalize().ok() {
        use std::os::fd::AsFd;
        if path.ends_with("1") {
            return io::stdout().as_fd().try_clone_to_owned().map(File::from);
        } else if path.ends_with("2") {
            return io::stderr().as_fd().try_clone_to_owned().map(File::from);
        }
    }
    File::options().append(true).open(path)
}
