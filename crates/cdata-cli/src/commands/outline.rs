use std::io::{self, BufWriter, Write};

use cdata::{Outline, OutlinePath, ReadOptions};
use clap::Args;
use unicode_width::UnicodeWidthStr;

use crate::failure::{Failure, Result, Status, note};
use crate::kinds::XML_EXTENSIONS;
use crate::progress;
use crate::visible::{quoted, visible};
use crate::walk::Paths;

/// Names that are wider than this do not push the counts aside.
const WIDEST: usize = 60;

/// Show each path of elements and attributes, with its count and a sample
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  cdata outline unknown.xml\n  cdata outline --json exports/")]
pub struct Arguments {
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    paths: Paths,
}

impl Arguments {
    pub fn run(self, options: &ReadOptions) -> Result<Status> {
        let (found, mut outline) = (self.paths.find(XML_EXTENSIONS)?, Outline::new());
        let mut status = found.status;
        progress::start(&found.paths());
        for input in &found.inputs {
            let outcome =
                input.each_document(1, options, |_, xml, options| outline.add(xml, options));
            status = outcome.err().map(Failure::report).into_iter().fold(status, Status::max);
        }
        progress::finish();
        if outline.omitted() > 0 {
            note(&format!(
                "warning: there are too many paths, so {} elements and attributes are left out",
                outline.omitted()
            ));
        }
        match self.print(&outline).map_err(Failure::from) {
            Err(failure) if !failure.is_closed_pipe() => Err(failure),
            _ => Ok(status),
        }
    }

    fn print(&self, outline: &Outline) -> io::Result<()> {
        let mut out = BufWriter::new(io::stdout().lock());
        let label = |it: &OutlinePath<'_>| "  ".repeat(it.depth) + &visible(it.name);
        let sizes =
            outline.paths().map(|it| (label(&it).width().min(WIDEST), it.count.to_string().len()));
        let (width, digits) = sizes.fold((0, 0), |most, it| (most.0.max(it.0), most.1.max(it.1)));
        for path in outline.paths() {
            let (label, count) = (label(&path), path.count);
            if self.json {
                let [path, sample] = [Some(&*path.path), path.sample].map(serde_json::Value::from);
                writeln!(out, r#"{{"path":{path},"count":{count},"sample":{sample}}}"#)?;
            } else {
                let (gap, sample) =
                    (" ".repeat(width.saturating_sub(label.width())), path.sample.map(quoted));
                writeln!(
                    out,
                    "{label}{gap}  {count:>digits$}{}",
                    sample.map_or(String::new(), |it| format!("  {it}"))
                )?;
            }
        }
        out.flush()
    }
}
