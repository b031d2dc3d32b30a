use crate::lint::rule::{Info, Level, Rule};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "broken-signature",
    level: Level::Warning,
    summary: "a repair to a document with an XML signature",
    explanation: r#"
Only `fix` reports this, and only if it has changed the document. An invoice or a SOAP message whose
signed part has changed is refused by its receiver. If the fault came after the signing, the repair
may have made the signature valid again, so verify it.

```console
$ printf '<a>Q&A<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"/></a>\n' | cdata fix
<a>Q&amp;A<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"/></a>
```

There is no repair: sign the document again.
"#,
});
