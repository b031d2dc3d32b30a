use super::{misspelled_marker, unclosed_section};
use crate::chars::{SPACE, leading_name};
use crate::lint::Rule;
use crate::lint::diagnosis::{Diagnosis, Spot, patched};
use crate::lint::probe::{Seen, View};
use crate::lint::rule::{Info, Level};
use crate::lint::{Safety, markup};
use crate::token::{CLOSER, Span};
use crate::write::Place;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "section-in-attribute",
    level: Level::Error,
    summary: "a section inside an attribute value",
    explanation: r#"
Sections exist only in content. One in an attribute comes from a helper that wraps every value.

```console
$ printf '<a url="<![CDATA[x?a=1&b=2]]>"/>\n' | cdata fix
<a url="x?a=1&amp;b=2"/>
```

The repair drops the markers and escapes the text between them, which stays the same. It is safe.
"#,
});

/// For the section that may start at `at`, in a value that may lack its `quote`. Returns its end.
pub(in crate::lint) fn diagnose(
    view: &View<'_>,
    at: usize,
    quote: Option<char>,
    found: &mut Vec<Diagnosis>,
) -> Seen<Option<usize>> {
    let (scene, text) = (view.scene, view.text());
    let Some(start) = misspelled_marker::opener_len(&text[at..]).map(|len| at + len) else {
        return Ok(None);
    };
    let Some(closer) = closer(view, start, quote)? else { return Ok(None) };
    let (closer, end) = (closer.start, closer.end);
    let spot = Spot::Data(Place::Attribute(quote.unwrap_or('"')));
    let illegal = markup::characters(scene, Span::new(start, closer), Spot::Literal);
    let mut payload = String::new();
    scene
        .window()
        .version
        .normalize_lines(&patched(text, Span::new(start, closer), &illegal), &mut payload);
    let added_quote = if quote.is_some() { "" } else { "\"" };

    let span = Span::new(at, end);
    let mut diagnosis =
        Diagnosis::new(RULE, span, "an attribute value cannot hold a CDATA section").safe(
            "write its text escaped",
            [added_quote, &scene.spell(&payload, spot), added_quote].concat(),
        );
    if illegal.iter().any(|it| !matches!(it.repair, Some((Safety::Safe, _)))) {
        diagnosis.repair = None;
    }
    found.push(diagnosis);
    Ok(Some(span.end))
}

/// The closer of the payload at `start`, or what is left of it. It lies before the next opener.
fn closer(view: &View<'_>, start: usize, quote: Option<char>) -> Seen<Option<Span>> {
    let text = view.text();
    let mut openers = text[start..].match_indices('<').map(|(offset, _)| start + offset);
    let bound = openers
        .find(|&at| misspelled_marker::opener_len(&text[at..]).is_some())
        .unwrap_or(view.end);
    view.charge(bound - start);
    let first = text[start..bound]
        .find(CLOSER)
        .map(|len| Span::new(start + len, start + len + CLOSER.len()));
    let Some(quote) = quote else { return Ok(first) };
    let value_ends =
        text[start..bound].match_indices(quote).map(|(offset, _)| start + offset).filter(|&at| {
            let next = text[at + 1..].trim_start_matches(SPACE);
            next.starts_with('>')
                || next.starts_with("/>")
                || next[leading_name(next).len()..].starts_with('=')
        });
    let mut unclosed = None;
    for end in value_ends.take(64) {
        match first {
            // A terminator that was not split is part of the text, if the value's real end follows.
            Some(_) if text[..end].ends_with(CLOSER) => {
                return Ok(Some(Span::new(end - CLOSER.len(), end)));
            }
            Some(first) if first.start < end => break,
            _ => {
                match unclosed_section::damaged_closer(text, start, end).filter(|it| it.end == end)
                {
                    Some(damaged) => return Ok(Some(damaged)),
                    None => unclosed = unclosed.or(Some(Span::empty(end))),
                }
            }
        }
    }
    if first.is_none() && unclosed.is_none() && bound == view.end {
        view.exhausted()?;
    }
    Ok(first.or(unclosed))
}
