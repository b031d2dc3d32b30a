//! Structs from XML and back.

use std::borrow::Cow;
use std::collections::BTreeMap;

use cdata::{Cdata, ErrorKind, Event, Reader, WriteOptions, from_reader, from_str, to_string};
use fastrand::Rng;
use serde::{Deserialize, Serialize};

use crate::generate;
use crate::support::Trickle;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Everything {
    plain: String,
    #[serde(rename = "content:encoded")]
    content: Cdata,
    #[serde(rename = "excerpt:encoded")]
    excerpt: Option<String>,
    #[serde(rename = "@after")]
    attribute: Option<String>,
    #[serde(rename = "@words")]
    words: Vec<i8>,
    #[serde(default)]
    item: Vec<String>,
    pair: (char, bool),
    numbers: Numbers,
    kind: Inline,
    labelled: Labelled,
    map: BTreeMap<String, String>,
    #[serde(rename = "$value", default)]
    mixed: Vec<Inline>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Numbers(f64, u128, i64);

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Labelled {
    #[serde(rename = "@k")]
    key: Cdata,
    #[serde(rename = "$text")]
    text: String,
    child: Option<()>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Inline {
    #[serde(rename = "$text")]
    Text(String),
    Break,
    Bold(String),
    Point(i8, String),
    Link {
        #[serde(rename = "@to")]
        to: String,
    },
    Nested(Box<Everything>),
}

fn text(rng: &mut Rng) -> String {
    if rng.bool() {
        generate::text(rng)
    } else {
        generate::pieces(rng, &[" ", "\n", "\r", "\t", "]]>"], 2)
    }
}

fn inline(rng: &mut Rng, may_be_text: bool) -> Inline {
    match rng.u8(u8::from(!may_be_text) * 5..12) {
        0..5 => Inline::Text(text(rng)),
        5 | 6 => Inline::Break,
        7 | 8 => Inline::Bold(text(rng)),
        9 => Inline::Point(rng.i8(..), text(rng)),
        10 => Inline::Link { to: text(rng) },
        _ => Inline::Nested(Box::new(everything(rng))),
    }
}

fn everything(rng: &mut Rng) -> Everything {
    let mut mixed = Vec::new();
    for _ in 0..rng.usize(..5) {
        mixed.push(inline(rng, !matches!(mixed.last(), Some(Inline::Text(_)))));
    }
    Everything {
        plain: text(rng),
        content: Cdata(text(rng).repeat(if rng.u8(..100) == 0 { 300 } else { 1 })),
        excerpt: rng.bool().then(|| text(rng)),
        attribute: rng.bool().then(|| text(rng)),
        words: (0..rng.usize(..3)).map(|_| rng.i8(..)).collect(),
        item: (0..rng.usize(..3)).map(|_| text(rng)).collect(),
        pair: (text(rng).chars().next().unwrap_or(' '), rng.bool()),
        numbers: Numbers(
            [rng.f64() * 1e300, -0.1, f64::INFINITY][rng.usize(..3)],
            rng.u128(..),
            rng.i64(..),
        ),
        kind: inline(rng, true),
        labelled: Labelled {
            key: Cdata(text(rng)),
            text: text(rng),
            child: rng.bool().then_some(()),
        },
        map: ["a", "@b", "p:c"][..rng.usize(..4)]
            .iter()
            .map(|it| (it.to_string(), text(rng)))
            .collect(),
        mixed,
    }
}

#[test]
fn any_value_survives() {
    let mut rng = Rng::with_seed(26);
    for _ in 0..3000 {
        let value = everything(&mut rng);
        let xml = to_string(&value).unwrap();
        assert_eq!(from_str::<Everything>(&xml).unwrap(), value, "{xml}");

        let mut writer =
            WriteOptions::new().indent(1).encoding(cdata::Encoding::US_ASCII).write(Vec::new());
        writer.serialize("root", &value).unwrap();
        let indented = writer.finish().unwrap();
        assert_eq!(from_reader::<_, Everything>(Trickle(&indented, 50)).unwrap(), value);
    }
}

#[derive(Debug, PartialEq, Deserialize)]
struct Item<'x> {
    #[serde(rename = "@id")]
    id: u8,
    link: &'x str,
    #[serde(borrow)]
    creator: Option<Cow<'x, str>>,
    #[serde(default)]
    tag: Vec<String>,
    #[serde(default)]
    note: Vec<Option<u8>>,
}

#[test]
fn prefixes_and_interleaved_lists() {
    let xml = "<item x:id='0' id=' 1 '><atom:link>no</atom:link><tag>a</tag><note>1</note><other><tag/></other>\
        <link> l </link><x:tag>b</x:tag><dc:creator>c&amp;</dc:creator><y:link/><note xsi:nil='true'/><tag/></item>";
    let (creator, tag) = (Some("c&".into()), ["a", "b", ""].map(Into::into).into());
    assert_eq!(
        from_str::<Item>(xml).unwrap(),
        Item { id: 1, link: " l ", creator, tag, note: vec![Some(1), None] }
    );
}

#[test]
fn an_error_has_its_place_and_its_path() {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    #[expect(dead_code, reason = "only errors are looked at")]
    struct Feed {
        #[serde(default)]
        first: Vec<()>,
        #[serde(default)]
        entry: Vec<Entry>,
    }
    #[derive(Debug, Deserialize)]
    #[expect(dead_code, reason = "only errors are looked at")]
    struct Entry {
        #[serde(rename = "@id")]
        id: Option<u8>,
        encoded: String,
    }
    let padding = "<entry><encoded/></entry>\n".repeat(9000);
    for (last, place, path, reason) in [
        ("<entry id='x'/>", "9001:8", "/f/entry[9001]/@id", "expected u8"),
        ("<entry/>", "9001:1", "/f/entry[9001]", "missing field `encoded`"),
        ("<entry><a:encoded/><b:encoded/></entry>", "9001:1", "/f/entry[9001]", "duplicate field"),
        (
            "<entry><encoded>a<b/></encoded></entry>",
            "9001:8",
            "/f/entry[9001]/encoded",
            "child elements",
        ),
        (
            "<entry><encoded>caf&eacute;</encoded></entry>",
            "9001:20",
            "/f/entry[9001]/encoded",
            "not loaded",
        ),
        ("<other/>", "9001:1", "/f/other", "unknown field"),
        ("<entry></f>", "9001:8", "/f", "still open"),
    ] {
        // The first list makes all the others wait, until they have left the parser's window.
        let xml = format!("<!DOCTYPE f SYSTEM 'x'><f><first/>{padding}{last}{padding}</f>");
        for error in [
            from_str::<Feed>(&xml).unwrap_err(),
            from_reader::<_, Feed>(xml.as_bytes()).unwrap_err(),
        ] {
            assert_eq!(
                (&*error.position().unwrap().to_string(), error.path()),
                (place, Some(path)),
                "{error}"
            );
            assert!(error.message().contains(reason), "{error}");
        }
    }
    assert_eq!(from_str::<()>("<a/><b/>").unwrap_err().kind(), ErrorKind::Syntax);
}

#[test]
fn reading_goes_on_after_an_element_that_does_not_fit() {
    let xml = "<r><s><i id='1'><link/></i><i id='x'><a><i/></a></i><i id='2'/><i id='3'><link/></i></s></r>";
    let (mut reader, mut ids) = (Reader::from_str(xml), Vec::new());
    while let Some(event) = reader.next_event().unwrap() {
        if matches!(event, Event::Start(it) if it.name() == "i") {
            ids.push(
                reader
                    .deserialize::<Item>()
                    .map(|it| it.id)
                    .map_err(|it| it.path().unwrap().to_owned()),
            );
        }
    }
    assert_eq!(ids, [Ok(1), Err("/r/s/i/@id".into()), Err("/r/s/i".into()), Ok(3)]);
}

#[test]
fn white_space_is_text_only_in_mixed_content() {
    #[derive(Debug, Deserialize)]
    struct Paragraph<T> {
        #[serde(rename = "$value", default = "Vec::new")]
        parts: Vec<T>,
    }
    #[derive(Debug, Deserialize)]
    enum Tag {
        Break,
    }
    let parts = |xml| format!("{:?}", from_str::<Paragraph<Inline>>(xml).unwrap().parts);
    assert_eq!(parts("<p>\n <Break/>\n <Break/>\n</p>"), "[Break, Break]");
    assert_eq!(
        parts("<p>\n<Break/>\n<Break/>x</p>"),
        r#"[Text("\n"), Break, Text("\n"), Break, Text("x")]"#
    );
    assert_eq!(parts("<p><Break/> <Break/></p>"), r#"[Break, Text(" "), Break]"#);
    for (xml, count) in [("<p> <Break/> <Break/> </p>", 2), ("<p>\n</p>", 0)] {
        assert_eq!(from_str::<Paragraph<Tag>>(xml).unwrap().parts.len(), count);
    }
}

#[test]
fn a_type_without_fields_gets_lists_for_repeats() {
    #[derive(Debug, Deserialize)]
    #[serde(untagged)]
    #[expect(dead_code, reason = "it is printed")]
    enum Any {
        Text(String),
        List(Vec<Any>),
        Map(BTreeMap<String, Any>),
    }
    let found = from_str::<Any>("<r k='1'>\n<a>x</a><b>y<c/></b><a/></r>").unwrap();
    let expected = r#"Map({"@k": Text("1"), "a": List([Map({"$text": Text("x")}), Map({})]), "b": Map({"$text": Text("y"), "c": Map({})})})"#;
    assert_eq!(format!("{found:?}"), expected);
    assert!(from_str::<BTreeMap<String, String>>("<r><a/><a/></r>").is_err());

    #[derive(Debug, Deserialize)]
    #[expect(dead_code, reason = "only errors are looked at")]
    struct Nested {
        a: Option<Box<Nested>>,
    }
    let deep = "<a>".repeat(9000) + &"</a>".repeat(9000);
    for error in [from_str::<Any>(&deep).unwrap_err(), from_str::<Nested>(&deep).unwrap_err()] {
        assert!(error.message().contains("128 levels"), "{error}");
    }
}

#[test]
fn the_shapes_of_quick_xml_mean_the_same() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Part {
        Pair(u8, String),
        Many(Vec<u8>),
        #[serde(rename = "atom:link")]
        Link(String),
        #[serde(other)]
        Other,
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Parts<V> {
        link: Option<String>,
        #[serde(rename = "$value")]
        value: V,
    }
    let value = vec![Part::Pair(1, "a b".into()), Part::Many(vec![1, 2]), Part::Link("x".into())];
    let parts = Parts { link: Some("l".into()), value };
    let xml = "<Parts><link>l</link><Pair>1</Pair><Pair>a b</Pair><Many>1</Many><Many>2</Many>\
        <atom:link>x</atom:link></Parts>";
    assert_eq!(to_string(&parts).unwrap(), xml);
    assert_eq!(from_str::<Parts<Vec<Part>>>(xml).unwrap(), parts);
    assert!(
        to_string(&Parts { link: None, value: [Part::Many(vec![1]), Part::Many(vec![2])] })
            .is_err()
    );

    assert_eq!(from_str::<Part>("<Deleted><Many>1</Many></Deleted>").unwrap(), Part::Other);
    assert_eq!(from_str::<Vec<String>>("<r>a b</r>").unwrap(), ["a b"]);
    assert_eq!(from_str::<Parts<Option<Part>>>("<r>\n</r>").unwrap().value, None);
    let not_nil = from_str::<Parts<Option<Part>>>("<r><link my:nil='true'>text</link></r>");
    assert_eq!(not_nil.unwrap().link.as_deref(), Some("text"));
}

#[test]
fn what_would_not_read_back_is_refused() {
    #[derive(Serialize)]
    struct Holder<A, V> {
        #[serde(rename = "@k")]
        attribute: A,
        #[serde(rename = "$value")]
        value: V,
    }
    let refusal = |it: cdata::Result<String>| it.unwrap_err().message().to_owned();
    assert!(refusal(to_string(&Holder { attribute: ["a b"], value: () })).contains("one word"));
    assert!(refusal(to_string(&Holder { attribute: (), value: ["a", "b"] })).contains("in a row"));
    assert!(refusal(to_string(&Holder { attribute: "\0", value: () })).contains("U+0000"));
    assert!(refusal(to_string(&Holder { attribute: (), value: [None::<u8>] })).contains("an item"));
}
