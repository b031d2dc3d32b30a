use super::misspelled_marker;
use crate::chars::{Quoted, SPACE};
use crate::lint::Rule;
use crate::lint::diagnosis::{Diagnosis, Scene};
use crate::lint::rule::{Info, Level};
use crate::position::Position;
use crate::token::{CLOSER, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "unclosed-section",
    level: Level::Error,
    summary: "a section whose closer is short or missing",
    explanation: r#"
Without its `]]>`, a section takes in all the markup after it. It comes from typing, from templates,
and from code that cuts a value to a length after it has added the markers.

```console
$ printf '<r><a><![CDATA[got 3]]</a></r>\n' | cdata fix
<r><a><![CDATA[got 3]]></a></r>
```

The repair closes the section before the end tag of its parent: the first one after which the
document reads on well. It is safe because only `]]` or `]>` is taken for a closer, and only if it
matches no bracket of the payload.
"#,
});

/// Is the `[` at `at` a bracket, and not the start of a terminal escape sequence?
fn is_bracket(text: &str, at: usize) -> bool {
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
        let len = match misspelled_marker::closer_len(rest) {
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

/// Says which section is meant.
pub(super) fn name_of(start: Option<Position>) -> String {
    start.map_or_else(|| "the section".to_owned(), |it| format!("the section that starts at {it}"))
}

/// For a closer that belongs in place of `span`.
pub(in crate::lint) fn diagnose(
    scene: Scene<'_>,
    span: Span,
    start: Option<Position>,
) -> Diagnosis {
    let (section, parent) = (name_of(start), format!("</{}>", scene.parent()));
    let message = match span.of(scene.text()) {
        "" => format!("{section} is not closed before {}", Quoted(&parent)),
        short @ ("]]" | "]>") => format!("{section} ends with `{short}`, not with `]]>`"),
        _ => return misspelled_marker::diagnose(scene, span, CLOSER),
    };
    Diagnosis::new(RULE, span, message).safe("close it here", CLOSER)
}
