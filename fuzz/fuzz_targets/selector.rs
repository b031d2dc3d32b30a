//! A selector reads back as it prints, and `Get` returns what `Set` has put.

#![no_main]

use cdata::{Get, Selector, Set};
use cdata_fuzz::{halves, options};

const DOCUMENT: &[u8] = b"<a xmlns:n='u' id='1'><b id='2'>x<![CDATA[y]]></b><n:b c=\"\"/>\
    <c><b><![CDATA[z]]></b><b/></c></a>";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (selector, text) = halves(data);
    let (selector, text) = (String::from_utf8_lossy(selector), String::from_utf8_lossy(text));
    let selector: Selector = match selector.parse() {
        Ok(selector) => selector,
        Err(error) => {
            return assert!(selector.is_char_boundary(error.position().unwrap().offset as usize));
        }
    };
    let get = |selector: &Selector, xml| Get::new(selector.clone()).collect(xml, &options());
    let found = get(&selector, DOCUMENT).unwrap();
    assert_eq!(get(&selector.to_string().parse().unwrap(), DOCUMENT).unwrap(), found);

    let mut output = Vec::new();
    if Set::new(selector.clone(), &*text).run(DOCUMENT, &mut output, &options()).is_ok() {
        let found = get(&selector, &output).unwrap();
        assert!(found.iter().all(|it| *it == text), "{found:?}");
    }
});
