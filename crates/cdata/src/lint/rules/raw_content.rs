use super::shapes::content::possible_ends;
use super::shapes::markers::{damaged_closer, opener_len};
use super::shapes::payload;
use crate::chars::{Quoted, SPACE};
use crate::lint::costs::Edit;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::lex::{Kind, Lexer, Sheet};
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::Scene;
use crate::lint::search::{Situation, Swallower};
use crate::token::{CLOSER, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "raw-content",
    level: Level::Error,
    summary: "markup or unescaped text in an element that `--raw` declares to be plain text",
    explanation: r#"
HTML or code was written into an element with no escaping at all. No repair can be sure of that, since
the tags may be meant, so this rule applies only to the elements and attributes that `fix --raw`
names.

```console
$ printf '<d>Open<br>9 & <b>free</b></d>\n' | cdata fix --raw d
<d><![CDATA[Open<br>9 & <b>free</b>]]></d>
```

The repair puts the content into a section as it stands, which is safe. Content that is well-formed
text already, or is one section, is left to the other rules. A faulty attribute value is escaped as
it stands.
"#,
});

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let scene = situation.scene;
    let Some(parent) = situation.parent().filter(|it| it.is_raw) else { return };
    if !situation.starts_textual_content() {
        return;
    }
    for (content, price) in possible_ends(situation, Swallower::Literal) {
        if !is_text(scene, content) && !is_one_section(scene, content) {
            let message = format!(
                "the content of {} is not well-formed text",
                Quoted(situation.name_of(parent))
            );
            let diagnosis = Diagnosis::new(RULE, content, message).repair(
                Edit::DeclaredRaw,
                "put it into a section",
                "",
            );
            patches.push(payload::enclose(scene, diagnosis, content).plus(price));
        }
    }
}

/// Characters that XML cannot hold are no sign of missing escapes.
fn is_text(scene: &Scene<'_>, content: Span) -> bool {
    let (mut lexer, mut at) = (Lexer::default(), content.start);
    while at < content.end {
        let token = lexer.lex(Sheet::document(scene), at, false);
        at = match token.kind {
            Kind::Space | Kind::Text | Kind::Section => token.span.end,
            Kind::Fault if !b"<&]".contains(&scene.window().byte(at)) => {
                scene.text().ceil_char_boundary(at + 1)
            }
            _ => return false,
        };
    }
    at == content.end
}

/// Whether it was meant as one section, whatever has become of its closer.
fn is_one_section(scene: &Scene<'_>, content: Span) -> bool {
    let text = content.of(scene.text()).trim_matches(SPACE);
    opener_len(text).is_some_and(|len| {
        text.ends_with(CLOSER)
            || !text.contains(CLOSER)
            || damaged_closer(text, len, text.len()).is_some_and(|it| it.end == text.len())
    })
}
