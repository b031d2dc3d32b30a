use cdata::{ReadOptions, Remove, Selector};
use clap::Args;

use crate::failure::{Result, Status};
use crate::kinds::XML_EXTENSIONS;
use crate::reading::selector;
use crate::rewriting::Destination;
use crate::walk::Paths;

/// Remove elements or attributes, with the lines that held nothing else
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  cdata remove \"dependency[scope='test']\" -i pom.xml")]
pub struct Arguments {
    /// The elements or attributes
    #[arg(value_parser = selector)]
    selector: Selector,
    #[command(flatten)]
    paths: Paths,
    #[command(flatten)]
    destination: Destination,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let (found, remove) =
            (self.paths.find(XML_EXTENSIONS)?, Remove::new(self.selector.clone()));
        let job = (&remove as _, "this would be removed");
        self.destination.run_on_matches(&found, &self.paths, options, job, (&self.selector, None))
    }
}
