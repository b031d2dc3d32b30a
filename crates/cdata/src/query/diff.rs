//! Compares two documents by what they hold, not by how they spell it.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::io::Read;
use std::ops::ControlFlow;

use crate::chars::{common_len, is_blank};
use crate::error::{Error, Result, until_break};
use crate::options::ReadOptions;
use crate::parse::{Stream, Token};
use crate::position::Position;

/// The bytes of text that a difference shows before it starts, and from there on.
const BEFORE: usize = 40;
const AFTER: usize = 200;

/// Compares the elements, attributes, text and instructions of two documents, streaming.
///
/// Sections against escapes, the encoding, the order of attributes and comments do not count. It
/// goes on after a changed text or attribute, and stops at the first change of structure.
///
/// ```
/// let (a, b) = ("<r><![CDATA[a<]]><i>x</i></r>", "<r>a&lt;<i>y</i></r>");
/// let (options, mut paths) = (cdata::ReadOptions::new(), Vec::new());
/// cdata::Diff::new().run((a.as_bytes(), &options), (b.as_bytes(), &options), |it| paths.push(it.path))?;
/// assert_eq!(paths, ["/r/i"]);
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Diff {
    ignore_indent: bool,
}

/// One place where two documents differ.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// A selector for the element or attribute, such as `/rss/channel/item[2]/title`.
    pub path: String,
    /// Whether the structure differs, which ends the comparison. The sides then describe markup.
    pub is_structural: bool,
    /// What the first document has there, and what the second has.
    pub sides: [Side; 2],
}

/// What one document has at a [`Difference`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Side {
    /// Where it is.
    pub position: Position,
    /// The text around the difference, with `…` where it is cut. None for a missing attribute.
    pub text: Option<String>,
}

impl Diff {
    /// Compares all text, white space included.
    pub fn new() -> Self {
        Self::default()
    }

    /// Skips white space between tags, but never inside or beside a section.
    pub fn ignore_indent(mut self, ignore: bool) -> Self {
        self.ignore_indent = ignore;
        self
    }

    /// Tells `report` each difference, and returns how many there were.
    ///
    /// # Errors
    ///
    /// If either document is not well-formed, or I/O fails. [`Error::input`] says which it was.
    pub fn run(
        &self,
        first: (impl Read, &ReadOptions),
        second: (impl Read, &ReadOptions),
        mut report: impl FnMut(Difference),
    ) -> Result<u64> {
        self.compare(first, second, &mut |difference| {
            report(difference);
            Ok(())
        })
    }

    /// The same, but `report` can end the comparison, and then no more is read.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run).
    pub fn try_run<B>(
        &self,
        first: (impl Read, &ReadOptions),
        second: (impl Read, &ReadOptions),
        report: impl FnMut(Difference) -> ControlFlow<B>,
    ) -> Result<ControlFlow<B, u64>> {
        until_break(report, |report| self.compare(first, second, report))
    }

    fn compare(
        &self,
        first: (impl Read, &ReadOptions),
        second: (impl Read, &ReadOptions),
        report: &mut dyn FnMut(Difference) -> Result<()>,
    ) -> Result<u64> {
        let mut cursors = [Cursor::new(first, 0), Cursor::new(second, 1)];
        let (mut path, mut count) = (Path::default(), 0);
        let mut report = |path: String, is_structural, sides| {
            count += 1;
            report(Difference { path, is_structural, sides })
        };
        loop {
            let text = self.compare_text(&mut cursors)?;
            let [a, b] = &cursors;
            if let Some(sides) = text {
                report(path.to_selector(), false, sides)?;
            }
            if a.token != b.token || a.label() != b.label() {
                report(
                    path.to_selector(),
                    true,
                    [a.side(Some(a.describe())), b.side(Some(b.describe()))],
                )?;
                break;
            }
            match a.token {
                Token::Start => {
                    path.enter(a.label());
                    compare_attributes(a, b, |name, sides| {
                        report(format!("{}/@{name}", path.to_selector()), false, sides)
                    })?;
                }
                Token::End => path.leave(),
                Token::Instruction if a.stream.parser.data() != b.stream.parser.data() => {
                    report(
                        path.to_selector(),
                        false,
                        [a.side(Some(a.describe())), b.side(Some(b.describe()))],
                    )?;
                }
                Token::Eof => break,
                _ => {}
            }
        }
        Ok(count)
    }

    /// Reads both documents up to their next markup, and returns where their text first differs.
    fn compare_text(&self, cursors: &mut [Cursor<'_>; 2]) -> Result<Option<[Side; 2]>> {
        let [a, b] = cursors;
        a.start_run()?;
        b.start_run()?;
        let mut before = String::new();
        while a.is_in_text() || b.is_in_text() {
            let len = common_len(a.text(), b.text());
            if len == 0 {
                break;
            }
            before.push_str(tail(&a.text()[..len], BEFORE + 4));
            before.drain(..before.len() - tail(&before, BEFORE + 4).len());
            a.consume(len)?;
            b.consume(len)?;
        }
        if !a.is_in_text() && !b.is_in_text() {
            return Ok(None);
        }
        let shown = tail(&before, BEFORE);
        let before = format!("{}{shown}", if shown.len() < before.len() { "…" } else { "" });
        let sides = [a.rest_of_run(&before)?, b.rest_of_run(&before)?];
        Ok((!(self.ignore_indent && a.is_indent && b.is_indent)).then_some(sides))
    }
}

fn tail(text: &str, most: usize) -> &str {
    &text[text.ceil_char_boundary(text.len().saturating_sub(most))..]
}

fn compare_attributes(
    a: &Cursor<'_>,
    b: &Cursor<'_>,
    mut report: impl FnMut(&str, [Side; 2]) -> Result<()>,
) -> Result<()> {
    let mut values = BTreeMap::<_, [_; 2]>::new();
    for (index, parser) in [&a.stream.parser, &b.stream.parser].into_iter().enumerate() {
        for attribute in parser.attributes() {
            let value = (parser.attribute_value(attribute), attribute.has_unloaded);
            values.entry(parser.attribute_name(attribute)).or_default()[index] = Some(value);
        }
    }
    for (name, [first, second]) in values.into_iter().filter(|(_, [first, second])| first != second)
    {
        let common = first.zip(second).map_or(0, |(first, second)| common_len(first.0, second.0));
        let show = |(value, _): (&str, bool)| {
            let (from, to) = (
                common - tail(&value[..common], BEFORE).len(),
                value.floor_char_boundary(common + AFTER),
            );
            [
                if from > 0 { "…" } else { "" },
                &value[from..to],
                if to < value.len() { "…" } else { "" },
            ]
            .concat()
        };
        report(name, [a.side(first.map(show)), b.side(second.map(show))])?;
    }
    Ok(())
}

/// One document, and how far its current text has been compared.
struct Cursor<'i> {
    stream: Stream<Box<dyn Read + 'i>>,
    input: usize,
    token: Token,
    consumed: usize,
    /// Whether the run of text is so far only white space, with no section.
    is_indent: bool,
}

impl<'i> Cursor<'i> {
    fn new((input, options): (impl Read + 'i, &ReadOptions), index: usize) -> Self {
        let stream = Stream::without_namespaces(Box::new(input) as Box<dyn Read>, options);
        Self { stream, input: index, token: Token::Space, consumed: 0, is_indent: true }
    }

    fn is_in_text(&self) -> bool {
        matches!(self.token, Token::Text | Token::Section)
    }

    fn text(&self) -> &str {
        if self.is_in_text() { &self.stream.parser.data()[self.consumed..] } else { "" }
    }

    fn start_run(&mut self) -> Result<()> {
        self.is_indent = true;
        self.advance()
    }

    /// Moves to the next piece of text or the next markup that counts.
    fn advance(&mut self) -> Result<()> {
        self.consumed = 0;
        loop {
            self.token = self.stream.next().map_err(|error: Error| error.in_input(self.input))?;
            self.is_indent =
                self.is_indent && self.token != Token::Section && is_blank(self.text());
            match self.token {
                Token::Start | Token::End | Token::Instruction | Token::Unloaded | Token::Eof => {
                    return Ok(());
                }
                _ if !self.text().is_empty() => return Ok(()),
                _ => {}
            }
        }
    }

    fn consume(&mut self, len: usize) -> Result<()> {
        self.consumed += len;
        if self.text().is_empty() { self.advance() } else { Ok(()) }
    }

    fn rest_of_run(&mut self, before: &str) -> Result<Side> {
        let mut side = self.side(None);
        let mut after = String::new();
        while self.is_in_text() {
            after.push_str(
                &self.text()
                    [..self.text().ceil_char_boundary((AFTER + 1).saturating_sub(after.len()))],
            );
            self.advance()?;
        }
        let shown = &after[..after.floor_char_boundary(AFTER)];
        side.text =
            Some([before, shown, if shown.len() < after.len() { "…" } else { "" }].concat());
        Ok(side)
    }

    fn side(&self, text: Option<String>) -> Side {
        let parser = &self.stream.parser;
        let position = if self.is_in_text() {
            parser.position(parser.source_index(self.token, self.consumed))
        } else {
            parser.token_position()
        };
        Side { position, text }
    }

    fn label(&self) -> &str {
        match self.token {
            Token::Instruction => self.stream.parser.target(),
            Token::Eof => "",
            _ => self.stream.parser.name(),
        }
    }

    fn describe(&self) -> String {
        let label = self.label();
        match self.token {
            Token::Start => format!("<{label}>"),
            Token::End => format!("</{label}>"),
            Token::Instruction => {
                let data = self.stream.parser.data();
                format!("<?{label} {}?>", &data[..data.floor_char_boundary(AFTER)])
            }
            Token::Unloaded => format!("&{label};"),
            _ => "the end of the document".to_owned(),
        }
    }
}

/// The open elements, each with its place among its siblings of the same name.
#[derive(Default)]
struct Path {
    selector: String,
    /// For each open element: the length of its parent's selector, and its children by name.
    levels: Vec<(usize, BTreeMap<Box<str>, u64>)>,
}

impl Path {
    fn enter(&mut self, name: &str) {
        let place =
            self.levels.last_mut().map_or(1, |(_, siblings)| match siblings.get_mut(name) {
                Some(count) => {
                    *count += 1;
                    *count
                }
                None => *siblings.entry(name.into()).or_insert(1),
            });
        self.levels.push((self.selector.len(), BTreeMap::new()));
        self.selector.extend(["/", name]);
        if place > 1 {
            // Writing to a string cannot fail.
            let _ = write!(self.selector, "[{place}]");
        }
    }

    fn leave(&mut self) {
        self.selector.truncate(self.levels.pop().map_or(0, |(len, _)| len));
    }

    fn to_selector(&self) -> String {
        if self.selector.is_empty() { "/".to_owned() } else { self.selector.clone() }
    }
}
