use cdata::{ReadOptions, Replace, Selector};
use clap::Args;

use crate::failure::{Result, Status};
use crate::reading::{IllegalFlag, refuse_argument, selector};
use crate::rewriting::{Destination, Job, Verdict};
use crate::walk::Paths;

/// Search and replace in text and attribute values, however they are escaped
#[derive(Debug, Args)]
#[command(
    after_help = "Lengths in PHP-serialised values are corrected. In an Office file or an e-book, only what a reader sees is changed.\n\nExample:\n  cdata replace --url http://old.test https://new.example -i export.xml\n  cdata replace '{{name}}' 'Ann Lee' template.docx -o letter.docx\n  cdata replace --regex --select link '^http://(.*)' 'https://$1' feed.xml"
)]
pub struct Arguments {
    /// The text to look for, as it reads when decoded
    old: String,
    /// The text to put in its place
    new: String,
    /// OLD is a regular expression. In NEW, `$1` and `${name}` are its groups, and `$$` is `$`
    #[arg(long)]
    regex: bool,
    /// OLD and NEW are addresses: also replace their JSON-escaped and percent-encoded spellings, and the targets of links
    #[arg(long, conflicts_with = "regex")]
    url: bool,
    /// Only inside these elements or attributes
    #[arg(long, value_name = "SELECTOR", value_parser = selector)]
    select: Option<Selector>,
    /// What becomes of a character that XML cannot hold
    #[arg(long, value_enum, value_name = "POLICY", default_value = "error")]
    illegal: IllegalFlag,
    #[command(flatten)]
    paths: Paths,
    #[command(flatten)]
    destination: Destination,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let build = match (self.regex, self.url) {
            (true, _) => Replace::regex,
            (_, true) => Replace::url,
            _ => Replace::new,
        };
        let replace = match build(&self.old, &self.new) {
            Ok(replace) => replace.illegal(self.illegal.into()),
            Err(error) if error.input() == 0 => {
                return Ok(refuse_argument("<OLD>", &error, &self.old));
            }
            Err(error) => return Ok(refuse_argument("<NEW>", &error, &self.new)),
        };
        let has_selection = self.select.is_some();
        let replace = self.select.into_iter().fold(replace, Replace::select);
        self.destination.run(&self.paths, options, &|job: Job<'_>| {
            let outcome = job.run(&replace, "this would be replaced")?;
            Ok(Verdict {
                replacements: Some(outcome.replacements),
                ..Verdict::of(outcome, has_selection)
            })
        })
    }
}
