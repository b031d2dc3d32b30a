use crate::lint::Rule;
use crate::lint::rule::{Info, Level};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "namespace",
    level: Level::Error,
    summary: "a breach of Namespaces in XML",
    explanation: r#"
Most often a prefix that is not declared, because a fragment was cut out of a larger document. Each
is reported once. `--no-namespaces` takes names as they are written.

```console
$ printf '<a><dc:b/></a>\n' | cdata check --format concise
<stdin>:1:5: error[namespace]: the prefix `dc` is not bound to a namespace
```

There is no repair, since only the author knows which namespace was meant.
"#,
});
