//! Reads ahead of the parser, to see whether a reading of the document holds up.

use std::cell::Cell;

use super::diagnosis::Scene;
use super::rules::misspelled_marker;
use crate::chars::{is_blank, leading_name};
use crate::limits::Limits;
use crate::token::{self, CLOSER, Cause, Lex, Reference};

/// The answer lies beyond the view, and the engine may widen it.
#[derive(Debug)]
pub(super) struct Wider;

pub(super) type Seen<T> = Result<T, Wider>;

/// The stretch of the window that one attempt may look at.
pub(super) struct View<'v> {
    pub scene: Scene<'v>,
    pub end: usize,
    /// Whether the view cannot be widened.
    pub is_widest: bool,
    /// The bytes that have been looked at.
    pub work: Cell<usize>,
}

impl<'v> View<'v> {
    pub fn text(&self) -> &'v str {
        &self.scene.text()[..self.end]
    }

    pub fn reaches_eof(&self) -> bool {
        self.scene.window().is_last && self.end == self.scene.text().len()
    }

    /// For a search that came to the view's end.
    pub fn exhausted(&self) -> Seen<()> {
        if self.is_widest || self.reaches_eof() { Ok(()) } else { Err(Wider) }
    }

    pub fn charge(&self, bytes: usize) {
        self.work.set(self.work.get() + bytes);
    }

    /// The first `]]>` in view from `from` on.
    pub fn closer(&self, from: usize) -> Option<usize> {
        let found = memchr::memmem::find(self.text().as_bytes().get(from..)?, CLOSER.as_bytes());
        self.charge(found.unwrap_or(self.end - from));
        found.map(|offset| from + offset)
    }

    /// The end tags of the innermost element's name in `from..to`.
    pub fn any_parent_end_tags(&self, from: usize, to: usize) -> impl Iterator<Item = usize> + '_ {
        let starts = memchr::memchr_iter(b'<', &self.scene.text().as_bytes()[from..to.max(from)]);
        starts
            .map(move |offset| from + offset)
            .filter(|&at| self.scene.parent_end_tag(at).is_some())
    }

    /// The end tags of the innermost element in `from..to` that no start tag there accounts for.
    pub fn parent_end_tags(&self, from: usize, to: usize) -> impl Iterator<Item = usize> + '_ {
        let (text, name) = (self.scene.text(), self.scene.parent());
        let (mut quoted, mut charged) = (0usize, from);
        memchr::memchr_iter(b'<', &text.as_bytes()[from..to.max(from)])
            .map(move |offset| from + offset)
            .filter(move |&at| {
                self.charge(at - std::mem::replace(&mut charged, at));
                let rest = &text[at + 1..];
                if rest.starts_with(name) && leading_name(rest) == name {
                    let tag = self.scene.ahead(at + 1, 1 << 10);
                    quoted += usize::from(tag.find(['<', '>']).is_some_and(|end| {
                        tag[end..].starts_with('>') && !tag[..end].ends_with('/')
                    }));
                } else if rest.strip_prefix('/').is_some_and(|it| it.starts_with(name))
                    && self.scene.parent_end_tag(at).is_some()
                {
                    let is_free = quoted == 0;
                    quoted = quoted.saturating_sub(1);
                    return is_free;
                }
                false
            })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Space,
    Text,
    /// A start tag, an end tag that fits, a comment or an instruction.
    Markup,
    /// The probe is now inside a section, whose marker may be misspelled.
    Opener,
    /// A fault that leaves the structure alone, such as a bare `&`.
    Blemish,
    /// A `]]>` outside any section.
    Stray,
    /// An end tag that does not fit.
    Broken,
    /// The end of the input, or of what may be seen.
    Over,
}

pub(super) struct Probe<'p> {
    view: &'p View<'p>,
    /// The last step is `start..at`.
    pub start: usize,
    pub at: usize,
    /// How far to go. Past it, every step is `Over`.
    horizon: usize,
    opened: Vec<&'p str>,
    /// How many of the parser's open elements have been closed.
    closed: usize,
    outer: std::iter::Peekable<Box<dyn Iterator<Item = &'p str> + 'p>>,
}

impl<'p> Probe<'p> {
    /// Starts in the content of the parser's innermost element.
    pub fn new(view: &'p View<'p>, at: usize, horizon: usize) -> Self {
        let outer: Box<dyn Iterator<Item = _>> = Box::new(view.scene.parser.open.names());
        Self {
            view,
            start: at,
            at,
            horizon,
            opened: Vec::new(),
            closed: 0,
            outer: outer.peekable(),
        }
    }

    /// The depth, from that of the start.
    pub fn depth(&self) -> isize {
        self.opened.len() as isize - self.closed as isize
    }

    pub fn innermost(&mut self) -> Option<&'p str> {
        self.opened.last().or(self.outer.peek()).copied()
    }

    pub fn step(&mut self) -> Seen<Step> {
        self.start = self.at;
        if self.at >= self.horizon {
            return Ok(Step::Over);
        }
        let token = if self.at < self.view.end { self.token().ok() } else { None };
        match token.filter(|&(_, end)| end <= self.view.end) {
            Some((step, end)) => {
                self.view.charge(end - self.at);
                self.at = end;
                Ok(step)
            }
            None => {
                self.view.charge(self.view.end.saturating_sub(self.at));
                self.view.exhausted().map(|()| Step::Over)
            }
        }
    }

    /// Moves past the closer of the section that the probe is in, and says whether there is one.
    pub fn leave_section(&mut self) -> Seen<bool> {
        match self.view.closer(self.at) {
            Some(closer) => self.at = closer + CLOSER.len(),
            None if self.view.end >= self.horizon => return Ok(false),
            None => return self.view.exhausted().map(|()| false),
        }
        Ok(true)
    }

    /// Fails only if the token is incomplete.
    fn token(&mut self) -> Lex<(Step, usize)> {
        let (window, text, at) = (self.view.scene.window(), self.view.scene.text(), self.at);
        let outcome = match (window.byte(at), window.byte(at + 1)) {
            (b'<', _) if let Some(len) = misspelled_marker::opener_len(&text[at..]) => {
                Ok((Step::Opener, at + len))
            }
            (b'<', b'/') => window.end_tag(at).map(|(name, end)| (self.close(name.of(text)), end)),
            (b'<', b'?') => token::instruction(self.view.text(), at, window.version)
                .map(|it| (Step::Markup, it.2)),
            (b'<', b'!') if self.view.text()[at..].starts_with("<!--") => {
                token::comment(self.view.text(), at).map(|it| (Step::Markup, it.1))
            }
            (b'<', _) => self.start_tag(),
            _ => window.text(at, None).and_then(|run| match run.source.of(text) {
                "" => token::reference(text, at, window.version).map(|(reference, end)| {
                    match reference {
                        Reference::Entity(name)
                            if self.view.scene.parser.dtd.entity(name, at).is_err() =>
                        {
                            (Step::Blemish, end)
                        }
                        _ => (Step::Text, end),
                    }
                }),
                source => {
                    Ok((if is_blank(source) { Step::Space } else { Step::Text }, run.source.end))
                }
            }),
        };
        outcome.or_else(|fault| match fault.cause {
            Cause::Incomplete => Err(fault),
            Cause::StrayTerminator => Ok((Step::Stray, at + CLOSER.len())),
            _ => Ok((Step::Blemish, text.ceil_char_boundary(at + 1))),
        })
    }

    fn start_tag(&mut self) -> Lex<(Step, usize)> {
        let (window, text) = (self.view.scene.window(), self.view.scene.text());
        let name = window.name(self.at + 1, "")?.span;
        let (step, end) = match window.tag_end(name.end, &mut Vec::new(), &Limits::default()) {
            Ok(tag) => (Step::Markup, tag.end),
            // A fault inside a value does not make it less of a tag.
            Err(fault)
                if fault.cause != Cause::Incomplete
                    && text[name.end..fault.at.max(name.end)].contains(['"', '\'']) =>
            {
                let rest = self.view.scene.ahead(fault.at, 1 << 10);
                let close = ["\">", "'>", "/>"].iter().filter_map(|close| rest.find(close)).min();
                (Step::Blemish, fault.at + close.ok_or(fault)? + 2)
            }
            Err(fault) => return Err(fault),
        };
        if !text[..end].ends_with("/>") {
            self.opened.push(name.of(text));
        }
        Ok((step, end))
    }

    fn close(&mut self, name: &str) -> Step {
        if self.innermost() != Some(name) {
            return Step::Broken;
        }
        if self.opened.pop().is_none() {
            self.outer.next();
            self.closed += 1;
        }
        Step::Markup
    }
}
