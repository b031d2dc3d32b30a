//! A text that goes on across tags, and where each part of its meaning is written.

use std::ops::Range;

use super::change::{Revision, STREAMING_ROOM};
use super::respell::{Layout, Source, Stretch, Unit};
use super::text::Run;
use crate::error::Result;
use crate::formats::{Follower, Meaning, Role, Spelling, Warning};
use crate::limits::{Limit, Limits};
use crate::parse::{Parser, Token, split_name};
use crate::rewrite::Rewriter;
use crate::token::Span;
use crate::write::Escaper;

const GUIDE_REMOVED: Warning =
    Warning::once("the phonetic guide of a changed text no longer fits it, and was removed");

pub(super) struct Paragraph {
    /// The character data, and a mark for each piece of markup that may change.
    run: Run,
    layout: Layout,
    /// The one whose data is being added, and where the run has its start.
    stretch: Option<(Stretch, usize)>,
    /// The depth and the start of the latest run.
    run_start: Option<(usize, u64)>,
    /// The stretch that would follow the latest start tag.
    holder: Option<Stretch>,
    /// The depth and the start of an open element that is taken as a whole.
    element: Option<(usize, u64)>,
    /// Each phonetic guide's mark, and how much of the text it is for.
    guides: Vec<(Range<usize>, usize)>,
    revision: Revision,
    limits: Limits,
}

impl Paragraph {
    pub fn new(limits: Limits) -> Self {
        let (run, layout, stretch, run_start, holder, element, guides) = Default::default();
        let (revision, limits) =
            (Revision::new(limits), limits.at_least(Limit::Lookahead, STREAMING_ROOM));
        Self { run, layout, stretch, run_start, holder, element, guides, revision, limits }
    }

    /// Whether new text has somewhere to go.
    pub fn has_place(&self) -> bool {
        !self.layout.units.is_empty()
    }

    pub fn check_size(&self, parser: &Parser<'_>) -> Result<()> {
        let size = self.run.size(parser).max(self.layout.size());
        self.limits.check(Limit::Lookahead, size).map_err(|it| self.run.placed(it.into(), parser))
    }

    /// Takes any token of content but a tag.
    pub fn add(&mut self, token: Token, spelling: Spelling, rewriter: &mut Rewriter<'_>) {
        if self.stretch.is_none() {
            let name = rewriter.stream.parser.open().innermost().unwrap_or_default();
            let stretch =
                self.holder.take().unwrap_or_else(|| self.layout.stretch(spelling, prefix(name)));
            self.stretch = Some((Stretch { spelling, ..stretch }, self.run.text().len()));
        }
        // A symbol with content is none.
        self.element = None;
        self.run.add(token, rewriter);
    }

    /// Reads the data since the last tag.
    pub fn end_stretch(&mut self, follower: &mut Follower) {
        let Some((stretch, start)) = self.stretch.take() else { return };
        let (data, layout, spelling) =
            (&self.run.text()[start..], &mut self.layout, stretch.spelling);
        layout.stretches.push(stretch);
        follower.read(data, spelling, |part, meaning| {
            let marks = start + part.start..start + part.end;
            match meaning {
                Meaning::Itself => layout.push(marks, Source::Literal, &data[part]),
                Meaning::Character(c) => {
                    layout.push(marks, Source::Spelled, c.encode_utf8(&mut [0; 4]))
                }
                Meaning::Nothing => layout.push(marks, Source::Spelled, ""),
                Meaning::Code => layout.push(marks, Source::Code, ""),
            }
        });
    }

    pub fn start_run(&mut self, rewriter: &mut Rewriter<'_>) {
        let start = untouched_tag(rewriter);
        (self.run_start, self.element) =
            (start.map(|it| (rewriter.stream.parser.depth(), it)), None);
        self.hold(start, rewriter);
    }

    /// At the start tag of an element that has text of its own.
    pub fn start_holder(&mut self, spelling: Spelling, rewriter: &mut Rewriter<'_>) {
        let parser = &rewriter.stream.parser;
        let (base, end) =
            (parser.source().base, parser.at() - 1 - usize::from(parser.is_self_closing()));
        let place = match parser.attribute("xml:space") {
            _ if !spelling.needs_preserve(" ") => None,
            Some(it)
                if parser.attribute_value(it) == "preserve"
                    || it.name.start < rewriter.out.cursor(parser) =>
            {
                None
            }
            Some(it) => Some(Span::new(it.name.start, it.source.end + 1)),
            None => Some(Span::empty(end)),
        };
        let mut holder = self.layout.stretch(spelling, prefix(parser.name()));
        let run = self.run_start.filter(|it| it.0 + 1 == parser.depth());
        let start = run.map_or(base + parser.start() as u64, |it| it.1);
        (holder.start_tags, holder.has_run, self.element) =
            (start..parser.offset(), run.is_some(), None);
        self.hold(untouched_tag(rewriter).filter(|_| self.run.is_empty()), rewriter);
        holder.preserve = place
            .map(|it| self.run.add_markup(base + it.start as u64..base + it.end as u64, rewriter));
        self.holder = Some(holder);
    }

    /// Gives an element without text a place for one.
    pub fn end_holder(&mut self, spelling: Spelling, rewriter: &mut Rewriter<'_>) {
        let parser = &rewriter.stream.parser;
        let Some(holder) = self.holder.take().filter(|_| parser.in_document()) else { return };
        let (end, start) = (parser.offset(), parser.source().base + parser.start() as u64);
        let (place, source) = match parser.source_text().starts_with("</") {
            true => (start..start, Source::Spelled),
            false => (end - 2..end, Source::EmptyTag(self.layout.store(parser.name()))),
        };
        self.layout.stretches.push(Stretch { spelling, ..holder });
        self.layout.push(self.run.add_markup(place, rewriter), source, "");
    }

    /// The same for a paragraph of Word that has no run.
    pub fn end_paragraph(&mut self, rewriter: &mut Rewriter<'_>) {
        let stretch = self.layout.stretch(Spelling::Word, prefix(rewriter.stream.parser.name()));
        self.holder = Some(Stretch { lacks_run: true, ..stretch });
        self.end_holder(Spelling::Word, rewriter);
    }

    /// At the start tag of a symbol or a phonetic guide.
    pub fn start_element(&mut self, depth: usize, rewriter: &mut Rewriter<'_>) {
        let start = untouched_tag(rewriter);
        self.element = start.map(|it| (depth, it));
        self.hold(start, rewriter);
    }

    pub fn end_element(&mut self, depth: usize, role: Role, rewriter: &mut Rewriter<'_>) {
        self.run_start.take_if(|_| role == Role::Inline);
        let Some((_, start)) = self.element.take_if(|it| it.0 == depth) else { return };
        let marks = self.run.add_markup(start..rewriter.stream.parser.offset(), rewriter);
        self.holder = None;
        match role {
            Role::Symbol(spelling, c, count) => {
                let stretch = self.layout.stretch(spelling, prefix(rewriter.stream.parser.name()));
                self.layout.stretches.push(stretch);
                self.layout.push(marks, Source::Symbol, &c.to_string().repeat(count));
            }
            Role::Guide(end) => self.guides.push((marks, end)),
            _ => {}
        }
    }

    /// Keeps the source from `start` on at hand.
    fn hold(&mut self, start: Option<u64>, rewriter: &mut Rewriter<'_>) {
        start.into_iter().for_each(|it| _ = self.run.add_markup(it..it, rewriter));
    }

    /// Makes the changes that `revise` asks for. If it `parts` at codes, it is shown each text between two.
    pub fn finish(
        &mut self,
        (rewriter, escaper): (&mut Rewriter<'_>, &Escaper),
        parts: bool,
        mut revise: impl FnMut(&str, &mut Revision) -> Result<()>,
    ) -> Result<()> {
        (self.run_start, self.holder, self.element) = (None, None, None);
        if self.run.is_empty() {
            self.layout.clear();
            return Ok(());
        }
        let (layout, revision, mut start) = (&self.layout, &mut self.revision, 0);
        revision.clear();
        let is_code = |it: &&Unit| parts && it.source == Source::Code;
        for end in
            layout.units.iter().filter(is_code).map(|it| it.text.start).chain([layout.text.len()])
        {
            let revised = revision.within(start, |it| revise(&layout.text[start..end], it));
            revised.map_err(|it| self.run.placed(it, &rewriter.stream.parser))?;
            start = end;
        }
        rewriter.outcome.replacements += revision.matches.len() as u64;
        revision.warnings.iter_mut().for_each(|it| it.0 = layout.mark_of(it.0));
        if let Some(first) = revision.changes.first() {
            let kept = layout.text[..first.range.start].encode_utf16().count();
            let changes = layout.respell(revision, self.run.text(), &rewriter.stream.parser);
            revision.changes =
                changes.map_err(|it| self.run.placed(it, &rewriter.stream.parser))?;
            for (marks, _) in self.guides.drain(..).filter(|it| it.1 > kept) {
                revision.warnings.push((marks.start, GUIDE_REMOVED));
                revision.push(marks, String::new())?;
            }
            revision.changes.sort_by_key(|it| it.range.start);
        }
        self.guides.clear();
        self.layout.clear();
        self.run.finish(revision, (rewriter, escaper))
    }
}

/// With its colon.
fn prefix(name: &str) -> &str {
    &name[..name.len() - split_name(name).1.len()]
}

/// Where the current tag starts, unless some of it has been written.
fn untouched_tag(rewriter: &Rewriter<'_>) -> Option<u64> {
    let parser = &rewriter.stream.parser;
    (rewriter.out.cursor(parser) <= parser.start())
        .then(|| parser.source().base + parser.start() as u64)
}
