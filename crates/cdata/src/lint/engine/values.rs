//! Finds the texts and attribute values in source that may still be faulty.

use std::ops::Range;

use memchr::{memchr, memchr2, memchr3, memmem};

use crate::chars::is_name_start;
use crate::token::{CLOSER, OPENER};

pub(super) struct Value {
    pub source: Range<usize>,
    pub starts_in_section: bool,
    /// Whether both its start and its end are in view.
    pub is_whole: bool,
}

pub(super) struct Values<'t> {
    text: &'t str,
    at: usize,
    pub in_tag: bool,
    /// Whether it starts in the middle of a text.
    is_late: bool,
}

impl<'t> Values<'t> {
    /// `at` is between two tokens, or else `in_tag` at the end of a value.
    pub fn new(text: &'t str, at: usize, in_tag: bool) -> Self {
        let is_after_tag = text[..at].ends_with('>') && !text[..at].ends_with(CLOSER);
        let is_late = at > 0 && !in_tag && !is_after_tag && !starts_markup(&text[at..]);
        Self { text, at: text.ceil_char_boundary(at + usize::from(in_tag)), in_tag, is_late }
    }

    fn place_of(&self, literal: &str) -> Option<usize> {
        memmem::find(&self.text.as_bytes()[self.at..], literal.as_bytes()).map(|it| self.at + it)
    }

    fn attribute(&mut self) -> Option<Option<Value>> {
        let bytes = self.text.as_bytes();
        let mark = self.at + memchr3(b'"', b'\'', b'>', &bytes[self.at..])?;
        (self.at, self.in_tag) = (mark + 1, bytes[mark] != b'>');
        if !self.in_tag {
            return Some(None);
        }
        // A `<` shows that a quote is lost.
        let end = self.at + memchr2(bytes[mark], b'<', &bytes[self.at..])?;
        self.in_tag = bytes[end] != b'<';
        self.at = end + usize::from(self.in_tag);
        Some(Some(Value { source: mark + 1..end, starts_in_section: false, is_whole: true }))
    }

    fn characters(&mut self) -> Value {
        let (start, is_late) = (self.at, std::mem::take(&mut self.is_late));
        let starts_in_section = is_late
            && self.place_of(CLOSER).is_some_and(|it| !self.text[start..it].contains(OPENER));
        let has_end = self.pass_characters(starts_in_section).is_some();
        self.at = if has_end { self.at } else { self.text.len() };
        Value { source: start..self.at, starts_in_section, is_whole: has_end && !is_late }
    }

    fn pass_characters(&mut self, mut in_section: bool) -> Option<()> {
        loop {
            self.at = if in_section { self.place_of(CLOSER)? } else { self.at };
            self.at += memchr(b'<', &self.text.as_bytes()[self.at..])?;
            if starts_markup(&self.text[self.at..]) {
                return Some(());
            }
            in_section = self.text[self.at..].starts_with(OPENER);
            self.at += 1;
        }
    }
}

impl Iterator for Values<'_> {
    type Item = Value;

    fn next(&mut self) -> Option<Value> {
        loop {
            match &self.text[self.at..] {
                "" => return None,
                _ if self.in_tag => match self.attribute()? {
                    None => {}
                    value => return value,
                },
                rest if self.is_late || !starts_markup(rest) => return Some(self.characters()),
                rest if rest.starts_with("<!--") => self.at = self.place_of("-->")? + "-->".len(),
                rest if rest.starts_with("<?") => self.at = self.place_of("?>")? + "?>".len(),
                _ => self.in_tag = true,
            }
        }
    }
}

fn starts_markup(text: &str) -> bool {
    let is_telling = |c| is_name_start(c) || matches!(c, '/' | '!' | '?');
    text.strip_prefix('<').is_some_and(|it| it.starts_with(is_telling)) && !text.starts_with(OPENER)
}
