//! Readers in one process, each decoding all text and attributes of a document in memory.

use std::hash::{DefaultHasher, Hasher};
use std::hint::black_box;
use std::path::Path;

use cdata::{Event, Reader, Transcode};

use crate::pugixml::Pugixml;
use crate::race::{race, timed};
use crate::{CORPUS, MESSAGES, Result, load};

const ROUNDS: usize = 11;

/// Real files that played no part in tuning, from Debian's packages.
const OTHERS: [(&str, &str); 7] = [
    ("XSLT", "xml/docbook/stylesheet/docbook-xsl/html/titlepage.templates.xsl"),
    ("XSLT, long expressions", "xml/docbook/stylesheet/docbook-xsl/fo/table.xsl"),
    (
        "SVG, from Inkscape",
        "icons/Adwaita/scalable/legacy/preferences-system-parental-controls-symbolic.svg",
    ),
    ("RELAX NG", "xml/docbook/stylesheet/docbook-xsl/slides/schema/relaxng/docbook.rng"),
    ("XML catalog", "xml/w3c-sgml-lib/schema/dtd/catalog.xml"),
    ("CLDR annotations", "unicode/cldr/common/annotations/ja.xml"),
    ("CLDR collation", "unicode/cldr/common/collation/zh.xml"),
];

/// `WITH_DEFAULTS` is off only to compare with a reader that does not apply the DTD.
#[inline(never)]
fn read<const WITH_DEFAULTS: bool>(xml: &[u8], mut take: impl FnMut(&str)) -> Result<()> {
    let mut reader = Reader::from_slice(xml);
    while let Some(event) = reader.next_event()? {
        match event {
            Event::Start(start) => start
                .attributes()
                .filter(|it| WITH_DEFAULTS || !it.is_default())
                .for_each(|it| take(it.value())),
            Event::Text(text) => take(text.as_str()),
            _ => {}
        }
    }
    Ok(())
}

fn cdata(xml: &[u8], take: impl FnMut(&str)) -> Result<()> {
    read::<true>(xml, take)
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

fn require_same_text(xml: &[u8], name: &str) -> Result<()> {
    let ours = digest(|take| read::<false>(xml, take))?;
    if ours != digest(|take| quick_xml(xml, take))?
        || ours != digest(|take| quick_xml_newest(xml, take))?
    {
        return Err(format!("cdata and quick-xml read different text in {name}").into());
    }
    Ok(())
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64)
}

pub fn run(corpus: &Path) -> Result<()> {
    let pugixml = Pugixml::build()?;
    println!(
        "| File | cdata, MB/s | quick-xml 0.41 | quick-xml 0.42 | roxmltree | pugixml | UTF-8 validation, MB/s |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let mut leads = Vec::new();
    for name in CORPUS {
        let xml = &load(corpus, name)?;
        require_same_text(xml, name)?;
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
        leads.push(older);
    }
    let means = [&leads[..6], &leads].map(geometric_mean);
    println!(
        "\nGeometric mean against quick-xml 0.41: {:.2}× on the first six, {:.2}× on all.\n",
        means[0], means[1]
    );
    println!("| Message | Bytes | cdata, MB/s | quick-xml 0.41 |\n|---|--:|--:|--:|");
    for name in MESSAGES {
        small_file(&format!("`{name}`"), &load(corpus, name)?)?;
    }
    println!();
    other_encodings(corpus)
}

pub fn others(_: &Path) -> Result<()> {
    println!("| Kind | Bytes | cdata, MB/s | quick-xml 0.41 |\n|---|--:|--:|--:|");
    let lead = |(kind, path)| {
        let path = Path::new("/usr/share").join(path);
        small_file(
            kind,
            &std::fs::read(&path).map_err(|error| format!("{}: {error}", path.display()))?,
        )
    };
    let leads = OTHERS.into_iter().map(lead).collect::<Result<Vec<_>>>()?;
    println!("\nGeometric mean: {:.2}×\n", geometric_mean(&leads));
    Ok(())
}

/// Reads it over and over, each time with a new reader. Prints its row, and returns the lead.
fn small_file(label: &str, xml: &[u8]) -> Result<f64> {
    require_same_text(xml, label)?;
    let count = 10_000_000_usize.div_ceil(xml.len());
    let runners = vec![
        timed(|| (0..count).try_for_each(|_| cdata(black_box(xml), consume))),
        timed(|| (0..count).try_for_each(|_| quick_xml(black_box(xml), consume))),
    ];
    let times = race(2 * ROUNDS + 1, runners)?;
    let (speed, lead) = (times.megabytes_a_second(0, count * xml.len()), times.lead_over(1));
    println!("| {label} | {} | {speed:.0} | {lead:.2}× |", xml.len());
    Ok(lead)
}

fn other_encodings(corpus: &Path) -> Result<()> {
    println!(
        "| `cdata-heavy` in | cdata, MB/s of input | Against UTF-8, by the document | By the byte of input |\n|---|--:|--:|--:|"
    );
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
            "| {label} | {:.0} | {:.2}× | {:.2}× |",
            times.megabytes_a_second(0, xml.len()),
            times.lead_over(1),
            times.lead_over(1) * xml.len() as f64 / utf8.len() as f64
        );
    }
    println!();
    Ok(())
}
