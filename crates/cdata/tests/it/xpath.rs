//! XPath: the standard's own examples, and the matcher that streams against the tree.

use cdata::{Check, Get, ReadOptions, Records, Selector, Set};
use fastrand::Rng;

use crate::generate::pick;
use crate::support::{rewritten, utf8};

fn get(selector: &str, xml: &str) -> String {
    Get::new(selector.parse().unwrap())
        .collect(xml.as_bytes(), &ReadOptions::new())
        .unwrap()
        .join("|")
}

#[test]
fn values_are_those_of_the_standard() {
    #[rustfmt::skip]
    let cases = [
        ("substring('12345', 1.5, 2.6)", "234"), ("substring('12345', 0, 3)", "12"), ("substring('12345', 0 div 0, 3)", ""),
        ("substring('12345', -42, 1 div 0)", "12345"), ("substring('12345', -1 div 0, 1 div 0)", ""),
        ("substring-after('1999/04/01', '19')", "99/04/01"), ("translate('--aaa--', 'abc-', 'ABC')", "AAA"),
        ("5 mod -2", "1"), ("-5 mod 2", "-1"), ("1 div 3", "0.3333333333333333"), ("0.1 + 0.2", "0.30000000000000004"),
        ("1 div 10000000", "0.0000001"), ("1000000 * 1000000 * 1000000 * 1000", "1000000000000000000000"),
        ("-0", "0"), ("1 div -0", "-Infinity"), ("0 div 0", "NaN"), ("round(2.5)", "3"), ("round(-2.5)", "-2"),
        ("1 div round(-0.2)", "-Infinity"), ("round(0.49999999999999994)", "0"), ("number('1e3')", "NaN"),
        ("number(' -.5 ')", "-0.5"), ("number('+1')", "NaN"), ("--'3'", "3"), ("3 > 2 > 1", "false"), ("'a' = true()", "true"),
        ("2 + 3 * 4 - 1", "13"), ("div div div", "1"), ("* * *", "4"), ("string-length('é🌱')", "2"), ("none != none", "false"),
        ("none = false()", "true"), ("count(/)", "1"), ("count(//div/ancestor::node())", "2"),
    ];
    for (expression, value) in cases {
        assert_eq!(get(expression, "<r><div>2</div></r>"), value, "{expression}");
    }
}

#[test]
fn namespaces_ids_and_languages_are_those_of_the_standard() {
    let xml = "<!DOCTYPE r [<!ATTLIST a i ID #IMPLIED>]><r xmlns='u' xmlns:p='v' xml:lang='en-GB'>\
               <a i=' x ' p:k='1' k='2'>A</a><p:a xml:id='y' xml:lang='de'>B</p:a><a xmlns='' to='y x'>C<?t d?></a></r>";
    #[rustfmt::skip]
    let cases = [
        ("{u}a", "A"), ("{v}*", "B"), ("{}a", "C"), ("*:a", "A|B|C"), ("@{v}k", "1"), ("@{}k", "2"), ("@*:k", "1|2"),
        ("namespace-uri(p:a)", "v"), ("namespace-uri(@k)", ""), ("local-name(p:a)", "a"), ("name(@*:k)", "p:k"),
        ("count(/r/namespace::*)", "3"), ("count(a[2]/namespace::*)", "2"), ("p:a/namespace::p", "v"), ("count(/r/@*)", "1"),
        ("id('y x')", "A|B"), ("id(//@to)[last()]", "B"), ("id('z')", ""), ("/r/*[lang('EN')]", "A|C"), ("/r/*[lang('e')]", ""),
        ("processing-instruction('t')", "d"), ("@k/following::text()", "A|B|C"), ("@to/preceding::*", "A|B"),
    ];
    for (expression, value) in cases {
        assert_eq!(get(expression, xml), value, "{expression}");
    }
}

fn document(rng: &mut Rng) -> String {
    let (mut xml, mut open) =
        ("<!DOCTYPE r [<!ENTITY e '<b>1</b>x'><!ATTLIST b d CDATA '1'>]><r>".to_owned(), vec!["r"]);
    for _ in 0..rng.usize(..40) {
        match (rng.u8(..8), pick(rng, &["a", "b", "p:a"])) {
            (0..3, name) => {
                xml += &format!(
                    "<{name}{}>",
                    pick(rng, &["", " k='1'", " k='x&#10;y' j='2'", " xmlns:p='u'"])
                );
                open.push(name);
            }
            (3..6, _) if open.len() > 1 => xml += &format!("</{}>", open.pop().unwrap()),
            _ => xml += pick(rng, &["1", "x", " ", "<a/>", "<![CDATA[y]]>", "<!--1-->", "&e;"]),
        }
    }
    open.iter().rev().fold(xml, |xml, name| format!("{xml}</{name}>"))
}

#[test]
fn a_selector_that_streams_gives_what_the_tree_does() {
    #[rustfmt::skip]
    const TESTS: &[&str] = &[
        "", "", "", "[1]", "[2]", "[@k]", "[@k!='1']", "[b]", "[b='1']", "[@k and not(@j)]", "[@k = @d or @j > 1]", "[.='1']",
        "[contains(., 'x')]", "[text()='1']", "[count(*) > 1]", "[starts-with(@k, 'x')][1]", "[.//b[@d][last()]]",
        "[string-length() = 0]", "[name() = 'a']", "[comment()]", "[2][normalize-space(b)]",
    ];
    let (mut rng, mut streamed) = (Rng::with_seed(32), 0);
    for _ in 0..6000 {
        let step = |rng: &mut Rng| {
            [
                pick(rng, &["/", "//"]),
                pick(rng, &["a", "b", "*", "*:a", "p:*", "r"]),
                pick(rng, TESTS),
            ]
            .concat()
        };
        let path = |rng: &mut Rng| {
            (0..rng.usize(1..3)).map(|_| step(rng)).collect::<String>()
                + pick(rng, &["", "", "/@k", "//@*"])
        };
        let selector = (0..rng.usize(1..3)).map(|_| path(&mut rng)).collect::<Vec<_>>().join("|");
        let (xml, on_tree) = (document(&mut rng), format!("({selector})[true()]"));
        assert!(!on_tree.parse::<Selector>().unwrap().streams());
        assert_eq!(get(&selector, &xml), get(&on_tree, &xml), "{selector} {xml}");
        let as_xml = |it: &str| {
            Get::new(it.parse().unwrap())
                .xml(true)
                .collect(xml.as_bytes(), &ReadOptions::new())
                .unwrap()
        };
        assert_eq!(as_xml(&selector), as_xml(&on_tree), "{selector} {xml}");
        streamed += usize::from(selector.parse::<Selector>().unwrap().streams());
    }
    assert!(streamed > 4500, "{streamed}");
}

/// `position() = position()` keeps each step from taking its short ways.
#[test]
fn the_short_ways_of_an_axis_give_what_the_long_way_does() {
    #[rustfmt::skip]
    const AXES: &[&str] = &[
        "ancestor", "ancestor-or-self", "descendant", "descendant-or-self", "following", "following-sibling", "parent",
        "preceding", "preceding-sibling",
    ];
    let mut rng = Rng::with_seed(33);
    for _ in 0..4000 {
        let (xml, from) = (
            document(&mut rng),
            pick(&mut rng, &["//a", "//node()", "//@*", "(//b|//@k|//text())"]),
        );
        let step = format!(
            "{}::{}",
            pick(&mut rng, AXES),
            pick(&mut rng, &["*", "b", "node()", "text()"])
        );
        let predicate = pick(&mut rng, &["", "[1]", "[2]", "[last()]", "[position() < 3]"]);
        let short = format!("{from}/{step}{predicate}");
        // One context at a time never has enough work for a list of its own.
        let count: usize = get(&format!("count({from})"), &xml).parse().unwrap();
        let each = (1..=count)
            .map(|it| format!("({from})[{it}]/{step}[position() = position()]{predicate}"));
        let long = each.chain(["/none".to_owned()]).collect::<Vec<_>>().join("|");
        assert_eq!(
            get(&format!("({short})[true()]"), &xml),
            get(&format!("({long})[true()]"), &xml),
            "{short} {xml}"
        );
    }
}

/// Each would take 10¹⁰ steps or more the long way.
#[test]
fn wide_and_deep_documents_take_no_quadratic_time() {
    let wide = format!("<r>{}<b/></r>", "<a k='1'/>".repeat(200_000));
    for (expression, count) in [
        ("//a/preceding::a", "199999"),
        ("//a/following::b[1]", "1"),
        ("//a/following::*[last()]", "1"),
        ("//a/following-sibling::*[last()]", "1"),
        ("//a[preceding::b]", "0"),
        ("//a/preceding-sibling::a", "199999"),
        ("//a[@k = //a/@k]", "200000"),
    ] {
        assert_eq!(get(&format!("count({expression})"), &wide), count, "{expression}");
    }
    let deep = format!("{}{}{}", "<a>".repeat(9000), "<b/>".repeat(1_000_000), "</a>".repeat(9000));
    assert_eq!(get("count(//a//b) + count(//b/ancestor::a)", &deep), "1009000");
}

#[test]
fn every_job_takes_a_selector_that_needs_the_tree() {
    let (xml, options) =
        ("<r n='R'><g n='1'><a>x</a><a k='\u{92}'>y</a><t>T</t></g></r>", &ReadOptions::new());
    let set = Set::new("a[last()] | a[last()]/../@n".parse().unwrap(), "z");
    assert_eq!(
        utf8(rewritten(xml, |input, output, options| set.run(input, output, options))),
        xml.replace(['y', '1'], "z")
    );
    let warnings = |it: &str| {
        Check::new()
            .select(it.parse().unwrap())
            .run(xml.as_bytes(), options, drop)
            .unwrap()
            .warnings
    };
    assert_eq!((warnings("a[last()]"), warnings("a[.='x']")), (1, 0));
    for (field, value) in [
        ("../@n", "1"),
        ("concat(/r/@n, name(@k))", "R"),
        ("../t", "T"),
        ("count(../a)", "2"),
        ("//a", ""),
    ] {
        let (records, mut found) =
            (Records::new("a[1]".parse().unwrap()).field("f", field).unwrap(), Vec::new());
        let run = records.run(xml.as_bytes(), options, |it| {
            found.push(it.strings("f").collect::<String>());
            Ok(())
        });
        assert_eq!((run.unwrap(), found), (1, vec![value.to_owned()]), "{field}");
    }
    let error = Set::new("a/text()".parse().unwrap(), "")
        .run(xml.as_bytes(), Vec::new(), options)
        .unwrap_err();
    assert!(error.message().contains("elements or attributes"), "{error}");
}
