//! Seeded random texts and documents, rich in what is hard to get right.

use fastrand::Rng;

pub fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

pub fn pieces(rng: &mut Rng, choices: &[&str], most: usize) -> String {
    (0..rng.usize(..=most)).map(|_| pick(rng, choices)).collect()
}

/// Any text that XML 1.0 can hold.
pub fn text(rng: &mut Rng) -> String {
    #[rustfmt::skip]
    const PIECES: &[&str] = &[
        "]", "]]", "]]>", ">", "<", "&", "&amp;", "<![CDATA[", "\r", "\n", "\r\n", "\t", " ", "\"", "'", "a", "word",
        "é", "€", "¥", "‾", "\\", "~", "ゾ", "表", "ｱ", "①", "〜", "한", "Ж", "🌱", "\u{7F}", "\u{85}", "\u{9F}", "\u{2028}",
        "\u{FEFF}", "\u{FFFD}", "\u{E5E5}",
    ];
    let mut text = pieces(rng, PIECES, 12);
    text.extend(char::from_u32(rng.u32(0x20..0xFFFE)));
    text + &pieces(rng, PIECES, 3)
}

/// A well-formed document in UTF-8.
pub fn document(rng: &mut Rng) -> String {
    #[rustfmt::skip]
    const TEXT: &[&str] = &[
        "a", " ", "\n", "\r", "\r\n", "]", "]]", "]&gt;", " >", "&lt;", "&amp;", "&#13;", "&#10;", "&#93;", "&#x20AC;", "é",
        "ゾ", "🌱", "\u{85}", "\u{2028}", "&e;", "&m;",
    ];
    const SECTION: &[&str] = &[
        "a",
        "]",
        "]]",
        " >",
        "<",
        "&",
        "&lt;",
        "<![CDATA[",
        "</p>",
        "\r",
        "\n",
        "€",
        "ゾ",
        "\u{85}",
    ];
    let declaration = pick(
        rng,
        &[
            "",
            "\u{FEFF}",
            "<?xml version='1.0' encoding=\"utf-8\" ?>\r\n",
            "<?xml version=\"1.1\"?>",
        ],
    );
    let doctype = "<!DOCTYPE r [<!ENTITY e ']é'><!ENTITY m '<i>&e;<![CDATA[€]]></i>'><!--é--><?in dtd?>\n\
        <!ATTLIST p d CDATA 'é' t NMTOKENS #IMPLIED>]>";
    let mut xml = format!("{declaration}{doctype}\n<r xmlns:n='urn:n'>");
    let mut open = vec!["r"];
    for _ in 0..rng.usize(..24) {
        match rng.u8(..12) {
            0..3 => xml += &pieces(rng, TEXT, 5),
            3..6 => xml += &format!("<![CDATA[{}]]>", pieces(rng, SECTION, 5)),
            6 if xml.ends_with("]]>") => xml += pick(rng, &[">", "]>", "\n"]),
            6..9 => {
                let name = pick(rng, &["p", "n:q", "_a_name_that_is_longer_than_thirty_two_bytes"]);
                let value = pieces(rng, &TEXT[..TEXT.len() - 1], 4);
                xml += &format!(
                    "<{name}{}",
                    [format!(" t = '{value}'"), format!("\r\nn:v=\"{value}\" "), String::new()]
                        [rng.usize(..3)]
                );
                if rng.bool() {
                    xml += "/>";
                } else {
                    xml += ">";
                    open.push(name);
                }
            }
            9 if open.len() > 1 => xml += &format!("</{}>", open.pop().unwrap()),
            10 => xml += pick(rng, &["<!-- é <![CDATA[ \r\n -->", "<?pi a\r\nb?>", "<!---->"]),
            _ if rng.u8(..40) == 0 => xml += &"long text é ".repeat(rng.usize(1300..1400)),
            _ if rng.u8(..40) == 0 => {
                xml += &format!("<![CDATA[{}]]>", "a]]€\r\n".repeat(rng.usize(2040..2060)))
            }
            _ => {}
        }
    }
    open.iter().rev().fold(xml, |xml, name| format!("{xml}</{name} >"))
        + pick(rng, &["", "\n", "\r\n<!--end-->"])
}

/// `xml` with a few bytes damaged.
pub fn damaged(rng: &mut Rng, xml: &str) -> Vec<u8> {
    const JUNK: &[&[u8]] = &[
        b"<",
        b">",
        b"&",
        b"]]>",
        b"\"",
        b"\x01",
        b"\x1B[1m",
        b"\xE9",
        b"<![CDATA[",
        b"</p>",
        b"--",
        b"&#0;",
    ];
    let mut bytes = xml.as_bytes().to_vec();
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..=bytes.len());
        match rng.u8(..8) {
            0 => bytes.truncate(at),
            1..4 => drop(bytes.drain(at..bytes.len().min(at + rng.usize(1..4)))),
            _ => drop(bytes.splice(at..at, JUNK[rng.usize(..JUNK.len())].iter().copied())),
        }
    }
    bytes
}
