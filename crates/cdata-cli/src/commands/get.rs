use std::io::{self, Write};

use cdata::{Get, Piece, ReadOptions, Selector};
use clap::Args;

use crate::failure::{Result, Status};
use crate::printing::print_matches;
use crate::reading::selector;
use crate::walk::Paths;

/// Print the decoded text of each match
#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  cdata get item/title feed.xml\n  cdata get --document payload reply.xml | cdata check"
)]
pub struct Arguments {
    /// The elements or attributes, such as `item[2]/title` or `link/@href`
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
    #[command(flatten)]
    paths: Paths,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let get = Get::new(self.selector.clone()).document(self.document);
        print_matches(&self.paths, options, |xml, options, out| {
            let mut is_first = true;
            get.run(xml, options, |Piece { text, is_last, .. }| {
                self.print(text, std::mem::replace(&mut is_first, is_last), is_last, out)
            })
        })
    }

    fn print(
        &self,
        piece: &str,
        is_first: bool,
        is_last: bool,
        out: &mut impl Write,
    ) -> io::Result<()> {
        if self.json {
            let string = serde_json::to_vec(piece)?;
            out.write_all(&string[usize::from(!is_first)..string.len() - usize::from(!is_last)])?;
        } else {
            out.write_all(piece.as_bytes())?;
        }
        match is_last {
            true if self.null => out.write_all(b"\0"),
            true if !self.no_newline => out.write_all(b"\n"),
            _ => Ok(()),
        }
    }
}
