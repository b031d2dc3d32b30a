//! Decides where a section really ends.
//!
//! The standard reading, up to the first `]]>`, is doubted only if what follows it is ill-formed,
//! so a well-formed document is never at fault. Then there are two other readings: the closer was
//! lost before one of the parent's end tags, or the payload runs on to a later `]]>`. Each is
//! tried on the text that follows it.

use super::probe::{Probe, Seen, Step, View};
use super::rules::{misspelled_marker, unclosed_section};
use crate::chars::SPACE;
use crate::token::{CLOSER, OPENER, Span};

/// How far to read on without having seen anything wrong.
const HORIZON: usize = 1 << 20;

/// Room for a closer and an end tag that straddle the view's end.
const OVERLAP: usize = 4 << 10;

#[derive(Debug)]
pub(super) enum Extent {
    /// Nothing is wrong with the section before this index.
    Sound(usize),
    /// The payload runs to the `]]>` here.
    Unsplit(usize),
    /// The closer belongs in place of this span.
    Unclosed(Span),
    /// Likewise, but the document is well-formed as it is, and the section goes on to the index.
    Swallowing(Span, usize),
}

/// What is known from earlier sections, by offset in the decoded text. It keeps the work linear.
#[derive(Clone, Debug, Default)]
pub(super) struct Knowledge {
    /// No `]]>` starts between the parser and here.
    no_closer_before: u64,
    /// The standard reading holds for the sections that close before here.
    sound_before: u64,
    /// No later closer ends the element at this depth, which goes on to this offset.
    searched: (usize, u64),
    /// Whether the current section holds an opener.
    pub is_nested: bool,
    /// Whether its own opener is misspelled, and whether text stands before that.
    pub is_misspelled: bool,
    pub follows_text: bool,
    /// Before here, a second reading is plausible.
    pub doubtful_before: u64,
    /// Whether a search was cut off by the limit.
    pub hit_limit: bool,
}

impl Knowledge {
    /// Takes over what an attempt has learnt. One that is to be repeated must find the rest as it was.
    pub fn keep(&mut self, learnt: Self, is_final: bool) {
        if is_final { *self = learnt } else { self.no_closer_before = learnt.no_closer_before }
    }
}

/// Where a reading went wrong.
#[derive(Clone, Copy)]
struct Trouble {
    step: Step,
    at: usize,
    /// Whether another section lies between.
    is_remote: bool,
}

pub(super) struct Inquiry<'i> {
    pub view: &'i View<'i>,
    pub known: Knowledge,
}

impl<'i> Inquiry<'i> {
    fn offset(&self, index: usize) -> u64 {
        self.view.scene.parser.source.base + index as u64
    }

    fn index(&self, offset: u64) -> usize {
        offset.saturating_sub(self.view.scene.parser.source.base) as usize
    }

    fn probe(&self, at: usize) -> Probe<'i> {
        Probe::new(self.view, at, at + HORIZON)
    }

    /// The extent of the section whose payload goes on at `from`.
    pub fn extent(&mut self, from: usize) -> Seen<Extent> {
        let view = self.view;
        let closer = view.closer(from.max(self.index(self.known.no_closer_before)));
        self.known.no_closer_before = self
            .known
            .no_closer_before
            .max(self.offset(closer.unwrap_or(view.end.saturating_sub(2))));
        let Some(closer) = closer else { return self.without_closer(from) };
        let after = closer + CLOSER.len();

        self.known.is_nested |= self.has_opener(from, closer);
        // A producer that has split one terminator knows what it is doing.
        let is_nested = self.known.is_nested && !view.scene.text()[after..].starts_with(OPENER);
        let lost = if is_nested {
            self.lost_closer(from, closer)?.filter(|(_, probe)| probe.start != closer)
        } else {
            None
        };
        let trouble = self.standard_trouble(after, false)?;

        if let Some((span, mut probe)) = lost {
            let (is_alike, is_level) =
                (probe.innermost() == Some(view.scene.parent()), probe.depth() == 0);
            let is_chain = self.has_opener(probe.at, closer);
            let has_passed = std::mem::replace(&mut probe.at, after) > closer;
            let ends_well =
                is_chain || has_passed || self.first_trouble(&mut probe, false)?.is_none();
            match trouble {
                None if is_level
                    || self
                        .standard_trouble(after, true)?
                        .is_none_or(|it| it.step != Step::Broken) =>
                {
                    if is_alike && ends_well {
                        // With its opener misspelled too, the section is no accident of well-formedness.
                        let is_broken = self.known.is_misspelled && !span.is_empty();
                        return Ok(if is_broken {
                            Extent::Unclosed(span)
                        } else {
                            Extent::Swallowing(span, after)
                        });
                    }
                }
                _ if ends_well => return Ok(Extent::Unclosed(span)),
                _ => {
                    let Some(last) = self.later_closer(after)? else {
                        return Ok(Extent::Unclosed(span));
                    };
                    // It may as well be a lost closer, and a terminator in the next element.
                    self.known.doubtful_before =
                        if is_alike { self.offset(last) } else { self.known.doubtful_before };
                    return Ok(Extent::Unsplit(last));
                }
            }
        }
        let trouble = if trouble.is_none() && is_nested {
            self.standard_trouble(after, true)?
        } else {
            trouble
        };
        match trouble {
            Some(trouble) => self.explain(trouble, from, closer, is_nested),
            None => Ok(Extent::Sound(after)),
        }
    }

    fn without_closer(&mut self, from: usize) -> Seen<Extent> {
        let view = self.view;
        if view.parent_end_tags(from, view.end).next().is_some() {
            view.exhausted()?;
            if !view.reaches_eof() {
                self.known.hit_limit = true;
            } else if let Some((span, _)) = self.lost_closer(from, view.end)? {
                return Ok(Extent::Unclosed(span));
            }
        }
        self.known.is_nested |= self.has_opener(from, view.end);
        Ok(Extent::Sound(if view.reaches_eof() { view.end } else { view.end - OVERLAP }))
    }

    /// Is `trouble` the fault of the section that seemed to close at `closer`?
    fn explain(
        &mut self,
        trouble: Trouble,
        from: usize,
        closer: usize,
        is_nested: bool,
    ) -> Seen<Extent> {
        let (view, after) = (self.view, closer + CLOSER.len());
        if trouble.is_remote && !is_nested {
            self.doubt_whole_element(trouble.at)?;
            return Ok(Extent::Sound(after));
        }
        if let Some(last) = self.later_closer(after)? {
            if trouble.step == Step::Blemish && !is_nested && self.has_opener(after, last) {
                self.known.doubtful_before = self.offset(last);
                return Ok(Extent::Sound(after));
            }
            if trouble.is_remote && trouble.step != Step::Broken && trouble.at != last {
                self.known.doubtful_before = self.offset(last);
            }
            return Ok(Extent::Unsplit(last));
        }
        if !is_nested && let Some((span, _)) = self.lost_closer(from, closer)? {
            return Ok(Extent::Unclosed(span));
        }
        let Some(element_end) = self.doubt_whole_element(after)? else {
            return Ok(Extent::Sound(after));
        };
        // In mixed content, a child or more text may follow the real closer.
        let strays = self
            .markers(after, element_end)
            .take_while(|&(_, is_opener)| !is_opener)
            .map(|(at, _)| at);
        let mut previous = after;
        for stray in strays {
            let (before, between) = (&view.text()[from..closer], &view.text()[previous..stray]);
            let next =
                view.scene.window().byte(view.scene.window().skip_space(stray + CLOSER.len()));
            let (first_is_code, last_is_code) = (
                unclosed_section::open_brackets(before) >= 2,
                unclosed_section::open_brackets(between) >= 2,
            );
            if !last_is_code && (next == b'<' || first_is_code) && self.closes_at(stray)? {
                return Ok(Extent::Unsplit(stray));
            }
            if !last_is_code {
                self.known.doubtful_before = self.known.doubtful_before.max(self.offset(stray + 1));
            }
            previous = stray;
        }
        Ok(Extent::Sound(after))
    }

    /// If the parent ends with a closer, all from its first opener on may be one careless payload.
    /// Returns where its end tag is.
    fn doubt_whole_element(&mut self, from: usize) -> Seen<Option<usize>> {
        let (view, depth) = (self.view, self.view.scene.parser.open.len());
        if self.known.searched.0 == depth && self.offset(from) < self.known.searched.1 {
            return Ok(Some(self.index(self.known.searched.1).min(view.end)));
        }
        let Some(end_tag) = self.end_tag_outside_sections(from) else {
            return view.exhausted().map(|()| None);
        };
        if !self.known.follows_text
            && view.text()[from..end_tag].trim_end_matches(SPACE).ends_with(CLOSER)
        {
            self.known.doubtful_before = self.known.doubtful_before.max(self.offset(end_tag));
        }
        self.known.searched = (depth, self.offset(end_tag));
        Ok(Some(end_tag))
    }

    /// The first of the parent's end tags from `from` on that is not in a section.
    fn end_tag_outside_sections(&self, mut from: usize) -> Option<usize> {
        let (view, start) = (self.view, from);
        let mut is_in_section = false;
        for (at, is_opener) in self.markers(start, view.end).chain([(view.end, true)]) {
            if !is_in_section && let Some(end_tag) = view.any_parent_end_tags(from, at).next() {
                return Some(end_tag);
            }
            (from, is_in_section) = (at, is_opener);
        }
        None
    }

    fn has_opener(&self, from: usize, to: usize) -> bool {
        self.markers(from, to).any(|(_, is_opener)| is_opener)
    }

    /// The openers and closers in `from..to`, and whether each is an opener.
    fn markers(&self, from: usize, to: usize) -> impl Iterator<Item = (usize, bool)> + use<'i> {
        let (view, text) = (self.view, self.view.scene.text());
        let mut charged = from;
        memchr::memchr2_iter(b'<', b']', &text.as_bytes()[from..to.max(from)]).filter_map(
            move |offset| {
                let at = from + offset;
                view.charge(at - std::mem::replace(&mut charged, at));
                let is_opener = misspelled_marker::opener_len(&text[at..]).is_some();
                (is_opener || text[at..].starts_with(CLOSER)).then_some((at, is_opener))
            },
        )
    }

    /// The first closer after `from` that belongs to no opener, and ends the parent.
    fn later_closer(&mut self, from: usize) -> Seen<Option<usize>> {
        let (view, scene) = (self.view, self.view.scene);
        if self.known.searched.0 == scene.parser.open.len()
            && self.offset(from) < self.known.searched.1
        {
            return Ok(None);
        }
        // The sections that are open if openers nest, and whether one is open if they do not.
        let (mut nesting, mut is_paired) = (usize::from(self.known.is_nested), false);
        let (mut searched, mut has_ended) = (from, false);
        for (at, is_opener) in self.markers(from, view.end) {
            if is_opener {
                has_ended |= !is_paired && view.any_parent_end_tags(searched, at).next().is_some();
                if has_ended && nesting == 0 {
                    return Ok(None);
                }
                (nesting, is_paired) = (nesting + 1, true);
            } else {
                let ends_parent =
                    scene.parent_end_tag(scene.window().skip_space(at + CLOSER.len())).is_some();
                if !is_paired && ends_parent && self.closes_at(at)? {
                    return Ok(Some(at));
                }
                (nesting, is_paired) = (nesting.saturating_sub(1), false);
            }
            searched = at;
        }
        has_ended = has_ended || view.any_parent_end_tags(searched, view.end).next().is_some();
        if !has_ended || view.end - from < HORIZON {
            view.exhausted()?;
            self.known.hit_limit |= !has_ended && !view.reaches_eof();
        }
        Ok(None)
    }

    /// Does the structure hold if the section closes at `closer`?
    fn closes_at(&self, closer: usize) -> Seen<bool> {
        let mut probe = self.probe(closer + CLOSER.len());
        loop {
            match probe.step()? {
                Step::Stray | Step::Broken => return Ok(false),
                Step::Opener | Step::Over => return Ok(true),
                Step::Markup if probe.depth() < 0 => {
                    return Ok(self.next_markup(&mut probe)?.is_none());
                }
                _ => {}
            }
        }
    }

    /// Reads on to the next markup, and returns what breaks the structure before or at it.
    fn next_markup(&self, probe: &mut Probe<'_>) -> Seen<Option<Step>> {
        loop {
            match probe.step()? {
                step @ (Step::Stray | Step::Broken) => return Ok(Some(step)),
                Step::Markup | Step::Opener | Step::Over => return Ok(None),
                Step::Space | Step::Text | Step::Blemish => {}
            }
        }
    }

    fn standard_trouble(&mut self, after: usize, is_thorough: bool) -> Seen<Option<Trouble>> {
        if self.offset(after) < self.known.sound_before {
            return Ok(None);
        }
        let mut probe = self.probe(after);
        let (trouble, last_opener) = self.walk(&mut probe, is_thorough)?;
        // Near the horizon, a section has not had its own fair look.
        let sound = if probe.at >= after + HORIZON {
            last_opener.min(after + HORIZON / 2)
        } else {
            last_opener
        };
        self.known.sound_before = self.known.sound_before.max(self.offset(sound));
        Ok(trouble)
    }

    fn first_trouble(&self, probe: &mut Probe<'_>, is_thorough: bool) -> Seen<Option<Trouble>> {
        Ok(self.walk(probe, is_thorough)?.0)
    }

    /// Reads to the end of the probe's element and the markup after it, or if `is_thorough` to the
    /// horizon. Also returns the start of the last section that it passed.
    fn walk(&self, probe: &mut Probe<'_>, is_thorough: bool) -> Seen<(Option<Trouble>, usize)> {
        let (floor, mut last_opener, mut has_left) = (probe.depth(), 0, false);
        let step = loop {
            match probe.step()? {
                Step::Opener => {
                    last_opener = probe.start;
                    if !probe.leave_section()? {
                        break None;
                    }
                }
                Step::Markup if probe.depth() < floor && !is_thorough => {
                    break self.next_markup(probe)?;
                }
                Step::Markup => has_left |= probe.depth() < floor,
                Step::Blemish if has_left => {}
                step @ (Step::Blemish | Step::Stray | Step::Broken) => break Some(step),
                Step::Over => break None,
                Step::Space | Step::Text => {}
            }
        };
        Ok((
            step.map(|step| Trouble { step, at: probe.start, is_remote: last_opener > 0 }),
            last_opener,
        ))
    }

    /// The first place before `to` where a closer would make the document read on well, and the
    /// probe that has read on: into the next section, if there is one.
    fn lost_closer(&self, from: usize, to: usize) -> Seen<Option<(Span, Probe<'i>)>> {
        let (view, text) = (self.view, self.view.text());
        let root_end = format!("</{}>", view.scene.parser.root_name());
        let is_complete =
            to == view.end && view.reaches_eof() && text.trim_end().ends_with(&root_end);
        for end_tag in view.parent_end_tags(from, to).take(64) {
            view.charge(end_tag - from);
            // In mixed content, the next section may start before the end tag.
            let opener =
                self.markers(from, end_tag).find(|&(_, is_opener)| is_opener).map(|(at, _)| at);
            let damaged = opener
                .into_iter()
                .chain([end_tag])
                .filter_map(|to| unclosed_section::damaged_closer(text, from, to));
            for span in damaged.chain([Span::empty(end_tag)]) {
                // A fault after this many tags is taken to be one of its own.
                let convincing = if !span.is_empty() || is_complete { 2 } else { 8 };
                let (mut probe, mut tags) = (self.probe(span.end), 0);
                let reads_on = loop {
                    match probe.step()? {
                        // Text with faults in it is more likely still payload.
                        Step::Blemish | Step::Broken | Step::Stray if probe.start < end_tag => {
                            break false;
                        }
                        Step::Opener if probe.start < end_tag => break !span.is_empty(),
                        Step::Markup => tags += usize::from(probe.start >= end_tag),
                        Step::Opener => break tags > 0,
                        Step::Stray if probe.start == to => break tags > 0,
                        Step::Stray | Step::Broken => break tags >= convincing,
                        Step::Over => break tags >= 8 || probe.innermost().is_none(),
                        Step::Space | Step::Text | Step::Blemish => {}
                    }
                };
                if reads_on {
                    return Ok(Some((span, probe)));
                }
            }
        }
        Ok(None)
    }
}
