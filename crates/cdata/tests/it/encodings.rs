use cdata::{Encoding, ErrorKind, ReadOptions, Unwrap};

use crate::support::{content, content_with, rewritten, transcoded, utf16};

fn labelled(label: &str, body: &[u8]) -> Vec<u8> {
    [format!("<?xml version='1.0' encoding='{label}'?><a>").as_bytes(), body, b"</a>"].concat()
}

#[test]
fn labels_mean_what_xml_means_by_them() {
    for (label, bytes, text) in [
        ("ISO-8859-1", &b"\x80\xE9"[..], "\u{80}é"),
        ("cp1252", b"\x80", "€"),
        ("iso-8859-9", b"\x80\xF0", "\u{80}ğ"),
        ("LATIN9", b"\xA4", "€"),
        ("koi8-r", b"\xF6", "Ж"),
        ("sjis", b"\x83\x5D\xB1", "ゾｱ"),
        ("EUC-JP", b"\xC9\xBD\x8F\xB0\xA1", "表丂"),
        ("ISO-2022-JP", b"\x1B$BI=\x1B(J\\\x1B(B", "表¥"),
        ("GB18030", b"\x94\x39\xB8\x31", "🍓"),
        ("Big5", b"\xB3\x5C\x88\x62", "許Ê\u{304}"),
        ("Big5-HKSCS", b"\xA2\x46", "¢"),
        ("KOI8-RU", b"\x98", "№"),
        ("EUC-KR", b"\xC7\xD1", "한"),
        ("Shift_JIS", b"\x81\x60\x81\x7C", "〜−"),
        ("cp932", b"\x81\x60\x81\x7C", "～－"),
        ("utf8", "é".as_bytes(), "é"),
    ] {
        assert_eq!(content(labelled(label, bytes)), format!("‹a›{text}‹/›"), "{label}");
    }
}

#[test]
fn wide_encodings_need_no_mark() {
    let big_endian: Vec<_> = "<a>é</a>".encode_utf16().flat_map(u16::to_be_bytes).collect();
    let utf32: Vec<_> = "<a>é</a>".chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    for xml in [utf16("<a>é</a>"), utf16("\r\n<a>é</a>"), big_endian, utf32] {
        assert_eq!(content(xml), "‹a›é‹/›");
    }
}

#[test]
fn wrong_bytes_and_labels_are_named() {
    for (xml, message) in [
        (labelled("US-ASCII", b"\xE9"), "1:45: the byte 0xE9 is not valid in US-ASCII"),
        (labelled("UTF-8", b"\xC0\x80"), "1:42: the byte 0xC0 is not valid in UTF-8"),
        (labelled("Shift_JIS", b"\x83"), "1:46: the byte 0x83 is not valid in Shift_JIS"),
        (labelled("cp1252", b"\x9D"), "1:43: the byte 0x9D is not valid in windows-1252"),
        (labelled("UTF-7", b""), "1:31: the encoding `UTF-7` is not supported"),
        (labelled("UTF-16", b""), "1:31: the declaration says `UTF-16`, but the bytes are UTF-8"),
        (
            [utf16("\u{FEFF}<a>"), vec![0, 0xD8], utf16("</a>")].concat(),
            "1:4: the bytes 0x00 0xD8 are not valid in UTF-16LE",
        ),
        (
            b"\x4C\x6F\xA7\x94".to_vec(),
            "1:1: the bytes are EBCDIC, but the declaration names no page of it",
        ),
    ] {
        let error = content_with(xml, &ReadOptions::new()).unwrap_err();
        assert_eq!((error.kind(), error.to_string().as_str()), (ErrorKind::Encoding, message));
    }
}

#[test]
fn a_given_encoding_outranks_the_label() {
    let options = ReadOptions::new().encoding(Encoding::ISO_8859_1);
    assert_eq!(content_with(labelled("UTF-7", b"\xE9"), &options).unwrap(), "‹a›é‹/›");
}

#[test]
fn untouched_text_keeps_its_rarer_spelling() {
    for (label, bytes) in [
        ("Shift_JIS", &b"\x87\x90\x81\xE0\xED\x40\xF0\x40"[..]),
        ("Big5", b"\x88\x62\xA2\xCC"),
        ("GB18030", b"\x80"),
    ] {
        let xml = labelled(label, &[bytes, b"<![CDATA[", bytes, b"<]]>"].concat());
        let unwrapped =
            rewritten(xml, |input, output, options| Unwrap::new().run(input, output, options));
        assert_eq!(unwrapped, labelled(label, &[bytes, bytes, b"&lt;"].concat()), "{label}");
    }
}

#[test]
fn characters_that_decoders_disagree_on_become_references() {
    for (label, text) in [
        ("Shift_JIS", "¥"),
        ("Shift_JIS", "①"),
        ("EUC-JP", "～"),
        ("EUC-KR", "똠"),
        ("CP949", "똠"),
        ("GB2312", "們"),
        ("GBK", "€"),
        ("cp1252", "\u{81}"),
    ] {
        let xml = transcoded(format!("<a>{text}</a>"), label.parse().unwrap());
        assert!(
            xml.ends_with(
                format!("<a>&#{};</a>", u32::from(text.chars().next().unwrap())).as_bytes()
            ),
            "{label} {text}"
        );
    }
}
