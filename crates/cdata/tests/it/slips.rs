//! Faults that no rule lists: any slip in a tag, at any distance from its symptom.

use std::io::Read;

use cdata::{Fix, ReadOptions};
use fastrand::Rng;

use crate::support::{Trickle, content, content_with, fixed, utf8};

const WORDS: [&str; 8] = ["Tea", "rain", "north", "Harbour", "17", "4.50", "blue", "Oak"];

/// A sound document of records, with fields, attributes and running text.
pub fn document(rng: &mut Rng) -> String {
    let line = if rng.bool() { "\n  " } else { "" };
    let mut xml = String::from("<catalog version=\"2\">");
    for number in 0..rng.usize(2..6) {
        let mut word = || WORDS[rng.usize(..WORDS.len())];
        xml += &format!(
            "{line}<item id=\"n{number}\" kind=\"{}\">{line}  <title>{} {}</title>{line}  <link \
             rel=\"self\"/>{line}  <note>{}, <em>{}</em> and more.</note>{line}</item>",
            word(),
            word(),
            word(),
            word(),
            word(),
        );
    }
    xml + "</catalog>"
}

/// `xml` with one character of a tag dropped, put in, replaced, or swapped with the next.
pub fn slipped(rng: &mut Rng, xml: &str) -> String {
    let in_tag = |&at: &usize| xml[..=at].rfind('<') > xml[..at].rfind('>');
    let places: Vec<_> = (0..xml.len() - 1).filter(in_tag).collect();
    let (at, c) = (places[rng.usize(..places.len())], rng.char(' '..='~'));
    match rng.u8(..4) {
        0 => format!("{}{}", &xml[..at], &xml[at + 1..]),
        1 => format!("{}{c}{}", &xml[..at], &xml[at..]),
        2 => format!("{}{c}{}", &xml[..at], &xml[at + 1..]),
        _ => [&xml[..at], &xml[at + 1..at + 2], &xml[at..=at], &xml[at + 2..]].concat(),
    }
}

#[test]
fn a_slip_in_a_tag_is_undone_or_left_with_an_error() {
    let (mut rng, mut broken, mut restored, mut wrong) = (Rng::with_seed(26), 0, 0, Vec::new());
    let meaning = |xml: &[u8]| content(xml).replace([' ', '\n'], "");
    while broken < 2000 {
        let sound = document(&mut rng);
        let xml = slipped(&mut rng, &sound);
        if content_with(&xml, &ReadOptions::new()).is_ok() {
            continue;
        }
        broken += 1;
        match fixed(&Fix::new(), &xml) {
            (output, summary) if summary.errors > 0 => {
                assert_eq!(fixed(&Fix::new(), &output).0, output)
            }
            (output, _) if meaning(&output) == meaning(sound.as_bytes()) => restored += 1,
            _ => wrong.push(xml),
        }
    }
    assert!(wrong.len() * 100 <= broken, "{} are wrong, such as {}", wrong.len(), wrong[0]);
    assert!(restored * 8 > broken, "only {restored} were restored");
}

#[test]
fn the_size_of_a_file_does_not_change_its_repair() {
    let record = "  <row when=\"a > b\">\n    <v>1</v>\n    <e k=\"v\"/>\n  </row>\n";
    for (sound, slip) in [
        ("\n  </row>", ""),
        ("</row>", "<row>"),
        ("</row>", "/row>"),
        ("</row>", "<row/>"),
        ("</row>", "</rwo>"),
        ("  <row when=\"a > b\">\n", ""),
    ] {
        let repair = |count: usize| {
            let xml = format!(
                "<t>\n{}{}{}</t>",
                record.repeat(2),
                record.replace(sound, slip),
                record.repeat(count)
            );
            let (mut output, mut findings) = (Vec::new(), Vec::new());
            let (fix, input) = (Fix::new().allow_unsafe(true), Trickle(xml.as_bytes(), 5000));
            fix.run(input, &mut output, &ReadOptions::new(), |it| {
                findings.push((it.position, it.rule))
            })
            .unwrap();
            let head = utf8(output)
                .strip_suffix(&format!("{}</t>", record.repeat(count)))
                .map(str::to_owned);
            (head.unwrap_or_else(|| panic!("{slip:?} is repaired far from its cause")), findings)
        };
        let small = repair(3);
        for count in [600, 4000, 40_000] {
            assert_eq!(repair(count), small, "{slip:?} before {count} records");
        }
    }
}

#[test]
fn a_habit_is_repaired_in_every_record() {
    for (broken, repaired) in [
        (" <i id=\"#\">\n  <a>1</a>\n", " <i id=\"#\">\n  <a>1</a>\n </i>\n"),
        ("<a i=\"#\" k=\"v>\n<b>t</b>\n</a>\n", "<a i=\"#\" k=\"v\">\n<b>t</b>\n</a>\n"),
        (" <k#>A & B</K#>\n", " <k#>A &amp; B</k#>\n"),
        (" <i><A B>#</A B><2020>1</2020></i>\n", " <i><A_B>#</A_B><_2020>1</_2020></i>\n"),
    ] {
        let file = |record: &str| {
            let records: String =
                (0..12_000).map(|it| record.replace('#', &it.to_string())).collect();
            format!("<r>\n{records}</r>\n")
        };
        let (output, expected) =
            (utf8(fixed(&Fix::new().allow_unsafe(true), file(broken)).0), file(repaired));
        let difference = output.lines().zip(expected.lines()).find(|it| it.0 != it.1);
        assert!(output == expected, "{broken}: {difference:?}");
    }
}

#[test]
fn the_layout_of_records_does_not_change_their_repair() {
    for (broken, repaired) in [
        ("<a>word<p>y</a>", "<a>word<p>y</p></a>"),
        ("<a>word<br>x<p>y</a>", "<a>word<br/>x<p>y</p></a>"),
        ("<a>5 words,/a>", "<a>5 words</a>"),
    ] {
        for (line, count) in [("", 20), ("\n", 3), ("\n", 20), ("\n", 500), ("\n  ", 20)] {
            let file = |record| format!("<r>{}</r>", format!("{line}{record}").repeat(count));
            let output = fixed(&Fix::new().allow_unsafe(true), file(broken)).0;
            assert_eq!(utf8(output), file(repaired));
        }
    }
}

#[test]
fn a_root_that_is_named_goes_around_a_large_first_element() {
    let first = format!("<e>{}</e>", "<v>1</v>\n".repeat(60_000));
    let fix = Fix::new().allow_unsafe(true).root("log");
    assert!(utf8(fixed(&fix, format!("{first}<e/>")).0) == format!("<log>{first}<e/></log>"));
    assert!(fixed(&fix, &first).0 == first.as_bytes());
}

#[test]
fn a_sound_file_that_looks_unclosed_is_left_alone() {
    let xml = format!("<r><div>{}</div><div/></r>", "<div>é</div>".repeat(200_000));
    let (output, summary) = fixed(&Fix::new().allow_unsafe(true), &xml);
    assert!(output == xml.as_bytes() && summary == Default::default());
}

#[test]
fn raw_never_makes_one_record_of_two() {
    let (fix, xml) =
        (Fix::new().raw("d".parse().unwrap()), "<r><i><d>a <b></i><i><d>c</d></i></r>");
    assert_eq!(fixed(&fix, xml).1.errors, 2);
    assert_eq!(
        content(fixed(&fix.allow_unsafe(true), xml).0),
        "‹r›‹i›‹d›a <b>‹/›‹/›‹i›‹d›c‹/›‹/›‹/›"
    );
}

#[test]
fn a_raw_value_that_is_cut_off_is_kept() {
    let fix = Fix::new().raw("@a".parse().unwrap()).allow_unsafe(true);
    assert_eq!(
        utf8(fixed(&fix, "<r><f a=\"x\"/><f a=\"got <b>bold</b> and <i").0),
        "<r><f a=\"x\"/><f a=\"got &lt;b>bold&lt;/b> and &lt;i\"/></r>"
    );
}

#[test]
fn a_sound_file_with_a_stray_indent_is_read_only_once() {
    let xml = format!("<rss>\n\t<channel>\n{}</channel></rss>", "<item>1</item>\n".repeat(200_000));
    let (mut rest, mut head) = (xml.as_bytes(), vec![0; 500_000]);
    Fix::new().read(&mut rest, &ReadOptions::new(), drop).read_exact(&mut head).unwrap();
    assert!(rest.len() > xml.len() / 2);
}

#[test]
fn faulty_records_without_a_root_get_one() {
    for (broken, repaired) in [("&nbsp;", "&#160;"), ("Q&A", "Q&amp;A")] {
        for count in [2, 3, 20, 3000] {
            let records = |text| vec![format!("<a>{text}</a>"); count].join("\n");
            let output = fixed(&Fix::new().allow_unsafe(true), records(broken)).0;
            assert_eq!(utf8(output), format!("<root>{}</root>", records(repaired)));
        }
    }
}
