//! Lists the drafts in a WordPress export of any size, one item at a time:
//! `cargo run --release --example huge_export --features serde < export.xml`

use cdata::{Event, Reader};

#[derive(serde::Deserialize)]
struct Item {
    title: String,
    #[serde(rename = "wp:status")]
    status: String,
}

fn for_each_draft(export: impl std::io::Read, mut take: impl FnMut(String)) -> cdata::Result<()> {
    let mut reader = Reader::new(export);
    while let Some(event) = reader.next_event()? {
        if matches!(event, Event::Start(start) if start.name() == "item") {
            let item: Item = reader.deserialize()?;
            if item.status == "draft" {
                take(item.title);
            }
        }
    }
    Ok(())
}

fn main() -> cdata::Result<()> {
    for_each_draft(std::io::stdin(), |title| println!("{title}"))
}

#[test]
fn only_drafts_are_listed() {
    let item = |title, status| {
        format!("<item><title>{title}</title><wp:status>{status}</wp:status></item>")
    };
    let export = format!("<rss xmlns:wp='wp'>{}{}</rss>", item("a", "publish"), item("b", "draft"));
    let mut titles = Vec::new();
    for_each_draft(export.as_bytes(), |title| titles.push(title)).unwrap();
    assert_eq!(titles, ["b"]);
}
