//! Whatever happens to some records of a file, a safe repair leaves the others alone.

use cdata::{Fix, ReadOptions};
use fastrand::Rng;

use crate::generate::{pick, pieces};
use crate::support::{content, content_with, fixed};

const WORDS: &[&str] = &["tea ", "x[y[0]] ", "é ", "1 ", "it's ", "\n"];
/// What sound sections hold, and what looks like the start of trouble.
const QUOTED: &[&str] =
    &["a < b ", "<![CDATA[", "<p>", "</p>", "<br>", "& ", "]] ", "text ", "<body>"];
/// What careless producers let through.
const CARELESS: &[&str] =
    &["]]>", "a[b[0]]>", "<![CDATA[x]]>", "& ", "< ", "<b>", "</b>", "\u{1B}[0m", "\"", "</body>"];

fn record(rng: &mut Rng, number: usize, indent: &str) -> String {
    let (title, body) = (pieces(rng, WORDS, 4), pieces(rng, QUOTED, 5));
    let inner = indent.replace("  ", "    ");
    format!(
        "{indent}<item n=\"{number}\">{inner}<title>T {title}</title>{inner}<link to=\"u\"/>\
         {inner}<body><![CDATA[{body}]]></body>{indent}</item>"
    )
}

fn damaged(rng: &mut Rng, record: &str) -> String {
    let mut places = |part: &'static str| {
        rng.choice(record.match_indices(part).map(|it| it.0).collect::<Vec<_>>())
    };
    let lost = ["</item>", "</title>", "<title>", "]]>", "<![CDATA[", "\"", ">", "/"]
        .map(|part| (places(part), part));
    let inside = [record.find("T "), record.rfind("]]>"), record.find("u\"")];
    let mut record = record.to_owned();
    if rng.bool() {
        let (at, part) = lost[rng.usize(..lost.len())];
        record.drain(at.unwrap()..at.unwrap() + part.len());
    } else {
        record.insert_str(inside[rng.usize(..3)].unwrap(), pick(rng, CARELESS));
    }
    record
}

#[test]
fn a_safe_repair_keeps_the_records_and_the_text_of_the_sound_ones() {
    let (mut rng, mut repaired) = (Rng::with_seed(13), 0);
    for _ in 0..3000 {
        let (count, indent) = (rng.usize(3..40), pick(&mut rng, &["", "\n", "\n  "]));
        let sound: Vec<_> = (0..count).map(|number| record(&mut rng, number, indent)).collect();
        let mut records = sound.clone();
        let feed = |records: &[String]| format!("<feed>{}\n</feed>", records.concat());
        for _ in 0..rng.usize(1..4) {
            let (index, mut alone) = (rng.usize(..count), sound.clone());
            alone[index] = damaged(&mut rng, &sound[index]);
            // Damage that leaves a file well-formed is beyond any repair.
            if content_with(feed(&alone), &ReadOptions::new()).is_err() {
                records[index] = alone.swap_remove(index);
            }
        }
        let xml = feed(&records);
        let (output, summary) = fixed(&Fix::new(), &xml);
        if summary.errors > 0 || summary.repaired == 0 {
            continue;
        }
        repaired += 1;
        let found = content(output);
        assert_eq!(found.matches("‹item").count(), count, "{xml}");
        for (record, _) in sound.iter().zip(&records).filter(|(before, after)| before == after) {
            assert!(found.contains(&content(record)), "{record} in {xml}");
        }
    }
    assert!(repaired > 500, "{repaired}");
}
