//! Writing what was read, with namespaces and indentation.

use cdata::{
    Encoding, ErrorKind, Event, OwnedEvent, ReadOptions, Reader, Result, WriteOptions, Writer,
};
use fastrand::Rng;

use crate::generate;
use crate::support::{content, utf8};

fn copy(xml: &str, options: &WriteOptions, is_kept: fn(&Event<'_>) -> bool) -> Result<Vec<u8>> {
    let (mut reader, mut events) = (ReadOptions::new().sections(true).read_str(xml), Vec::new());
    let (mut writer, mut later) = (options.write(Vec::new()), options.write(Vec::new()));
    while let Some(event) = reader.next_event()? {
        if is_kept(&event) {
            writer.event(event)?;
            events.push(OwnedEvent::from(event));
        }
    }
    events.iter().for_each(|it| _ = later.owned_event(it).unwrap());
    let copy = writer.finish()?;
    assert!(later.finish()? == copy);
    Ok(copy)
}

#[test]
fn any_document_reads_back_the_same() {
    let mut rng = Rng::with_seed(23);
    for round in 0..1000 {
        let xml = generate::document(&mut rng);
        let encoding = [Encoding::UTF_8, Encoding::UTF_16, Encoding::ISO_8859_1][round % 3];
        let options = WriteOptions::new().encoding(encoding).namespaces(round % 2 == 0);
        match copy(&xml, &options, |_| true) {
            Ok(copy) => assert!(content(copy) == content(&xml), "round {round}"),
            Err(error) => assert!(round % 3 == 2 && error.message().contains("doctype"), "{error}"),
        }
    }
}

#[test]
fn the_prolog_and_what_rests_on_it_are_kept() {
    let xml = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"no\"?>\n\
        <!DOCTYPE r SYSTEM 'x' [<?p 1?><!ATTLIST r d CDATA 'd'>]>\n<?p 1?><r k='&amp;&u;'>&u;<![CDATA[]]></r>";
    assert_eq!(utf8(copy(xml, &WriteOptions::new(), |_| true).unwrap()), xml);
    let without = copy(xml, &WriteOptions::new(), |it| !matches!(it, Event::Doctype(_)));
    assert_eq!(without.unwrap_err().kind(), ErrorKind::NotLoaded);

    let mut writer = Writer::new(Vec::new());
    for wrong in ["<a/>", "<!DOCTYPE a><a>", "<!DOCTYPE a [", ""] {
        assert!(writer.owned_event(&OwnedEvent::Doctype(wrong.into())).is_err(), "{wrong}");
    }
    assert!(
        writer.doctype("a", Some("é"), Some("")).is_err()
            && writer.doctype("a", Some(""), None).is_err()
    );
    writer.declaration(Some(true)).unwrap().doctype("a", Some("-//A"), Some("a\".dtd")).unwrap();
    assert!(writer.declaration(None).is_err() && writer.doctype("a", None, None).is_err());
    writer.start("a").unwrap();
    let expected = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n<!DOCTYPE a PUBLIC \"-//A\" 'a\".dtd'>\n<a/>";
    assert_eq!(utf8(writer.finish().unwrap()), expected);
}

#[test]
fn an_element_out_of_its_context_gets_its_namespaces() {
    let xml = "<r xmlns='d' xmlns:p='u'><a p:k='' xml:lang='en'><p:b/></a></r>";
    let is_inner = |event: &Event<'_>| !format!("{event:?}").contains("name: \"r\"");
    let copy = copy(xml, &WriteOptions::new().namespaces(true), is_inner).unwrap();
    assert_eq!(utf8(copy), r#"<a p:k="" xml:lang="en" xmlns="d" xmlns:p="u"><p:b/></a>"#);
}

#[test]
fn an_element_without_a_namespace_gets_none() {
    let is_kept = |event: &Event<'_>| !format!("{event:?}").contains("name: \"s\"");
    let copy = copy(
        "<a xmlns='u'><s xmlns=''><b/></s></a>",
        &WriteOptions::new().namespaces(true),
        is_kept,
    );
    assert_eq!(utf8(copy.unwrap()), r#"<a xmlns="u"><b xmlns=""/></a>"#);
}

#[test]
fn a_checked_writer_accepts_what_the_reader_does() {
    const NAMES: &[&str] = &[
        "a",
        "p:a",
        "q:a",
        "a:b:c",
        ":a",
        "xml:a",
        "xmlns",
        "xmlns:p",
        "xmlns:q",
        "xmlns:xml",
        "xmlns:",
    ];
    let (mut rng, mut accepted) = (Rng::with_seed(24), 0);
    for _ in 0..20_000 {
        let write = |mut writer: Writer<Vec<u8>>, mut rng: Rng| {
            for depth in 0..3 {
                writer.start(NAMES[rng.usize(..NAMES.len()) % [1, 3, 9][depth]])?;
                for _ in 0..rng.usize(..3) {
                    writer.attribute(
                        generate::pick(&mut rng, NAMES),
                        generate::pick(&mut rng, &["u", "u", "v", ""]),
                    )?;
                }
                if depth == 1 && rng.bool() {
                    writer.end()?;
                }
            }
            writer.finish()
        };
        let rng = rng.fork();
        let Ok(xml) = write(Writer::new(Vec::new()), rng.clone()) else { continue };
        let mut reader = Reader::from_slice(&xml);
        let is_sound = reader.next_event().map(drop).and_then(|()| reader.skip_element()).is_ok();
        let checked = write(WriteOptions::new().namespaces(true).write(Vec::new()), rng);
        assert_eq!(checked.is_ok(), is_sound, "{}", utf8(xml.clone()));
        accepted += usize::from(is_sound);
    }
    assert!(accepted > 200, "{accepted}");
}

#[test]
fn indentation_stays_out_of_text() {
    let xml = "<!--c--><r><a><b/><!--c--></a><p><b><i/></b>late<b><i/></b></p><t>x</t><s xml:space='preserve'><b/></s></r>";
    let expected = "<!--c-->\n<r>\n  <a>\n    <b/>\n    <!--c-->\n  </a>\n  <p><b><i/></b>late<b><i/></b></p>\n  \
        <t>x</t>\n  <s xml:space=\"preserve\"><b/></s>\n</r>\n";
    let options = WriteOptions::new().indent(2);
    assert_eq!(utf8(copy(xml, &options, |_| true).unwrap()), expected);

    let paragraph = "<p><b/><b/>text</p>";
    let long = copy(&format!("<r>{}</r>", paragraph.repeat(30_000)), &options, |_| true).unwrap();
    assert!(utf8(long) == format!("<r>{}\n</r>\n", format!("\n  {paragraph}").repeat(30_000)));
    let too_late = copy(&format!("<r>{}text</r>", paragraph.repeat(30_000)), &options, |_| true);
    assert_eq!(too_late.unwrap_err().kind(), ErrorKind::Refused);
}
