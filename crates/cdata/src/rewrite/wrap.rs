//! Escaped text becomes sections.

use super::{Rewrite, Rewriter, entry_points};
use crate::chars::is_space;
use crate::error::Result;
use crate::parse::{Parser, Token};
use crate::select::Selector;
use crate::token::{OPENER, Reference, Span, reference};
use crate::write::{Escaper, close_section};

/// This much of a run is held while it shows no reason to be wrapped. If one comes later still,
/// the section starts there, and memory stays bounded.
const LONGEST_WAIT: u64 = 4 << 20;

/// Turns each run of text that holds `<` or `&` into CDATA.
///
/// References to entities stay, and so do those to characters that a section cannot hold.
///
/// ```
/// let mut xml = Vec::new();
/// cdata::Wrap::new().run("<a>1 &lt; 2</a>".as_bytes(), &mut xml, &Default::default())?;
/// assert_eq!(xml, b"<a><![CDATA[1 < 2]]></a>");
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Wrap {
    selector: Option<Selector>,
}

impl Wrap {
    /// Wraps the runs that hold `<` or `&`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Wraps instead every run inside these elements that is not just white space.
    pub fn select(mut self, selector: Selector) -> Self {
        self.selector = Some(selector);
        self
    }

    entry_points!("If the document is not well-formed, or I/O fails.");

    /// Does the current piece of text call for a section?
    fn has_reason(&self, parser: &Parser<'_>, escaper: &Escaper) -> bool {
        parts(parser, parser.span()).any(|(span, referred)| match (referred, &self.selector) {
            (Some(c), None) => matches!(c, '<' | '&'),
            (None, None) => false,
            (Some(c), Some(_)) => escaper.survives(c) && !u8::try_from(c).is_ok_and(is_space),
            (None, Some(_)) => parser.window().skip_space(span.start) < span.end,
        })
    }
}

impl Rewrite for Wrap {
    fn selector(&self) -> Result<Option<&Selector>> {
        self.selector.iter().try_for_each(Selector::require_elements)?;
        Ok(self.selector.as_ref())
    }

    fn edit(&self, rewriter: &mut Rewriter<'_, '_>) -> Result<()> {
        let escaper = rewriter.escaper();
        let mut is_wrapping = false;
        loop {
            let token = rewriter.next()?;
            if token != Token::Text || !rewriter.is_in_scope() {
                rewriter.held = None;
                if std::mem::take(&mut is_wrapping) {
                    close_section(&mut rewriter.out.in_section, &mut rewriter.out.buffer);
                }
                if token == Token::Eof {
                    return Ok(());
                }
                continue;
            }
            let parser = &rewriter.stream.parser;
            let (base, end) = (parser.source().base, parser.at());
            let start = rewriter.held.take().map_or(parser.start(), |held| (held - base) as usize);
            if is_wrapping || self.has_reason(parser, &escaper) {
                if !std::mem::replace(&mut is_wrapping, true) {
                    rewriter.note_change(start);
                }
                wrap(rewriter, Span::new(start, end), &escaper)?;
            } else if ((end - start) as u64) < LONGEST_WAIT {
                rewriter.held = Some(base + start as u64);
            }
        }
    }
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

fn wrap(rewriter: &mut Rewriter<'_, '_>, run: Span, escaper: &Escaper) -> Result<()> {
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
