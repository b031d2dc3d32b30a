use crate::lint::Rule;
use crate::lint::diagnosis::{Diagnosis, Scene};
use crate::lint::rule::{Info, Level};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "commented-section",
    level: Level::Warning,
    summary: "a section that an HTML parser has turned into a comment",
    explanation: r#"
An HTML parser reads `<![CDATA[` as the start of a comment, and writes it out as one. The text is
then no longer content. It comes from XML that went through `innerHTML` or an HTML library.

```console
$ printf '<a><!--[CDATA[SELECT 1;]]--></a>\n' | cdata fix --unsafe
<a><![CDATA[SELECT 1;]]></a>
```

The repair makes it a section again. It is unsafe because someone may have commented it out on
purpose. If the payload held `>`, the comment ended there, and there is no repair.
"#,
});

/// For the `comment`, with the payload that it has.
pub(in crate::lint) fn diagnose(scene: Scene<'_>, comment: Span) -> Option<(Diagnosis, Span)> {
    const START: &str = "<!--[CDATA[";
    let rest = comment.of(scene.text()).strip_prefix(START)?;
    let diagnosis = Diagnosis::new(
        RULE,
        comment,
        "this comment was a CDATA section before an HTML parser read it",
    );
    let start = comment.start + START.len();
    Some(match rest.strip_suffix("]]-->") {
        Some(payload) => (
            diagnosis.guess("make it a section again", ""),
            Span::new(start, start + payload.len()),
        ),
        None => (diagnosis, Span::empty(start)),
    })
}
