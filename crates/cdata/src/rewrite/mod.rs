//! Rewrites: each copies the document, and changes only the bytes that it has a reason to.

mod edit;
#[cfg(feature = "tree")]
mod elements;
mod replace;
mod rewriter;
mod run;
mod set;
mod splice;
mod transcode;
mod unwrap;
mod wrap;

use std::io::Write;

#[cfg(feature = "tree")]
pub(crate) use edit::{Destination, Fragment, Setting, layout};
pub use edit::{Edit, Element, Place};
#[cfg(feature = "tree")]
pub use elements::{Add, Remove, Rename};
pub use replace::Replace;
use rewriter::Rewriter;
pub use set::Set;
pub(crate) use splice::{Splicer, Storage};
pub use transcode::Transcode;
pub use unwrap::Unwrap;
pub use wrap::Wrap;

use crate::encoding::Encoding;
use crate::error::Result;
use crate::options::ReadOptions;
use crate::parts::Input;
use crate::position::Position;
use crate::select::Selector;

/// What a rewrite did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The places that were changed. If there are none, the output has the input's characters.
    pub changes: u64,
    /// The elements and attributes that the selector chose, if there was one.
    pub matches: u64,
    /// The places that deserve a look. [`Rewrite::apply`] tells where they are.
    pub warnings: u64,
    /// The matches of what a [`Replace`] has looked for.
    pub replacements: u64,
}

/// What a rewrite reports on its way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice<'n> {
    /// This place would change. Only a run without an output lists these.
    Change(Position),
    /// The result may not be what was meant here, for this reason.
    Warning(Position, &'n str),
}

/// Any of the ready-made rewrites, for a program that chooses among them.
///
/// ```
/// use cdata::{Notice, Replace, Rewrite};
///
/// let rewrite: &dyn Rewrite = &Replace::new("old", "new")?;
/// let (input, mut lines) = ("<a>\nold</a>".as_bytes().into(), Vec::new());
/// rewrite.apply(input, None, &Default::default(), &mut |notice| {
///     if let Notice::Change(place) = notice {
///         lines.push(place.line);
///     }
/// })?;
/// assert_eq!(lines, [2]);
/// # Ok::<(), cdata::Error>(())
/// ```
pub trait Rewrite {
    /// Copies `input` to `output` with the changes, or without an output lists them.
    ///
    /// # Errors
    ///
    /// As for the rewrite's own `run`.
    fn apply(
        &self,
        input: Input<'_>,
        output: Option<&mut dyn Write>,
        options: &ReadOptions,
        notify: &mut dyn FnMut(Notice<'_>),
    ) -> Result<Outcome>;
}

/// The one thing that differs between rewrites that stream.
trait Pass: Sync {
    /// What the rewriter is to follow.
    fn selector(&self) -> Result<Option<&Selector>> {
        Ok(None)
    }

    /// A second one, which counts its matches too. There are then no helpers.
    fn other_selector(&self) -> Option<&Selector> {
        None
    }

    /// Whether it can start in the middle of a document.
    fn takes_helpers(&self) -> bool {
        true
    }

    /// The encoding of the output, unless it is that of the input.
    fn target(&self) -> Option<Encoding> {
        None
    }

    /// Deals with the declaration, which has been read.
    fn declare(&self, rewriter: &mut Rewriter<'_>) -> Result<()> {
        rewriter.correct_label()
    }

    /// Makes the changes from where the parser stands, until it reports the end. It may carry
    /// nothing over a piece of markup outside a match, since another thread may go on from there.
    fn edit(&self, rewriter: &mut Rewriter<'_>) -> Result<()>;
}

/// Gives a rewrite its two public entry points.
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
            self.apply(input.into(), Some(&mut output), options, &mut |_| {})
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
            self.apply(input.into(), None, options, &mut |notice| {
                if let crate::Notice::Change(place) = notice {
                    observer(place);
                }
            })
        }
    };
}
pub(crate) use entry_points;
