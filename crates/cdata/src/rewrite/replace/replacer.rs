//! The editor's client for a search: which texts it takes, and what it warns of.

use super::pattern::Search;
use crate::error::Result;
use crate::formats::Warning;
use crate::formats::php::{self, Surroundings};
use crate::parse::{Parser, declares_namespace, split_name};
use crate::rewrite::edit::{Client, Element, Held, Revision, Treatment, UNKNOWN};
use crate::select::Matcher;

const DAMAGED: Warning = Warning::each_time(
    "this looks like PHP-serialised data, but its lengths were wrong already or cannot be told; the text is replaced, and they are not corrected",
);
const IN_STRUCTURE: Warning = Warning::each_time(
    "a match in this PHP-serialised data is not inside one of its strings, and was left as it is",
);
const IN_JSON: Warning = Warning::once(
    "this PHP-serialised data is inside JSON; its lengths are corrected for a program that decodes the JSON first",
);
const OTHER_SPELLING: Warning = Warning::once(
    "the address also stands here in another spelling, JSON-escaped or percent-encoded, which was left as it is",
);

/// WordPress's importer downloads each file from here, so it has to name the old site.
const ATTACHMENT: &str = "attachment_url";

/// So much of a text that streams is held back, to have the start of PHP data in it.
const DATA_HEAD: usize = 256;

pub(super) struct Replacer<'s>(pub Search<'s>);

impl Replacer<'_> {
    /// Searches an attribute's value, as it is written.
    pub fn value(&mut self, element: &mut Element<'_>, index: usize) -> Result<()> {
        let parser = element.parser();
        let (value, limits) =
            (parser.attribute_value(&parser.attributes()[index]), parser.options().limits);
        if !self.may_change(value) || declares_namespace(element.name_at(index)) {
            return Ok(());
        }
        let mut revision = Revision::new(limits);
        self.text(Held::whole(value), &mut revision).map_err(|it| it.at(element.position()))?;
        element.revise_value(index, revision)
    }

    fn data(&self, text: &str, from: usize, revision: &mut Revision) -> Result<()> {
        let search = &self.0;
        if text.contains(UNKNOWN) {
            revision.warnings.extend(search.is_match(text).then_some((from, DAMAGED)));
            return search.replace(text, from..text.len(), revision);
        }
        let earlier = std::mem::take(&mut revision.changes);
        let edited = php::edit(text, from..text.len(), |part, changes| {
            search.replace(text, part, revision).map(|()| changes.append(&mut revision.changes))
        })?;
        revision.changes = [earlier, edited.changes].concat();
        let is_within = |found: std::ops::Range<usize>| {
            // A pattern such as `http[^ ]*` runs on past its string, so only its start counts.
            let end = if search.literal_len().is_some() { found.end } else { found.start + 1 };
            let part = edited.parts.get(edited.parts.partition_point(|it| it.0.end < end));
            part.is_some_and(|it| it.0.start <= found.start)
        };
        if search.any(text, |found| found.start >= from && !found.is_empty() && !is_within(found)) {
            revision.warnings.push((from, IN_STRUCTURE));
        }
        for (part, surroundings) in edited.parts {
            let warning = match surroundings {
                Surroundings::Sound => continue,
                Surroundings::InJson => IN_JSON,
                Surroundings::Damaged | Surroundings::Unknown => DAMAGED,
            };
            revision
                .warnings
                .extend(search.is_match(&text[part.clone()]).then_some((part.start, warning)));
        }
        Ok(())
    }
}

impl Client for Replacer<'_> {
    const READS_ATTRIBUTES: bool = true;
    const TAKES_UNKNOWN: bool = true;

    fn element(&mut self, element: &mut Element<'_>) -> Result<()> {
        let (parser, is_inside) =
            (element.parser(), element.matchers().iter().all(Matcher::is_inside));
        for (index, attribute) in parser.attributes().iter().enumerate() {
            if (element.is_attribute_match(0, index) || is_inside)
                && self.may_change(parser.attribute_value(attribute))
            {
                self.value(element, index)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn treatment(&mut self, parser: &Parser<'_>, matchers: &[Matcher]) -> Treatment {
        let is_attachment =
            || parser.open().innermost().is_some_and(|it| split_name(it).1 == ATTACHMENT);
        if !matchers.iter().all(Matcher::is_inside) || (self.0.is_address() && is_attachment()) {
            Treatment::Keep
        } else {
            Treatment::Revise
        }
    }

    #[inline(always)]
    fn may_change(&self, text: &str) -> bool {
        self.0.may_match(text)
    }

    fn text(&mut self, held: Held<'_>, revision: &mut Revision) -> Result<Option<usize>> {
        let (Held { text, taken, is_start, is_end }, search) = (held, &self.0);
        let is_data = || {
            (is_start && taken == 0 && php::looks_serialised(text))
                || php::find_length(text).is_some()
        };
        let settled = match search.literal_len() {
            _ if is_end && !search.may_match(text) => return Ok(None),
            _ if is_end && is_data() => self.data(text, taken, revision).map(|()| None)?,
            _ if is_end => search.replace(text, taken..text.len(), revision).map(|()| None)?,
            Some(_) if is_start && !php::can_tell(text) => return Ok(Some(0)),
            Some(len) if !is_data() => {
                search.replace(text, taken..text.len(), revision)?;
                Some(text.len().saturating_sub(DATA_HEAD + 3 * len))
            }
            _ => return Ok(None),
        };
        revision.warnings.extend(search.other_spelling(text).map(|at| (at, OTHER_SPELLING)));
        revision.warnings.sort_by_key(|it| it.0);
        Ok(settled)
    }
}
