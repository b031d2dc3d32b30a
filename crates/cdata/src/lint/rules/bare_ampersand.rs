use super::shapes::reference::Written;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Character, Scene};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "bare-ampersand",
    level: Level::Error,
    summary: "an `&` that starts no reference",
    explanation: r#"
Titles and URLs that were joined into the XML without escaping.

```console
$ printf '<a>Q&A: /p?id=1&copy=2</a>\n' | cdata fix
<a>Q&amp;A: /p?id=1&amp;copy=2</a>
```

The repair escapes it. It is safe because an `&` is left alone if a name or number and a `;` follow
it, or something close to that: see `mistyped-reference`. In a URL, `&copy=2` is no entity.
"#,
});

pub(super) fn diagnose(scene: &Scene<'_>, character: Character) -> Option<Diagnosis> {
    let span = Span::new(character.at, character.at + 1);
    let message = "this `&` starts no reference, and is not escaped";
    matches!(Written::at(scene, character)?, Written::Bare)
        .then(|| Diagnosis::new(RULE, span, message).certain("escape it as `&amp;`", "&amp;"))
}
