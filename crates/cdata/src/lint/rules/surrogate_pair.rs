use super::shapes::bytes::surrogate_at;
use super::shapes::reference::Written;
use crate::chars::CodePoint;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Character, Scene};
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

pub(super) fn diagnose(scene: &Scene<'_>, character: Character) -> Option<Diagnosis> {
    let half = |at: usize| match Written::at(scene, Character { at, ..character }) {
        Some(Written::Number(span, code)) => Some((code, span.end)),
        _ => surrogate_at(scene, at),
    };
    let (high, middle) = half(character.at).filter(|it| (0xD800..0xDC00).contains(&it.0))?;
    let (low, end) = half(middle).filter(|it| it.1 <= character.end)?;
    let c = char::decode_utf16([high as u16, u16::try_from(low).ok()?]).next()?.ok()?;
    let mut xml = String::new();
    match scene.window().byte(character.at) {
        b'&' => push_number(c, &mut xml),
        _ => xml = scene.spell(c.encode_utf8(&mut [0; 4]), character.spot),
    }
    let message = format!("the character {} is written as two surrogates", CodePoint(c));
    Some(Diagnosis::new(RULE, Span::new(character.at, end), message).certain("join them", xml))
}
