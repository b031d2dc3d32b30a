//! Tells from a file's beginning which of the two readers it needs.

use crate::chars::SPACE;
use crate::encoding::{Decoder, Detected, detect_text};
use crate::options::ReadOptions;

/// Whether the file starts as a document with a DTD does, or as XML, which that reader refuses.
pub(super) fn needs_dtd(head: &[u8], options: &ReadOptions) -> bool {
    let Ok(Detected { encoding, mark_len }) = detect_text(head, options.encoding) else {
        return true;
    };
    let mut text = String::new();
    Decoder::new(encoding).decode(&head[mark_len..], false, &mut text, 0);
    let mut rest = text.trim_start_matches(SPACE);
    if rest.starts_with("<?xml ") {
        return !rest.contains("<OFX>") || rest.contains("<!DOCTYPE");
    }
    while let Some((opener, closer)) =
        [("<!--", "-->"), ("<?", ">"), ("<!>", "")].iter().find(|it| rest.starts_with(it.0))
    {
        let Some((_, after)) = rest[opener.len()..].split_once(closer) else { return true };
        rest = after.trim_start_matches(SPACE);
    }
    // A comment that ends otherwise than with `-->` may have hidden the declaration.
    let before = &text[..text.len() - rest.len()];
    rest.starts_with("<!") || before.to_ascii_uppercase().contains("<!DOCTYPE")
}
