//! A WordPress export into structs, against quick-xml's serde.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::race::{race, timed};
use crate::{Result, load};

#[derive(Deserialize, PartialEq)]
struct Rss<I> {
    channel: Channel<I>,
}

#[derive(Deserialize, PartialEq)]
struct Channel<I> {
    title: String,
    item: Vec<I>,
}

/// What a feed reader wants.
#[derive(Deserialize, PartialEq)]
struct Headline {
    title: String,
    link: String,
    #[serde(rename = "pubDate")]
    date: Option<String>,
    guid: Labelled,
    description: Option<String>,
    #[serde(default)]
    category: Vec<Labelled>,
}

/// It lacks `content:encoded`, which quick-xml cannot tell from `excerpt:encoded` in a struct.
#[derive(Deserialize, PartialEq)]
struct Item {
    title: String,
    link: String,
    creator: String,
    guid: Labelled,
    post_id: String,
    post_date: String,
    status: String,
    #[serde(default)]
    category: Vec<Labelled>,
    #[serde(default)]
    postmeta: Vec<Meta>,
    #[serde(default)]
    comment: Vec<Comment>,
}

/// This way, quick-xml can read the content too.
#[derive(Deserialize, PartialEq)]
struct Parts {
    #[serde(rename = "$value")]
    parts: Vec<Part>,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
enum Part {
    Title(String),
    Link(String),
    Encoded(String),
    PostDate(String),
    Category(Labelled),
    Postmeta(Meta),
    Comment(Comment),
    #[serde(other)]
    Other,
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
    comment_id: String,
    comment_author: String,
    comment_content: String,
}

pub fn run(corpus: &Path) -> Result<()> {
    let xml = &String::from_utf8(load(corpus, "cdata-heavy")?)?;
    println!("| `cdata-heavy` into | By | cdata, MB/s | quick-xml 0.41 |\n|---|---|--:|--:|");
    compare::<Rss<Headline>>("structs of RSS's fields", xml)?;
    compare::<Rss<Item>>("structs with WordPress's too", xml)?;
    compare::<Rss<Parts>>("lists of variants", xml)?;
    println!();
    Ok(())
}

fn compare<T: DeserializeOwned + PartialEq>(shape: &str, xml: &str) -> Result<()> {
    let expected: T = quick_xml::de::from_str(xml)?;
    if cdata::from_str::<T>(xml)? != expected
        || cdata::from_reader::<_, T>(xml.as_bytes())? != expected
    {
        return Err("cdata and quick-xml read other values".into());
    }
    drop(expected);
    let from_str = vec![
        timed(|| Ok(cdata::from_str::<T>(xml)?)),
        timed(|| Ok(quick_xml::de::from_str::<T>(xml)?)),
    ];
    let from_reader = vec![
        timed(|| Ok(cdata::from_reader::<_, T>(xml.as_bytes())?)),
        timed(|| Ok(quick_xml::de::from_reader::<_, T>(xml.as_bytes())?)),
    ];
    for (name, runners) in [("from_str", from_str), ("from_reader", from_reader)] {
        let times = race(7, runners)?;
        let (speed, lead) = (times.megabytes_a_second(0, xml.len()), times.lead_over(1));
        println!("| {shape} | `{name}` | {speed:.0} | {lead:.2}× |");
    }
    Ok(())
}
