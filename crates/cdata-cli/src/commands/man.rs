use std::path::PathBuf;
use std::{fs, io};

use clap::{Args, CommandFactory};
use clap_mangen::Man;

use crate::Cli;
use crate::failure::{Failure, Result, Status};

/// Print the man page, or write one for each command
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  cdata man ~/.local/share/man/man1")]
pub struct Arguments {
    /// The folder for all pages. Without it, cdata(1) is printed
    folder: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self) -> Result<Status> {
        match self.folder {
            None => Man::new(Cli::command()).render(&mut io::stdout())?,
            Some(folder) => fs::create_dir_all(&folder)
                .and_then(|()| clap_mangen::generate_to(Cli::command(), &folder))
                .map_err(|error| Failure::from(error).in_file(folder.display()))?,
        }
        Ok(Status::Done)
    }
}
