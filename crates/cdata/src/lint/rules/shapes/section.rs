//! The places where a section may really end.

use super::markers::{damaged_closer, is_bracket, opener_len};
use crate::chars::is_blank;
use crate::lint::costs::{Bound, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::lex::Kind;
use crate::lint::scene::{Landmark, Spot};
use crate::lint::search::{Situation, Swallow, Swallower, Zone};
use crate::token::{CLOSER, Span};

const MOST_ENDS: usize = 4;
/// A payload that has not yet quoted an opener is followed past no more than this many.
const MOST_OPENERS: usize = 16;
/// A payload that has left its element is followed no further than this.
const REACH: usize = 16 << 10;

/// A section that starts at the token of a situation.
pub(in crate::lint) struct Section<'s> {
    pub situation: &'s Situation<'s>,
    /// Where its payload starts.
    pub payload: usize,
    /// The repair of its opener, if that is misspelled.
    pub opener: Option<Diagnosis>,
}

/// A `]]>` in a payload.
#[derive(Clone, Copy)]
pub(in crate::lint) struct Terminator {
    pub at: usize,
    /// Whether it closes brackets or an opener of the payload.
    pub is_matched: bool,
}

#[derive(Clone, Copy)]
pub(in crate::lint) struct LaterCloser {
    pub at: usize,
    pub price: u32,
    /// Whether it closes a section of its own if the first closer is taken as it stands, or gives
    /// one with text on both sides.
    pub is_doubtful: bool,
}

/// Each end comes with the price of the payload before it.
#[derive(Default)]
pub(in crate::lint) struct Ends {
    pub terminators: Vec<Terminator>,
    /// Closers after the first.
    pub later_closers: Vec<LaterCloser>,
    /// What is left of a closer, which may be nothing.
    pub lost_closers: Vec<(Span, u32)>,
}

impl Section<'_> {
    /// The first closer, if the parent's end tag follows it.
    fn plain_closer(&self) -> Option<usize> {
        let scene = self.situation.scene;
        let closer = scene.find(Landmark::Closer, self.payload)?;
        self.situation.parent_end_tag(scene.skip_space(closer + CLOSER.len())).map(|_| closer)
    }

    /// A quick test that spares most sections the search for a later closer.
    pub fn may_run_on(&self) -> bool {
        let (situation, scene) = (self.situation, self.situation.scene);
        let Some(closer) = scene.find(Landmark::Closer, self.payload) else { return false };
        situation.token.kind != Kind::Section
            || !situation.is_plain_section()
            || scene.find_within(Landmark::Opener, self.payload, closer - self.payload).is_some()
    }

    /// One that ends its element, and leaves the same elements open, is sound as it stands.
    pub fn may_have_lost_closer(&self) -> bool {
        self.plain_closer().is_none_or(|closer| {
            let swallow =
                Swallow::of(self.situation, Swallower::Literal, Span::new(self.payload, closer));
            swallow.fitting > 0
                && (self.opener.is_some() || !(swallow.is_level() || swallow.is_hopeless()))
        })
    }

    /// The price of ending the section before other text, or of ending it with its element, is
    /// none if it started likewise.
    fn price_of_end(&self, ends_element: bool) -> u32 {
        let reading = self.situation.reading;
        let started_element = reading.content.is_empty() || reading.zone == Zone::Section;
        if started_element == ends_element { 0 } else { Surprise::PartialSection.get() }
    }

    pub fn ends(&self) -> Ends {
        let (scene, text) = (self.situation.scene, self.situation.scene.text());
        let swallow = Swallow::new(self.situation, Swallower::Literal);
        let mut walk = Walk {
            section: self,
            swallow,
            ends: Ends::default(),
            payload: Payload::default(),
            mid_text: None,
        };
        let (mut horizon, mut skipped) = (usize::MAX, self.payload);
        let marks = memchr::memchr3_iter(b'<', b'[', b']', &text.as_bytes()[self.payload..]);
        let mut marks = marks.map(|offset| self.payload + offset);
        let end = loop {
            let Some(at) = marks.next().filter(|&at| at < horizon) else {
                scene.need(horizon);
                break horizon.min(text.len());
            };
            if walk.swallow.is_hopeless()
                || (walk.payload.openers > MOST_OPENERS && !walk.payload.is_nested)
            {
                break at;
            }
            let rest = scene.ahead(at, 80);
            match rest.as_bytes()[0] {
                _ if at < skipped => {}
                b'[' => walk.payload.brackets += usize::from(is_bracket(text, at)),
                b']' if rest.starts_with(CLOSER) => {
                    walk.closer(at);
                    (horizon, skipped) =
                        (horizon.min(at + Bound::SectionLookbehind.get()), at + CLOSER.len());
                }
                b']' => walk.payload.brackets = walk.payload.brackets.saturating_sub(1),
                _ if let Some(len) = opener_len(rest) => {
                    walk.opener(at);
                    skipped = at + len;
                }
                _ => walk.tag(at),
            }
            if walk.swallow.fitting > 0 {
                horizon = horizon.min(at + REACH);
            }
        };
        scene.charge((end - self.payload) / 8);
        walk.ends.later_closers.extend(walk.mid_text);
        walk.ends
    }

    /// The section up to `closer`. `split` gives the repair for each `]]>` before that.
    pub fn patch(
        &self,
        closer: Span,
        repair: Option<Diagnosis>,
        split: impl FnMut(usize) -> Option<Diagnosis>,
    ) -> Patch {
        let mut diagnoses = Vec::from_iter(self.opener.clone());
        let payload = Span::new(self.payload, closer.start);
        self.situation.scene.characters_and(payload, Spot::SECTION, &mut diagnoses, b"]", split);
        diagnoses.extend(repair);
        Patch { span: self.situation.up_to(closer.end), diagnoses, surcharge: 0 }
    }
}

/// What a payload has held so far.
#[derive(Default)]
struct Payload {
    /// The `[` and the openers that are not closed.
    brackets: usize,
    nesting: u32,
    openers: usize,
    /// Whether an opener came before the first `]]>`.
    is_nested: bool,
    /// Whether the last `]]>` closed an opener.
    has_closed_opener: bool,
    has_unmatched_terminator: bool,
}

/// Goes through a payload, and notes each place where it could end.
struct Walk<'w> {
    section: &'w Section<'w>,
    swallow: Swallow<'w>,
    ends: Ends,
    payload: Payload,
    /// The last closer that more content follows.
    mid_text: Option<LaterCloser>,
}

impl Walk<'_> {
    fn closer(&mut self, at: usize) {
        let (situation, payload) = (self.section.situation, &mut self.payload);
        if let Some(previous) = self.ends.terminators.last() {
            let scene = situation.scene;
            let next = scene.skip_space(at + CLOSER.len());
            let is_code = payload.brackets >= 2 && scene.text()[previous.at..at].contains('[');
            let unclosed = if payload.is_nested {
                payload.nesting * Surprise::SwallowedOpener.get()
            } else {
                0
            };
            let price =
                self.swallow.price + unclosed + if is_code { Surprise::Unpaired.get() } else { 0 };
            let is_paired = payload.nesting > 0 && !payload.is_nested;
            let is_doubtful = payload.openers > 0 && !payload.is_nested;
            let closer = |more: u32| LaterCloser { at, price: price + more, is_doubtful };
            match scene.ahead(next, 3) {
                _ if situation.parent_end_tag(next).is_some()
                    && self.ends.later_closers.len() < MOST_ENDS =>
                {
                    self.ends.later_closers.push(closer(if is_paired {
                        self.section.price_of_end(true)
                    } else {
                        0
                    }));
                }
                _ if payload.nesting > 0 || self.swallow.fitting > 0 => {}
                "<![" => self.mid_text = Some(closer(Surprise::SwallowedOpener.get())),
                next if next.starts_with('<') => self.mid_text = Some(closer(0)),
                _ => {
                    let price = self.section.price_of_end(false);
                    self.mid_text = Some(LaterCloser { is_doubtful: price == 0, ..closer(price) });
                }
            }
        }
        if self.ends.terminators.is_empty() && self.swallow.fitting == 0 && situation.fits {
            // So far, the payload is the same if the section is taken as it stands.
            self.swallow.price = 0;
        }
        let is_matched = payload.nesting > 0 || payload.brackets >= 2;
        self.ends.terminators.push(Terminator { at, is_matched });
        payload.has_closed_opener = payload.nesting > 0;
        payload.has_unmatched_terminator |= !is_matched;
        (payload.nesting, payload.brackets) =
            (payload.nesting.saturating_sub(1), payload.brackets.saturating_sub(2));
    }

    fn opener(&mut self, at: usize) {
        if self.payload.openers == 0 && self.ends.terminators.is_empty() {
            self.payload.is_nested = true;
            if self.swallow.fitting == 0 && self.damaged_closer(at, self.swallow.price).is_some() {
                self.swallow.price += Surprise::SwallowedFamiliarName.get();
            }
        }
        self.payload.nesting += 1;
        self.payload.openers += 1;
    }

    fn tag(&mut self, at: usize) {
        let (situation, payload) = (self.section.situation, &self.payload);
        if situation.parent_end_tag(at).is_none() {
            return self.swallow.take(at);
        }
        if situation.scene.text()[self.section.payload..at].trim_ascii_end().ends_with(CLOSER) {
            self.swallow.has_passed_end = true;
            // That is how an element ends, whatever start tags the payload has quoted.
            if !payload.has_closed_opener {
                self.swallow.forget_quoted();
            }
        } else if self.ends.lost_closers.len() < MOST_ENDS {
            let doubts = [
                (self.swallow.is_quoted(situation.parent_name()), Surprise::SwallowedFamiliarName),
                (payload.nesting > 0, Surprise::SwallowedOpener),
                (payload.has_unmatched_terminator, Surprise::PartialSection),
            ];
            let price = self.swallow.price
                + doubts.iter().filter(|it| it.0).map(|it| it.1.get()).sum::<u32>();
            if self.damaged_closer(at, price) != Some(true) {
                self.ends
                    .lost_closers
                    .push((Span::empty(at), price + self.section.price_of_end(true)));
            }
        }
        self.swallow.take(at);
    }

    /// Adds the damaged closer before `to`, if there is one. Returns whether only white space
    /// lies between.
    fn damaged_closer(&mut self, to: usize, price: u32) -> Option<bool> {
        let text = self.section.situation.scene.text();
        let from =
            self.ends.terminators.last().map_or(self.section.payload, |it| it.at + CLOSER.len());
        let span = damaged_closer(text, from.min(to), to)?;
        let is_last = is_blank(&text[span.end..to]);
        let partial = if is_last || span.len() > 2 { 0 } else { self.section.price_of_end(false) };
        if self.ends.lost_closers.iter().all(|it| it.0 != span) {
            self.ends.lost_closers.push((span, price + partial));
        }
        Some(is_last)
    }
}
