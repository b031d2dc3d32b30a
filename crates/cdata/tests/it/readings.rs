//! The readings of a finding, and choosing among them.

use std::convert::Infallible;
use std::ops::ControlFlow;

use cdata::{Check, Finding, Fix, ReadOptions, Remedy, Severity};
use fastrand::Rng;

use crate::slips::{document, slipped};
use crate::support::{content_with, fixed, utf8};

fn errors(xml: &[u8]) -> Vec<Finding> {
    let mut found = Vec::new();
    Check::new().readings(usize::MAX).run(xml, &ReadOptions::new(), |it| found.push(it)).unwrap();
    found.retain(|it| it.severity() == Severity::Error);
    found
}

fn stored(xml: &str, label: &str) -> Vec<u8> {
    let xml =
        format!("<?xml version=\"1.0\" encoding=\"{label}\"?>\r\n{xml}").replace("Oak", "Åsa");
    match label {
        "UTF-8" => xml.into_bytes(),
        "UTF-16" => format!("\u{FEFF}{xml}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ => xml.chars().map(|c| c as u8).collect(),
    }
}

fn assert_each_reading_repairs(xml: &[u8], finding: &Finding) {
    let results: Vec<_> = finding.readings.iter().map(|it| it.apply(xml).unwrap()).collect();
    let parse = |xml| content_with(xml, &ReadOptions::new().namespaces(false)).unwrap();
    let guess = fixed(&Fix::new().allow_unsafe(true), xml).0;
    assert_eq!(results.first(), Some(&guess), "{}", xml.escape_ascii());
    for (index, (result, reading)) in results.iter().zip(&finding.readings).enumerate() {
        // A name with a slip in it may turn out to have a prefix.
        let is_new = |it: &Finding| it.rule != finding.rule && it.rule.name() == "namespace";
        assert!(
            errors(result).iter().all(is_new),
            "{}: {}",
            reading.description,
            xml.escape_ascii()
        );
        assert!(results[..index].iter().all(|it| parse(it) != parse(result)));
        assert!(finding.readings[..index].iter().all(|it| it.description != reading.description));
    }
}

#[test]
fn each_reading_removes_its_finding() {
    let (mut rng, mut readings) = (Rng::with_seed(27), 0);
    for label in ["UTF-8", "UTF-16", "ISO-8859-1"].repeat(400) {
        let sound = document(&mut rng);
        let xml = stored(&slipped(&mut rng, &sound), label);
        if let [finding] = &errors(&xml)[..] {
            assert_each_reading_repairs(&xml, finding);
            readings += finding.readings.len();
        }
    }
    assert!(readings > 1200, "only {readings} were tried");
}

#[test]
fn a_reading_has_the_far_parts_of_its_repair() {
    let far = "<v>1</v>\n".repeat(40_000);
    for xml in [
        format!("<e>1</e><e>{far}</e>"),
        format!("<r><a:b/>{far}<a:c/></r>"),
        format!("<r><a:b:c>{far}</a:b:c></r>"),
        "<r><First Name>x</First Name></r>".into(),
        "<r>]]\u{1}></r>".into(),
        "<r a=\"1\" a=\"2\"/>".into(),
        "<r>Q&amp:A</r>".into(),
        "<r>{% if a < b %}<i/>{% endif %} &</r>".into(),
    ] {
        let found = errors(xml.as_bytes());
        assert_eq!(found.len(), 1, "{found:?}");
        assert_each_reading_repairs(xml.as_bytes(), &found[0]);
    }
}

#[test]
fn a_finding_has_its_range() {
    let finding = errors("<r>\né&eacute;</r>".as_bytes()).remove(0);
    assert_eq!(
        [finding.position, finding.end].map(|it| (it.column, it.offset)),
        [(2, 6), (10, 14)]
    );
}

fn chosen(xml: &str, answers: &[Option<usize>]) -> (String, [u64; 2]) {
    let (mut output, mut answers) = (Vec::new(), answers.iter());
    let choose = |_: &Finding| ControlFlow::<Infallible, _>::Continue(*answers.next().unwrap());
    let outcome =
        Fix::new().run_choosing(xml.as_bytes(), &mut output, &ReadOptions::new(), choose, drop);
    let ControlFlow::Continue(summary) = outcome.unwrap();
    assert_eq!(answers.next(), None);
    (utf8(output), [summary.repaired, summary.errors])
}

#[test]
fn each_guess_is_chosen_or_declined_once() {
    let xml = "<r><t>A&amp:B</t><t>one & two</t><t>C&amp:D</t><t>E&amp:F</t></r>";
    assert_eq!(
        chosen(xml, &[None, Some(1), Some(0)]),
        (
            "<r><t>A&amp:B</t><t>one &amp; two</t><t>C&amp;amp:D</t><t>E&amp;F</t></r>".into(),
            [3, 1]
        )
    );
}

#[test]
fn nothing_is_written_if_the_choosing_is_ended() {
    let (xml, mut output) = (&b"<r>& <a>1</b></r>"[..], Vec::new());
    let outcome = Fix::new().run_choosing(
        xml,
        &mut output,
        &ReadOptions::new(),
        |_| ControlFlow::Break(7),
        drop,
    );
    assert_eq!((outcome.unwrap(), output), (ControlFlow::Break(7), Vec::new()));
}

#[test]
fn a_remedy_is_named_apart_from_the_message() {
    for (xml, remedy) in [
        (&b"<a/><b/>"[..], Remedy::Fragments),
        (b"OFXHEADER:100\n\n<OFX><CODE>0</OFX>", Remedy::Sgml),
        (b"<r><f>ok</f><f>at Cart.<init>(Cart.java)</f></r>", Remedy::Raw),
    ] {
        let finding = errors(xml).remove(0);
        assert!(finding.remedy == Some(remedy) && !finding.message.contains("`--"), "{finding:?}");
    }
}
