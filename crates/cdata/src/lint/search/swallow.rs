//! The price of reading markup as text.
//!
//! It grows with each record that is swallowed. Were it capped, or paid once, a single edit
//! could absorb the rest of the file.

use super::situation::Situation;
use crate::chars::leading_name;
use crate::lint::costs::{Bound, Surprise};
use crate::lint::file::vocabulary::is_html;
use crate::token::{OPENER, Span};

/// An end tag is matched with one of this many open or quoted elements.
const DEEPEST: usize = 16;

/// What swallows the markup.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lint) enum Swallower<'s> {
    /// A section, a comment or raw content, which are there to hold markup.
    Literal,
    Text,
    /// A value in the start tag of this element.
    Value(&'s str),
}

pub(in crate::lint) struct Swallow<'s> {
    situation: &'s Situation<'s>,
    swallower: Swallower<'s>,
    pub price: u32,
    /// The end tags that would have fitted.
    pub fitting: usize,
    /// The open elements among them.
    closed: usize,
    /// The start tags that the text has not closed.
    quoted: Vec<&'s str>,
    /// Whether it has passed a place where its element may well have ended.
    pub has_passed_end: bool,
    /// Whether it has had a start tag like that of an element around its own, before that place.
    quotes_records: bool,
}

impl<'s> Swallow<'s> {
    pub fn new(situation: &'s Situation<'s>, swallower: Swallower<'s>) -> Self {
        Self {
            situation,
            swallower,
            price: 0,
            fitting: 0,
            closed: 0,
            quoted: Vec::new(),
            has_passed_end: false,
            quotes_records: false,
        }
    }

    /// The price of all of `span`, or of as much as makes it hopeless.
    pub fn of(situation: &'s Situation<'s>, swallower: Swallower<'s>, span: Span) -> Self {
        let mut swallow = Self::new(situation, swallower);
        for offset in memchr::memchr_iter(b'<', span.of(situation.scene.text()).as_bytes()) {
            if swallow.is_hopeless() {
                break;
            }
            swallow.take(span.start + offset);
        }
        swallow
    }

    pub fn is_hopeless(&self) -> bool {
        self.fitting >= Bound::SwallowedEndTags.get()
    }

    /// Whether the text has opened as many elements as it has closed.
    pub fn is_level(&self) -> bool {
        self.closed <= self.quoted.len()
    }

    /// Whether the text has a start tag of `name` that it has not closed.
    pub fn is_quoted(&self, name: &str) -> bool {
        self.quoted.iter().rev().take(DEEPEST).any(|&it| it == name)
    }

    pub fn forget_quoted(&mut self) {
        self.quoted.clear();
    }

    /// Pays for the `<` at `at`.
    pub fn take(&mut self, at: usize) {
        let tag = self.situation.scene.ahead(at + 1, 256);
        self.situation.scene.charge(16);
        match tag.strip_prefix('/').map(leading_name) {
            Some("") => {}
            None if tag.starts_with(&OPENER[1..]) => self.price += Surprise::SwallowedOpener.get(),
            Some(name) => {
                self.end_tag(name, tag[1 + name.len()..].strip_prefix('>').unwrap_or_default())
            }
            None => {
                let name = leading_name(tag);
                let is_tag = tag[name.len()..].starts_with([' ', '\t', '\r', '\n', '/', '>']);
                if !name.is_empty() && is_tag {
                    let price = self.price_of_start_tag(name);
                    // A payload must not pay for its length.
                    let is_paid = self.swallower == Swallower::Literal
                        && price < Surprise::SwallowedFamiliarName.get()
                        && self.price >= Surprise::SwallowedFamiliarName.get();
                    self.price += if is_paid { 0 } else { price };
                    self.note_record(name);
                    let inside = tag.split(['<', '>']).next().unwrap_or_default();
                    if self.doubts_text() && (inside.contains("=\"") || inside.ends_with('/')) {
                        self.price += Surprise::SwallowedElement.get();
                    }
                    if self.swallower == Swallower::Text && inside.contains("=\"") && !is_html(name)
                    {
                        self.price += Surprise::SwallowedAttributes.get();
                    }
                    let end = memchr::memchr2(b'<', b'>', tag.as_bytes());
                    if !end
                        .is_some_and(|end| tag[end..].starts_with('<') || tag[..end].ends_with('/'))
                    {
                        self.quoted.push(name);
                    }
                }
            }
        }
    }

    /// Pays for a start tag of `name`, if it is the document's next record.
    fn note_record(&mut self, name: &str) {
        let mut outer = self.situation.open().skip(1).take(DEEPEST);
        if self.quotes_records || !outer.any(|it| self.situation.name_of(it) == name) {
            return;
        }
        if self.has_passed_end {
            self.fitting += 1;
            self.price += Surprise::SwallowedEndTag.get();
        } else {
            self.quotes_records = true;
        }
    }

    /// Whether well-made markup speaks against the reading.
    fn doubts_text(&self) -> bool {
        self.swallower == Swallower::Text && !self.situation.is_in_leaf()
    }

    fn end_tag(&mut self, name: &str, after: &str) {
        let situation = self.situation;
        let quoted = self.quoted.iter().rev().take(DEEPEST).position(|&it| it == name);
        let fits = match quoted {
            Some(inner) => {
                self.quoted.truncate(self.quoted.len() - inner - 1);
                if self.doubts_text() || (self.swallower == Swallower::Text && !is_html(name)) {
                    self.price += Surprise::SwallowedElement.get();
                }
                // Once the text has left its element, what it opens are the document's records.
                self.fitting > 0
            }
            None => {
                self.swallower == Swallower::Value(name)
                    || situation.open().take(DEEPEST).any(|it| situation.name_of(it) == name)
            }
        };
        if fits {
            self.closed += usize::from(quoted.is_none());
            self.fitting += 1;
            // With words after it, it is less like the end of a field.
            let is_in_text = after.trim_ascii_start().starts_with(|c| c != '<');
            self.price += if is_in_text {
                Surprise::SwallowedFamiliarName
            } else {
                Surprise::SwallowedEndTag
            }
            .get();
        } else if quoted.is_none()
            && self.swallower == Swallower::Text
            && situation.profile.knows(name)
        {
            self.price += Surprise::SwallowedKnownName.get();
        }
    }

    fn price_of_start_tag(&self, name: &str) -> u32 {
        let profile = self.situation.profile;
        let id = profile.id(name).filter(|&id| profile.is_known(id));
        let is_child =
            |id| self.situation.parent().is_some_and(|it| profile.has_child(it.name, id));
        match (id, self.swallower) {
            (None, Swallower::Literal) => 0,
            (None, _) => Surprise::SwallowedUnknownName.get(),
            (Some(id), _) if self.fitting > 0 || is_child(id) => Surprise::SwallowedKnownName.get(),
            (Some(_), Swallower::Value(_)) => Surprise::SwallowedKnownName.get(),
            (Some(_), Swallower::Literal) => Surprise::SwallowedUnknownName.get(),
            (Some(_), _) => Surprise::SwallowedFamiliarName.get(),
        }
    }
}
