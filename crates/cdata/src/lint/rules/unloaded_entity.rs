use crate::lint::rule::{Info, Level, Rule};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "unloaded-entity",
    level: Level::Warning,
    summary: "an entity whose text is not known",
    explanation: r#"
The document uses an entity that is in another file, or that only a DTD in another file could
declare. That is legal, but its text has not been checked. It is reported once for a document.

```console
$ printf '<!DOCTYPE a SYSTEM "a.dtd"><a>&x;</a>\n' | cdata check --format concise
<stdin>:1:31: warning[unloaded-entity]: the entity `x` may be declared in `a.dtd`, which was not loaded; `--load-external` loads it
```

There is nothing to repair. Every rewrite keeps the reference as it is.
"#,
});
