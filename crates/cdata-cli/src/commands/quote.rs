use std::path::PathBuf;

use cdata::{Encoding, Form, ReadOptions, WriteOptions};
use clap::{Args, ValueEnum};

use crate::failure::{Result, Status};
use crate::input::Input;
use crate::progress;
use crate::reading::IllegalFlag;
use crate::rewriting::stdout;

/// Any text in, XML for exactly that text out
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  cdata quote --illegal clean build.log")]
pub struct Arguments {
    /// The text. None, or `-`, is standard input
    file: Option<PathBuf>,
    /// The form to write it in
    #[arg(long = "as", value_enum, value_name = "FORM", default_value = "cdata")]
    form: FormFlag,
    /// The encoding of the output
    #[arg(long, value_name = "ENCODING", default_value = "UTF-8")]
    to: Encoding,
    /// What becomes of a character that XML cannot hold
    #[arg(long, value_enum, value_name = "POLICY", default_value = "error")]
    illegal: IllegalFlag,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum FormFlag {
    /// CDATA sections
    Cdata,
    /// Escaped text
    Text,
    /// An attribute value, with its double quotes
    Attribute,
}

impl Arguments {
    pub fn run(self, from: Option<Encoding>, options: &ReadOptions) -> Result<Status> {
        let form = match self.form {
            FormFlag::Cdata => Form::Section,
            FormFlag::Text => Form::Text,
            FormFlag::Attribute => Form::Attribute,
        };
        let (input, writing) = (
            Input::new(self.file.as_ref()),
            WriteOptions::new().encoding(self.to).illegal(self.illegal.into()),
        );
        progress::start_unless_printing(&[input.path()]);
        input.read(options, |text, _| Ok(writing.quote(text, from, stdout(), form)?))?;
        Ok(Status::Done)
    }
}
