use super::misspelled_marker::opener_len;
use super::unclosed_section::damaged_closer;
use crate::chars::{Quoted, SPACE};
use crate::lint::Rule;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::probe::{Probe, Seen, Step, View, Wider};
use crate::lint::rule::{Info, Level};
use crate::token::{CLOSER, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "raw-content",
    level: Level::Error,
    summary: "markup or unescaped text in an element that `--raw` declares to be plain text",
    explanation: r#"
HTML or code was written into an element with no escaping at all. No repair can know that by itself,
since the tags may be meant, so this rule applies only to the elements that `fix --raw` names.

```console
$ printf '<d>Open<br>9 & <b>free</b></d>\n' | cdata fix --raw d
<d><![CDATA[Open<br>9 & <b>free</b>]]></d>
```

The repair puts the content into a section as it stands, which is safe. Content that is well-formed
text already, or is one section, is left to the other rules.
"#,
});

/// For the content that starts at `start`.
pub(in crate::lint) fn diagnose(view: &View<'_>, start: usize) -> Seen<Option<Diagnosis>> {
    let (scene, text) = (view.scene, view.text());
    let mut probe = Probe::new(view, start, usize::MAX);
    let is_text = loop {
        match probe.step()? {
            Step::Space | Step::Text => {}
            Step::Opener if probe.leave_section()? => {}
            Step::Blemish if !text[probe.start..].starts_with(['<', '&']) => {}
            Step::Markup if probe.depth() < 0 => break ends_at(view, probe.start)?,
            _ => break false,
        }
    };
    if is_text {
        return Ok(None);
    }
    let mut end = first_end(view, view.parent_end_tags(start, view.end))?;
    if end.is_none() {
        view.exhausted()?;
        // If the payload has an unclosed start tag of the same name, every end tag looks quoted.
        end = first_end(view, view.any_parent_end_tags(start, view.end))?;
    }
    let Some(end) = end else { return if view.reaches_eof() { Ok(None) } else { Err(Wider) } };
    let (first, last) =
        (scene.window().skip_space(start), start + text[start..end].trim_end_matches(SPACE).len());
    let payload = opener_len(&text[first..last.max(first)]).map(|len| first + len);
    let is_section = payload.is_some_and(|from| {
        text[..last].ends_with(CLOSER)
            || damaged_closer(text, from, last).is_some_and(|it| it.end == last)
    });
    let diagnosis = Diagnosis::new(
        RULE,
        Span::new(start, end),
        format!("the content of {} is not well-formed text", Quoted(scene.parent())),
    );
    Ok((!is_section).then(|| diagnosis.safe("put it into a section", "")))
}

fn first_end(view: &View<'_>, end_tags: impl Iterator<Item = usize>) -> Seen<Option<usize>> {
    for end_tag in end_tags {
        if ends_at(view, end_tag)? {
            return Ok(Some(end_tag));
        }
    }
    Ok(None)
}

/// Is the end tag at `at` the element's own? It is quoted if the next end tag does not fit.
fn ends_at(view: &View<'_>, at: usize) -> Seen<bool> {
    let mut probe = Probe::new(view, at, usize::MAX);
    probe.step()?;
    loop {
        match probe.step()? {
            Step::Broken => return Ok(false),
            Step::Markup | Step::Opener | Step::Over => return Ok(true),
            _ => {}
        }
    }
}
