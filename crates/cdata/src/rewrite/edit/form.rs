//! Turns escaped text into sections and back, a piece at a time.

use crate::chars::is_space;
use crate::error::Result;
use crate::parse::Parser;
use crate::rewrite::Rewriter;
use crate::token::{OPENER, Reference, Span, reference};
use crate::write::{Escaper, close_section, push_reference};

/// This much of a run is held while it shows no reason to be wrapped. If one comes later still,
/// the section starts there, and memory stays bounded.
const LONGEST_WAIT: usize = 4 << 20;

/// What makes a run of text worth a section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::rewrite) enum Reason {
    /// It holds `<` or `&`.
    Markup,
    /// It is not just white space.
    AnyText,
}

/// Where the wrapping of a run stands.
#[derive(Default)]
pub(super) enum Wrapping {
    #[default]
    Idle,
    Waiting,
    Begun,
}

impl Wrapping {
    /// Takes the current piece of text.
    #[inline(always)]
    pub fn add(
        &mut self,
        rewriter: &mut Rewriter<'_>,
        reason: Reason,
        escaper: &Escaper,
    ) -> Result<()> {
        let parser = &rewriter.stream.parser;
        let (base, end) = (parser.source().base, parser.at());
        let start = rewriter.held.take().map_or(parser.start(), |held| (held - base) as usize);
        if !matches!(self, Self::Begun) {
            if !has_reason(parser, reason, escaper) {
                rewriter.held = (end - start < LONGEST_WAIT).then_some(base + start as u64);
                *self = Self::Waiting;
                return Ok(());
            }
            rewriter.note_change(start);
            *self = Self::Begun;
        }
        wrap(rewriter, Span::new(start, end), escaper)
    }

    #[inline(always)]
    pub fn end(&mut self, rewriter: &mut Rewriter<'_>) {
        match std::mem::take(self) {
            Self::Idle => {}
            Self::Waiting => rewriter.held = None,
            Self::Begun => close_section(&mut rewriter.out.in_section, &mut rewriter.out.buffer),
        }
    }
}

fn has_reason(parser: &Parser<'_>, reason: Reason, escaper: &Escaper) -> bool {
    parts(parser, parser.span()).any(|(span, referred)| match (referred, reason) {
        (Some(c), Reason::Markup) => matches!(c, '<' | '&'),
        (None, Reason::Markup) => false,
        (Some(c), Reason::AnyText) => escaper.survives(c) && !u8::try_from(c).is_ok_and(is_space),
        (None, Reason::AnyText) => parser.window().skip_space(span.start) < span.end,
    })
}

/// Cuts well-formed text into literal stretches and references, each with its character.
fn parts<'p>(
    parser: &'p Parser<'_>,
    span: Span,
) -> impl Iterator<Item = (Span, Option<char>)> + 'p {
    let (text, mut at) = (&parser.window().text[..span.end], span.start);
    std::iter::from_fn(move || {
        let start = at;
        let rest = text.as_bytes().get(at..).filter(|rest| !rest.is_empty())?;
        at += memchr::memchr(b'&', rest).unwrap_or(rest.len());
        if at > start {
            return Some((Span::new(start, at), None));
        }
        let (Reference::Numeric(c) | Reference::Predefined(c), end) =
            reference(text, at, parser.window().version).ok()?
        else {
            return None;
        };
        at = end;
        Some((Span::new(start, end), Some(c)))
    })
}

fn wrap(rewriter: &mut Rewriter<'_>, run: Span, escaper: &Escaper) -> Result<()> {
    let (parser, out) = (&rewriter.stream.parser, &mut rewriter.out);
    out.copy_to(parser, run.start)?;
    for (span, referred) in parts(parser, run) {
        if referred.is_some_and(|c| !escaper.survives(c)) {
            close_section(&mut out.in_section, &mut out.buffer);
            out.copy_to(parser, span.end)?;
            continue;
        }
        if !std::mem::replace(&mut out.in_section, true) {
            out.buffer.push_str(OPENER);
        }
        match referred {
            Some(c) => out.replace(parser, span, c.encode_utf8(&mut [0; 4]))?,
            None => out.copy_to(parser, span.end)?,
        }
    }
    Ok(())
}

#[inline(always)]
pub(super) fn unwrap_piece(rewriter: &mut Rewriter<'_>, escaper: &Escaper) -> Result<()> {
    if rewriter.stream.parser.opens() {
        rewriter.note_change(rewriter.stream.parser.start());
    }
    let (parser, out) = (&rewriter.stream.parser, &mut rewriter.out);
    let content = parser.section_content();
    out.remove(parser, Span::new(parser.start(), content.start))?;
    let mut markup = escaper
        .markup_in(content.of(&parser.window().text))
        .map(|(index, c)| (content.start + index, c));
    // After a reference, nothing can run together with the source. If that has no rare spellings
    // either, it can go straight into the buffer.
    let careful = if parser.source().has_spellings() { usize::MAX } else { 1 };
    for (at, c) in markup.by_ref().take(careful) {
        out.remove(parser, Span::new(at, at + 1))?;
        push_reference(c, &mut out.buffer);
    }
    let mut from = out.cursor(parser);
    for (at, c) in markup {
        out.buffer.push_str(&parser.window().text[from..at]);
        push_reference(c, &mut out.buffer);
        from = at + 1;
    }
    out.skip_to(parser.source().base + from as u64);
    out.remove(parser, Span::new(content.end, parser.at()))?;
    out.hand_on_from(parser)
}
