//! Writes a record as JSON.

use std::fmt::Write;
use std::sync::LazyLock;

use super::{Record, RecordPart};
use crate::scan::Specials;

static TO_ESCAPE: LazyLock<Specials> = LazyLock::new(|| Specials::new(*b"\"\"\\\\", false, false));

pub(super) fn write(record: Record<'_>, out: &mut String) {
    let (mut closers, mut needs_comma, to_escape) = (String::new(), false, &*TO_ESCAPE);
    record.for_each_part(|part| {
        if needs_comma && part != RecordPart::End {
            out.push(',');
        }
        needs_comma = matches!(part, RecordPart::Null | RecordPart::Text(_) | RecordPart::End);
        match part {
            RecordPart::Null => out.push_str("null"),
            RecordPart::Text(text) => string(text, to_escape, out),
            RecordPart::Key(name) => {
                string(name, to_escape, out);
                out.push(':');
            }
            RecordPart::Object | RecordPart::List => {
                let (opener, closer) =
                    if part == RecordPart::List { ('[', ']') } else { ('{', '}') };
                out.push(opener);
                closers.push(closer);
            }
            RecordPart::End => out.extend(closers.pop()),
        }
    });
}

#[inline(always)]
fn string(text: &str, to_escape: &Specials, out: &mut String) {
    let mut from = 0;
    out.push('"');
    for at in to_escape.find(text.as_bytes()).filter(|&at| text.as_bytes()[at].is_ascii()) {
        out.push_str(&text[from..at]);
        match text.as_bytes()[at] {
            b'"' => out.push_str("\\\""),
            b'\\' => out.push_str("\\\\"),
            b'\n' => out.push_str("\\n"),
            b'\r' => out.push_str("\\r"),
            b'\t' => out.push_str("\\t"),
            control => _ = write!(out, "\\u{control:04x}"),
        }
        from = at + 1;
    }
    out.push_str(&text[from..]);
    out.push('"');
}
