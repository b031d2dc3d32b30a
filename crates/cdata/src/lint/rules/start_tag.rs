//! The readings of a start tag that the tokenizer refuses.
//!
//! One tag can break several rules at once, and its parts decide about each other, so they are
//! read together here. The rules supply the diagnoses.

use std::collections::HashMap;

use super::shapes::markers::opener_len;
use super::shapes::names::loose_name;
use super::shapes::value::{self, CURLY, End, goes_on};
use super::{
    attribute_quote, attribute_syntax, bare_less_than, damaged_tag, raw_content,
    section_in_attribute, unclosed_empty_element,
};
use crate::chars::{Quoted, SPACE, is_name_start};
use crate::lint::costs::{Edit, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::file::vocabulary::is_flag;
use crate::lint::scene::Spot;
use crate::lint::search::Situation;
use crate::token::{CLOSER, Span};
use crate::write::Place;

/// The readings of one tag that are followed at a time, and that are proposed.
const MOST_READINGS: usize = 6;

#[derive(Clone, Copy)]
struct Attribute {
    /// From the end of what stands before it to the end of its closing quote.
    whole: Span,
    name: Span,
    value: Span,
    quote: char,
    inner_quotes: usize,
}

/// A reading of the tag up to `at`, which is the end of its name or of an attribute.
#[derive(Clone, Default)]
struct Partial {
    at: usize,
    attributes: Vec<Attribute>,
    /// Those outside the values. The others are made only for the readings that are proposed.
    diagnoses: Vec<Diagnosis>,
    surcharge: u32,
    /// About what the patch will cost.
    estimate: u32,
    /// Whether a slash has been dropped that belongs before the `>`.
    has_early_slash: bool,
    has_quoted_value: bool,
    /// Whether the last value could also end later.
    may_run_on: bool,
}

impl Partial {
    fn with(mut self, diagnoses: impl IntoIterator<Item = Diagnosis>) -> Self {
        for diagnosis in diagnoses {
            let is_new = self.diagnoses.last().is_none_or(|it| it.edit() != diagnosis.edit());
            self.estimate += diagnosis.edit().filter(|_| is_new).map_or(0, Edit::get);
            self.diagnoses.push(diagnosis);
        }
        self
    }

    fn plus(self, price: u32) -> Self {
        Self { surcharge: self.surcharge + price, estimate: self.estimate + price, ..self }
    }

    fn to(self, at: usize) -> Self {
        Self { at, ..self }
    }
}

struct Reader<'s> {
    situation: &'s Situation<'s>,
    element: &'s str,
    open: Vec<Partial>,
    /// The readings that have come to the end of the tag.
    done: Vec<Partial>,
}

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    if !situation.is_fault_at("<") {
        return;
    }
    let (scene, start) = (situation.scene, situation.at() + 1);
    let element = loose_name(&scene.text()[start..]);
    let mut first = Partial::default().to(start + element.len());
    if element.is_empty()
        || !scene.ahead(first.at, 1).starts_with([' ', '\t', '\r', '\n', '/', '>', '<'])
    {
        return;
    }
    scene.characters(Span::new(start, first.at), Spot::Tag, &mut first.diagnoses);
    let mut reader = Reader { situation, element, open: vec![first], done: Vec::new() };
    while let Some(partial) = reader.next() {
        reader.step(partial);
    }
    let mut done = std::mem::take(&mut reader.done);
    done.sort_by_key(|it| it.estimate);
    for partial in done.into_iter().take(MOST_READINGS).filter(|_| !scene.wants_more()) {
        patches.push(reader.patch(partial));
    }
}

impl<'s> Reader<'s> {
    /// The reading that is furthest behind, of those that are worth following.
    fn next(&mut self) -> Option<Partial> {
        self.open.sort_by_key(|it| it.estimate);
        self.open.truncate(MOST_READINGS);
        // After a lost quote, a reading with the quotes inverted could go on to the end of the file.
        if let Some(best) = self.done.iter().map(|it| it.estimate).min() {
            self.open.retain(|it| it.estimate <= best + Surprise::HopelessLag.get());
        }
        let index = (0..self.open.len()).min_by_key(|&index| self.open[index].at)?;
        Some(self.open.remove(index))
    }

    fn fork(&self, partial: &Partial) -> Partial {
        self.situation.scene.charge(8 * (partial.attributes.len() + partial.diagnoses.len()));
        partial.clone()
    }

    fn step(&mut self, partial: Partial) {
        let scene = self.situation.scene;
        let next = scene.skip_space(partial.at);
        let rest = scene.ahead(next, 256);
        let after_slashes = rest.trim_start_matches(['/', ' ']);
        let slashes = Span::new(next, next + rest.len() - after_slashes.len());
        let name = loose_name(&scene.text()[next..]);
        if rest.starts_with("/>") {
            return self.done.push(partial.to(next + 2));
        }
        if rest.starts_with('>') {
            return self.close(partial, next);
        }
        if rest.starts_with('/') && after_slashes.starts_with('>') {
            let edit = if slashes.of(scene.text()).trim_end() == "/" {
                Edit::AttributeSyntax
            } else {
                Edit::StrayMark
            };
            let diagnosis =
                damaged_tag::stray(slashes, slashes.of(scene.text()), "/").with_edit(edit);
            return self.done.push(partial.with([diagnosis]).to(slashes.end + 1));
        }
        if rest.starts_with('/') && goes_on(after_slashes) {
            let early = self
                .fork(&partial)
                .with([damaged_tag::stray(Span::new(next, next + 1), "/", " ")])
                .to(next + 1);
            return self.open.extend([Partial { has_early_slash: true, ..early.clone() }, early]);
        }
        let is_sound = !name.is_empty() && goes_on(rest);
        if !is_sound
            && (partial.has_quoted_value
                || (partial.attributes.is_empty() && rest.starts_with(['<', '/'])))
        {
            self.lost_greater_than(self.fork(&partial), None);
            if rest.starts_with('/') {
                self.lost_greater_than(self.fork(&partial), Some(next + 1));
            }
        }
        let marks = &rest[..rest.len()
            - rest.trim_start_matches([',', ';', '.', '"', '\'', '\\', '?', '=']).len()];
        let has_marks = !marks.is_empty() && goes_on(&rest[marks.len()..]);
        if let Some(len) =
            value::aside_len(rest).filter(|_| partial.has_quoted_value && !is_sound && !has_marks)
        {
            let span = Span::new(next, next + len);
            let aside = attribute_syntax::aside(scene, span, self.situation.at());
            self.open.push(self.fork(&partial).with(aside).to(span.end));
        }
        if name.starts_with(|c| c < ' ') && !name.contains(is_name_start) {
            let (mut controls, span) = (Vec::new(), Span::new(next, next + name.len()));
            scene.characters(span, Spot::Tag, &mut controls);
            self.open.push(partial.with(controls).to(span.end));
        } else if !name.is_empty() {
            self.attribute(partial, Span::new(next, next + name.len()));
        } else if has_marks && partial.has_quoted_value {
            let span = Span::new(next, next + marks.len());
            self.open.push(partial.with([attribute_syntax::stray(span, marks)]).to(span.end));
        }
    }

    /// For the `>` at `at`.
    fn close(&mut self, mut partial: Partial, at: usize) {
        if let Some(slash) = partial
            .diagnoses
            .iter()
            .rfind(|it| it.rule == damaged_tag::RULE)
            .filter(|_| partial.has_early_slash)
        {
            partial.diagnoses.push(slash.sequel(Span::empty(at), "/"));
        } else if let Some(slash) =
            unclosed_empty_element::diagnose(self.situation, self.element, at)
        {
            self.done.push(self.fork(&partial).with([slash]).to(at + 1));
        }
        self.done.push(partial.to(at + 1));
    }

    fn lost_greater_than(&mut self, partial: Partial, after_slash: Option<usize>) {
        let at = after_slash.unwrap_or(partial.at);
        if after_slash.is_none() && self.situation.may_be_unclosed(self.element) {
            self.done.push(
                self.fork(&partial)
                    .with([damaged_tag::lost_greater_than(at, "/>")])
                    .plus(Edit::SelfClose.get()),
            );
        }
        // With a `>` further on, the text before that may belong to the tag.
        let text = self.situation.scene.ahead(at, 256);
        let is_doubtful = text.split('<').next().is_some_and(|it| it.contains('>'));
        let price = if is_doubtful { Surprise::SwallowedKnownName.get() } else { 0 };
        // A quote after `=` may as well open a value that this one quotes.
        let may_open = partial
            .attributes
            .last()
            .is_some_and(|it| it.value.of(self.situation.scene.text()).ends_with('='));
        let is_glued = (partial.may_run_on || may_open) && !text.starts_with(SPACE);
        let diagnosis = damaged_tag::lost_greater_than(at, ">");
        let diagnosis = if is_glued { diagnosis.with_edit(Edit::StrayMark) } else { diagnosis };
        self.done.push(partial.with([diagnosis]).plus(price).to(at));
    }

    fn attribute(&mut self, mut partial: Partial, name: Span) {
        let (scene, text) = (self.situation.scene, self.situation.scene.text());
        let (start, attribute) = (partial.at, name.of(text));
        scene.characters(name, Spot::Tag, &mut partial.diagnoses);
        if start == name.start
            && !partial.diagnoses.last().is_some_and(|it| it.span.end == start && it.xml == " ")
        {
            partial = partial.with([attribute_syntax::no_space(start, attribute)]);
        }
        let equals = scene.skip_space(name.end);
        let has_equals = scene.window().byte(equals) == b'=';
        let opening = if has_equals { scene.skip_space(equals + 1) } else { equals };
        let rest = scene.ahead(opening, 1 << 10);
        let finished =
            |partial: Partial, value: Span, end: usize, quote: char, inner_quotes: usize| {
                let mut partial = partial.to(end);
                partial.attributes.push(Attribute {
                    whole: Span::new(start, end),
                    name,
                    value,
                    quote,
                    inner_quotes,
                });
                partial
            };
        let is_known = self.situation.profile.has_attribute(self.element, attribute);
        let unseen = if is_known { 0 } else { Surprise::UnseenAttribute.get() };
        match rest.chars().next() {
            Some(quote @ ('"' | '\'')) => {
                if !has_equals {
                    let diagnosis = attribute_syntax::no_equals(name.end, attribute);
                    partial = partial.with([if is_known {
                        diagnosis
                    } else {
                        diagnosis.with_edit(Edit::GuessedAttribute)
                    }]);
                }
                partial.has_quoted_value = true;
                let mut ends = value::ends(self.situation, self.element, opening + 1, quote);
                let is_later = |it: &End| {
                    it.inner_quotes > 0
                        && it.price < Surprise::SwallowedEndTag.get()
                        && !text[opening..it.quote.start].ends_with('=')
                };
                partial.may_run_on = ends.iter().any(is_later);
                while let Some(end) = ends.pop() {
                    let own = if ends.is_empty() {
                        std::mem::take(&mut partial)
                    } else {
                        self.fork(&partial)
                    };
                    let (own, value) = (
                        self.ended(own, end, attribute, quote),
                        Span::new(opening + 1, end.quote.start),
                    );
                    self.open.push(finished(own, value, end.quote.end, quote, end.inner_quotes));
                }
            }
            Some(_) if !has_equals || goes_on(rest) => {
                let (at, xml) = if has_equals { (equals + 1, "\"\"") } else { (name.end, "=\"\"") };
                let partial =
                    partial.with([attribute_syntax::no_value(at, attribute, xml)]).plus(unseen);
                if partial.surcharge <= Surprise::HopelessLag.get() {
                    self.open.push(finished(partial, Span::empty(at), at, '"', 0));
                }
            }
            Some(_) => {
                for (quotes, edit) in unquoted(rest, opening) {
                    let own =
                        self.fork(&partial).with(attribute_quote::enclose(quotes, attribute, edit));
                    let own = own.plus(if edit == Edit::WrongQuotes { 0 } else { unseen });
                    self.open.push(finished(
                        own,
                        Span::new(quotes[0].end, quotes[1].start),
                        quotes[1].end,
                        '"',
                        0,
                    ));
                }
            }
            None => {}
        }
    }

    fn is_known_attribute(&self, at: usize) -> bool {
        let name = loose_name(self.situation.scene.ahead(at, 256).trim_start_matches(SPACE));
        self.situation.profile.has_attribute(self.element, name)
    }

    /// Pays for the end of a value.
    fn ended(&self, mut partial: Partial, end: End, attribute: &str, quote: char) -> Partial {
        let text = self.situation.scene.text();
        let unpaired = (end.inner_quotes % 2) as u32 * Surprise::Unpaired.get();
        partial.estimate += if end.inner_quotes > 0 { Edit::InnerQuote.get() } else { 0 };
        if end.quote.of(text).starts_with(quote) {
            return partial.plus(end.price + unpaired);
        }
        // White space there may or may not be a part of the value.
        let edit = match end.quote.is_empty() {
            true if text[..end.quote.start].ends_with(quote) => Edit::GuessedAttribute,
            true if text[end.quote.end..].starts_with(SPACE)
                && !(text[..end.quote.start].ends_with(char::is_alphanumeric)
                    && self.is_known_attribute(end.quote.end)) =>
            {
                Edit::GuessedAttribute
            }
            true => Edit::LostQuote,
            false => Edit::WrongQuotes,
        };
        partial.with([attribute_quote::closing(end.quote, attribute, quote, edit)])
    }

    fn patch(&self, partial: Partial) -> Patch {
        let (text, mut diagnoses) = (self.situation.scene.text(), partial.diagnoses);
        let mut seen: HashMap<&str, (&str, usize)> = HashMap::new();
        for attribute in &partial.attributes {
            let (name, value) = (attribute.name.of(text), attribute.value.of(text));
            let (first, count) = seen.entry(name).or_insert((value, 0));
            *count += 1;
            let is_touched = |it: &Diagnosis| {
                (attribute.whole.start..=attribute.whole.end).contains(&it.span.start)
            };
            if *count > 1
                && *first == value
                && (diagnoses.len() > 64
                    || !diagnoses.iter().any(|it| {
                        is_touched(it)
                            && it.span.end < attribute.whole.end + 1
                            && it.rule != attribute_syntax::RULE
                    }))
            {
                // Its own repairs go with it, but not the space before the next one.
                let Span { start, end } = attribute.whole;
                diagnoses.retain(|it| match it.span.start {
                    at if at == start => it.xml != " ",
                    at if at == end => it.xml != "=\"\"" && it.xml != "\"\"",
                    at => !(start..end).contains(&at),
                });
                diagnoses.push(attribute_syntax::twin(attribute.whole, name));
                continue;
            }
            if *count > 1 {
                let mut suffixes = (*count..).map(|number| format!("-{number}"));
                let is_free = |suffix: &String| {
                    partial
                        .attributes
                        .iter()
                        .take(64)
                        .all(|it| it.name.of(text).strip_prefix(name) != Some(suffix))
                };
                diagnoses.insert(
                    0,
                    attribute_syntax::second_value(
                        attribute.name.end,
                        name,
                        suffixes.find(is_free).unwrap_or_default(),
                    ),
                );
            }
            self.value(attribute, &mut diagnoses);
        }
        Patch::new(self.situation.up_to(partial.at), diagnoses).plus(partial.surcharge)
    }

    fn value(&self, attribute: &Attribute, diagnoses: &mut Vec<Diagnosis>) {
        let (scene, &Attribute { value, quote, .. }) = (self.situation.scene, attribute);
        let (name, text) = (attribute.name.of(scene.text()), value.of(scene.text()));
        // A lone quote at either end may be the value's own, doubled.
        let is_doubled =
            attribute.inner_quotes == 1 && (text.starts_with(quote) || text.ends_with(quote));
        // Or the first inner quote may close it, and the last open the next value.
        let last = text.rfind(quote).filter(|_| attribute.inner_quotes.is_multiple_of(2));
        let is_inverted = last
            .is_some_and(|at| text[..at].ends_with([' ', '=']) && at + 1 < text.len())
            && text.split_once(quote).is_some_and(|it| it.1.starts_with(char::is_whitespace));
        let edit =
            if is_doubled || is_inverted { Edit::GuessedAttribute } else { Edit::InnerQuote };
        let (spot, mut found, mut first) =
            (Spot::Data(Place::Attribute(quote)), Vec::new(), None::<Diagnosis>);
        scene.characters_and(value, spot, &mut found, &[b'<', quote as u8], |at| {
            match scene.window().byte(at) {
                b'<' => section_in_attribute::diagnose(scene, at, value, quote)
                    .or(Some(bare_less_than::diagnose(at, Edit::Character))),
                _ if let Some(first) = &first => {
                    Some(first.sequel(Span::new(at, at + 1), first.xml.clone()))
                }
                _ => Some(first.insert(attribute_quote::inner(at, name, quote, edit)).clone()),
            }
        });
        let is_unescaped =
            found.iter().any(|it| it.span.of(scene.text()).starts_with(['&', '<', quote]));
        let is_section = opener_len(text).is_some() && text.ends_with(CLOSER);
        if let Some(edit) =
            self.situation.raw_attribute(self.element, name).filter(|_| is_unescaped && !is_section)
        {
            let message = format!("the value of {} is not well-formed text", Quoted(name));
            let diagnosis = Diagnosis::new(raw_content::RULE, Span::empty(value.start), message)
                .repair(edit, "escape it as it stands", "");
            found = vec![diagnosis.clone()];
            scene.characters_and(value, spot, &mut found, &[b'<', b'&', quote as u8], |at| {
                Some(
                    diagnosis.sequel(
                        Span::new(at, at + 1),
                        scene.spell(&scene.text()[at..at + 1], spot),
                    ),
                )
            });
        }
        // The quotes around the value come before and after an edit at either of its ends.
        let closing = diagnoses
            .iter()
            .position(|it| it.span.start >= value.end && !value.is_empty())
            .unwrap_or(diagnoses.len());
        diagnoses.splice(closing..closing, found);
    }
}

/// Where plain quotes may belong around the value that `text`, at `at`, starts with.
fn unquoted(text: &str, at: usize) -> Vec<([Span; 2], Edit)> {
    let is_quote = |c| CURLY.contains(&c) || c == '"' || c == '\'';
    let opening =
        Span::new(at, at + text.chars().next().filter(|&c| is_quote(c)).map_or(0, char::len_utf8));
    let line = text.split(['\n', '\r', '<']).next().unwrap_or_default();
    let mut quotes = line.char_indices().skip(1).filter(|&(_, c)| is_quote(c));
    let closing = quotes.find(|&(offset, c)| goes_on(&text[offset + c.len_utf8()..]) || c == '"');
    let closing = closing.filter(|&(offset, c)| {
        goes_on(&text[offset + c.len_utf8()..])
            && !line[..offset].contains("=\"")
            && !line[..offset].ends_with('=')
    });
    let closing = closing.map(|(offset, c)| Span::new(at + offset, at + offset + c.len_utf8()));
    if let Some(closing) = closing.filter(|it| {
        !opening.is_empty()
            || !text[..it.start - at].contains(['>', '='])
            || !text[..it.start - at].contains(SPACE)
    }) {
        return vec![([opening, closing], Edit::WrongQuotes)];
    }
    if let Some(len) = opener_len(text).and_then(|_| text.find(CLOSER)) {
        return vec![([opening, Span::empty(at + len + CLOSER.len())], Edit::WrongQuotes)];
    }
    let word = &text[..text.find([' ', '\t', '\r', '\n', '>', '<']).unwrap_or(text.len())];
    let is_plain = opening.is_empty() && !word.contains(['"', '\'', '{', '(', '$', ',']);
    let edit = if is_plain { Edit::WrongQuotes } else { Edit::GuessedAttribute };
    // In `href=/a/>`, the slash may belong to the value or to the tag.
    let shorter = word.strip_suffix('/').filter(|_| text[word.len()..].starts_with('>'));
    let words =
        shorter.into_iter().chain(Some(word).filter(|_| shorter.is_none_or(|it| it.contains('/'))));
    let words = words.filter(|it| it.len() > opening.len()).map(|word| (word.len(), edit));
    // Further words belong to the value, unless they are HTML's attributes that need none.
    let mut breaks =
        line.match_indices([' ', '/', '>']).map(|it| it.0).filter(|&len| len >= word.len());
    let phrase = breaks.find(|&len| {
        goes_on(&text[len..])
            || line[len..]
                .split_whitespace()
                .next()
                .is_some_and(|it| it.contains('=') || is_flag(it.trim_end_matches(['/', '>'])))
    });
    let phrase = phrase.filter(|&len| len > word.len()).map(|len| (len, Edit::GuessedAttribute));
    words.chain(phrase).map(|(len, edit)| ([opening, Span::empty(at + len)], edit)).collect()
}
