//! SGML without a DTD, read by its tags alone: OFX 1 statements, EDGAR filings and text corpora.

mod nesting;
mod tags;
mod text;

use std::io::Read;

use memchr::memmem;
use nesting::{EDGAR_CONTAINERS, Nesting};
use tags::{LONGEST_REFERENCE, Tag};
use text::Text;

use super::{Sgml, SgmlEvent, as_comment};
use crate::chars::{Quoted, SPACE, with_line_feeds};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limit, Limits};
use crate::options::ReadOptions;
use crate::position::Position;
use crate::source::CHUNK;
use crate::token::{CLOSER, OPENER};

const BODY_END: &str = "</TEXT>";

/// Whether an element is put around several at the top.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Root {
    /// No element has started.
    Ahead,
    /// At this doubt of the nesting.
    Doubtful(usize),
    Added,
    Own,
}

pub(super) struct Tagged<R> {
    text: Text<R>,
    nesting: Nesting,
    settings: Sgml,
    limits: Limits,
    root: Root,
    /// White space that waits for what follows, which shows whether it is part of a value.
    space: String,
    /// Text outside every element, and where it starts.
    outside: Option<(Position, String)>,
    /// Whether it is in a filing's `TEXT`, where nothing is markup.
    is_in_body: bool,
    depth: usize,
    is_done: bool,
}

impl<R: Read> Tagged<R> {
    pub fn new(input: R, options: &ReadOptions, settings: &Sgml) -> Self {
        let (nesting, space, outside, is_in_body, depth, is_done) = Default::default();
        let (text, settings) = (Text::new(input, options.encoding), settings.clone());
        Self {
            text,
            nesting,
            settings,
            limits: options.limits,
            root: Root::Ahead,
            space,
            outside,
            is_in_body,
            depth,
            is_done,
        }
    }

    pub fn next_event(&mut self) -> Result<Option<(Position, SgmlEvent)>> {
        loop {
            if let Some((position, event)) = self.nesting.next_event() {
                match event {
                    SgmlEvent::Start { .. } => self.depth += 1,
                    SgmlEvent::End(_) => self.depth -= 1,
                    _ => {}
                }
                self.limits
                    .check(Limit::Depth, self.depth)
                    .map_err(|it| Error::from(it).at(position))?;
                return Ok(Some((position, event)));
            }
            match self.root {
                _ if self.is_done => return Ok(None),
                Root::Doubtful(_) if self.nesting.is_full() => {
                    self.settle_root(self.settings.root.is_some())
                }
                _ if self.nesting.is_full() && self.nesting.guess() => {}
                _ => self.token()?,
            }
        }
    }

    fn emit(&mut self, event: SgmlEvent) {
        self.nesting.emit(self.text.position(), event);
    }

    fn breach(&mut self, message: String) -> Result<()> {
        if !self.settings.recovers {
            return Err(Error::new(ErrorKind::Syntax, message).at(self.text.position()));
        }
        self.emit(SgmlEvent::Warning(message));
        Ok(())
    }

    fn root_name(&self) -> String {
        self.settings.root.clone().unwrap_or_else(|| "root".to_owned())
    }

    fn settle_root(&mut self, is_added: bool) {
        if let Root::Doubtful(doubt) = self.root {
            let start = SgmlEvent::Start { name: self.root_name(), attributes: Vec::new() };
            self.nesting.settle(doubt, is_added.then_some((Position::START, start)));
            self.root = if is_added { Root::Added } else { Root::Own };
        }
    }

    fn token(&mut self) -> Result<()> {
        self.text.need(CHUNK)?;
        self.text.doubt.take().into_iter().for_each(|it| self.emit(SgmlEvent::Warning(it)));
        let (rest, position) = (self.text.rest(), self.text.position());
        let view = &rest[..rest.floor_char_boundary(CHUNK)];
        let closer = match view.as_bytes() {
            [] => return self.finish(),
            _ if self.is_in_body => return self.body(),
            [b'<', b'!', b'-', b'-', ..] => "-->",
            _ if view.starts_with(OPENER) => CLOSER,
            [b'<', b'!', b'A'..=b'Z' | b'a'..=b'z', ..] if self.root == Root::Ahead => {
                if view.find(['[', '>']).is_some_and(|it| view[it..].starts_with('[')) {
                    "]>"
                } else {
                    ">"
                }
            }
            [b'<', b'?', b'A'..=b'Z' | b'a'..=b'z', ..] => ">",
            [b'<', ..] if let Some(tag) = tags::tag(view) => return self.tag(tag),
            _ => return self.characters(),
        };
        let len = self.text.through(closer, &self.limits)?;
        let markup = with_line_feeds(&self.text.take(len)[..len - closer.len()]);
        if let Some(text) = markup.strip_prefix(OPENER) {
            return self.data(position, SgmlEvent::Section, text.to_owned());
        }
        match (markup.strip_prefix("<!--"), markup.strip_prefix("<?")) {
            (Some(text), _) => self.nesting.emit(position, SgmlEvent::Comment(as_comment(text))),
            (_, Some(text)) if !text.starts_with("xml ") => {
                self.nesting.emit(position, SgmlEvent::Instruction(text.to_owned()))
            }
            _ => {}
        }
        Ok(())
    }

    /// Reads up to the next `<`, or as far as no reference is cut.
    fn characters(&mut self) -> Result<()> {
        let (rest, position) = (self.text.rest(), self.text.position());
        let mut len = memchr::memchr(b'<', &rest.as_bytes()[1..]).map_or(rest.len(), |it| it + 1);
        if len == rest.len() && !self.text.has_ended() {
            let near = len - LONGEST_REFERENCE;
            len = memchr::memchr(b'&', &rest.as_bytes()[near..]).map_or(len, |it| near + it);
        }
        // The lines that follow this one field are the header's own.
        let is_one_line = self.nesting.fresh().is_some_and(|it| it.name == "ACCEPTANCE-DATETIME");
        let line = rest[..len].find(['\r', '\n']).filter(|_| is_one_line);
        let source = self.text.take(line.unwrap_or(len)).to_owned();
        let (start, end) = (
            source.len() - source.trim_start_matches(SPACE).len(),
            source.trim_end_matches(SPACE).len(),
        );
        self.space += &source[..start];
        if start < end {
            self.data(position, SgmlEvent::Text, tags::decoded(&source[start..end]))?;
            self.space += &source[end..];
        }
        if line.is_some() {
            self.nesting.leave_fresh();
        }
        self.limits
            .check(Limit::Markup, self.space.len())
            .map_err(|it| Error::from(it).at(position))
    }

    fn data(
        &mut self,
        position: Position,
        event: fn(String) -> SgmlEvent,
        text: String,
    ) -> Result<()> {
        if self.nesting.outermost().is_none() {
            let space = with_line_feeds(&std::mem::take(&mut self.space));
            let (start, all) = self.outside.get_or_insert((position, String::new()));
            all.extend([if all.is_empty() { "" } else { &space }, &text]);
            return self
                .limits
                .check(Limit::Markup, all.len())
                .map_err(|it| Error::from(it).at(*start));
        }
        if self.nesting.fresh().is_some_and(|it| !std::mem::replace(&mut it.has_text, true)) {
            self.space.clear();
        }
        self.flush_space();
        self.nesting.emit(position, event(text));
        Ok(())
    }

    fn flush_space(&mut self) {
        if !self.space.is_empty() {
            self.emit(SgmlEvent::Text(with_line_feeds(&self.space)));
            self.space.clear();
        }
    }

    /// Text that no element holds, such as a header or an envelope, is kept in an instruction.
    fn flush_outside(&mut self) {
        match self.outside.take() {
            Some((position, text)) if self.root == Root::Added => {
                self.nesting.emit(position, SgmlEvent::Text(text))
            }
            Some((position, text)) => {
                self.nesting.emit(position, SgmlEvent::Instruction(format!("text {text}")))
            }
            None => {}
        }
    }

    fn tag(&mut self, Tag { name, attributes, is_end, is_empty, len }: Tag) -> Result<()> {
        let position = self.text.position();
        let limits = [(Limit::Name, name.len()), (Limit::Attributes, attributes.len())];
        limits
            .iter()
            .try_for_each(|it| self.limits.check(it.0, it.1))
            .map_err(|it| Error::from(it).at(position))?;
        if is_end && !self.nesting.is_open(&name) {
            self.breach(format!("this is an end tag for {}, which is not open", Quoted(&name)))?;
        } else if is_end {
            self.end(&name)?;
        } else {
            self.before_start(&name)?;
            self.nesting.start(position, name.clone(), attributes);
            is_empty.then(|| self.end(&name)).transpose()?;
        }
        self.text.take(len);
        if self.nesting.is_edgar && name == "TEXT" && !is_end && !is_empty {
            // A corpus may have the same tags as a filing's document, but on one line.
            let line = self.text.rest().split(['\r', '\n']).next().unwrap_or_default();
            self.is_in_body = !line.contains(BODY_END);
        }
        Ok(())
    }

    fn before_start(&mut self, name: &str) -> Result<()> {
        match (self.nesting.outermost(), self.root) {
            (Some(_), _) => self.nesting.leave_fresh(),
            (None, Root::Ahead) => {
                self.flush_outside();
                self.space.clear();
                self.nesting.is_edgar = EDGAR_CONTAINERS.contains(&name);
                self.root = Root::Doubtful(self.nesting.add_doubt());
            }
            (None, Root::Own) => {
                let message = "a second element follows a large first one; `--root` names the element to put around them";
                return Err(Error::refused(message).at(self.text.position()));
            }
            (None, _) => {
                self.settle_root(true);
                self.flush_outside();
            }
        }
        self.flush_space();
        Ok(())
    }

    fn end(&mut self, name: &str) -> Result<()> {
        match self.nesting.fresh() {
            Some(fresh) if fresh.name.eq_ignore_ascii_case(name) => self.space.clear(),
            _ => self.nesting.leave_fresh(),
        }
        self.flush_space();
        match self.nesting.end(self.text.position(), name) {
            Some(unclosed) => self.breach(format!(
                "{} has no end tag, but too much has followed it to take it for empty",
                Quoted(&unclosed)
            )),
            None => Ok(()),
        }
    }

    /// Reads a piece of a filing's text, less the line ends beside its tags.
    fn body(&mut self) -> Result<()> {
        let is_first =
            self.nesting.fresh().is_some_and(|it| !std::mem::replace(&mut it.has_text, true));
        let (rest, position) = (self.text.rest(), self.text.position());
        let mut ends = memmem::find_iter(rest.as_bytes(), BODY_END);
        let end = ends.find(|&it| rest[..it].ends_with(['\r', '\n']));
        let mut len = end.unwrap_or(rest.len());
        if end.is_none() && !self.text.has_ended() {
            len = rest.floor_char_boundary(len - BODY_END.len() - 2);
            len -= usize::from(rest[..len].ends_with('\r'));
        }
        let piece = with_line_feeds(self.text.take(len));
        let piece = piece.strip_prefix('\n').filter(|_| is_first).unwrap_or(&piece);
        let piece = piece.strip_suffix('\n').filter(|_| end.is_some()).unwrap_or(piece);
        self.nesting.emit(position, SgmlEvent::Section(piece.to_owned()));
        self.is_in_body = end.is_none();
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        if let Some(open) = self.nesting.outermost() {
            let (name, line) = (open.name.clone(), open.position.line);
            self.breach(format!(
                "the file ends while {} from line {line} is still open",
                Quoted(&name)
            ))?;
            self.nesting.leave_fresh();
            while self.nesting.guess() {}
            while self.nesting.outermost().is_some() {
                self.nesting.end(self.text.position(), &name);
            }
        }
        if self.root == Root::Ahead {
            return Err(
                Error::new(ErrorKind::Syntax, "the file has no tags").at(self.text.position())
            );
        }
        self.settle_root(false);
        self.flush_outside();
        if self.root == Root::Added {
            self.emit(SgmlEvent::End(self.root_name()));
        }
        self.is_done = true;
        Ok(())
    }
}
