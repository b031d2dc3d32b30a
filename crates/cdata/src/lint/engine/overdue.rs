//! Elements that stay open for longer than the search can look back.
//!
//! A lost `</item>` shows only at `</channel>`. So before the text leaves the search's reach, an
//! element that looks as if it had ended gets a reserved place for its end tag. Nothing is
//! reported, and nothing is put there, unless the end tag does turn out to be missing.

use crate::chars::{SPACE, leading_name};
use crate::lint::diagnosis::Diagnosis;
use crate::lint::lex::{Kind, Lexer, Sheet, indent_after};
use crate::lint::rules::missing_end_tag;
use crate::lint::scene::Scene;
use crate::parse::Checkpoint;

/// Deeper elements get no place, which keeps the work for each checkpoint small.
const DEEPEST: usize = 256;

/// An element whose start tag is out of reach.
struct Old {
    start: u64,
    name: String,
    /// The line end and white space before its start tag.
    layout: Option<String>,
    starts_with_text: bool,
    /// Whether its content starts on a new line, so that its end tag gets one too.
    is_block: bool,
    /// Whether it has had its one look.
    is_judged: bool,
}

impl Old {
    /// Whether the start tag of `name` at `at` belongs after this element, and not in it.
    fn is_ended_by(&self, scene: &Scene<'_>, name: &str, at: usize) -> bool {
        let indents =
            [self.layout.as_deref(), scene.line_start(at)].map(|it| it.and_then(indent_after));
        match indents {
            _ if self.starts_with_text => true,
            [Some(own), Some(other)] if own > 0 || other > 0 => other <= own && own > 0,
            _ => name == self.name,
        }
    }
}

/// By depth. The root has no siblings, and is never suspected.
#[derive(Default)]
pub(super) struct Overdue(Vec<Old>);

impl Overdue {
    /// The places to reserve, when all before `next` is about to be written. `oldest` is the
    /// checkpoint that is given up, and `recent` are those that show what has come since.
    pub fn places(
        &mut self,
        scene: &Scene<'_>,
        [oldest, next]: [&Checkpoint; 2],
        recent: &[&Checkpoint],
    ) -> Vec<Diagnosis> {
        let open = next.open();
        let kept = self
            .0
            .iter()
            .enumerate()
            .take_while(|(depth, it)| open.get(*depth).is_some_and(|open| open.1 == it.start));
        self.0.truncate(kept.count());
        while let Some((name, start)) = open.get(self.0.len()).filter(|_| self.0.len() < DEEPEST) {
            let at = scene.index(start);
            let content =
                at.and_then(|at| scene.ahead(at, 1 << 10).split_once('>')).map_or("", |it| it.1);
            self.0.push(Old {
                start,
                name: name.to_owned(),
                layout: at.and_then(|at| scene.line_start(at)).map(str::to_owned),
                starts_with_text: content.trim_start_matches(SPACE).starts_with(|c| c != '<'),
                is_block: content.trim_start_matches([' ', '\t']).starts_with(['\r', '\n']),
                is_judged: self.0.is_empty(),
            });
        }
        let mut places = Vec::new();
        for (depth, old) in self.0.iter_mut().enumerate().filter(|(_, it)| !it.is_judged) {
            let has_it =
                |it: &Checkpoint| it.open().get(depth).is_some_and(|open| open.1 == old.start);
            let is_ended = |it: &&Checkpoint| {
                has_it(it)
                    && child(scene, it, depth)
                        .is_some_and(|(name, at)| old.is_ended_by(scene, name, at))
            };
            if recent.first().is_some_and(|it| has_it(it)) && recent.iter().any(is_ended) {
                let from = if has_it(oldest) {
                    (oldest.offset(), oldest.open().len() - depth, oldest.is_in_section())
                } else {
                    (old.start, 0, false)
                };
                places.extend(place(scene, old, from));
                old.is_judged = true;
            }
        }
        places
    }
}

/// The child of the element at `depth` that is open at `checkpoint`, or that starts next.
fn child<'c>(
    scene: &Scene<'c>,
    checkpoint: &'c Checkpoint,
    depth: usize,
) -> Option<(&'c str, usize)> {
    if let Some((name, start)) = checkpoint.open().get(depth + 1) {
        return Some((name, scene.index(start)?));
    }
    let from = scene.index(checkpoint.offset()).filter(|_| !checkpoint.is_in_section())?;
    let (text, tag) = scene.ahead(from, 1 << 10).split_once('<')?;
    Some((leading_name(tag), from + text.len())).filter(|it| !it.0.is_empty())
}

/// Reads up to the first child of `old` that should be its sibling, from an offset at which `depth`
/// elements are open, counted from `old`.
fn place(
    scene: &Scene<'_>,
    old: &Old,
    (from, mut depth, mut in_section): (u64, usize, bool),
) -> Option<Diagnosis> {
    let (mut lexer, text, mut at) = (Lexer::default(), scene.text(), scene.index(from)?);
    let mut has_children = depth > 0;
    while at < scene.parser.at() {
        let token = lexer.lex(Sheet::document(scene), at, std::mem::take(&mut in_section));
        match token.kind {
            Kind::Start | Kind::Empty
                if depth == 1 && old.is_ended_by(scene, token.inner.of(text), at) =>
            {
                let layout = old
                    .layout
                    .as_deref()
                    .filter(|_| old.is_block && has_children && scene.line_start(at).is_some());
                let end = text[..at].trim_end_matches(SPACE).len().max(scene.index(from)?);
                let diagnosis =
                    missing_end_tag::diagnose(end, &old.name, layout.unwrap_or_default());
                return Some(Diagnosis { closes: Some(old.start), ..diagnosis });
            }
            Kind::Start => (depth, has_children) = (depth + 1, depth > 0),
            Kind::Empty => has_children = true,
            Kind::End => depth = depth.checked_sub(1).filter(|&it| it > 0)?,
            _ => {}
        }
        at = token.span.end.max(text.ceil_char_boundary(at + 1));
    }
    None
}
