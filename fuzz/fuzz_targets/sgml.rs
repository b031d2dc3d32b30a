//! Converted SGML is well-formed XML with the text that the SGML reader gives, and a recovery
//! changes nothing in a document that needs none.

#![no_main]

use cdata::{Event, Limit, Sgml, SgmlEvent};
use cdata_fuzz::{halves, options};

const DECLARATIONS: &[u8] =
    b"<!ELEMENT a O O (b|c|d|e|#PCDATA)*><!ELEMENT b - O (#PCDATA|e)* +(d)>\
    <!ELEMENT c - - CDATA><!ELEMENT d - - RCDATA><!ELEMENT e - O EMPTY><!ENTITY f CDATA '<&'>\
    <!ATTLIST (b|e) id ID #IMPLIED to IDREFS #IMPLIED t (x|Y) x v CDATA #IMPLIED>\
    <!ENTITY g STARTTAG 'b'><!ENTITY h ''><!USEMAP m b>\
    <!SHORTREF m '~' f '&#RS;&#RE;' g '&#RS;B' h 'BB' f>]>";

/// Values for the `lookahead` limit. With the second, the ends of elements have to be guessed.
const FAR: usize = 1 << 20;
const NEAR: usize = 128;

/// The text of the document, if it converts.
fn converted_text(settings: &Sgml, sgml: &[u8], reach: usize) -> Option<String> {
    let (mut xml, options) = (Vec::new(), options().limit(Limit::Lookahead, reach));
    settings.run(sgml, &mut xml, &options, |_, _| {}).ok()?;
    let (mut expected, mut text) = (String::new(), String::new());
    for item in settings.read(sgml, &options).unwrap() {
        if let (_, SgmlEvent::Text(piece) | SgmlEvent::Section(piece)) = item.unwrap() {
            expected += &piece;
        }
    }
    let mut reader = options.read_slice(&xml);
    while let Some(event) = reader.next_event().unwrap() {
        if let Event::Text(piece) = event {
            text += piece.as_str();
        }
    }
    assert_eq!(text, expected);
    Some(text)
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (body, declarations) = halves(data);
    let with_dtd = [b"<!DOCTYPE a [", declarations, DECLARATIONS, body].concat();
    let statement = [b"<OFX>", data, b"</OFX>"].concat();
    let filing =
        [b"<SUBMISSION>", declarations, b"<TEXT>\n", body, b"\n</TEXT></SUBMISSION>"].concat();
    for sgml in [data, &with_dtd, &statement, &filing] {
        let recovered = converted_text(&Sgml::new().recover(true), sgml, FAR);
        if let Some(text) = converted_text(&Sgml::new(), sgml, FAR) {
            assert_eq!(Some(text), recovered);
        }
    }
    converted_text(&Sgml::new().no_dtd(true), &with_dtd, FAR);
    converted_text(&Sgml::new().recover(true), &statement, NEAR);
});
