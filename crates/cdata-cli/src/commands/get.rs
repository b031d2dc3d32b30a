use std::io::{self, Write};

use cdata::{Get, Piece, ReadOptions, Selector};
use clap::Args;

use crate::failure::{Result, Status};
use crate::kinds::XML_EXTENSIONS;
use crate::printing::print_matches;
use crate::reading::selector;
use crate::walk::Paths;

/// Print the decoded text of each match
#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  cdata get item/title feed.xml\n  cdata get --document payload reply.xml | cdata check"
)]
pub struct Arguments {
    /// Any expression of XPath 1.0, such as `item[2]/title`, `link/@href` or `count(item)`
    #[arg(value_parser = selector)]
    selector: Selector,
    /// Print no newline after a match
    #[arg(short = 'n', long, group = "ending")]
    no_newline: bool,
    /// Print NUL after each match
    #[arg(short = '0', long, group = "ending")]
    null: bool,
    /// Print one JSON string a line
    #[arg(long, group = "ending")]
    json: bool,
    /// Trim the padding and the stale declaration from embedded XML
    #[arg(long)]
    document: bool,
    /// Print the content of each element as markup
    #[arg(long, conflicts_with = "document")]
    xml: bool,
    /// Put the path before each result
    #[arg(short = 'H', long)]
    with_filename: bool,
    #[command(flatten)]
    paths: Paths,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let get = Get::new(self.selector.clone()).document(self.document).xml(self.xml);
        let found = self.paths.find(XML_EXTENSIONS)?;
        print_matches((&found, &self.paths), &self.selector, options, |name, xml, options, out| {
            let (mut is_first, [before, after]) = (true, self.around(&name.to_string()));
            get.run(xml, options, |Piece { text, is_last, .. }| {
                let is_first = std::mem::replace(&mut is_first, is_last);
                out.write_all(if is_first { before.as_bytes() } else { b"" })?;
                self.print(text, is_first, is_last, out)?;
                out.write_all(if is_last { after.as_bytes() } else { b"" })
            })
        })
    }

    /// What stands before and after each match in the file with this name.
    fn around(&self, name: &str) -> [String; 2] {
        let ending = if self.null {
            "\0"
        } else if self.no_newline {
            ""
        } else {
            "\n"
        };
        match (self.with_filename, self.json) {
            (false, _) => [String::new(), ending.to_owned()],
            (true, false) => [format!("{name}:"), ending.to_owned()],
            (true, true) => {
                [format!(r#"{{"path":{},"text":"#, serde_json::Value::from(name)), "}\n".to_owned()]
            }
        }
    }

    fn print(
        &self,
        piece: &str,
        is_first: bool,
        is_last: bool,
        out: &mut impl Write,
    ) -> io::Result<()> {
        if !self.json {
            return out.write_all(piece.as_bytes());
        }
        let string = serde_json::to_vec(piece)?;
        out.write_all(&string[usize::from(!is_first)..string.len() - usize::from(!is_last)])
    }
}
