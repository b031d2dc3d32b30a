//! Converted SGML is well-formed XML with the text that the SGML reader gives.

#![no_main]

use cdata::{Event, Sgml, SgmlEvent};
use cdata_fuzz::{halves, options};

const DECLARATIONS: &[u8] =
    b"<!ELEMENT a O O (b|c|d|e|#PCDATA)*><!ELEMENT b - O (#PCDATA|e)* +(d)>\
    <!ELEMENT c - - CDATA><!ELEMENT d - - RCDATA><!ELEMENT e - O EMPTY><!ENTITY f CDATA '<&'>\
    <!ATTLIST (b|e) id ID #IMPLIED t (x|y) x v CDATA #IMPLIED>]>";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (body, declarations) = halves(data);
    for sgml in [data, &[b"<!DOCTYPE a [", declarations, DECLARATIONS, body].concat()] {
        let mut xml = Vec::new();
        if Sgml::new().run(sgml, &mut xml, &options(), |_, _| {}).is_err() {
            continue;
        }
        let (mut expected, mut text) = (String::new(), String::new());
        for item in Sgml::new().read(sgml, &options()).unwrap() {
            if let (_, SgmlEvent::Text(piece) | SgmlEvent::Section(piece)) = item.unwrap() {
                expected += &piece;
            }
        }
        let mut reader = options().read_slice(&xml);
        while let Some(event) = reader.next_event().unwrap() {
            if let Event::Text(piece) = event {
                text += piece.as_str();
            }
        }
        assert_eq!(text, expected);
    }
});
