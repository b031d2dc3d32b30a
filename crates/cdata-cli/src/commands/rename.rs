use cdata::{ReadOptions, Rename, Selector};
use clap::Args;

use crate::failure::{Result, Status};
use crate::kinds::XML_EXTENSIONS;
use crate::reading::selector;
use crate::rewriting::Destination;
use crate::walk::Paths;

/// Rename elements or attributes
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  cdata rename item/summary description -i feed.xml")]
pub struct Arguments {
    /// The elements or attributes
    #[arg(value_parser = selector)]
    selector: Selector,
    /// Their new name, with its prefix if it is to have one
    name: String,
    #[command(flatten)]
    paths: Paths,
    #[command(flatten)]
    destination: Destination,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let (found, rename) =
            (self.paths.find(XML_EXTENSIONS)?, Rename::new(self.selector.clone(), &self.name)?);
        let job = (&rename as _, "this would be renamed");
        self.destination.run_on_matches(&found, &self.paths, options, job, (&self.selector, None))
    }
}
