use super::html_entity;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::parse::Parser;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "unloaded-entity",
    level: Level::Warning,
    summary: "an entity whose text is not known",
    explanation: r#"
The document uses an entity that is in another file, or that only a DTD in another file could
declare. That is legal, but its text has not been checked. It is reported once for a document.

```console
$ printf '<!DOCTYPE a SYSTEM "a.dtd"><a>&x;</a>\n' | cdata check --format concise
<stdin>:1:31: warning[unloaded-entity]: the entity `x` may be declared in `a.dtd`, which was not loaded; `--load-external` loads it, and `--entities html` knows those of HTML
```

Every rewrite keeps the reference as it is. Under `--fragments`, an unsafe repair writes one of
HTML's letters or signs as a number.
"#,
});

/// For the reference that `parser` has just read, if it is one of HTML's and there is no DTD.
pub(in crate::lint) fn diagnose(parser: &Parser<'_>) -> Option<Diagnosis> {
    let characters =
        crate::named::html_entity(parser.name()).filter(|it| html_entity::is_everyday(it))?;
    let xml = html_entity::as_numbers(characters);
    let message = format!("`&{};` is either HTML's, or declared in another file", parser.name());
    let diagnosis =
        Diagnosis::new(RULE, parser.span(), message).guess(format!("write it as `{xml}`"), xml);
    (parser.dtd().name.is_empty() && parser.in_document()).then_some(diagnosis)
}
