use super::{misspelled_marker, unsplit_terminator};
use crate::chars::Quoted;
use crate::lint::costs::Edit;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::search::Situation;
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

The repair closes the section before an end tag of its parent. It is safe when no other reading
comes close. Only `]]` or `]>` is taken for a closer, and only if it matches no bracket of the
payload.
"#,
});

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let Some(section) =
        misspelled_marker::section(situation).filter(|it| it.may_have_lost_closer())
    else {
        return;
    };
    let ends = section.ends();
    for &(span, price) in &ends.lost_closers {
        let split = |at| unsplit_terminator::diagnose(&ends.terminators, at);
        let mut diagnosis = diagnose(situation, span);
        // It may as well be one payload that quotes the end of its element.
        let may_run_on = ends.terminators.get(1).zip(ends.later_closers.first()).is_some_and(
            |(second, closer)| closer.at == second.at && ends.terminators[0].is_matched,
        );
        // Or it may have ended before.
        let may_have_ended = ends.terminators.first().is_some_and(|it| it.at < span.start);
        if span.is_empty() && (may_run_on || may_have_ended) {
            diagnosis = diagnosis.safe_if(false);
        }
        if let Some(marks) = last_marks(section.payload, span, situation.scene.text()) {
            let closer = misspelled_marker::diagnose(situation.scene, marks, CLOSER);
            let closer = closer
                .repair(Edit::ShortCloser, "close the section with it", CLOSER)
                .safe_if(false);
            patches.push(section.patch(marks, Some(closer), split).plus(price));
            diagnosis.is_safe = false;
        }
        patches.push(section.patch(span, Some(diagnosis), split).plus(price));
    }
}

/// For a closer that belongs in place of `span`.
fn diagnose(situation: &Situation<'_>, span: Span) -> Diagnosis {
    let (edit, message) = match span.of(situation.scene.text()) {
        "" => {
            let end_tag = format!("</{}>", situation.parent_name());
            (Edit::MissingMarker, format!("a section is not closed before {}", Quoted(&end_tag)))
        }
        short @ ("]]" | "]>") => {
            (Edit::ShortCloser, format!("a section ends with `{short}`, not with `]]>`"))
        }
        _ => return misspelled_marker::diagnose(situation.scene, span, CLOSER),
    };
    Diagnosis::new(RULE, span, message).repair(edit, "close it here", CLOSER).safe_if(true)
}

/// The few marks that have the last line before a lost `closer` to themselves, if they may be one.
fn last_marks(payload: usize, closer: Span, text: &str) -> Option<Span> {
    let before = text[payload..closer.start].trim_end();
    let marks = before.rsplit_once(['\n', '\r'])?.1.trim_start();
    let is_closer =
        marks.len() <= 4 && marks.ends_with('>') && marks.chars().all(|c| "]}|!> ".contains(c));
    (is_closer && closer.is_empty())
        .then(|| Span::new(payload + before.len() - marks.len(), payload + before.len()))
}
