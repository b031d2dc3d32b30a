//! Reads ahead of the parser, as far as it takes, to learn which elements lack their end tags.
//!
//! It knows only tags, and matches them loosely. No text is looked through twice, and what has been
//! read waits for the parser in a temporary file, so time stays linear and memory flat.

use std::collections::BTreeSet;
use std::io::Read;

use foldhash::HashMap;
use memchr::memmem;

use crate::error::Result;
use crate::limits::{Limit, Limits};
use crate::lint::lex::digest;
use crate::lint::tag::{self, Tag};
use crate::parse::Parser;
use crate::source::{CHUNK, Source};
use crate::token::{CLOSER, Cause, OPENER, RawAttribute, Span, Window};

/// It gives up when this many elements are open, or are listed.
const MOST_ELEMENTS: usize = 1 << 20;

/// What reading ahead has shown. All places are offsets in the decoded text.
#[derive(Default)]
pub(super) struct Foresight {
    /// The elements that are still open at the end tag of one around them.
    pub unclosed: BTreeSet<u64>,
    /// The root, if an element or text follows it.
    pub followed_root: Option<u64>,
    /// Elements that start before this offset are not asked about again.
    pub until: u64,
}

struct Open {
    name: u64,
    start: u64,
    /// Whether a stray end tag in it may have been its own.
    may_have_ended: bool,
}

/// One pass over the text ahead.
pub(super) struct Lookahead {
    source: Source<'static>,
    window: Window<'static>,
    limits: Limits,
    at: usize,
    /// What ends the section, comment or instruction that it is in.
    closer: Option<&'static str>,
    open: Vec<Open>,
    /// How many of each name are open.
    counts: HashMap<u64, usize>,
    /// It is done when the element at this depth has ended. For the root, it also sees what follows.
    depth: usize,
    root: Option<u64>,
    is_sequence: bool,
    attributes: Vec<RawAttribute>,
}

impl Lookahead {
    pub fn new(parser: &Parser<'static>, depth: usize) -> Self {
        let is_sequence = parser.options().fragments;
        let mut lookahead = Self {
            source: parser.source().clone(),
            window: parser.document_window().clone(),
            limits: parser.options().limits,
            at: parser.at(),
            closer: parser.in_section().then_some(CLOSER),
            open: Vec::new(),
            counts: HashMap::default(),
            depth,
            root: parser.open().get(0).map(|it| it.1).filter(|_| depth == 0 && !is_sequence),
            is_sequence,
            attributes: Vec::new(),
        };
        let open: Vec<_> = parser.open().names().zip(parser.open().offsets()).collect();
        open.into_iter().rev().for_each(|(name, start)| lookahead.enter(digest(name), start));
        lookahead
    }

    pub fn feed(&mut self, input: &mut dyn Read) -> Result<()> {
        let passed = self.window.indexed_boundary(self.at);
        self.source.discard(&mut self.window, passed);
        self.at -= passed;
        let len = self.window.len().max(CHUNK);
        self.source.fill(&mut self.window, len, input)
    }

    /// Goes through what has been fed. Returns whether it is done.
    pub fn advance(&mut self, found: &mut Foresight) -> bool {
        let is_done = loop {
            let is_full = self.open.len().max(found.unclosed.len()) > MOST_ELEMENTS;
            if is_full || (self.open.len() <= self.depth && self.root.is_none()) {
                break true;
            }
            if self.step(found).is_none() {
                break self.window.is_last
                    || self.window.len() - self.at > self.limits.get(Limit::Lookahead);
            }
        };
        if is_done {
            let is_answered = self.open.len() <= self.depth;
            found.until = if is_answered { self.source.base + self.at as u64 } else { u64::MAX };
            // The end of a sequence is like the end tag of a root. Elsewhere the file is cut off.
            if self.is_sequence && self.window.is_last {
                self.close_from(0, 0, found);
            }
        }
        is_done
    }

    /// Passes one piece of markup, unless that needs more text.
    fn step(&mut self, found: &mut Foresight) -> Option<()> {
        let (window, text) = (&self.window, &*self.window.text);
        let rest = &text.as_bytes()[self.at..];
        if let Some(closer) = self.closer {
            let end = memmem::find(rest, closer.as_bytes()).map(|len| len + closer.len());
            self.at =
                text.floor_char_boundary(self.at + end.unwrap_or(rest.len().saturating_sub(2)));
            return end.map(|_| self.closer = None);
        }
        let len = memchr::memchr(b'<', rest).unwrap_or(rest.len());
        if self.open.is_empty() && !rest[..len].trim_ascii().is_empty() {
            found.followed_root = self.root.take();
        }
        self.at += len;
        let (at, rest) = (self.at, &text[self.at..]);
        if rest.is_empty() || (rest.len() < 4 * tag::REACH && !window.is_last) {
            return None;
        }
        let literals = [(OPENER, CLOSER), ("<!--", "-->"), ("<?", "?>")];
        if let Some((opener, closer)) = literals.into_iter().find(|it| rest.starts_with(it.0)) {
            (self.at, self.closer) = (at + opener.len(), Some(closer));
            return Some(());
        }
        let is_end = rest.starts_with("</");
        self.attributes.clear();
        let sound = match is_end {
            true => window.end_tag(at).map(|(name, end)| (name, end, false)),
            false => window.name(at + 1, "").and_then(|name| {
                let tag = window.tag_end(name.span.end, &mut self.attributes, &self.limits)?;
                Ok((name.span, tag.end, tag.self_closing))
            }),
        };
        let (name, end, is_empty) = match sound {
            Ok(tag) => tag,
            Err(fault) if fault.cause == Cause::Incomplete && !window.is_last => return None,
            Err(_) => match Tag::read(&text[..text.floor_char_boundary(at + 2 * tag::REACH)], at) {
                tag if tag.is_end || tag.has_quoted_value() => {
                    (tag.name, tag.span.end, tag.is_empty)
                }
                _ => (Span::empty(at), at + 1, true),
            },
        };
        let name = digest(name.of(text));
        self.at = end;
        if self.open.is_empty() {
            found.followed_root = self.root.take();
        } else if is_end {
            self.end_tag(name, found);
        } else if !is_empty {
            self.enter(name, self.source.base + at as u64);
        }
        Some(())
    }

    fn enter(&mut self, name: u64, start: u64) {
        *self.counts.entry(name).or_default() += 1;
        self.open.push(Open { name, start, may_have_ended: false });
    }

    fn end_tag(&mut self, name: u64, found: &mut Foresight) {
        if self.counts.contains_key(&name) {
            let depth = self.open.iter().rposition(|it| it.name == name).unwrap_or(0);
            self.close_from(depth, 1, found);
        } else if let Some(innermost) = self.open.last_mut() {
            innermost.may_have_ended = true;
        }
    }

    /// Ends the elements from `depth` on. All but the first `closed` so many lack their end tags.
    fn close_from(&mut self, depth: usize, closed: usize, found: &mut Foresight) {
        // The search needs no help with a few whose symptom is close by.
        let (offset, is_many) = (self.source.base + self.at as u64, self.open.len() > depth + 64);
        for (index, element) in self.open.drain(depth..).enumerate() {
            match self.counts.get_mut(&element.name) {
                Some(count @ 2..) => *count -= 1,
                _ => drop(self.counts.remove(&element.name)),
            }
            if index >= closed
                && !element.may_have_ended
                && (is_many || offset > element.start + CHUNK as u64 / 2)
            {
                found.unclosed.insert(element.start);
            }
        }
    }
}
