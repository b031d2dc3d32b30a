use super::shapes::bytes::surrogate_at;
use super::shapes::reference::Written;
use crate::chars::CodePoint;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Character, Scene, Spot};
use crate::token::{Span, reference};
use crate::write::LONGEST_SEQUENCE;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "illegal-character",
    level: Level::Error,
    summary: "a control or non-character, raw or as a reference",
    explanation: r#"
XML 1.0 has no way to hold most control characters, U+FFFE, U+FFFF or half of a surrogate pair: not
in a section, and not as a reference. They come from coloured terminal output in test reports, and
from text that was pasted from word processors.

```console
$ printf '<a>\033[32mpassed\033[0m</a>\n' | cdata fix
<a>passed</a>
```

`--illegal` chooses the repair. The default drops terminal escape sequences whole, turns vertical
tab and form feed into a newline and NUL into U+FFFD, and drops other controls. That is safe because
none of them prints. A separator of fields or records between two words becomes a space. A run of NULs counts as one. In XML 1.1 a control becomes a reference, and
nothing is lost.
"#,
});

pub(super) fn diagnose(scene: &Scene<'_>, character: Character) -> Option<Diagnosis> {
    let (Character { at, end, spot }, version) = (character, scene.window().version);
    let (mut span, code, message) = illegal_at(scene, character)?;
    if let Some(c) =
        char::from_u32(code).filter(|&c| version.allows(c) && matches!(spot, Spot::Data(_)))
    {
        let xml = scene.spell(c.encode_utf8(&mut [0; 4]), spot);
        return Some(Diagnosis::new(RULE, span, message).certain("write it as a reference", xml));
    }
    let reach =
        if spot == Spot::Tag { 0 } else { end.saturating_sub(span.end).min(LONGEST_SEQUENCE) };
    let Some((substitute, swallowed)) =
        scene.illegal().substitute(code, scene.ahead(span.end, reach))
    else {
        return Some(Diagnosis::new(RULE, span, message));
    };
    // A block of NULs, as a crash leaves it, is one fault.
    let bytes = &scene.window().bytes()[at..end.min(scene.text().len())];
    let count = bytes.iter().take_while(|&&byte| byte == 0).count().max(1);
    span.end += swallowed + count - 1;
    scene.need(span.end + 4);
    let message =
        if count > 1 { format!("{message}, and stands here {count} times") } else { message };
    let diagnosis = Diagnosis::new(RULE, span, message);
    let (before, after) = (&scene.text()[..span.start], &scene.text()[span.end..]);
    Some(match (substitute, spot) {
        (Some('\n'), _) => diagnosis.certain("make it a newline", scene.spell("\n", spot)),
        (Some(c), Spot::Data(_) | Spot::Literal) => diagnosis.certain(
            format!("replace it with {}", CodePoint(c)),
            scene.spell(c.encode_utf8(&mut [0; 4]), spot),
        ),
        // The two sides must not close a comment or an instruction between them.
        (_, Spot::Literal)
            if before.ends_with(['-', '?']) && !after.starts_with(char::is_alphanumeric) =>
        {
            diagnosis.certain("make it a space", " ")
        }
        // These four part fields and records.
        (_, Spot::Data(_))
            if (0x1C..=0x1F).contains(&code)
                && before.ends_with(char::is_alphanumeric)
                && after.starts_with(char::is_alphanumeric) =>
        {
            diagnosis.certain("make it a space", " ")
        }
        _ if swallowed > 0 => diagnosis.certain("drop the terminal escape sequence", ""),
        _ => diagnosis.certain("drop it", ""),
    })
}

/// Where it is written, its code point, and what is wrong with it.
fn illegal_at(scene: &Scene<'_>, character: Character) -> Option<(Span, u32, String)> {
    let (at, window) = (character.at, scene.window());
    if let Some(Written::Number(span, code)) = Written::at(scene, character) {
        return Some((span, code, reference(scene.text(), at, window.version).err()?.message));
    }
    if let Some((code, end)) = surrogate_at(scene, at) {
        let message = format!("U+{code:04X} is half of a surrogate pair, which XML does not allow");
        return Some((Span::new(at, end), code, message));
    }
    let fault = window.check_characters(Span::new(at, at + 1)).err()?;
    let c = scene.text()[at..].chars().next()?;
    Some((Span::new(at, at + c.len_utf8()), c.into(), fault.message))
}
