//! Files as editors and other programs save them.

use crate::support::Sandbox;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// The text in each form that needs no label.
fn unicode_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{text}");
    let mut forms = vec![text.into(), marked.clone().into_bytes()];
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        forms.extend([utf16(text, order), utf16(&marked, order)]);
    }
    forms
}

#[test]
fn a_document_has_the_same_text_in_every_form() {
    let body = "<a><![CDATA[one\n°]]></a>";
    let mut forms = unicode_forms(body);
    forms.extend(["\r", "\r\n"].map(|end| (body.replace('\n', end) + end).into_bytes()));
    let labels: [(&str, &[u8]); 5] = [
        ("utf8", "°".as_bytes()),
        ("Latin1", b"\xB0"),
        ("CP1252", b"\xB0"),
        ("iso_8859-1", b"\xB0"),
        ("sjis", b"\x81\x8B"),
    ];
    for (label, degree) in labels {
        let start = format!("<?xml version='1.0' encoding='{label}'?><a><![CDATA[one\n");
        forms.push([start.as_bytes(), degree, b"]]></a>"].concat());
    }
    let sandbox = Sandbox::new();
    for xml in forms {
        assert_eq!(sandbox.pipe(&["get", "a"], &xml).text(), "one\n°\n", "{}", xml.escape_ascii());
        assert_eq!(sandbox.pipe(&["fix"], &xml).stdout, xml);
    }
}

#[test]
fn a_text_is_quoted_and_set_alike_in_every_form() {
    let sandbox = Sandbox::with(&[("a.xml", "<a/>")]);
    let forms = unicode_forms("x < 5°").into_iter();
    for text in forms.filter(|it| !it.starts_with(b"x\0") && !it.starts_with(b"\0x")) {
        sandbox.write("text", &text);
        assert_eq!(sandbox.run("quote text").text(), "<![CDATA[x < 5°]]>");
        assert_eq!(sandbox.run("set a --text-file text a.xml").text(), "<a>x &lt; 5°</a>");
    }
}

#[test]
fn an_unmarked_text_that_is_not_utf_8_is_not_guessed_at() {
    let sandbox = Sandbox::with(&[("a.xml", "<a/>")]);
    for (text, cause) in [(&b"t\0e\0x\0t\0"[..], "UTF-16LE"), (b"5\xB0", "UTF-8")] {
        sandbox.write("text", text);
        for command in ["quote text", "set a --text-file text a.xml"] {
            let run = sandbox.run(command);
            assert!(run.code == 1 && run.stderr.contains(cause), "{run:?}");
        }
    }
    assert_eq!(sandbox.run("quote --from cp1252 text").text(), "<![CDATA[5°]]>");
}
