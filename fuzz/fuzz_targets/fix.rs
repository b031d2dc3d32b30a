//! What `Fix` calls repaired is well-formed and needs no more, and what is sound stays as it is.
//! With its guesses, it repairs all that it does not refuse for a documented reason.

#![no_main]

use cdata::{Fix, Severity};
use cdata_fuzz::support::{Trickle, content_with, is_refusal};
use cdata_fuzz::{content, options};

/// The warnings whose pattern the repair of an error can happen to form, as `docs/repair.md` says.
const FORMED_BY_GUESSES: [&str; 4] =
    ["escaped-section", "commented-section", "swallowed-markup", "mislabelled-utf-8"];

/// What stands between two of this byte is repeated, so that a short input can be a long file.
const REPEAT: u8 = 0x02;
const COPIES: usize = 400;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let guesses = !data.len().is_multiple_of(4);
    let parts = data.splitn(3, |&byte| byte == REPEAT).collect::<Vec<_>>();
    let xml = &match parts[..] {
        [head, record, tail] if record.len() < 100 => [head, &record.repeat(COPIES), tail].concat(),
        _ => data.to_vec(),
    }[..];
    // Names that a DTD supplies are out of a repair's reach.
    let has_dtd = xml.windows(9).any(|it| it.eq_ignore_ascii_case(b"<!DOCTYPE"));
    let (fix, options) = (Fix::new().allow_unsafe(guesses), options().namespaces(!has_dtd));
    let (mut output, mut streamed, mut findings) = (Vec::new(), Vec::new(), Vec::new());
    let summary = fix.run(xml, &mut output, &options, |it| findings.push(it)).unwrap();
    assert_eq!(fix.run(Trickle(xml, 5), &mut streamed, &options, |_| {}).unwrap(), summary);
    if summary.errors > 0 {
        assert!(!guesses || findings.iter().any(is_refusal), "{findings:#?}");
        return assert!(content_with(xml, &options).is_err(), "{findings:#?}");
    }
    assert_eq!(streamed, output);
    assert!(content(&output).is_some(), "{}", output.escape_ascii());
    if summary.repaired == 0 {
        assert_eq!(output, xml);
    }
    let has_guessed = guesses && findings.iter().any(|it| it.severity() == Severity::Error);
    let fix = FORMED_BY_GUESSES
        .iter()
        .fold(fix, |fix, rule| fix.rule(rule.parse().unwrap(), !has_guessed));
    let mut again = Vec::new();
    assert_eq!(
        fix.run(&output[..], &mut again, &options, |_| {}).unwrap().errors,
        0,
        "{}",
        output.escape_ascii()
    );
    assert!(again == output, "{}\n{}", output.escape_ascii(), again.escape_ascii());
});
