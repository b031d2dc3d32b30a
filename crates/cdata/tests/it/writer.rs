use cdata::{Encoding, ErrorKind, Form, Illegal, Version, WriteOptions, Writer};
use fastrand::Rng;

use crate::generate;
use crate::support::{Trickle, content, utf8};

#[test]
fn any_text_in_any_encoding_reads_back_the_same() {
    let mut rng = Rng::with_seed(4);
    for encoding in Encoding::all() {
        for round in 0..60 {
            let version = if round % 3 == 0 { Version::V1_1 } else { Version::V1_0 };
            let mut writer =
                WriteOptions::new().encoding(encoding).version(version).write(Vec::new());
            let value = generate::text(&mut rng);
            writer.start("a").unwrap().attribute("b", &value).unwrap();
            let mut expected = format!("‹a b=«{value}»›");
            for _ in 0..6 {
                let text = generate::text(&mut rng)
                    + if version == Version::V1_1 { "\u{1}]]" } else { "]]" };
                let (first, second) =
                    text.split_at(text.floor_char_boundary(rng.usize(..text.len())));
                for piece in [first, second] {
                    if rng.u8(..4) == 0 { writer.text(piece) } else { writer.section(piece) }
                        .unwrap();
                }
                expected += &text;
            }
            assert_eq!(content(writer.finish().unwrap()), expected + "‹/›", "{encoding}");
        }
    }
}

#[test]
fn a_terminator_is_split_wherever_the_buffer_is_handed_on() {
    for len in (64 << 10) - 20..(64 << 10) {
        let (mut writer, text) = (Writer::new(Vec::new()), "x".repeat(len));
        writer.start("a").unwrap();
        for piece in [&text, "]", "]", ">"] {
            writer.section(piece).unwrap();
        }
        assert_eq!(content(writer.finish().unwrap()), format!("‹a›{text}]]>‹/›"));
    }
}

#[test]
fn a_refused_call_writes_nothing() {
    let mut writer = WriteOptions::new().encoding(Encoding::US_ASCII).write(Vec::new());
    assert!(writer.text("x").is_err() && writer.section("").is_err() && writer.end().is_err());
    assert!(["", "1a", "a b", "é"].iter().all(|name| writer.start(name).is_err()));
    writer.start("a").unwrap().attribute("b", "1").unwrap();
    assert!(writer.attribute("b", "2").is_err() && writer.attribute("c", "\0").is_err());
    assert!(["a--b", "a-", "é", "\r"].iter().all(|text| writer.comment(text).is_err()));
    assert!(
        [("xMl", ""), ("p", "?>"), ("p", " x")]
            .iter()
            .all(|(target, data)| writer.instruction(target, data).is_err())
    );
    let error = writer.section("ok\n\u{1B}").unwrap_err();
    assert_eq!(
        (error.kind(), error.position().unwrap().to_string().as_str()),
        (ErrorKind::IllegalCharacter, "2:1")
    );
    assert!(writer.text(&("x".repeat(2 << 20) + "\u{FFFF}")).is_err());
    writer.attribute("c", "é").unwrap().comment("c").unwrap().instruction("p", "d").unwrap();
    assert!(writer.attribute("d", "").is_err());
    writer.end().unwrap();
    assert!(writer.start("second").is_err());
    let expected = "<?xml version=\"1.0\" encoding=\"US-ASCII\"?>\n<a b=\"1\" c=\"&#233;\"><!--c--><?p d?></a>";
    assert_eq!(utf8(writer.finish().unwrap()), expected);
    assert!(Writer::new(Vec::new()).finish().is_err());
}

fn quoted(text: &str, illegal: Illegal, form: Form) -> String {
    let mut xml = Vec::new();
    WriteOptions::new()
        .illegal(illegal)
        .quote(Trickle(text.as_bytes(), 999), None, &mut xml, form)
        .unwrap();
    utf8(xml)
}

#[test]
fn policies_for_illegal_characters() {
    let text = "\u{1B}[1;31ma\u{1B}]0;title\u{7}\u{1B}(B\u{B}\0\u{10}\u{FFFF}\u{1B}[3";
    assert_eq!(quoted(text, Illegal::Clean, Form::Text), "a\n��[3");
    assert_eq!(quoted("\0\u{1B}\u{FFFE}", Illegal::Picture, Form::Text), "␀␛�");
    assert_eq!(quoted("\u{C}", Illegal::Replace, Form::Text), "�");
    assert_eq!(quoted("]]\u{1}>", Illegal::Clean, Form::Section), "<![CDATA[]]]]><![CDATA[>]]>");
}

#[test]
fn a_long_text_is_quoted_as_if_in_one_piece() {
    let xml = quoted(&"\u{1B}[32m]]\u{1B}[0m>é".repeat(30_000), Illegal::Clean, Form::Section);
    assert_eq!(cdata::unquote(&xml).unwrap(), "]]>é".repeat(30_000));
}

#[test]
fn unquote_reverses_quote_and_escape() {
    let mut rng = Rng::with_seed(5);
    for text in (0..2000).map(|_| generate::text(&mut rng)).chain([String::new()]) {
        assert_eq!(cdata::unquote(&cdata::quote(&text).unwrap()).unwrap(), text);
        assert_eq!(cdata::unquote(&cdata::escape(&text).unwrap()).unwrap(), text);
        assert_eq!(
            content(format!("<a b={}/>", cdata::quote_attribute(&text).unwrap())),
            format!("‹a b=«{text}»›‹/›")
        );
    }
    assert!(
        ["<a/>", "<!---->", "<![CDATA[", "&e;", "]]>"]
            .iter()
            .all(|xml| cdata::unquote(xml).is_err())
    );
}
