//! Matches as records.

use cdata::{ErrorKind, Limit, ReadOptions, Records, Result};

fn records(selector: &str) -> Records {
    Records::new(selector.parse().unwrap())
}

fn json_with(records: &Records, xml: &str, options: &ReadOptions) -> Result<String> {
    let mut json = String::new();
    records.run(xml.as_bytes(), options, |record| {
        record.write_json(&mut json);
        json.push(' ');
        Ok(())
    })?;
    Ok(json.trim_end().replace('"', "'"))
}

fn json(records: &Records, xml: &str) -> String {
    json_with(records, xml, &ReadOptions::new()).unwrap()
}

#[test]
fn a_record_has_the_shape_of_xmltodict() {
    for (content, exact, trimmed) in [
        (
            "<a/><a> </a><a>\"\\&#13;\n\u{A0}</a>",
            "null ' ' '\\'\\\\\\r\\n\u{A0}'",
            "null null '\\'\\\\'",
        ),
        ("<a k=' '>\n <b>1</b>\n <c/>\n <b/>\n</a>", "{'@k':' ','b':['1',null],'c':null}", ""),
        (
            "<a>x <b/> <b/>\n<b/><!---->y </a>",
            "{'b':[null,null,null],'#text':'x  y '}",
            "{'b':[null,null,null],'#text':'x  \\ny'}",
        ),
        ("<a><b/><![CDATA[ ]]></a>", "{'b':null,'#text':' '}", "{'b':null}"),
        (
            "<a><a>1</a><a k=''>2</a></a>",
            "{'a':['1',{'@k':'','#text':'2'}]} '1' {'@k':'','#text':'2'}",
            "",
        ),
    ] {
        let xml = format!("<r>{content}</r>");
        assert_eq!(json(&records("a"), &xml), exact);
        assert_eq!(
            json(&records("a").trim(true), &xml),
            if trimmed.is_empty() { exact } else { trimmed }
        );
    }
    let listed = records("a").list("b").list("a");
    assert_eq!(json(&listed, "<a><c><b/></c></a>"), "{'c':{'b':[null]}}");
}

#[test]
fn many_names_and_deep_nesting_are_no_trouble() {
    let each = |form: fn(usize) -> String| (0..200).map(form).collect::<Vec<_>>();
    let children = each(|it| format!("<n{it}/>")).concat();
    let expected = each(|it| format!("'n{it}':[null,null]")).join(",");
    assert_eq!(
        json(&records("r"), &format!("<r>{children}{children}</r>")),
        format!("{{{expected}}}")
    );

    let (depth, options) = (200_000, ReadOptions::new().limit(Limit::Depth, usize::MAX));
    let xml = "<a>".repeat(depth) + &"</a>".repeat(depth);
    let expected = "{'a':".repeat(depth - 1) + "null" + &"}".repeat(depth - 1);
    assert!(json_with(&records("/a"), &xml, &options).unwrap() == expected);
}

#[test]
fn fields_are_selected_from_within_the_match() {
    let xml = "<r><t>0</t><a id='1'><t> x </t><m id='2'><t>y<i/>z</t><k>v</k></m><e/></a><a/></r>";
    for (selector, first, second) in [
        ("t", "[' x ','yz']", "null"),
        ("./t", "' x '", "null"),
        ("@id", "'1'", "null"),
        (".//@id", "['1','2']", "null"),
        ("m[k='v']/@id", "'2'", "null"),
        ("e", "''", "null"),
        (".", "' x yzv'", "''"),
    ] {
        let found = json(&records("a").field("f", selector).unwrap(), xml);
        assert_eq!(found, format!("{{'f':{first}}} {{'f':{second}}}"), "{selector}");
    }
    let two = records("a").trim(true).list("g").field("f", "a").unwrap().field("g", "./t").unwrap();
    let nested = json(&two, "<a><a><t> 1 </t></a><t>2</t></a>");
    assert_eq!(nested, "{'f':'1','g':['2']} {'f':null,'g':['1']}");
    assert_eq!(two.field("f", "x").unwrap_err().kind(), ErrorKind::Argument);
}

#[test]
fn no_record_is_given_in_part() {
    let xml =
        format!("<!DOCTYPE a SYSTEM 'x'><a><b>1</b><c>{}</c><d>&e;</d></a>", "x".repeat(9000));
    let tight = ReadOptions::new().limit(Limit::Lookahead, 5000);
    let kind = |records: &Records, options| json_with(records, &xml, options).unwrap_err().kind();
    assert_eq!(kind(&records("a"), &tight), ErrorKind::Limit(Limit::Lookahead));
    assert_eq!(kind(&records("d"), &tight), ErrorKind::NotLoaded);
    assert_eq!(kind(&records("a/@k"), &tight), ErrorKind::Argument);
    assert_eq!(
        json_with(&records("a").field("b", "b").unwrap(), &xml, &tight).unwrap(),
        "{'b':'1'}"
    );
}
