use crate::lint::diagnosis::Diagnosis;
use crate::lint::file::format::remedy;
use crate::lint::rule::{Info, Level, Rule};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "syntax",
    level: Level::Error,
    summary: "any other well-formedness error",
    explanation: r#"
A file that is not XML at all, such as JSON, a zip archive or a server's error page, or a fault that
no other rule knows. Each has its own message.

```console
$ printf '{"error": "not found"}\n' | cdata check --format concise
<stdin>:1:1: error[syntax]: this is not XML, but JSON
```

There is no repair. Turning this rule on or off also does so for the rules about tags, attributes,
comments, declarations and mistyped references.
"#,
});

pub(in crate::lint) fn not_xml(span: Span, format: &str) -> Diagnosis {
    let message = match format {
        "empty" => "this is not XML: the input is empty".to_owned(),
        _ => format!("this is not XML, but {format}"),
    };
    Diagnosis::new(RULE, span, message).remedy(remedy(format))
}
