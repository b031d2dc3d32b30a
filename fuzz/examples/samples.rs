//! Prints seeded documents, each with what the reader makes of it, for `checks/expat.py`.
//!
//! usage: samples COUNT SEED
//!
//! A line is the document, a space, and its content or `!` and the error, all in hexadecimal.

use std::io::{BufWriter, Write, stdout};

use cdata_fuzz::generate::{damaged, document, pick, pieces};
use cdata_fuzz::options;
use cdata_fuzz::support::content_with;
use fastrand::Rng;

#[rustfmt::skip]
const DECLARATIONS: &[&str] = &[
    "<!ELEMENT a (#PCDATA|b)*>", "<!ELEMENT b ((a,b?)|c+)>", "<!ELEMENT c EMPTY>", "<!ENTITY e 'x&#38;#60;y'>",
    "<!ENTITY e '<b>&f;</b>'>", "<!ENTITY f \" \r\n&#9;'\">", "<!ENTITY f '&e;'>", "<!ENTITY f '&#13;&#10;]]'>",
    "<!ENTITY g SYSTEM 'g' NDATA n>", "<!NOTATION n PUBLIC 'n'>", "<!ATTLIST a t NMTOKENS ' p  q '>",
    "<!ATTLIST b v CDATA #FIXED '&#32;&lt;' t (p|q) #IMPLIED>", "<!ENTITY % p 'x'>", "<!-- c -->", "<?p d?>", "\n",
];

#[rustfmt::skip]
const CONTENT: &[&str] = &[
    "&e;", "&f;", "&g;", "<b/>", "<b t=' p\t' v='&f;'>é</b>", "<a t=\"&f; &#32;\"/>", "<![CDATA[&e;]]]>", "\r\n", "&#x1F331;",
];

#[rustfmt::skip]
const TOKENS: &[&str] = &[
    "<", ">", "/", "&", ";", "#", "%", "=", "'", "\"", "[", "]", "(", ")", "|", ",", "*", "?", "!", "-", ":", " ", "\r",
    "x", "0", "é", "\u{B7}", "\u{FFFE}", "xml", "<a>", "</a>", "&#",
];

fn sample(rng: &mut Rng) -> Vec<u8> {
    let mut xml = if rng.bool() {
        document(rng).replacen("version=\"1.1\"", "version=\"1.0\" standalone='yes'", 1)
    } else {
        format!("<!DOCTYPE a [{}]><a>{}</a>", pieces(rng, DECLARATIONS, 8), pieces(rng, CONTENT, 3))
    };
    match rng.u8(..4) {
        0 => return damaged(rng, &xml),
        1 => {}
        _ => {
            let at = xml.floor_char_boundary(rng.usize(..=xml.len()));
            xml.replace_range(at..xml.floor_char_boundary(at + rng.usize(..3)), pick(rng, TOKENS));
        }
    }
    xml.into_bytes()
}

fn hex(bytes: &[u8]) -> Vec<u8> {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.map(|digit| b"0123456789abcdef"[usize::from(digit)]).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, count, seed] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: samples COUNT SEED".into());
    };
    let (mut rng, mut out) = (Rng::with_seed(seed.parse()?), BufWriter::new(stdout().lock()));
    for _ in 0..count.parse::<u64>()? {
        let xml = sample(&mut rng);
        let result = content_with(&xml, &options()).unwrap_or_else(|error| format!("!{error}"));
        out.write_all(&[&hex(&xml)[..], b" ", &hex(result.as_bytes()), b"\n"].concat())?;
    }
    Ok(out.flush()?)
}
