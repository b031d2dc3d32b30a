use crate::chars::CodePoint;
use crate::lint::Rule;
use crate::lint::diagnosis::{Diagnosis, Scene, Spot};
use crate::lint::rule::{Info, Level};
use crate::token::Span;
use crate::write::push_number;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "surrogate-pair",
    level: Level::Error,
    summary: "one character written as the two halves of UTF-16",
    explanation: r#"
Java, JavaScript and .NET hold an emoji as two surrogates. Code that escapes or encodes them one by
one writes two references, or six bytes of CESU-8, and neither half is a character.

```console
$ printf '<a>&#55356;&#57137;</a>\n' | cdata fix
<a>&#127793;</a>
```

The repair joins them. It is safe because a pair stands for exactly one character.
"#,
});

pub(super) fn diagnose(
    scene: Scene<'_>,
    span: Span,
    halves: [u32; 2],
    spot: Spot,
) -> Option<Diagnosis> {
    let [high, low] =
        halves.map(|half| u16::try_from(half).ok().filter(|unit| (0xD800..0xE000).contains(unit)));
    let c = char::decode_utf16([high?, low?]).next()?.ok()?;
    let mut xml = String::new();
    match scene.window().byte(span.start) {
        b'&' => push_number(c, &mut xml),
        _ => xml = scene.spell(c.encode_utf8(&mut [0; 4]), spot),
    }
    let message = format!("the character {} is written as two surrogates", CodePoint(c));
    Some(Diagnosis::new(RULE, span, message).safe("join them", xml))
}
