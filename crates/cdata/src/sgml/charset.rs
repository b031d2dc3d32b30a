//! The encoding of a file that has no declaration to say it. The decision is that of `fix`.

use crate::encoding::guess::legacy_encoding;
use crate::encoding::{Detected, Encoding, decode_all, detect_text, meta_charset};
use crate::error::Result;

/// For `bytes` beyond ASCII, with a warning if it is a guess. What is `declared` settles only a doubt.
pub(super) fn choose(bytes: &[u8], declared: Option<Encoding>) -> (Encoding, Option<String>) {
    let is_utf8 = simdutf8::basic::from_utf8(bytes).is_ok();
    let Some(guess) = (!is_utf8).then(|| legacy_encoding(bytes)).flatten() else {
        return (Encoding::UTF_8, None);
    };
    let fits =
        |it: &Encoding| it.is_like_ascii() && decode_all(bytes, Detected::plain(*it)).is_ok();
    // Under this label, pages mostly have windows-1252.
    let declared =
        declared.map(|it| if it == Encoding::ISO_8859_1 { Encoding::WINDOWS_1252 } else { it });
    let encoding = declared.filter(|it| !guess.is_sure && fits(it)).unwrap_or(guess.encoding);
    let is_sure = guess.is_sure || (encoding == guess.encoding && declared == Some(encoding));
    let warning = || {
        format!(
            "this is not UTF-8, and is read as {encoding}, which is a guess; `--from` names the encoding"
        )
    };
    (encoding, (!is_sure).then(warning))
}

/// Decodes a whole file, as it is told or else by its bytes.
pub(super) fn decode(
    bytes: &[u8],
    forced: Option<Encoding>,
) -> Result<(String, Detected, Option<String>)> {
    let (mut detected, mut warning) = (detect_text(bytes, forced)?, None);
    if forced.is_none() && detected.mark_len == 0 && !bytes.is_ascii() {
        (detected.encoding, warning) = choose(bytes, meta_charset(bytes));
    }
    let mut text = decode_all(bytes, detected)?;
    // DOS marked the end of a file with this.
    text.truncate(text.trim_end_matches('\x1A').len());
    Ok((text, detected, warning))
}
