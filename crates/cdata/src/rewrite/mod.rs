//! Rewrites: each copies the document, and changes only the bytes that it has a reason to.

mod rewriter;
mod run;
mod set;
mod splice;
mod transcode;
mod unwrap;
mod wrap;

use rewriter::Rewriter;
pub use set::Set;
pub(crate) use splice::{Splicer, Storage};
pub use transcode::Transcode;
pub use unwrap::Unwrap;
pub use wrap::Wrap;

use crate::encoding::Encoding;
use crate::error::Result;
use crate::select::Selector;

/// What a rewrite did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The places that were changed. If there are none, the output has the input's characters.
    pub changes: u64,
    /// The elements and attributes that the selector chose, if there was one.
    pub matches: u64,
}

/// The one thing that differs between rewrites.
trait Rewrite: Sync {
    /// What the rewriter is to follow.
    fn selector(&self) -> Result<Option<&Selector>> {
        Ok(None)
    }

    /// The encoding of the output, unless it is that of the input.
    fn target(&self) -> Option<Encoding> {
        None
    }

    /// Deals with the declaration, which has been read.
    fn declare(&self, rewriter: &mut Rewriter<'_, '_>) -> Result<()> {
        rewriter.correct_label()
    }

    /// Makes the changes from where the parser stands, until it reports the end. It may carry
    /// nothing over a piece of markup outside a match, since another thread may go on from there.
    fn edit(&self, rewriter: &mut Rewriter<'_, '_>) -> Result<()>;
}

/// Gives a rewrite its two public entry points, which run its [`Rewrite`].
macro_rules! entry_points {
    ($errors:literal) => {
        /// Copies `input` to `output`, with the changes.
        ///
        /// # Errors
        ///
        #[doc = $errors]
        /// The output is then incomplete.
        pub fn run<'i>(
            &self,
            input: impl Into<crate::Input<'i>>,
            mut output: impl std::io::Write,
            options: &crate::ReadOptions,
        ) -> Result<crate::Outcome> {
            super::run::run(self, input.into(), &mut output, options, None)
        }

        /// Writes nothing, and tells `observer` each place that [`run`](Self::run) would change.
        ///
        /// # Errors
        ///
        /// As for `run`.
        pub fn dry_run<'i>(
            &self,
            input: impl Into<crate::Input<'i>>,
            options: &crate::ReadOptions,
            mut observer: impl FnMut(crate::Position),
        ) -> Result<crate::Outcome> {
            super::run::run(self, input.into(), &mut std::io::sink(), options, Some(&mut observer))
        }
    };
}
use entry_points;
