//! What an unknown document holds.

use foldhash::HashMap;

use crate::chars::{SPACE, collapse, is_blank};
use crate::error::Result;
use crate::options::ReadOptions;
use crate::parse::{Stream, Token, declares_namespace};
use crate::parts::Input;

const MOST_PATHS: usize = 10_000;
/// For their names together.
const MOST_BYTES: usize = 1 << 20;
const SAMPLE_CHARACTERS: usize = 60;
/// Stands for each path that there is no room for.
const OMITTED: usize = 0;
const TOP: usize = 1;

/// Each distinct path of elements and attributes in some documents, with its count and a sample.
///
/// It streams, and keeps the first 10,000 paths.
///
/// ```
/// let mut outline = cdata::Outline::new();
/// outline.add("<r><a id='1'>Tea</a><a/></r>".as_bytes(), &Default::default())?;
/// let paths: Vec<_> = outline.paths().map(|it| (it.path, it.count, it.sample)).collect();
/// assert_eq!(paths[1..], [("/r/a".into(), 2, Some("Tea")), ("/r/a/@id".into(), 1, Some("1"))]);
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Outline {
    entries: Vec<Entry>,
    bytes: usize,
}

/// One path of an [`Outline`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutlinePath<'o> {
    /// A selector for it, such as `/rss/channel/item/@id`.
    pub path: String,
    /// Its last step, with `@` for an attribute.
    pub name: &'o str,
    /// How many elements are around it.
    pub depth: usize,
    /// How often it is there.
    pub count: u64,
    /// The start of its first text or value that is not blank, on one line, with `…` if it goes on.
    pub sample: Option<&'o str>,
}

#[derive(Clone, Debug, Default)]
struct Entry {
    name: Box<str>,
    parent: usize,
    count: u64,
    sample: Option<String>,
    /// Its attributes and its children, by their names without `@`.
    inner: [HashMap<Box<str>, usize>; 2],
    /// The paths that came last time: its first attribute, its first child, and what followed it.
    expected: [usize; 3],
}

const ATTRIBUTE: usize = 0;
const CHILD: usize = 1;
const NEXT: usize = 2;

impl Default for Outline {
    fn default() -> Self {
        Self { entries: vec![Entry::default(); 2], bytes: 0 }
    }
}

impl Outline {
    /// One of no document.
    pub fn new() -> Self {
        Self::default()
    }

    /// Counts one more document.
    ///
    /// # Errors
    ///
    /// If it is not well-formed, or I/O fails. All before that is counted.
    pub fn add<'i>(&mut self, input: impl Into<Input<'i>>, options: &ReadOptions) -> Result<()> {
        input.into().open(|input, _| {
            let mut stream = Stream::without_namespaces(input, options);
            // The open elements, and which expectation is for what comes next.
            let (mut open, mut current, mut expectation) = (Vec::new(), TOP, (TOP, CHILD));
            let mut sample = String::new();
            loop {
                let (token, parser) = (stream.next()?, &stream.parser);
                if !sample.is_empty() && matches!(token, Token::Start | Token::End | Token::Eof) {
                    self.entries[current].sample = Some(shortened(&std::mem::take(&mut sample)));
                }
                match token {
                    Token::Start => {
                        open.push(current);
                        current = self.count(current, CHILD, parser.name(), expectation);
                        expectation = (current, ATTRIBUTE);
                        for attribute in parser.attributes() {
                            let (name, value) = (
                                parser.attribute_name(attribute),
                                parser.attribute_value(attribute),
                            );
                            let path = self.count(current, ATTRIBUTE, name, expectation);
                            if self.entries[path].sample.is_none() && !is_blank(value) {
                                self.entries[path].sample = Some(shortened(value));
                            }
                            expectation = (path, NEXT);
                        }
                        expectation = (current, CHILD);
                    }
                    Token::End => {
                        (expectation, current) = ((current, NEXT), open.pop().unwrap_or(TOP))
                    }
                    Token::Text | Token::Section
                        if self.entries[current].sample.is_none()
                            && sample.len() < 8 * SAMPLE_CHARACTERS =>
                    {
                        sample += if sample.is_empty() {
                            parser.data().trim_ascii_start()
                        } else {
                            parser.data()
                        };
                    }
                    Token::Eof => return Ok(()),
                    _ => {}
                }
            }
        })
    }

    /// Counts an attribute or a child of `parent`, and returns its path.
    #[inline(always)]
    fn count(
        &mut self,
        parent: usize,
        kind: usize,
        name: &str,
        (from, which): (usize, usize),
    ) -> usize {
        let mut path = self.entries[from].expected[which];
        let expected = &self.entries[path];
        if expected.parent != parent
            || expected.name.get(usize::from(kind == ATTRIBUTE)..) != Some(name)
        {
            path = self.find(parent, kind, name);
            self.entries[from].expected[which] = path;
        }
        self.entries[path].count += 1;
        path
    }

    fn find(&mut self, parent: usize, kind: usize, name: &str) -> usize {
        let path = self.entries.len();
        match self.entries[parent].inner[kind].get(name) {
            Some(known) => return *known,
            None if parent == OMITTED
                || path > MOST_PATHS + TOP
                || self.bytes + name.len() > MOST_BYTES =>
            {
                return OMITTED;
            }
            None => self.bytes += name.len(),
        }
        self.entries[parent].inner[kind].insert(name.into(), path);
        let name = [if kind == ATTRIBUTE { "@" } else { "" }, name].concat().into();
        self.entries.push(Entry { name, parent, ..Entry::default() });
        path
    }

    /// The last step of each path, in the order of first appearance. This costs less than making the paths.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let names = self.entries[TOP + 1..].iter().map(|it| &*it.name);
        names.filter(|it| !it.strip_prefix('@').is_some_and(declares_namespace))
    }

    /// An element comes before its attributes and then its children, each in the order of first
    /// appearance. Declarations of namespaces are left out.
    pub fn paths(&self) -> impl Iterator<Item = OutlinePath<'_>> {
        // Each with its depth, and the length of its parent's path.
        let (mut waiting, mut path) = (vec![(TOP, 0, 0)], String::new());
        let all = std::iter::from_fn(move || {
            let (index, depth, len) = waiting.pop()?;
            let Entry { name, count, sample, inner, .. } = &self.entries[index];
            path.truncate(len);
            path.extend([if index == TOP { "" } else { "/" }, name]);
            for kind in inner.iter().rev() {
                let mut paths: Vec<_> =
                    kind.iter().filter(|it| !declares_namespace(it.0)).map(|it| *it.1).collect();
                paths.sort_unstable();
                waiting.extend(
                    paths
                        .into_iter()
                        .rev()
                        .map(|it| (it, depth + usize::from(index != TOP), path.len())),
                );
            }
            Some(OutlinePath {
                path: path.clone(),
                name,
                depth,
                count: *count,
                sample: sample.as_deref(),
            })
        });
        all.skip(1)
    }

    /// How many elements and attributes have paths that there was no room for.
    pub fn omitted(&self) -> u64 {
        self.entries[OMITTED].count
    }
}

fn shortened(text: &str) -> String {
    let mut line = collapse(&text[..text.floor_char_boundary(16 * SAMPLE_CHARACTERS)], &SPACE);
    if let Some((end, _)) = line.char_indices().nth(SAMPLE_CHARACTERS) {
        line.replace_range(end.., "…");
    }
    line
}
