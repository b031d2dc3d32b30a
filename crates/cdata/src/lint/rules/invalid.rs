use crate::lint::rule::{Info, Level, Rule};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "invalid",
    level: Level::Error,
    summary: "a breach of the DTD, with `--valid`",
    explanation: r#"
The document is well-formed, but breaks a validity constraint of XML, or has no DTD to be valid
against. A DTD in another file needs `--load-external`.

```console
$ printf '<!DOCTYPE a [<!ELEMENT a (b)>]><a/>\n' | cdata check --format concise --valid
<stdin>:1:32: error[invalid]: `a` ends too early; expected `b`
```

There is no repair.
"#,
});
