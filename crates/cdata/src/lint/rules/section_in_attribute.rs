use super::misspelled_marker;
use crate::lint::Rule;
use crate::lint::diagnosis::{Diagnosis, Spot, patched};
use crate::lint::probe::{Seen, View};
use crate::lint::rule::{Info, Level};
use crate::lint::{Safety, markup};
use crate::token::{CLOSER, OPENER, Span};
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
    let Some(mut closer) = view.closer(start) else { return view.exhausted().map(|()| None) };
    // A terminator that was not split is part of the text, if the value's real end follows.
    let value_end =
        quote.and_then(|quote| text[closer..].find(quote)).map(|offset| closer + offset);
    if let Some(end) = value_end
        .filter(|&end| text[closer..end].ends_with(CLOSER) && !text[closer..end].contains(OPENER))
    {
        closer = end - CLOSER.len();
    }
    let spot = Spot::Data(Place::Attribute(quote.unwrap_or('"')));
    let illegal = markup::characters(scene, Span::new(start, closer), Spot::Literal);
    let mut payload = String::new();
    scene
        .window()
        .version
        .normalize_lines(&patched(text, Span::new(start, closer), &illegal), &mut payload);
    let added_quote = if quote.is_some() { "" } else { "\"" };

    let span = Span::new(at, closer + CLOSER.len());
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
