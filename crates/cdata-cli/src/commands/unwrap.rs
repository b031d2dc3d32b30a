use cdata::{ReadOptions, Selector, Unwrap};
use clap::Args;

use crate::failure::{Result, Status};
use crate::reading::selector;
use crate::rewriting::{Destination, Job, Verdict};
use crate::walk::Paths;

/// Turn CDATA sections into escaped text
#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  cdata unwrap export.xml -o plain.xml\n  cdata unwrap --check --select title feeds/"
)]
pub struct Arguments {
    /// Only inside these elements
    #[arg(long, value_name = "SELECTOR", value_parser = selector)]
    select: Option<Selector>,
    #[command(flatten)]
    paths: Paths,
    #[command(flatten)]
    destination: Destination,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let has_selection = self.select.is_some();
        let unwrap = self.select.into_iter().fold(Unwrap::new(), Unwrap::select);
        let rewrite = |job: Job<'_>| {
            job.run(&unwrap, "this section would become escaped text")
                .map(|outcome| Verdict::of(outcome, has_selection))
        };
        self.destination.run(&self.paths, options, &rewrite)
    }
}
