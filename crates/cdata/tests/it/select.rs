use cdata::{
    Diff, Difference, Encoding, ErrorKind, Fix, Form, Get, Limit, ReadOptions, Selector, Set,
};
use fastrand::Rng;

use crate::generate;
use crate::support::{fixed, rewritten, transcoded, utf8};

fn get(selector: &str, xml: impl AsRef<[u8]>) -> Vec<String> {
    Get::new(selector.parse().unwrap()).collect(xml.as_ref(), &ReadOptions::new()).unwrap()
}

#[test]
fn selectors_choose_what_xpath_would() {
    let xml = "<r xmlns='u' k='0'><a k='x'>1<a>2</a></a><b><a k='y'>3</a><a k='x'>4</a><p:c p:k='5'>6</p:c></b><a k='x'>7</a></r>";
    for (selector, texts) in [
        ("a", "12 2 3 4 7"),
        ("/r/a", "12 7"),
        ("/a", ""),
        ("a[2]", "4 7"),
        ("b/*", "3 4 6"),
        ("r//a/a", "2"),
        ("//a[@k='x'][1]", "12 4"),
        ("a[1][@k = \"x\"]", "12"),
        ("a[@k!='x']", "3"),
        ("a[@k]", "12 3 4 7"),
        ("p:*", "6"),
        ("b/a/@k | p:c", "y x 6"),
        ("/r/@*", "0"),
        ("b//@p:k", "5"),
        ("a[1]|a[@k='x']", "12 2 3 4 7"),
        ("b[a='4']/p:c", "6"),
        ("*[a='12']/@k", "0"),
        ("*[a='2']", "12"),
        ("*[a='1']", ""),
        ("r/*[a]", "12 346"),
        ("r/*[a][2]", "346"),
        ("r/*[a!='2']", "346"),
        ("r[*='346'][b]/a[a='2']/a", "2"),
    ] {
        assert_eq!(get(selector, xml).join(" "), texts, "{selector}");
    }
}

#[test]
fn a_mistake_in_a_selector_is_pointed_at() {
    for (selector, column, message) in [
        ("", 1, "the selector ends"),
        ("a/", 3, "the selector ends"),
        ("a[1", 4, "`]`"),
        ("a[@b='c]", 6, "not closed"),
        ("a[lats()]", 3, "no function `lats`"),
        ("a/parnet::b", 3, "no axis `parnet`"),
        ("a[contains(.)]", 3, "takes 2 arguments"),
        ("count('a')", 7, "expected nodes"),
        ("a b", 3, "an operator"),
        ("{u", 1, "not closed"),
        (&"(".repeat(100_000), 33, "nested"),
    ] {
        let error = selector.parse::<Selector>().unwrap_err();
        assert!(
            error.message().contains(message) && error.position().unwrap().column == column,
            "{selector}: {error}"
        );
    }
}

#[test]
fn a_child_is_tested_however_far_and_however_written() {
    let padding = "<x>pad</x>".repeat(30_000);
    let xml = format!(
        "<!DOCTYPE r [<!ENTITY e 'y'>]><r><d><v>1</v>{padding}<k>key!</k></d>\
         <d><v>2</v>{padding}<k><![CDATA[k]]><!----><i>&#101;</i>&e;</k></d></r>"
    );
    assert_eq!(get("d[k='key']/v", transcoded(&xml, Encoding::UTF_16)), ["2"]);
    let set = Set::new("d[k='key']/v".parse().unwrap(), "3");
    let changed = rewritten(&xml, |input, output, options| set.run(input, output, options));
    assert!(utf8(changed) == xml.replace("<v>2", "<v>3"));

    let tight = ReadOptions::new().limit(Limit::Lookahead, 100_000);
    let error = set.run(xml.as_bytes(), Vec::new(), &tight).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::Lookahead));
    assert_eq!(error.position().unwrap().offset as usize, xml.find("<d>").unwrap());
    let early = Get::new("d[v='2']/v".parse().unwrap()).collect(&b"<d><v>2</v><"[..], &tight);
    assert_eq!(early.unwrap_err().position().unwrap().column, 12);
}

#[test]
fn fix_tests_a_child_in_broken_text() {
    let item = |text: &str, kind: &str| format!("<i><t>{text}</t><k>{kind}</k></i>");
    let xml = format!("<r>{}{}</r>", item("a<br>&", "r&#97;w"), item("<b/>&", "xml"));
    let (raw, _) = fixed(&Fix::new().raw("i[k='raw']/t".parse().unwrap()), &xml);
    assert_eq!(get("t", raw), ["a<br>&", "&"]);

    let xml = format!("<r>{}{}</r>", item("&", "1"), item("&", "2"));
    let (chosen, _) = fixed(&Fix::new().select("i[k='2']".parse().unwrap()), xml);
    assert_eq!(utf8(chosen), format!("<r>{}{}</r>", item("&", "1"), item("&amp;", "2")));
}

#[test]
fn an_embedded_document_is_trimmed() {
    let long = format!("<a>{}</a>", "x \n".repeat(20_000));
    let xml = format!(
        "<r><d>\n <![CDATA[<?xml version='1.0' encoding='UTF-16'?>\n{long}]]>\n </d><d> &lt;?xml-model?> </d></r>"
    );
    let texts = Get::new("d".parse().unwrap())
        .document(true)
        .collect(xml.as_bytes(), &ReadOptions::new())
        .unwrap();
    assert!(texts == [&long, "<?xml-model?>"]);
}

#[test]
fn get_after_set_returns_the_value_and_the_other_bytes_stay() {
    let (mut rng, encodings) = (Rng::with_seed(7), Encoding::all().collect::<Vec<_>>());
    for round in 0..1500 {
        let (before, after) =
            ("<?xml version='1.0'?>\r\n<r  x = '&#x41;é'><![CDATA[ゾ]]><t", "/t ><!-- --></r>\r\n");
        let old =
            generate::pieces(&mut rng, &["a", "&lt;", "<![CDATA[]]]>", "\r\n", "<!--c-->"], 4);
        let (selector, xml) = match round % 3 {
            0 => ("t/@v", format!("{before} v='old'><{after}")),
            _ => ("t", format!("{before}>{old}<{after}")),
        };
        let encoding = encodings[rng.usize(..encodings.len())];
        let value = if round % 50 == 0 { String::new() } else { generate::text(&mut rng) };
        let set = Set::new(selector.parse().unwrap(), &value);
        let set =
            if round % 5 == 0 { set.form([Form::Section, Form::Text][round % 2]) } else { set };
        let run =
            |xml: &[u8]| rewritten(xml, |input, output, options| set.run(input, output, options));

        let (input, changed) = (transcoded(&xml, encoding), run(&transcoded(&xml, encoding)));
        assert_eq!(get(selector, &changed), [value.as_str()], "{encoding}");
        assert_eq!(run(&changed), changed);
        let unit = transcoded("<ab/>", encoding).len() - transcoded("<a/>", encoding).len();
        let head = transcoded(format!("{before}/></r>"), encoding).len() - "/></r>".len() * unit;
        assert!(
            changed.starts_with(&input[..head])
                && changed.ends_with(&input[input.len() - after.len() * unit..])
        );
    }
}

#[test]
fn set_keeps_the_form_the_comments_and_what_is_right_already() {
    let dtd = "<!DOCTYPE r [<!ENTITY e 'x'><!ATTLIST d v CDATA 'w'>]>";
    for (selector, before, after) in [
        ("a", "<a> <![CDATA[x]]> </a>", "<a><![CDATA[<']]></a>"),
        ("a", "<a><!--c-->x&e;<?p?>y</a>", "<a><!--c-->&lt;'<?p?></a>"),
        ("a", "<a>&#60;&apos;</a>", "<a>&#60;&apos;</a>"),
        ("a|@v", "<a v='' />", "<a v='&lt;&apos;' >&lt;'</a>"),
        ("@v", "<d/>", "<d v=\"&lt;'\"/>"),
    ] {
        let set = Set::new(selector.parse().unwrap(), "<'");
        let changed = rewritten(format!("{dtd}<r>{before}</r>"), |input, output, options| {
            set.run(input, output, options)
        });
        assert_eq!(utf8(changed), format!("{dtd}<r>{after}</r>"));
    }
}

#[test]
fn set_replaces_a_text_that_is_too_long_to_hold() {
    let xml = format!("<r><a><![CDATA[{}]]>tail</a></r>", "x".repeat(5 << 20));
    let set = Set::new("a".parse().unwrap(), "y");
    assert_eq!(
        rewritten(xml, |input, output, options| set.run(input, output, options)),
        b"<r><a><![CDATA[y]]></a></r>"
    );
}

#[test]
fn set_refuses_what_would_not_read_back() {
    for (selector, xml, message) in [
        ("a", "<a><b/></a>", "child elements"),
        ("b", "<!DOCTYPE a [<!ENTITY e '<b/>'>]><a>&e;</a>", "from an entity"),
        ("@t", "<!DOCTYPE a [<!ATTLIST a t ID #IMPLIED>]><a t='i'/>", "spaces"),
    ] {
        let error = Set::new(selector.parse().unwrap(), " x")
            .run(xml.as_bytes(), Vec::new(), &ReadOptions::new())
            .unwrap_err();
        assert!(error.kind() == ErrorKind::Refused && error.message().contains(message), "{error}");
    }
}

fn differences(a: impl AsRef<[u8]>, b: impl AsRef<[u8]>, ignore_indent: bool) -> Vec<Difference> {
    let (options, mut found) = (ReadOptions::new(), Vec::new());
    Diff::new()
        .ignore_indent(ignore_indent)
        .run((a.as_ref(), &options), (b.as_ref(), &options), |it| found.push(it))
        .unwrap();
    found
}

#[test]
fn spelling_is_no_difference() {
    let mut rng = Rng::with_seed(8);
    for _ in 0..300 {
        let document = generate::document(&mut rng);
        let unwrapped = rewritten(&document, |input, output, options| {
            cdata::Unwrap::new().run(input, output, options)
        });
        assert_eq!(differences(&document, transcoded(unwrapped, Encoding::US_ASCII), false), []);
    }
}

#[test]
fn diff_goes_on_until_the_structure_differs() {
    let found = differences(
        "<r><a/><a k='1' m=''>x&amp;\ny</a><?p 1?><b/>z</r>",
        "<r><a/><a k='2'>x&#38;\nY</a><?p 2?><c/></r>",
        false,
    );
    let summary: Vec<_> = found
        .iter()
        .map(|it| {
            (&*it.path, it.is_structural, it.sides.each_ref().map(|side| side.text.as_deref()))
        })
        .collect();
    let expected = [
        ("/r/a[2]/@k", false, [Some("1"), Some("2")]),
        ("/r/a[2]/@m", false, [Some(""), None]),
        ("/r/a[2]", false, [Some("x&\ny"), Some("x&\nY")]),
        ("/r", false, [Some("<?p 1?>"), Some("<?p 2?>")]),
        ("/r", true, [Some("<b>"), Some("<c>")]),
    ];
    assert_eq!(summary, expected);
    assert_eq!(found[2].sides.each_ref().map(|side| side.position.to_string()), ["2:1", "2:1"]);
}

#[test]
fn indentation_is_ignored_only_between_tags() {
    for (a, b, count) in [
        ("<r><a/></r>", "<r>\n <a/><!--c-->\n</r>", 0),
        ("<r> </r>", "<r><![CDATA[ ]]></r>", 0),
        ("<r>x</r>", "<r> x</r>", 1),
        ("<r/>", "<r><![CDATA[ ]]></r>", 1),
        ("<r><![CDATA[]]></r>", "<r> <![CDATA[]]></r>", 1),
    ] {
        assert_eq!(differences(a, b, true).len(), count, "{a} {b}");
    }
}
