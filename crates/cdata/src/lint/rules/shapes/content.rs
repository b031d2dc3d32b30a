//! The content of an element as a whole.

use crate::lint::costs::{Bound, Surprise};
use crate::lint::scene::Scene;
use crate::lint::search::{Situation, Swallow, Swallower};
use crate::token::Span;

const MOST_ENDS: usize = 4;
/// Once it has a possible end, content is followed this much further for a better one.
const REACH: usize = 16 << 10;

/// Whether `at` is right after the start tag of the parser's innermost element.
pub(in crate::lint) fn is_first_content(scene: &Scene<'_>, at: usize) -> bool {
    let before = &scene.text().as_bytes()[..at];
    let start = scene.parser.open().offsets().next().and_then(|it| scene.index(it));
    before.ends_with(b">") && start.is_some() && memchr::memrchr(b'<', before) == start
}

/// The stretches from the token to each end tag that may be the parent's, with the price of
/// reading each as text.
pub(in crate::lint) fn possible_ends(
    situation: &Situation<'_>,
    swallower: Swallower<'_>,
) -> Vec<(Span, u32)> {
    let (start, mut swallow) = (situation.at(), Swallow::new(situation, swallower));
    let mut ends: Vec<(Span, u32)> = Vec::new();
    // Only the user's word makes it worth following content for as long as it takes.
    let horizon = match swallower {
        Swallower::Text if situation.scene.facts.budget.is_spent() => return ends,
        Swallower::Text => start + Bound::Lookbehind.get(),
        _ => usize::MAX,
    };
    let (bytes, end_tag) =
        (situation.scene.text().as_bytes(), format!("</{}", situation.parent_name()));
    let ahead = &bytes[start..horizon.min(bytes.len())];
    // It is far quicker to see that there is no end than to price all that comes before one.
    if swallower == Swallower::Text && memchr::memmem::find(ahead, end_tag.as_bytes()).is_none() {
        situation.scene.need(horizon);
        situation.scene.charge(ahead.len() / 64);
        return ends;
    }
    for at in memchr::memchr_iter(b'<', ahead).map(|it| start + it) {
        let is_past = |&(first, price): &(Span, u32)| {
            swallow.fitting > 0
                && (at > first.end + REACH || swallow.price > price + Surprise::HopelessLag.get())
        };
        if ends.len() == MOST_ENDS || swallow.is_hopeless() || ends.first().is_some_and(is_past) {
            return ends;
        }
        if situation.parent_end_tag(at).is_some() {
            ends.push((Span::new(start, at), swallow.price));
        }
        swallow.take(at);
    }
    match ends.first() {
        Some((first, _)) if swallow.fitting > 0 => situation.scene.need(first.end + REACH),
        _ => situation.scene.need(horizon),
    }
    ends
}
