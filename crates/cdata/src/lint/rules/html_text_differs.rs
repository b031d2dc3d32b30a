use crate::lint::rule::{Info, Level, Rule};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "html-text-differs",
    level: Level::Error,
    summary: "character data that an HTML parser reads differently, with `--html`",
    explanation: r#"
A section in content or in a title, a reference in a script, code that is hidden in a comment,
`<script/>`, or the wrong guard for the language. They come from XML tools that write pages.

```console
$ printf '<script>a &lt; b</script>\n' | cdata check --format concise --html
<stdin>:1:11: error[html-text-differs]: an HTML parser does not decode references here: XML reads `a < b`, HTML reads `a &lt; b`
```

`fix` has no repair, since the page is well-formed. `cdata guard` rewrites it.
"#,
});
