//! The events of the elements that a selector chooses.

use std::fmt;
use std::io::Read;

use super::{Backlog, Event, Reader, Step};
use crate::error::Result;
use crate::options::ReadOptions;
use crate::select::{Matcher, Scout, Selector};

/// A [`Reader`] that passes over all but the matches of a selector. [`ReadOptions::select`] makes one.
///
/// ```
/// use cdata::{Event, ReadOptions};
///
/// let xml = "<r><i n='1'>one</i><i n='2'>two</i></r>".as_bytes();
/// let (mut selection, mut text) = (ReadOptions::new().select(xml, &"i[@n > 1]".parse()?)?, String::new());
/// while let Some((event, _)) = selection.next_event()? {
///     if let Event::Text(piece) = event {
///         text += piece.as_str();
///     }
/// }
/// assert_eq!(text, "two");
/// # Ok::<(), cdata::Error>(())
/// ```
pub struct Selection<R> {
    reader: Reader<'static, Scout<R>>,
    matcher: Matcher,
}

impl ReadOptions {
    /// A reader for the elements of `input` that `selector` chooses.
    ///
    /// # Errors
    ///
    /// If the selector chooses anything else.
    pub fn select<R: Read>(&self, input: R, selector: &Selector) -> Result<Selection<R>> {
        selector.require_elements("only elements have events")?;
        let reader = self.read(Scout::new(input, [selector], self));
        Ok(Selection { reader, matcher: Matcher::new(selector) })
    }
}

impl<R: Read> Selection<R> {
    /// The next event of a match, and whether it starts one. Matches can be inside each other.
    ///
    /// # Errors
    ///
    /// At the first fault in the document, also outside the matches.
    pub fn next_event(&mut self) -> Result<Option<(Event<'_>, bool)>> {
        let Self { reader, matcher } = self;
        loop {
            let step = reader.next_step()?;
            let is_start = matches!(step, Step::Start);
            if is_start && let Err(error) = reader.input.enter(&reader.parser, [&mut *matcher]) {
                reader.backlog = Backlog::Failure(error.duplicate());
                return Err(error);
            }
            let is_wanted = matcher.is_inside() || matches!(step, Step::Finished);
            if matches!(step, Step::End) {
                matcher.leave();
            }
            if is_wanted {
                return Ok(reader.event(step).map(|it| (it, is_start && matcher.is_match())));
            }
        }
    }
}

impl<R> fmt::Debug for Selection<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Selection").finish_non_exhaustive()
    }
}
