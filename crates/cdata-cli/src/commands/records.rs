use std::borrow::Cow;
use std::io::{BufWriter, Write};

use cdata::{ReadOptions, Records, Selector};
use clap::Args;

use crate::csv::{self, Table};
use crate::failure::{Result, Status, note};
use crate::kinds::XML_EXTENSIONS;
use crate::printing::print_matches;
use crate::reading::{refuse_argument, selector};
use crate::rewriting::stdout;
use crate::suggestion::Names;
use crate::walk::Paths;

/// Print each match as a line of JSON, or as a row of CSV
#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  cdata records item --list category export.xml\n  cdata records item --csv --field title --field url=enclosure/@url feed.xml"
)]
pub struct Arguments {
    /// The elements, such as `item` or `item[status='draft']`
    #[arg(value_parser = selector)]
    selector: Selector,
    /// Take the white space off both ends of each text
    #[arg(long)]
    trim: bool,
    /// Make this child or field a list, even if there is only one
    #[arg(long, value_name = "NAME")]
    list: Vec<String>,
    /// Print only such fields: `title` at any depth, the child `./title`, the match's own `@id`, its
    /// text `.`, its parent's `../@id`, or any other expression
    #[arg(long, value_name = "[NAME=]SELECTOR")]
    field: Vec<String>,
    /// Print CSV with a header. Without --field, each attribute and text gets a column
    #[arg(long)]
    csv: bool,
    /// Put no `'` before a cell that a spreadsheet would run as a formula
    #[arg(long, requires = "csv")]
    verbatim: bool,
    #[command(flatten)]
    paths: Paths,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let records = Records::new(self.selector.clone()).trim(self.trim);
        let mut records = self.list.iter().fold(records, Records::list);
        let (names, selectors): (Vec<_>, Vec<_>) =
            self.field.iter().map(|it| split_field(it)).unzip();
        for (name, selector) in names.iter().zip(selectors) {
            records = match records.field(*name, selector) {
                Ok(records) => records,
                Err(error) => return Ok(refuse_argument("--field", &error, selector)),
            };
        }
        let found = self.paths.find(XML_EXTENSIONS)?;
        let (mut line, mut table, mut has_header) =
            (String::new(), Table::new(), !self.csv || names.is_empty());
        let (mut unmatched, mut has_records): (Vec<_>, _) =
            (self.field.iter().map(|it| split_field(it)).collect(), false);
        let status = print_matches(
            (&found, &self.paths),
            &self.selector,
            options,
            |_, xml, options, out| {
                if !std::mem::replace(&mut has_header, true) {
                    csv::write_row(&names, out)?;
                }
                records.run(xml, options, |record| {
                    unmatched.retain(|it| record.strings(it.0).next().is_none());
                    has_records = true;
                    let cell = |name: &&str| self.cell(name, &Vec::from_iter(record.strings(name)));
                    match self.csv {
                        true if names.is_empty() => table.add(record),
                        true => csv::write_row(&Vec::from_iter(names.iter().map(cell)), out),
                        false => {
                            line.clear();
                            record.write_json(&mut line);
                            line.push('\n');
                            out.write_all(line.as_bytes())
                        }
                    }
                })
            },
        )?;
        let mut out = BufWriter::new(stdout());
        table
            .write(&mut out, |name, texts| self.cell(name, texts).into_owned())
            .and_then(|()| out.flush())?;
        for (name, selector) in unmatched.into_iter().filter(|_| has_records) {
            let hint = Names::of(&found.inputs, options)
                .hint(selector)
                .map_or(String::new(), |it| format!("; {it}"));
            note(&format!("warning: the field `{name}` matches nothing in any record{hint}"));
        }
        Ok(status)
    }

    /// Several values are written as a list in JSON, since any separator could be in one of them.
    fn cell<'t>(&self, name: &str, texts: &[&'t str]) -> Cow<'t, str> {
        match *texts {
            [] => "".into(),
            [text] if !self.list.iter().any(|it| it == name) => {
                if self.verbatim || !csv::is_formula(text) {
                    text.into()
                } else {
                    format!("'{text}").into()
                }
            }
            _ => serde_json::Value::from(texts).to_string().into(),
        }
    }
}

/// The name and the selector. An `=` is the selector's inside a predicate or a call, as a part of
/// `!=`, `<=` or `>=`, and before a constant.
fn split_field(field: &str) -> (&str, &str) {
    let is_constant = |it: &str| {
        it.starts_with(['"', '\''])
            || it.parse::<f64>().is_ok() && !it.contains(char::is_alphabetic)
    };
    field
        .split_once('=')
        .filter(|(name, _)| !name.contains('[') && !is_in_call(name))
        .filter(|(name, rest)| !name.ends_with(['!', '<', '>']) && !is_constant(rest.trim()))
        .unwrap_or((field, field))
}

fn is_in_call(start: &str) -> bool {
    start.matches('(').count() > start.matches(')').count()
}
