//! The matches of a selector as records.

mod fields;
mod json;
mod tree;
mod whole;

use std::io::{self, Read};
use std::{fmt, iter};

use fields::Fields;
use tree::Tree;
use whole::Whole;

use crate::chars::Quoted;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limit;
use crate::options::ReadOptions;
use crate::parse::{Parser, Stream, Token};
use crate::parts::Input;
use crate::select::{Matcher, Scout, Selector, parse_relative};
use crate::token::Span;

/// Reads each element that a selector chooses as a record of strings.
///
/// A record has the shape that Python's xmltodict gives: `@name` for an attribute, `#text` for the
/// text beside attributes or children, a list for a repeated child, and null for an empty element.
/// Indentation between tags is dropped, and all other text is exact. One record is held at a time,
/// up to [`Limit::Lookahead`].
///
/// ```
/// let xml = "<r><item id='1'><tag>a</tag><tag>b</tag><note/></item></r>";
/// let mut json = String::new();
/// cdata::Records::new("item".parse()?).run(xml.as_bytes(), &Default::default(), |record| {
///     record.write_json(&mut json);
///     Ok(())
/// })?;
/// assert_eq!(json, r#"{"@id":"1","tag":["a","b"],"note":null}"#);
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Records {
    selector: Selector,
    trims: bool,
    lists: Vec<String>,
    fields: Vec<Field>,
}

#[derive(Clone, Debug)]
struct Field {
    name: String,
    /// None for the match itself.
    selector: Option<Selector>,
}

/// One match. It lasts until the next is read.
#[derive(Clone, Copy)]
pub struct Record<'r> {
    tree: &'r Tree,
    root: usize,
}

/// Takes the tokens of a match that is inside no other.
trait Collector {
    /// Those that are to enter the next element.
    fn matchers(&mut self) -> impl Iterator<Item = &mut Matcher> {
        iter::empty()
    }

    fn start(&mut self, parser: &Parser<'_>, is_match: bool) -> Result<()>;
    fn text(&mut self, parser: &Parser<'_>, token: Token) -> Result<()>;
    fn end(&mut self);
    /// The bytes that it holds.
    fn size(&self) -> usize;
    /// Gives the match and those inside it, and forgets them.
    fn hand_out(&mut self, take: &mut dyn FnMut(Record<'_>) -> Result<()>) -> Result<()>;
}

impl Records {
    /// Reads what `selector` chooses.
    pub fn new(selector: Selector) -> Self {
        Self { selector, trims: false, lists: Vec::new(), fields: Vec::new() }
    }

    /// Takes the white space off both ends of each element's text, as xmltodict does. That includes
    /// Unicode's, such as the no-break space.
    pub fn trim(mut self, trim: bool) -> Self {
        self.trims = trim;
        self
    }

    /// Makes each child or field of this name a list, even if there is only one.
    pub fn list(mut self, name: impl Into<String>) -> Self {
        self.lists.push(name.into());
        self
    }

    /// Gives the records this field, and no others than were added this way.
    ///
    /// Its value is the text that [`Get`](crate::Get) would find inside the match: a list if there
    /// are several, and null if there is none. In `selector`, `title` is at any depth, `./title` is
    /// a child, `@id` is the match's own attribute, and `.` is the match itself.
    ///
    /// # Errors
    ///
    /// If the selector is wrong, or the name is taken.
    pub fn field(mut self, name: impl Into<String>, selector: &str) -> Result<Self> {
        let name = name.into();
        if self.fields.iter().any(|it| it.name == name) {
            let message = format!("two fields have the name {}", Quoted(&name));
            return Err(Error::new(ErrorKind::Argument, message));
        }
        let selector = (selector.trim() != ".").then(|| parse_relative(selector)).transpose()?;
        self.fields.push(Field { name, selector });
        Ok(self)
    }

    /// Hands `take` each record in document order, and returns their number.
    ///
    /// # Errors
    ///
    /// If the selector chooses attributes, if the document is not well-formed, if a record passes
    /// the limit or needs an entity that was not loaded, or if I/O or `take` fails.
    pub fn run<'i>(
        &self,
        input: impl Into<Input<'i>>,
        options: &ReadOptions,
        mut take: impl FnMut(Record<'_>) -> io::Result<()>,
    ) -> Result<u64> {
        if self.selector.chooses_attributes() {
            let message =
                format!("`{}` chooses attributes, but a record is an element", self.selector);
            return Err(Error::new(ErrorKind::Argument, message));
        }
        let mut count = 0;
        let take = &mut |record: Record<'_>| {
            count += 1;
            Ok(take(record)?)
        };
        input.into().open(|input, _| match self.fields.is_empty() {
            true => self.read(input, options, Whole::new(self), take),
            false => self.read(input, options, Fields::new(self), take),
        })?;
        Ok(count)
    }

    fn read(
        &self,
        input: &mut dyn Read,
        options: &ReadOptions,
        mut collector: impl Collector,
        take: &mut dyn FnMut(Record<'_>) -> Result<()>,
    ) -> Result<()> {
        let selectors = self.fields.iter().flat_map(|it| &it.selector).chain([&self.selector]);
        let mut stream = Stream::without_namespaces(Scout::new(input, selectors, options), options);
        let mut matcher = Matcher::new(&self.selector);
        loop {
            let token = stream.next()?;
            let parser = &stream.parser;
            match token {
                Token::Start => {
                    stream.input.enter(parser, collector.matchers().chain([&mut matcher]))?;
                    if matcher.is_inside() {
                        collector.start(parser, matcher.is_match())?;
                    }
                }
                Token::End if matcher.is_inside() => {
                    collector.end();
                    matcher.leave();
                    if !matcher.is_inside() {
                        collector.hand_out(take)?;
                    }
                }
                Token::End => matcher.leave(),
                Token::Text | Token::Section | Token::Unloaded if matcher.is_inside() => {
                    collector.text(parser, token)?;
                }
                Token::Eof => return Ok(()),
                _ => {}
            }
            let room = options.limits.check(Limit::Lookahead, collector.size());
            room.map_err(|it| Error::from(it).at(parser.token_position()))?;
        }
    }

    fn is_list(&self, name: &str) -> bool {
        self.lists.iter().any(|it| it == name)
    }
}

/// Without what Python takes for white space at its ends.
fn trimmed(span: Span, strings: &str) -> Span {
    let is_space = |c: char| c.is_whitespace() || matches!(c, '\x1C'..='\x1F');
    let start = span.end - span.of(strings).trim_start_matches(is_space).len();
    Span::new(start, start + strings[start..span.end].trim_end_matches(is_space).len())
}

impl<'r> Record<'r> {
    /// Appends the record as JSON, on one line and without a newline.
    pub fn write_json(&self, out: &mut String) {
        json::write(self.tree, self.root, out);
    }

    /// The strings that the record has directly under `name`: one, several from a list, or none.
    pub fn strings(&self, name: &str) -> impl Iterator<Item = &'r str> {
        let strings = &self.tree.strings;
        let members = self.tree.members_of(self.root).filter(move |it| it.name.of(strings) == name);
        members.filter_map(|it| Some(it.text?.of(strings)))
    }
}

impl fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut json = String::new();
        self.write_json(&mut json);
        f.write_str(&json)
    }
}
