//! The `cdata` command: arguments, files and reports around the `cdata` library.

mod advice;
mod commands;
mod csv;
mod failure;
mod gzip;
mod input;
mod kinds;
mod markup;
mod ordered;
mod printing;
mod progress;
mod prompt;
mod reading;
mod replace;
mod report;
mod rewriting;
mod suggestion;
mod visible;
mod walk;

use std::process::ExitCode;

use clap::Parser;

/// Check, repair and rewrite XML without changing its text
#[derive(Debug, Parser)]
#[command(
    name = "cdata",
    version,
    max_term_width = 100,
    after_help = "\
Exit status: 0 if done, 1 if the document is at fault, 2 if the call or the machine is.

Example:
  cdata check feed.xml
  cdata fix -i feed.xml"
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    #[command(flatten)]
    reading: reading::Reading,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let outcome = cli.reading.options().and_then(|options| cli.command.run(&cli.reading, &options));
    progress::finish();
    outcome.unwrap_or_else(|failure| failure.report()).into()
}
