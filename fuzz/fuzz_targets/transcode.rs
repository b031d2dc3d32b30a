//! A transcoded document is in the target encoding and holds the same text.

#![no_main]

use cdata::{Encoding, Transcode};
use cdata_fuzz::{content, options};

libfuzzer_sys::fuzz_target!(|xml: &[u8]| {
    let target = Encoding::all().nth(xml.len() % Encoding::all().count()).unwrap();
    for target in [target, Encoding::US_ASCII] {
        let (transcode, mut output) = (Transcode::new(target).escape_comments(true), Vec::new());
        if transcode.run(xml, &mut output, &options()).is_ok() {
            assert!(content(xml).is_some());
            assert_eq!(content(&output), content(xml), "{target}");
            assert!(target != Encoding::US_ASCII || output.is_ascii());
        }
    }
});
