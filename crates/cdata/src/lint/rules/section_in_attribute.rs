use super::shapes::markers::{damaged_closer, opener_len};
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Scene, Spot};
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

/// For the section that may start at `at`, in the `value` between two of `quote`.
pub(super) fn diagnose(
    scene: &Scene<'_>,
    at: usize,
    value: Span,
    quote: char,
) -> Option<Diagnosis> {
    let text = &scene.text()[..value.end];
    let start = at + opener_len(&text[at..])?;
    let next_opener = text[start..].find("<![").map_or(value.end, |len| start + len);
    let is_whole_value = at == value.start && next_opener == value.end;
    // A terminator that was not split is part of the text, if the value's real end follows.
    let first = if is_whole_value && text[start..].ends_with(CLOSER) {
        text[start..].rfind(CLOSER)
    } else {
        text[start..next_opener].find(CLOSER)
    };
    let closer = first.map(|len| Span::new(start + len, start + len + CLOSER.len()));
    let closer = closer.or_else(|| {
        damaged_closer(text, start, next_opener).filter(|it| is_whole_value && it.end == value.end)
    })?;

    let (legal, faults) = scene.legal_text(Span::new(start, closer.start));
    let mut payload = String::new();
    scene.window().version.normalize_lines(&legal, &mut payload);
    let xml = scene.spell(&payload, Spot::Data(Place::Attribute(quote)));
    let diagnosis = Diagnosis::new(
        RULE,
        Span::new(at, closer.end),
        "an attribute value cannot hold a CDATA section",
    );
    let mut diagnosis = diagnosis.guess("write its text escaped", xml);
    diagnosis.repair = diagnosis.repair.filter(|_| faults.iter().all(|it| it.repair.is_some()));
    Some(diagnosis.safe_if(faults.iter().all(|it| it.is_safe)))
}
