use crate::lint::rule::{Info, Level, Rule};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "limit",
    level: Level::Error,
    summary: "the document passes a limit",
    explanation: r#"
Limits keep a hostile document from using up time and memory. The message names the one that was
passed.

```console
$ printf '<a><b><c/></b></a>\n' | cdata check --format concise --limit depth=2
<stdin>:1:7: error[limit]: nesting is more than 2 levels deep (limit `depth`); checking stopped here; `--limit depth=VALUE` changes the limit
```

There is no repair. If you trust the document, raise the limit.
"#,
});
