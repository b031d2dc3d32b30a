//! Runs a rewrite on a document, with helpers if there are any.

use std::io::{self, Write};

use super::rewriter::{Observer, Product, Rewriter};
use super::{Outcome, Rewrite, Storage};
use crate::encoding::Encoding;
use crate::error::Result;
use crate::options::ReadOptions;
use crate::parse::Stream;
use crate::parts::{Input, Leg, Relay};
use crate::position::Position;
use crate::select::Matcher;

pub(super) fn run(
    rewrite: &impl Rewrite,
    input: Input<'_>,
    output: &mut dyn Write,
    options: &ReadOptions,
    observer: Observer<'_>,
) -> Result<Outcome> {
    let (selector, lists_places) = (rewrite.selector()?, observer.is_some());
    input.open(|input, parts| {
        Relay::run(parts, selector, &|leg| help(rewrite, leg, lists_places), |relay| {
            let (stream, matcher) = (Stream::undecoded(input, options), selector.map(Matcher::new));
            let observer = observer.map(|it| it as &mut dyn FnMut(Position));
            let mut rewriter = Rewriter::new(stream, matcher, output, observer);
            rewriter.lead(relay);
            match edit_all(rewrite, &mut rewriter) {
                Ok(()) => rewriter.finish(),
                Err(error) => Err(rewriter.break_off(error)),
            }
        })
    })
}

fn edit_all(rewrite: &impl Rewrite, rewriter: &mut Rewriter<'_, '_>) -> Result<()> {
    loop {
        rewriter.begin()?;
        rewrite.declare(rewriter)?;
        rewrite.edit(rewriter)?;
        rewriter.out.end_document(&rewriter.stream.parser)?;
        if !rewriter.stream.parser.next_document() {
            return Ok(());
        }
    }
}

fn help<'i, 's>(
    rewrite: &impl Rewrite,
    leg: Leg<'i, 's>,
    lists_places: bool,
) -> Result<(Leg<'i, 's>, Product)> {
    let Leg { parser, input, matcher, end, output } = leg;
    let (mut places, most_places) = (Vec::new(), output.room() / size_of::<Position>() / 2);
    let mut observer = |place| places.extend((places.len() <= most_places).then_some(place));
    let (target, observer): (&mut dyn Write, Observer<'_>) = match lists_places {
        true => (&mut io::sink(), Some(&mut observer)),
        false => (output, None),
    };
    let mut rewriter =
        Rewriter::new(Stream::with_parser(parser, &mut *input), matcher, target, observer);
    let encoding = rewrite.target().unwrap_or(Encoding::UTF_8);
    rewriter.help(Storage { encoding, has_mark: false }, end)?;
    rewrite.edit(&mut rewriter)?;
    rewriter.flush()?;
    let (parser, matcher, outcome) = rewriter.into_parts();
    // The vector may be half empty. This also fails if some places have been left out.
    output.charge(2 * size_of_val(&places[..]))?;
    Ok((Leg { parser, input, matcher, end, output }, Product { places, outcome }))
}
