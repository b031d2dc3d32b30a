//! A `Document` holds what the reader reads, and random changes read back as a plain model has them.

#![no_main]

use cdata::{Limit, ReadOptions};
use cdata_fuzz::model::{assert_same_as_reader, change_and_compare};

libfuzzer_sys::fuzz_target!(|xml: &[u8]| {
    // The model recurses, and the time is not to go into entities.
    let options = ReadOptions::new().limit(Limit::Depth, 50).limit(Limit::EntityDepth, 3);
    let Ok(mut document) = options.load_slice(xml) else { return };
    // A DTD can add defaults to a new element, or take spaces out of a new value. The model does neither.
    if assert_same_as_reader(&document, xml) && !document.to_string().contains("ATTLIST") {
        let seed = xml.iter().fold(0_u64, |seed, &byte| seed.wrapping_mul(31) ^ u64::from(byte));
        let mut rng = fastrand::Rng::with_seed(seed);
        for _ in 0..6 {
            change_and_compare(&mut rng, &mut document);
        }
    }
});
