//! What to say when a selector has chosen nothing.

use std::collections::BTreeSet;

use cdata::{Outline, ReadOptions};

use crate::input::Input;

const NO_MATCH: &str = "the selector matches nothing";
const MOST_NAMES: usize = 8;
/// So many inputs are asked for their names.
const MOST_INPUTS: usize = 4;

/// The names of elements and attributes near the start of some inputs.
pub struct Names(Vec<String>);

impl Names {
    pub fn of(inputs: &[Input], options: &ReadOptions) -> Self {
        let mut outline = Outline::new();
        for beginning in inputs.iter().take(MOST_INPUTS).filter_map(Input::beginning) {
            // It is cut off, so it ends in a fault.
            let _ = outline.add(&beginning[..], options);
        }
        let mut seen = BTreeSet::new();
        Self(outline.names().filter(|it| seen.insert(*it)).map(str::to_owned).collect())
    }

    /// For the first name in `selector` that is not among them: those that are like it, or else the first few.
    pub fn hint(&self, selector: &str) -> Option<String> {
        let unknown = words(selector).find(|word| !self.0.iter().any(|it| it == word))?;
        let (wanted, list) = (core(unknown), |names: &[&String]| {
            let names: Vec<_> = names.iter().take(MOST_NAMES).map(|it| format!("`{it}`")).collect();
            names.join(", ")
        });
        let is_like = |name: &&String, distance: usize| {
            strsim::damerau_levenshtein(&core(name), &wanted) <= distance
        };
        let like = [0, wanted.len() / 4]
            .map(|distance| self.0.iter().filter(|it| is_like(it, distance)).collect::<Vec<_>>());
        match like.iter().find(|it| !it.is_empty()) {
            Some(like) => Some(format!("for `{unknown}`, the document has {}", list(like))),
            None if self.0.is_empty() => None,
            None => Some(format!(
                "the document starts with {}, and `cdata outline` lists all its names",
                list(&Vec::from_iter(&self.0))
            )),
        }
    }
}

pub fn no_match(selector: &str, inputs: &[Input], options: &ReadOptions) -> String {
    Names::of(inputs, options)
        .hint(selector)
        .map_or(NO_MATCH.to_owned(), |it| format!("{NO_MATCH}; {it}"))
}

/// A name without its `@`, its prefix and its case.
fn core(name: &str) -> String {
    name.rsplit([':', '@']).next().unwrap_or(name).to_lowercase()
}

/// The names of elements and attributes in a selector, as far as a glance tells.
fn words(selector: &str) -> impl Iterator<Item = &str> {
    let is_in_name = |c: char| c.is_alphanumeric() || "@:_-.*$(".contains(c);
    let outside_quotes = selector.split(['\'', '"', '{', '}']).step_by(2);
    let words = outside_quotes.flat_map(move |it| it.split(move |c| !is_in_name(c)));
    words.filter_map(|it| it.rsplit('(').next()?.rsplit("::").next()).filter(|word| {
        word.starts_with(|c: char| c.is_alphabetic() || c == '@')
            && !word.contains('*')
            && !["and", "or", "div", "mod"].contains(word)
    })
}
