//! Repairs of tags, attributes and declarations. `lint/calibration.txt` has more of them.

use cdata::{Check, Fix, ReadOptions};

use crate::support::{Trickle, content, findings, fixed, rules, utf8, utf16};

/// A rule, a document that breaks it once, and its repair.
type Case = (&'static str, &'static str, &'static str);

#[rustfmt::skip]
const SAFE: &[Case] = &[
    ("attribute-syntax", "<r x='1'\n\u{A0}y='2'/>", "<r x='1'\n y='2'/>"),
    ("damaged-tag", "<r>< a>x</a></r>", "<r><a>x</a></r>"),
    ("damaged-tag", "<r><x:g xmlns:x='u'>x</x: g></r>", "<r><x:g xmlns:x='u'>x</x:g></r>"),
    ("attribute-quote", "<r><a href=x>y</a></r>", "<r><a href=\"x\">y</a></r>"),
    ("attribute-quote", "<r b=“x”/>", "<r b=\"x\"/>"),
    ("attribute-quote", "<r m='it's' t='1'/>", "<r m='it&apos;s' t='1'/>"),
    ("attribute-syntax", "<r a='1'b='2'/>", "<r a='1' b='2'/>"),
    ("attribute-syntax", "<r a='1' a='1'/>", "<r a='1'/>"),
    ("damaged-tag", "<r><e url='x'/\n<t>b</t></r>", "<r><e url='x'/>\n<t>b</t></r>"),
    ("comment-syntax", "<r><!-- a -- b -- c --></r>", "<r><!-- a - - b - - c --></r>"),
];

#[rustfmt::skip]
const GUESSED: &[Case] = &[
    ("attribute-quote", "<r><a b=\"x>y</a><c d=\"z\"/></r>", "<r><a b=\"x\">y</a><c d=\"z\"/></r>"),
    ("unsplit-terminator", "<r><![CDATA[<![CDATA[x]]>]]></r>", "<r><![CDATA[<![CDATA[x]]]]><![CDATA[>]]></r>"),
    ("attribute-syntax", "<r b='1' b='2'/>", "<r b='1' b-2='2'/>"),
    ("attribute-syntax", "<r xmlns:p='u' x><p:a/></r>", "<r xmlns:p='u' x=\"\"><p:a/></r>"),
    ("attribute-syntax", "<r t='box' checked n='x'/>", "<r t='box' checked=\"\" n='x'/>"),
    ("attribute-syntax", "<r><a x='1' // note\n y='2'/></r>", "<r><!-- // note --><a x='1' \n y='2'/></r>"),
    ("crossed-tags", "<r><a><b></a></b><c/></r>", "<r><a><b></b></a><c/></r>"),
    ("misspelled-name", "<r><item>x</itme><item/></r>", "<r><item>x</item><item/></r>"),
    ("illegal-name", "<r><First Name>J</First Name></r>", "<r><First_Name>J</First_Name></r>"),
    ("illegal-name", "<r><2020>5</2020></r>", "<r><_2020>5</_2020></r>"),
    ("extra-tag", "<r><a>x</b></a></r>", "<r><a>x</a></r>"),
    ("missing-end-tag", "<ul><li>a<li>b</li></ul>", "<ul><li>a</li><li>b</li></ul>"),
    ("tag-in-text", "<r><t>a</t><d>The <t> tag</d></r>", "<r><t>a</t><d>The &lt;t> tag</d></r>"),
    ("tag-in-text", "<r><s>x='</p>'</s></r>", "<r><s>x='&lt;/p>'</s></r>"),
    ("comment-syntax", "<r><!-- open <a/></r>", "<r><!-- open --> <a/></r>"),
    ("comment-syntax", "<r><!--[CDATA[i--;]]--></r>", "<r><![CDATA[i--;]]></r>"),
    ("undeclared-entity", "<rss>&unknown;</rss>", "<rss>&amp;unknown;</rss>"),
    ("damaged-doctype", "<!DOCTYPE r [<!ENTITY c 'AT&T'>]><r>&c;</r>", "<!DOCTYPE r [<!ENTITY c 'AT&amp;T'>]><r>&c;</r>"),
    ("text-outside-root", "<r/><r/>", "<root><r/><r/></root>"),
    ("bare-ampersand", "<r><t><![CDATA[a]]> & <![CDATA[b]]></t></r>", "<r><t><![CDATA[a]]> &amp; <![CDATA[b]]></t></r>"),
    ("stray-terminator", "<r><t><![CDATA[a]]></t><t>b]]></t></r>", "<r><t><![CDATA[a]]></t><t><![CDATA[b]]></t></r>"),
    ("truncated", "<r><a b='c", "<r><!-- <a b='c --></r>"),
    ("truncated", "<r><t><![CDATA[got <t>x</t> and", "<r><t><![CDATA[got <t>x</t> and]]></t></r>"),
];

fn guessing() -> Fix {
    Fix::new().allow_unsafe(true)
}

#[test]
fn a_plain_fix_makes_only_the_safe_repairs() {
    for (is_safe, cases) in [(true, SAFE), (false, GUESSED)] {
        for &(rule, broken, repaired) in cases {
            assert_eq!(rules(broken), [rule], "{broken}");
            let (output, summary) = fixed(&Fix::new(), broken);
            let expected = if is_safe { (repaired, 0) } else { (broken, 1) };
            assert_eq!((utf8(output).as_str(), summary.errors), expected);
        }
    }
}

#[test]
fn each_repair_is_made_however_the_file_is_stored() {
    let stores: [fn(&str) -> Vec<u8>; 3] = [
        |it| it.into(),
        |it| it.replace('\n', "\r\n").into(),
        |it| utf16(&format!("\u{FEFF}{it}")),
    ];
    for &(_, broken, repaired) in SAFE.iter().chain(GUESSED) {
        for store in stores {
            let (output, summary) = fixed(&guessing(), store(broken));
            assert!(output == store(repaired) && summary.errors == 0, "{}", output.escape_ascii());
        }
    }
}

#[test]
fn a_guess_names_its_runner_up_and_the_option_that_settles_it() {
    let first = |xml| findings(&Check::new(), xml, &ReadOptions::new()).remove(0);
    assert!(
        first("<r><item>x</itme></r>")
            .message
            .contains("guess: rename the start tag to `itme` at 1:5")
    );
    assert_eq!(first("<r><f>ok</f><f>a List<String> b</f></r>").remedy, Some(cdata::Remedy::Raw));
}

#[test]
fn records_that_all_lack_their_end_tags_stay_records() {
    for count in [3, 4, 50] {
        let (output, _) = fixed(&guessing(), format!("<r>{}</r>", "<e><t>A</t>".repeat(count)));
        assert_eq!(utf8(output), format!("<r>{}</r>", "<e><t>A</t></e>".repeat(count)));
    }
}

#[test]
fn a_far_cause_is_repaired_where_it_is() {
    let layouts = ["<item><t>T</t><u>a/b</u></item>\n", "  <item>\n    <t>T</t>\n  </item>\n"];
    for (item, end_tag) in layouts.into_iter().zip(["</item>", "\n  </item>"]) {
        for count in [3000, 17_000, 20_000, 99_994] {
            let feed = |sixth: &str| {
                format!(
                    "<rss><channel>\n{}{sixth}{}</channel></rss>",
                    item.repeat(5),
                    item.repeat(count)
                )
            };
            let (broken, mut output, mut lines) =
                (feed(&item.replace(end_tag, "")), Vec::new(), Vec::new());
            let (input, report) = (Trickle(broken.as_bytes(), 5000), |it: cdata::Finding| {
                lines.push(it.position.line)
            });
            guessing().run(input, &mut output, &ReadOptions::new(), report).unwrap();
            assert!(output == feed(item).as_bytes(), "{count} of {item}");
            assert!(matches!(lines[..], [..30]), "{lines:?}");
        }
    }
}

#[test]
fn well_known_prefixes_get_their_real_namespace() {
    let output = utf8(fixed(&guessing(), "<rss><dc:creator>A</dc:creator></rss>").0);
    assert!(output.starts_with("<rss xmlns:dc=\"http://purl.org/dc/elements/1.1/\">"), "{output}");
}

#[test]
fn raw_takes_attributes_and_any_number_of_records() {
    let fix = Fix::new().raw("t|@m".parse().unwrap());
    assert_eq!(content(fixed(&fix, "<r m='a &amp; <b>'/>").0), "‹r m=«a &amp; <b>»›‹/›");
    let xml = format!("<r>{}</r>", "<i><t>The <t> tag</t></i>".repeat(20_000));
    let expected = format!("‹r›{}‹/›", "‹i›‹t›The <t> tag‹/›‹/›".repeat(20_000));
    assert!(content(fixed(&fix, xml).0) == expected);
}

#[test]
fn repairs_that_meet_give_a_file_that_needs_no_more() {
    for xml in [
        "<G name name\"\"l\"\"",
        "<p:a xmlns:p=''><p:b/></p:a>",
        "><p\nn:v=''/><n:q t='/></r >",
        "<r>&lt;![CDATA[a < b]]></r>",
        "<r>&lt;![CDATA[a]]&gt;",
        "<?l?><rss \"><l><iNotice: old ion\"><a/elect></r>/",
        "<r>é\u{85}\u{85} é\u{92}&#146;</r>",
    ] {
        let once = fixed(&guessing(), xml).0;
        assert!(content(&once).starts_with('‹'));
        assert_eq!(utf8(fixed(&guessing(), &once).0), utf8(once));
    }
}

#[test]
fn the_name_of_a_root_is_checked() {
    assert!(
        guessing().root("a b").run(&b"<r/>"[..], Vec::new(), &ReadOptions::new(), drop).is_err()
    );
}

#[test]
fn a_lost_quote_is_not_followed_through_the_records_after_it() {
    let record = "<a k=\"v\">\n<b>t</b>\n<d>some words</d>\n</a>\n";
    let file = |third: &str| format!("<r>\n{record}{record}{third}{}</r>", record.repeat(20_000));
    assert!(fixed(&guessing(), file(&record.replace("v\"", "v"))).0 == file(record).as_bytes());
}
