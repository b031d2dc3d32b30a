use crate::chars::SPACE;
use crate::lint::costs::Edit;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::lex::Kind;
use crate::lint::search::Situation;
use crate::lint::rule::{Info, Level, Rule};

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

The repair drops the tag. For an end tag, that is safe when no other reading comes close, such as a
missing start tag. For a start tag it is unsafe, and is done only if it has no attributes.
"#,
});

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let token = situation.token;
    let is_early = || situation.unopened().any(|it| situation.profile.name(it.name) == situation.name());
    let (edit, fault) = match token.kind {
        Kind::End if !situation.fits => {
            let before = situation.scene.behind(token.span.start, 256).trim_end_matches(SPACE);
            let is_repeat = before.ends_with(token.span.of(situation.scene.text()));
            // Indented otherwise, it closes an outer element of the same name.
            let is_level = situation.reading.indent.is_none() || situation.reading.indent == situation.reading.closed_indent;
            (if is_repeat && is_level { Edit::DropRepeatedEndTag } else { Edit::DropEndTag }, "closes no element")
        }
        Kind::End if is_early() => (Edit::DropEndTag, "closes its element too early"),
        Kind::Start if token.weight == 0 && situation.may_be_unclosed(situation.name()) => (Edit::DropStartTag, "is never closed"),
        _ => return,
    };
    let diagnosis = Diagnosis::new(RULE, token.span, format!("{} {fault}", situation.quoted()));
    patches.push(diagnosis.repair(edit, "drop it", "").into());
}
