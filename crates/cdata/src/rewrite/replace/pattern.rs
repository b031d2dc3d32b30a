//! What is looked for, and what takes its place.

use std::ops::Range;

use memchr::memmem::Finder;

#[cfg(feature = "regex")]
use super::template::Template;
use crate::error::{Error, ErrorKind, Result};
use crate::rewrite::edit::Revision;

#[derive(Clone, Debug)]
pub(super) enum Pattern {
    Literal(Box<Finder<'static>>),
    #[cfg(feature = "regex")]
    Regex(regex::Regex),
}

pub(super) enum Search<'s> {
    Literal(&'s Finder<'static>, &'s str),
    #[cfg(feature = "regex")]
    Regex(&'s regex::Regex, Template<'s>),
}

impl Pattern {
    pub fn literal(text: &str) -> Result<Self> {
        match text {
            "" => Err(Error::new(ErrorKind::Argument, "the text to be replaced is empty")),
            _ => Ok(Self::Literal(Box::new(Finder::new(text).into_owned()))),
        }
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
            Self::Literal(finder) => Search::Literal(finder, new),
            #[cfg(feature = "regex")]
            Self::Regex(regex) => Search::Regex(regex, Template::parse(new, regex)?),
        })
    }
}

impl Search<'_> {
    /// The length of every match, if that is known.
    pub fn literal_len(&self) -> Option<usize> {
        match self {
            Self::Literal(finder, _) => Some(finder.needle().len()),
            #[cfg(feature = "regex")]
            Self::Regex(..) => None,
        }
    }

    #[inline(always)]
    pub fn is_match(&self, text: &str) -> bool {
        match self {
            Self::Literal(finder, _) => {
                text.len() >= finder.needle().len() && finder.find(text.as_bytes()).is_some()
            }
            #[cfg(feature = "regex")]
            Self::Regex(regex, _) => regex.is_match(text),
        }
    }

    /// Whether `is_wanted` holds for some match.
    pub fn any(&self, text: &str, mut is_wanted: impl FnMut(Range<usize>) -> bool) -> bool {
        match self {
            Self::Literal(finder, _) => finder
                .find_iter(text.as_bytes())
                .any(|at| is_wanted(at..at + finder.needle().len())),
            #[cfg(feature = "regex")]
            Self::Regex(regex, _) => regex.find_iter(text).any(|it| is_wanted(it.range())),
        }
    }

    /// Adds the changes for `part` of `text`, which is searched on its own.
    pub fn replace(&self, text: &str, part: Range<usize>, revision: &mut Revision) -> Result<()> {
        let (base, text) = (part.start, &text[part]);
        let mut add = |old: Range<usize>, new: String| {
            if text[old.clone()] == new {
                Ok(())
            } else {
                revision.push(base + old.start..base + old.end, new)
            }
        };
        match self {
            Self::Literal(finder, new) => (finder.find_iter(text.as_bytes()))
                .try_for_each(|at| add(at..at + finder.needle().len(), (*new).to_owned())),
            #[cfg(feature = "regex")]
            Self::Regex(regex, template) => (regex.captures_iter(text))
                .try_for_each(|groups| template.expand(&groups, &mut add)),
        }
    }
}
