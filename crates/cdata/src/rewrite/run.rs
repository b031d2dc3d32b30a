//! Runs a rewrite on a document, with helpers if there are any.

use std::io::{self, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use super::rewriter::{Audience, Product, Rewriter};
use super::{Notice, Outcome, Pass, Rewrite, Storage};
use super::{Replace, Set, Transcode, Unwrap, Wrap};
use crate::encoding::Encoding;
use crate::error::{Error, Result};
use crate::formats::signature::Signature;
use crate::options::ReadOptions;
use crate::parse::Stream;
use crate::parts::{Input, Job, Leg, Relay};
use crate::position::Position;
use crate::select::{Scout, Selector};

/// One for each, since the reference would not show an implementation for a private trait.
macro_rules! rewrites {
    ($($pass:ty),*) => {$(
        impl Rewrite for $pass {
            fn apply(
                &self,
                input: Input<'_>,
                output: Option<&mut dyn Write>,
                options: &ReadOptions,
                notify: &mut dyn FnMut(Notice<'_>),
            ) -> Result<Outcome> {
                run(self, input, output, options, notify)
            }
        }
    )*};
}
rewrites!(Replace, Set, Transcode, Unwrap, Wrap);
#[cfg(feature = "tree")]
rewrites!(super::Remove, super::Rename);

pub(super) fn run(
    pass: &dyn Pass,
    input: Input<'_>,
    output: Option<&mut dyn Write>,
    options: &ReadOptions,
    notify: &mut dyn FnMut(Notice<'_>),
) -> Result<Outcome> {
    let (selector, lists_places) = (pass.selector()?, output.is_none());
    selector.into_iter().try_for_each(Selector::require_nodes)?;
    let (selectors, checks_names) =
        (Vec::from_iter(selector.into_iter().chain(pass.other_selector())), options.namespaces);
    let (options, sink) = (&options.clone().namespaces(false), &mut io::sink());
    // The lead has seen the first line before it starts a helper.
    let has_cr_lf = &AtomicBool::new(false);
    input.open(|input, parts| {
        let parts = parts.filter(|_| options.package.is_none() && pass.takes_helpers());
        let job: Job<'_, _> =
            &|leg| help(pass, leg, lists_places, has_cr_lf.load(Ordering::Acquire));
        Relay::run(parts, selector, job, |relay| {
            let output = output.map_or(sink as &mut dyn Write, |it| it);
            let audience = Audience { notify, lists_places };
            let mut rewriter = Rewriter::new(input, &selectors, options, output, audience);
            rewriter.checks_names = checks_names;
            rewriter.lead(relay);
            rewriter.each_document(|it| {
                has_cr_lf.store(it.has_cr_lf, Ordering::Release);
                pass.declare(it).and_then(|()| pass.edit(it))
            })
        })
    })
}

fn help<'i>(
    pass: &dyn Pass,
    leg: Leg<'i>,
    lists_places: bool,
    has_cr_lf: bool,
) -> Result<(Leg<'i>, Product)> {
    let Leg { parser, input, matcher, end, output } = leg;
    let (mut places, most_places) = (Vec::new(), output.room() / size_of::<Position>() / 2);
    let notify = &mut |notice: Notice<'_>| match notice {
        Notice::Change(place) if places.len() <= most_places => places.push(place),
        _ => {}
    };
    let target: &mut dyn Write = if lists_places { &mut io::sink() } else { output };
    let stream = Stream::with_parser(parser, Scout::Idle(&mut *input as &mut dyn Read));
    let audience = Audience { notify, lists_places };
    let mut rewriter = Rewriter::with_stream(stream, Vec::from_iter(matcher), target, audience);
    let encoding = pass.target().unwrap_or(Encoding::UTF_8);
    rewriter.help(Storage { encoding, has_mark: false }, end)?;
    rewriter.has_cr_lf = has_cr_lf;
    pass.edit(&mut rewriter)?;
    rewriter.flush()?;
    let is_signed = rewriter.signature.is_some_and(|it| it != Signature::Absent);
    let (parser, matcher, outcome) = rewriter.into_parts();
    if outcome.warnings > 0 || is_signed {
        return Err(Error::refused("a part with a warning is left to the lead"));
    }
    // The vector may be half empty. This also fails if some places have been left out.
    output.charge(2 * size_of_val(&places[..]))?;
    Ok((Leg { parser, input, matcher, end, output }, Product { places, outcome }))
}
