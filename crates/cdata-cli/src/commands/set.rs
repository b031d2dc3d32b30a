use std::path::PathBuf;

use cdata::{Form, ReadOptions, Selector, Set};
use clap::{ArgGroup, Args, ValueEnum};

use crate::failure::{Result, Status};
use crate::kinds::XML_EXTENSIONS;
use crate::markup::{self, Markup};
use crate::reading::{IllegalFlag, selector};
use crate::rewriting::Destination;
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
    #[command(flatten)]
    markup: Markup,
    /// Add the last step of the selector, an attribute or a child, where it is missing
    #[arg(long)]
    create: bool,
    /// Write the text in this form
    #[arg(long = "as", value_enum, conflicts_with_all = ["xml", "xml_file"], value_name = "FORM")]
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
        let selector = self.selector.clone();
        let set = match self.markup.is_given() {
            true => self.markup.build(&found, |xml| Set::xml(selector, xml))?,
            false => Set::new(
                selector,
                markup::given(self.text.as_ref(), self.text_file.as_ref(), &found)?,
            ),
        };
        let set = match self.form {
            Some(FormFlag::Cdata) => set.form(Form::Section),
            Some(FormFlag::Text) => set.form(Form::Text),
            None => set,
        };
        let (set, can_create) = (set.illegal(self.illegal.into()), !self.create);
        let hint = (can_create && set.clone().create().is_ok())
            .then_some("`--create` adds its last step where that is missing");
        let set = if self.create { set.create()? } else { set };
        let job = (&set as _, "this text would be replaced");
        self.destination.run_on_matches(&found, &self.paths, options, job, (&self.selector, hint))
    }
}
