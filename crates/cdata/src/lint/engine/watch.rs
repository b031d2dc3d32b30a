//! Follows the selectors of `--select` and `--raw` through the document.

use crate::lint::settings::Settings;
use crate::parse::{Parser, Token};
use crate::select::{ChildTest, Matcher, Test};

#[derive(Clone)]
pub(super) struct Selectors {
    selection: Option<Matcher>,
    raw: Option<Matcher>,
    /// Where the outermost open element starts that holds plain text.
    raw_start: u64,
}

impl Selectors {
    pub fn new(settings: &Settings) -> Self {
        let [selection, raw] =
            [&settings.select, &settings.raw].map(|it| it.as_ref().map(Matcher::new));
        Self { selection, raw, raw_start: 0 }
    }

    /// Returns whether the token starts an element that holds plain text. `passed` are the tests of
    /// a child that hold for it.
    pub fn follow(&mut self, token: Token, parser: &Parser<'_>, passed: &[ChildTest]) -> bool {
        let was_raw = self.raw_element().is_some();
        for matcher in self.selection.iter_mut().chain(&mut self.raw) {
            match token {
                // A test that cannot be made does not hold.
                Token::Start => {
                    _ = matcher.enter(parser, |test| {
                        Ok(matches!(test, Test::Child(it) if passed.contains(it)))
                    })
                }
                Token::End => matcher.leave(),
                _ => {}
            }
        }
        let starts_raw = !was_raw && self.raw_element().is_some();
        if starts_raw {
            self.raw_start = parser.source().base + parser.document_index(parser.start()) as u64;
        }
        starts_raw
    }

    pub fn is_selected(&self) -> bool {
        self.selection.as_ref().is_none_or(Matcher::is_inside)
    }

    /// Where the element starts that holds plain text, if one is open.
    pub fn raw_element(&self) -> Option<u64> {
        self.raw.as_ref().is_some_and(Matcher::is_inside).then_some(self.raw_start)
    }
}
