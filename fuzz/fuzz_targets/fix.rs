//! What `Fix` calls repaired is well-formed and needs no more, and what is sound stays as it is.

#![no_main]

use cdata::Fix;
use cdata_fuzz::support::Trickle;
use cdata_fuzz::{content, options};

libfuzzer_sys::fuzz_target!(|xml: &[u8]| {
    let fix = Fix::new().allow_unsafe(xml.len().is_multiple_of(2));
    let (mut output, mut streamed) = (Vec::new(), Vec::new());
    let summary = fix.run(xml, &mut output, &options(), |_| {}).unwrap();
    assert_eq!(fix.run(Trickle(xml, 5), &mut streamed, &options(), |_| {}).unwrap(), summary);
    if summary.errors > 0 {
        return assert!(content(xml).is_none());
    }
    assert_eq!(streamed, output);
    assert!(content(&output).is_some(), "{}", output.escape_ascii());
    if summary.repaired == 0 {
        assert_eq!(output, xml);
    }
    let mut again = Vec::new();
    Fix::new().run(&output[..], &mut again, &options(), |_| {}).unwrap();
    assert_eq!(again, output);
});
