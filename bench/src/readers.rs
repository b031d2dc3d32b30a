//! Readers in one process, each decoding all text and attributes of a document in memory.

use std::hash::{DefaultHasher, Hasher};
use std::hint::black_box;
use std::path::Path;

use cdata::{Event, Reader, Transcode};

use crate::pugixml::Pugixml;
use crate::race::{race, timed};
use crate::{CORPUS, Result, load};

const ROUNDS: usize = 11;

#[inline(never)]
fn cdata(xml: &[u8], mut take: impl FnMut(&str)) -> Result<()> {
    let mut reader = Reader::from_slice(xml);
    while let Some(event) = reader.next_event()? {
        match event {
            Event::Start(start) => start.attributes().for_each(|attribute| take(attribute.value())),
            Event::Text(text) => take(text.as_str()),
            _ => {}
        }
    }
    Ok(())
}

/// The two versions of quick-xml differ only in whether decoding can fail.
macro_rules! quick_xml_reader {
    ($name:ident, $($fallible:tt)?) => {
        #[inline(never)]
        fn $name(xml: &[u8], mut take: impl FnMut(&str)) -> Result<()> {
            use ::$name::{Reader, XmlVersion, escape, events::Event};
            let mut reader = Reader::from_reader(xml);
            let mut depth = 0;
            loop {
                let event = reader.read_event()?;
                match &event {
                    Event::Start(start) | Event::Empty(start) => {
                        depth += i32::from(matches!(event, Event::Start(_)));
                        for attribute in start.attributes() {
                            take(&attribute?.normalized_value(XmlVersion::Implicit1_0)?);
                        }
                    }
                    Event::End(_) => depth -= 1,
                    Event::Text(text) if depth > 0 => take(&text.xml10_content()$($fallible)?),
                    Event::CData(text) => take(&text.xml10_content()$($fallible)?),
                    Event::GeneralRef(reference) => match reference.resolve_char_ref()? {
                        Some(c) => take(c.encode_utf8(&mut [0; 4])),
                        None => {
                            let name = reference.xml10_content()$($fallible)?;
                            take(escape::resolve_xml_entity(&name).ok_or("unknown entity")?);
                        }
                    },
                    Event::Eof => return Ok(()),
                    _ => {}
                }
            }
        }
    };
}
quick_xml_reader!(quick_xml, ?);
quick_xml_reader!(quick_xml_newest,);

fn roxmltree(xml: &[u8], mut take: impl FnMut(&str)) -> Result<()> {
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    for node in
        roxmltree::Document::parse_with_options(str::from_utf8(xml)?, options)?.descendants()
    {
        node.attributes().for_each(|attribute| take(attribute.value()));
        node.text().filter(|_| node.is_text()).map(&mut take);
    }
    Ok(())
}

fn consume(text: &str) {
    black_box(text);
}

/// A hash of all that `read` decodes, however it is cut into pieces.
fn digest(read: impl FnOnce(&mut dyn FnMut(&str)) -> Result<()>) -> Result<u64> {
    let mut hasher = DefaultHasher::new();
    read(&mut |text| hasher.write(text.as_bytes()))?;
    Ok(hasher.finish())
}

pub fn run(corpus: &Path) -> Result<()> {
    let pugixml = Pugixml::build()?;
    println!(
        "| File | cdata, MB/s | quick-xml 0.41 | quick-xml 0.42 | roxmltree | pugixml | UTF-8 validation, MB/s |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let mut product = 1.0;
    for name in CORPUS {
        let xml = &load(corpus, name)?;
        let ours = digest(|take| cdata(xml, take))?;
        if ours != digest(|take| quick_xml(xml, take))?
            || ours != digest(|take| quick_xml_newest(xml, take))?
        {
            return Err(format!("cdata and quick-xml read different text in {name}").into());
        }
        let mut runners = vec![
            timed(|| cdata(xml, consume)),
            timed(|| quick_xml(xml, consume)),
            timed(|| quick_xml_newest(xml, consume)),
            timed(|| roxmltree(xml, consume)),
            timed(|| Ok(simdutf8::basic::from_utf8(xml)?.len())),
        ];
        runners.extend(
            pugixml
                .as_ref()
                .map(|it| it.runner(&corpus.join(format!("{name}.xml"))))
                .transpose()?,
        );
        let times = race(ROUNDS, runners)?;
        let [older, newest, tree] = [1, 2, 3].map(|peer| times.lead_over(peer));
        let pugixml = if pugixml.is_some() {
            format!("{:.2}×", times.lead_over(5))
        } else {
            "absent".to_owned()
        };
        let [speed, ceiling] = [0, 4].map(|runner| times.megabytes_a_second(runner, xml.len()));
        println!(
            "| `{name}` | {speed:.0} | {older:.2}× | {newest:.2}× | {tree:.1}× | {pugixml} | {ceiling:.0} |"
        );
        product *= older.min(newest);
    }
    println!(
        "\nGeometric mean against the faster quick-xml: {:.2}×\n",
        product.powf(1.0 / CORPUS.len() as f64)
    );
    other_encodings(corpus)
}

fn other_encodings(corpus: &Path) -> Result<()> {
    println!("| `cdata-heavy` in | cdata, MB/s of input | Speed against UTF-8 |\n|---|--:|--:|");
    let utf8 = &load(corpus, "cdata-heavy")?;
    for label in ["UTF-16", "Shift_JIS"] {
        let mut xml = Vec::new();
        Transcode::new(label.parse()?).escape_comments(true).run(
            &utf8[..],
            &mut xml,
            &Default::default(),
        )?;
        let times =
            race(ROUNDS, vec![timed(|| cdata(&xml, consume)), timed(|| cdata(utf8, consume))])?;
        println!(
            "| {label} | {:.0} | {:.2}× |",
            times.megabytes_a_second(0, xml.len()),
            times.lead_over(1)
        );
    }
    println!();
    Ok(())
}
