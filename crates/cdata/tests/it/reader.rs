use std::io::{self, Read};

use cdata::{Encoding, ErrorKind, Event, ReadOptions, Reader};
use fastrand::Rng;

use crate::generate;
use crate::support::{Trickle, content, trace, transcoded};

#[test]
fn small_reads_give_the_same_events_and_errors_as_a_slice() {
    let mut rng = Rng::with_seed(2);
    let encodings =
        ["UTF-8", "UTF-16", "UTF-32BE", "Shift_JIS", "ISO-2022-JP", "GB18030", "windows-1252"];
    for round in 0..700 {
        let document = generate::document(&mut rng);
        let xml = match round % 2 {
            0 => transcoded(&document, encodings[round / 2 % encodings.len()].parse().unwrap()),
            _ => generate::damaged(&mut rng, &document),
        };
        let options = ReadOptions::new().sections(round % 3 == 0);
        let expected = trace(options.read_slice(&xml));
        for size in [1, 2, 3, 7] {
            assert_eq!(
                trace(options.read(Trickle(&xml, size))),
                expected,
                "{:?}",
                String::from_utf8_lossy(&xml)
            );
        }
    }
}

#[test]
fn every_kind_of_token_can_straddle_the_end_of_a_window() {
    let tail = "<a b='é&amp;'>x\r\n&#233;<![CDATA[]]]]><!--c--><?p d?>🌱</a></r>";
    for padding in (64 << 10) - tail.len() - 10..(64 << 10) {
        let xml = format!("<r><!--{}-->{tail}", " ".repeat(padding - 7));
        assert_eq!(content(&xml), "‹r›‹a b=«é&»›x\né]]‹?p d›🌱‹/›‹/›");
    }
}

#[test]
fn a_slice_is_borrowed() {
    let xml = "<a>text</a>";
    let mut reader = Reader::from_slice(xml);
    reader.next_event().unwrap();
    let Some(Event::Text(text)) = reader.next_event().unwrap() else { panic!("no text") };
    assert_eq!(text.as_str().as_ptr(), xml[3..].as_ptr());
}

#[test]
fn sections_are_shown_on_request() {
    let xml = "<a>x<![CDATA[y]]><![CDATA[]]></a>";
    let kinds = |options: ReadOptions| -> Vec<_> {
        trace(options.read_slice(xml))
            .iter()
            .map(|line| line.split('(').next().unwrap().to_owned())
            .collect()
    };
    assert_eq!(kinds(ReadOptions::new()), ["Start", "Text", "Text", "End"]);
    assert_eq!(
        kinds(ReadOptions::new().sections(true)),
        [
            "Start",
            "Text",
            "SectionStart",
            "Text",
            "SectionEnd",
            "SectionStart",
            "SectionEnd",
            "End"
        ]
    );
}

#[test]
fn positions_count_characters_and_the_bytes_of_the_file() {
    let source = format!("<a>{}\r\n\rｱ表🌱<b/></a>", "ゾ\n".repeat(40_000));
    for label in ["UTF-8", "UTF-16", "UTF-32", "GB18030", "Shift_JIS", "EUC-JP", "ISO-2022-JP"] {
        let encoding: Encoding = label.parse().unwrap();
        let source = if label.starts_with(['U', 'G']) {
            source.clone()
        } else {
            source.replace('🌱', "-")
        };
        let source = if label.starts_with('I') { source.replace('ｱ', "ア") } else { source };
        let xml = transcoded(&source, encoding);
        let mut reader = Reader::new(&xml[..]);
        let position = loop {
            match reader.next_event().unwrap().unwrap() {
                event @ Event::Start(start) if start.name() == "b" => break event.position(),
                _ => {}
            }
        };
        let unit = if label == "UTF-16" {
            2
        } else if label == "UTF-32" {
            4
        } else {
            1
        };
        assert_eq!((position.line, position.column), (40_003, 4), "{label}");
        assert_eq!(position.offset as usize, xml.len() - "<b/></a>".len() * unit, "{label}");
    }
}

#[test]
fn attributes_are_normalised_by_their_types_and_defaulted() {
    let dtd = "<!DOCTYPE a [<!ENTITY s ' &#10;&#38;#10;'><!ATTLIST a t NMTOKENS #IMPLIED d CDATA ' x ' d CDATA 'y' e (u|v) ' u '>]>";
    let xml = format!("{dtd}<a c=' 1\r\n\t2&s;&#9;' t='  x \n y '/>");
    assert_eq!(content(xml), "‹a c=« 1  2  \n\t» t=«x y» d=« x » e=«u»›‹/›");
}

#[test]
fn entities_hold_markup_and_keep_referenced_returns() {
    let xml = "<!DOCTYPE a [<!ENTITY b '<b>&#38;#60;&c;</b>'><!ENTITY c '&#13;\r\n'><!ENTITY c 'second'>]><a>&b;</a>";
    assert_eq!(content(xml), "‹a›‹b›<\r\n‹/›‹/›");
}

#[test]
fn an_entity_that_was_not_loaded_never_vanishes() {
    assert_eq!(content("<!DOCTYPE a SYSTEM 'a.dtd'><a b='x&u;'>&u;</a>"), "‹a b=«x&u;»›‹&u›‹/›");
    assert_eq!(content("<!DOCTYPE a [<!ENTITY x SYSTEM 'x'>]><a>&x;</a>"), "‹a›‹&x›‹/›");
    // What was not read could have declared it first.
    assert_eq!(
        content("<!DOCTYPE a [<!ENTITY % p SYSTEM 'p'>%p;<!ENTITY x 'late'>]><a>&x;</a>"),
        "‹a›‹&x›‹/›"
    );
}

#[test]
fn xml_1_1_has_more_line_ends_and_controls() {
    let body = "<a b='\u{85}'\u{2028}>\u{85}\r\u{85}<![CDATA[\u{2028}]]>&#1;&#x85;</a>";
    assert_eq!(content(format!("<?xml version='1.1'?>{body}")), "‹a b=« »›\n\n\n\u{1}\u{85}‹/›");
    assert_eq!(content("<?xml version='1.7'?><a>\u{85}\u{2028}</a>"), "‹a›\u{85}\u{2028}‹/›");
}

#[test]
fn names_are_resolved_in_their_scopes() {
    let xml = "<a xmlns='d' xmlns:p='one' b='' p:c=''><p:e xmlns:p='two' xml:lang=''/><p:f/><g xmlns=''/></a>";
    let (mut reader, mut names) = (Reader::from_slice(xml), Vec::new());
    while let Some(event) = reader.next_event().unwrap() {
        let found = match event {
            Event::Start(start) => {
                [start.name()].into_iter().chain(start.attributes().map(|it| it.name())).collect()
            }
            Event::End(end) => vec![end.name()],
            _ => Vec::new(),
        };
        let found = found.iter().filter(|name| !name.as_str().starts_with("xmlns"));
        names.extend(
            found.map(|name| format!("{}|{}", name.namespace().unwrap_or("-"), name.local())),
        );
    }
    let expected = "d|a -|b one|c two|e http://www.w3.org/XML/1998/namespace|lang two|e one|f one|f -|g -|g d|a";
    assert_eq!(names.join(" "), expected);
}

#[test]
fn a_fault_is_final_but_a_blocked_read_is_not() {
    struct Stutter<'a>(&'a [u8], bool);
    impl Read for Stutter<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.1 = !self.1;
            if self.1 {
                Err(io::ErrorKind::WouldBlock.into())
            } else {
                self.0.read(&mut buffer[..2])
            }
        }
    }
    let (mut reader, mut starts) = (Reader::new(Stutter(b"<a><b c='d'/><x:y/></a>", false)), 0);
    let error = loop {
        match reader.next_event() {
            Ok(event) => starts += usize::from(matches!(event.unwrap(), Event::Start(_))),
            Err(error) if error.kind() == ErrorKind::Io => {}
            Err(error) => break error,
        }
    };
    assert_eq!((starts, error.kind()), (2, ErrorKind::Namespace));
    assert_eq!(reader.next_event().unwrap_err().to_string(), error.to_string());
}

#[test]
fn readers_and_errors_can_cross_threads() {
    fn sendable<T: Send>(value: T) -> T {
        value
    }
    let error = std::thread::spawn(|| sendable(Reader::new(io::empty())).next_event().unwrap_err())
        .join()
        .unwrap();
    assert_eq!(error.message(), "the document has no root element");
}

#[test]
fn an_error_keeps_its_message_as_an_io_error() {
    let error = cdata::unquote("&").unwrap_err();
    let (message, error) = (error.to_string(), std::io::Error::from(error));
    assert_eq!((error.kind(), error.to_string()), (std::io::ErrorKind::InvalidData, message));
}
