//! The commands, one a file.

mod add;
mod check;
mod completions;
mod diff;
mod events;
mod explain;
mod fix;
mod from_sgml;
mod get;
mod guard;
mod man;
mod outline;
mod quote;
mod records;
mod remove;
mod rename;
mod replace;
mod set;
mod transcode;
mod unquote;
mod unwrap;
mod wrap;

use cdata::ReadOptions;
use clap::Subcommand;

use crate::failure::{Result, Status};
use crate::reading::Reading;

#[derive(Debug, Subcommand)]
pub enum Command {
    Check(check::Arguments),
    Fix(fix::Arguments),
    Unwrap(unwrap::Arguments),
    Wrap(wrap::Arguments),
    Transcode(transcode::Arguments),
    Quote(quote::Arguments),
    Unquote(unquote::Arguments),
    Outline(outline::Arguments),
    Get(get::Arguments),
    Set(set::Arguments),
    Add(add::Arguments),
    Remove(remove::Arguments),
    Rename(rename::Arguments),
    Replace(replace::Arguments),
    Records(records::Arguments),
    Diff(diff::Arguments),
    Events(events::Arguments),
    Guard(guard::Arguments),
    FromSgml(from_sgml::Arguments),
    Explain(explain::Arguments),
    Completions(completions::Arguments),
    Man(man::Arguments),
}

impl Command {
    pub fn run(self, reading: &Reading, options: &ReadOptions) -> Result<Status> {
        match self {
            Self::Check(it) => it.run(options),
            Self::Fix(it) => it.run(options),
            Self::Unwrap(it) => it.run(options),
            Self::Wrap(it) => it.run(options),
            Self::Transcode(it) => it.run(options),
            Self::Quote(it) => it.run(reading.from, options),
            Self::Unquote(it) => it.run(options),
            Self::Get(it) => it.run(options),
            Self::Set(it) => it.run(options),
            Self::Add(it) => it.run(options),
            Self::Remove(it) => it.run(options),
            Self::Rename(it) => it.run(options),
            Self::Outline(it) => it.run(options),
            Self::Replace(it) => it.run(options),
            Self::Records(it) => it.run(options),
            Self::Diff(it) => it.run(options),
            Self::Events(it) => it.run(options),
            Self::Guard(it) => it.run(options),
            Self::FromSgml(it) => it.run(reading, options),
            Self::Explain(it) => it.run(),
            Self::Completions(it) => it.run(),
            Self::Man(it) => it.run(),
        }
    }
}
