use crate::chars::Quoted;
use crate::lint::costs::Edit;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "attribute-quote",
    level: Level::Syntax,
    summary: "quotes inside an attribute value, or missing around it",
    explanation: r#"
Test names, titles and messages that were joined into a value without escaping, and quotes that were
lost in typing or curled by a word processor.

```console
$ printf '<t name="the "empty" state" id=7/>\n' | cdata fix
<t name="the &quot;empty&quot; state" id="7"/>
```

The repair escapes the inner quotes, or puts the value between plain ones. It is safe unless the
value could about as well end somewhere else.
"#,
});

pub(super) fn inner(at: usize, attribute: &str, quote: char, edit: Edit) -> Diagnosis {
    let message = format!("the value of {} holds a quote that is not escaped", Quoted(attribute));
    let xml = if quote == '"' { "&quot;" } else { "&apos;" };
    Diagnosis::new(RULE, Span::new(at, at + 1), message).repair(
        edit,
        "escape the quotes in it",
        xml,
    )
}

/// For a closing `quote` that belongs in place of `span`.
pub(super) fn closing(span: Span, attribute: &str, quote: char, edit: Edit) -> Diagnosis {
    let fault = if span.is_empty() {
        "has lost its closing quote"
    } else {
        "ends with another quote than it starts with"
    };
    Diagnosis::new(RULE, span, format!("the value of {} {fault}", Quoted(attribute))).repair(
        edit,
        "close it here",
        quote.to_string(),
    )
}

/// For plain quotes that belong in place of `opening` and `closing`.
pub(super) fn enclose(
    [opening, closing]: [Span; 2],
    attribute: &str,
    edit: Edit,
) -> [Diagnosis; 2] {
    let fault = if opening.is_empty() {
        "has a value without quotes"
    } else {
        "has its value in curly quotes"
    };
    let diagnosis =
        Diagnosis::new(RULE, opening, format!("the attribute {} {fault}", Quoted(attribute)))
            .repair(edit, "put it between plain quotes", "\"");
    let sequel = diagnosis.sequel(closing, "\"");
    [diagnosis, sequel]
}
