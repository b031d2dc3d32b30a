//! Tells a document's encoding from its first bytes (XML 1.0, appendix F).

use super::{Encoding, Scheme, ebcdic};
use crate::chars::is_space;
use crate::error::{Error, ErrorKind, Result};

/// How a document is stored.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Detected {
    /// Never one that leaves the byte order open.
    pub encoding: Encoding,
    /// The length of the byte-order mark.
    pub mark_len: usize,
}

impl Detected {
    pub fn plain(encoding: Encoding) -> Self {
        let encoding = match encoding {
            Encoding::UTF_16 => Encoding::UTF_16LE,
            Encoding::UTF_32 => Encoding::UTF_32LE,
            _ => encoding,
        };
        Self { encoding, mark_len: 0 }
    }

    /// Whether a parser can only tell the encoding from a label.
    pub fn needs_label(self) -> bool {
        self.mark_len == 0 && ![Encoding::UTF_8, Encoding::US_ASCII].contains(&self.encoding)
    }

    /// What the declaration should say.
    pub fn label(self) -> Encoding {
        let marked = [Encoding::UTF_16, Encoding::UTF_32]
            .into_iter()
            .find(|it| self.mark_len > 0 && it.describes(self.encoding));
        marked.unwrap_or(self.encoding)
    }

    /// Are these enough bytes for [`detect`]?
    pub fn can_tell(head: &[u8]) -> bool {
        let in_declaration =
            b"<?xml".starts_with(&head[..head.len().min(5)]) && !head.contains(&b'>');
        let in_ebcdic = head.starts_with(ebcdic::START) && !head.contains(&0x6E);
        (head.len() >= 4 || matches!(head, [b'<', _, b'>'])) && !in_declaration && !in_ebcdic
    }
}

fn byte_order_mark(head: &[u8]) -> Option<Detected> {
    let (encoding, mark_len) = match head {
        [0xEF, 0xBB, 0xBF, ..] => (Encoding::UTF_8, 3),
        [0xFF, 0xFE, 0, 0, ..] => (Encoding::UTF_32LE, 4),
        [0, 0, 0xFE, 0xFF, ..] => (Encoding::UTF_32BE, 4),
        [0xFF, 0xFE, ..] => (Encoding::UTF_16LE, 2),
        [0xFE, 0xFF, ..] => (Encoding::UTF_16BE, 2),
        _ => return None,
    };
    Some(Detected { encoding, mark_len })
}

/// A document starts with `<` or white space, so NULs around that give a wide encoding away.
fn unmarked_wide(head: &[u8]) -> Option<Encoding> {
    let (encoding, first) = match *head {
        [first, 0, 0, 0, ..] => (Encoding::UTF_32LE, first),
        [0, 0, 0, first, ..] => (Encoding::UTF_32BE, first),
        [first, 0, _, _, ..] => (Encoding::UTF_16LE, first),
        [0, first, _, _, ..] => (Encoding::UTF_16BE, first),
        _ => return None,
    };
    (first == b'<' || is_space(first)).then_some(encoding)
}

/// The encoding that the first bytes show, whatever the label says. For EBCDIC, that is any page.
pub(crate) fn evident(head: &[u8]) -> Option<Detected> {
    let ebcdic = || head.starts_with(ebcdic::START).then_some(Encoding::IBM037);
    byte_order_mark(head).or_else(|| unmarked_wide(head).or_else(ebcdic).map(Detected::plain))
}

/// Decides how to decode a document that starts with `head`, unless the user has `forced` it.
///
/// The bytes outrank the label. The parser reports a label that they contradict.
pub(crate) fn detect(head: &[u8], forced: Option<Encoding>) -> Result<Detected> {
    // A small document would notice the search for its label.
    let is_usual = head.starts_with(b"<?xml version=\"1.0\" encoding=\"UTF-8\"")
        || matches!(head, [b'<', b'A'..=b'z', ..]);
    if is_usual && forced.is_none() {
        return Ok(Detected::default());
    }
    let evident = evident(head);
    if let Some(forced) = forced {
        return Ok(evident
            .filter(|it| forced.describes(it.encoding))
            .unwrap_or(Detected::plain(forced)));
    }
    if head.starts_with(ebcdic::START) {
        return ebcdic_page(head).map(Detected::plain);
    }
    let declared = || declared_label(head)?.parse().ok().filter(|it: &Encoding| it.is_like_ascii());
    Ok(evident.unwrap_or_else(|| Detected::plain(declared().unwrap_or_default())))
}

/// All pages spell a declaration alike, and only its label tells them apart.
fn ebcdic_page(head: &[u8]) -> Result<Encoding> {
    let latin1: Vec<_> = head.iter().take(512).map(|&it| ebcdic::IBM037[usize::from(it)]).collect();
    let page = declared_label(&latin1).map(str::parse::<Encoding>).transpose()?;
    page.filter(|it| it.scheme() == Scheme::Ebcdic).ok_or_else(|| {
        Error::new(
            ErrorKind::Encoding,
            "the bytes are EBCDIC, but the declaration names no page of it",
        )
    })
}

/// Decides how to decode plain text, which has no declaration and can start with anything.
pub(crate) fn detect_text(head: &[u8], forced: Option<Encoding>) -> Result<Detected> {
    let marked = byte_order_mark(head)
        .filter(|it| forced.is_none_or(|forced| forced.describes(it.encoding)));
    let pairs = head[..head.len().min(64)].as_chunks::<2>().0;
    let nuls =
        |side: usize| pairs.iter().filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count();
    let lookalike = [(1, Encoding::UTF_16LE), (0, Encoding::UTF_16BE)]
        .into_iter()
        .find(|&(side, _)| nuls(side) > 1.max(pairs.len() / 2));
    match (marked, forced, lookalike) {
        (None, None, Some((_, wide))) => Err(Error::new(
            ErrorKind::Encoding,
            format!("the text looks like {wide} without a byte-order mark"),
        )),
        _ => Ok(marked.unwrap_or(Detected::plain(forced.unwrap_or_default()))),
    }
}

/// The encoding label in the XML or text declaration that `head` starts with.
pub(crate) fn declared_label(head: &[u8]) -> Option<&str> {
    let rest =
        head.strip_prefix(b"<?xml").filter(|rest| rest.first().is_some_and(|&b| is_space(b)))?;
    let declaration = &rest[..memchr::memchr(b'>', rest)?];
    let after_name = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    str::from_utf8(after_name.split(|byte| b"\"'".contains(byte)).nth(1)?).ok()
}
