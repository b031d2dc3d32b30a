//! A selector reads back as it prints, finds in a stream what it finds on the tree, and `Get` returns
//! what `Set` has put.

#![no_main]

use cdata::{Document, Get, Selector, Set, Value};
use cdata_fuzz::{halves, options};

const DOCUMENT: &[u8] = b"<a xmlns:n='u' id='1'><b id='2'>x<![CDATA[y]]></b><n:b c=\"\"/><!--k-->\
    <c xml:lang='en'><b><![CDATA[z]]></b>3<?p d?><b/></c></a>";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (written, text) = halves(data);
    let (written, text) = (String::from_utf8_lossy(written), String::from_utf8_lossy(text));
    let selector: Selector = match written.parse() {
        Ok(selector) => selector,
        Err(error) => {
            return assert!(written.is_char_boundary(error.position().unwrap().offset as usize));
        }
    };
    let get = |selector: &Selector, xml| Get::new(selector.clone()).collect(xml, &options()).ok();
    // There is none if it has a variable.
    let found = get(&selector, DOCUMENT);
    assert_eq!(get(&selector.to_string().parse().unwrap(), DOCUMENT), found);

    let document = Document::from_slice(DOCUMENT).unwrap();
    if let (Some(found), Ok(Value::Nodes(nodes))) =
        (&found, document.root().evaluate(&selector, &[]))
    {
        // A stream gives a match that is inside another only as a part of that.
        let texts: Vec<_> = nodes.iter().map(|it| it.text().unwrap()).collect();
        let is_nested = nodes.iter().any(|it| it.ancestors().skip(1).any(|it| nodes.contains(&it)));
        assert!(is_nested || texts == *found, "{texts:?} {found:?}");
    }

    // A test, or a step to another node, may depend on what has been changed.
    let mut output = Vec::new();
    if !written.contains(['[', '('])
        && !written.contains("::")
        && !written.contains("..")
        && Set::new(selector.clone(), &*text).run(DOCUMENT, &mut output, &options()).is_ok()
    {
        let found = get(&selector, &output).unwrap();
        assert!(found.iter().all(|it| *it == text), "{found:?}");
    }
});
