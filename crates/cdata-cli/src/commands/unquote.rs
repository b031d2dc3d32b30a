use std::path::PathBuf;

use cdata::ReadOptions;
use clap::Args;

use crate::failure::{Result, Status};
use crate::input::Input;
use crate::progress;
use crate::rewriting::stdout;

/// Decode a fragment of text, references and sections
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  printf '1 &lt; <![CDATA[2]]>' | cdata unquote")]
pub struct Arguments {
    /// The fragment. None, or `-`, is standard input
    file: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let input = Input::new(self.file.as_ref());
        progress::start_unless_printing(&[input.path()]);
        input.read(options, |xml, options| Ok(cdata::unquote_to(xml, stdout(), options)?))?;
        Ok(Status::Done)
    }
}
