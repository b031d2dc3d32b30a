//! The unified diff of a rewrite. Applying it gives the bytes that `-i` gives.

use std::path::{Component, Path};
use std::time::Duration;

use similar::{ChangeTag, TextDiff};

use crate::input::Input;
use crate::visible::visible;
use crate::walk::below_here;

const CONTEXT_LINES: usize = 3;

/// The diff for `patch -p0` and `git apply -p0`.
pub fn diff(source: &Input, old: &[u8], new: &[u8]) -> Vec<u8> {
    // To both programs only LF ends a line, whereas `similar` would also take CR.
    let lines = |bytes| <[u8]>::split_inclusive(bytes, |&byte| byte == b'\n').collect::<Vec<_>>();
    let (old, new) = (lines(old), lines(new));
    // Past the timeout the diff is still right, only longer.
    let changes = TextDiff::configure().timeout(Duration::from_secs(2)).diff_slices(&old, &new);
    let name = source.path().map_or_else(|| source.to_string(), file_name);
    let mut diff = Vec::new();
    for hunk in changes.unified_diff().context_radius(CONTEXT_LINES).iter_hunks() {
        if diff.is_empty() {
            diff.extend(format!("--- {name}\n+++ {name}\n").bytes());
        }
        diff.extend(format!("{}\n", hunk.header()).bytes());
        for change in hunk.iter_changes() {
            diff.push(match change.tag() {
                ChangeTag::Equal => b' ',
                ChangeTag::Delete => b'-',
                ChangeTag::Insert => b'+',
            });
            diff.extend(change.value());
            if !change.value().ends_with(b"\n") {
                diff.extend(b"\n\\ No newline at end of file\n");
            }
        }
    }
    diff
}

/// The diff for a terminal: in UTF-8, and without controls.
pub fn readable_diff(source: &Input, old: &[u8], new: &[u8]) -> Vec<u8> {
    let [old, new] = [old, new].map(|bytes| match cdata::decode_text(bytes, None) {
        Ok(text) if bytes.get(..4).is_some_and(|start| start.contains(&0)) => text.into_bytes(),
        _ => bytes.to_vec(),
    });
    let diff = diff(source, &old, &new);
    let shown = |line| format!("{}\n", visible(line)).into_bytes();
    String::from_utf8_lossy(&diff).lines().flat_map(shown).collect()
}

/// `path` as a header has it. The programs refuse links, `.`, `..` and absolute paths.
fn file_name(path: &Path) -> String {
    let path = below_here(path).unwrap_or_else(|| path.to_owned());
    let parts: Vec<_> = path
        .components()
        .filter(|part| *part != Component::CurDir)
        .map(|part| match part {
            Component::RootDir if cfg!(unix) => &[],
            _ => part.as_os_str().as_encoded_bytes(),
        })
        .collect();
    let name = parts.join(&b'/');
    match str::from_utf8(&name) {
        Ok(name) if visible(name) == name && !name.contains('"') && name.trim() == name => {
            // Without the tab, the name would end at its first space.
            format!("{name}{}", if name.contains(' ') { "\t" } else { "" })
        }
        _ => format!("\"{}\"", name.iter().map(|&byte| c_escaped(byte)).collect::<String>()),
    }
}

fn c_escaped(byte: u8) -> String {
    if byte.is_ascii_alphanumeric() || b"/.-_ ".contains(&byte) {
        char::from(byte).into()
    } else {
        format!("\\{byte:03o}")
    }
}
