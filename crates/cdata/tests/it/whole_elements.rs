//! The rest of an element at once.

use cdata::{ErrorKind, Event, ReadOptions, Reader};

use crate::support::Trickle;

const XML: &str = "<!DOCTYPE r SYSTEM 'x' [<!ENTITY e '<i>&f;</i>'><!ENTITY f 'é'>]><r>\
    <a>1\r\n&lt;<b k = '&#65;'/><![CDATA[<2>]]>&e;<!--c--><?p?></a ><a/><a>caf&eacute;</a>&e;</r>";

/// What `read` gives at the start of each `a` or `i`, with the depth after it.
fn each<T: std::fmt::Debug>(
    read: fn(&mut Reader<'static, Trickle<'static>>) -> cdata::Result<T>,
) -> Vec<String> {
    let (mut reader, mut all) = (Reader::new(Trickle(XML.as_bytes(), 3)), Vec::new());
    while let Some(event) = reader.next_event().unwrap() {
        if matches!(event, Event::Start(it) if it.name() != "r") {
            assert_eq!(reader.depth(), 2);
            all.push(format!("{:?}", read(&mut reader).map_err(|it| it.kind())));
            assert_eq!(reader.depth(), 1);
        }
    }
    all
}

#[test]
fn text_is_whole_or_an_error() {
    assert_eq!(
        each(Reader::read_text),
        [r#"Ok("1\n<<2>é")"#, r#"Ok("")"#, "Err(NotLoaded)", r#"Ok("é")"#]
    );
}

#[test]
fn xml_is_as_written() {
    let first = r#"Ok("1\r\n&lt;<b k = '&#65;'/><![CDATA[<2>]]>&e;<!--c--><?p?>")"#;
    assert_eq!(
        each(Reader::read_xml),
        [first, r#"Ok("")"#, r#"Ok("caf&eacute;")"#, r#"Ok("&f;")"#]
    );
}

#[test]
fn what_is_skipped_is_still_checked() {
    assert_eq!(each(Reader::skip_element), ["Ok(())"; 4]);
    let mut reader = Reader::from_str("<a><b></c></a>");
    assert_eq!(reader.skip_element().unwrap_err().kind(), ErrorKind::Argument);
    reader.next_event().unwrap();
    assert_eq!(reader.skip_element().unwrap_err().position().unwrap().column, 7);
}

#[test]
fn text_goes_on_from_inside_a_section() {
    let mut reader = ReadOptions::new().sections(true).read_str("<a><![CDATA[x]]>y</a>");
    (0..2).for_each(|_| drop(reader.next_event()));
    assert_eq!(reader.read_text().unwrap(), "xy");
}

#[test]
fn a_string_is_not_decoded_again() {
    for label in ["ISO-8859-1", "UTF-16", "unheard-of"] {
        let xml = format!("<?xml version='1.0' encoding='{label}'?><a>café</a>");
        let mut reader = Reader::from_str(&xml);
        (0..2).for_each(|_| drop(reader.next_event()));
        assert_eq!(reader.read_text().unwrap(), "café");
    }
}
