use crate::lint::Rule;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level};
use crate::named::html_entity;
use crate::token::Span;
use crate::write::push_number;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "html-entity",
    level: Level::Error,
    summary: "`&nbsp;` or another of HTML's entities, undeclared",
    explanation: r#"
XML has five entities of its own. The rest of HTML's come from `htmlentities` and its kin, and from
text that was copied out of a page.

```console
$ printf '<a>caf&eacute;</a>\n' | cdata fix
<a>caf&#233;</a>
```

The repair writes the character as a number. It is safe because HTML defines what each name means,
and the document does not.
"#,
});

pub(super) fn diagnose(span: Span, name: &str) -> Option<Diagnosis> {
    let mut xml = String::new();
    html_entity(name)?.chars().for_each(|c| push_number(c, &mut xml));
    let diagnosis = Diagnosis::new(
        RULE,
        span,
        format!("`&{name};` is an entity of HTML, which XML does not have"),
    );
    Some(diagnosis.safe(format!("write it as `{xml}`"), xml))
}
