use super::unclosed_section;
use crate::chars::Quoted;
use crate::lint::Rule;
use crate::lint::diagnosis::{Diagnosis, Scene};
use crate::lint::rule::{Info, Level};
use crate::position::Position;
use crate::token::{CLOSER, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "swallowed-markup",
    level: Level::Warning,
    summary: "a section that lost its closer and runs on into the next",
    explanation: r#"
If a section has no `]]>` and a later one has, the document can be well-formed by accident: the
elements in between have become text. It comes from editing by hand, and from language models.

```console
$ printf '<r><f><![CDATA[a</f><f><![CDATA[b]]></f></r>\n' | cdata fix --unsafe
<r><f><![CDATA[a]]></f><f><![CDATA[b]]></f></r>
```

The repair closes the section before its parent's end tag. It is unsafe because the text may really
be quoting those tags.
"#,
});

/// For a closer that may belong in place of `span`.
pub(in crate::lint) fn diagnose(
    scene: Scene<'_>,
    span: Span,
    start: Option<Position>,
) -> Diagnosis {
    let (section, parent) = (unclosed_section::name_of(start), format!("</{}>", scene.parent()));
    let message = format!(
        "{section} runs on past {} into the next one, and may have lost its closer",
        Quoted(&parent)
    );
    Diagnosis::new(RULE, span, message).guess("close it here", CLOSER)
}
