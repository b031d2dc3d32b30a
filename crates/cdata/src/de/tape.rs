//! The nodes that have been read and not yet used, in document order. It reads more on demand.

use std::borrow::Cow;
use std::io::Read;

use serde::de::Error as _;

use super::simple::Simple;
use super::{Names, find_name};
use crate::chars::is_blank;
use crate::error::{Error, Result};
use crate::parse::{Parser, Token};
use crate::position::Position;
use crate::read::Reader;
use crate::token::{Form, Span};

/// Serde recurses once for each level, so this is what keeps input from overflowing the stack.
const MOST_NESTING: usize = 128;
/// The end of an element that is still open.
const OPEN: usize = usize::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Element,
    /// The first children of an element. The name starts with `@`.
    Attribute,
    Text,
    /// Only white space, written as itself. It may be indentation.
    Space,
}

/// What of an element's content need not go onto the tape.
#[derive(Clone, Copy, Default)]
pub(super) struct Interest {
    /// Unless it is empty, children that it lacks are of no use.
    pub names: Names,
    pub drops_space: bool,
    /// The first such child is kept all the same, so that serde can deny it.
    pub has_unknown: bool,
}

pub(super) struct Entry {
    pub kind: Kind,
    pub has_elements: bool,
    /// For a struct that is being read.
    pub interest: Interest,
    pub is_used: bool,
    /// What [`Tape::field`] has found, since lists ask again.
    field: Option<Option<(u32, bool)>>,
    /// Whether the text is in the input, not in `strings`.
    is_borrowed: bool,
    name: Span,
    text: Span,
    /// The index after its descendants.
    end: usize,
    pub parent: Option<usize>,
    /// In the decoded text.
    offset: u64,
    /// An entity in its text that was not loaded. It matters only if the text is asked for.
    missing: Option<Error>,
}

pub(super) struct Tape<'t, 'de, R> {
    reader: &'t mut Reader<'de, R>,
    pub entries: Vec<Entry>,
    strings: String,
    /// Those of the first entries. The others can still be found in the parser's window.
    positions: Vec<Position>,
    open: Vec<usize>,
    /// Whether the last entry is a text that may go on.
    is_in_text: bool,
    nesting: usize,
}

fn position_of(entry: &Entry, parser: &Parser<'_>) -> Position {
    parser.document_position((entry.offset - parser.source().base) as usize)
}

impl<'t, 'de, R: Read> Tape<'t, 'de, R> {
    /// Its first entry is the element that has just started.
    pub fn new(reader: &'t mut Reader<'de, R>) -> Self {
        let mut tape = Self {
            reader,
            entries: Vec::new(),
            strings: String::new(),
            positions: Vec::new(),
            open: Vec::new(),
            is_in_text: false,
            nesting: 0,
        };
        tape.start(None);
        tape
    }

    #[inline]
    pub fn name(&self, index: usize) -> &str {
        self.entries[index].name.of(&self.strings)
    }

    /// The number of the node's field among those of its parent, and whether that has its prefix too.
    #[inline]
    pub fn field(&mut self, index: usize, names: Names) -> Option<(usize, bool)> {
        let entry = &mut self.entries[index];
        let find = || {
            find_name(names, entry.name.of(&self.strings))
                .map(|(it, is_exact)| (it as u32, is_exact))
        };
        entry.field.get_or_insert_with(find).map(|(it, is_exact)| (it as usize, is_exact))
    }

    /// The first unused child of `parent` from `from` on. The children before that must be whole.
    #[inline]
    pub fn child(&mut self, parent: usize, mut from: usize) -> Result<Option<usize>> {
        while from < self.entries[parent].end {
            if from + usize::from(self.is_in_text) >= self.entries.len() {
                self.read(None)?;
            } else if self.entries[from].is_used {
                from = self.entries[from].end;
            } else {
                return Ok(Some(from));
            }
        }
        Ok(None)
    }

    /// Reads all of a node onto the tape, and returns the index after it.
    #[inline]
    pub fn load(&mut self, index: usize) -> Result<usize> {
        if self.entries[index].end == OPEN {
            self.read(Some(index))?;
        }
        Ok(self.entries[index].end)
    }

    /// The same, but what has not been read yet is dropped.
    #[inline]
    pub fn skip(&mut self, index: usize) -> Result<usize> {
        match self.entries[index].end {
            OPEN => self.skip_open(index),
            end => Ok(end),
        }
    }

    fn skip_open(&mut self, index: usize) -> Result<usize> {
        while self.entries[index].end == OPEN {
            self.pass_content()?;
            self.end();
        }
        Ok(self.entries[index].end)
    }

    /// Reads through the end tag of the parser's innermost element.
    #[inline(never)]
    fn pass_content(&mut self) -> Result<()> {
        let mut inner = 0_usize;
        loop {
            match self.next_token()? {
                Token::Start => inner += 1,
                Token::End if inner > 0 => inner -= 1,
                Token::End | Token::Eof => return Ok(()),
                _ => {}
            }
        }
    }

    /// Is done with a node. Its later siblings are found from its index on.
    #[inline]
    pub fn discard(&mut self, index: usize) -> Result<()> {
        let (end, entry) = (self.skip(index)?, &mut self.entries[index]);
        let (parent, stored) = (entry.parent, entry.name.start);
        entry.is_used = true;
        if end == self.entries.len() && parent == self.open.last().copied() {
            self.entries.truncate(index);
            self.positions.truncate(index);
            self.strings.truncate(stored);
        }
        Ok(())
    }

    /// Discards the node that has given `value`, or says in the error where it is. `number` is its
    /// place in a list.
    #[inline]
    pub fn conclude<T>(
        &mut self,
        index: usize,
        number: Option<usize>,
        value: Result<T>,
    ) -> Result<T> {
        match value {
            Ok(value) => self.discard(index).map(|()| value),
            Err(error) => Err(self.locate(error, index, number)),
        }
    }

    #[cold]
    pub fn locate(&self, error: Error, index: usize, number: Option<usize>) -> Error {
        let step = match (self.name(index), number) {
            ("", _) => String::new(),
            (name, None) => format!("/{name}"),
            (name, Some(number)) => format!("/{name}[{number}]"),
        };
        let known = self.positions.get(index).copied();
        error.within(&step, || {
            known.unwrap_or_else(|| position_of(&self.entries[index], &self.reader.parser))
        })
    }

    /// Runs `inner` one level of values further down.
    #[inline]
    pub fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.enter()?;
        let outcome = inner(self);
        self.nesting -= 1;
        outcome
    }

    #[inline]
    fn enter(&mut self) -> Result<()> {
        if self.nesting == MOST_NESTING {
            return Err(Error::custom(format_args!(
                "values nest more than {MOST_NESTING} levels deep"
            )));
        }
        self.nesting += 1;
        Ok(())
    }

    /// The children of a node that is whole, used or not.
    pub fn children(&self, parent: usize) -> impl Iterator<Item = usize> {
        let is_inside = move |it: &usize| *it < self.entries[parent].end;
        std::iter::successors(Some(parent + 1).filter(is_inside), move |&it| {
            Some(self.entries[it].end).filter(is_inside)
        })
    }

    /// Whether an element has text of its own that is more than indentation.
    pub fn has_text(&mut self, parent: usize) -> Result<bool> {
        self.load(parent)?;
        Ok(self.children(parent).any(|it| match self.entries[it].kind {
            Kind::Space => !self.entries[parent].has_elements || !self.stored(it).contains('\n'),
            kind => kind == Kind::Text,
        }))
    }

    /// Whether it stands for `None`: an element that is empty and says so, as in XML Schema, or a
    /// line break where a value could have been.
    pub fn is_none(&mut self, index: usize) -> Result<bool> {
        if self.entries[index].kind != Kind::Element {
            return Ok(self.entries[index].kind == Kind::Space && self.stored(index).contains('\n'));
        }
        let is_attribute = |it: &usize| self.entries[*it].kind == Kind::Attribute;
        let mut attributes =
            (index + 1..self.entries[index].end.min(self.entries.len())).take_while(is_attribute);
        if !attributes
            .any(|it| self.name(it).ends_with(":nil") && matches!(self.stored(it), "true" | "1"))
        {
            return Ok(false);
        }
        self.load(index)?;
        Ok(!self.entries[index].has_elements && !self.has(index, Kind::Text))
    }

    /// Whether a whole element has a child of this kind.
    pub fn has(&self, parent: usize, kind: Kind) -> bool {
        self.children(parent).any(|it| self.entries[it].kind == kind)
    }

    /// Whether all the text of a whole element may be mere layout.
    pub fn has_only_layout(&self, parent: usize) -> bool {
        let has_line_break = || {
            self.children(parent)
                .any(|it| self.entries[it].kind == Kind::Space && self.stored(it).contains('\n'))
        };
        !self.has(parent, Kind::Text) && (self.entries[parent].has_elements || has_line_break())
    }

    #[inline]
    fn stored(&self, index: usize) -> &str {
        let entry = &self.entries[index];
        entry.text.of(self.reader.text.filter(|_| entry.is_borrowed).unwrap_or(&self.strings))
    }

    /// The value of an attribute or a text, or an element's own text, around its children.
    #[inline]
    pub fn text(&mut self, index: usize) -> Result<Simple<'_, 'de>> {
        let mut only = index;
        if self.entries[index].kind == Kind::Element {
            self.load(index)?;
            let mut texts = self
                .children(index)
                .filter(|&it| matches!(self.entries[it].kind, Kind::Text | Kind::Space));
            only = match (texts.next(), texts.next()) {
                (None, _) => return Ok(Simple::Borrowed("")),
                (Some(only), None) => only,
                (Some(first), Some(second)) => {
                    let texts = [first, second]
                        .into_iter()
                        .chain(texts)
                        .map(|it| self.checked(it).map(|()| self.stored(it)));
                    return Ok(Simple::Passing(Cow::Owned(texts.collect::<Result<_>>()?)));
                }
            };
        }
        self.checked(only)?;
        Ok(match self.reader.text.filter(|_| self.entries[only].is_borrowed) {
            Some(input) => Simple::Borrowed(self.entries[only].text.of(input)),
            None => Simple::Passing(Cow::Borrowed(self.stored(only))),
        })
    }

    #[inline]
    fn checked(&self, index: usize) -> Result<()> {
        self.entries[index].missing.as_ref().map_or(Ok(()), |it| Err(it.duplicate()))
    }

    #[inline(always)]
    fn next_token(&mut self) -> Result<Token> {
        let (entries, positions) = (&self.entries, &mut self.positions);
        self.reader.next_token(|parser| {
            positions.extend(entries[positions.len()..].iter().map(|it| position_of(it, parser)))
        })
    }

    /// Reads until that element has ended, or else until a tag has changed the tape.
    #[inline(never)]
    fn read(&mut self, element: Option<usize>) -> Result<()> {
        loop {
            match self.next_token()? {
                Token::Start => self.start_if_wanted()?,
                Token::End | Token::Eof => self.end(),
                token @ (Token::Text | Token::Section | Token::Unloaded) => {
                    self.add_text(token);
                    continue;
                }
                _ => continue,
            }
            if element.is_none_or(|it| self.entries[it].end != OPEN) {
                return Ok(());
            }
        }
    }

    #[inline(always)]
    fn start_if_wanted(&mut self) -> Result<()> {
        let mut field = None;
        if let Some(&parent) = self.open.last() {
            let Entry { has_elements, interest, .. } = &mut self.entries[parent];
            *has_elements = true;
            field = (!interest.names.is_empty())
                .then(|| find_name(interest.names, self.reader.parser.name()));
            if field == Some(None) && std::mem::replace(&mut interest.has_unknown, true) {
                self.is_in_text = false;
                return self.pass_content();
            }
        }
        self.start(field.map(|it| it.map(|(number, is_exact)| (number as u32, is_exact))));
        Ok(())
    }

    #[inline(always)]
    fn push(&mut self, kind: Kind, name: Span, index: usize) -> &mut Entry {
        let (parser, count) = (&self.reader.parser, self.entries.len());
        self.entries.push(Entry {
            kind,
            has_elements: false,
            interest: Interest::default(),
            is_used: false,
            field: None,
            is_borrowed: false,
            name,
            text: Span::empty(name.end),
            end: if kind == Kind::Element { OPEN } else { count + 1 },
            parent: self.open.last().copied(),
            offset: parser.source().base + parser.document_index(index) as u64,
            missing: None,
        });
        &mut self.entries[count]
    }

    #[inline(always)]
    fn start(&mut self, field: Option<Option<(u32, bool)>>) {
        let name = Span::appended(&mut self.strings, self.reader.parser.name());
        self.push(Kind::Element, name, self.reader.parser.start()).field = field;
        self.open.push(self.entries.len() - 1);
        self.is_in_text = false;
        for index in 0..self.reader.parser.attributes().len() {
            let (parser, strings) = (&self.reader.parser, &mut self.strings);
            let attribute = &parser.attributes()[index];
            let name = Span::new(
                Span::appended(strings, "@").start,
                Span::appended(strings, parser.attribute_name(attribute)).end,
            );
            let can_borrow = attribute.form == Form::Plain && self.reader.text.is_some();
            let borrowed = parser.in_decoded_text(attribute.source).filter(|_| can_borrow);
            let text = borrowed
                .unwrap_or_else(|| Span::appended(strings, parser.attribute_value(attribute)));
            let missing = parser.whole_value(attribute).err();
            let entry = self.push(Kind::Attribute, name, parser.attribute_index(attribute));
            (entry.text, entry.is_borrowed, entry.missing) = (text, borrowed.is_some(), missing);
        }
    }

    #[inline(always)]
    fn end(&mut self) {
        if let Some(index) = self.open.pop() {
            self.entries[index].end = self.entries.len();
        }
        self.is_in_text = false;
    }

    #[inline(always)]
    fn add_text(&mut self, token: Token) {
        let parser = &self.reader.parser;
        let is_space = token == Token::Text && is_blank(parser.source_text());
        if !self.is_in_text {
            if is_space && self.open.last().is_some_and(|&it| self.entries[it].interest.drops_space)
            {
                return;
            }
            self.push(Kind::Space, Span::empty(self.strings.len()), parser.start());
            self.is_in_text = true;
        }
        let (parser, input) = (&self.reader.parser, self.reader.text);
        let Some(entry) = self.entries.last_mut() else { return };
        if !is_space {
            entry.kind = Kind::Text;
        }
        if token == Token::Unloaded {
            entry.missing.get_or_insert_with(|| parser.not_loaded(parser.name(), parser.start()));
            return;
        }
        match input.and(parser.verbatim()) {
            Some(span) if entry.text.is_empty() => (entry.text, entry.is_borrowed) = (span, true),
            Some(span) if entry.is_borrowed && entry.text.end == span.start => {
                entry.text.end = span.end
            }
            _ => {
                if let Some(input) = input.filter(|_| std::mem::take(&mut entry.is_borrowed)) {
                    entry.text = Span::appended(&mut self.strings, entry.text.of(input));
                }
                entry.text.end = Span::appended(&mut self.strings, parser.data()).end;
            }
        }
    }
}
