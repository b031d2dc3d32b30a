//! The readings of a tag that the tokenizer refuses, as the lexer for damaged tags finds them.
//!
//! One tag can break several rules at once, so each of its parts is compared with a sound one
//! here. The rules supply the diagnoses.

use std::collections::{HashMap, HashSet};

use super::shapes::markers::opener_len;
use super::shapes::value::{self, End};
use super::{
    attribute_quote, attribute_syntax, bare_less_than, damaged_tag, raw_content,
    section_in_attribute, unclosed_empty_element,
};
use crate::chars::{SPACE, is_blank};
use crate::lint::costs::Edit;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::scene::Spot;
use crate::lint::search::Situation;
use crate::lint::tag::{self, Attribute, Tag};
use crate::token::{CLOSER, Span};
use crate::write::Place;

/// Besides the likeliest reading, there are this many in which one value ends elsewhere.
const MOST_VARIANTS: usize = 8;

/// `element` is the name in the start tag.
pub(super) fn propose(situation: &Situation<'_>, element: &str, patches: &mut Vec<Patch>) {
    let (scene, mut ends) = (situation.scene, HashMap::<usize, Vec<End>>::new());
    let mut read = |variant: Option<End>| {
        let (mut price, mut others) = (0, Vec::new());
        let tag = Tag::read_with(scene.text(), situation.at(), |_, at| {
            let ends = ends.entry(at).or_insert_with(|| value::ends(situation, element, at));
            let end = variant.filter(|it| it.quotes.opening.start == at).unwrap_or(ends[0]);
            others.extend(ends[1..].iter().take(MOST_VARIANTS - others.len()));
            price += end.price;
            end.quotes
        });
        scene.need(tag.span.end + 2 * tag::REACH);
        scene.charge(tag.span.len() + tag.attributes.len() * size_of::<Attribute>());
        if !scene.wants_more() && !scene.facts.budget.is_overdrawn() {
            endings(situation, &tag, price, patches);
        }
        if patches.iter().any(|it| situation.is_habit(it)) { Vec::new() } else { others }
    };
    read(None).into_iter().for_each(|end| drop(read(Some(end))));
}

/// Adds a patch for each way to end `tag`.
fn endings(situation: &Situation<'_>, tag: &Tag, price: u32, patches: &mut Vec<Patch>) {
    let (scene, element) = (situation.scene, tag.name.of(situation.scene.text()));
    let mut diagnoses = Vec::new();
    scene.characters(tag.name, Spot::Tag, &mut diagnoses);
    attributes(situation, tag, &mut diagnoses);
    let slash = Span::empty(tag.span.end - usize::from(tag.is_closed));
    let slash = unclosed_empty_element::diagnose(situation, element, slash.start);
    let ending = damaged_tag::ending(situation, tag);
    let mut add = |more: Vec<Diagnosis>| {
        let lost = more.iter().any(|it| it.is_sequel && it.xml == ">");
        let price = price + if lost { Edit::SelfClose.get() / 2 } else { 0 };
        let mut all = [diagnoses.clone(), more].concat();
        doubt_several_slips(&mut all);
        patches.push(Patch::new(tag.span, all).plus(price));
    };
    if let Some(slash) = slash.filter(|_| !tag.is_empty) {
        // Together with its `>`, it is one fault.
        let rest = ending
            .iter()
            .map(|it| if tag.is_closed { it.clone() } else { slash.sequel(it.span, ">") });
        add([slash.clone()].into_iter().chain(rest).collect());
    }
    if let Some(early) =
        diagnoses.iter().find(|it| it.span.of(scene.text()) == "/" && tag.is_closed)
    {
        add(vec![early.sequel(Span::empty(tag.span.end - 1), "/")]);
    }
    add(ending);
}

/// Where different marks are lost in one tag, so may be more than marks.
fn doubt_several_slips(diagnoses: &mut [Diagnosis]) {
    let mut lost: Vec<_> =
        diagnoses.iter_mut().filter(|it| it.edit() == Some(Edit::LostCharacter)).collect();
    if lost.windows(2).any(|pair| pair[0].xml != pair[1].xml) {
        lost.iter_mut().for_each(|it| it.is_safe = false);
    }
}

fn attributes(situation: &Situation<'_>, tag: &Tag, diagnoses: &mut Vec<Diagnosis>) {
    let (scene, text) = (situation.scene, situation.scene.text());
    let mut names: HashSet<_> = tag.attributes.iter().map(|it| it.name.of(text).into()).collect();
    let mut seen: HashMap<&str, (&str, usize)> = HashMap::new();
    // If so, a part of a name may be lost, or a value may have taken in another attribute.
    let is_unusual = situation
        .profile
        .is_unusual_tag(tag.name.of(text), tag.attributes.iter().map(|it| it.name.of(text)));
    for attribute in &tag.attributes {
        let is_known = situation.profile.has_attribute(tag.name.of(text), attribute.name.of(text));
        let (name, value) = (attribute.name.of(text), attribute.value().of(text));
        let (first, count) = seen.entry(name).or_insert((value, 0));
        *count += 1;
        if *count > 1 && *first == value {
            let whole = Span::new(attribute.gap.start, attribute.quotes.closing.end);
            diagnoses.push(attribute_syntax::twin(whole, name));
            continue;
        }
        if attribute.gap.is_empty() {
            let diagnosis = attribute_syntax::no_space(attribute.gap.start, name);
            diagnoses.push(diagnosis.safe_if(is_known || !is_unusual));
        } else if !is_blank(attribute.gap.of(text)) {
            diagnoses.extend(attribute_syntax::stray(scene, attribute.gap, tag.span.start, " "));
        }
        scene.characters(attribute.name, Spot::Tag, diagnoses);
        if *count > 1 {
            while !names.insert(std::borrow::Cow::from(format!("{name}-{count}"))) {
                *count += 1;
            }
            diagnoses.push(attribute_syntax::second_value(attribute.name.end, name, *count));
        }
        let equals = attribute.equals();
        if attribute.quotes.opening.start == attribute.quotes.closing.end {
            diagnoses.push(attribute_syntax::no_value(equals, name));
            continue;
        }
        if equals.of(text).trim_matches(SPACE) != "=" {
            diagnoses.push(attribute_syntax::no_equals(equals, name).safe_if(is_known));
        }
        let (quote, [opening, closing]) = attribute_quote::delimit(situation, attribute);
        diagnoses.extend(opening);
        diagnoses.extend(in_value(situation, tag, attribute, quote, is_unusual));
        diagnoses.extend(closing);
    }
}

/// The escapes that the value of `attribute` needs between two of `quote`.
fn in_value(
    situation: &Situation<'_>,
    tag: &Tag,
    attribute: &Attribute,
    quote: char,
    is_unusual: bool,
) -> Vec<Diagnosis> {
    let (scene, value) = (situation.scene, attribute.value());
    let (name, text) = (attribute.name.of(scene.text()), value.of(scene.text()));
    let (spot, mut found) = (Spot::Data(Place::Attribute(quote)), Vec::new());
    let mut first = None::<Diagnosis>;
    scene.characters_and(value, spot, &mut found, &[b'<', quote as u8], |at| {
        match scene.window().byte(at) {
            b'<' => section_in_attribute::diagnose(scene, at, value, quote)
                .or(Some(bare_less_than::diagnose(at, Edit::Character))),
            _ if let Some(first) = &first => {
                Some(first.sequel(Span::new(at, at + 1), first.xml.clone()))
            }
            _ => {
                let mut inner = attribute_quote::inner(at, name, text, quote);
                inner.is_safe &= !is_unusual && !holds_attribute(situation, tag, text, quote);
                Some(first.insert(inner).clone())
            }
        }
    });
    let is_unescaped =
        found.iter().any(|it| it.span.of(scene.text()).starts_with(['&', '<', quote]));
    let is_section = opener_len(text).is_some() && text.ends_with(CLOSER);
    match situation.raw_attribute(tag.name.of(scene.text()), name) {
        Some(is_sure) if is_unescaped && !is_section => {
            raw_content::in_attribute(scene, value, name, quote, is_sure)
        }
        _ => found,
    }
}

/// Whether `value` has, before any `<`, the start of an attribute that such a `tag` is known to have.
fn holds_attribute(situation: &Situation<'_>, tag: &Tag, value: &str, quote: char) -> bool {
    let (element, own) =
        (tag.name.of(situation.scene.text()), value.split('<').next().unwrap_or_default());
    let mut names = own.split(quote).filter_map(|it| it.strip_suffix('=')?.rsplit(SPACE).next());
    names.any(|name| situation.profile.has_attribute(element, name))
}
