use super::shapes::payload;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::Scene;
use crate::parse::Token;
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

pub(super) fn inspect(scene: &Scene<'_>, token: Token) -> Option<Patch> {
    const START: &str = "<!--[CDATA[";
    let comment = Some(scene.parser.span())
        .filter(|_| token == Token::Comment && !scene.parser.open().is_empty())?;
    let rest = comment.of(scene.text()).strip_prefix(START)?;
    let diagnosis = Diagnosis::new(
        RULE,
        comment,
        "this comment was a CDATA section before an HTML parser read it",
    );
    let Some(payload) = rest.strip_suffix("]]-->") else { return Some(diagnosis.into()) };
    let payload =
        Span::new(comment.start + START.len(), comment.start + START.len() + payload.len());
    Some(payload::enclose(scene, diagnosis.guess("make it a section again", ""), payload))
}
