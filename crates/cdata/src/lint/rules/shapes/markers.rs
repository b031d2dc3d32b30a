//! The markers of a section, rightly or wrongly spelled.

use crate::chars::{SPACE, leading_name, space_len};
use crate::lint::tag::are_alike;
use crate::token::Span;

/// Matches `parts` in any case, with a little white space between them. One that is not `required`
/// may be missing. Returns the length.
fn loose_match(text: &str, parts: &[(&str, bool)]) -> Option<usize> {
    parts.iter().try_fold(0, |end, &(part, required)| {
        let start = end
            + if end > 0 { space_len(&text[end..text.floor_char_boundary(end + 16)]) } else { 0 };
        let is_there =
            text.get(start..start + part.len()).is_some_and(|it| it.eq_ignore_ascii_case(part));
        if is_there { Some(start + part.len()) } else { (!required).then_some(end) }
    })
}

/// The length of the opener, rightly or wrongly spelled, that `text` starts with.
pub(in crate::lint) fn opener_len(text: &str) -> Option<usize> {
    if !matches!(text.as_bytes(), [b'<', b'!' | b'[' | b' ', third, ..] if *third != b'-') {
        return None;
    }
    let sound = [("<", true), ("!", false), ("[", false), ("CDATA", true), ("[", false)];
    // One mark may be missing, but `< cdata` is just text.
    let len = loose_match(text, &sound).filter(|&len| text[..len].matches(['!', '[']).count() >= 2);
    len.or_else(|| {
        let keyword = leading_name(text.strip_prefix("<![")?);
        let len = "<![".len() + keyword.len();
        (text[len..].starts_with('[') && are_alike(keyword, "CDATA")).then_some(len + 1)
    })
}

/// The length of the misspelled closer that `text` starts with.
fn closer_len(text: &str) -> Option<usize> {
    let ending = |last| loose_match(text, &[("]", true), ("]", true), (last, true)]);
    ending(">").or_else(|| ending("&gt;"))
}

/// Is the `[` at `at` a bracket, and not the start of a terminal escape sequence?
pub(super) fn is_bracket(text: &str, at: usize) -> bool {
    !text[..at].ends_with('\x1B')
}

/// How many `[` in `text` have no `]`.
pub(in crate::lint) fn open_brackets(text: &str) -> usize {
    text.match_indices(['[', ']']).fold(0, |open: usize, (at, bracket)| match bracket {
        "[" => open + usize::from(is_bracket(text, at)),
        _ => open.saturating_sub(1),
    })
}

/// The last thing in `from..to` that looks like a closer, and is not needed to match the brackets
/// of the payload.
pub(in crate::lint) fn damaged_closer(text: &str, from: usize, to: usize) -> Option<Span> {
    let (payload, mut open, mut last) = (&text[from..to], 0usize, None::<Span>);
    for (at, bracket) in payload.match_indices(['[', ']']) {
        let rest = &payload[at..];
        if bracket == "[" {
            open += usize::from(is_bracket(payload, at));
            continue;
        }
        let len = match closer_len(rest) {
            Some(len) if open < 2 || payload[at + len..].trim_start_matches(SPACE).is_empty() => {
                len
            }
            _ if (rest.starts_with("]]") && open < 2) || (rest.starts_with("]>") && open < 1) => 2,
            _ => 0,
        };
        // In `] ]>` the second bracket starts nothing of its own, but in `]]]` it does.
        if len > 0 && last.is_none_or(|last| last.end < from + at + len) {
            last = Some(Span::new(from + at, from + at + len));
        }
        open = open.saturating_sub(1);
    }
    last
}
