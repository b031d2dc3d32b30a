//! Warnings for what may have been read otherwise than it was meant. Each is given once.

use memchr::memchr_iter;

use super::names::Names;
use super::tags;
use crate::chars::Quoted;
use crate::sgml::charset::warning_of_controls;

#[derive(Clone, Copy)]
pub(super) enum Topic {
    UnknownReference,
    Control,
    Markup,
    HiddenEnd,
    HiddenDocument,
    EmptyRecord,
}

/// This many fields with a line each show that the file is written so.
const LINES_OF_A_LAYOUT: u8 = 3;

pub(super) struct Warnings {
    /// A bit for each that has been given.
    given: u8,
    /// How many fields have ended with their lines. None once one has not.
    whole_lines: Option<u8>,
}

impl Warnings {
    pub fn new() -> Self {
        Self { given: 0, whole_lines: Some(0) }
    }

    /// The warning that `find` gives, unless one of its kind has been given.
    pub fn once(&mut self, topic: Topic, find: impl FnOnce() -> Option<String>) -> Option<String> {
        let bit = 1 << topic as u8;
        let warning = (self.given & bit == 0).then(find).flatten()?;
        self.given |= bit;
        Some(warning)
    }

    /// For a text or an attribute's value, as it is written.
    pub fn of_references(&mut self, source: &str) -> [Option<String>; 2] {
        let unknown = self.once(Topic::UnknownReference, || {
            let reference = Quoted(tags::unknown_reference(source)?);
            Some(format!("no DTD says what {reference} stands for, so it and all like it stay as they are written"))
        });
        let control = self
            .once(Topic::Control, || warning_of_controls(tags::references(source).map(|(_, c)| c)));
        [unknown, control]
    }

    pub fn of_text(&mut self, source: &str) -> Option<String> {
        self.once(Topic::Markup, || {
            let message = "this `<` starts no markup that can be read without a DTD, so it and all like it are text";
            tags::starts_like_markup(source).then(|| message.to_owned())
        })
    }

    /// For the text of a comment or a section, which may have run on to the `closer` of another.
    pub fn of_literal(
        &mut self,
        text: &str,
        closer: &str,
        is_open: impl Fn(&str) -> bool,
    ) -> Option<String> {
        self.once(Topic::HiddenEnd, || {
            let name = Quoted(unmatched_end_tags(text).find(|it| is_open(it))?);
            Some(format!("this holds the end tag of {name}, so it may lack its `{closer}`"))
        })
    }

    /// For the start tag `name`, which ends the value of `field` after this `space`.
    pub fn of_field_end(&mut self, field: &str, space: &str, name: &str) -> Option<String> {
        let whole_lines = self.whole_lines.take()?;
        if space.contains(['\r', '\n']) {
            self.whole_lines = Some(whole_lines.saturating_add(1));
            return None;
        }
        let (field, name) = (Quoted(field), Quoted(name));
        (whole_lines >= LINES_OF_A_LAYOUT).then(|| {
            format!("{name} is read as a tag, which ends {field} within its line, but it may be part of the value")
        })
    }
}

/// The names of the end tags in `text` that no start tag in it explains.
fn unmatched_end_tags(text: &str) -> impl Iterator<Item = &str> {
    let mut started = Names::default();
    let tags = memchr_iter(b'<', text.as_bytes()).filter_map(|at| tags::tag(&text[at..]));
    tags.filter(|it| !it.is_empty).filter_map(move |tag| {
        if tag.is_end && started.count(tag.name) == 0 {
            return Some(tag.name);
        }
        if tag.is_end {
            started.remove(tag.name);
        } else {
            started.add(tag.name);
        }
        None
    })
}
