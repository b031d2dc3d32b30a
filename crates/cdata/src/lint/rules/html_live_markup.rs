use crate::lint::rule::{Info, Level, Rule};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "html-live-markup",
    level: Level::Error,
    summary: "text that an HTML parser turns into an element or attribute, with `--html`",
    explanation: r#"
What is only text to XML is markup to a browser that gets the page as `text/html`. If the text came
from a user, this is cross-site scripting. An HTML parser reads a section as a comment that ends at
the first `>`, and ends a script at `</script>` even inside a guard.

```console
$ printf '<p><![CDATA[><b>m</b>]]></p>\n' | cdata check --format concise --html
<stdin>:1:4: error[html-live-markup]: an HTML parser reads this section as a comment that ends at the first `>`: XML reads `><b>m</b>`, HTML reads nothing, and then the text turns into the element `<b>`
```

`fix` has no repair, since the page is well-formed. `cdata guard` rewrites it.
"#,
});
