//! Makes text from a document safe to show: no escape sequence, no line break, nothing invisible.

use std::borrow::Cow;

/// GitHub's runner obeys this anywhere in a line.
const WORKFLOW_COMMAND: &str = "##[";

fn is_hidden(c: char) -> bool {
    c.is_control()
        || matches!(
            c,
            '\u{AD}' | '\u{61C}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}'
        )
        || matches!(c, '\u{2060}'..='\u{2069}' | '\u{FEFF}' | '\u{FFFE}' | '\u{FFFF}')
}

/// Controls become their pictures, such as ␛, and other hidden characters their numbers.
pub fn visible(text: &str) -> Cow<'_, str> {
    if !text.contains(is_hidden) && !text.contains(WORKFLOW_COMMAND) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::new();
    for c in text.chars() {
        match c {
            '\t' => shown.push(' '),
            '\0'..' ' => shown.extend(char::from_u32(0x2400 + u32::from(c))),
            _ if is_hidden(c) => shown.extend(c.escape_unicode()),
            _ => shown.push(c),
        }
    }
    Cow::Owned(shown.replace(WORKFLOW_COMMAND, r"##\u{5b}"))
}

/// In double quotes, with every kind of white space but the plain one told apart.
pub fn quoted(text: &str) -> String {
    let mut shown = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' | '\t' | '\n' | '\r' => shown.extend(c.escape_default()),
            ' ' => shown.push(c),
            _ if is_hidden(c)
                || c.is_whitespace()
                || matches!(c, '\u{200C}' | '\u{200D}' | '\u{300}'..='\u{36F}' | '\u{FE00}'..='\u{FE0F}') =>
            {
                shown.extend(c.escape_unicode());
            }
            _ => shown.push(c),
        }
    }
    shown.replace(WORKFLOW_COMMAND, r"##\u{5b}") + "\""
}

/// JSON on one line. It also escapes the C1 controls, which JSON allows and terminals obey.
pub fn json(value: &serde_json::Value) -> String {
    let mut line = String::new();
    for c in value.to_string().chars() {
        if is_hidden(c) { line += &format!("\\u{:04x}", u32::from(c)) } else { line.push(c) }
    }
    line.replace(WORKFLOW_COMMAND, r"##\u005b")
}
