//! Follows a member of a package, and knows at each place what its text is to a reader.

use std::ops::Range;

use super::spelling::{Meaning, Spelling};
use super::vocabulary::{Role, Tag, ValueRole, Vocabulary};
use crate::error::{Error, Result};
use crate::limits::Limit;
use crate::options::Package;
use crate::parse::{Namespaces, Parser, split_name};

/// So many spaces may be written as counts, whatever the size of the document.
const FREE_SPACES: u64 = 8 << 20;

/// An open element.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    pub role: Role,
    /// That of its own text, if it has one that is a reader's.
    pub spelling: Option<Spelling>,
    /// Its text is a part of that of the elements from this depth on, where the root has 1.
    pub seen_from: usize,
    pub is_hidden: bool,
    pub is_computed: bool,
    /// Whether it is inside a paragraph whose text is all in elements for that.
    pub is_in_paragraph: bool,
}

impl Level {
    const OUTSIDE: Self = Self {
        role: Role::Other,
        spelling: None,
        seen_from: 0,
        is_hidden: false,
        is_computed: false,
        is_in_paragraph: false,
    };

    /// Whether a person has written its text for a reader.
    pub fn is_prose(&self) -> bool {
        !self.is_hidden
            && !self.is_computed
            && (self.spelling.is_some() || matches!(self.role, Role::Symbol(..)))
    }
}

pub(crate) struct Follower {
    package: Package,
    namespaces: Namespaces,
    /// The latest prefix and its vocabulary, as long as no declaration has come or gone.
    latest: Option<(String, Vocabulary)>,
    levels: Vec<Level>,
    is_after_space: bool,
    spaces: u64,
}

impl Follower {
    pub fn new(package: Package) -> Self {
        let (namespaces, latest, levels, is_after_space, spaces) = Default::default();
        Self { package, namespaces, latest, levels, is_after_space, spaces }
    }

    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    /// The innermost open element.
    pub fn level(&self) -> Level {
        self.levels.last().copied().unwrap_or(Level::OUTSIDE)
    }

    /// Takes a start tag.
    pub fn start(&mut self, parser: &Parser<'_>) -> Result<Level> {
        let (outer, depth) = (self.level(), self.depth() + 1);
        if self.namespaces.enter(parser, depth) {
            self.latest = None;
        }
        let (vocabulary, tag) = self.vocabulary(parser);
        let mut level = Level { role: (vocabulary.element)(tag), spelling: None, ..outer };
        match level.role {
            Role::Paragraph(_) => level.is_in_paragraph = true,
            // `pre` keeps the white space of all that is in it.
            Role::Text(Spelling::Html) if outer.spelling == Some(Spelling::Plain) => {
                level.spelling = outer.spelling
            }
            Role::Text(spelling) => level.spelling = Some(spelling),
            Role::Block(spelling) => {
                level.spelling = Some(spelling);
                (level.is_in_paragraph, self.is_after_space) = (false, true);
            }
            Role::Symbol(_, _, count) => self.count_spaces(count, parser)?,
            Role::Hidden | Role::Guide(_) | Role::FieldCode => {
                (level.is_hidden, level.seen_from) = (true, depth)
            }
            Role::Computed => (level.is_computed, level.is_in_paragraph) = (true, false),
            Role::Note => level.is_computed = false,
            Role::Copy => level.seen_from = depth,
            Role::Other | Role::Inline | Role::PageBreak | Role::Formula => {}
        }
        self.levels.push(level);
        Ok(level)
    }

    /// Takes an end tag, and returns the element that it ends.
    pub fn end(&mut self) -> Level {
        let level = self.levels.pop().unwrap_or(Level::OUTSIDE);
        if self.namespaces.depth() > self.depth() {
            self.namespaces.leave(self.depth());
            self.latest = None;
        }
        if level.role.separates() || matches!(level.role, Role::Symbol(..)) {
            self.is_after_space = false;
        }
        level
    }

    /// For an attribute of the start tag that it has just taken.
    pub fn value_role(&mut self, parser: &Parser<'_>, name: &str, value: &str) -> ValueRole {
        let (vocabulary, tag) = self.vocabulary(parser);
        let role = (vocabulary.value)(tag, split_name(name).1, value);
        if self.level().is_hidden { ValueRole::Other } else { role }
    }

    /// Tells `take` what each part of `data` means, which is all that stands between two tags.
    pub fn read(
        &mut self,
        data: &str,
        spelling: Spelling,
        mut take: impl FnMut(Range<usize>, Meaning),
    ) {
        let mut at = 0;
        while at < data.len() {
            let (len, meaning) = spelling.read(&data[at..], self.is_after_space);
            if spelling.collapses() {
                self.is_after_space = meaning != Meaning::Itself;
            }
            take(at..at + len, meaning);
            at += len;
        }
    }

    fn vocabulary<'t>(&mut self, parser: &'t Parser<'t>) -> (Vocabulary, Tag<'t>) {
        let (prefix, name) = split_name(parser.name());
        let (_, vocabulary) = match &mut self.latest {
            Some(latest) if latest.0 == prefix => latest,
            latest => {
                let namespace = self.namespaces.lookup(prefix).unwrap_or(prefix);
                latest.insert((prefix.to_owned(), Vocabulary::of(self.package, namespace)))
            }
        };
        (*vocabulary, Tag { name, parser })
    }

    fn count_spaces(&mut self, count: usize, parser: &Parser<'_>) -> Result<()> {
        let limits = parser.options().limits;
        self.spaces = self.spaces.saturating_add(count as u64);
        let most = parser.offset().saturating_mul(limits.get(Limit::Expansion) as u64);
        if self.spaces > most.max(FREE_SPACES) {
            return Err(Error::from(limits.exceeded(Limit::Expansion)).at(parser.token_position()));
        }
        Ok(())
    }
}
