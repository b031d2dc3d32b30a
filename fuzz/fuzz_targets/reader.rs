//! A slice, a stream and `Check` agree, and `Wrap` and `Unwrap` keep the text.

#![no_main]

use cdata::{Check, Unwrap, Wrap};
use cdata_fuzz::support::{Trickle, trace};
use cdata_fuzz::{content, options};

libfuzzer_sys::fuzz_target!(|xml: &[u8]| {
    let exact = options().namespaces(true).sections(true);
    let trickle = Trickle(xml, 1 + xml.len() % 7);
    assert_eq!(trace(exact.read_slice(xml)), trace(exact.read(trickle)));

    let text = content(xml);
    let summary = Check::new().run(xml, &options(), |_| {}).unwrap();
    assert_eq!(summary.errors == 0, text.is_some());

    let (mut unwrapped, mut wrapped) = (Vec::new(), Vec::new());
    assert_eq!(Unwrap::new().run(xml, &mut unwrapped, &options()).is_ok(), text.is_some());
    assert_eq!(Wrap::new().run(xml, &mut wrapped, &options()).is_ok(), text.is_some());
    if text.is_some() {
        assert_eq!(content(&unwrapped), text);
        assert_eq!(content(&wrapped), text);
    }
});
