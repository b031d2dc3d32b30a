use cdata::{Check, Fix, Illegal, ReadOptions, Severity};
use fastrand::Rng;

use crate::generate;
use crate::support::{
    Trickle, content, content_with, findings, fixed, is_refusal, rules, utf8, utf16,
};

/// A rule, content that breaks it once, and the text that the repair must give.
const IN_CONTENT: &[(&str, &str, &str)] = &[
    ("unsplit-terminator", "<![CDATA[a[b[0]]> 1 & <i>]]>", "a[b[0]]> 1 & <i>"),
    ("unsplit-terminator", "<![CDATA[<s>//<![CDATA[\nx//]]></s>]]>", "<s>//<![CDATA[\nx//]]></s>"),
    ("unsplit-terminator", "<![CDATA[got x]]></t> here]]>", "got x]]></t> here"),
    (
        "unsplit-terminator",
        "\n<![CDATA[<t><![CDATA[x]]></t><u/>]]>\n",
        "\n<t><![CDATA[x]]></t><u/>\n",
    ),
    ("unsplit-terminator", "<![CDATA[a]]>b]]><i/>", "a]]>b‹i›‹/›"),
    ("stray-terminator", "a[b[0]]>1", "a[b[0]]>1"),
    ("stray-terminator", "<![CDATA[x]]> a[b[0]]>1", "x a[b[0]]>1"),
    ("unclosed-section", "<![CDATA[a < b]]", "a < b"),
    ("unclosed-section", "<![CDATA[a < b]>", "a < b"),
    ("unclosed-section", "<![CDATA[<t>x</t> a[b[0]]", "<t>x</t> a[b[0]]"),
    ("unclosed-section", "a <![CDATA[<=]] b <i/>", "a <= b ‹i›‹/›"),
    ("misspelled-marker", "\"<![CDATA[<b>]] >\"<i/>", "\"<b>\"‹i›‹/›"),
    ("section-in-attribute", "<i a='<![CDATA[x]]' b=''/>", "‹i a=«x» b=«»›‹/›"),
    ("bare-ampersand", "<![CDATA[<]]><i a='&'/><![CDATA[>]]>", "<‹i a=«&»›‹/›>"),
    ("bare-ampersand", "a <![CDATA[<]]> & <![CDATA[>]]>", "a < & >"),
    ("misspelled-marker", "<![cdata[a < b]]>", "a < b"),
    ("misspelled-marker", "<![ CDATA [a]]>", "a"),
    ("misspelled-marker", "<![CDATA[a < b]] >", "a < b"),
    ("illegal-character", "a\u{1B}[1;31mb", "ab"),
    ("illegal-character", "a&#27;[0mb", "ab"),
    ("illegal-character", "]]\u{8}>", "]]>"),
    ("illegal-character", "<![CDATA[]]\u{8}>]]>", "]]>"),
    ("illegal-character", "<![CDATA[a\0b]]>", "a\u{FFFD}b"),
    ("illegal-character", "<i a='x\u{C}y'/>", "‹i a=«x\ny»›‹/›"),
    ("illegal-character", "<i a='&#xD83C;'/>", "‹i a=«\u{FFFD}»›‹/›"),
    ("illegal-character", "<!---\u{1}- --><?p ?>", "‹?p ›"),
    ("surrogate-pair", "&#xD83C;&#xDF31;", "🌱"),
    ("surrogate-pair", "<i a='&#55356;&#57137;'></i>", "‹i a=«🌱»›‹/›"),
    ("section-in-attribute", "<i a=\"<![CDATA[\"<&>\"]]>\"/>", "‹i a=«\"<&>\"»›‹/›"),
    ("bare-ampersand", "a?b=1&copy=2&amp;", "a?b=1&copy=2&"),
    ("bare-ampersand", "<![CDATA[a]]> & b", "a & b"),
    ("bare-ampersand", "<i a='Q&A'/>", "‹i a=«Q&A»›‹/›"),
    ("bare-less-than", "a <= b <i/>", "a <= b ‹i›‹/›"),
    ("bare-less-than", "if (a<b) x", "if (a<b) x"),
    ("bare-less-than", "Ann <ann@example.org>", "Ann <ann@example.org>"),
    ("bare-less-than", "<i a='1 < 2'/>", "‹i a=«1 < 2»›‹/›"),
    ("html-entity", "caf&eacute;", "café"),
    ("html-entity", "<i a='&nbsp;'/>", "‹i a=«\u{A0}»›‹/›"),
];

#[track_caller]
fn repairs(xml: &[u8], expected_rules: &[&str], expected: &str) {
    let shown = String::from_utf8_lossy(&xml[xml.len().saturating_sub(400)..]);
    assert_eq!(rules(xml), expected_rules, "{shown}");
    let (output, summary) = fixed(&Fix::new(), xml);
    assert_eq!((summary.errors, summary.repaired as usize), (0, expected_rules.len()), "{shown}");
    assert!(
        content(&output) == expected,
        "{shown} gave {}",
        String::from_utf8_lossy(&output[output.len().saturating_sub(400)..])
    );
    assert!(fixed(&Fix::new(), &output).0 == output, "{shown}");
}

#[test]
fn each_fault_is_repaired_however_the_file_is_stored() {
    for (rule, broken, text) in IN_CONTENT {
        let body = format!("<r>\n<t>{broken}</t>\n<z>表&amp;<![CDATA[<]]></z></r>");
        let expected = format!("‹r›\n‹t›{text}‹/›\n‹z›表&<‹/›‹/›");
        let (before, after) = body.split_once('表').unwrap();
        let shift_jis = [
            b"<?xml version='1.0' encoding='Shift_JIS'?>",
            before.as_bytes(),
            b"\x95\x5C",
            after.as_bytes(),
        ]
        .concat();
        for xml in [
            body.clone().into_bytes(),
            body.replace('\n', "\r\n").into_bytes(),
            utf16(&format!("\u{FEFF}{body}")),
            shift_jis,
        ] {
            repairs(&xml, &[rule], &expected);
        }
    }
}

#[test]
fn each_fault_is_repaired_across_the_end_of_a_window() {
    for (rule, broken, text) in IN_CONTENT {
        for cut in (0..broken.len() + 8).step_by(3) {
            let padding = "x".repeat((128 << 10) - "<r><t>".len() - cut);
            repairs(
                format!("<r>{padding}<t>{broken}</t></r>").as_bytes(),
                &[rule],
                &format!("‹r›{padding}‹t›{text}‹/›‹/›"),
            );
        }
    }
}

#[test]
fn any_two_faults_are_repaired_side_by_side_or_left_with_an_error() {
    let mut left = 0;
    for (_, first, first_text) in IN_CONTENT {
        for (_, second, second_text) in IN_CONTENT {
            let renamed = |text: &str| text.replace("t>", "u>").replace("<u/>", "<t/>");
            let xml = format!("<r><w><t>{first}</t></w>\n<u>{}</u></r>", renamed(second));
            let (output, summary) = fixed(&Fix::new(), &xml);
            if summary.errors > 0 {
                left += 1;
                continue;
            }
            let expected =
                format!("‹r›‹w›‹t›{first_text}‹/›‹/›\n‹u›{}‹/›‹/›", renamed(second_text));
            assert_eq!((content(output), summary.repaired), (expected, 2), "{xml}");
        }
    }
    // Two faults in sections can make each other ambiguous.
    assert!(left * 50 < IN_CONTENT.len().pow(2), "{left} left");
}

#[test]
fn each_fault_is_repaired_many_times_over() {
    for (rule, broken, text) in IN_CONTENT {
        let xml = format!("<r>{}</r>", format!("<t>{broken}</t>\n").repeat(3000));
        repairs(
            xml.as_bytes(),
            &[*rule; 3000],
            &format!("‹r›{}‹/›", format!("‹t›{text}‹/›\n").repeat(3000)),
        );
    }
}

#[test]
fn several_faults_in_one_section() {
    let translated = "<r><s><! [CDATA [A]] ></s><s><! [CDATA [B]] ></s><s><![CDATA[C]]></s></r>";
    repairs(translated.as_bytes(), &["misspelled-marker"; 4], "‹r›‹s›A‹/›‹s›B‹/›‹s›C‹/›‹/›");
    repairs(b"<s><![CDATA[a]] > x <![CDATA[b]] ></s>", &["misspelled-marker"; 2], "‹s›a x b‹/›");
    let coloured = b"<r><s><![CDATA[\x1B[31mFAIL\x1B[0m]]</s></r>";
    repairs(
        coloured,
        &["illegal-character", "illegal-character", "unclosed-section"],
        "‹r›‹s›FAIL‹/›‹/›",
    );
    repairs(
        b"<r><t><![CDATA[A]]></t><t>a[b[0]]></t></r>",
        &["stray-terminator"],
        "‹r›‹t›A‹/›‹t›a[b[0]]>‹/›‹/›",
    );
    assert_eq!(
        rules("<r><a><![CDATA[x]]</a><b><br></b></r>"),
        ["unclosed-section", "unclosed-empty-element"]
    );
    let fix = Fix::new().allow_unsafe(true);
    assert_eq!(utf8(fixed(&fix, "<r>&lt;![CDATA[a & b]]></r>").0), "<r><![CDATA[a & b]]></r>");
    let two = "<s><![CDATA[a]]><if t='<'/><![CDATA[b]]>c]]></s>";
    assert_eq!(utf8(fixed(&Fix::new(), two).0), two, "it may be one section, or two");
}

#[test]
fn long_payloads_are_repaired() {
    let long = "<p>text & more</p>\n".repeat(20_000);
    for (rule, payload, closer) in [
        ("unsplit-terminator", format!("{long}]]>{long}"), "]]>"),
        ("unsplit-terminator", format!("<t><![CDATA[{long}]]></t><u/>"), "]]>"),
        ("unclosed-section", long.clone(), "]]"),
    ] {
        repairs(
            format!("<r><t><![CDATA[{payload}{closer}</t></r>").as_bytes(),
            &[rule],
            &format!("‹r›‹t›{payload}‹/›‹/›"),
        );
    }
}

#[test]
fn faults_of_bytes_and_labels() {
    let declared = |label: &str, rest: &[u8]| {
        [format!("<?xml version='1.0' encoding='{label}'?>").as_bytes(), rest].concat()
    };
    let western = b"<r a='\x93q\x94'>caf\xE9<![CDATA[\x80]]><!--\xA9--></r>";
    repairs(western, &["invalid-bytes"], "‹r a=«“q”»›café€‹/›");
    repairs(b"<gr\xF6\xDFe>1</gr\xF6\xDFe>", &["invalid-bytes"], "‹größe›1‹/›");
    let java = b"<r>it\x92s \xED\xA0\xBC\xED\xBC\xB1</r>";
    repairs(java, &["invalid-bytes", "surrogate-pair"], "‹r›it’s 🌱‹/›");
    let lone = [utf16("\u{FEFF}<r>"), vec![0, 0xD8], utf16("</r>")].concat();
    repairs(&lone, &["illegal-character"], "‹r›\u{FFFD}‹/›");
    for (rest, text) in [
        (&b"<r><![CDATA[caf\xE9!]]></r>"[..], "‹r›café!‹/›"),
        ("<r>café au lait</r>".as_bytes(), "‹r›café au lait‹/›"),
    ] {
        repairs(&declared("US-ASCII", rest), &["wrong-encoding-label"], text);
    }
    let mislabelled = utf16("\u{FEFF}<?xml version='1.0' encoding='UTF-8'?><r>é</r>");
    repairs(&mislabelled, &["wrong-encoding-label"], "‹r›é‹/›");
    let late = [b"\n", &declared("latin1", b"<r>\xE9</r>")[..]].concat();
    repairs(&late, &["text-outside-root"], "‹r›é‹/›");
    repairs(b"<?xml version='1.1'?><r><![CDATA[\x01]]></r>", &["illegal-character"], "‹r›\u{1}‹/›");
}

#[test]
fn junk_around_the_document_goes_into_comments() {
    for (before, after) in [
        ("\u{FEFF}\u{FEFF} <?xml version='1.0'?><r/>", "\u{FEFF}<?xml version='1.0'?><r/>"),
        ("<!-- (c) -->\n<?xml version='1.0'?><r/>", "<?xml version='1.0'?><!-- (c) --><r/>"),
        (
            "<p>a -- b<br><?xml version='1.0'?><r/>",
            "<?xml version='1.0'?><!-- <p>a - - b<br> --><r/>",
        ),
        (
            "<?xml version='1.0'?><br />\n<b>Notice</b>: x<r/>",
            "<?xml version='1.0'?><!-- <br />\n<b>Notice</b>: x --><r/>",
        ),
        ("Warning: <b>x</b>\n<rss/>", "<!-- Warning: <b>x</b> --><rss/>"),
        ("<rss/>\n<script>a-</script>---\n", "<rss/>\n<!-- <script>a-</script>- - - -->\n"),
        ("<r/>\0\0\0", "<r/>"),
        ("<r/>\n\x1A", "<r/>\n"),
    ] {
        assert_eq!(
            (rules(before), utf8(fixed(&Fix::new(), before).0).as_str()),
            (vec!["text-outside-root"], after)
        );
    }
}

#[test]
fn a_file_that_is_not_xml_is_named() {
    for (file, name) in [
        (" \n", "empty"),
        ("{\"error\": \"<none>\"}", "JSON"),
        ("PK\u{3}\u{4}<a>", "zip"),
        ("OFXHEADER:100\n<OFX><A>1</OFX>", "OFX 1"),
        ("Service Unavailable", "plain text"),
        (
            "<!DOCTYPE html>\n<html><head><title>a&nbsp;b</title><meta charset=\"utf-8\"></head></html>",
            "HTML",
        ),
        ("<!doctype html><p>x", "HTML"),
        ("<!DOCTYPE book PUBLIC '-//OASIS//DTD DocBook V4.2//EN'><book></>", "SGML"),
        ("<!DOCTYPE d [<!ELEMENT d - - (#PCDATA)>]><d></d>", "SGML"),
    ] {
        let found = findings(&Check::new(), file, &ReadOptions::new());
        assert!(
            matches!(&found[..], [only] if only.message.contains("not XML") && only.message.contains(name)),
            "{found:?}"
        );
        assert_eq!(utf8(fixed(&Fix::new().allow_unsafe(true), file).0), file);
    }
}

#[test]
fn a_file_that_is_cut_anywhere_can_be_closed() {
    let xml = "<r><a b='c'>é&amp;<![CDATA[x]]><!--c--><?p d?></a></r>".as_bytes();
    for len in "<r>".len()..xml.len() - 1 {
        assert_eq!(rules(&xml[..len]), ["truncated"], "{len}");
        assert!(content(fixed(&Fix::new().allow_unsafe(true), &xml[..len]).0).starts_with("‹r›"));
    }
}

#[test]
fn raw_elements_are_taken_as_they_stand() {
    let fix = Fix::new().raw("d".parse().unwrap());
    for (before, text) in [
        ("a &amp; b", "a & b"),
        ("<![CDATA[<b>]]>", "<b>"),
        ("<![CDATA[a]]>b]]>", "a]]>b"),
        ("<b>x</b> &amp;", "<b>x</b> &amp;"),
        ("a & b ]]> \u{1}<d>c</d>", "a & b ]]> <d>c</d>"),
        ("<!-- <p>", "<!-- <p>"),
        ("<![CDATA[a]] >", "a"),
        ("a</d> b", "a</d> b"),
    ] {
        let (output, summary) =
            fixed(&fix, format!("<r><d k='Q&A'>{before}</d><d/><d>1<2</d></r>"));
        assert_eq!(
            (content(&output), summary.errors),
            (format!("‹r›‹d k=«Q&A»›{text}‹/›‹d›‹/›‹d›1<2‹/›‹/›"), 0)
        );
        assert_eq!(fixed(&fix, &output).0, output);
    }
}

#[test]
fn switches_and_selections_limit_what_is_repaired() {
    let xml = "<r><a k='&'>&\u{1}</a><b>&</b></r>";
    for (fix, expected, errors) in [
        (Fix::new().select("a".parse().unwrap()), "<r><a k='&amp;'>&amp;</a><b>&</b></r>", 1),
        (
            Fix::new().rule("bare-ampersand".parse().unwrap(), false),
            "<r><a k='&'>&</a><b>&</b></r>",
            3,
        ),
        (Fix::new().illegal(Illegal::Error), "<r><a k='&amp;'>&amp;\u{1}</a><b>&amp;</b></r>", 1),
    ] {
        let (output, summary) = fixed(&fix, xml);
        assert_eq!((utf8(output).as_str(), summary.errors), (expected, errors));
    }
}

#[test]
fn references_are_decoded_only_once_however_often_it_runs() {
    let fix = Fix::new().allow_unsafe(true).rule("reference-in-section".parse().unwrap(), true);
    let once = fixed(&fix, "<r><![CDATA[&amp;lt; ]]&gt; &#13;&nbsp;&x]]></r>").0;
    assert_eq!(content(&once), "‹r›&lt; ]]> \r\u{A0}&x‹/›");
    assert_eq!(fixed(&fix, &once).0, once);
}

#[test]
fn a_careless_payload_is_restored_or_left_with_an_error() {
    const MARKUP: &[&str] = &[
        "]]>",
        "]]>",
        "]",
        ">",
        "<",
        "&",
        "<b>",
        "</b>",
        "<br/>",
        "</t>",
        "<t>",
        "<![CDATA[",
        "a",
        " ",
        "\n",
        "\"",
        "é",
    ];
    const TEXT: &[&str] =
        &["]]>", "]", ">", "< ", "<=", "&", "& ", "a", " ", "\n", "é", "\u{1}", "\u{1B}[0m"];
    let (mut rng, mut restored, mut left, mut other) = (Rng::with_seed(9), 0, 0, 0);
    for round in 0..20_000 {
        let payload = generate::pieces(&mut rng, if round % 4 < 2 { MARKUP } else { TEXT }, 7);
        let (opener, closer) = if round % 4 == 3 { ("", "") } else { ("<![CDATA[", "]]>") };
        let xml = format!("<r><t>{opener}{payload}{closer}</t>\n<t><![CDATA[next]]></t></r>");
        if content_with(&xml, &ReadOptions::new()).is_ok() {
            continue;
        }
        let (output, summary) = fixed(&Fix::new(), &xml);
        if summary.errors > 0 {
            left += 1;
            continue;
        }
        let text = payload.replace('\u{1}', "").replace("\u{1B}[0m", "");
        if content(output) != format!("‹r›‹t›{text}‹/›\n‹t›next‹/›‹/›") {
            // Two sections with a fault in the markup between them look just the same.
            assert!(
                payload.split_once("]]>").is_some_and(|it| it.1.contains("<![CDATA[")),
                "{xml:?}"
            );
            other += 1;
        }
        restored += 1;
    }
    assert!(restored > 10 * left, "{restored} restored, {left} left");
    assert!(other * 1000 <= restored, "{other} were taken for two sections");
}

#[test]
fn a_well_formed_document_is_never_changed() {
    let mut rng = Rng::with_seed(10);
    for _ in 0..2000 {
        let xml = generate::document(&mut rng);
        let (output, summary) = fixed(&Fix::new(), &xml);
        assert!(output == xml.as_bytes() && summary.errors == 0, "{xml:?}");
    }
}

#[test]
fn check_and_fix_agree_with_the_reader_on_damaged_documents() {
    let (mut rng, options) = (Rng::with_seed(11), ReadOptions::new().namespaces(false));
    for round in 0..6000 {
        let document = generate::document(&mut rng);
        let xml = generate::damaged(&mut rng, &document);
        let shown = String::from_utf8_lossy(&xml);
        let found = findings(&Check::new(), &xml, &options);
        assert_eq!(
            found.iter().any(|it| it.severity() == Severity::Error),
            content_with(&xml, &options).is_err(),
            "{shown:?}"
        );
        let mut trickled = Vec::new();
        Check::new().run(Trickle(&xml, 7), &options, |finding| trickled.push(finding)).unwrap();
        assert_eq!(trickled, found, "{shown:?}");

        let (output, summary) = fixed(&Fix::new().allow_unsafe(round % 2 == 0), &xml);
        assert!(summary.errors > 0 || content_with(&output, &options).is_ok(), "{shown:?}");
        assert!(summary.errors == 0 || round % 2 == 1 || found.iter().any(is_refusal), "{shown:?}");
        assert!(summary.repaired > 0 || output == xml, "{shown:?}");
    }
}

#[test]
fn junk_that_moves_behind_a_declaration_obeys_its_version() {
    for (junk, comment) in
        [("a\u{7F}b\u{80}", "<!-- ab -->"), ("<!--a\u{7F}-->", "<!-- <!- -a- -> -->")]
    {
        let (output, summary) = fixed(&Fix::new(), format!("{junk}<?xml version='1.1'?><a/>"));
        assert_eq!(utf8(output), format!("<?xml version='1.1'?>{comment}<a/>"));
        assert_eq!(summary.errors, 0);
    }
}
