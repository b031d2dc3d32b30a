use crate::chars::Quoted;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Character, Scene, Spot};
use crate::named::html_entity;
use crate::token::{CLOSER, OPENER, Reference, Span, reference};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "reference-in-section",
    level: Level::Off,
    summary: "a reference inside a section, where it is not decoded",
    explanation: r#"
Code escaped a value and then also put it into a section, or a transcoder wrote a reference there.
In plain text, such as a title, readers now see `&amp;`. In HTML the same reference is right, which
is why this rule is off; use it with `--select`.

```console
$ printf '<a><![CDATA[Jam &amp; toast]]></a>\n' | cdata fix --unsafe --enable reference-in-section
<a><![CDATA[Jam & toast]]></a>
```

The repair decodes each reference once. It is unsafe because it changes the text.
"#,
});

pub(super) fn diagnose(
    scene: &Scene<'_>,
    Character { at, spot, .. }: Character,
) -> Option<Diagnosis> {
    if spot != Spot::SECTION || scene.window().byte(at) != b'&' || !scene.facts.settings.is_on(RULE)
    {
        return None;
    }
    let (found, len) = reference(scene.ahead(at, 64), 0, scene.window().version).ok()?;
    let characters = match found {
        Reference::Numeric(c) | Reference::Predefined(c) => c.to_string(),
        Reference::Entity(name) => html_entity(name)?.to_owned(),
    };
    let span = Span::new(at, at + len);
    // Where the result would read as a reference again, its `&` goes between two sections, so
    // that a second run decodes nothing more.
    let name_len = scene
        .ahead(span.end, 64)
        .find(|c: char| !c.is_ascii_alphanumeric() && c != '#')
        .unwrap_or(0);
    let xml =
        if characters == "&" && name_len > 0 && scene.window().byte(span.end + name_len) == b';' {
            format!("{CLOSER}&amp;{OPENER}")
        } else {
            scene.spell(&characters, Spot::SECTION)
        };
    let message = format!("{} is not decoded inside a section", Quoted(span.of(scene.text())));
    Some(Diagnosis::new(RULE, span, message).guess("decode it once", xml))
}
