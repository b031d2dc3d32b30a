//! The rivals of a guess, as readings that a person can choose instead.

use super::verdict::{Contest, Made};
use crate::chars::SPACE;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::lex::{Kind, Lexer, Sheet, digest, mix};
use crate::lint::reading::{MOST_READINGS, Reading};
use crate::lint::rule::Rule;
use crate::lint::scene::Scene;
use crate::token::{Span, Window};

/// No more rivals than this are compared, since many parse alike.
const MOST_COMPARED: usize = 4 * MOST_READINGS;

pub(super) struct Alternatives<'s> {
    pub scene: &'s Scene<'s>,
    pub is_wanted: &'s dyn Fn(Rule) -> bool,
}

impl Alternatives<'_> {
    /// The readings that can take the place of the patch `chosen`, the best first.
    pub fn of(&self, made: &[Made], chosen: u32, mut contests: Vec<Contest>) -> Vec<Reading> {
        let Some(own) = made[chosen as usize].patch.main().filter(|it| (self.is_wanted)(it.rule))
        else {
            return Vec::new();
        };
        contests.sort_by_key(|it| it.lag);
        contests.truncate(MOST_COMPARED);
        let all = contests.iter().flat_map(|it| it.patches.iter().flatten());
        let spans = all.map(|&it| made[it as usize].patch.span);
        let stretch = spans
            .reduce(|a, b| Span::new(a.start.min(b.start), a.end.max(b.end)))
            .unwrap_or_default();
        let united = |patches: &[u32]| {
            let diagnoses = patches.iter().rev().flat_map(|&it| &made[it as usize].patch.diagnoses);
            Patch::new(stretch, diagnoses.cloned().collect())
        };
        let mut wordings = Vec::from_iter(own.repair.iter().map(|it| it.1.to_string()));
        let (mut meanings, mut readings) = (Vec::new(), Vec::new());
        for Contest { patches, .. } in &contests {
            let [ours, mut theirs] = patches.each_ref().map(|it| united(it));
            if ours.has_overlap() || theirs.has_overlap() || readings.len() + 1 == MOST_READINGS {
                continue;
            }
            meanings.push(self.meaning(&ours));
            let meaning = self.meaning(&theirs);
            // What both readings do is the repair of another finding.
            theirs.diagnoses.retain(|it| {
                let at = ours.diagnoses.partition_point(|ours| ours.span.start < it.span.start);
                !it.is_local()
                    || ours
                        .diagnoses
                        .get(at)
                        .is_none_or(|ours| (ours.span, &ours.xml) != (it.span, &it.xml))
            });
            let description = self.describe(&theirs.diagnoses, own);
            if !meanings.contains(&meaning)
                && !description.is_empty()
                && !wordings.contains(&description)
            {
                meanings.push(meaning);
                wordings.push(description.clone());
                readings.extend(Reading::new(description, &theirs.diagnoses, self.scene.parser));
            }
        }
        readings
    }

    /// What the `diagnoses` do, and where, unless that is the place of the finding `own`.
    fn describe(&self, diagnoses: &[Diagnosis], own: &Diagnosis) -> String {
        const MOST_NAMED: usize = 3;
        let is_structural = diagnoses.iter().any(|it| !it.is_sequel && !it.is_local());
        let repairs = diagnoses.iter().filter(|it| !it.is_sequel && it.is_local() != is_structural);
        let mut actions: Vec<_> = repairs
            .filter_map(|it| {
                let (action, place) =
                    (&it.repair.as_ref()?.1, self.scene.parser.document_position(it.span.start));
                Some(match action.strip_suffix(" here") {
                    _ if it.span.start == own.span.start => action.to_string(),
                    stem => format!("{} at {place}", stem.unwrap_or(action)),
                })
            })
            .take(MOST_NAMED + 1)
            .collect();
        if let Some(last) = actions.get_mut(MOST_NAMED) {
            *last = "so on".into();
        }
        actions.join(", and ")
    }

    /// A digest of the elements, attributes and text that `patch` gives, white space aside.
    fn meaning(&self, patch: &Patch) -> u64 {
        const ESCAPES: [(&str, &str); 3] = [("&lt;", "<"), ("&gt;", ">"), ("&amp;", "&")];
        let (scene, mut window, mut lexer) = (self.scene, Window::default(), Lexer::default());
        let version = scene.window().version;
        window.rewrite(version, |xml| patch.write(scene.text(), version, xml));
        let words = |meaning, text: &str| {
            text.split(SPACE).flat_map(str::bytes).map(u64::from).fold(meaning, mix)
        };
        let (text, mut at, mut meaning) = (&*window.text, 0, 0);
        while at < text.len() {
            let token = lexer.lex(Sheet { scene, patch: Some(&window) }, at, false);
            let end = token.span.end.max(text.ceil_char_boundary(at + 1));
            let start_tag = || mix(mix(meaning, digest(token.inner.of(text))), token.weight);
            meaning = match token.kind {
                Kind::Start => start_tag(),
                Kind::Empty => mix(start_tag(), u64::MAX),
                Kind::End => mix(meaning, u64::MAX),
                Kind::Section => words(meaning, token.inner.of(text)),
                Kind::Comment | Kind::Instruction => meaning,
                _ => words(
                    meaning,
                    &ESCAPES
                        .iter()
                        .fold(text[at..end].to_owned(), |text, it| text.replace(it.0, it.1)),
                ),
            };
            at = end;
        }
        meaning
    }
}
