//! Prints the titles of a feed that may be broken: `cargo run --example broken_feed < feed.xml`

use cdata::{Event, Fix, ReadOptions, Reader};

fn titles(feed: impl std::io::Read) -> cdata::Result<Vec<String>> {
    let repaired = Fix::new().read(feed, &ReadOptions::new(), |finding| {
        eprintln!("{}: {}", finding.position, finding.message);
    });
    let (mut reader, mut titles) = (Reader::new(repaired), Vec::new());
    while let Some(event) = reader.next_event()? {
        if matches!(event, Event::Start(start) if start.name() == "title") {
            titles.push(reader.read_text()?);
        }
    }
    Ok(titles)
}

fn main() -> cdata::Result<()> {
    titles(std::io::stdin()).map(|titles| println!("{}", titles.join("\n")))
}

#[test]
fn faults_are_repaired_on_the_way() {
    let feed = "<rss><title>Q&A, caf&eacute;</title><title><![CDATA[a[b[0]]>1]]></title></rss>";
    assert_eq!(titles(feed.as_bytes()).unwrap(), ["Q&A, café", "a[b[0]]>1"]);
}
