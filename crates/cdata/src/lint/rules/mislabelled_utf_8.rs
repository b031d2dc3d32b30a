use crate::chars::Quoted;
use crate::encoding::Encoding;
use crate::error::Remedy;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "mislabelled-utf-8",
    level: Level::Warning,
    summary: "UTF-8 under the label of a legacy encoding",
    explanation: r#"
An editor or a database has moved to UTF-8, and the declaration has not. The file is well-formed,
and every parser reads `é` as `Ã©`.

```console
$ printf '<?xml version="1.0" encoding="ISO-8859-1"?><a>café</a>\n' | cdata fix --unsafe
<?xml version="1.0" encoding="UTF-8"?><a>café</a>
```

The repair corrects the label. It is unsafe because it changes the text.
"#,
});

pub(in crate::lint) fn diagnose(span: Span, label: &str) -> Diagnosis {
    let message = format!("the declaration says {}, but the bytes look like UTF-8", Quoted(label));
    Diagnosis::new(RULE, span, message)
        .guess("change the label to `UTF-8`", "UTF-8")
        .remedy(Remedy::Encoding(Encoding::UTF_8))
}
