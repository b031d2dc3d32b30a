use std::path::PathBuf;

use cdata::{Form, ReadOptions, Selector, Set};
use clap::{ArgGroup, Args, ValueEnum};

use crate::failure::{Failure, Result, Status};
use crate::input::Input;
use crate::kinds::XML_EXTENSIONS;
use crate::reading::{IllegalFlag, selector};
use crate::rewriting::{Destination, Job, Verdict};
use crate::walk::Paths;

/// Replace the text of each match, in the form that it had
#[derive(Debug, Args)]
#[command(group = ArgGroup::new("value").required(true))]
#[command(
    after_help = "Example:\n  cdata set \"string[@name='title']\" --text '<b>Hi</b>' -i strings.xml"
)]
pub struct Arguments {
    /// The elements or attributes, such as `item[2]/title` or `link/@href`
    #[arg(value_parser = selector)]
    selector: Selector,
    /// The new text
    #[arg(long, group = "value", allow_hyphen_values = true)]
    text: Option<String>,
    /// Take the new text from FILE, exactly as it is there; `-` is standard input
    #[arg(long, group = "value", value_name = "FILE")]
    text_file: Option<PathBuf>,
    /// Write it in this form
    #[arg(long = "as", value_enum, value_name = "FORM")]
    form: Option<FormFlag>,
    /// What becomes of a character that XML cannot hold
    #[arg(long, value_enum, value_name = "POLICY", default_value = "error")]
    illegal: IllegalFlag,
    #[command(flatten)]
    paths: Paths,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum FormFlag {
    Cdata,
    Text,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let found = self.paths.find(XML_EXTENSIONS)?;
        let text = match (self.text, Input::new(self.text_file.as_ref())) {
            (Some(text), _) => text,
            (None, Input::Stdin) if found.inputs.contains(&Input::Stdin) => {
                return Err(Failure::usage(
                    "the text and the document cannot both be standard input",
                ));
            }
            (None, file) => read_text(&file)?,
        };
        let set = Set::new(self.selector, text).illegal(self.illegal.into());
        let set = match self.form {
            Some(FormFlag::Cdata) => set.form(Form::Section),
            Some(FormFlag::Text) => set.form(Form::Text),
            None => set,
        };
        self.destination.run_on(&found, self.paths.threads(), options, &|job: Job<'_>| {
            let outcome = job.run(&set, "this text would be replaced")?;
            Ok(Verdict { lacks_match: outcome.matches == 0, ..outcome.into() })
        })
    }
}

fn read_text(file: &Input) -> Result<String> {
    let mut bytes = Vec::new();
    file.read(&ReadOptions::new(), |input, _| Ok(input.read_to_end(&mut bytes)?))?;
    // `--from` is about the document, so it is no help here.
    cdata::decode_text(&bytes, None).map_err(|error| {
        let message =
            format!("{}; save the text as UTF-8, or with a byte-order mark", error.message());
        let place = error
            .position()
            .map_or_else(|| file.to_string(), |position| format!("{file}:{position}"));
        Failure::new(Status::Fault, message).in_file(place)
    })
}
