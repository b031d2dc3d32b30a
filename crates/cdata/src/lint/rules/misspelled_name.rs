use super::shapes::names::are_alike;
use crate::chars::{Quoted, is_qualified};
use crate::lint::costs::{Edit, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::lex::Kind;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::search::Situation;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "misspelled-name",
    level: Level::Syntax,
    summary: "a start tag and an end tag whose names differ",
    explanation: r#"
A slip in typing, or a line that was copied and only half changed.

```console
$ printf '<r><title>A</title><title>B</titel></r>\n' | cdata fix --unsafe
<r><title>A</title><title>B</title></r>
```

The repair gives both tags the name that suits the rest of the document. It is unsafe because either
name may be the one that was meant.
"#,
});

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (edit, other) = match situation.token.kind {
        Kind::End
            if !situation.fits
                && situation
                    .parent()
                    .is_some_and(|it| it.depth > 1 || !situation.reading.has_added_root) =>
        {
            (Edit::RenameEndTag, situation.parent_name())
        }
        Kind::Start if let Some(other) = situation.other_name() => (Edit::RenameStartTag, other),
        _ => return,
    };
    let name = situation.name();
    let (start, end) = if edit == Edit::RenameEndTag { (other, name) } else { (name, other) };
    let message = format!(
        "{} is closed with {}",
        Quoted(&format!("<{start}>")),
        Quoted(&format!("</{end}>"))
    );
    let action = format!(
        "rename the {} tag to {}",
        if edit == Edit::RenameEndTag { "end" } else { "start" },
        Quoted(other)
    );
    let diagnosis =
        Diagnosis::new(RULE, situation.token.inner, message).repair(edit, action, other.to_owned());
    // A name that has been translated or mangled is not the one to keep.
    let worse =
        u32::from(name.is_ascii() && !other.is_ascii()) + 2 * u32::from(!is_qualified(other));
    // Who copies a line changes its start tag first.
    let strangeness = if edit == Edit::RenameStartTag { 2 } else { 1 };
    let unlike = u32::from(!are_alike(name, other)) * strangeness + worse;
    patches.push(
        Patch::within(situation.token.span, diagnosis).plus(unlike * Surprise::UnlikeName.get()),
    );
}
