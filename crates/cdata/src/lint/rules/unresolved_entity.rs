use crate::lint::rule::{Info, Level, Rule};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "unresolved-entity",
    level: Level::Error,
    summary: "an external DTD or entity that cannot be loaded",
    explanation: r#"
With `--load-external`, the file is missing or is not a regular file, or no catalog maps its URL.

```console
$ printf '<!DOCTYPE a SYSTEM "http://example.org/a.dtd"><a/>\n' | cdata check --format concise --load-external
<stdin>:1:1: error[unresolved-entity]: cannot load `http://example.org/a.dtd`: no catalog maps this URL to a local file, and the network is never used; checking stopped here
```

There is no repair. Install the DTD, or name a catalog with `--catalog`.
"#,
});
