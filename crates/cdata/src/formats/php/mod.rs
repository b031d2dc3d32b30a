//! PHP-serialised data, where each string states its length in bytes. Every change to such a text
//! goes through [`edit`], which keeps the lengths true.
//!
//! WordPress keeps settings this way, often serialises such a string once more, and puts it into JSON.

mod coding;
mod syntax;

use std::ops::Range;

use coding::Coding;
use syntax::Counted;
pub(crate) use syntax::{can_tell, find_length, looks_serialised};

use crate::chars::space_len;
use crate::error::Result;
use crate::text_edit::{Change, edited};

/// Data in a coding other than bytes is read once more for each level, so there are few.
const MOST_CODED_LEVELS: usize = 8;

/// What the strings of a text are like, as far as it bears on their lengths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Surroundings {
    /// Its lengths are kept, if it has any.
    Sound,
    /// The same, if it is taken out of its JSON before it is loaded.
    InJson,
    /// It looks like data, but its lengths are wrong already. None is corrected.
    Damaged,
    /// It has lengths that cannot be followed.
    Unknown,
}

/// What [`edit`] makes of a text.
#[derive(Debug, Default)]
pub(crate) struct Edited {
    /// All of them, in order.
    pub changes: Vec<Change>,
    /// Each part that was offered for changes, in order.
    pub parts: Vec<(Range<usize>, Surroundings)>,
}

#[derive(Clone, Copy)]
struct Context {
    coding: Coding,
    /// How many strings around it have that coding.
    levels: usize,
    is_custom: bool,
}

/// By coding, the bytes that the changes so far have added.
type Growth = [isize; Coding::COUNT];

enum Task {
    /// Text that may be data in its turn.
    Look(Range<usize>, Context),
    /// Text that is not, but may have data in a JSON string.
    Scan(Range<usize>, Context),
    Plain(Range<usize>, Coding, Surroundings),
    Open(Counted, Context),
    /// Corrects the length that is this change, by the growth since it was opened.
    Close {
        change: usize,
        len: usize,
        coding: Coding,
        before: isize,
    },
}

/// Has `change` add its changes for each part of `text` that is free to change, and adds those of
/// the lengths.
pub(crate) fn edit(
    text: &str,
    part: Range<usize>,
    mut change: impl FnMut(Range<usize>, &mut Vec<Change>) -> Result<()>,
) -> Result<Edited> {
    let context = Context { coding: Coding::Bytes, levels: 0, is_custom: false };
    let (mut tasks, mut growth) = (vec![Task::Look(part, context)], Growth::default());
    let Edited { mut changes, mut parts } = Edited::default();
    while let Some(task) = tasks.pop() {
        match task {
            Task::Look(part, context) => look(text, part, context, &mut tasks),
            Task::Scan(part, context) => scan(text, part, context, &mut tasks),
            Task::Plain(part, coding, surroundings) => {
                let first = changes.len();
                change(part.clone(), &mut changes)?;
                let is_counted = grow(text, part.clone(), &changes[first..], coding, &mut growth);
                parts.push((part, if is_counted { surroundings } else { Surroundings::Unknown }));
            }
            Task::Open(Counted { digits, len, text: part, is_custom }, context) => {
                let (coding, change) = (context.coding, changes.len());
                tasks.push(Task::Close { change, len, coding, before: growth[coding as usize] });
                let levels = context.levels + usize::from(coding != Coding::Bytes);
                tasks.push(Task::Look(part, Context { coding, levels, is_custom }));
                changes.push(Change { range: digits, text: String::new() });
            }
            Task::Close { change, coding, before, .. } if growth[coding as usize] == before => {
                // Taking it out from before other changes would make deep nesting slow.
                if change + 1 == changes.len() {
                    changes.pop();
                } else {
                    changes[change].range.end = changes[change].range.start;
                }
            }
            Task::Close { change, len, coding, before } => {
                let change = &mut changes[change];
                change.text =
                    len.saturating_add_signed(growth[coding as usize] - before).to_string();
                growth = growth.map(|it| it + change.growth());
            }
        }
    }
    changes.retain(|it| !it.range.is_empty() || !it.text.is_empty());
    Ok(Edited { changes, parts })
}

fn look(text: &str, part: Range<usize>, context: Context, tasks: &mut Vec<Task>) {
    let Context { coding, levels, is_custom } = context;
    if !syntax::looks_serialised_in(coding, &text[part.clone()]) {
        return tasks.extend((!is_custom).then_some(Task::Scan(part, context)));
    }
    let read = |coding| Some((syntax::strings(text, part.clone(), coding)?, coding));
    let is_outermost = coding == Coding::Bytes && (part.start == 0 && part.end == text.len());
    let value = (levels < MOST_CODED_LEVELS).then(|| read(coding)).flatten();
    match value.or_else(|| read(Coding::CrLf).filter(|_| is_outermost)) {
        Some(((strings, end), coding)) => {
            // PHP passes over what follows a whole value.
            let has_more = space_len(&text[end..part.end]) < part.end - end;
            tasks.extend((has_more && !is_custom).then_some(Task::Look(end..part.end, context)));
            let open = |it| Task::Open(it, Context { coding, ..context });
            tasks.extend(strings.into_iter().rev().map(open));
        }
        None if is_custom => {}
        None => tasks.push(Task::Plain(part, coding, Surroundings::Damaged)),
    }
}

fn scan(text: &str, part: Range<usize>, context: Context, tasks: &mut Vec<Task>) {
    let (coding, own) = (context.coding, &text[part.clone()]);
    let usual = if coding == Coding::Json { Surroundings::InJson } else { Surroundings::Sound };
    let mut from = part.start;
    let length = loop {
        let Some(length) = find_length(&text[from..part.end]) else {
            return tasks.push(Task::Plain(part, coding, usual));
        };
        let (start, quote) = (from + length.start, from + length.quote);
        let is_string = text[start..].starts_with('s');
        let end = match text.as_bytes()[quote] {
            b'\\' if coding != Coding::Json => break start - part.start,
            b'"' if is_string
                && let Some((_, end)) = syntax::strings(text, start..part.end, Coding::Bytes) =>
            {
                end
            }
            b'"' => {
                from = quote;
                continue;
            }
            _ => part.end,
        };
        // It is data in some other format, or only words about data. So it is not corrected.
        tasks.extend((end < part.end).then_some(Task::Scan(end..part.end, context)));
        tasks.push(Task::Plain(start..end, coding, Surroundings::Unknown));
        return tasks.extend((start > part.start).then_some(Task::Plain(
            part.start..start,
            coding,
            usual,
        )));
    };
    let string = syntax::json_string_around(own, length);
    let (start, end) = (part.start + string.start, part.start + string.end);
    tasks.push(Task::Scan(end..part.end, context));
    tasks.push(Task::Look(start..end, Context { coding: Coding::Json, ..context }));
    tasks.push(Task::Plain(part.start..start, coding, usual));
}

/// Adds what `changes` to `part` make it grow by. Returns whether that can be told.
fn grow(
    text: &str,
    part: Range<usize>,
    changes: &[Change],
    coding: Coding,
    growth: &mut Growth,
) -> bool {
    let bytes: isize = changes.iter().map(Change::growth).sum();
    *growth = growth.map(|it| it + bytes);
    if coding == Coding::Bytes || changes.is_empty() {
        return true;
    }
    let counts = coding.count(&edited(text, part.clone(), changes)).zip(coding.count(&text[part]));
    growth[coding as usize] += counts.map_or(0, |(new, old)| new as isize - old as isize - bytes);
    // Which line end a new line will have is for the file to say.
    counts.is_some() && (coding == Coding::Json || changes.iter().all(|it| !it.text.contains('\n')))
}
