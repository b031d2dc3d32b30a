//! Tells from a file's beginning that it is not XML at all.

use memchr::memmem;

use crate::chars::{SPACE, starts_with_ignoring_case};
use crate::error::Remedy;

/// What a file is, if its first bytes say that it is not text.
pub(in crate::lint) fn binary_format(head: &[u8]) -> Option<&'static str> {
    const MAGIC: [(&[u8], &str); 10] = [
        (b"PK\x03\x04", "a zip archive; the XML may be one of the files in it"),
        (b"PK\x05\x06", "an empty zip archive"),
        (b"\x1F\x8B", "gzip data"),
        (b"BZh9", "bzip2 data"),
        (b"\xFD7zXZ", "xz data"),
        (b"\x28\xB5\x2F\xFD", "Zstandard data"),
        (b"%PDF-", "a PDF file"),
        (b"\x89PNG", "a PNG image"),
        (b"\xFF\xD8\xFF", "a JPEG image"),
        (b"\xD0\xCF\x11\xE0", "a binary Microsoft Office file"),
    ];
    let marked = [&b"\xFF\xFE<\0"[..], b"\xFE\xFF\0<"]
        .map(|mark| memmem::find(&head[..head.len().min(1 << 10)], mark));
    if marked.into_iter().flatten().any(|at| {
        at > 0 && !head[..at].contains(&0) && !head[..at].contains(&b'<') && head[0] < 0xFE
    }) {
        return Some("UTF-16 with other bytes before its byte-order mark");
    }
    let before_markup = &head[..memchr::memchr(b'<', head).unwrap_or(head.len())];
    if memmem::find(before_markup, MAGIC[0].0).is_some_and(|at| at > 0) {
        return Some("a zip archive with other bytes before it");
    }
    MAGIC.iter().find(|(magic, _)| head.starts_with(magic)).map(|&(_, name)| name)
}

/// What a text without an XML declaration is, if it cannot be XML.
pub(in crate::lint) fn text_format(text: &str, is_whole: bool) -> Option<&'static str> {
    let text = text.trim_start_matches(SPACE);
    let second = text.get(1..).unwrap_or_default().trim_start_matches(SPACE).bytes().next();
    Some(match (text.bytes().next(), second) {
        (None, _) if is_whole => "empty",
        (Some(b'{'), Some(b'"' | b'}')) | (Some(b'['), Some(b'{' | b'"' | b'[' | b']')) => "JSON",
        (Some(b'['), Some(b'0'..=b'9' | b'-')) if text.trim_end().ends_with(']') => "JSON",
        _ if text.starts_with("OFXHEADER") => OFX,
        _ if starts_with_ignoring_case(text, "<!SGML") => SGML,
        (Some(_), _) if !text.contains('<') => {
            if text.contains('\0') {
                "binary data"
            } else {
                "plain text"
            }
        }
        _ => return None,
    })
}

/// The same for a sequence, which may be empty or only text, and whose text may start with `[`.
pub(in crate::lint) fn sequence_format(text: &str, is_whole: bool) -> Option<&'static str> {
    text_format(text, is_whole).filter(|&format| match format {
        "empty" | "plain text" => false,
        "JSON" => !text.contains('<') || text.trim_end().ends_with(['}', ']']),
        _ => true,
    })
}

/// How a file can be read whose description, from this module, is `what`.
pub(in crate::lint) fn remedy(what: &str) -> Option<Remedy> {
    [OFX, EDGAR, SGML, TREC, HTML_4].iter().any(|it| what.contains(it)).then_some(Remedy::Sgml)
}

const TREC: &str = "a list of TREC topics in SGML";
const HTML_4: &str = "an HTML page with an SGML DTD";
const OFX: &str = "OFX 1, which is a kind of SGML";
const EDGAR: &str = "an EDGAR filing, which is a kind of SGML";
const SGML: &str = "an SGML document";
pub(in crate::lint) const HTML: &str = "an HTML page, perhaps a server's error page";

/// The same for SGML without a DTD, whose fields have no end tags. It may have an XML declaration.
pub(in crate::lint) fn tagged_format(text: &str) -> Option<&'static str> {
    let head = &text[..text.floor_char_boundary(16 << 10)];
    let is_left_open =
        |name: &&str| head.contains(&format!("<{name}>")) && !text.contains(&format!("</{name}>"));
    let mut pieces = head.split('<');
    let header = pieces.next()?;
    let first = pieces.find(|it| !it.starts_with(['?', '!']))?.split(['>', ' ']).next()?;
    let (fields, format): (&[&str], _) = match first {
        "OFX" if header.contains("OFXSGML") => return Some(OFX),
        "OFX" => (&["CODE", "SEVERITY", "CURDEF", "TRNAMT"], OFX),
        "SEC-DOCUMENT" | "IMS-DOCUMENT" if header.starts_with("-----BEGIN") => return Some(EDGAR),
        "SEC-DOCUMENT" | "IMS-DOCUMENT" | "SEC-HEADER" | "SUBMISSION" | "DOCUMENT" => {
            (&["TYPE", "ACCEPTANCE-DATETIME", "ACCESSION-NUMBER"], EDGAR)
        }
        "top" => (&["num"], TREC),
        _ => return None,
    };
    fields.iter().any(is_left_open).then_some(format)
}

/// What a text without an XML declaration is, should it turn out not to be well-formed.
pub(in crate::lint) fn likely_format(text: &str) -> Option<&'static str> {
    let mut text = text.trim_start_matches(SPACE);
    while let Some((_, after)) = text.strip_prefix("<!--").and_then(|rest| rest.split_once("-->")) {
        text = after.trim_start_matches(SPACE);
    }
    let head = &text[..text.floor_char_boundary(4 << 10)];
    if !starts_with_ignoring_case(head, "<!doctype") {
        let is_html = starts_with_ignoring_case(head, "<html") && !head.contains("xmlns");
        return is_html.then_some(HTML);
    }
    let opening = head.split(['[', '>']).next().unwrap_or_default();
    let words: Vec<_> = opening.split(SPACE).filter(|word| !word.is_empty()).collect();
    let is_public = words.get(2).is_some_and(|word| word.eq_ignore_ascii_case("PUBLIC"));
    if words.get(1).is_some_and(|name| name.eq_ignore_ascii_case("html"))
        && !opening.contains("XHTML")
    {
        return if is_public { Some(HTML_4) } else { (!head.contains("xmlns")).then_some(HTML) };
    }
    let lacks_system_id = is_public && opening.matches(['"', '\'']).count() == 2;
    let omits_tags = |declaration: &str| {
        let flags = declaration.split('>').next().unwrap_or_default().split_whitespace();
        flags.filter(|word| matches!(*word, "-" | "O" | "o")).count() >= 2
    };
    let has_sgml_elements = head.to_ascii_uppercase().split("<!ELEMENT").skip(1).any(omits_tags);
    let is_sgml = lacks_system_id
        || has_sgml_elements
        || opening.contains("DTD DocBook V")
        || !head.starts_with("<!DOCTYPE") && words.len() > 2;
    is_sgml.then_some(SGML)
}
