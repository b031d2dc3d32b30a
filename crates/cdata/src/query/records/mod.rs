//! The matches of a selector as records.

mod field;
mod fields;
mod json;
mod reader;
mod record;
mod tree;
mod whole;

use std::io::{self, Read};

use field::Field;
pub use reader::RecordReader;
pub use record::{Record, RecordPart};

use crate::chars::Quoted;
use crate::error::{Error, ErrorKind, Result};
use crate::options::ReadOptions;
use crate::parts::Input;
use crate::select::Selector;
use crate::token::Span;

/// Reads each element that a selector chooses as a record of strings.
///
/// A record has the shape that Python's xmltodict gives: `@name` for an attribute, `#text` for the
/// text beside attributes or children, a list for a repeated child, and null for an empty element.
/// Indentation between tags is dropped, and all other text is exact. One record is held at a time,
/// up to [`Limit::Lookahead`](crate::Limit::Lookahead).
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
    /// a child, `@id` is the match's own attribute, and `.` is the match itself. `../@id` and
    /// `/feed/@id` are attributes around it. For any other kind, the document is held in memory.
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
        self.fields.push(Field::new(name, selector)?);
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
        input.into().open(|input, _| {
            let (mut reader, mut count) = (self.read(input, options)?, 0);
            while let Some(record) = reader.next_record()? {
                take(record)?;
                count += 1;
            }
            Ok(count)
        })
    }

    /// The same records, each when it is asked for.
    ///
    /// # Errors
    ///
    /// If the selector chooses attributes.
    pub fn read<R: Read>(&self, input: R, options: &ReadOptions) -> Result<RecordReader<R>> {
        self.selector.require_elements("a record is an element")?;
        Ok(RecordReader::new(self, input, options))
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
