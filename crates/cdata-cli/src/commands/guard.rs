use cdata::{Guard, ReadAs, ReadOptions};
use clap::{Args, ValueEnum};

use crate::failure::{Result, Status};
use crate::rewriting::{Destination, Job};
use crate::walk::{Found, Paths};

/// Make inline scripts and styles mean the same to an XML and an HTML parser
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  cdata guard -i page.xhtml")]
pub struct Arguments {
    /// Take the guards off
    #[arg(long)]
    remove: bool,
    /// The reading that the author meant [default: html for .html, .htm and ill-formed input]
    #[arg(long, value_enum, value_name = "PARSER")]
    read_as: Option<Parser>,
    #[command(flatten)]
    paths: Paths,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Parser {
    Xml,
    Html,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let guard = Guard::new().remove(self.remove);
        let guard = match self.read_as {
            Some(Parser::Xml) => guard.read_as(ReadAs::Xml),
            Some(Parser::Html) => guard.read_as(ReadAs::Html),
            None => guard,
        };
        // In a feed or a resource file, a section in content is no fault.
        const PAGES: &[&str] = &["htm", "html", "svg", "xht", "xhtml"];
        let found = Found { members: Some(PAGES), ..self.paths.find(PAGES)? };
        let rewrite = |job: Job<'_>| Ok(job.run(&guard, "this would be rewritten")?.into());
        self.destination.run_on(&found, self.paths.threads(), options, &rewrite)
    }
}
