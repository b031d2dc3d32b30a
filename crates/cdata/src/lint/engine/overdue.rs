//! Elements that stay open for longer than the search can look back.
//!
//! A lost `</item>` shows only at `</channel>`. So before the text leaves the search's reach, the
//! elements that look as if they had ended are picked out, and `lookahead` learns whether they ever
//! do. If not, the search starts at once, as it would have in a smaller file.

use crate::chars::{SPACE, leading_name};
use crate::lint::lex::{content_after, indent_at};
use crate::lint::scene::Scene;
use crate::parse::Checkpoint;

/// Deeper elements are not looked at, which keeps the work for each checkpoint small.
const DEEPEST: usize = 256;

/// An element whose start tag is out of reach.
struct Old {
    start: u64,
    name: String,
    indent: Option<u16>,
    starts_with_text: bool,
}

impl Old {
    /// Whether the start tag of `name` at `at` belongs after this element, and not in it.
    fn is_ended_by(&self, scene: &Scene<'_>, name: &str, at: usize) -> bool {
        match [self.indent, indent_at(scene, scene.offset(at))] {
            _ if self.starts_with_text => true,
            [Some(own), Some(other)] if own > 0 || other > 0 => other <= own && own > 0,
            _ => name == self.name,
        }
    }
}

/// By depth.
#[derive(Default)]
pub(super) struct Overdue(Vec<Old>);

impl Overdue {
    /// The depth and the offset of each element that looks as if it had ended, when all before
    /// `next` is about to be written. The `recent` checkpoints show what has come since.
    pub fn elements(
        &mut self,
        scene: &Scene<'_>,
        next: &Checkpoint,
        recent: &[&Checkpoint],
    ) -> Vec<(usize, u64)> {
        let open = next.open();
        let is_kept =
            |(depth, it): &(usize, &Old)| open.get(*depth).is_some_and(|open| open.1 == it.start);
        self.0.truncate(self.0.iter().enumerate().take_while(is_kept).count());
        while let Some((name, start)) = open.get(self.0.len()).filter(|_| self.0.len() < DEEPEST) {
            let content = scene.index(start).map_or("", |at| content_after(scene, at));
            let first = content.trim_start_matches(SPACE);
            let first_indent =
                content[..content.len() - first.len()].rsplit_once('\n').map(|it| it.1.len());
            self.0.push(Old {
                start,
                name: name.to_owned(),
                // If its first child is not indented at all, its own indent is an accident.
                indent: indent_at(scene, start)
                    .filter(|&own| own == 0 || first_indent.is_none_or(|it| it > 0)),
                starts_with_text: first.starts_with(|c| c != '<'),
            });
        }
        let is_overdue = |&(depth, old): &(usize, &Old)| {
            let has_it =
                |it: &&Checkpoint| it.open().get(depth).is_some_and(|open| open.1 == old.start);
            let is_ended = |it: &&Checkpoint| {
                has_it(it)
                    && child(scene, it, depth)
                        .is_some_and(|(name, at)| old.is_ended_by(scene, name, at))
            };
            recent.first().is_some_and(has_it) && recent.iter().any(is_ended)
        };
        // The root has no siblings.
        let inner = self.0.iter().enumerate().skip(usize::from(!scene.parser.options().fragments));
        inner.filter(is_overdue).map(|(depth, old)| (depth, old.start)).collect()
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
