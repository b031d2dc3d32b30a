use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "byte-order-mark",
    level: Level::Off,
    summary: "a byte-order mark before UTF-8",
    explanation: r#"
Windows tools write one, and XML allows it. But a program that decodes the file before it parses it
fails with "content is not allowed in prolog".

```console
$ printf '\357\273\277<a/>\n' | cdata fix --enable byte-order-mark
<a/>
```

The repair removes it. That is safe because UTF-8 needs none. UTF-16 and UTF-32 keep theirs.
"#,
});

pub(in crate::lint) fn diagnose() -> Diagnosis {
    Diagnosis::new(RULE, Span::empty(0), "the file starts with a byte-order mark")
        .certain("remove it", "")
}
