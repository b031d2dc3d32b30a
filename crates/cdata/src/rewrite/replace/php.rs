//! Replaces inside PHP-serialised data, where each string states its length in bytes.
//!
//! WordPress keeps settings this way, and often serialises such a string once more.

use std::ops::Range;

use super::pattern::Search;
use crate::chars::space_len;
use crate::error::Result;
use crate::rewrite::edit::{Change, Revision, UNKNOWN};

const DAMAGED: &str = "this looks like PHP-serialised data, but it was damaged already or its lengths were wrong, as they are once CR LF is read as LF; the text is replaced, and no length in it is corrected";
const IN_STRUCTURE: &str =
    "a match in this PHP-serialised data is not inside one of its strings, and was left as it is";

/// Whether `text` starts like a value that can hold strings.
pub(super) fn looks_serialised(text: &str) -> bool {
    let [kind @ (b'a' | b's' | b'O' | b'C'), b':', rest @ ..] = &text.as_bytes()[space_len(text)..]
    else {
        return false;
    };
    let digits = rest.iter().take(MOST_DIGITS).take_while(|it| it.is_ascii_digit()).count();
    digits > 0 && rest[digits..].starts_with(if *kind == b'a' { b":{" } else { b":\"" })
}

const MOST_DIGITS: usize = 20;

/// Whether `start` has enough for [`looks_serialised`], or is only white space, which can be let go.
pub(super) fn can_tell(start: &str) -> bool {
    !(1..=MOST_DIGITS + 4).contains(&(start.len() - space_len(start)))
}

/// Text with a stated length.
struct Counted {
    digits: Range<usize>,
    text: Range<usize>,
    /// Whether it is what a class has written for itself, in a format of its own.
    is_custom: bool,
}

enum Task {
    Plain(Range<usize>),
    /// Text that may be data in its turn.
    Look {
        text: Range<usize>,
        is_custom: bool,
    },
    Open(Counted),
    /// Corrects the length that is this change, by the growth since it was opened.
    Close {
        change: usize,
        len: usize,
        growth: isize,
    },
}

pub(super) fn replace(search: &Search<'_>, text: &str, revision: &mut Revision) -> Result<()> {
    let mut tasks = vec![Task::Look { text: 0..text.len(), is_custom: false }];
    let (mut searched, mut growth) = (Vec::new(), 0_isize);
    let is_known = !text.contains(UNKNOWN);
    while let Some(task) = tasks.pop() {
        match task {
            Task::Look { text: part, is_custom } => {
                let looks_so = looks_serialised(&text[part.clone()]);
                match (looks_so && is_known).then(|| Cursor::strings(text, part.clone())).flatten()
                {
                    // PHP passes over what follows a whole value.
                    Some((strings, end)) => {
                        let has_more = space_len(&text[end..part.end]) < part.end - end;
                        tasks.extend(
                            (has_more && !is_custom)
                                .then_some(Task::Look { text: end..part.end, is_custom }),
                        );
                        tasks.extend(strings.into_iter().rev().map(Task::Open));
                    }
                    None if is_custom => {}
                    None => {
                        if looks_so && search.is_match(&text[part.clone()]) {
                            revision.warnings.push((part.start, DAMAGED));
                        }
                        tasks.push(Task::Plain(part));
                    }
                }
            }
            Task::Plain(part) => {
                let first = revision.changes.len();
                search.replace(text, part.clone(), revision)?;
                let changes = revision.changes[first..].iter();
                growth += changes
                    .map(|it| it.text.len() as isize - it.range.len() as isize)
                    .sum::<isize>();
                searched.push(part);
            }
            Task::Open(Counted { digits, text: part, is_custom }) => {
                tasks.push(Task::Close { change: revision.changes.len(), len: part.len(), growth });
                tasks.push(Task::Look { text: part, is_custom });
                revision.changes.push(Change { range: digits, text: String::new() });
            }
            Task::Close { change, growth: before, .. } if growth == before => {
                // Taking it out from before other changes would make deep nesting slow.
                if change + 1 == revision.changes.len() {
                    revision.changes.pop();
                } else {
                    revision.changes[change].range.end = revision.changes[change].range.start;
                }
            }
            Task::Close { change, len, growth: before } => {
                let change = &mut revision.changes[change];
                change.text = len.saturating_add_signed(growth - before).to_string();
                growth += change.text.len() as isize - change.range.len() as isize;
            }
        }
    }
    revision.changes.retain(|it| !it.range.is_empty() || !it.text.is_empty());
    if search.any(text, |found| !found.is_empty() && !is_within(&searched, found, search)) {
        revision.warnings.insert(0, (0, IN_STRUCTURE));
    }
    Ok(())
}

/// A pattern such as `http[^ ]*` runs on past its string in the whole text, so only its start counts.
fn is_within(parts: &[Range<usize>], found: Range<usize>, search: &Search<'_>) -> bool {
    let end = if search.literal_len().is_some() { found.end } else { found.start + 1 };
    parts.get(parts.partition_point(|it| it.end < end)).is_some_and(|it| it.start <= found.start)
}

struct Cursor<'t> {
    text: &'t str,
    at: usize,
}

impl Cursor<'_> {
    /// The strings of the value at the start of `part`, and its end. None if it is not sound.
    fn strings(text: &str, part: Range<usize>) -> Option<(Vec<Counted>, usize)> {
        let at = part.start + space_len(&text[part.clone()]);
        let (mut cursor, mut strings) = (Cursor { text: &text[..part.end], at }, Vec::new());
        // How many keys and values each open array or object still has.
        let mut open = vec![1_usize];
        while let Some(left) = open.last_mut() {
            if let Some(fewer) = left.checked_sub(1) {
                *left = fewer;
                open.extend(cursor.value(&mut strings)?);
            } else if open.pop().is_some() && !open.is_empty() {
                cursor.expect("}")?;
            }
        }
        Some((strings, cursor.at))
    }

    /// Reads a value, or the head of an array or object, for which it returns how many follow.
    fn value(&mut self, strings: &mut Vec<Counted>) -> Option<Option<usize>> {
        let kind = *self.text.as_bytes().get(self.at)?;
        self.at += 1;
        self.expect(if kind == b'N' { "" } else { ":" })?;
        match kind {
            b'N' => {}
            b'b' | b'i' | b'd' | b'r' | b'R' => {
                let is_in_number = |it: &u8| it.is_ascii_alphanumeric() || b"+-.".contains(it);
                self.at += self.text[self.at..].bytes().take_while(is_in_number).count();
            }
            b's' => strings.push(self.counted(":\"", "\"")?),
            b'E' => _ = self.counted(":\"", "\"")?,
            b'C' => {
                self.counted(":\"", "\":")?;
                strings.push(Counted { is_custom: true, ..self.counted(":{", "}")? });
                return Some(None);
            }
            b'a' | b'O' => {
                if kind == b'O' {
                    self.counted(":\"", "\":")?;
                }
                let count = self.number()?.checked_mul(2)?;
                return self.expect(":{").map(|()| Some(count));
            }
            _ => return None,
        }
        self.expect(";").map(|()| None)
    }

    fn counted(&mut self, opener: &str, closer: &str) -> Option<Counted> {
        let (start, len, end) = (self.at, self.number()?, self.at);
        self.expect(opener)?;
        let text = self.at..self.at.checked_add(len)?;
        self.at = text.end;
        self.expect(closer).map(|()| Counted { digits: start..end, text, is_custom: false })
    }

    fn number(&mut self) -> Option<usize> {
        let start = self.at;
        self.at += self.text[start..].bytes().take_while(u8::is_ascii_digit).count();
        self.text[start..self.at].parse().ok()
    }

    fn expect(&mut self, literal: &str) -> Option<()> {
        self.text.get(self.at..)?.starts_with(literal).then(|| self.at += literal.len())
    }
}
