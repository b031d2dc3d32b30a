//! Every change of one or two characters that makes a sound tag.
//!
//! No list of faults is ever complete. So that a repair which nobody foresaw still competes, each
//! character near a fault is dropped, moved or replaced by a mark, and each mark is put in.

use crate::chars::{SPACE, is_name_start, is_qualified, leading_name};
use crate::lint::costs::Edit;
use crate::lint::diagnosis::Patch;
use crate::lint::lex::{Kind, Lexeme, Lexer, Sheet};
use crate::lint::search::{Situation, Zone};
use crate::lint::tag::{self, Tag};
use crate::token::{RawAttribute, Span, Window};

const MARKS: &str = "<>/=\"' ";
/// What is typed for a mark when the shift key, or the hand, is off.
const SAME_KEY: [(char, &str); 6] =
    [('<', ",>"), ('>', ".<"), ('/', "?\\"), ('=', "+-:"), ('"', "'"), (' ', "\u{A0}")];
/// A second slip is tried after this many first ones.
const MOST_FIRST_SLIPS: usize = 3;
const MOST_PLACES: usize = 12;

#[derive(Clone, Debug)]
pub(in crate::lint) struct Slip {
    pub span: Span,
    pub xml: String,
    pub edit: Edit,
    pub is_safe: bool,
}

/// Each stretch of the source that becomes sound, with its slips in order.
pub(in crate::lint) type Mended = Vec<(Span, Vec<Slip>)>;

/// For a `tag` that the tokenizer refuses. Each of the other `proposals` for it gets rivals.
pub(in crate::lint) fn in_faulty_tag(
    situation: &Situation<'_>,
    tag: &Tag,
    proposals: &[Patch],
) -> Mended {
    let (at, fault) = (situation.at(), situation.token.inner.start);
    // The first that mends the tag as a whole is its likeliest reading.
    let proposals =
        &proposals[proposals.iter().position(|it| it.span.len() > 1).unwrap_or(proposals.len())..];
    let structural = proposals.iter().flat_map(|it| &it.diagnoses).filter(|it| !it.is_local());
    let word =
        leading_name(situation.scene.ahead(situation.scene.text().floor_char_boundary(fault), 64));
    let mut places = vec![fault, fault + word.len(), at + 1, tag.name.end];
    places.extend(structural.take(MOST_PLACES).flat_map(|it| [it.span.start, it.span.end]));
    let last = tag.attributes.iter().rfind(|it| it.name.start <= fault);
    places.extend(last.into_iter().flat_map(|it| [it.name.end, it.value().start, it.value().end]));
    // A name that is known may have run into what follows it.
    let name = tag.name.of(situation.scene.text());
    let ends = name.char_indices().skip(1).take(64).map(|it| it.0);
    places.extend(
        ends.filter(|&len| {
            is_element(situation, &name[..len])
                || situation.profile.has_attribute_anywhere(&name[len..])
        })
        .map(|len| tag.name.start + len),
    );
    let end = places.iter().copied().max().unwrap_or(at).max(tag.span.end);
    let is_of_characters =
        proposals.first().is_some_and(|it| it.main().is_none() && !it.diagnoses.is_empty());
    if end > at + tag::REACH || is_of_characters || situation.scene.facts.budget.is_spent() {
        return Mended::new();
    }
    let mut trial = Trial::new(situation, at, end);
    let mut first_slips = trial.around(&places, None, fault);
    if trial.mended.is_empty() {
        first_slips.sort_by_key(|(slip, fault)| (usize::MAX - fault, slip.edit.get()));
        for (slip, fault) in first_slips.into_iter().take(MOST_FIRST_SLIPS) {
            trial.around(&[fault], Some(&slip), fault);
        }
    }
    trial.mended
}

/// Whether the document has elements of this `name`, or soon has an end tag for one.
fn is_element(situation: &Situation<'_>, name: &str) -> bool {
    let mut end_tags = situation.rest().split("</").skip(1);
    situation.profile.knows(name)
        || situation.is_in_doubt(name)
        || end_tags.any(|it| leading_name(it) == name)
}

/// For a sound tag whose slash may be missing, mistyped or out of place.
pub(in crate::lint) fn of_slash(situation: &Situation<'_>) -> Mended {
    let (Lexeme { kind, span, .. }, name) = (situation.token, situation.name());
    if situation.fits && !situation.is_in_doubt(name) && !situation.may_be_unclosed(name) {
        return Mended::new();
    }
    let (text, mut trial) =
        (situation.scene.text(), Trial::new(situation, span.start, span.end - 1));
    let inside = Span::new(span.start + 1, span.end - 1);
    let ends = [inside.start, text.floor_char_boundary(inside.end - 1), inside.end];
    // A slash that is only lost at the end of a start tag has a rule of its own.
    let is_of_slash = |it: &Slip| {
        (it.xml.contains('/') || it.span.of(text) == "/") && it.span != Span::empty(inside.end)
    };
    let slips = ends.into_iter().flat_map(|at| slips_at(text, at, "/")).filter(is_of_slash);
    slips.for_each(|it| _ = trial.attempt(&[it]));
    if kind != Kind::Start && situation.token.weight == 0 {
        let xml = if kind == Kind::End { format!("{name}/") } else { format!("/{name}") };
        let edit = if kind == Kind::End { Edit::WrongCharacter } else { Edit::LateSlash };
        trial.attempt(&[Slip { span: inside, xml, edit, is_safe: false }]);
    }
    trial.mended
}

/// For text that may hold a tag without its `<`, or the first character of the next tag.
pub(in crate::lint) fn of_less_than(situation: &Situation<'_>) -> Mended {
    let (span, text) = (situation.token.span, situation.scene.text());
    let (mut mended, source) = (Mended::new(), span.of(text));
    let mut attempt = |at: usize, is_wanted: &dyn Fn(&Slip) -> bool| {
        let mut trial = Trial::new(
            situation,
            text.floor_char_boundary(at.saturating_sub(1)).max(span.start),
            at + 1,
        );
        let places =
            [trial.stretch.start, at].into_iter().skip(usize::from(trial.stretch.start == at));
        places
            .flat_map(|at| slips_at(text, at, "<"))
            .filter(is_wanted)
            .for_each(|it| _ = trial.attempt(&[it]));
        mended.append(&mut trial.mended);
    };
    let last = text.floor_char_boundary(span.end - 1);
    if let Some(next) = situation.scene.ahead(span.end, 64).strip_prefix('<') {
        let name = format!("{}{}", text[last..span.end].trim_matches('/'), leading_name(next));
        if situation.is_in_doubt(&name) {
            attempt(last, &|it| it.span == Span::new(last, span.end + 1));
        }
    }
    let Some(end) = source.rfind('>').filter(|_| !text[..span.start].ends_with('<')) else {
        return mended;
    };
    let end_tag = situation.unclosed_parent().map(|it| format!("/{}", situation.name_of(it)));
    let start_tags = situation.unopened().map(|it| situation.profile.name(it.name).to_owned());
    let first_word = source.trim_start_matches(SPACE).split([' ', '>']).next();
    let root = first_word.filter(|_| situation.reading.zone == Zone::BeforeRoot);
    let root = root.map(|it| it.trim_start_matches(|c: char| !c.is_alphabetic()).to_owned());
    for start in end_tag.into_iter().chain(start_tags).chain(root).filter(|it| !it.is_empty()) {
        let is_tag =
            |at: &usize| source[at + start.len()..].starts_with([' ', '\t', '\r', '\n', '>']);
        for at in source[..end].match_indices(&start).map(|it| it.0).filter(is_tag).take(4) {
            attempt(span.start + at, &|it| it.xml == "<" && it.span.end == span.start + at);
        }
    }
    mended
}

/// The slips of the character at `at`, and before it, that involve one of the `marks`.
fn slips_at(text: &str, at: usize, marks: &str) -> Vec<Slip> {
    let slip = |end, xml, edit| Slip { span: Span::new(at, end), xml, edit, is_safe: false };
    let marks = marks.chars().filter(|&mark| mark != '>' || !text[..at].ends_with(SPACE));
    let mut slips: Vec<_> =
        marks.clone().map(|it| slip(at, it.into(), Edit::LostCharacter)).collect();
    // The text would change if an `&` were taken away.
    let mut rest = text[at..].chars().take_while(|&c| c != '&');
    let Some(c) = rest.next() else { return slips };
    let (end, next) = (at + c.len_utf8(), rest.next());
    let is_in_name =
        text[..at].ends_with(char::is_alphanumeric) && next.is_some_and(char::is_alphanumeric);
    let is_repeat = (c == ' ' && !is_in_name) || next == Some(c) || text[..at].ends_with(c);
    slips.push(slip(
        end,
        String::new(),
        if is_repeat { Edit::SlippedKey } else { Edit::WrongCharacter },
    ));
    for mark in marks.filter(|&mark| mark != c) {
        let is_near = SAME_KEY.iter().any(|it| it.0 == mark && it.1.contains(c));
        slips.push(slip(
            end,
            mark.into(),
            if is_near { Edit::SlippedKey } else { Edit::WrongCharacter },
        ));
    }
    if let Some(next) = next.filter(|&next| next != c) {
        let end = end + next.len_utf8();
        slips.push(slip(end, [next, c].into_iter().collect(), Edit::MovedCharacter));
        if let ('/', '>', Some(quote @ ('"' | '\''))) = (c, next, rest.next()) {
            slips.push(slip(end + 1, format!("{quote}/>"), Edit::MovedCharacter));
        }
    }
    slips
}

/// Tries slips in one stretch of the source, with the real tokenizer.
struct Trial<'s> {
    situation: &'s Situation<'s>,
    stretch: Span,
    window: Window<'static>,
    lexer: Lexer,
    /// The tags that have come of it. Many slips give the same.
    results: Vec<String>,
    mended: Mended,
}

impl<'s> Trial<'s> {
    /// From `start` to a little past the first `>` from `end` on.
    fn new(situation: &'s Situation<'s>, start: usize, end: usize) -> Self {
        let end = situation.scene.text().ceil_char_boundary(end);
        let rest = situation.scene.ahead(end, 512);
        let len = rest.ceil_char_boundary(rest.find('>').unwrap_or(0) + 4);
        let (window, lexer, results, mended) = Default::default();
        Self { situation, stretch: Span::new(start, end + len), window, lexer, results, mended }
    }

    /// Tries the slips beside each of the `places`, after the `first`. Returns those after which the
    /// tokenizer gets past the `fault`, each with where it stops then.
    fn around(
        &mut self,
        places: &[usize],
        first: Option<&Slip>,
        fault: usize,
    ) -> Vec<(Slip, usize)> {
        let (text, from) =
            (self.situation.scene.text(), first.map_or(self.stretch.start, |it| it.span.end));
        let mut places: Vec<_> =
            places.iter().flat_map(|&at| at.saturating_sub(2)..=at + 1).collect();
        places.retain(|&at| (from..=self.stretch.end).contains(&at) && text.is_char_boundary(at));
        places.sort_unstable();
        places.dedup();
        let mut slips: Vec<_> =
            places.into_iter().flat_map(|at| slips_at(text, at, MARKS)).collect();
        // Of those that give the same tag, the cheapest counts.
        slips.sort_by_key(|it| it.edit.get());
        let mut further = Vec::new();
        for slip in slips {
            let stop = match first {
                Some(first) => self.attempt(&[first.clone(), slip.clone()]),
                None => self.attempt(std::slice::from_ref(&slip)),
            };
            further.extend(
                stop.filter(|&stop| stop > fault && stop >= slip.span.end).map(|stop| (slip, stop)),
            );
        }
        further
    }

    /// Notes `slips` if they make a sound tag. If not, returns where the tokenizer stops.
    fn attempt(&mut self, slips: &[Slip]) -> Option<usize> {
        let Self { situation, stretch, window, lexer, .. } = self;
        let (scene, text, last) = (situation.scene, situation.scene.text(), slips.last()?);
        if last.span.end > stretch.end {
            return None;
        }
        let mut edited = Span::default();
        window.rewrite(scene.window().version, |xml| {
            let mut from = stretch.start;
            for slip in slips {
                xml.push_str(&text[from..slip.span.start]);
                (edited, from) = (Span::appended(xml, &slip.xml), slip.span.end);
            }
            xml.push_str(&text[from..stretch.end]);
        });
        scene.charge(32 + stretch.len() / 4);
        let start = window.bytes().iter().take(8).position(|&byte| byte == b'<')?;
        let tag = lexer.lex(Sheet { scene, patch: Some(window) }, start, false);
        let in_source = |index: usize| (index + last.span.end).checked_sub(edited.end);
        let name = tag.inner.of(if tag.kind == Kind::Fault {
            return in_source(tag.inner.start);
        } else {
            &window.text
        });
        let values =
            || lexer.attributes.iter().map(|it| it.source).filter(|_| tag.kind != Kind::End);
        let is_quote = last.xml.is_empty() && last.span.of(text).starts_with(tag::is_quote);
        let changes_value = values().any(|it| {
            let is_at_edge = edited.start == it.start || edited.end == it.end;
            it.start <= edited.start && edited.end <= it.end && !(is_quote && is_at_edge)
        });
        let is_wanted = match tag.kind {
            Kind::End => name == situation.parent_name(),
            Kind::Start | Kind::Empty
                if !lexer
                    .attributes
                    .iter()
                    .map(|it| it.name.of(&window.text))
                    .all(|it| is_qualified(it) && !it.ends_with(['-', '.'])) =>
            {
                false
            }
            Kind::Start if situation.token.kind == Kind::End => situation.unopened().any(|it| {
                it.end_tag > scene.offset(stretch.start) && situation.profile.name(it.name) == name
            }),
            Kind::Start | Kind::Empty if situation.token.kind == Kind::Text => {
                situation.is_in_doubt(name) || situation.parent().is_none()
            }
            // Its name must not be made up.
            Kind::Start | Kind::Empty => {
                let written = situation.rest().trim_start_matches(|c| !is_name_start(c));
                let first = lexer.attributes.first().map(|it| it.name.of(&window.text));
                leading_name(written) == name
                    || is_element(situation, name)
                    || first.is_some_and(|it| {
                        leading_name(written).ends_with(it)
                            && situation.profile.has_attribute_anywhere(it)
                    })
            }
            _ => false,
        };
        let end = tag.span.end.max(edited.end);
        if !is_wanted
            || changes_value
            || edited.start >= tag.span.end
            || edited.end < start
            || self.results.iter().any(|it| *it == window.text)
        {
            return None;
        }
        let is_safe = match last.span.of(text) {
            _ if slips.len() > 1
                || (situation.token.kind != Kind::Fault && situation.is_like_word()) =>
            {
                false
            }
            _ if last.edit == Edit::LateSlash => !situation.reading.content.is_empty(),
            "" => {
                let (before, after) = (
                    text[..last.span.start].chars().next_back(),
                    text[last.span.end..].chars().next(),
                );
                match last.xml.as_str() {
                    "<" => !situation.is_stray_mark(before),
                    ">" => !situation.is_stray_mark(after) && !situation.may_go_on(last.span.end),
                    "/" => {
                        tag.kind == Kind::End
                            && !situation.reading.content.is_empty()
                            && !text[..situation.at()].ends_with('/')
                    }
                    _ => false,
                }
            }
            // What is taken away must not be able to belong to a name, a value or the text.
            old => {
                let is_known = |it: &RawAttribute| {
                    situation.profile.has_attribute(name, it.name.of(&window.text))
                };
                let is_of_name =
                    |it: &&RawAttribute| (it.name.start..=it.name.end).contains(&edited.start);
                let keeps_names = tag.kind == Kind::End
                    || !last.xml.is_empty()
                    || old == " "
                    || (is_element(situation, name)
                        && lexer.attributes.iter().filter(is_of_name).all(is_known));
                keeps_names
                    && !old.contains(char::is_alphanumeric)
                    && situation.token.kind == Kind::Fault
                    && (tag.span.start < edited.start && edited.end < tag.span.end)
                    && values().all(|it| edited.end < it.start || edited.start > it.end + 1)
            }
        };
        let slips = slips.iter().map(|it| Slip { is_safe, ..it.clone() }).collect();
        self.mended.push((situation.up_to(in_source(end)?), slips));
        self.results.push(window.text.to_string());
        None
    }
}
