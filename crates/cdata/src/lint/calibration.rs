//! Holds each number in `costs` to the examples in `calibration.txt`.

use super::costs::{Bound, Edit, Question, Surprise, moved};
use super::rules::not_a_document;
use super::{Finding, Fix};
use crate::ReadOptions;

/// How often the text between `⟪` and `⟫` is repeated.
const COPIES: usize = 12_000;

struct Example {
    line: &'static str,
    fix: Fix,
    is_safe: bool,
    broken: String,
    repaired: String,
}

/// `text`, with each part between `open` and `close` replaced.
fn expand(text: &str, [open, close]: [char; 2], replace: impl Fn(&str) -> String) -> String {
    let parts = text.split([open, close]).enumerate();
    parts.map(|(index, part)| if index % 2 == 1 { replace(part) } else { part.into() }).collect()
}

impl Example {
    fn parse(line: &'static str) -> Self {
        let (mode, text) = line.split_once(' ').unwrap();
        let text = expand(&text.replace('⏎', "\n"), ['⟪', '⟫'], |it| it.repeat(COPIES));
        let side = |n| expand(&text, ['⟦', '⟧'], |it| it.split('→').nth(n).unwrap().into());
        let fix = if mode == "raw" { Fix::new().raw("d".parse().unwrap()) } else { Fix::new() };
        Self { line, fix, is_safe: mode != "guess", broken: side(0), repaired: side(1) }
    }

    fn holds(&self) -> bool {
        let run = |guesses| {
            let (fix, mut output) = (self.fix.clone().allow_unsafe(guesses), Vec::new());
            let mut findings = 0;
            let count = |it: Finding| findings += usize::from(it.rule != not_a_document::RULE);
            let summary = fix.run(self.broken.as_bytes(), &mut output, &ReadOptions::new(), count);
            (summary.unwrap().errors == 0 && findings <= self.line.matches('⟦').count())
                .then_some(output)
        };
        let repaired = Some(self.repaired.as_bytes());
        run(true).as_deref() == repaired
            && run(false).as_deref() == repaired.filter(|_| self.is_safe)
    }
}

fn examples() -> Vec<Example> {
    let lines = include_str!("calibration.txt").lines();
    lines.filter(|it| !it.is_empty() && !it.starts_with('#')).map(Example::parse).collect()
}

#[test]
fn each_example_is_repaired() {
    let wrong: Vec<_> = examples().into_iter().filter(|it| !it.holds()).map(|it| it.line).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn each_number_matters() {
    let both_ways = |value: u32| vec![value as usize * 4 + 16, 0];
    let edits =
        Edit::ALL.iter().map(|&it| ("Edit", it as usize, format!("{it:?}"), both_ways(it.get())));
    let surprises = Surprise::ALL
        .iter()
        .map(|&it| ("Surprise", it as usize, format!("{it:?}"), both_ways(it.get())));
    let questions = Question::ALL
        .iter()
        .map(|&it| ("Question", it as usize, format!("{it:?}"), both_ways(it.get())));
    // A wider bound costs only time and memory.
    let bounds = Bound::ALL
        .iter()
        .map(|&it| ("Bound", it as usize, format!("{it:?}"), vec![(it.get() / 1024).max(1)]));
    let (examples, numbers) =
        (examples(), edits.chain(questions).chain(surprises).chain(bounds).collect::<Vec<_>>());
    let mut idle = Vec::new();
    for (table, index, name, values) in numbers {
        let goes_wrong = |&value: &usize| {
            moved::ENTRY.set(Some((table, index, value)));
            examples.iter().any(|it| !it.holds())
        };
        if !values.iter().any(goes_wrong) {
            idle.push(name);
        }
    }
    assert!(idle.is_empty(), "no example depends on {idle:?}");
}
