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

/// How many `[` in `text` have no `]`.
pub(in crate::lint) fn open_brackets(text: &str) -> usize {
    text.bytes().fold(0, |open: usize, byte| match byte {
        b'[' => open + 1,
        b']' => open.saturating_sub(1),
        _ => open,
    })
}

/// What is left of the closer of the payload that runs from `from` towards `end_tag`.
pub(in crate::lint) fn closer_before(text: &str, from: usize, end_tag: usize) -> Span {
    let payload = text[from..end_tag].trim_end_matches(SPACE);
    if let Some(closer) = misspelled_marker::last_closer(payload) {
        return Span::new(from + closer.start, from + closer.end);
    }
    let is_short = match (payload.strip_suffix("]]"), payload.strip_suffix("]>")) {
        (Some(before), _) => open_brackets(before) < 2,
        (_, Some(before)) => open_brackets(before) < 1,
        _ => false,
    };
    if is_short {
        Span::new(from + payload.len() - 2, from + payload.len())
    } else {
        Span::empty(end_tag)
    }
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
