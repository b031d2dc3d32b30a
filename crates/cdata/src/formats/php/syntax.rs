//! The grammar of serialised values, as far as their strings need it.

use std::ops::Range;

use super::coding::Coding;
use crate::chars::space_len;

const MOST_DIGITS: usize = 20;

/// Whether `text` starts like a value that can hold strings.
pub(crate) fn looks_serialised(text: &str) -> bool {
    starts_value(text, b":\"")
}

pub(super) fn looks_serialised_in(coding: Coding, text: &str) -> bool {
    starts_value(text, if coding == Coding::Json { b":\\" } else { b":\"" })
}

fn starts_value(text: &str, before_string: &[u8]) -> bool {
    let [kind @ (b'a' | b's' | b'O' | b'C'), b':', rest @ ..] = &text.as_bytes()[space_len(text)..]
    else {
        return false;
    };
    let digits = rest.iter().take(MOST_DIGITS).take_while(|it| it.is_ascii_digit()).count();
    digits > 0 && rest[digits..].starts_with(if *kind == b'a' { b":{" } else { before_string })
}

/// Whether `start` has enough for [`looks_serialised`], or is only white space, which can be let go.
pub(crate) fn can_tell(start: &str) -> bool {
    !(1..=MOST_DIGITS + 4).contains(&(start.len() - space_len(start)))
}

/// A stated length, somewhere in a text.
#[derive(Clone, Debug)]
pub(crate) struct Length {
    pub(super) start: usize,
    /// Where its quote starts, or what stands for that.
    pub(super) quote: usize,
}

/// The first length of a string or of a class's name, however its quote is escaped.
pub(crate) fn find_length(text: &str) -> Option<Length> {
    memchr::memchr2_iter(b':', b'%', text.as_bytes()).find_map(|at| {
        let start = at.checked_sub(1).filter(|&it| b"sOC".contains(&text.as_bytes()[it]))?;
        let colon = [":", "%3A", "%3a"].into_iter().find(|it| text[at..].starts_with(it))?;
        let digits = &text[at + colon.len()..];
        let after = digits.trim_start_matches(|c: char| c.is_ascii_digit());
        let quote = after.strip_prefix(colon).filter(|_| after.len() < digits.len())?;
        let is_quote =
            ["\"", "\\", "&quot;", "&#34;", "&#x22;", "%22"].iter().any(|it| quote.starts_with(it));
        is_quote.then(|| Length { start, quote: text.len() - quote.len() })
    })
}

/// What is between the quotes of the JSON string that has `at` in it.
pub(super) fn json_string_around(text: &str, at: usize) -> Range<usize> {
    let is_bare = |&quote: &usize| {
        text[..quote].bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 0
    };
    let start = memchr::memrchr_iter(b'"', &text.as_bytes()[..at]).find(is_bare);
    let end = memchr::memchr_iter(b'"', &text.as_bytes()[at..]).map(|it| at + it).find(is_bare);
    start.map_or(0, |it| it + 1)..end.unwrap_or(text.len())
}

/// Text with a stated length.
pub(super) struct Counted {
    pub digits: Range<usize>,
    pub len: usize,
    pub text: Range<usize>,
    /// Whether it is what a class has written for itself, in a format of its own.
    pub is_custom: bool,
}

/// The strings of the value at the start of `part`, and its end. None if it is not sound.
pub(super) fn strings(
    text: &str,
    part: Range<usize>,
    coding: Coding,
) -> Option<(Vec<Counted>, usize)> {
    let at = part.start + space_len(&text[part.clone()]);
    let (mut cursor, mut strings) = (Cursor { text: &text[..part.end], at, coding }, Vec::new());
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

struct Cursor<'t> {
    text: &'t str,
    at: usize,
    coding: Coding,
}

impl Cursor<'_> {
    /// Reads a value, or the head of an array or object, for which it returns how many follow.
    fn value(&mut self, strings: &mut Vec<Counted>) -> Option<Option<usize>> {
        let kind = *self.text.as_bytes().get(self.at).filter(|it| it.is_ascii())?;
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
        let text = self.at..self.at + self.coding.measure(&self.text[self.at..], len)?;
        self.at = text.end;
        self.expect(closer).map(|()| Counted { digits: start..end, len, text, is_custom: false })
    }

    fn number(&mut self) -> Option<usize> {
        let start = self.at;
        self.at += self.text[start..].bytes().take_while(u8::is_ascii_digit).count();
        self.text[start..self.at].parse().ok()
    }

    fn expect(&mut self, literal: &str) -> Option<()> {
        literal.chars().try_for_each(|wanted| {
            let (c, len, _) = self.coding.first(&self.text[self.at..])?;
            (c == wanted).then(|| self.at += len)
        })
    }
}
