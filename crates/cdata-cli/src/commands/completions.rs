use std::io::{self, Write};

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::Cli;
use crate::failure::{Result, Status};

/// Print completions for a shell
#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  cdata completions bash > ~/.local/share/bash-completion/completions/cdata"
)]
pub struct Arguments {
    /// The shell
    shell: Shell,
}

impl Arguments {
    pub fn run(self) -> Result<Status> {
        // The generator panics if it cannot write, so it gets memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "cdata", &mut script);
        io::stdout().write_all(&script)?;
        Ok(Status::Done)
    }
}
