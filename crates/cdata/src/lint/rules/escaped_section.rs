use crate::chars::SPACE;
use crate::lint::Rule;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::probe::{Seen, View};
use crate::lint::rule::{Info, Level};
use crate::token::{CLOSER, Cause, OPENER, Span};
use crate::write::Form;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "escaped-section",
    level: Level::Warning,
    summary: "a whole text that reads `<![CDATA[…]]>` once it is decoded",
    explanation: r#"
Code put the markers around a value, and then handed it to a serialiser, which escaped them. Readers
now show the markers as text.

```console
$ printf '<a>&lt;![CDATA[&lt;p&gt;Rain]]&gt;</a>\n' | cdata fix --unsafe
<a><![CDATA[<p>Rain]]></a>
```

The repair makes it a real section. It is unsafe because it changes the text, and the markers may be
meant, as in a manual or in embedded XML.
"#,
});

/// A quick test on the first piece of an element's text.
pub(in crate::lint) fn is_suspect(source: &str) -> bool {
    source
        .trim_start_matches(SPACE)
        .split_once(';')
        .is_some_and(|(_, rest)| rest.starts_with("![CDATA["))
}

/// For the content that starts at `start`.
pub(in crate::lint) fn diagnose(view: &View<'_>, start: usize) -> Seen<Option<Diagnosis>> {
    let (scene, window) = (view.scene, view.scene.window());
    let Some(len) = view.text()[start..].find('<') else { return view.exhausted().map(|()| None) };
    let span = Span::new(
        window.skip_space(start),
        start + view.text()[start..start + len].trim_end_matches(SPACE).len(),
    );
    let (mut decoded, mut piece, mut at) = (String::new(), String::new(), span.start);
    while at < start + len {
        at = match window.text(at, Some(&mut piece)) {
            Ok(run) if !run.source.is_empty() => {
                decoded += run.verbatim.map_or(&piece, |verbatim| verbatim.of(scene.text()));
                run.source.end
            }
            // What escaped the markers may have been careless about the rest.
            Err(fault) if matches!(fault.cause, Cause::BareAmpersand | Cause::StrayTerminator) => {
                decoded.push(window.byte(at).into());
                at + 1
            }
            _ => return Ok(None),
        };
    }
    let payload = decoded
        .trim_end_matches(SPACE)
        .strip_prefix(OPENER)
        .and_then(|rest| rest.strip_suffix(CLOSER));
    let payload = payload
        .filter(|payload| !payload.contains(CLOSER) && scene.parent_end_tag(start + len).is_some());
    let xml = payload.and_then(|payload| scene.escaper.whole(payload, Form::Section, '"').ok());
    let diagnosis =
        Diagnosis::new(RULE, span, "this text is a CDATA section whose markers were escaped");
    Ok(xml.map(|xml| diagnosis.guess("make it a real section", xml)))
}
