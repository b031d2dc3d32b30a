//! Android's string resources, whose compiler reads quotes and backslashes of its own.

use super::Warning;

pub(crate) const ROOT: &str = "resources";

pub(crate) const BARE_APOSTROPHE: Warning = Warning::each_time(
    "Android needs a backslash before this `'`, or double quotes around the whole string",
);

/// How many apostrophes of `text` are neither escaped nor between double quotes.
pub(crate) fn bare_apostrophes(text: &str) -> usize {
    let (mut bytes, mut is_quoted, mut count) = (text.bytes(), false, 0);
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'"' => is_quoted = !is_quoted,
            b'\'' => count += usize::from(!is_quoted),
            _ => {}
        }
    }
    count
}
