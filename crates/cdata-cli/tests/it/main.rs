//! The command, run as a user would run it.

mod advice;
mod archives;
mod cases;
#[cfg(unix)]
mod docs;
#[cfg(unix)]
mod files;
mod folders;
#[cfg(unix)]
mod isolation;
mod reports;
mod saved;
mod support;
