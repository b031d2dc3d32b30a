//! The flags that give a command new markup or text.

use std::path::PathBuf;

use cdata::ReadOptions;
use clap::Args;

use crate::failure::{Failure, Result, Status};
use crate::input::Input;
use crate::walk::Found;

/// Its command has to have the group `value`.
#[derive(Debug, Args)]
pub struct Markup {
    /// The new markup
    #[arg(long, group = "value", allow_hyphen_values = true)]
    xml: Option<String>,
    /// Take the new markup from FILE; `-` is standard input
    #[arg(long, group = "value", value_name = "FILE")]
    xml_file: Option<PathBuf>,
}

impl Markup {
    pub fn is_given(&self) -> bool {
        self.xml.is_some() || self.xml_file.is_some()
    }

    /// A fault in the markup is the call's.
    pub fn build<T>(
        &self,
        found: &Found,
        build: impl FnOnce(&str) -> cdata::Result<T>,
    ) -> Result<T> {
        let name = self
            .xml_file
            .as_ref()
            .map_or("--xml".to_owned(), |it| Input::new(Some(it)).to_string());
        build(&given(self.xml.as_ref(), self.xml_file.as_ref(), found)?).map_err(|error| {
            let place = error.position().map_or(name.clone(), |it| format!("{name}:{it}"));
            Failure::usage(error.message()).in_file(place)
        })
    }
}

/// `text`, or else what is in `file`.
pub fn given(text: Option<&String>, file: Option<&PathBuf>, found: &Found) -> Result<String> {
    match (text, Input::new(file)) {
        (Some(text), _) => Ok(text.clone()),
        (None, Input::Stdin) if found.inputs.contains(&Input::Stdin) => {
            Err(Failure::usage("the text and the document cannot both be standard input"))
        }
        (None, file) => read_text(&file),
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
