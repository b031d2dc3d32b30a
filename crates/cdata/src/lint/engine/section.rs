//! Sections whose end is in question, and their payloads.

use super::{Engine, LOOKBEHIND};
use crate::error::Result;
use crate::limits::Limit;
use crate::lint::diagnosis::Spot;
use crate::lint::extent::{Extent, Inquiry};
use crate::lint::rules::{
    self, carriage_return_in_section, reference_in_section, swallowed_markup, unclosed_section,
    unsplit_terminator,
};
use crate::parse::{Mode, Parser};
use crate::token::{CLOSER, OPENER, Span};

/// Is the current token a whole section, followed by its parent's end tag and then another tag?
#[inline(always)]
pub(super) fn is_plainly_sound(parser: &Parser<'_>) -> bool {
    let window = &parser.window;
    let end_tag = window.skip_space(parser.at);
    let Some([b'<', b'/', rest @ ..]) =
        window.bytes().get(end_tag..).filter(|_| parser.opens && parser.closes)
    else {
        return false;
    };
    parser
        .open
        .closed_by(rest)
        .is_some_and(|len| window.byte(window.skip_space(end_tag + len + 3)) == b'<')
}

impl Engine<'_> {
    /// Looks into the section that the current token is a piece of.
    #[inline(never)]
    pub(super) fn section(&mut self) -> Result<()> {
        if !self.stream.parser.in_document() {
            return Ok(());
        }
        self.look_past(self.stream.parser.at)?;
        let parser = &self.stream.parser;
        let (content, end) = (parser.section_content(), parser.at);
        if parser.opens {
            self.open_section(parser.start);
        }
        let parser = &self.stream.parser;
        let needs_judging = !is_plainly_sound(parser) && self.offset(end) > self.sections.judged;
        let after = (parser.at, parser.mode);
        // An edit needs the parser before it.
        (self.stream.parser.at, self.stream.parser.mode) = (content.start, Mode::Section);
        if !(needs_judging && self.judge(content.start)?) {
            let passed =
                if self.reads_payloads { self.payload(content, false)? } else { content.end };
            (self.stream.parser.at, self.stream.parser.mode) = (after.0.max(passed), after.1);
            self.trim_padding()?;
        }
        self.tidy()
    }

    pub(super) fn open_section(&mut self, at: usize) {
        self.sections.start = Some(self.stream.parser.position(at));
        let (before, rest) = self.stream.parser.window.text.split_at(at);
        let known = &mut self.sections.known;
        (known.is_nested, known.is_misspelled) = (false, !rest.starts_with(OPENER));
        let nearby = &before.as_bytes()[at.saturating_sub(LOOKBEHIND)..];
        known.follows_text = nearby.trim_ascii_end().last().is_some_and(|&byte| byte != b'>');
    }

    /// Makes the second half of the repair of a padded section, once its last closer is passed.
    fn trim_padding(&mut self) -> Result<()> {
        let at = self.stream.parser.at;
        let offset = self.offset(at);
        if let Some((_, len)) = self.sections.padding.take_if(|padding| padding.0 == offset) {
            self.splice(Span::new(at, at + len), "", false)?;
            self.stream.parser.at += len;
        }
        Ok(())
    }

    /// Decides where the section ends that the parser is in at `from`. Returns whether that is not
    /// where the parser would end it, in which case the parser has been moved past it.
    pub(super) fn judge(&mut self, from: usize) -> Result<bool> {
        let mut known = self.sections.known.clone();
        let extent = self.inquire(from, |view| {
            let mut inquiry = Inquiry { view, known: known.clone() };
            let extent = inquiry.extent(from);
            known.keep(inquiry.known, extent.is_ok());
            extent
        })?;
        self.sections.known = known;
        let limit = self.stream.parser.options.limits.get(Limit::Lookahead);
        let (payload_end, closer, is_unsplit) = match extent {
            None => {
                self.sections.known.hit_limit = true;
                return Ok(false);
            }
            Some(Extent::Sound(until)) => {
                self.sections.judged = self.offset(until);
                return Ok(false);
            }
            Some(Extent::Unsplit(end) | Extent::Unclosed(Span { start: end, .. }))
                if end - from > limit =>
            {
                return self.stop_at_limit(from).map(|()| true);
            }
            Some(Extent::Unsplit(closer)) => (closer, None, true),
            Some(Extent::Unclosed(span)) => {
                let diagnosis = unclosed_section::diagnose(self.scene(), span, self.sections.start);
                (span.start, Some(diagnosis), false)
            }
            Some(Extent::Swallowing(span, until)) => {
                if !self.announce(&swallowed_markup::diagnose(
                    self.scene(),
                    span,
                    self.sections.start,
                ))? {
                    self.sections.judged = self.offset(until);
                    return Ok(false);
                }
                self.payload(Span::new(from, span.start), false)?;
                self.splice(span, CLOSER, false)?;
                (self.stream.parser.at, self.stream.parser.mode) = (span.end, Mode::Content);
                return Ok(true);
            }
        };
        self.payload(Span::new(from, payload_end), is_unsplit)?;
        let end = match closer {
            Some(diagnosis) => self.mend(&diagnosis, false).map(|_| diagnosis.span.end)?,
            None => payload_end + CLOSER.len(),
        };
        (self.stream.parser.at, self.stream.parser.mode) = (end, Mode::Content);
        Ok(true)
    }

    /// Deals with everything in a stretch of payload, which the parser will not read. Each `]]>`
    /// in it is split, and is a finding if it `is_faulty`. Returns how far it has got, which is
    /// further than asked if a reference straddles the end.
    pub(super) fn payload(&mut self, span: Span, is_faulty: bool) -> Result<usize> {
        let wants_references = self.settings.is_on(reference_in_section::RULE);
        let wants_returns = self.settings.is_on(carriage_return_in_section::RULE);
        let mut at = span.start;
        while at < span.end {
            let scene = self.scene();
            let diagnosis = match &scene.window().bytes()[at..span.end] {
                [b']', b']', b'>', ..] => Some(unsplit_terminator::diagnose(at)),
                [b'&', ..] if wants_references => reference_in_section::diagnose(scene, at),
                [b'\r', ..] if wants_returns => Some(carriage_return_in_section::diagnose(at)),
                [..b' ' | 0x7F | 0xC2 | 0xEF, ..] => {
                    rules::character(scene, at, span.end, Spot::SECTION)
                }
                _ => None,
            };
            at = match diagnosis {
                Some(diagnosis) if diagnosis.rule == unsplit_terminator::RULE && !is_faulty => self
                    .splice(diagnosis.span, &diagnosis.xml, true)
                    .map(|()| diagnosis.span.end)?,
                Some(diagnosis) => self.mend(&diagnosis, true).map(|_| diagnosis.span.end)?,
                None => at + 1,
            };
        }
        Ok(at)
    }
}
