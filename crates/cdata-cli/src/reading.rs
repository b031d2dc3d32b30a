//! The flags that say how documents are read, and the parsers for flags that commands share.

use std::path::{Path, PathBuf};

use cdata::{Encoding, FileResolver, Illegal, Limit, ReadOptions, Rule, Selector};
use clap::{Args, ValueEnum};

use crate::failure::{Failure, Result, Status, note};
use crate::visible::visible;

#[derive(Debug, Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// Read the input in this encoding, whatever it says
    #[arg(long, global = true, value_name = "ENCODING")]
    pub from: Option<Encoding>,
    /// Load DTDs and entities from local files. The network is never used
    #[arg(long, global = true)]
    load_external: bool,
    /// Look up external identifiers in this catalog first
    #[arg(long, global = true, value_name = "FILE")]
    catalog: Vec<PathBuf>,
    /// Read a sequence: elements and text with no single root, or several documents
    #[arg(long, global = true)]
    fragments: bool,
    /// Take these entities as declared
    #[arg(long, global = true, value_name = "SET", value_parser = ["html"])]
    entities: Option<String>,
    /// Take names as written
    #[arg(long, global = true)]
    no_namespaces: bool,
    /// Take the members of an Office file or an e-book as plain XML, and not as their format means them
    #[arg(long, global = true)]
    plain_xml: bool,
    /// Change a limit: depth, name, attributes, markup, entity-depth, expansion, lookahead or inflation
    #[arg(long, global = true, value_name = "NAME=VALUE", value_parser = limit)]
    limit: Vec<(Limit, usize)>,
}

impl Reading {
    pub fn options(&self) -> Result<ReadOptions> {
        let mut options = ReadOptions::new()
            .namespaces(!self.no_namespaces)
            .fragments(self.fragments)
            .plain_xml(self.plain_xml)
            .html_entities(self.entities.is_some());
        for &(limit, value) in &self.limit {
            options = options.limit(limit, value);
        }
        if let Some(encoding) = self.from {
            options = options.encoding(encoding);
        }
        if self.load_external {
            options = options.resolver(self.resolver()?);
        } else if !self.catalog.is_empty() {
            note("warning: `--catalog` has no effect without `--load-external`");
        }
        Ok(options)
    }

    /// `options`, with more places to look for entities.
    pub fn with_folders(&self, options: &ReadOptions, folders: &[PathBuf]) -> Result<ReadOptions> {
        if folders.is_empty() {
            return Ok(options.clone());
        }
        if !self.load_external {
            note("warning: `-D` has no effect without `--load-external`");
            return Ok(options.clone());
        }
        folders.iter().try_for_each(|it| require(it))?;
        Ok(options.clone().resolver(folders.iter().fold(self.resolver()?, FileResolver::folder)))
    }

    fn resolver(&self) -> Result<FileResolver> {
        self.catalog.iter().try_for_each(|it| require(it))?;
        Ok(self.catalog.iter().fold(FileResolver::new().system_catalogs(), FileResolver::catalog))
    }
}

fn require(path: &Path) -> Result<()> {
    path.metadata().map(drop).map_err(|error| Failure::from(error).in_file(path.display()))
}

fn limit(argument: &str) -> std::result::Result<(Limit, usize), String> {
    let (name, value) =
        argument.split_once('=').ok_or("expected NAME=VALUE, such as depth=50000")?;
    let names: Vec<_> = Limit::all().map(Limit::name).collect();
    let limit = Limit::all()
        .find(|limit| limit.name() == name)
        .ok_or(format!("the limits are {}", names.join(", ")))?;
    let (digits, unit) = value.split_at(value.find(char::is_alphabetic).unwrap_or(value.len()));
    let shift = match unit.to_ascii_uppercase().trim_end_matches("IB") {
        "" => Some(0),
        "K" => Some(10),
        "M" => Some(20),
        "G" => Some(30),
        _ => None,
    };
    let number = digits.trim().replace('_', "").parse::<usize>().ok();
    let value = number.zip(shift).and_then(|(number, shift)| number.checked_mul(1 << shift));
    Ok((limit, value.ok_or("the value is a whole number, perhaps with KiB, MiB or GiB")?))
}

pub fn selector(argument: &str) -> std::result::Result<Selector, String> {
    argument.parse().map_err(|error| pointed_at(&error, argument))
}

/// The message of an error in `argument`, with a mark under the mistake.
pub fn pointed_at(error: &cdata::Error, argument: &str) -> String {
    let Some(position) = error.position() else { return visible(error.message()).into() };
    let before = &argument[..position.offset as usize];
    let indent = " ".repeat(unicode_width::UnicodeWidthStr::width(&*visible(before)));
    format!("{}\n\n  {}\n  {indent}^", visible(error.message()), visible(argument))
}

/// Reports a mistake that only shows when the arguments are taken together, as clap would.
pub fn refuse_argument(name: &str, error: &cdata::Error, argument: &str) -> Status {
    let message = format!("invalid value for '{name}': {}\n", pointed_at(error, argument));
    // There is nowhere to report that this failed.
    let _ = clap::Error::raw(clap::error::ErrorKind::ValueValidation, message).print();
    Status::Trouble
}

pub fn rule(argument: &str) -> std::result::Result<Rule, String> {
    argument.parse().map_err(|error| format!("{error}; `cdata explain` lists them"))
}

#[derive(Debug, Args)]
pub struct RuleSwitches {
    /// Turn a rule on
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = rule)]
    enable: Vec<Rule>,
    /// Turn a rule off
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = rule)]
    disable: Vec<Rule>,
}

impl RuleSwitches {
    pub fn iter(&self) -> impl Iterator<Item = (Rule, bool)> {
        self.enable
            .iter()
            .map(|&rule| (rule, true))
            .chain(self.disable.iter().map(|&rule| (rule, false)))
    }
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum IllegalFlag {
    /// Refuse it
    Error,
    /// Drop terminal escapes and controls; VT and FF become a newline, NUL becomes U+FFFD
    Clean,
    /// Show a control as its picture, such as ␛
    Picture,
    /// Replace it with U+FFFD
    Replace,
}

impl From<IllegalFlag> for Illegal {
    fn from(flag: IllegalFlag) -> Self {
        match flag {
            IllegalFlag::Error => Self::Error,
            IllegalFlag::Clean => Self::Clean,
            IllegalFlag::Picture => Self::Picture,
            IllegalFlag::Replace => Self::Replace,
        }
    }
}
