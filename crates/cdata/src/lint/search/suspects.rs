//! The earlier places that may have caused a fault.
//!
//! They were well-formed, so no rule was asked about them. Once they are listed here, the search
//! goes back and asks.

use std::collections::{BTreeMap, BTreeSet};

use super::reading::Element;
use crate::lint::file::vocabulary::is_html;
use crate::lint::profile::{NameId, Profile};
use crate::lint::tag::are_alike;

/// Loose HTML nests no deeper than this in the element that should have held it as text.
const DEEPEST_HTML: usize = 8;

/// An end tag that closes nothing.
#[derive(Clone, Copy, Debug)]
pub(in crate::lint) struct Unopened {
    pub name: NameId,
    /// Where the end tag is, and the earliest place for its cause, in the decoded text.
    pub end_tag: u64,
    pub from: u64,
    /// Of the element that it stands in.
    pub depth: u32,
}

/// All places are offsets of start tags in the decoded text.
#[derive(Default)]
pub(super) struct Suspects {
    /// Elements that lack their end tag, each with the name of the one that came in its place.
    unclosed: BTreeMap<u64, Option<NameId>>,
    /// Those of them that were open, several at once, at the end tag of an element around them.
    in_debt: BTreeSet<u64>,
    unopened: BTreeMap<u64, Unopened>,
    /// Elements whose tags may all be text.
    textual: BTreeSet<u64>,
    /// The last fault that has had suspects.
    pub until: u64,
}

/// The earliest of the places that a fault has made suspect.
#[derive(Clone, Copy, Default)]
pub(super) struct Blame {
    /// Its start tag is wanted for a good repair.
    pub element: Option<u64>,
    /// The cause may lie anywhere from here on, but is most often close by.
    pub anywhere: Option<u64>,
}

fn note(earliest: &mut Option<u64>, offset: u64) {
    *earliest = Some(earliest.map_or(offset, |it| it.min(offset)));
}

impl Suspects {
    pub fn is_unclosed(&self, start: u64) -> bool {
        self.unclosed.contains_key(&start)
    }

    /// Whether the element at `start` is sure to need an edit. One that only held a stray end tag
    /// may yet be closed properly.
    pub fn is_in_debt(&self, start: u64) -> bool {
        self.in_debt.contains(&start)
    }

    /// The name in the end tag that came where that of the element at `start` was due.
    pub fn other_name(&self, start: u64) -> Option<NameId> {
        self.unclosed.get(&start).copied().flatten()
    }

    pub fn is_textual(&self, start: u64) -> bool {
        self.textual.contains(&start)
    }

    /// The next few end tags from `offset` on that close nothing, and may have their cause there.
    pub fn unopened(&self, offset: u64) -> impl Iterator<Item = &Unopened> {
        self.unopened.range(offset..).take(3).map(|(_, it)| it).filter(move |it| it.from <= offset)
    }

    /// For an end tag at `offset` that does not fit the elements `open`. No edit can be made before
    /// `reach`, and the last sibling of its name starts at `twin`.
    pub fn blame_end_tag<'e>(
        &mut self,
        (name, offset): (NameId, u64),
        open: impl Iterator<Item = &'e Element>,
        profile: &Profile,
        [reach, twin]: [u64; 2],
    ) -> Blame {
        let open: Vec<_> = open.collect();
        let inside = open.iter().position(|it| it.name == name);
        let mut blame =
            self.blame_text(offset, open.iter().copied().skip(inside.unwrap_or(0)), profile);
        for (index, element) in open
            .iter()
            .take(inside.unwrap_or(1))
            .enumerate()
            .filter(|(index, it)| it.start >= reach || (*index == 0 && inside.is_some()))
        {
            self.in_debt.extend(inside.filter(|&count| count > 1).map(|_| element.start));
            let other = (index == 0).then_some(name);
            if !self.unclosed.get(&element.start).is_some_and(|it| it.is_some() || other.is_none())
            {
                self.unclosed.insert(element.start, other);
                // A stray end tag in a container is no sign that its start tag is misspelled.
                let is_likely = inside.is_some() || !profile.is_container(element.name);
                if is_likely || twin == 0 {
                    note(
                        if is_likely { &mut blame.element } else { &mut blame.anywhere },
                        element.start,
                    );
                }
            }
        }
        if inside.is_none() && !self.unopened.contains_key(&offset) {
            let (from, depth) = open.first().map_or((0, 0), |it| (it.start, it.depth));
            // Unless such elements nest, this one cannot have started before the last of them.
            let from = if profile.has_child(name, name) { from } else { from.max(twin) };
            self.unopened.insert(offset, Unopened { name, end_tag: offset, from, depth });
            let is_misspelled =
                open.first().is_some_and(|it| are_alike(profile.name(it.name), profile.name(name)));
            note(&mut blame.anywhere, if is_misspelled { open[0].start } else { from });
        }
        blame
    }

    /// For elements that are open at `offset`, and that looking ahead has shown never to end.
    pub fn blame_unclosed(&mut self, starts: impl Iterator<Item = u64>, offset: u64) {
        for start in starts {
            self.unclosed.insert(start, None);
            self.in_debt.insert(start);
            self.until = offset;
        }
    }

    /// For something at `offset` that only looks like markup.
    pub fn blame_text<'e>(
        &mut self,
        offset: u64,
        open: impl Iterator<Item = &'e Element>,
        profile: &Profile,
    ) -> Blame {
        let mut blame = Blame::default();
        self.until = self.until.max(offset);
        for element in open.take(DEEPEST_HTML) {
            if !profile.is_container(element.name) && self.textual.insert(element.start) {
                note(&mut blame.element, element.start);
            }
            if profile.is_known(element.name) && !is_html(profile.name(element.name)) {
                break;
            }
        }
        blame
    }

    /// For a closer at `offset` whose section may have started with the innermost element.
    pub fn blame_opener<'e>(
        &mut self,
        offset: u64,
        mut open: impl Iterator<Item = &'e Element>,
    ) -> Blame {
        self.until = self.until.max(offset);
        Blame {
            element: None,
            anywhere: open.next().map(|it| it.start).filter(|&it| self.textual.insert(it)),
        }
    }

    /// For the end of the input at `offset`.
    pub fn blame_eof<'e>(&mut self, offset: u64, open: impl Iterator<Item = &'e Element>) -> Blame {
        let mut blame = Blame::default();
        self.until = self.until.max(offset);
        for element in open.take(2) {
            if !self.is_unclosed(element.start) {
                self.unclosed.insert(element.start, None);
                // The end tag of the root can only be the last.
                let last = offset.saturating_sub(super::QUIET as u64).max(element.start);
                note(&mut blame.anywhere, if element.depth > 1 { element.start } else { last });
            }
        }
        blame
    }

    /// For content at `offset`, after the root element `name` has ended.
    pub fn blame_root(&mut self, name: NameId, offset: u64) -> Blame {
        self.until = self.until.max(offset);
        if self.unopened.values().any(|it| it.depth == 0) {
            return Blame::default();
        }
        self.unopened.insert(offset, Unopened { name, end_tag: offset, from: 0, depth: 0 });
        Blame { element: Some(0), anywhere: None }
    }
}
