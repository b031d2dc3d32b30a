//! The command, run as a user would run it.

mod cases;
#[cfg(unix)]
mod docs;
#[cfg(unix)]
mod files;
mod reports;
mod support;
