//! Holds the `Document` of each well-formed file in the given folders to its bytes and to the reader.

use std::path::PathBuf;

use cdata::{Document, Reader};
use cdata_fuzz::model::assert_same_as_reader;

fn is_well_formed(xml: &[u8]) -> bool {
    let mut reader = Reader::from_slice(xml);
    loop {
        match reader.next_event() {
            Ok(Some(_)) => {}
            outcome => return outcome.is_ok(),
        }
    }
}

fn main() -> std::io::Result<()> {
    let mut paths: Vec<PathBuf> = std::env::args_os().skip(1).map(Into::into).collect();
    let (mut written, mut compared) = (0, 0);
    while let Some(path) = paths.pop() {
        if path.is_dir() {
            for entry in path.read_dir()? {
                paths.push(entry?.path());
            }
            continue;
        }
        let xml = std::fs::read(&path)?;
        let (document, name) = (Document::from_slice(&xml), path.display());
        assert_eq!(document.is_ok(), is_well_formed(&xml), "{name}");
        let Ok(document) = document else { continue };
        let compare = std::panic::AssertUnwindSafe(|| assert_same_as_reader(&document, &xml));
        compared +=
            usize::from(std::panic::catch_unwind(compare).unwrap_or_else(|_| panic!("in {name}")));
        written += 1;
    }
    println!(
        "{written} files are written back as they were; {compared} need no other file, and equal the reader's events"
    );
    assert!(compared > 0);
    Ok(())
}
