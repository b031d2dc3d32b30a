//! Every job gives the same with helpers as without, wherever the file is cut.

use std::cell::Cell;
use std::fmt::Write;

use fastrand::Rng;

use crate::{
    Check, Encoding, Fix, Get, Input, Limit, ReadOptions, Replace, Set, Transcode, Unwrap, Wrap,
};

thread_local! {
    /// Whether the lead leaves every part to the helpers. It would outrun them on a small document.
    pub(crate) static IS_LEAD_IDLE: Cell<bool> = const { Cell::new(false) };
    pub(crate) static SKIPPED: Cell<u64> = const { Cell::new(0) };
}

/// Much of it looks like the end of an element, and is not.
const SOUND: &[&str] = &[
    "text é 🌱",
    "\n  ",
    "\r\n",
    "]]",
    " &gt; &lt; &#8364;",
    "<t>a &amp; b</t>",
    "<t><![CDATA[<b>x</b></t> <br/>]]></t>",
    "<t><![CDATA[]]]]><![CDATA[></a>]]]]>></t>",
    "<t><![CDATA[</t></a><a><t><![if]>]]></t>",
    "<![CDATA[é]]]]> >",
    "<!-- </a> <b/> ]]> -->",
    "<?pi </a> <b/> ?>",
    "<e k='/>' l=\"]]> -->\"/>",
    "<t k='1'/>",
    "<r:e r:k=''/>",
    "<d/>",
    "&e;",
];

/// The first few are quick to repair in a long document too.
const FAULTS: &[&str] = &[
    "Q&A",
    "a < b",
    "\u{1}",
    "\u{92}",
    "&#146;",
    "&nbsp;",
    "<a>",
    "]]>",
    "</a>",
    "</b>",
    "<t",
    "<e k='1' k='2'/>",
    "<p:e/>",
    "<e p:k='' r:k=''/>",
    "<t><![CDATA[x</t>",
    "<![CDATA[x</a><a><![CDATA[y]]></a>",
    "<t><![CDATA[x</t></a><a><t><![CDATA[y]]></t>",
    "<t>&lt;![CDATA[x]]&gt;</t>",
    "<!--[CDATA[x]]-->",
    "<!-- -- -->",
    "<!--é-->",
    "<é/>",
    "</root>",
    "<?xml version='1.0'?>",
];

fn document(rng: &mut Rng, pieces: usize, faults: usize) -> Vec<u8> {
    let mut xml = String::from(["", "\u{FEFF}"][rng.usize(..2)]);
    xml +=
        "<?xml version='1.0'?><!DOCTYPE root [<!ENTITY e '<e/>&#233;'><!ATTLIST d k CDATA '1'>]>";
    xml += "\n<root xmlns:r='r'>";
    let faulty: Vec<_> = (0..faults).map(|_| rng.usize(..pieces)).collect();
    let (mut open, kinds) = (Vec::new(), if pieces > 1000 { 7 } else { FAULTS.len() });
    for piece in 0..pieces {
        match rng.u8(..8) {
            _ if faulty.contains(&piece) => xml += FAULTS[rng.usize(..kinds)],
            0 if open.len() < 9 => {
                let tag = ["a", "a", "b", "b xmlns:p='r'", "p:a xmlns:p='p'"][rng.usize(..5)];
                write!(xml, "<{tag}>").unwrap();
                open.push(tag);
            }
            1 if let Some(tag) = open.pop() => xml += &end_tag(tag),
            2 if open.iter().any(|tag| tag.contains("xmlns:p")) => xml += "<p:e p:k=''/>",
            // Among too many oddities, the search for a repair would take long.
            _ if rng.usize(..pieces) > 40 => xml += "<t>plain</t>",
            _ => xml += SOUND[rng.usize(..SOUND.len())],
        }
    }
    xml.extend(open.into_iter().rev().map(end_tag));
    xml += "</root>\n<!-- end -->";
    let mut bytes = xml.into_bytes();
    match rng.u8(..12) {
        _ if faults == 0 => {}
        0 => bytes.truncate(rng.usize(bytes.len() / 2..bytes.len())),
        1 => bytes.insert(rng.usize(bytes.len() / 2..bytes.len()), 0xE9),
        2 => bytes.extend(b"junk"),
        3 => bytes.truncate(bytes.len() - "</root>\n<!-- end -->".len()),
        _ => {}
    }
    bytes
}

fn end_tag(start: &str) -> String {
    format!("</{}>", start.split(' ').next().unwrap())
}

const JOBS: usize = 14;

/// All that a job reports, and its output.
fn outcome(
    job: usize,
    selector: &str,
    input: Input<'_>,
    options: &ReadOptions,
) -> (String, Vec<u8>) {
    let (mut told, mut out) = (String::new(), Vec::new());
    let mut tell = |what: &dyn std::fmt::Debug| writeln!(told, "{what:?}").unwrap();
    let (selector, fix) = (selector.parse().unwrap(), Fix::new().allow_unsafe(job == 2));
    let ascii = Transcode::new(Encoding::US_ASCII);
    let replace = Replace::new(["a", "]é"][job % 2], "]]").unwrap();
    let result = match job {
        0 => format!("{:?}", Check::new().run(input, options, |it| tell(&it))),
        1 | 2 => format!("{:?}", fix.run(input, &mut out, options, |it| tell(&it))),
        3 => format!("{:?}", Unwrap::new().run(input, &mut out, options)),
        4 => {
            format!("{:?}", Unwrap::new().select(selector).dry_run(input, options, |it| tell(&it)))
        }
        5 => format!("{:?}", Wrap::new().run(input, &mut out, options)),
        6 => format!("{:?}", Wrap::new().select(selector).run(input, &mut out, options)),
        7 => format!("{:?}", ascii.run(input, &mut out, options)),
        8 => format!("{:?}", ascii.dry_run(input, options, |it| tell(&it))),
        9 => format!("{:?}", Transcode::new(Encoding::UTF_16).run(input, &mut out, options)),
        10 => format!("{:?}", Set::new(selector, "]]>").run(input, &mut out, options)),
        11 => format!("{:?}", replace.run(input, &mut out, options)),
        12 => format!("{:?}", replace.select(selector).dry_run(input, options, |it| tell(&it))),
        _ => format!(
            "{:?}",
            Get::new(selector).run(input, options, |piece| {
                out.extend(piece.text.bytes().chain(piece.is_last.then_some(0)));
                Ok(())
            })
        ),
    };
    (told + &result, out)
}

/// Returns the share of the bytes that each job has skipped.
fn compare(seed: u64, rounds: usize, pieces: usize, most_part: u64) -> [f64; JOBS] {
    const SELECTORS: &[&str] =
        &["t", "a/t", "/root/a//t", "t[2]", "a[3]/t|e", "t[@k]", "b", "d/@k"];
    let (mut rng, mut skipped, mut total) = (Rng::with_seed(seed), [0; JOBS], 0);
    for round in 0..rounds {
        let xml = &document(&mut rng, pieces, round % 3)[..];
        let depth = if round % 5 == 0 { rng.usize(6..24) } else { 1000 };
        let options = &ReadOptions::new().limit(Limit::Depth, depth);
        total += xml.len();
        for (job, skipped) in skipped.iter_mut().enumerate() {
            let selector = SELECTORS[rng.usize(..SELECTORS.len())];
            let (threads, part_len) = (rng.usize(2..5), rng.u64(most_part / 8..most_part));
            IS_LEAD_IDLE.set(rng.u8(..4) > 0);
            let run = |input| outcome(job, selector, input, options);
            let (alone, helped) = (run(xml.into()), run(Input::in_parts(xml, threads, part_len)));
            assert_eq!(alone.0, helped.0, "round {round}, job {job}, {selector}");
            // Nothing is written before an early error, which only parts this small can come before.
            let is_early = alone.0.contains("Err(") && alone.1.is_empty();
            assert!(is_early || alone.1 == helped.1, "round {round}, job {job}, {selector}");
            *skipped += SKIPPED.take();
        }
    }
    skipped.map(|it| it as f64 / total as f64)
}

#[test]
fn small_parts_are_cut_inside_every_kind_of_token() {
    let shares = compare(1, 150, 60, 200);
    assert!(shares.iter().all(|&share| share > 0.1), "{shares:?}");
}

/// These are long enough for findings to be settled, and for output to be written, on the way.
#[test]
fn helpers_take_over_after_a_finding_and_hand_back_before_an_error() {
    let shares = compare(2, 12, 40_000, 40_000);
    assert!(shares.iter().all(|&share| share > 0.1), "{shares:?}");
}
