use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Character, Scene, Spot};
use crate::token::{CLOSER, OPENER, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "carriage-return-in-section",
    level: Level::Off,
    summary: "a carriage return that every parser will turn into a line feed",
    explanation: r#"
A section does not protect line ends. That breaks values whose bytes count, such as the serialised
PHP in a WordPress export, where each string has its length before it.

```console
$ printf '<a><![CDATA[one\r\ntwo]]></a>\n' | cdata fix --unsafe --enable carriage-return-in-section
<a><![CDATA[one]]>&#13;<![CDATA[
two]]></a>
```

The repair writes `&#13;` between two sections. It is unsafe because the carriage return may just
be how the file was saved.
"#,
});

pub(super) fn diagnose(
    scene: &Scene<'_>,
    Character { at, spot, .. }: Character,
) -> Option<Diagnosis> {
    let applies = spot == Spot::SECTION
        && scene.window().byte(at) == b'\r'
        && scene.facts.settings.is_on(RULE);
    applies.then(|| {
        Diagnosis::new(RULE, Span::new(at, at + 1), "a parser will not keep this carriage return")
            .guess("write it as `&#13;` between sections", format!("{CLOSER}&#13;{OPENER}"))
    })
}
