//! A WordPress export into structs, against quick-xml's serde.

use std::path::Path;

use serde::Deserialize;

use crate::race::{race, timed};
use crate::{Result, load};

#[derive(Deserialize, PartialEq)]
struct Rss {
    channel: Channel,
}

#[derive(Deserialize, PartialEq)]
struct Channel {
    title: String,
    item: Vec<Item>,
}

/// quick-xml sees no prefixes, so both `encoded` elements have to share a list.
#[derive(Deserialize, PartialEq)]
struct Item {
    title: String,
    link: String,
    creator: String,
    guid: Labelled,
    encoded: Vec<String>,
    post_id: u64,
    post_date: String,
    status: String,
    #[serde(default)]
    category: Vec<Labelled>,
    #[serde(default)]
    postmeta: Vec<Meta>,
    #[serde(default)]
    comment: Vec<Comment>,
}

#[derive(Deserialize, PartialEq)]
struct Labelled {
    #[serde(rename = "@domain")]
    domain: Option<String>,
    #[serde(rename = "$text", default)]
    text: String,
}

#[derive(Deserialize, PartialEq)]
struct Meta {
    meta_key: String,
    meta_value: String,
}

#[derive(Deserialize, PartialEq)]
struct Comment {
    comment_id: u64,
    comment_author: String,
    comment_content: String,
}

pub fn run(corpus: &Path) -> Result<()> {
    let xml = &String::from_utf8(load(corpus, "cdata-heavy")?)?;
    if cdata::from_str::<Rss>(xml)? != quick_xml::de::from_str(xml)? {
        return Err("cdata and quick-xml read other values".into());
    }
    println!("| `cdata-heavy` into structs | cdata, MB/s | quick-xml 0.41 |\n|---|--:|--:|");
    let from_str = vec![
        timed(|| Ok(cdata::from_str::<Rss>(xml)?)),
        timed(|| Ok(quick_xml::de::from_str::<Rss>(xml)?)),
    ];
    let from_reader = vec![
        timed(|| Ok(cdata::from_reader::<_, Rss>(xml.as_bytes())?)),
        timed(|| Ok(quick_xml::de::from_reader::<_, Rss>(xml.as_bytes())?)),
    ];
    for (name, runners) in [("from_str", from_str), ("from_reader", from_reader)] {
        let times = race(11, runners)?;
        println!(
            "| `{name}` | {:.0} | {:.2}× |",
            times.megabytes_a_second(0, xml.len()),
            times.lead_over(1)
        );
    }
    println!();
    Ok(())
}
