use crate::chars::SPACE;
use crate::lint::costs::{Edit, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::lex::{Kind, indent_at};
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::search::Situation;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "extra-tag",
    level: Level::Syntax,
    summary: "a start tag or an end tag too many",
    explanation: r#"
A line that was pasted twice, or left over from an element that was deleted.

```console
$ printf '<r><s>Hi</s></s></r>\n' | cdata fix
<r><s>Hi</s></r>
```

The repair drops the tag. Unless another reading comes close, that is safe for an end tag that is
given twice, or whose name is known and whose indentation shows that it has no content. For a start
tag it is unsafe, and no attribute is lost.
"#,
});

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (token, scene, reading) = (situation.token, situation.scene, situation.reading);
    let is_early =
        || situation.unopened().any(|it| situation.profile.name(it.name) == situation.name());
    let is_repeat = || {
        scene
            .behind(token.span.start, 1 << 10)
            .trim_end_matches(SPACE)
            .ends_with(token.span.of(scene.text()))
    };
    let (edit, fault) = match token.kind {
        Kind::Start | Kind::End if situation.is_like_word() => return,
        Kind::End if !situation.fits || is_early() => {
            // What is indented further than an end tag may well be its content.
            let is_level = reading
                .indent
                .zip(reading.closed_indent)
                .is_some_and(|(own, before)| before <= own);
            let edit = match situation.profile.is_indented() {
                _ if is_repeat() && (is_level || reading.indent.is_none()) => Edit::DropRepeatedTag,
                true if is_level && situation.parent().is_some() && !reading.content.has_text => {
                    Edit::DropSurplusEndTag
                }
                _ => Edit::DropTag,
            };
            (
                edit,
                if situation.fits { "closes its element too early" } else { "closes no element" },
            )
        }
        Kind::Start if situation.may_be_unclosed(situation.name()) => {
            // Among words, a tag of a name that the document does not have may be one of them.
            let is_beside_text =
                reading.content.has_text || scene.ahead(scene.skip_space(token.span.end), 1) != "<";
            match is_repeat() {
                // With attributes, it is a record that is like the one before it.
                true if token.weight != 0 && !has_deeper_content(situation) => return,
                true => (Edit::DropRepeatedTag, "is given twice"),
                false
                    if token.weight != 0
                        || situation.parent().is_none()
                        || situation.starts_twin()
                        || (is_beside_text && !situation.profile.knows(situation.name())) =>
                {
                    return;
                }
                false => (Edit::DropTag, "is never closed"),
            }
        }
        _ => return,
    };
    let diagnosis = Diagnosis::new(RULE, token.span, format!("{} {fault}", situation.quoted()));
    let is_known = situation.profile.knows(situation.name());
    let is_surplus = edit == Edit::DropRepeatedTag || (edit == Edit::DropSurplusEndTag && is_known);
    let diagnosis = diagnosis
        .repair(edit, format!("drop {}", situation.quoted()), "")
        .safe_if(token.kind == Kind::End && is_surplus);
    // Past the root, an end tag of a new name is no leftover of any element.
    let is_new = token.kind == Kind::End && situation.parent().is_none() && !is_known;
    patches.push(Patch::from(diagnosis).plus(u32::from(is_new) * Surprise::UnknownName.get()));
}

/// Whether what follows the start tag is text, or is indented further than the tag.
fn has_deeper_content(situation: &Situation<'_>) -> bool {
    let (scene, next) = (situation.scene, situation.scene.skip_space(situation.token.span.end));
    scene.ahead(next, 1) != "<" || indent_at(scene, scene.offset(next)) > situation.reading.indent
}
