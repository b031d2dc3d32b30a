//! Writes a record as JSON.

use std::fmt::Write;
use std::sync::LazyLock;

use super::tree::Tree;
use crate::scan::Specials;

static TO_ESCAPE: LazyLock<Specials> = LazyLock::new(|| Specials::new(*b"\"\"\\\\", false, false));

pub(super) fn write(tree: &Tree, root: usize, out: &mut String) {
    let (mut open, mut index, to_escape) = (Vec::new(), root, &*TO_ESCAPE);
    loop {
        let mut node = &tree.nodes[index];
        if !open.is_empty() && node.is_first_of_name {
            string(node.name.of(&tree.strings), to_escape, out);
            out.push_str(if node.is_in_list { ":[" } else { ":" });
        }
        match (node.first_member, node.text) {
            (Some(member), _) => {
                out.push('{');
                open.push(node);
                index = member;
                continue;
            }
            (None, Some(text)) => string(text.of(&tree.strings), to_escape, out),
            (None, None) => out.push_str("null"),
        }
        index = loop {
            let Some(&parent) = open.last() else { return };
            if node.is_in_list && node.next.is_none_or(|it| tree.nodes[it].is_first_of_name) {
                out.push(']');
            }
            if let Some(next) = node.next {
                out.push(',');
                break next;
            }
            out.push('}');
            open.pop();
            node = parent;
        };
    }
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
