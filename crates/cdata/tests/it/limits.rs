//! Each limit holds at its exact value, in everything that reads a document.

use std::io::sink;

use cdata::{
    Check, Diff, Encoding, ErrorKind, Fix, Get, Limit, ReadOptions, Set, Transcode, Unwrap, Wrap,
};

use crate::support::{content_with, findings};

/// How each entry point fails on `xml`, if it does.
fn failures(xml: &str, options: &ReadOptions) -> Vec<Option<ErrorKind>> {
    let (xml, absent) = (xml.as_bytes(), || "absent".parse().unwrap());
    let results = [
        content_with(xml, options).map(drop),
        Unwrap::new().run(xml, sink(), options).map(drop),
        Wrap::new().run(xml, sink(), options).map(drop),
        Transcode::new(Encoding::US_ASCII).run(xml, sink(), options).map(drop),
        Set::new(absent(), "").run(xml, sink(), options).map(drop),
        Get::new(absent()).collect(xml, options).map(drop),
        Diff::new().run((xml, options), (xml, options), drop).map(drop),
    ];
    let mut kinds = Vec::from(results.map(|result| result.err().map(|error| error.kind())));
    kinds.push(findings(&Check::new(), xml, options).iter().find_map(|finding| finding.error_kind));
    let mut in_fix = None;
    Fix::new().run(xml, sink(), options, |finding| in_fix = finding.error_kind).unwrap();
    kinds.push(in_fix);
    kinds
}

fn nested(open: &str, inside: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), inside, &close.repeat(depth)].concat()
}

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (1..=count).map(item).collect()
}

/// The entity `e{depth}`, which leads through `depth` entities.
fn chain(depth: usize) -> String {
    "<!ENTITY e1 'x'>".to_owned()
        + &numbered(depth - 1, |n| format!("<!ENTITY e{} '&e{n};'>", n + 1))
}

/// The entity `e9`, which is 10⁹ times `text`.
fn bomb(text: &str) -> String {
    let level = |n: usize| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10));
    format!("<!ENTITY e0 '{text}'>{}", numbered(9, level))
}

/// A limit, and a document that uses a given amount of it.
type Shape = (Limit, fn(usize) -> String);

#[test]
fn xml_is_read_up_to_each_limit_and_refused_past_it() {
    let shapes: &[Shape] = &[
        (Limit::Depth, |n| nested("<a>", "", "</a>", n)),
        (Limit::Depth, |n| format!("<!DOCTYPE a [<!ELEMENT a {}>]><a/>", nested("(", "a", ")", n))),
        (Limit::Name, |n| format!("<{}/>", "a".repeat(n))),
        (Limit::Name, |n| format!("<a {}=''/>", "b".repeat(n))),
        (Limit::Name, |n| format!("<a><?{} ?></a>", "p".repeat(n))),
        (Limit::Name, |n| format!("<!DOCTYPE a [<!ENTITY {} ''>]><a/>", "e".repeat(n))),
        (Limit::Attributes, |n| format!("<a{}/>", numbered(n, |n| format!(" b{n}=''")))),
        (Limit::Markup, |n| format!("<a b='{}'/>", "x".repeat(n - 9))),
        (Limit::Markup, |n| format!("<a><!--{}--></a>", "x".repeat(n - 7))),
        (Limit::Markup, |n| format!("<a><?p {}?></a>", "x".repeat(n - 6))),
        (Limit::EntityDepth, |n| format!("<!DOCTYPE a [{}]><a>&e{n};</a>", chain(n))),
        (Limit::EntityDepth, |n| format!("<!DOCTYPE a [{}]><a b='&e{n};'/>", chain(n))),
    ];
    for &(limit, shape) in shapes {
        let options = ReadOptions::new().limit(limit, 20);
        assert_eq!(failures(&shape(20), &options), [None; 9], "{}", shape(20));
        let refused = [Some(ErrorKind::Limit(limit)); 9];
        assert_eq!(failures(&shape(21), &options), refused, "{}", shape(21));
    }
}

#[test]
fn expansion_counts_empty_entities_attributes_and_defaults() {
    let default = format!("<!ATTLIST b c CDATA '{}'>", "x".repeat(20_000));
    for xml in [
        format!("<!DOCTYPE a [{}]><a>&e9;</a>", bomb(&"x".repeat(1000))),
        format!("<!DOCTYPE a [{}]><a>&e9;</a>", bomb("")),
        format!("<!DOCTYPE a [{}]><a b='&e9;'/>", bomb("")),
        format!("<!DOCTYPE a [{default}]><a>{}</a>", "<b/>".repeat(1000)),
    ] {
        let refused = [Some(ErrorKind::Limit(Limit::Expansion)); 9];
        assert_eq!(failures(&xml, &ReadOptions::new()), refused);
    }
}

#[test]
fn text_and_sections_have_no_limit() {
    let options = Limit::all().fold(ReadOptions::new(), |it, limit| it.limit(limit, 64));
    let text = "word ".repeat(100_000);
    assert_eq!(failures(&format!("<a>{text}<b/><![CDATA[{text}]]></a>"), &options), [None; 9]);
}

#[cfg(feature = "html")]
#[test]
fn html_is_refused_past_each_limit() {
    let shapes: &[Shape] = &[
        (Limit::Depth, |n| "<div>".repeat(n)),
        (Limit::Name, |n| format!("<{}>", "a".repeat(n))),
        (Limit::Attributes, |n| format!("<p{}>", numbered(n, |n| format!(" b{n}")))),
        (Limit::Markup, |n| format!("<p a={}>", "x".repeat(n))),
    ];
    for &(limit, shape) in shapes {
        let options = ReadOptions::new().limit(limit, 40);
        let guard = |n| cdata::Guard::new().run(shape(n).as_bytes(), sink(), &options);
        assert!(guard(30).is_ok(), "{limit}");
        assert_eq!(guard(50).unwrap_err().kind(), ErrorKind::Limit(limit));
    }
}

#[cfg(feature = "sgml")]
#[test]
fn sgml_is_refused_past_each_limit() {
    fn sgml(declarations: &str, body: &str) -> String {
        format!("<!DOCTYPE a [<!ELEMENT a O O ANY>{declarations}]><a>{body}")
    }
    let failure = |sgml: String, options: &ReadOptions| {
        let result = cdata::Sgml::new().run(sgml.as_bytes(), sink(), options, |_, _| {});
        result.err().map(|error| error.kind())
    };
    let shapes: &[Shape] = &[
        (Limit::Depth, |n| sgml("", &"<a>".repeat(n - 1))),
        (Limit::Depth, |n| sgml("", &nested("<![ INCLUDE [", "", "]]>", n))),
        (Limit::Depth, |n| sgml(&format!("<!ELEMENT b - - {}>", nested("(", "a", ")", n)), "")),
        (Limit::Name, |n| sgml(&format!("<!ELEMENT {} - - ANY>", "b".repeat(n)), "")),
        (Limit::Attributes, |n| {
            sgml(&format!("<!ATTLIST a{}>", numbered(n, |n| format!(" b{n} CDATA ''"))), "")
        }),
        (Limit::Markup, |n| sgml("", &format!("<!--{}-->", "x".repeat(n)))),
        (Limit::EntityDepth, |n| sgml(&chain(n), &format!("&e{n};"))),
    ];
    for &(limit, shape) in shapes {
        let options = ReadOptions::new().limit(limit, 20);
        assert_eq!(failure(shape(20), &options), None, "{}", shape(20));
        assert_eq!(failure(shape(21), &options), Some(ErrorKind::Limit(limit)), "{}", shape(21));
    }
    let refused = Some(ErrorKind::Limit(Limit::Expansion));
    assert_eq!(failure(sgml(&bomb(""), "&e9;"), &ReadOptions::new()), refused);
}
