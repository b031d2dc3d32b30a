//! The places where a section may really end.

use super::markers::{damaged_closer, is_bracket, opener_len};
use crate::chars::is_blank;
use crate::lint::costs::{Bound, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch};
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

/// Each end comes with the price of the payload before it.
#[derive(Default)]
pub(in crate::lint) struct Ends {
    pub terminators: Vec<Terminator>,
    /// Closers after the first.
    pub later_closers: Vec<(usize, u32)>,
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
        let scene = self.situation.scene;
        let Some(closer) = self.plain_closer() else {
            return scene.find(Landmark::Closer, self.payload).is_some();
        };
        let opener =
            scene.find_within(Landmark::Opener, self.payload, closer - self.payload + REACH);
        let gap = opener.map_or(REACH, |opener| opener.saturating_sub(closer));
        opener.is_some_and(|opener| opener < closer)
            || scene.ahead(closer + 1, gap).contains(CLOSER)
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
        let (situation, scene, text) =
            (self.situation, self.situation.scene, self.situation.scene.text());
        let (mut ends, mut swallow) =
            (Ends::default(), Swallow::new(situation, Swallower::Literal));
        let (mut brackets, mut nesting, mut openers, mut skipped) =
            (0usize, 0usize, 0, self.payload);
        let (mut horizon, mut before_text, mut first_opener) = (usize::MAX, None, None);
        let marks = memchr::memchr3_iter(b'<', b'[', b']', &text.as_bytes()[self.payload..]);
        let mut marks = marks.map(|offset| self.payload + offset);
        let end = loop {
            let Some(at) = marks.next().filter(|&at| at < horizon) else {
                scene.need(horizon);
                break horizon.min(text.len());
            };
            let is_nested = first_opener
                .is_some_and(|opener| ends.terminators.first().is_none_or(|it| opener < it.at));
            if swallow.is_hopeless() || (openers > MOST_OPENERS && !is_nested) {
                break at;
            }
            let rest = scene.ahead(at, 80);
            match rest.as_bytes()[0] {
                _ if at < skipped => {}
                b'[' => brackets += usize::from(is_bracket(text, at)),
                b']' if rest.starts_with(CLOSER) => {
                    if let Some(previous) = ends.terminators.last() {
                        let next = scene.skip_space(at + CLOSER.len());
                        let is_code = brackets >= 2 && text[previous.at..at].contains('[');
                        let unmatched = if is_nested {
                            nesting as u32 * Surprise::SwallowedOpener.get()
                        } else {
                            0
                        };
                        let price = swallow.price
                            + unmatched
                            + if is_code { Surprise::UnpairedQuote.get() } else { 0 };
                        match (situation.parent_end_tag(next), scene.window().byte(next)) {
                            (Some(_), _) if ends.later_closers.len() < MOST_ENDS => {
                                ends.later_closers.push((at, price))
                            }
                            _ if nesting > 0 || swallow.fitting > 0 => {}
                            (_, b'<') => before_text = Some((at, price)),
                            _ => before_text = Some((at, price + self.price_of_end(false))),
                        }
                    } else {
                        horizon = horizon.min(at + Bound::SectionLookbehind.get());
                    }
                    ends.terminators
                        .push(Terminator { at, is_matched: nesting > 0 || brackets >= 2 });
                    (nesting, brackets, skipped) =
                        (nesting.saturating_sub(1), brackets.saturating_sub(2), at + CLOSER.len());
                }
                b']' => brackets = brackets.saturating_sub(1),
                _ if let Some(len) = opener_len(rest) => {
                    if first_opener.is_none() && ends.terminators.is_empty() && swallow.fitting == 0
                    {
                        self.damaged_end(at, swallow.price, &mut ends);
                    }
                    (nesting, openers, skipped) = (nesting + 1, openers + 1, at + len);
                    first_opener = first_opener.or(Some(at));
                }
                _ => {
                    let follows_closer = text[self.payload..at].trim_ascii_end().ends_with(CLOSER);
                    if ends.lost_closers.len() < MOST_ENDS
                        && !follows_closer
                        && situation.parent_end_tag(at).is_some()
                    {
                        let is_quoted = swallow.is_quoted(situation.parent_name());
                        let price = swallow.price
                            + if is_quoted { Surprise::SwallowedFamiliarName.get() } else { 0 };
                        if !self.damaged_end(at, price, &mut ends) {
                            ends.lost_closers
                                .push((Span::empty(at), price + self.price_of_end(true)));
                        }
                    }
                    swallow.take(at);
                    if swallow.fitting > 0 {
                        horizon = horizon.min(at + REACH);
                    }
                }
            }
        };
        scene.charge((end - self.payload) / 8);
        ends.later_closers.extend(before_text);
        ends
    }

    /// Adds the damaged closer before `to`, if there is one. Returns whether only white space
    /// lies between.
    fn damaged_end(&self, to: usize, price: u32, ends: &mut Ends) -> bool {
        let text = self.situation.scene.text();
        let from = ends.terminators.last().map_or(self.payload, |it| it.at + CLOSER.len());
        let Some(span) = damaged_closer(text, from.min(to), to) else { return false };
        let is_last = is_blank(&text[span.end..to]);
        let is_plain = is_last || span.len() > 2;
        if ends.lost_closers.iter().all(|it| it.0 != span) {
            ends.lost_closers
                .push((span, price + if is_plain { 0 } else { self.price_of_end(false) }));
        }
        is_last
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
