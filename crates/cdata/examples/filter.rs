//! Copies a document without its scripts: `cargo run --example filter < page.xhtml`
//!
//! This writes each tag anew. `cdata::Edit` would also keep their spelling.

use std::io::{self, Read, Write};

use cdata::{Event, ReadOptions, Writer};

fn filter<W: Write>(input: impl Read, output: W) -> cdata::Result<W> {
    let (mut reader, mut writer) =
        (ReadOptions::new().sections(true).read(input), Writer::new(output));
    while let Some(event) = reader.next_event()? {
        match event {
            Event::Start(start) if start.name().local() == "script" => reader.skip_element()?,
            event => _ = writer.event(event)?,
        }
    }
    writer.finish()
}

fn main() -> cdata::Result<()> {
    filter(io::stdin(), io::stdout()).map(drop)
}

#[test]
fn all_else_stays() {
    let page = "<!DOCTYPE p SYSTEM 'p.dtd'>\n<p>caf&eacute;<script><b/></script><![CDATA[<]]></p>";
    assert_eq!(
        filter(page.as_bytes(), Vec::new()).unwrap(),
        page.replace("<script><b/></script>", "").as_bytes()
    );
}
