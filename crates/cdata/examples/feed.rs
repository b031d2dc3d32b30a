//! Reads a feed into structs: `cargo run --example feed --features serde < feed.xml`

use serde::Deserialize;

#[derive(Deserialize)]
struct Rss {
    channel: Channel,
}

#[derive(Deserialize)]
struct Channel {
    #[serde(default)]
    item: Vec<Item>,
}

#[derive(Deserialize)]
struct Item {
    title: String,
    #[serde(default)]
    category: Vec<String>,
    #[serde(rename = "content:encoded")]
    content: Option<String>,
}

fn summary(feed: impl std::io::Read) -> cdata::Result<String> {
    let rss: Rss = cdata::from_reader(feed)?;
    let line = |Item { title, category, content }| {
        format!("{title} {category:?}: {}\n", content.unwrap_or_default())
    };
    Ok(rss.channel.item.into_iter().map(line).collect())
}

fn main() -> cdata::Result<()> {
    summary(std::io::stdin()).map(|it| print!("{it}"))
}

#[test]
fn each_item_has_a_line() {
    let feed = "<rss><channel><item><category>a</category><title>Q&amp;A</title><category>b</category>\
        <excerpt:encoded/><content:encoded><![CDATA[<p>]]></content:encoded></item></channel></rss>";
    assert_eq!(summary(feed.as_bytes()).unwrap(), "Q&A [\"a\", \"b\"]: <p>\n");
}
