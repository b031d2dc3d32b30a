//! What the commands share that print their matches.

use std::io::{BufWriter, Write};

use cdata::{ReadOptions, Selector};

use crate::failure::{Failure, Result, Status};
use crate::input::Input;
use crate::rewriting::stdout;
use crate::walk::{Found, Paths};
use crate::{progress, suggestion};

pub type Out = BufWriter<Box<dyn Write>>;

/// Has `print` go through each document of `paths`, and return its number of matches.
pub fn print_matches(
    (found, paths): (&Found, &Paths),
    selector: &Selector,
    options: &ReadOptions,
    mut print: impl FnMut(&Input, cdata::Input<'_>, &ReadOptions, &mut Out) -> cdata::Result<u64>,
) -> Result<Status> {
    progress::start_unless_printing(&found.paths());
    let mut out = BufWriter::with_capacity(64 << 10, stdout());
    let (mut status, mut matches) = (found.status, 0);
    for input in &found.inputs {
        let outcome = input.each_document(paths.threads(), options, |name, xml, options| {
            print(name, xml, options, &mut out).map(|count| matches += count)
        });
        match outcome {
            Ok(()) => {}
            Err(failure) if failure.is_closed_pipe() => return Err(failure),
            Err(failure) => status = status.max(failure.report()),
        }
    }
    out.flush()?;
    if matches == 0 && status == Status::Done {
        return Err(Failure::new(
            Status::Fault,
            suggestion::no_match(&selector.to_string(), &found.inputs, options),
        ));
    }
    Ok(status)
}
