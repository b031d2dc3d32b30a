//! Documents one after another.

use std::io::Read;

use cdata::{Check, Encoding, Event, Fix, Get, ReadOptions, Transcode, Unwrap};
use fastrand::Rng;

use crate::support::{findings, transcoded, utf16};

fn options() -> ReadOptions {
    ReadOptions::new().fragments(true)
}

fn texts(input: impl Read) -> Vec<String> {
    Get::new("t".parse().unwrap()).collect(input, &options()).unwrap()
}

/// Gives its bytes a few at a time.
struct Trickle<'t>(&'t [u8], Rng);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let len = buffer.len().min(self.1.usize(1..40));
        self.0.read(&mut buffer[..len])
    }
}

#[test]
fn each_document_has_its_own_encoding_and_dtd() {
    const LABELS: [&str; 10] = [
        "UTF-8", "latin1", "UTF-16", "UTF-16BE", "UTF-16LE", "UTF-32", "sjis", "IBM037", "IBM500",
        "cp850",
    ];
    const HIDDEN: &str = "<?xml version='1.0'?><a/><!DOCTYPE b>";
    let mut rng = Rng::with_seed(17);
    for _ in 0..200 {
        let (mut documents, mut expected) = (Vec::new(), Vec::new());
        for number in 0..rng.usize(1..6) {
            let xml = format!(
                "<?xml version='1.0'?><!DOCTYPE r [<!ENTITY e '{number}'>]><r><!--{HIDDEN}-->\
                 <t>é€&e;<![CDATA[{HIDDEN}]]></t><?pi <?xml ?></r>{}",
                ["", "\n", "\r\n"][rng.usize(..3)]
            );
            documents.push(transcoded(xml, LABELS[rng.usize(..LABELS.len())].parse().unwrap()));
            expected.push(format!("é€{number}{HIDDEN}"));
        }
        let all = documents.concat();
        assert_eq!(texts(&all[..]), expected);
        assert_eq!(texts(Trickle(&all, rng.fork())), expected);

        let unwrapped = |xml: &[u8], options: &ReadOptions| {
            let mut output = Vec::new();
            Unwrap::new().run(xml, &mut output, options).map(|_| output).unwrap()
        };
        let each: Vec<_> = documents.iter().map(|it| unwrapped(it, &ReadOptions::new())).collect();
        assert_eq!(unwrapped(&all, &options()), each.concat());

        let (mut fixed, mut utf8) = (Vec::new(), Vec::new());
        let summary = Fix::new().run(&all[..], &mut fixed, &options(), drop).unwrap();
        assert!(summary == Default::default() && fixed == all);
        Transcode::new(Encoding::UTF_8).run(&all[..], &mut utf8, &options()).unwrap();
        assert_eq!(texts(str::from_utf8(&utf8).unwrap().as_bytes()), expected);
    }
}

#[test]
fn a_doctype_or_another_mark_starts_a_document_too() {
    let entity =
        |text: &str| format!("<!DOCTYPE t [<!ENTITY e '{text}'>]>\n<t>&e;</t>\n").into_bytes();
    let all =
        [entity("1"), entity("2"), utf16("\u{FEFF}<t>3</t>"), "\u{FEFF}<t>é</t>".into()].concat();
    assert_eq!(texts(&all[..]), ["1", "2", "3", "é"]);
    assert_eq!(texts("<t><b/>\u{FEFF}<b/></t>".as_bytes()), ["\u{FEFF}"]);
}

#[test]
fn positions_count_from_the_start_of_the_file() {
    let first = "<?xml version='1.0'?>\n<a>é</a>\n";
    let all = [
        first.into(),
        utf16("\u{FEFF}<?xml version='1.0'?><a/>"),
        b"<?xml version='1.0'?><a>\n&</a>".to_vec(),
    ]
    .concat();
    let ampersand = (all.len() as u64 - 5, 4, 1);
    let found = findings(&Check::new(), &all, &options());
    assert_eq!(
        found
            .iter()
            .map(|it| it.position)
            .map(|it| (it.offset, it.line, it.column))
            .collect::<Vec<_>>(),
        [ampersand]
    );

    let (mut reader, mut starts) = (options().read_slice(&all), Vec::new());
    let error = loop {
        match reader.next_event() {
            Ok(Some(event @ Event::Start(_))) => starts.push(event.position().to_string()),
            Ok(event) => assert!(event.is_some()),
            Err(error) => break error.position().unwrap(),
        }
    };
    assert_eq!(starts, ["2:1", "3:22", "3:47"]);
    assert_eq!((error.offset, error.line, error.column), ampersand);
}

#[test]
fn a_document_that_is_cut_off_does_not_swallow_the_next() {
    let (xml, mut fixed) =
        ("<?xml version='1.0'?><r><t>1</t><?xml version='1.0'?><r><t>Q&A</t></r>", Vec::new());
    Fix::new().allow_unsafe(true).run(xml.as_bytes(), &mut fixed, &options(), drop).unwrap();
    assert_eq!(fixed, xml.replace("</t><?", "</t></r><?").replace('&', "&amp;").as_bytes());
}

#[test]
fn the_last_record_of_a_log_is_closed_where_it_stops() {
    let record = "<r><a>1</a><b>2</b></r>\n";
    for rest in ["<r><a>1</a>", "<r><a>1</a><b>2</b>", "<r><a>1</a><a>2</a>"] {
        for xml in [rest.to_owned(), record.repeat(2) + rest] {
            let mut fixed = Vec::new();
            Fix::new()
                .allow_unsafe(true)
                .run(xml.as_bytes(), &mut fixed, &options(), drop)
                .unwrap();
            assert_eq!(String::from_utf8(fixed).unwrap(), xml + "</r>");
        }
    }
}

#[test]
fn each_document_is_validated_by_its_own_dtd() {
    let document =
        |model: &str| format!("<?xml version='1.0'?><!DOCTYPE a [<!ELEMENT a {model}>]><a>x</a>\n");
    let found = findings(
        &Check::new().validate(true),
        ["ANY", "EMPTY", "ANY"].map(document).concat(),
        &options(),
    );
    assert_eq!(found.iter().map(|it| it.position.line).collect::<Vec<_>>(), [2]);
}

#[test]
fn without_the_option_the_error_names_it() {
    for xml in ["<t/><t/>", "<t/>\n<?xml version='1.0'?><t/>", "<t/><!DOCTYPE t><t/>", "text<t/>"] {
        let error = Get::new("t".parse().unwrap()).collect(xml.as_bytes(), &ReadOptions::new());
        assert_eq!(error.unwrap_err().remedy(), Some(cdata::Remedy::Fragments), "{xml}");
    }
}

#[test]
fn a_script_may_put_its_own_line_end_after_a_wide_document() {
    let labels = ["UTF-16", "UTF-16BE", "UTF-16LE", "UTF-32", "UTF-8", "latin1"];
    let document =
        |label: &str| transcoded("<?xml version='1.0'?><t>é</t>", label.parse().unwrap());
    for (first, second) in labels.iter().flat_map(|first| labels.map(|it| (first, it))) {
        // With no mark, that also reads as little-endian from the next byte, and is refused.
        let is_ambiguous = second == "UTF-16BE";
        for line_end in ["\n", "\r\n"].into_iter().skip(is_ambiguous.into()) {
            let all =
                [document(first), line_end.into(), document(second), line_end.into()].concat();
            assert_eq!(texts(&all[..]), ["é", "é"], "{first} {second} {line_end:?}");
            assert_eq!(texts(Trickle(&all, Rng::with_seed(1))), ["é", "é"]);
            let mut utf8 = Vec::new();
            Transcode::new(Encoding::UTF_8).run(&all[..], &mut utf8, &options()).unwrap();
            let utf8 = String::from_utf8(utf8).unwrap();
            assert_eq!(utf8.matches(&format!("</t>{line_end}")).count(), 2, "{utf8:?}");
        }
    }
}

#[test]
fn comments_and_white_space_do_not_hide_a_new_document() {
    let first = &b"<?xml version='1.0' encoding='latin1'?><t>\xE9</t><!-- end --><?p ?>\n"[..];
    for second in ["\u{FEFF}<t>é</t>", "\u{FEFF}\n<t>é</t>", "<!DOCTYPE t><t>é</t>"] {
        let (all, mut utf8) = ([first, second.as_bytes()].concat(), Vec::new());
        assert_eq!(texts(&all[..]), ["é", "é"]);
        Transcode::new(Encoding::UTF_8).run(&all[..], &mut utf8, &options()).unwrap();
        assert!(!String::from_utf8(utf8).unwrap().contains('\u{FEFF}'));
    }
}

#[test]
fn other_formats_are_no_sequence() {
    let is_refused = |text: &str| !findings(&Check::new(), text, &options()).is_empty();
    assert!(is_refused("{\"error\": \"denied\"}\n") && is_refused("#!/bin/sh\nPK\x03\x04<a/>"));
    assert!(!is_refused("[\"info\"] <t/>\n") && !is_refused("only text"));
}
