//! Formats that plain XML carries: PHP data, addresses, signatures and Android's strings.

use cdata::{Check, Fix, Input, Notice, ReadOptions, Replace, Rewrite, Set, Unwrap};

use crate::support::utf8;

/// The result, the number of matches, and the warnings.
fn rewrite(rewrite: &dyn Rewrite, xml: &str) -> (String, u64, String) {
    let (mut output, mut told) = (Vec::new(), String::new());
    let input = Input::parallel(xml.as_bytes(), 2);
    let outcome = rewrite.apply(input, Some(&mut output), &ReadOptions::new(), &mut |notice| {
        if let Notice::Warning(_, reason) = notice {
            told += reason;
        }
    });
    (utf8(output), outcome.unwrap().replacements, told)
}

#[test]
fn an_address_is_replaced_in_kind_and_whole() {
    let replace = Replace::url("http://a.io", "https://é.io/b").unwrap();
    for (before, after) in [
        ("http://a.io. http://a.io/x", "https://é.io/b. https://é.io/b/x"),
        ("http://a.io.test http://a.ion", "http://a.io.test http://a.ion"),
        (r"http:\/\/a.io http:\\\/\\\/a.io", r"https:\/\/é.io\/b https:\\\/\\\/é.io\\\/b"),
        (
            "http%3A%2F%2Fa.io http%3a%2f%2fa.io",
            "https%3A%2F%2F%C3%A9.io%2Fb https%3a%2f%2f%c3%a9.io%2fb",
        ),
        (r#"s:15:"'http:\/\/a.io'";"#, r#"s:20:"'https:\/\/é.io\/b'";"#),
        (
            r#"{"k":"s:13:\"http:\/\/a.io\u00e9\";"}"#,
            r#"{"k":"s:17:\"https:\/\/é.io\/b\u00e9\";"}"#,
        ),
        (r#"s:26:"["s:11:\"http://a.io\";"] ";"#, r#"s:30:"["s:15:\"https://é.io/b\";"] ";"#),
    ] {
        assert_eq!(rewrite(&replace, &format!("<r>{before}</r>")).0, format!("<r>{after}</r>"));
    }
}

#[test]
fn a_bare_host_takes_the_spelling_around_it() {
    let (result, ..) = rewrite(
        &Replace::url("a.io", "b.io/c").unwrap(),
        r"<r>\/\/a.io %2Fa.io a.io me@a.io a.ioé</r>",
    );
    assert_eq!(result, r"<r>\/\/b.io\/c %2Fb.io%2Fc b.io/c me@a.io a.ioé</r>");
}

#[test]
fn data_in_a_long_json_text_keeps_its_lengths() {
    for padding in [16_300, 16_384, 40_000] {
        let json =
            |data: &str| format!(r#"<r>["{}","a:1:{{i:0;{data};}}"]</r>"#, "x".repeat(padding));
        let (result, count, _) =
            rewrite(&Replace::new("old", "newer").unwrap(), &json(r#"s:3:\"old\""#));
        assert!(result == json(r#"s:5:\"newer\""#) && count == 1, "{padding}");
    }
}

#[test]
fn each_match_counts_once_and_takes_the_line_end_of_the_file() {
    let xml =
        format!("<r>\r\n{}<t>{}</t></r>", "<a k='ab'>ab</a>".repeat(150_000), "ab".repeat(50_000));
    let (result, count, _) = rewrite(&Replace::new("ab", "\n").unwrap(), &xml);
    assert!(result == xml.replace("'ab'", "'&#10;'").replace("ab", "\r\n"));
    assert_eq!(count, 350_000);
}

#[test]
fn only_a_change_of_meaning_to_a_signed_document_gets_the_warning() {
    let (declaration, padding) =
        ("xmlns:s='http://www.w3.org/2000/09/xmldsig#'", "<a/>".repeat(500_000));
    for (root, signature, is_signed) in [
        (declaration, "<s:Signature/>".to_owned(), true),
        ("", format!("<s:Signature {declaration}/>"), true),
        (declaration, String::new(), false),
    ] {
        let xml = format!("<r {root}><![CDATA[x]]>{padding}{signature}{padding}</r>");
        let warns = |it: &dyn Rewrite| rewrite(it, &xml).2.contains("signature");
        assert_eq!(warns(&Replace::new("x", "y").unwrap()), is_signed);
        assert!(!warns(&Replace::new("z", "y").unwrap()) && !warns(&Unwrap::new()));
        let warnings = |xml: &str| {
            let input = Input::parallel(xml.as_bytes(), 2);
            Fix::new().run(input, Vec::new(), &ReadOptions::new(), drop).unwrap().warnings
        };
        assert_eq!(
            (warnings(&xml), warnings(&xml.replacen("<a/>", "Q&A", 1))),
            (0, is_signed.into())
        );
    }
}

#[test]
fn only_a_new_bare_apostrophe_in_an_android_string_gets_the_warning() {
    let xml = |text: &str| format!("<resources><string>{text}</string></resources>");
    for (text, warns) in [("it's", true), (r"it\'s", false), ("\"it's\"", false)] {
        assert_eq!(
            !rewrite(&Set::new("string".parse().unwrap(), text), &xml("x")).2.is_empty(),
            warns
        );
        assert_eq!(!rewrite(&Replace::new("x", text).unwrap(), &xml("x")).2.is_empty(), warns);
    }
    assert_eq!(rewrite(&Replace::new("x", "it's").unwrap(), &xml("\"x\"")).2, "");
}

/// The result, and how many errors are left.
fn fixed(fix: &Fix, xml: &[u8]) -> (String, u64) {
    let mut output = Vec::new();
    let summary = fix.run(xml, &mut output, &ReadOptions::new(), drop).unwrap();
    (String::from_utf8_lossy(&output).into_owned(), summary.errors)
}

#[test]
fn a_repair_keeps_the_lengths_of_php_data() {
    let cases: [(&[u8], &str); 11] = [
        (b"<m t='>' a = 's:5:\"=\">\x08b\";'/>", "<m t='>' a = 's:4:\"=\">b\";'/>"),
        (
            b"<m><!--<![CDATA[-->s:3:\"<![CDATA[<]]>b\x08\";</m>",
            "<m><!--<![CDATA[-->s:2:\"<![CDATA[<]]>b\";</m>",
        ),
        (b"<m><![CDATA[s:10:\"<![CDATA[\x08\";]]></m>", "<m><![CDATA[s:9:\"<![CDATA[\";]]></m>"),
        (b"<m>s:8:\"a&nbsp;b\";</m>", "<m>s:4:\"a&#160;b\";</m>"),
        (b"<m>s:6:\"\x08&amp;&#8;a\r\nb\";</m>", "<m>s:4:\"&amp;a\r\nb\";</m>"),
        (
            b"<m><![CDATA[s:10:\"s:3:\"a\x08b\";\";]]></m>",
            "<m><![CDATA[s:9:\"s:2:\"ab\";\";]]></m>",
        ),
        (
            b"<m><![CDATA[s:4:\"]]]]><![CDATA[>\x08\";]]></m>",
            "<m><![CDATA[s:3:\"]]]]><![CDATA[>\";]]></m>",
        ),
        (b"<m a='s:1:\"\x08\";' b='s:2:\"\x08x\";'/>", "<m a='s:0:\"\";' b='s:1:\"x\";'/>"),
        (b"<m>[\"s:2:\\\"\x08\\/\\\";\"]</m>", "<m>[\"s:1:\\\"\\/\\\";\"]</m>"),
        (b"<m>s:15:\"le caf\xE9 de Ren\xE9\";</m>", "<m>s:17:\"le café de René\";</m>"),
        (b"<m>s:9:\"\x08\";</m>", "<m>s:9:\"\";</m>"),
    ];
    for (before, after) in cases {
        assert_eq!(fixed(&Fix::new(), before), (after.to_owned(), 0));
    }
    let many =
        |value: &str| format!("<r>{}</r>", format!("<m>a:1:{{i:0;{value};}}</m>\n").repeat(20_000));
    assert!(fixed(&Fix::new(), many("s:3:\"\x08a\x08\"").as_bytes()) == (many("s:1:\"a\""), 0));
    let c1 = "<m>s:4:\"\u{92}é\";</m>".as_bytes();
    assert_eq!(fixed(&Fix::new().allow_unsafe(true), c1).0, "<m>s:5:\"’é\";</m>");
}

#[test]
fn a_repair_that_would_break_php_data_is_a_guess() {
    let long = format!("<m>s:900001:\"{}\x08\";</m>", "x".repeat(900_000));
    for xml in ["<m>O:1:\"P\":1:{s:4:\"\0*\0u\";N;}</m>", "<m>C:1:\"K\":3:{a\x08b}</m>", &long] {
        let (result, errors) = fixed(&Fix::new(), xml.as_bytes());
        assert!(result == xml && errors > 0, "{}", &xml[..20]);
        let is_guess = |it: cdata::Finding| assert!(it.message.contains("PHP"), "{}", it.message);
        Check::new().run(xml.as_bytes(), &ReadOptions::new(), is_guess).unwrap();
    }
}

#[test]
fn layers_of_escaping_and_encoding_come_off_once_and_for_all() {
    let rules = ["escaped-twice", "encoded-twice"].map(|it| it.parse().unwrap());
    let fix = Fix::new().allow_unsafe(true).rule(rules[0], true).rule(rules[1], true);
    for (before, after) in [
        ("a &amp;amp;amp; b &amp;amp;lt; 3 &amp;c;", "a &amp; b &lt; 3 &amp;c;"),
        ("&amp;lt;p&amp;gt;a &amp;amp;amp; b", "&lt;p&gt;a &amp;amp; b"),
        ("<a k='it&amp;apos;s Ã©'/>", "<a k='it&#39;s é'/>"),
        ("ÃƒÂ© &#195;&#169; â€\u{9D} ðŸ˜€ <![CDATA[ÐŸÑ€Ð¸]]>", "é é ” 😀 <![CDATA[При]]>"),
        ("IRMÃ… «voilà\u{A0}» Gruß“ CAFÉ®", "IRMÃ… «voilà\u{A0}» Gruß“ CAFÉ®"),
        ("2×½ Ø¼ Fuß€", "2×½ Ø¼ Fuß€"),
        ("SMÃ… och smÃ¥", "SMÅ och små"),
    ] {
        let after = format!("<r>{after}</r>");
        assert_eq!(fixed(&fix, format!("<r>{before}</r>").as_bytes()).0, after);
        assert_eq!(fixed(&fix, after.as_bytes()).0, after);
    }
}
