use crate::lint::Rule;
use crate::lint::rule::{Info, Level};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "syntax",
    level: Level::Error,
    summary: "any other well-formedness error",
    explanation: r#"
Tags that do not match, attributes without quotes, `--` in a comment, a faulty DTD, an entity that
nobody has declared, or a file that is not XML at all. Each has its own message.

```console
$ printf '<a><b></a>\n' | cdata check --format concise
<stdin>:1:7: error[syntax]: found `</a>`, but `<b>` from line 1 is still open
```

There is no repair, since it would be a guess at the structure. If an element holds unescaped HTML,
`fix --raw` puts that into a section.
"#,
});
