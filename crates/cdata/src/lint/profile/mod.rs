//! The shape of the document, learnt from its sound parts: which elements stand in which, and
//! which hold text. It is built at the first fault, so a clean file pays nothing.

mod sampler;
mod shapes;

use sampler::OVERHANG;
pub(super) use shapes::{NameId, Profile};

use super::costs::Bound;
use super::scene::Scene;
use crate::parse::Checkpoint;

/// A profile with more names than this is started anew.
const MOST_NAMES: usize = 1 << 16;

impl Profile {
    /// Samples the text from `start` to past a `fault`. The first faults get a wide sample, and later
    /// ones a small one now and then, so that the time stays that of a fast pass.
    pub(super) fn sample(&mut self, scene: &Scene<'_>, start: &Checkpoint, fault: usize) {
        if self.len() > MOST_NAMES {
            let sampled = self.sampled;
            *self = Self::default();
            self.sampled = sampled;
        }
        let ((until, total), reach, here) =
            (self.sampled, Bound::ProfileReach.get(), scene.offset(fault));
        let is_wide = total < 4 * reach as u64;
        if until > here || !(is_wide || total < here / 64) || start.is_in_section() {
            return;
        }
        let end = fault + scene.ahead(fault, if is_wide { reach } else { reach / 16 }).len();
        scene.need(end + 2 * OVERHANG);
        if !scene.wants_more() {
            // The sample has its bounds, so what else the tokenizer would like to see does not count.
            let end = scene.offset(sampler::learn(
                self,
                &Scene::new(scene.parser, scene.facts, true),
                start,
                end,
            ));
            self.sampled = (end, total + end - start.offset());
        }
    }
}
