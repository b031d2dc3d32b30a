use cdata::{Encoding, ReadOptions, Transcode};
use clap::Args;

use crate::failure::{Result, Status};
use crate::rewriting::{Destination, Job};
use crate::walk::Paths;

/// Change the encoding and the declaration
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  cdata transcode --to US-ASCII export.xml -o ascii.xml")]
pub struct Arguments {
    /// The new encoding. What it lacks becomes a character reference
    #[arg(long, value_name = "ENCODING")]
    to: Encoding,
    /// Write references in comments too, although no parser decodes them there
    #[arg(long)]
    escape_comments: bool,
    #[command(flatten)]
    paths: Paths,
    #[command(flatten)]
    destination: Destination,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let transcode = Transcode::new(self.to).escape_comments(self.escape_comments);
        let rewrite =
            |job: Job<'_>| Ok(job.run(&transcode, "the encoding would change this")?.into());
        self.destination.run(&self.paths, options, &rewrite)
    }
}
