//! The text between two tags: put together for a client, and changed where it was written.

use std::ops::Range;

use super::change::{Revision, STREAMING_ROOM, Walk};
use super::editor::Client;
use crate::chars::is_blank;
use crate::error::{Error, Result};
use crate::formats::android;
use crate::limits::Limit;
use crate::parse::{Parser, Token};
use crate::rewrite::Rewriter;
use crate::source::CHUNK;
use crate::text_edit::Change;
use crate::token::{CLOSER, OPENER, Span};
use crate::write::{Escaper, Place};

/// Stands for an entity that was not loaded. No document can hold it, so no text is taken for it.
pub(in crate::rewrite) const UNKNOWN: &str = "\u{FFFF}";

/// No document can hold this either. In a run it stands for markup that may change, and in a change
/// to such a run, two of them enclose new markup.
pub(super) const MARKUP: char = '\u{FFFE}';

/// A text, or as much of it as is held.
#[derive(Clone, Copy)]
pub(in crate::rewrite) struct Held<'t> {
    pub text: &'t str,
    /// The bytes at its start that belong to a change which has been made already.
    pub taken: usize,
    /// Whether only white space has come before.
    pub is_start: bool,
    pub is_end: bool,
}

impl<'t> Held<'t> {
    pub fn whole(text: &'t str) -> Self {
        Self { text, taken: 0, is_start: true, is_end: true }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Text,
    Section {
        opens: bool,
        closes: bool,
    },
    /// A reference to an entity that is only text. A change writes it out.
    Entity,
    /// Text that shares its entity with markup, or that is not known.
    Fixed,
    Markup,
}

struct Piece {
    kind: Kind,
    /// Offsets in the document.
    source: Range<u64>,
    /// Its characters in the run's text.
    text: Range<usize>,
}

#[derive(Default)]
pub(super) struct Run {
    text: String,
    pieces: Vec<Piece>,
    taken: usize,
    is_continued: bool,
    /// While the last piece is an entity that is being read: whether that has had only text.
    open_entity: Option<bool>,
    /// The length at which the client is next offered a part.
    next_offer: usize,
    /// Whether it goes on across tags.
    is_paragraph: bool,
}

impl Run {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    /// Takes any token of content but a tag.
    pub fn add(&mut self, token: Token, rewriter: &mut Rewriter<'_>) {
        let parser = &rewriter.stream.parser;
        let text = match token {
            Token::Text | Token::Section => parser.data(),
            Token::Unloaded => UNKNOWN,
            _ => "",
        };
        let start = parser.source().base + parser.document_index(parser.start()) as u64;
        let kind = match token {
            _ if self.open_entity.is_some() => None,
            _ if !parser.in_document() => {
                self.open_entity = Some(token == Token::EntityStart && parser.entity_depth() == 1);
                Some(Kind::Fixed)
            }
            Token::Text => Some(Kind::Text),
            Token::Section => {
                Some(Kind::Section { opens: parser.opens(), closes: parser.closes() })
            }
            Token::Unloaded => Some(Kind::Fixed),
            _ => return,
        };
        let len = self.text.len();
        self.pieces.extend(kind.map(|kind| Piece { kind, source: start..start, text: len..len }));
        self.text.push_str(text);
        let has_markup = matches!(token, Token::Comment | Token::Instruction | Token::Unloaded);
        self.open_entity = self.open_entity.map(|is_plain| is_plain && !has_markup);
        if let Some(piece) = self.pieces.last_mut() {
            (piece.source.end, piece.text.end) = (parser.offset(), self.text.len());
            if parser.in_document() && self.open_entity.take() == Some(true) {
                piece.kind = Kind::Entity;
            }
        }
        rewriter.held.get_or_insert(start);
    }

    /// Takes markup, and returns where its text has the mark for that.
    pub fn add_markup(&mut self, source: Range<u64>, rewriter: &mut Rewriter<'_>) -> Range<usize> {
        let text = self.text.len()..self.text.len() + MARKUP.len_utf8();
        self.text.push(MARKUP);
        rewriter.held.get_or_insert(source.start);
        self.pieces.push(Piece { kind: Kind::Markup, source, text: text.clone() });
        text
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Makes the changes to a whole paragraph.
    pub fn finish(
        &mut self,
        revision: &Revision,
        (rewriter, escaper): (&mut Rewriter<'_>, &Escaper),
    ) -> Result<()> {
        self.is_paragraph = true;
        if !revision.changes.is_empty() || !revision.warnings.is_empty() {
            Writer { run: self, rewriter, escaper }.write(&self.pieces, true, revision)?;
        }
        self.text.clear();
        self.pieces.clear();
        (self.open_entity, rewriter.held) = (None, None);
        Ok(())
    }

    /// The most that is held of the source, of the text, or about the pieces.
    pub fn size(&self, parser: &Parser<'_>) -> usize {
        let written = self.pieces.first().map_or(0, |it| parser.offset() - it.source.start);
        (written as usize).max(self.text.len()).max(size_of_val(&self.pieces[..]))
    }

    /// Gives an error that has no position that of the text.
    pub fn placed(&self, error: Error, parser: &Parser<'_>) -> Error {
        let first = self.pieces.first().filter(|_| error.position().is_none());
        match first.map(|it| (it.source.start - parser.source().base) as usize) {
            Some(index) => error.at(parser.document_position(index)),
            None => error,
        }
    }

    /// Whether so much is held that the client should deal with what it can.
    #[inline(always)]
    pub fn is_due(&self, parser: &Parser<'_>) -> bool {
        self.size(parser)
            > parser.options().limits.get(Limit::Lookahead).min(self.next_offer + CHUNK / 4)
    }

    /// Makes the client's changes, as far as it can tell them before the end.
    pub fn offer(
        &mut self,
        is_end: bool,
        client: &mut impl Client,
        revision: &mut Revision,
        (rewriter, escaper): (&mut Rewriter<'_>, &Escaper),
    ) -> Result<()> {
        let held =
            Held { text: &self.text, taken: self.taken, is_start: !self.is_continued, is_end };
        revision.clear();
        if self.taken > 0 {
            revision.changes.push(Change { range: 0..self.taken, text: String::new() });
        }
        let settled = if held.text.is_empty() { Ok(Some(0)) } else { client.text(held, revision) };
        let parser = &rewriter.stream.parser;
        let settled = settled.map_err(|it| self.placed(it, parser))?;
        let room = if settled.is_some() { STREAMING_ROOM } else { 0 };
        let limits = parser.options().limits.at_least(Limit::Lookahead, room);
        let size = if is_end { 0 } else { self.size(parser) };
        limits.check(Limit::Lookahead, size).map_err(|it| self.placed(it.into(), parser))?;
        let settled = settled.unwrap_or(0);
        // The last piece stays, since it may grow, and so that the run is never empty before its end.
        let count = if is_end {
            self.pieces.len()
        } else {
            self.pieces.partition_point(|it| it.text.end <= settled).min(self.pieces.len() - 1)
        };
        if let Some(first) = revision.changes.first()
            && rewriter.has_android_strings
            && android::bare_apostrophes(&revision.applied_to(&self.text))
                > android::bare_apostrophes(&self.text)
        {
            revision.warnings.push((first.range.start, android::BARE_APOSTROPHE));
            revision.warnings.sort_by_key(|it| it.0);
        }
        if !revision.changes.is_empty() || !revision.warnings.is_empty() {
            let mut writer = Writer { run: self, rewriter, escaper };
            writer.write(&self.pieces[..count], is_end, revision)?;
        }
        let len = self.pieces.get(count).map_or(self.text.len(), |it| it.text.start);
        // The others are found again.
        rewriter.outcome.replacements +=
            revision.matches.partition_point(|&it| it < len || is_end) as u64;
        let last =
            revision.changes.iter().rfind(|it| it.range.start < len || it.range == (0..self.taken));
        self.taken = last.map_or(0, |it| it.range.end.saturating_sub(len));
        self.is_continued = !is_end && (self.is_continued || !is_blank(&self.text[..len]));
        self.text.drain(..len);
        self.pieces.drain(..count);
        for piece in &mut self.pieces {
            piece.text = piece.text.start - len..piece.text.end - len;
        }
        self.next_offer = if is_end { 0 } else { 2 * self.size(&rewriter.stream.parser) };
        self.open_entity = self.open_entity.filter(|_| !is_end);
        rewriter.held = self.pieces.first().map(|it| it.source.start);
        Ok(())
    }
}

struct Writer<'w, 'a> {
    run: &'w Run,
    rewriter: &'w mut Rewriter<'a>,
    escaper: &'w Escaper,
}

impl Writer<'_, '_> {
    fn write(&mut self, pieces: &[Piece], is_end: bool, revision: &Revision) -> Result<()> {
        let (mut changes, mut warnings) = (&revision.changes[..], &revision.warnings[..]);
        for piece in pieces {
            // What is added at the very end joins the last piece that has text.
            let is_last = is_end && piece.text.end == self.run.text.len() && !piece.text.is_empty();
            let starts_in_time = |start: usize| start < piece.text.end || is_last;
            let count = changes.iter().take_while(|it| starts_in_time(it.range.start)).count();
            let warned = warnings.iter().take_while(|it| starts_in_time(it.0)).count();
            let (mut walk, mut places) = (self.walk(piece), Vec::new());
            for &(offset, message) in warnings.split_off(..warned).unwrap_or_default() {
                places.push((
                    walk.as_mut().map_or(self.span(piece).start, |it| it.index_of(offset)),
                    message,
                ));
            }
            for (index, message) in places {
                self.rewriter.warn(index, message);
            }
            if count > 0 {
                self.piece(piece, &changes[..count])?;
                let goes_on = changes[count - 1].range.end > piece.text.end;
                changes = &changes[count - usize::from(goes_on)..];
            }
        }
        Ok(())
    }

    fn span(&self, piece: &Piece) -> Span {
        let base = self.rewriter.stream.parser.source().base;
        Span::new((piece.source.start - base) as usize, (piece.source.end - base) as usize)
    }

    /// None for an entity.
    fn walk(&self, piece: &Piece) -> Option<Walk<'_>> {
        walk(piece, self.span(piece), &self.rewriter.stream.parser)
    }

    /// Whether `change` has begun before `piece`, and only has to take its text away.
    fn is_carried(&self, change: &Change, piece: &Piece) -> bool {
        change.range.start < piece.text.start || change.range.start < self.run.taken
    }

    fn piece(&mut self, piece: &Piece, changes: &[Change]) -> Result<()> {
        let (span, mut xml) = (self.span(piece), String::new());
        let is_swallowed =
            self.is_carried(&changes[0], piece) && changes[0].range.end >= piece.text.end;
        let place = match piece.kind {
            Kind::Fixed if piece.text.is_empty() => return Ok(()),
            Kind::Fixed => {
                let message = "cannot change text that comes from an entity with markup in it, or from one that was not loaded";
                let position = self.rewriter.stream.parser.document_position(span.start);
                return Err(Error::refused(message).at(position));
            }
            Kind::Entity => return self.entity(piece, changes),
            Kind::Markup => {
                self.escape(&changes[0].text, Place::Text, &mut xml)?;
                self.rewriter.note_change(span.start);
                return self.rewriter.out.splice(&self.rewriter.stream.parser, span, &xml, false);
            }
            Kind::Section { opens: true, closes: true } if is_swallowed && changes.len() == 1 => {
                return self.rewriter.out.splice(&self.rewriter.stream.parser, span, "", false);
            }
            Kind::Section { .. } => Place::Section,
            Kind::Text => Place::Text,
        };
        let mut reached = None;
        for change in changes {
            let is_carried = self.is_carried(change, piece);
            let parser = &self.rewriter.stream.parser;
            let Some(mut walk) = walk(piece, span, parser) else { break };
            (walk.at, walk.offset) = reached.unwrap_or((walk.at, walk.offset));
            let old = Span::new(
                walk.index_of(change.range.start),
                walk.index_of(change.range.end.min(piece.text.end)),
            );
            reached = Some((walk.at, walk.offset));
            xml.clear();
            self.escape(if is_carried { "" } else { &change.text }, place, &mut xml)?;
            self.rewriter.out.splice(parser, old, &xml, place == Place::Section)?;
            if !is_carried {
                self.rewriter.note_change(old.start);
            }
        }
        let (parser, out) = (&self.rewriter.stream.parser, &mut self.rewriter.out);
        if matches!(piece.kind, Kind::Section { closes: true, .. }) {
            out.copy_to(parser, span.end)?;
            out.in_section = false;
        }
        Ok(())
    }

    /// Appends the new text of a change.
    fn escape(&self, text: &str, place: Place, xml: &mut String) -> Result<()> {
        let start = xml.len();
        if self.run.is_paragraph {
            let (closer, opener) =
                if place == Place::Section { (CLOSER, OPENER) } else { ("", "") };
            for (index, part) in text.split(MARKUP).enumerate() {
                match index % 2 {
                    0 => self.escaper.in_place(part, place, xml)?,
                    _ => xml.extend([closer, part, opener]),
                }
            }
        } else {
            self.escaper.in_place(text, place, xml)?;
        }
        if text.contains('\n') {
            let new = self.rewriter.with_line_ends(xml.split_off(start));
            xml.push_str(&new);
        }
        Ok(())
    }

    fn entity(&mut self, piece: &Piece, changes: &[Change]) -> Result<()> {
        let (span, mut from, mut xml) = (self.span(piece), piece.text.start, String::new());
        for change in changes {
            if !self.is_carried(change, piece) {
                self.escaper.text(&self.run.text[from..change.range.start], &mut xml)?;
                self.escape(&change.text, Place::Text, &mut xml)?;
                self.rewriter.note_change(span.start);
            }
            from = change.range.end.min(piece.text.end);
        }
        self.escaper.text(&self.run.text[from..piece.text.end], &mut xml)?;
        self.rewriter.out.splice(&self.rewriter.stream.parser, span, &xml, false)
    }
}

fn walk<'p>(piece: &Piece, span: Span, parser: &'p Parser<'_>) -> Option<Walk<'p>> {
    let (opener, closer) = match piece.kind {
        Kind::Text => (0, 0),
        Kind::Section { opens, closes } => {
            (usize::from(opens) * OPENER.len(), usize::from(closes) * CLOSER.len())
        }
        Kind::Entity | Kind::Fixed | Kind::Markup => return None,
    };
    let window = parser.document_window();
    Some(Walk {
        source: &window.text[..span.end - closer],
        version: window.version,
        has_references: piece.kind == Kind::Text,
        at: span.start + opener,
        offset: piece.text.start,
    })
}
