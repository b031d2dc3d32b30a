//! What the commands share that print their matches.

use std::io::{BufWriter, Write};

use cdata::ReadOptions;

use crate::failure::{Failure, NO_MATCH, Result, Status};
use crate::kinds::XML_EXTENSIONS;
use crate::progress;
use crate::rewriting::stdout;
use crate::walk::Paths;

pub type Out = BufWriter<Box<dyn Write>>;

/// Has `print` go through each document of `paths`, and return its number of matches.
pub fn print_matches(
    paths: &Paths,
    options: &ReadOptions,
    mut print: impl FnMut(cdata::Input<'_>, &ReadOptions, &mut Out) -> cdata::Result<u64>,
) -> Result<Status> {
    let found = paths.find(XML_EXTENSIONS)?;
    progress::start_unless_printing(&found.paths());
    let mut out = BufWriter::with_capacity(64 << 10, stdout());
    let (mut status, mut matches) = (found.status, 0);
    for input in &found.inputs {
        let outcome = input.each_document(paths.threads(), options, |_, xml, options| {
            print(xml, options, &mut out).map(|count| matches += count)
        });
        match outcome {
            Ok(()) => {}
            Err(failure) if failure.is_closed_pipe() => return Err(failure),
            Err(failure) => status = status.max(failure.report()),
        }
    }
    out.flush()?;
    if matches == 0 && status == Status::Done {
        return Err(Failure::new(Status::Fault, NO_MATCH));
    }
    Ok(status)
}
