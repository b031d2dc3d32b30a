//! The rules, one a file, each with its documentation.
//!
//! A rule only says what is wrong, and proposes. The search chooses, and the engine edits.

pub(super) mod attribute_quote;
pub(super) mod attribute_syntax;
pub(super) mod bare_ampersand;
pub(super) mod bare_less_than;
pub(super) mod broken_signature;
pub(super) mod byte_order_mark;
pub(super) mod c1_control;
pub(super) mod carriage_return_in_section;
pub(super) mod comment_syntax;
pub(super) mod commented_section;
pub(super) mod crossed_tags;
pub(super) mod damaged_declaration;
pub(super) mod damaged_doctype;
pub(super) mod damaged_tag;
pub(super) mod encoded_twice;
pub(super) mod escaped_section;
pub(super) mod escaped_twice;
pub(super) mod extra_tag;
pub(super) mod html_entity;
pub(super) mod html_live_markup;
pub(super) mod html_text_differs;
pub(super) mod illegal_character;
pub(super) mod illegal_name;
pub(super) mod invalid;
pub(super) mod invalid_bytes;
pub(super) mod limit;
pub(super) mod mislabelled_utf_8;
pub(super) mod missing_end_tag;
pub(super) mod missing_start_tag;
pub(super) mod misspelled_marker;
pub(super) mod misspelled_name;
pub(super) mod mistyped_reference;
pub(super) mod namespace;
pub(super) mod not_a_document;
pub(super) mod padded_section;
pub(super) mod raw_content;
pub(super) mod reference_in_section;
pub(super) mod section_in_attribute;
pub(super) mod sgml_cdata_entity;
pub(super) mod stray_terminator;
pub(super) mod surrogate_pair;
pub(super) mod swallowed_markup;
pub(super) mod syntax;
pub(super) mod tag_in_text;
pub(super) mod text_outside_root;
pub(super) mod truncated;
pub(super) mod unclosed_empty_element;
pub(super) mod unclosed_section;
pub(super) mod undeclared_entity;
pub(super) mod unloaded_entity;
pub(super) mod unresolved_entity;
pub(super) mod unsplit_terminator;
pub(super) mod wrong_encoding_label;

mod shapes;
mod start_tag;

use super::diagnosis::Diagnosis;
use std::str::FromStr;

use super::diagnosis::Patch;
use super::rule::Rule;
use super::scene::{CharacterRule, Scene};
use super::search::Proposer;
use crate::chars::Quoted;
use crate::error::{Error, ErrorKind};
use crate::parse::Token;

/// Looks at the well-formed token that the parser has just read.
pub(super) type Inspector = fn(&Scene<'_>, Token) -> Option<Patch>;

/// When a rule is asked.
#[derive(Clone, Copy)]
enum Hook {
    /// At a faulty character or reference. The first rule in the list that answers is right.
    Character(CharacterRule),
    /// By the search, at a fault and at the places that may have caused it.
    Propose(Proposer),
    /// At sound text, sections and comments that are not of the plainest kind.
    Inspect(Inspector),
}

use Hook::{Character, Inspect, Propose};

/// A rule without a hook is about the file as a whole, or is found by another's.
const ALL: &[(Rule, &[Hook])] = &[
    (unsplit_terminator::RULE, &[Propose(unsplit_terminator::propose)]),
    (stray_terminator::RULE, &[Propose(stray_terminator::propose)]),
    (unclosed_section::RULE, &[Propose(unclosed_section::propose)]),
    (misspelled_marker::RULE, &[Propose(misspelled_marker::propose)]),
    (section_in_attribute::RULE, &[]),
    (surrogate_pair::RULE, &[Character(surrogate_pair::diagnose)]),
    (invalid_bytes::RULE, &[Character(invalid_bytes::diagnose)]),
    (illegal_character::RULE, &[Character(illegal_character::diagnose)]),
    (wrong_encoding_label::RULE, &[]),
    (mistyped_reference::RULE, &[Character(mistyped_reference::diagnose)]),
    (bare_ampersand::RULE, &[Character(bare_ampersand::diagnose)]),
    (html_entity::RULE, &[Character(html_entity::diagnose)]),
    (undeclared_entity::RULE, &[Character(undeclared_entity::diagnose)]),
    (bare_less_than::RULE, &[Propose(bare_less_than::propose)]),
    (tag_in_text::RULE, &[Propose(tag_in_text::propose)]),
    (attribute_quote::RULE, &[]),
    (attribute_syntax::RULE, &[]),
    (damaged_tag::RULE, &[Propose(damaged_tag::propose), Propose(damaged_tag::propose_slips)]),
    (illegal_name::RULE, &[Propose(illegal_name::propose)]),
    (misspelled_name::RULE, &[Propose(misspelled_name::propose)]),
    (unclosed_empty_element::RULE, &[Propose(unclosed_empty_element::propose)]),
    (missing_end_tag::RULE, &[Propose(missing_end_tag::propose)]),
    (missing_start_tag::RULE, &[Propose(missing_start_tag::propose)]),
    (extra_tag::RULE, &[Propose(extra_tag::propose)]),
    (crossed_tags::RULE, &[Propose(crossed_tags::propose)]),
    (comment_syntax::RULE, &[Propose(comment_syntax::propose)]),
    (damaged_declaration::RULE, &[Propose(damaged_declaration::propose)]),
    (damaged_doctype::RULE, &[Propose(damaged_doctype::propose)]),
    (sgml_cdata_entity::RULE, &[]),
    (
        text_outside_root::RULE,
        &[Propose(text_outside_root::propose), Propose(text_outside_root::propose_root)],
    ),
    (truncated::RULE, &[Propose(truncated::propose)]),
    (not_a_document::RULE, &[]),
    (syntax::RULE, &[]),
    (swallowed_markup::RULE, &[Inspect(swallowed_markup::inspect)]),
    (commented_section::RULE, &[Inspect(commented_section::inspect)]),
    (escaped_section::RULE, &[Inspect(escaped_section::inspect)]),
    (mislabelled_utf_8::RULE, &[]),
    (padded_section::RULE, &[Inspect(padded_section::inspect)]),
    (c1_control::RULE, &[]),
    (reference_in_section::RULE, &[Character(reference_in_section::diagnose)]),
    (carriage_return_in_section::RULE, &[Character(carriage_return_in_section::diagnose)]),
    (escaped_twice::RULE, &[]),
    (encoded_twice::RULE, &[]),
    (byte_order_mark::RULE, &[]),
    (broken_signature::RULE, &[]),
    (raw_content::RULE, &[Propose(raw_content::propose)]),
    (html_live_markup::RULE, &[]),
    (html_text_differs::RULE, &[]),
    (namespace::RULE, &[]),
    (invalid::RULE, &[]),
    (unloaded_entity::RULE, &[]),
    (unresolved_entity::RULE, &[]),
    (limit::RULE, &[]),
];

/// The hooks of all rules, by kind.
#[derive(Default)]
pub(super) struct Hooks {
    pub characters: Vec<CharacterRule>,
    pub proposers: Vec<Proposer>,
    pub inspectors: Vec<Inspector>,
}

impl Hooks {
    /// A rule for errors is asked even if it is off, since reading has to get past its faults.
    pub fn new(is_on: impl Fn(Rule) -> bool) -> Self {
        let mut hooks = Self::default();
        for (rule, hook) in
            ALL.iter().flat_map(|(rule, hooks)| hooks.iter().map(move |it| (*rule, *it)))
        {
            match hook {
                Character(hook) => hooks.characters.push(hook),
                Propose(hook) => hooks.proposers.push(hook),
                Inspect(hook) => hooks.inspectors.extend(is_on(rule).then_some(hook)),
            }
        }
        hooks
    }
}

/// The rule for an error that has no repair.
pub(super) fn for_kind(kind: ErrorKind) -> Rule {
    match kind {
        ErrorKind::Encoding => wrong_encoding_label::RULE,
        ErrorKind::Namespace => namespace::RULE,
        ErrorKind::Unresolved => unresolved_entity::RULE,
        ErrorKind::Limit(_) => limit::RULE,
        _ => syntax::RULE,
    }
}

/// Whether the repairs of `rule` put other characters into a text, and leave the markup alone.
pub(super) fn changes_characters(rule: Rule) -> bool {
    [
        illegal_character::RULE,
        invalid_bytes::RULE,
        surrogate_pair::RULE,
        c1_control::RULE,
        html_entity::RULE,
        reference_in_section::RULE,
        escaped_twice::RULE,
        encoded_twice::RULE,
    ]
    .contains(&rule)
}

impl Rule {
    /// Every rule.
    pub fn all() -> impl Iterator<Item = Self> {
        ALL.iter().map(|&(rule, _)| rule)
    }
}

impl FromStr for Rule {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let unknown =
            || Error::new(ErrorKind::Argument, format!("there is no rule {}", Quoted(name)));
        Self::all().find(|rule| rule.name() == name).ok_or_else(unknown)
    }
}

/// Other repairs for `diagnosis` in `text`, which only a person may choose.
pub(super) fn on_request(diagnosis: &Diagnosis, text: &str) -> Vec<Diagnosis> {
    match diagnosis.rule {
        rule if rule == attribute_syntax::RULE => attribute_syntax::on_request(diagnosis, text),
        rule if rule == mistyped_reference::RULE => vec![mistyped_reference::as_text(diagnosis)],
        _ => Vec::new(),
    }
}
