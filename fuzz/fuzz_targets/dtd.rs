//! With any DTD, a slice and a stream agree, and validation keeps the verdict on well-formedness.

#![no_main]

use cdata::Check;
use cdata_fuzz::support::{Files, Trickle, content_with, findings, trace};
use cdata_fuzz::{halves, options};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (internal, external) = halves(data);
    let body = b"]><a b='&f;'><b>&e;</b><c/>text</a>";
    let xml = [b"<!DOCTYPE a SYSTEM 'd' [", internal, body].concat();
    let files = vec![("d", external.to_vec()), ("e", b"<b>external</b>".to_vec())];
    let options = options().resolver(Files(files));
    assert_eq!(trace(options.read_slice(&xml)), trace(options.read(Trickle(&xml, 3))));

    let found = findings(&Check::new().validate(true), &xml, &options);
    let is_malformed = found.iter().any(|it| {
        it.severity() == cdata::Severity::Error && !matches!(it.rule.name(), "invalid" | "limit")
    });
    assert!(!is_malformed || content_with(&xml, &options).is_err(), "{found:?}");
});
