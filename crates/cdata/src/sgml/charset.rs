//! The encoding of a file that has no declaration to say it. The decision is that of `fix`.

use std::borrow::Cow;
use std::sync::Arc;

use crate::chars::{CodePoint, leading_token};
use crate::encoding::guess::legacy_encoding;
use crate::encoding::{Detected, Encoding, decode_all, detect_text, meta_charset};
use crate::error::Result;

/// The bytes that the header of a statement is sought in.
const HEADER: usize = 1 << 10;

/// For `bytes` beyond ASCII, with a warning if it is a guess. What is `declared` settles only a doubt.
pub(super) fn choose(bytes: &[u8], declared: Option<Encoding>) -> (Encoding, Option<String>) {
    let is_utf8 = simdutf8::basic::from_utf8(bytes).is_ok();
    let Some(guess) = (!is_utf8).then(|| legacy_encoding(bytes)).flatten() else {
        return (Encoding::UTF_8, None);
    };
    let fits =
        |it: &Encoding| it.is_like_ascii() && decode_all(bytes, Detected::plain(*it)).is_ok();
    let declared = declared.filter(fits);
    let encoding = declared.filter(|_| !guess.is_sure).unwrap_or(guess.encoding);
    let is_sure = declared.map_or(guess.is_sure, |it| it == encoding && it == guess.encoding);
    let warning = || format!("this is not UTF-8, and is read as {encoding}, which is a guess");
    (encoding, (!is_sure).then(warning))
}

/// Decodes a whole file, as it is told or else by its bytes.
pub(super) fn decode(
    bytes: &[u8],
    forced: Option<Encoding>,
) -> Result<(Arc<str>, Detected, Option<String>)> {
    let (mut detected, mut warning) = (detect_text(bytes, forced)?, None);
    if forced.is_none() && detected.mark_len == 0 && !bytes.is_ascii() {
        (detected.encoding, warning) = choose(bytes, meta_charset(bytes).map(as_meant));
    }
    let text = match simdutf8::basic::from_utf8(&bytes[detected.mark_len..]) {
        Ok(text) if detected.encoding == Encoding::UTF_8 => Cow::Borrowed(text),
        _ => Cow::Owned(decode_all(bytes, detected)?),
    };
    // DOS marked the end of a file with this.
    Ok((text.trim_end_matches('\x1A').into(), detected, warning))
}

/// Under the label of Latin-1, files mostly have windows-1252.
fn as_meant(label: Encoding) -> Encoding {
    if label == Encoding::ISO_8859_1 { Encoding::WINDOWS_1252 } else { label }
}

/// What an XML declaration or the header of a statement says. Banks write 1252 whatever they send,
/// so that says nothing.
pub(super) fn in_header(head: &[u8]) -> Option<Encoding> {
    let head = String::from_utf8_lossy(&head[..head.len().min(HEADER)]);
    let declaration = || head.strip_prefix("<?xml ")?.split_once('>');
    let (header, _) = head.split_once("<OFX>").or_else(declaration)?;
    let (_, value) = header.split_once("CHARSET:").or_else(|| header.split_once("encoding="))?;
    let label = leading_token(value.trim_start_matches([' ', '"', '\'']));
    let encoding = format!("windows-{label}").parse().or_else(|_| label.parse()).ok()?;
    (encoding != Encoding::WINDOWS_1252).then(|| as_meant(encoding))
}

/// A C1 control mostly means the character that windows-1252 has there.
pub(super) fn warning_of_controls(mut characters: impl Iterator<Item = char>) -> Option<String> {
    let control = CodePoint(characters.find(|c| ('\u{80}'..'\u{A0}').contains(c))?);
    Some(format!("{control} is an invisible control, where the author probably meant windows-1252"))
}
