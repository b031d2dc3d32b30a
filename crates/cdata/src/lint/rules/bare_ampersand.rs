use crate::lint::Rule;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "bare-ampersand",
    level: Level::Error,
    summary: "an `&` that starts no reference",
    explanation: r#"
Titles and URLs that were joined into the XML without escaping.

```console
$ printf '<a>Q&A: /p?id=1&copy=2</a>\n' | cdata fix
<a>Q&amp;A: /p?id=1&amp;copy=2</a>
```

The repair escapes it. It is safe because an `&` is left alone if a name or number and a `;` follow
it; without the `;`, `&copy` is no entity in XML.
"#,
});

pub(super) fn diagnose(at: usize) -> Diagnosis {
    Diagnosis::new(RULE, Span::new(at, at + 1), "this `&` starts no reference, and is not escaped")
        .safe("escape it as `&amp;`", "&amp;")
}
