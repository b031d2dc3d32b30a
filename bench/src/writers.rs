//! Writers in one process, each writing the elements and text of an export to memory.

use std::path::Path;

use cdata::{Event, Reader, Writer};
use quick_xml::events::{self as quick, BytesCData, BytesEnd, BytesStart, BytesText};

use crate::race::{race, timed};
use crate::{Result, load};

enum Step {
    Start(String),
    End(String),
    Text(String),
}

fn steps(xml: &[u8]) -> Result<Vec<Step>> {
    let (mut reader, mut steps) = (Reader::from_slice(xml), Vec::new());
    while let Some(event) = reader.next_event()? {
        match (event, steps.last_mut()) {
            (Event::Start(start), _) => steps.push(Step::Start(start.name().to_string())),
            (Event::End(end), _) => steps.push(Step::End(end.name().to_string())),
            (Event::Text(text), Some(Step::Text(before))) => before.push_str(text.as_str()),
            (Event::Text(text), _) => steps.push(Step::Text(text.to_string())),
            _ => {}
        }
    }
    Ok(steps)
}

/// Indentation is written as text in both modes, as real producers do.
fn is_indentation(text: &str) -> bool {
    text.starts_with('\n') && text.len() < 8
}

fn cdata(steps: &[Step], sections: bool, out: &mut Vec<u8>) -> Result<()> {
    out.clear();
    let mut writer = Writer::new(out);
    for step in steps {
        match step {
            Step::Start(name) => writer.start(name)?,
            Step::End(_) => writer.end()?,
            Step::Text(text) if sections && !is_indentation(text) => writer.section(text)?,
            Step::Text(text) => writer.text(text)?,
        };
    }
    writer.finish()?;
    Ok(())
}

fn quick_xml(steps: &[Step], sections: bool, out: &mut Vec<u8>) -> Result<()> {
    out.clear();
    let mut writer = quick_xml::Writer::new(out);
    for step in steps {
        match step {
            Step::Start(name) => writer.write_event(quick::Event::Start(BytesStart::new(name)))?,
            Step::End(name) => writer.write_event(quick::Event::End(BytesEnd::new(name)))?,
            Step::Text(text) if sections && !is_indentation(text) => {
                BytesCData::escaped(text)
                    .try_for_each(|piece| writer.write_event(quick::Event::CData(piece)))?;
            }
            Step::Text(text) => writer.write_event(quick::Event::Text(BytesText::new(text)))?,
        }
    }
    Ok(())
}

fn text_of(xml: &[u8]) -> Result<String> {
    let mut reader = cdata::ReadOptions::new().namespaces(false).read_slice(xml);
    let mut all = String::new();
    while let Some(event) = reader.next_event()? {
        if let Event::Text(text) = event {
            all += text.as_str();
        }
    }
    Ok(all)
}

pub fn run(corpus: &Path) -> Result<()> {
    println!("| Writing `cdata-heavy` as | cdata, MB/s | quick-xml 0.41 |\n|---|--:|--:|");
    let steps = &steps(&load(corpus, "cdata-heavy")?)?;
    for (label, sections) in [("escaped text", false), ("sections", true)] {
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        let runners = vec![
            timed(|| cdata(steps, sections, &mut ours)),
            timed(|| quick_xml(steps, sections, &mut theirs)),
        ];
        let times = race(11, runners)?;
        if text_of(&ours)? != text_of(&theirs)? {
            return Err(format!("cdata and quick-xml wrote different {label}").into());
        }
        println!(
            "| {label} | {:.0} | {:.2}× |",
            times.megabytes_a_second(0, ours.len()),
            times.lead_over(1)
        );
    }
    println!();
    Ok(())
}
