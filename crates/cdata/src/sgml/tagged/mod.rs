//! SGML without a DTD, read by its tags alone: OFX 1 statements, EDGAR filings and text corpora.

mod filing;
mod nesting;
mod tags;
mod text;

use std::collections::HashSet;
use std::io::Read;
use std::mem;

use nesting::Nesting;
use tags::{LONGEST_REFERENCE, Tag};
use text::Text;

use super::output::as_comment;
use super::{Sgml, SgmlEvent};
use crate::chars::{Quoted, SPACE, with_line_feeds};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limit, Limits};
use crate::options::ReadOptions;
use crate::position::Position;
use crate::source::CHUNK;
use crate::token::{CLOSER, OPENER};

/// Whether an element is put around several at the top.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Root {
    /// No element has started.
    Ahead,
    /// The first element has. A root would start at this doubt of the nesting.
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
    has_warned_of_references: bool,
    depth: usize,
    is_done: bool,
}

impl<R: Read> Tagged<R> {
    pub fn new(input: R, options: &ReadOptions, settings: &Sgml) -> Self {
        Self {
            text: Text::new(input, options.encoding),
            nesting: Nesting::default(),
            settings: settings.clone(),
            limits: options.limits,
            root: Root::Ahead,
            space: String::new(),
            outside: None,
            is_in_body: false,
            has_warned_of_references: false,
            depth: 0,
            is_done: false,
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
                self.check(Limit::Depth, self.depth, position)?;
                return Ok(Some((position, event)));
            }
            if self.is_done {
                return Ok(None);
            }
            if !(self.nesting.is_full() && self.guess()) {
                self.token()?;
            }
        }
    }

    /// Settles the oldest doubt by what is likely. Returns whether there was one.
    fn guess(&mut self) -> bool {
        if let Root::Doubtful(_) = self.root {
            self.settle_root(self.settings.root.is_some());
            return true;
        }
        self.nesting.guess()
    }

    fn check(&self, limit: Limit, amount: usize, position: Position) -> Result<()> {
        self.limits.check(limit, amount).map_err(|it| Error::from(it).at(position))
    }

    fn emit(&mut self, event: SgmlEvent) {
        self.nesting.emit(self.text.position(), event);
    }

    /// An error, or in a recovery a warning.
    fn breach(&mut self, message: String) -> Result<()> {
        if !self.settings.recovers {
            return Err(Error::new(ErrorKind::Syntax, message).at(self.text.position()));
        }
        self.emit(SgmlEvent::Warning(message));
        Ok(())
    }

    fn root_name(&self) -> String {
        self.settings.root.as_deref().unwrap_or("root").to_owned()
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
        if let Some(warning) = self.text.warning.take() {
            self.emit(SgmlEvent::Warning(warning));
        }
        let (rest, position) = (self.text.rest(), self.text.position());
        let view = &rest[..rest.floor_char_boundary(CHUNK)];
        match view.as_bytes() {
            [] => self.finish()?,
            _ if self.is_in_body => self.body(),
            [b'<', b'!', b'-', b'-', ..] => {
                let text = self.markup("<!--", "-->")?;
                self.nesting.emit(position, SgmlEvent::Comment(as_comment(&text)));
            }
            _ if view.starts_with(OPENER) => {
                let text = self.markup(OPENER, CLOSER)?;
                self.data(position, SgmlEvent::Section, text)?;
            }
            _ if self.nesting.outermost().is_none()
                && let Some(closer) = tags::doctype_closer(view) =>
            {
                self.markup("<!", closer)?;
            }
            [b'<', b'?', b'A'..=b'Z' | b'a'..=b'z', ..] => {
                let text = self.markup("<?", ">")?;
                if !text.starts_with("xml ") {
                    self.nesting.emit(position, SgmlEvent::Instruction(text));
                }
            }
            [b'<', ..] if let Some(tag) = tags::tag(view) => self.tag(tag)?,
            _ => self.characters()?,
        }
        Ok(())
    }

    /// What stands between `opener`, which is next, and `closer`.
    fn markup(&mut self, opener: &str, closer: &str) -> Result<String> {
        let end = self.text.find(closer, opener.len(), &self.limits)?;
        Ok(with_line_feeds(&self.text.take(end + closer.len())[opener.len()..end]))
    }

    /// Reads up to the next `<`, or as far as no reference is cut.
    fn characters(&mut self) -> Result<()> {
        let is_one_line = self.nesting.is_fresh(filing::ONE_LINE_FIELD);
        let (rest, position) = (self.text.rest(), self.text.position());
        let mut len = memchr::memchr(b'<', &rest.as_bytes()[1..]).map_or(rest.len(), |it| it + 1);
        if len == rest.len() && !self.text.has_ended() {
            let near = len - LONGEST_REFERENCE;
            len = memchr::memchr(b'&', &rest.as_bytes()[near..]).map_or(len, |it| near + it);
            len -= usize::from(rest[..len].ends_with('\r'));
        }
        let line_end = if is_one_line { rest[..len].find(['\r', '\n']) } else { None };
        let source = self.text.take(line_end.unwrap_or(len)).to_owned();
        let value = source.trim_matches(SPACE);
        let (before, after) =
            source.split_at(source.len() - source.trim_start_matches(SPACE).len());
        self.space += before;
        if !value.is_empty() {
            self.warn_of_references(value, position);
            self.data(position, SgmlEvent::Text, tags::decoded(value))?;
            self.space += &after[value.len()..];
        }
        if line_end.is_some() {
            self.nesting.leave_fresh();
        }
        self.check(Limit::Markup, self.space.len(), position)
    }

    fn warn_of_references(&mut self, source: &str, position: Position) {
        if !self.has_warned_of_references
            && let Some(reference) = tags::unknown_reference(source)
        {
            self.has_warned_of_references = true;
            let message = format!(
                "no DTD says what {} stands for, so it and all like it stay as they are written",
                Quoted(reference)
            );
            self.nesting.emit(position, SgmlEvent::Warning(message));
        }
    }

    fn data(
        &mut self,
        position: Position,
        event: fn(String) -> SgmlEvent,
        text: String,
    ) -> Result<()> {
        if self.nesting.outermost().is_none() {
            return self.add_outside(position, &text);
        }
        if self.nesting.note_text() {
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

    fn add_outside(&mut self, position: Position, text: &str) -> Result<()> {
        let space = mem::take(&mut self.space);
        let (start, mut all) = match self.outside.take() {
            Some((start, all)) => (start, all + &with_line_feeds(&space)),
            None => (position, String::new()),
        };
        all += text;
        self.check(Limit::Markup, all.len(), start)?;
        self.outside = Some((start, all));
        Ok(())
    }

    /// Text that no element holds, such as a header or an envelope, is kept in an instruction.
    fn flush_outside(&mut self) {
        let Some((position, text)) = self.outside.take() else { return };
        let event = match self.root {
            Root::Added => SgmlEvent::Text(text),
            _ => SgmlEvent::Instruction(format!("text {text}")),
        };
        self.nesting.emit(position, event);
    }

    fn tag(&mut self, tag: Tag) -> Result<()> {
        let Tag { name, mut attributes, is_end, is_empty, len } = tag;
        let position = self.text.position();
        self.check(Limit::Name, name.len(), position)?;
        self.check(Limit::Attributes, attributes.len(), position)?;
        if is_end {
            self.end(&name)?;
            self.text.take(len);
            return Ok(());
        }
        self.drop_repeats(&mut attributes)?;
        self.before_start(&name)?;
        self.nesting.start(position, name.clone(), attributes);
        self.text.take(len);
        if is_empty {
            return self.end(&name);
        }
        self.is_in_body =
            self.nesting.is_filing && name == filing::BODY && filing::starts_body(self.text.rest());
        Ok(())
    }

    fn drop_repeats(&mut self, attributes: &mut Vec<(String, String)>) -> Result<()> {
        if attributes.len() < 2 {
            return Ok(());
        }
        let mut seen = HashSet::new();
        for (name, _) in attributes.extract_if(.., |(name, _)| !seen.insert(name.clone())) {
            self.breach(format!("the attribute {} is given twice", Quoted(&name)))?;
        }
        Ok(())
    }

    fn before_start(&mut self, name: &str) -> Result<()> {
        match (self.nesting.outermost(), self.root) {
            (Some(_), _) => self.nesting.leave_fresh(),
            (None, Root::Ahead) => self.before_first(name),
            (None, Root::Own) => {
                let message = "a second element follows a large first one; `--root` names the element to put around them";
                return Err(Error::refused(message).at(self.text.position()));
            }
            (None, Root::Doubtful(_) | Root::Added) => {
                self.settle_root(true);
                self.flush_outside();
            }
        }
        self.flush_space();
        Ok(())
    }

    fn before_first(&mut self, name: &str) {
        if name.eq_ignore_ascii_case("html") && !self.settings.ignores_dtd {
            let message = "this page has no DOCTYPE, so it is read by its tags alone, and not as a browser reads it";
            self.emit(SgmlEvent::Warning(message.to_owned()));
        }
        self.flush_outside();
        self.space.clear();
        self.nesting.is_filing = filing::is_container(name);
        self.root = Root::Doubtful(self.nesting.add_doubt());
    }

    fn end(&mut self, name: &str) -> Result<()> {
        if !self.nesting.is_open(name) {
            return self
                .breach(format!("this is an end tag for {}, which is not open", Quoted(name)));
        }
        if self.nesting.is_fresh(name) {
            self.space.clear();
        } else {
            self.nesting.leave_fresh();
            self.flush_space();
        }
        let Some(unclosed) = self.nesting.end(self.text.position(), name) else { return Ok(()) };
        self.breach(format!(
            "{} has no end tag, but too much has followed it to take it for empty",
            Quoted(&unclosed)
        ))
    }

    /// Reads a piece of a filing's text, less the line ends beside its tags.
    fn body(&mut self) {
        let (is_first, position) = (self.nesting.note_text(), self.text.position());
        let (len, is_last) = filing::body_piece(self.text.rest(), self.text.has_ended());
        let piece = with_line_feeds(self.text.take(len));
        let piece = piece.strip_prefix('\n').filter(|_| is_first).unwrap_or(&piece);
        let piece = piece.strip_suffix('\n').filter(|_| is_last).unwrap_or(piece);
        self.nesting.emit(position, SgmlEvent::Section(piece.to_owned()));
        self.is_in_body = !is_last;
    }

    fn finish(&mut self) -> Result<()> {
        let position = self.text.position();
        if self.root == Root::Ahead {
            return Err(Error::new(ErrorKind::Syntax, "the file has no tags").at(position));
        }
        if let Some(open) = self.nesting.outermost() {
            let (name, line) = (Quoted(&open.name), open.position.line);
            self.breach(format!("the file ends while {name} from line {line} is still open"))?;
            self.nesting.end_all(position);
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
