use std::borrow::Cow;
use std::io::{self, Write};

use cdata::{ReadOptions, Record, Records, Selector};
use clap::Args;

use crate::csv;
use crate::failure::{Result, Status};
use crate::printing::print_matches;
use crate::reading::{refuse_argument, selector};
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
    /// Print only such fields: `title` at any depth, the child `./title`, the match's own `@id`, or
    /// its text `.`
    #[arg(long, value_name = "[NAME=]SELECTOR")]
    field: Vec<String>,
    /// Print the fields as CSV, with a header
    #[arg(long, requires = "field")]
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
        let (mut line, mut has_header) = (String::new(), false);
        print_matches(&self.paths, options, |xml, options, out| {
            if !self.csv {
                return records.run(xml, options, |record| {
                    line.clear();
                    record.write_json(&mut line);
                    line.push('\n');
                    out.write_all(line.as_bytes())
                });
            }
            if !std::mem::replace(&mut has_header, true) {
                csv::write_row(&names, out)?;
            }
            records.run(xml, options, |record| {
                let cells: io::Result<Vec<_>> =
                    names.iter().map(|it| self.cell(record, it)).collect();
                csv::write_row(&cells?, out)
            })
        })
    }

    /// Several values are written as a list in JSON, since any separator could be in one of them.
    fn cell<'r>(&self, record: Record<'r>, name: &str) -> io::Result<Cow<'r, str>> {
        Ok(match record.strings(name).collect::<Vec<_>>()[..] {
            [] => "".into(),
            [text] if !self.list.iter().any(|it| it == name) => {
                if self.verbatim || !csv::is_formula(text) {
                    text.into()
                } else {
                    format!("'{text}").into()
                }
            }
            ref texts => serde_json::to_string(texts)?.into(),
        })
    }
}

/// The name and the selector. An `=` inside a predicate is the selector's.
fn split_field(field: &str) -> (&str, &str) {
    field.split_once('=').filter(|(name, _)| !name.contains('[')).unwrap_or((field, field))
}
