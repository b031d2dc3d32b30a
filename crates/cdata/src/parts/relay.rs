//! For jobs that make something of every part: helpers run the job on the parts ahead, and the lead
//! hands on what they have made.

use std::collections::VecDeque;
use std::io::Read;
use std::ops::Range;

use super::{Crew, Direction, Parts, Pool, Spool};
use crate::error::Result;
use crate::parse::{Context, Parser, Stretch};
use crate::position::Shift;
use crate::select::{Level, Matcher, Selector};

/// A part that ends more elements than this is left to the lead from there on.
const MOST_LEGS: usize = 64;

/// A helper at the start or the end of a stretch.
pub(crate) struct Leg<'i> {
    pub parser: Parser<'static>,
    pub input: &'i mut dyn Read,
    pub matcher: Option<Matcher>,
    /// It is to stop at the first [rest](is_at_rest) from here on.
    pub end: u64,
    pub output: &'i mut Spool,
}

/// Reads one stretch, and makes something of it.
pub(crate) type Job<'j, T> = &'j (dyn for<'i> Fn(Leg<'i>) -> Result<(Leg<'i>, T)> + Sync);

struct Briefing {
    context: Context,
    /// What a selector is guessed to be looking for at the start of each stretch.
    level: Option<Level>,
}

/// A stretch that a helper has run the job on.
struct Done<T> {
    stretch: Stretch,
    /// The guess, and the matcher at the end.
    selection: Option<(Level, Matcher)>,
    /// Where the spool has its output.
    output: Range<usize>,
    product: T,
}

/// The stretches of a part, and their output.
type Finished<T> = (VecDeque<Done<T>>, Spool);

pub(crate) struct Relay<'r, T> {
    parts: &'r Parts<'r>,
    crew: &'r Crew<'r, Briefing, Finished<T>>,
    spare: &'r Pool<Spool>,
    /// None until the helpers are briefed.
    context: Option<Context>,
    waiting: VecDeque<Done<T>>,
    spool: Option<Spool>,
    next_part: usize,
    /// The parts that helpers have read, and the bytes of them that were of use.
    offered: u64,
    skipped: u64,
}

impl<T: Send> Relay<'_, T> {
    /// Runs `lead`, with helpers for `job` if there are `parts`.
    pub fn run<R>(
        parts: Option<&Parts<'_>>,
        selector: Option<&Selector>,
        job: Job<'_, T>,
        lead: impl FnOnce(Option<Relay<'_, T>>) -> R,
    ) -> R {
        // Any other test needs the scout, which reads the whole document in order.
        let parts = parts.filter(|_| selector.is_none_or(Selector::needs_only_tags));
        let Some(parts) = parts else { return lead(None) };
        let spare = &Pool::<Spool>::default();
        let work = |briefing: &Briefing, part| {
            let mut spool = spare.take().unwrap_or_default();
            spool.clear();
            (help(parts, part, briefing, selector, job, &mut spool), spool)
        };
        Crew::run(parts, 1, Direction::Forward, &work, |crew| {
            let waiting = VecDeque::new();
            lead(Some(Relay {
                parts,
                crew,
                context: None,
                spare,
                waiting,
                spool: None,
                next_part: 1,
                offered: 0,
                skipped: 0,
            }))
        })
    }

    /// Skips all that helpers have read from here on, and gives `take` what they have made of it,
    /// with the way to correct its positions. The job must be [at rest](is_at_rest). Returns the
    /// offset from which to call again.
    pub fn advance(
        &mut self,
        parser: &mut Parser<'_>,
        mut matcher: Option<&mut Matcher>,
        mut take: impl FnMut(&[u8], T, Shift) -> Result<()>,
    ) -> Result<u64> {
        if self.context.is_none() {
            self.context = parser.context();
            self.brief(matcher.as_deref());
        }
        while self.context.is_some() && self.is_worthwhile() {
            let here = parser.file_offset();
            let Some(done) = self.waiting.pop_front_if(|it| it.stretch.start() <= here) else {
                let next = self.waiting.front().map(|it| it.stretch.start());
                match next.unwrap_or(self.parts.nominal_start(self.next_part)) {
                    later if later > here => return Ok(parser.offset_of(later)),
                    _ => self.fetch(self.parts.at(here).min(self.parts.count() - 1)),
                }
                continue;
            };
            if !parser.can_skip(&done.stretch) {
                continue;
            }
            if let Some((matcher, (guess, after))) = matcher.as_deref_mut().zip(done.selection) {
                if matcher.level() != guess {
                    // Most parts lie at the same level of the document as this one mostly does.
                    if done.stretch.len() > self.parts.part_len / 2 {
                        self.brief(Some(matcher));
                    }
                    continue;
                }
                matcher.go_on_as(&after);
                if done.stretch.closes_outer() {
                    matcher.leave();
                }
            }
            self.skipped += done.stretch.len();
            self.parts.move_lead(done.stretch.end());
            let output = self.spool.as_ref().map_or(&[][..], |it| &it.bytes()[done.output]);
            take(output, done.product, parser.skip(&done.stretch))?;
        }
        self.crew.dismiss();
        Ok(u64::MAX)
    }

    fn brief(&self, matcher: Option<&Matcher>) {
        if let Some(context) = self.context.clone() {
            self.crew.brief(Briefing { context, level: matcher.map(Matcher::level) });
        }
    }

    fn fetch(&mut self, part: usize) {
        if let Some(spool) = self.spool.take() {
            self.spare.put(spool);
        }
        if let Some((done, spool)) = self.crew.take(part) {
            (self.waiting, self.spool, self.offered) = (done, Some(spool), self.offered + 1);
        }
        self.next_part = part + 1;
    }

    /// Helpers whose work is mostly lost only hold the lead up. Their first guess may be wrong.
    fn is_worthwhile(&self) -> bool {
        self.offered <= 4 * (self.parts.threads as u64 + self.skipped / self.parts.part_len)
    }
}

/// Whether what comes next is read the same whatever came before, given the open elements.
pub(crate) fn is_at_rest(parser: &Parser<'_>, matcher: Option<&Matcher>) -> bool {
    parser.is_after_markup() && !matcher.is_some_and(Matcher::is_inside)
}

/// Runs `job` on each stretch of `part`, up to the first that it fails on.
fn help<T>(
    parts: &Parts<'_>,
    part: usize,
    briefing: &Briefing,
    selector: Option<&Selector>,
    job: Job<'_, T>,
    output: &mut Spool,
) -> VecDeque<Done<T>> {
    let Some(range) = parts.range(part) else { return VecDeque::new() };
    let (parser, input) =
        (parts.parser(&briefing.context, range.start), &mut parts.reader(range.clone()));
    let (mut leg, mut done) =
        (Leg { parser, input, matcher: None, end: range.end, output }, VecDeque::new());
    while leg.parser.offset() < range.end && done.len() < MOST_LEGS {
        leg.matcher =
            selector.zip(briefing.level.as_ref()).map(|(it, level)| Matcher::at(it, level));
        let (start, written) = (leg.parser.begin_stretch(), leg.output.bytes().len());
        let Ok((after, product)) = job(leg) else { return done };
        leg = after;
        let (stretch, selection) =
            (leg.parser.end_stretch(start), briefing.level.clone().zip(leg.matcher.take()));
        let is_last = !stretch.closes_outer();
        // At the end of the file, the job may have finished what the lead would break off.
        if (is_last && !leg.parser.is_after_markup()) || leg.output.charge(stretch.size()).is_err()
        {
            break;
        }
        done.push_back(Done {
            stretch,
            selection,
            output: written..leg.output.bytes().len(),
            product,
        });
        if is_last {
            break;
        }
    }
    parts.give_back(leg.parser);
    done
}
