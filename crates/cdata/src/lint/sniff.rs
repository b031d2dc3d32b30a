//! Judges a file by its beginning: how it is really encoded, and whether it is XML at all.

use std::io::{self, Read};

use memchr::memmem;

use crate::chars::{SPACE, leading_name};
use crate::encoding::{Detected, Encoding, declared_label, decode_all, detect, unfinished_utf8};

/// The bytes in which a declaration is looked for.
const HEAD: u64 = 64 << 10;
/// The bytes that a legacy label is tested on.
const SAMPLE: u64 = 1 << 20;

/// Reads the start of `input`, and returns it with the encoding that it is in. That differs from
/// what a strict parser takes if junk hides the declaration, or if its label is plainly wrong.
pub(super) fn encoding(input: &mut dyn Read) -> io::Result<(Vec<u8>, Option<Encoding>)> {
    let mut head = Vec::with_capacity(HEAD as usize);
    input.take(HEAD).read_to_end(&mut head)?;
    let Ok(strict) = detect(&head, None) else { return Ok((head, None)) };
    if strict.mark_len > 0 || strict.encoding.unit() > 1 {
        return Ok((head, Some(strict.encoding)));
    }
    let declaration = memmem::find(&head, b"<?xml")
        .filter(|&at| at == 0 || is_noise(&String::from_utf8_lossy(&head[..at])));
    let declared = declaration.and_then(|at| declared_label(&head[at..])?.parse::<Encoding>().ok());
    let Some(declared) = declared.filter(|&it| it.unit() == 1 && it != Encoding::UTF_8) else {
        return Ok((head, Some(Encoding::UTF_8)));
    };
    input.take(SAMPLE).read_to_end(&mut head)?;
    let sample = &head[..head.len() - unfinished_utf8(&head)];
    let is_utf8 = !sample.is_ascii() && simdutf8::basic::from_utf8(sample).is_ok();
    // The sample may end inside a character, so a fault in its last bytes does not count.
    let breaks_label = || {
        let position =
            decode_all(sample, Detected::plain(declared)).err().and_then(|error| error.position());
        position.is_some_and(|it| it.offset + 4 < sample.len() as u64)
    };
    let encoding = if is_utf8 && breaks_label() { Encoding::UTF_8 } else { declared };
    Ok((head, Some(encoding)))
}

/// What a file is, if its first bytes say that it is not text.
pub(super) fn binary_format(head: &[u8]) -> Option<&'static str> {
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
    MAGIC.iter().find(|(magic, _)| head.starts_with(magic)).map(|&(_, name)| name)
}

/// What a text without an XML declaration is, if it cannot be XML.
pub(super) fn text_format(text: &str, is_whole: bool) -> Option<&'static str> {
    let text = text.trim_start_matches(SPACE);
    let second = text.get(1..).unwrap_or_default().trim_start_matches(SPACE).bytes().next();
    Some(match (text.bytes().next(), second) {
        (None, _) if is_whole => "empty",
        (Some(b'{'), Some(b'"' | b'}')) | (Some(b'['), Some(b'{' | b'"' | b'[' | b']')) => "JSON",
        (Some(b'['), Some(b'0'..=b'9' | b'-')) if text.trim_end().ends_with(']') => "JSON",
        _ if text.starts_with("OFXHEADER") => "OFX 1, which is a kind of SGML",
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

const SGML: &str = "an SGML document; `cdata from-sgml` converts it";
pub(super) const HTML: &str = "an HTML page, perhaps a server's error page";

/// What a text without an XML declaration is, should it turn out not to be well-formed.
pub(super) fn lookalike(text: &str) -> Option<&'static str> {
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
        let html_4 = "an HTML page with an SGML DTD; `cdata from-sgml` converts it";
        return if is_public { Some(html_4) } else { (!head.contains("xmlns")).then_some(HTML) };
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

fn starts_with_ignoring_case(text: &str, prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}

/// Is this an element that servers, plug-ins and error handlers print around a document?
pub(super) fn is_noise_element(name: &str) -> bool {
    const NAMES: &str = "a b big body br center code div em font h1 h2 h3 head hr html i iframe img li link meta \
        noscript p pre script small span strong style table tbody td th title tr u ul";
    NAMES.split(' ').any(|known| known.eq_ignore_ascii_case(name))
}

/// The start tags in `text`, read loosely: where each is, and its name.
pub(super) fn start_tags(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.match_indices('<')
        .map(|(at, _)| (at, leading_name(&text[at + 1..])))
        .filter(|(_, name)| !name.is_empty())
}

/// `text` after the white space, comments and instructions that it starts with.
pub(super) fn after_misc(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|c| SPACE.contains(&c) || c == '\u{FEFF}');
        let comment = || {
            text.strip_prefix("<!--")?.split_once("-->").filter(|(body, _)| !body.contains("--"))
        };
        match comment().or_else(|| text.strip_prefix("<?")?.split_once("?>")) {
            Some((_, after)) => text = after,
            None => return text,
        }
    }
}

/// Can `prefix`, which stands before an XML declaration, be junk? It cannot if it is the start of
/// a document that has the declaration somewhere in its content.
pub(super) fn is_noise(prefix: &str) -> bool {
    let rest = after_misc(prefix);
    let is_open = |opener: &str, closer: &str| {
        rest.rfind(opener).is_some_and(|at| !rest[at..].contains(closer))
    };
    let first = start_tags(rest).next().filter(|&(at, _)| at == 0);
    !(is_open("<!--", "-->")
        || is_open("<![CDATA[", "]]>")
        || is_open("<?", "?>")
        || rest.starts_with("<!DOCTYPE"))
        && first.is_none_or(|(_, name)| is_noise_element(name))
}
