use super::unclosed_section::open_brackets;
use crate::lint::diagnosis::{Diagnosis, Scene};
use crate::lint::rule::{Info, Level};
use crate::lint::{Excerpt, Rule};
use crate::token::{CLOSER, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "stray-terminator",
    level: Level::Error,
    summary: "`]]>` in plain text",
    explanation: r#"
XML forbids `]]>` outside a section. It comes from code that escapes only `<` and `&`.

```console
$ printf '<a>x[y[0]]>1</a>\n' | cdata fix
<a>x[y[0]]&gt;1</a>
```

Escaping the `>` keeps the text, and is safe. It is unsafe where the `]]>` ends an element and
sections have come before it, since it may then be the real end of one of them.
"#,
});

/// `follows_section` says whether there has been a section at this depth.
pub(in crate::lint) fn diagnose(scene: Scene<'_>, at: usize, follows_section: bool) -> Diagnosis {
    let span = Span::new(at, at + CLOSER.len());
    let before_end_tag = scene.text()[scene.window().skip_space(span.end)..].starts_with("</");
    let before =
        &scene.text()[scene.text().ceil_char_boundary(at.saturating_sub(Excerpt::REACH))..at];
    let is_code = open_brackets(before.rsplit('>').next().unwrap_or_default()) >= 2;
    if follows_section && before_end_tag && !is_code {
        let message =
            "this `]]>` closes no section; it is either text, or the real end of an earlier one";
        return Diagnosis::new(RULE, span, message).guess("escape the `>`", "]]&gt;");
    }
    Diagnosis::new(RULE, span, "`]]>` is not allowed in text").safe("escape the `>`", "]]&gt;")
}
