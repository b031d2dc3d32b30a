use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use cdata::{Diff, Difference, ReadOptions};
use clap::Args;

use crate::failure::{Failure, Result, Status};
use crate::input::Input;
use crate::progress;
use crate::visible::{quoted, visible};

/// Do two documents hold the same elements, attributes, text and instructions?
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  cdata diff --ignore-indent before.xml formatted.xml")]
pub struct Arguments {
    /// The first document, or `-` for standard input
    a: PathBuf,
    /// The second
    b: PathBuf,
    /// Skip white space between tags, but never inside or beside a section
    #[arg(long)]
    ignore_indent: bool,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let inputs @ [a, b] = &[Input::new(Some(&self.a)), Input::new(Some(&self.b))];
        if inputs.iter().all(|input| *input == Input::Stdin) {
            return Err(Failure::usage("only one of the documents can be standard input"));
        }
        progress::start(&[a.path(), b.path()]);
        let (mut out, mut printed) = (BufWriter::new(io::stdout()), Ok(()));
        let (first, second) =
            ((a.open()?.bytes, &a.locate(options)), (b.open()?.bytes, &b.locate(options)));
        let outcome =
            Diff::new().ignore_indent(self.ignore_indent).run(first, second, |difference| {
                if printed.is_ok() {
                    printed = progress::suspend(|| {
                        out.write_all(describe(&difference, inputs).as_bytes())
                    });
                }
            });
        progress::finish();
        let status = printed
            .and_then(|()| out.flush())
            .map_or_else(|error| Failure::from(error).report(), |()| Status::Done);
        let count = outcome.map_err(|error| {
            let input = &inputs[error.input()];
            input.stopped_at(error.into(), options)
        })?;
        Ok(status.max(Status::fault_if(count > 0)))
    }
}

fn describe(difference: &Difference, inputs: &[Input; 2]) -> String {
    let verdict = if difference.is_structural {
        "the structure differs, so the comparison stops here"
    } else {
        if difference.path.contains('@') { "the attribute differs" } else { "the text differs" }
    };
    let mut text = format!("{}: {verdict}\n", difference.path);
    let places = [0, 1].map(|side| {
        visible(&format!("{}:{}:", inputs[side], difference.sides[side].position)).into_owned()
    });
    let width = places.iter().map(|place| place.chars().count()).max().unwrap_or(0);
    for (place, side) in places.iter().zip(&difference.sides) {
        let shown = match &side.text {
            Some(markup) if difference.is_structural => visible(markup).into_owned(),
            Some(text) => quoted(text),
            None => "no such attribute".to_owned(),
        };
        text += &format!("  {place:width$} {shown}\n");
    }
    text
}
