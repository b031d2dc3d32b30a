//! What is looked for, and what takes its place.

use std::ops::Range;

use memchr::memmem::Finder;

use super::address::Address;
#[cfg(feature = "regex")]
use super::template::Template;
use crate::error::{Error, ErrorKind, Result};
use crate::rewrite::edit::Revision;

#[derive(Clone, Debug)]
pub(super) enum Pattern {
    /// If it looks like an address, its other spellings get a warning.
    Literal(Box<Finder<'static>>, Option<Box<Address>>),
    Address(Box<Address>),
    #[cfg(feature = "regex")]
    Regex(regex::Regex),
}

pub(super) enum Search<'s> {
    Literal(&'s Finder<'static>, Option<&'s Address>, &'s str),
    /// With the new one in each spelling.
    Address(&'s Address, Vec<String>),
    #[cfg(feature = "regex")]
    Regex(&'s regex::Regex, Template<'s>),
}

impl Pattern {
    pub fn literal(text: &str) -> Result<Self> {
        let looks_like_address =
            text.split_once("//").is_some_and(|it| it.1.starts_with(char::is_alphanumeric));
        let address = looks_like_address.then(|| Box::new(Address::new(text)));
        Ok(Self::Literal(Box::new(Finder::new(not_empty(text)?).into_owned()), address))
    }

    pub fn address(text: &str) -> Result<Self> {
        Ok(Self::Address(Box::new(Address::new(not_empty(text)?))))
    }

    #[cfg(feature = "regex")]
    pub fn regex(pattern: &str) -> Result<Self> {
        use regex_syntax::Error::{Parse, Translate};

        // `regex` gives the place of a mistake only as a drawing.
        regex::Regex::new(pattern).map(Self::Regex).map_err(|error| {
            let (message, span) = match regex_syntax::parse(pattern) {
                Err(Parse(it)) => (it.kind().to_string(), Some(*it.span())),
                Err(Translate(it)) => (it.kind().to_string(), Some(*it.span())),
                _ => (error.to_string(), None),
            };
            let position = crate::Position::within(pattern, span.map_or(0, |it| it.start.offset));
            Error::new(ErrorKind::Argument, message).at(position)
        })
    }

    pub fn search<'s>(&'s self, new: &'s str) -> Result<Search<'s>> {
        Ok(match self {
            Self::Literal(finder, address) => Search::Literal(finder, address.as_deref(), new),
            Self::Address(address) => Search::Address(address, Address::spell(new)),
            #[cfg(feature = "regex")]
            Self::Regex(regex) => Search::Regex(regex, Template::parse(new, regex)?),
        })
    }
}

fn not_empty(text: &str) -> Result<&str> {
    match text {
        "" => Err(Error::new(ErrorKind::Argument, "the text to be replaced is empty")),
        _ => Ok(text),
    }
}

impl Search<'_> {
    /// The length of every match, if that is known.
    pub fn literal_len(&self) -> Option<usize> {
        if let Self::Literal(finder, ..) = self { Some(finder.needle().len()) } else { None }
    }

    #[inline(always)]
    pub fn is_address(&self) -> bool {
        matches!(self, Self::Address(..))
    }

    /// Whether it is a literal that looks like an address.
    pub fn may_be_address(&self) -> bool {
        matches!(self, Self::Literal(_, Some(_), _))
    }

    /// Where `text` has such a literal in another spelling.
    pub fn other_spelling(&self, text: &str) -> Option<usize> {
        let Self::Literal(_, Some(address), _) = self else { return None };
        // Most texts have no escape of either kind.
        memchr::memchr2(b'\\', b'%', text.as_bytes())?;
        address.find(text).find(|it| it.1 > 0).map(|it| it.0.start)
    }

    /// False only if there is nothing to change or to warn of in `text`.
    #[inline(always)]
    pub fn may_match(&self, text: &str) -> bool {
        match self {
            Self::Literal(finder, None, _) => {
                text.len() >= finder.needle().len() && finder.find(text.as_bytes()).is_some()
            }
            Self::Literal(_, Some(address), _) | Self::Address(address, _) => {
                address.may_be_in(text)
            }
            // An anchor may match in a string of the data, and not in the whole.
            #[cfg(feature = "regex")]
            Self::Regex(regex, _) => {
                regex.is_match(text) || crate::formats::php::looks_serialised(text)
            }
        }
    }

    pub fn is_match(&self, text: &str) -> bool {
        self.any(text, |_| true)
    }

    /// Whether `is_wanted` holds for some match.
    pub fn any(&self, text: &str, mut is_wanted: impl FnMut(Range<usize>) -> bool) -> bool {
        match self {
            Self::Literal(finder, ..) => finder
                .find_iter(text.as_bytes())
                .any(|at| is_wanted(at..at + finder.needle().len())),
            Self::Address(address, _) => address.find(text).any(|it| is_wanted(it.0)),
            #[cfg(feature = "regex")]
            Self::Regex(regex, _) => regex.find_iter(text).any(|it| is_wanted(it.range())),
        }
    }

    /// Adds the changes for `part` of `text`, which is searched on its own.
    pub fn replace(&self, text: &str, part: Range<usize>, revision: &mut Revision) -> Result<()> {
        let (base, text) = (part.start, &text[part]);
        let add = |revision: &mut Revision, old: Range<usize>, new: String| {
            if text[old.clone()] == new {
                Ok(())
            } else {
                revision.push(base + old.start..base + old.end, new)
            }
        };
        let mut take = |old: Range<usize>, new: &str| {
            revision.note_match(base + old.start).and_then(|()| add(revision, old, new.to_owned()))
        };
        match self {
            Self::Literal(finder, _, new) => (finder.find_iter(text.as_bytes()))
                .try_for_each(|at| take(at..at + finder.needle().len(), new)),
            Self::Address(address, new) => {
                address.find(text).try_for_each(|(old, spelling)| take(old, &new[spelling]))
            }
            #[cfg(feature = "regex")]
            Self::Regex(regex, template) => regex.captures_iter(text).try_for_each(|groups| {
                revision.note_match(base + groups.get_match().start())?;
                template.expand(&groups, |old, new| add(revision, old, new))
            }),
        }
    }
}
