use crate::chars::{Quoted, space_len};
use crate::lint::Rule;
use crate::lint::diagnosis::{Diagnosis, Scene};
use crate::lint::rule::{Info, Level};
use crate::token::{OPENER, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "misspelled-marker",
    level: Level::Error,
    summary: "`<![CDATA[` or `]]>` with the wrong case or spacing",
    explanation: r#"
XML knows one spelling of each marker. Others come from machine translation, which puts in spaces,
from code that lower-cases a whole file, and from SGML, where they were legal.

```console
$ printf '<a><! [cdata [1 < 2]] ></a>\n' | cdata fix
<a><![CDATA[1 < 2]]></a>
```

The repair respells the marker. It is safe because nothing else in XML looks like one.
"#,
});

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
    let len = loose_match(
        text,
        &[("<", true), ("!", false), ("[", false), ("CDATA", true), ("[", false)],
    )?;
    // One mark may be missing, but `< cdata` is just text.
    (text[..len].matches(['!', '[']).count() >= 2).then_some(len)
}

pub(in crate::lint) fn opener(scene: Scene<'_>, at: usize) -> Option<Diagnosis> {
    opener_len(&scene.text()[at..]).map(|len| diagnose(scene, Span::new(at, at + len), OPENER))
}

/// The length of the misspelled closer that `text` starts with.
pub(super) fn closer_len(text: &str) -> Option<usize> {
    let ending = |last| loose_match(text, &[("]", true), ("]", true), (last, true)]);
    ending(">").or_else(|| ending("&gt;"))
}

pub(super) fn diagnose(scene: Scene<'_>, span: Span, marker: &str) -> Diagnosis {
    let message = format!("{} is a misspelling of `{marker}`", Quoted(span.of(scene.text())));
    Diagnosis::new(RULE, span, message).safe("respell it", marker)
}
