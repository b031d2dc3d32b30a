use crate::lint::Rule;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level};
use crate::token::{CLOSER, OPENER, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "unsplit-terminator",
    level: Level::Error,
    summary: "`]]>` inside a section's payload",
    explanation: r#"
A section ends at the first `]]>`, so a payload that holds one spills out as markup. It comes from
templates that put `<![CDATA[` and `]]>` around anything: code such as `a[b[0]]>1`, a page with
guarded scripts, or test output that quotes XML.

```console
$ printf '<a><![CDATA[x[y[0]]> 1]]></a>\n' | cdata fix
<a><![CDATA[x[y[0]]]]><![CDATA[> 1]]></a>
```

The repair splits the terminator over two sections, so the payload stays whole. It is safe when one
later `]]>` ends the element and the document reads on well from there. If the element can also be
read as several sections, the repair is unsafe.
"#,
});

/// For the `]]>` at `at`.
pub(in crate::lint) fn diagnose(at: usize) -> Diagnosis {
    Diagnosis::new(
        RULE,
        Span::new(at, at + CLOSER.len()),
        "this `]]>` is part of the text, but ends its section",
    )
    .safe("split it over two sections", format!("]]{CLOSER}{OPENER}>"))
}
