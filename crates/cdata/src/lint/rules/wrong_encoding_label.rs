use crate::chars::Quoted;
use crate::encoding::Encoding;
use crate::error::Remedy;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "wrong-encoding-label",
    level: Level::Error,
    summary: "the declaration contradicts the bytes",
    explanation: r#"
.NET writes `utf-16` when it serialises to a string, which is then saved as UTF-8. Editors change a
file's encoding and leave its declaration.

```console
$ printf '<?xml version="1.0" encoding="utf-16"?><a>å</a>\n' | cdata fix
<?xml version="1.0" encoding="UTF-8"?><a>å</a>
```

The repair corrects the label and nothing else. It is made only if the bytes cannot be what the label
says, or `--from` says otherwise. It is safe unless the true encoding is a guess. A label that is
not supported has no repair; `--from` overrides it.
"#,
});

/// For the `label` in `span`, or for its absence there. `xml` names the `actual` encoding.
pub(in crate::lint) fn diagnose(
    span: Span,
    label: Option<&str>,
    actual: Encoding,
    xml: String,
    is_sure: bool,
) -> Diagnosis {
    let said = label.map_or_else(
        || "no encoding is declared".to_owned(),
        |it| format!("the declaration says {}", Quoted(it)),
    );
    let action = format!("change the label to `{actual}`");
    if is_sure {
        Diagnosis::new(RULE, span, format!("{said}, but the bytes are {actual}"))
            .certain(action, xml)
    } else {
        let message = format!("{said}, but some bytes cannot be; they look like {actual}");
        Diagnosis::new(RULE, span, message).guess(action, xml).remedy(Remedy::Encoding(actual))
    }
}
