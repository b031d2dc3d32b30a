use cdata::{Add, Place, ReadOptions, Selector};
use clap::{ArgGroup, Args};

use crate::failure::{Result, Status};
use crate::kinds::XML_EXTENSIONS;
use crate::markup::Markup;
use crate::reading::selector;
use crate::rewriting::Destination;
use crate::walk::Paths;

/// Put XML into each match, or beside it, laid out like its neighbours
#[derive(Debug, Args)]
#[command(group = ArgGroup::new("value").required(true))]
#[command(
    after_help = "Example:\n  cdata add dependencies --xml '<dependency>…</dependency>' -i pom.xml"
)]
pub struct Arguments {
    /// The elements, such as `dependencies` or `dependency[artifactId='junit']`
    #[arg(value_parser = selector)]
    selector: Selector,
    #[command(flatten)]
    markup: Markup,
    /// Put it first into the match, and not last
    #[arg(long, group = "place")]
    first: bool,
    /// Put it before the match
    #[arg(long, group = "place")]
    before: bool,
    /// Put it after the match
    #[arg(long, group = "place")]
    after: bool,
    /// Skip a parent that has an equal child
    #[arg(long)]
    if_missing: bool,
    #[command(flatten)]
    paths: Paths,
    #[command(flatten)]
    destination: Destination,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let found = self.paths.find(XML_EXTENSIONS)?;
        let flags =
            [(self.first, Place::First), (self.before, Place::Before), (self.after, Place::After)];
        let place = flags.into_iter().find(|it| it.0).map_or(Place::Last, |it| it.1);
        let add = self.markup.build(&found, |xml| Add::new(self.selector.clone(), xml))?;
        let add = add.place(place).if_missing(self.if_missing);
        let job = (&add as _, "this would be added");
        self.destination.run_on_matches(&found, &self.paths, options, job, (&self.selector, None))
    }
}
