//! A replacement leaves a well-formed document, and putting a text in its own place changes nothing.

#![no_main]

use cdata::{Get, Replace};
use cdata_fuzz::options;

libfuzzer_sys::fuzz_target!(|xml: &[u8]| {
    let run = |old, new| {
        let mut output = Vec::new();
        Replace::new(old, new).unwrap().run(xml, &mut output, &options()).map(|_| output)
    };
    let Ok(same) = run("a", "a") else { return };
    assert_eq!(same, xml);
    for (old, new) in [("a", "]]"), ("a", ""), ("]\n", ">\r€")] {
        if let Ok(output) = run(old, new) {
            Get::new("none".parse().unwrap()).collect(&output[..], &options()).unwrap();
        }
    }
});
