use crate::encoding::Encoding;
use crate::lint::Rule;
use crate::lint::diagnosis::{Diagnosis, Scene};
use crate::lint::rule::{Info, Level};
use crate::token::{Cause, Declaration, Lex, Span};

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

The repair corrects the label and nothing else. It is safe because it is made only if the bytes
cannot be what the label says. A label that is not supported has no repair; `--from` overrides it.
"#,
});

/// Fails if the encoding is not supported.
pub(in crate::lint) fn diagnose(scene: Scene<'_>, label: Span) -> Lex<Option<Diagnosis>> {
    let actual = scene.parser.source.detected();
    let declaration = Declaration { label: Some(label), ..Declaration::default() };
    let fault = match declaration.check_encoding(scene.text(), actual.encoding) {
        Ok(()) => return Ok(None),
        Err(fault) if fault.cause == Cause::WrongLabel => fault,
        Err(fault) => return Err(fault),
    };
    let marked = [Encoding::UTF_16, Encoding::UTF_32]
        .into_iter()
        .find(|it| actual.mark_len > 0 && it.describes(actual.encoding));
    let name = marked.unwrap_or(actual.encoding).name();
    Ok(Some(
        Diagnosis::new(RULE, label, fault.message)
            .safe(format!("change the label to `{name}`"), name),
    ))
}
