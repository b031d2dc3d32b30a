use crate::chars::CodePoint;
use crate::lint::Rule;
use crate::lint::diagnosis::{Diagnosis, Scene, Spot};
use crate::lint::rule::{Info, Level};
use crate::token::Span;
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
none of them prints. In XML 1.1 a control becomes a reference, and nothing is lost.
"#,
});

/// For the code point `code`, which is written in `span`. Nothing from `end` on goes with it.
pub(super) fn diagnose(
    scene: Scene<'_>,
    mut span: Span,
    code: u32,
    message: String,
    end: usize,
    spot: Spot,
) -> Diagnosis {
    let diagnosis = Diagnosis::new(RULE, span, message);
    if let Some(c) = char::from_u32(code)
        .filter(|&c| scene.window().version.allows(c) && matches!(spot, Spot::Data(_)))
    {
        return diagnosis
            .safe("write it as a reference", scene.spell(c.encode_utf8(&mut [0; 4]), spot));
    }
    let after = if spot == Spot::Tag {
        ""
    } else {
        scene.ahead(span.end, end.saturating_sub(span.end).min(LONGEST_SEQUENCE))
    };
    let Some((substitute, swallowed)) = scene.illegal.substitute(code, after) else {
        return diagnosis;
    };
    span.end += swallowed;
    let diagnosis = Diagnosis { span, ..diagnosis };
    let (before, after) = (&scene.text()[..span.start], &scene.text()[span.end..]);
    match (substitute, spot) {
        (Some('\n'), _) => diagnosis.safe("make it a newline", scene.spell("\n", spot)),
        (Some(c), Spot::Data(_) | Spot::Literal) => diagnosis.safe(
            format!("replace it with {}", CodePoint(c)),
            scene.spell(c.encode_utf8(&mut [0; 4]), spot),
        ),
        // The two sides must not close a comment or an instruction between them.
        (_, Spot::Literal)
            if before.ends_with(['-', '?']) && !after.starts_with(char::is_alphanumeric) =>
        {
            diagnosis.safe("make it a space", " ")
        }
        _ => diagnosis
            .safe(if swallowed > 0 { "drop the terminal escape sequence" } else { "drop it" }, ""),
    }
}
