use crate::lint::Rule;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::probe::{Seen, View};
use crate::lint::rule::{Info, Level};
use crate::token::{CLOSER, OPENER, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "padded-section",
    level: Level::Off,
    summary: "white space around a lone section",
    explanation: r#"
A formatter has put a section on a line of its own. The line ends and the indentation are now part
of the element's text.

```console
$ printf '<op>\n  <![CDATA[<=]]>\n</op>\n' | cdata fix --unsafe --enable padded-section
<op><![CDATA[<=]]></op>
```

The repair trims the white space outside the section. It is unsafe because it changes the text.
"#,
});

/// For the content that starts at `start`. The diagnosis is for the white space before the
/// section, and the span is that after it.
pub(in crate::lint) fn diagnose(view: &View<'_>, start: usize) -> Seen<Option<(Diagnosis, Span)>> {
    let (window, text) = (view.scene.window(), view.scene.text());
    let first = window.skip_space(start);
    let mut end = first;
    // A payload whose terminator was split counts as one section.
    while text[end..].starts_with(OPENER) {
        let Some(closer) = view.closer(end + OPENER.len()) else {
            return view.exhausted().map(|()| None);
        };
        end = closer + CLOSER.len();
    }
    let end_tag = window.skip_space(end);
    let is_padded = end > first
        && (first > start || end_tag > end)
        && view.scene.parent_end_tag(end_tag).is_some();
    let diagnosis = || {
        Diagnosis::new(
            RULE,
            Span::new(start, first),
            "the white space around this section is part of the text",
        )
    };
    Ok(is_padded.then(|| (diagnosis().guess("trim it", ""), Span::new(end, end_tag))))
}
