//! The text of what a selector chooses.

use std::io::{self, Read, Write};
use std::ops::Range;

use super::embedded::Trimmer;
use super::prose::{Prose, Shared, Text};
use crate::error::Result;
use crate::options::ReadOptions;
use crate::parse::{Parser, Stream, Token};
use crate::parts::{Input, Leg, Relay, is_at_rest};
use crate::select::{Matcher, Scout, Selector};
use crate::tree::{Item, Tree};
use crate::write::escape;
use crate::xpath::Evaluator;

/// Gets the decoded text of chosen elements, descendants included, and of other chosen nodes. A selector
/// that gives a number, a string or a boolean has one match, which is that as a string.
///
/// Matches come in document order. Their text streams, except that of a match inside another,
/// which is held until the outer one has ended.
///
/// ```
/// let xml = "<r><a>1 &lt; <![CDATA[2]]></a><b url='x'/></r>";
/// let texts = cdata::Get::new("a|@url".parse()?).collect(xml.as_bytes(), &Default::default())?;
/// assert_eq!(texts, ["1 < 2", "x"]);
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Get {
    selector: Selector,
    document: bool,
    as_xml: bool,
}

/// A part of the text of one match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Piece<'t> {
    /// The decoded characters, perhaps none.
    pub text: &'t str,
    /// Whether the match ends with them.
    pub is_last: bool,
}

impl Get {
    /// Gets what `selector` chooses.
    pub fn new(selector: Selector) -> Self {
        Self { selector, document: false, as_xml: false }
    }

    /// Takes each text for an embedded XML document, and trims its padding and its declaration,
    /// whose encoding no longer holds.
    pub fn document(mut self, trim: bool) -> Self {
        self.document = trim;
        self
    }

    /// Gives each element's content as markup, and each attribute's value escaped.
    pub fn xml(mut self, on: bool) -> Self {
        self.as_xml = on;
        self
    }

    /// The text of each match.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run).
    pub fn collect<'i>(
        &self,
        input: impl Into<Input<'i>>,
        options: &ReadOptions,
    ) -> Result<Vec<String>> {
        let (mut texts, mut text) = (Vec::new(), String::new());
        self.run(input, options, |piece| {
            text.push_str(piece.text);
            texts.extend(piece.is_last.then(|| std::mem::take(&mut text)));
            Ok(())
        })?;
        Ok(texts)
    }

    /// Hands `take` each match in pieces, and returns the number of matches.
    ///
    /// # Errors
    ///
    /// If the document is not well-formed, if a match needs an entity that was not loaded, or if
    /// I/O or `take` fails.
    ///
    /// ```
    /// let (get, mut bytes) = (cdata::Get::new("a".parse()?), 0);
    /// let matches = get.run("<r><a>12</a><a>3</a></r>".as_bytes(), &Default::default(), |piece| {
    ///     bytes += piece.text.len();
    ///     Ok(())
    /// })?;
    /// assert_eq!((matches, bytes), (2, 3));
    /// # Ok::<(), cdata::Error>(())
    /// ```
    pub fn run<'i>(
        &self,
        input: impl Into<Input<'i>>,
        options: &ReadOptions,
        mut take: impl FnMut(Piece<'_>) -> io::Result<()>,
    ) -> Result<u64> {
        let mut trimmer = self.document.then(Trimmer::default);
        let mut take = |piece: &str, is_last| match &mut trimmer {
            Some(trimmer) => take(Piece { text: &trimmer.trim(piece, is_last), is_last }),
            None => take(Piece { text: piece, is_last }),
        };
        input.into().open(|input, parts| {
            // Only what streams can be read as markup, or as a package's format means it.
            let has_to_stream =
                self.as_xml || (options.package.is_some() && self.selector.ends_with_names());
            if !self.selector.streams() && !has_to_stream {
                return self.on_tree(input, options, &mut take);
            }
            let parts = parts.filter(|_| options.package.is_none() && !self.as_xml);
            Relay::run(parts, Some(&self.selector), &help, |mut relay| {
                let input = Scout::new(input, [&self.selector], options);
                let (mut stream, mut matches) = (
                    Stream::without_namespaces(input, options),
                    Matches {
                        prose: Prose::of(options).filter(|_| !self.as_xml),
                        as_xml: self.as_xml,
                        ..Matches::new(&mut take)
                    },
                );
                let mut matcher = Matcher::new(&self.selector);
                let mut handover = if relay.is_some() { 0 } else { u64::MAX };
                while !matches.read(&mut stream, &mut matcher, handover)?
                    && let Some(relay) = &mut relay
                {
                    handover = relay.advance(
                        &mut stream.parser,
                        Some(&mut matcher),
                        |text, ends, _| matches.replay(text, &ends),
                    )?;
                }
                Ok(matches.count)
            })
        })
    }

    fn on_tree(
        &self,
        input: &mut dyn Read,
        options: &ReadOptions,
        take: &mut dyn FnMut(&str, bool) -> io::Result<()>,
    ) -> Result<u64> {
        let (tree, _) = Tree::read(None, input, &options.clone().namespaces(false))?;
        let mut count = 0;
        Evaluator::new(&tree, &[]).each_string(
            &self.selector.expr,
            Item::DOCUMENT,
            &mut |text, _| {
                count += 1;
                Ok(take(text, true)?)
            },
        )?;
        Ok(count)
    }
}

/// Writes the text of the matches, and returns where each ends in that.
fn help(leg: Leg<'_>) -> Result<(Leg<'_>, Vec<usize>)> {
    let Leg { parser, input, mut matcher, end, output } = leg;
    let (mut ends, start) = (Vec::new(), output.bytes().len());
    let mut take = |piece: &str, is_last: bool| {
        output.write_all(piece.as_bytes())?;
        ends.extend(is_last.then(|| output.bytes().len() - start));
        output.charge(usize::from(is_last) * size_of::<usize>())
    };
    let mut stream = Stream::with_parser(parser, Scout::Idle(&mut *input as &mut dyn Read));
    if let Some(matcher) = &mut matcher {
        Matches { most_held: 1 << 20, ..Matches::new(&mut take) }.read(
            &mut stream,
            matcher,
            end,
        )?;
    }
    Ok((Leg { parser: stream.parser, input, matcher, end, output }, ends))
}

struct Matches<'t> {
    take: &'t mut dyn FnMut(&str, bool) -> io::Result<()>,
    count: u64,
    /// The depth of each open match, and its index in `inner` unless it is the outermost.
    open: Vec<(usize, Option<usize>)>,
    /// The matches that wait for the outermost to end.
    inner: Vec<Inner>,
    held: Shared,
    prose: Option<Box<Prose>>,
    as_xml: bool,
    /// A helper gives up when about this many bytes wait.
    most_held: usize,
}

enum Inner {
    /// Its text in `held`, and its depth.
    Element(Range<usize>, usize),
    Attribute(String),
}

impl<'t> Matches<'t> {
    fn new(take: &'t mut dyn FnMut(&str, bool) -> io::Result<()>) -> Self {
        Self {
            take,
            count: 0,
            open: Vec::new(),
            inner: Vec::new(),
            held: Shared::default(),
            prose: None,
            as_xml: false,
            most_held: usize::MAX,
        }
    }

    /// Reads up to the first rest from `handover` on. Returns whether the end has come before that.
    fn read(
        &mut self,
        stream: &mut Stream<Scout<&mut dyn Read>>,
        matcher: &mut Matcher,
        handover: u64,
    ) -> Result<bool> {
        let mut prose = self.prose.take();
        loop {
            if self.held.size() + 2 * size_of_val(&self.inner[..]) > self.most_held {
                return Err(io::Error::from(io::ErrorKind::OutOfMemory).into());
            }
            let token = stream.next()?;
            let parser = &stream.parser;
            if let Some(prose) = &mut prose
                && let Some(text) = prose.before(token, parser)?
            {
                self.text(text)?;
            }
            match token {
                Token::Start => {
                    self.markup(parser)?;
                    stream.input.enter(parser, [&mut *matcher])?;
                    if matcher.is_match() {
                        self.start(parser.depth());
                    }
                    self.attributes(parser, matcher)?;
                }
                Token::End => {
                    self.end(parser.depth() + 1)?;
                    if self.as_xml && parser.source_text().starts_with("</") {
                        self.markup(parser)?;
                    }
                    matcher.leave();
                    if parser.offset() >= handover && is_at_rest(parser, Some(matcher)) {
                        return Ok(false);
                    }
                }
                // An entity's text has other rules than the document's, and other neighbours.
                Token::Text if self.as_xml && !parser.in_document() => {
                    self.text(Text::plain(&escape(parser.data())?.replace(']', "&#93;")))?
                }
                Token::Text
                | Token::Section
                | Token::Comment
                | Token::Instruction
                | Token::Unloaded
                    if self.as_xml =>
                {
                    self.markup(parser)?
                }
                Token::Text | Token::Section if matcher.is_inside() && prose.is_none() => {
                    self.text(Text::plain(parser.data()))?
                }
                Token::Unloaded if matcher.is_inside() => {
                    return Err(parser.not_loaded(parser.name(), parser.start()));
                }
                Token::Eof => return Ok(true),
                _ => {}
            }
            if let Some(prose) = &mut prose
                && let Some(text) = prose.after(token, parser)?
            {
                self.text(text)?;
            }
        }
    }

    fn replay(&mut self, text: &[u8], ends: &[usize]) -> Result<()> {
        let text = simdutf8::basic::from_utf8(text).map_err(io::Error::other)?;
        self.count += ends.len() as u64;
        let starts = [0].iter().chain(ends);
        Ok(starts.zip(ends).try_for_each(|(&start, &end)| (self.take)(&text[start..end], true))?)
    }

    fn start(&mut self, depth: usize) {
        self.count += 1;
        let index = (!self.open.is_empty()).then_some(self.inner.len());
        self.inner.extend(
            index.map(|_| Inner::Element(self.held.text.len()..self.held.text.len(), depth)),
        );
        self.open.push((depth, index));
    }

    fn attributes(&mut self, parser: &Parser<'_>, matcher: &Matcher) -> Result<()> {
        for attribute in
            parser.attributes().iter().filter(|it| matcher.matches_attribute(parser, it))
        {
            let value = parser.whole_value(attribute)?;
            let escaped = self.as_xml.then(|| escape(value)).transpose()?;
            let value = escaped.as_deref().unwrap_or(value);
            self.count += 1;
            if self.open.is_empty() {
                (self.take)(value, true)?
            } else {
                self.inner.push(Inner::Attribute(value.to_owned()))
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn markup(&mut self, parser: &Parser<'_>) -> io::Result<()> {
        if self.as_xml { self.text(Text::plain(parser.source_text())) } else { Ok(()) }
    }

    fn text(&mut self, text: Text<'_>) -> io::Result<()> {
        if self.open.len() > 1 {
            self.held.push(text);
        }
        let is_seen = self.open.first().is_some_and(|it| text.is_seen_at(it.0));
        if is_seen { (self.take)(text.text, false) } else { Ok(()) }
    }

    fn end(&mut self, depth: usize) -> io::Result<()> {
        match self.open.pop_if(|open| open.0 == depth) {
            Some((_, Some(index))) => {
                if let Inner::Element(range, _) = &mut self.inner[index] {
                    range.end = self.held.text.len();
                }
            }
            Some((_, None)) => {
                (self.take)("", true)?;
                for inner in self.inner.drain(..) {
                    match inner {
                        Inner::Element(range, depth) => {
                            (self.take)(&self.held.seen(range, depth), true)?
                        }
                        Inner::Attribute(value) => (self.take)(&value, true)?,
                    }
                }
                self.held.clear();
            }
            None => {}
        }
        Ok(())
    }
}
