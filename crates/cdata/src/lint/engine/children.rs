//! Answers a selector's tests of a child. The text ahead may be broken, so it is read leniently.

use std::io::Write;

use super::state::{Attempt, Engine};
use crate::chars::{Quoted, with_line_feeds};
use crate::dtd::Content;
use crate::error::{Error, Result};
use crate::limits::Limit;
use crate::lint::lex::{Kind, Lexer, Sheet};
use crate::lint::scene::Scene;
use crate::select::{ChildTest, Examiner, Selector};
use crate::write::unquote;

impl<W: Write> Engine<W> {
    /// The tests that hold for the element that has just started.
    pub fn test_children(&mut self) -> Attempt<Vec<ChildTest>> {
        let (settings, parser) = (&self.settings, &self.parser);
        let tests = settings.select.iter().chain(&settings.raw).flat_map(Selector::child_tests);
        let tests: Vec<_> = tests.filter(|it| it.is_for(parser.name())).cloned().collect();
        if tests.is_empty() || parser.is_self_closing() {
            return Ok(Vec::new());
        }
        if parser.in_entity() {
            let message = "cannot test the children of an element that comes from an entity";
            return Err(Error::refused(message).at(parser.token_position()).into());
        }
        let patch = self.plan.applying.as_ref().filter(|_| !parser.in_document());
        let content = patch.map_or(parser.offset(), |it| it.at.base + it.span.end as u64);
        let index = self.index(content);
        let passed = self.ask(content, |scene, _, _| passed(scene, index, tests))?;
        let too_far = || Error::from(self.options.limits.exceeded(Limit::Lookahead));
        Ok(passed.ok_or_else(|| too_far().at(self.parser.token_position()))??)
    }
}

/// Reads the content from `at` on, until all `tests` are decided.
fn passed(scene: &Scene<'_>, mut at: usize, mut tests: Vec<ChildTest>) -> Result<Vec<ChildTest>> {
    let (mut examiner, mut lexer) = (Examiner::new(&tests), Lexer::default());
    let (text, mut open) = (scene.text(), vec![scene.parser.name()]);
    let declared =
        |text: &str| scene.parser.dtd().entities.get(text.strip_prefix('&')?.strip_suffix(';')?);
    let refusal = |at, text| {
        let message = format!("a check or a fix cannot test children through {}", Quoted(text));
        Error::refused(message).at(scene.parser.document_position(at))
    };
    examiner.start(open[0]);
    while tests.iter().any(|it| examiner.verdict(1, it).is_none()) && !scene.wants_more() {
        let lexeme = lexer.lex(Sheet::document(scene), at, false);
        let inner = lexeme.inner.of(text);
        match lexeme.kind {
            Kind::Start => {
                examiner.start(inner);
                open.push(inner);
            }
            Kind::Empty => {
                examiner.start(inner);
                examiner.end();
            }
            // It also ends what was left open inside its element, such as `<br>`.
            Kind::End => {
                let depth = open.iter().rposition(|it| *it == inner).unwrap_or(open.len());
                open.drain(depth..).for_each(|_| examiner.end());
            }
            Kind::Eof => break,
            Kind::Text if let Some(entity) = declared(inner) => match &entity.content {
                Content::Internal(it) if !it.text.contains(['<', '&']) => examiner.text(&it.text),
                _ => return Err(refusal(at, inner)),
            },
            _ if !examiner.is_comparing() => {}
            Kind::Comment | Kind::Instruction => {}
            Kind::Section => examiner.text(&with_line_feeds(inner)),
            Kind::Text | Kind::Space => {
                examiner.text(&unquote(inner).map_err(|_| refusal(at, inner))?)
            }
            Kind::Fault | Kind::Doctype => {
                examiner.text(&text[at..text.ceil_char_boundary(at + 1)])
            }
        }
        at = text.ceil_char_boundary(lexeme.span.end.max(at + 1));
    }
    tests.retain(|it| examiner.verdict(1, it) == Some(true));
    Ok(tests)
}
