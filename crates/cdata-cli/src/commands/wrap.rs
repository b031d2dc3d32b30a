use cdata::{ReadOptions, Selector, Wrap};
use clap::Args;

use crate::failure::{Result, Status};
use crate::reading::selector;
use crate::rewriting::{Destination, Job, Verdict};
use crate::walk::Paths;

/// Turn each run of text that holds `<` or `&` into CDATA
#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  cdata wrap -i strings.xml\n  cdata wrap --check --select description feeds/"
)]
pub struct Arguments {
    /// Wrap instead every run inside these elements that is not just white space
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
        let wrap = self.select.into_iter().fold(Wrap::new(), Wrap::select);
        let rewrite = |job: Job<'_>| {
            job.run(&wrap, "this text would become a section")
                .map(|outcome| Verdict::of(outcome, has_selection))
        };
        self.destination.run(&self.paths, options, &rewrite)
    }
}
