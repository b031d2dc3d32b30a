use super::shapes::markers::open_brackets;
use crate::lint::costs::Edit;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::search::Situation;
use crate::token::CLOSER;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "stray-terminator",
    level: Level::Error,
    summary: "`]]>` in plain text",
    explanation: r#"
XML forbids `]]>` outside a section. It comes from code that escapes only `<` and `&`.

```console
$ printf '<a>x[y[0]]>1</a>\n' | cdata fix
<a>x[y[0]]&gt;1</a>
```

Escaping the `>` keeps the text, and is safe. It is unsafe where the `]]>` ends an element and
sections have come before it, since it may then be the real end of one of them.
"#,
});

/// How far back the brackets are looked for that it may close.
const REACH: usize = 120;

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    if !situation.is_fault_at(CLOSER) {
        return;
    }
    let (scene, span) = (situation.scene, situation.up_to(situation.at() + CLOSER.len()));
    let before = scene.behind(span.start, REACH);
    let is_code = open_brackets(
        before.rsplit('>').next().and_then(|it| it.rsplit("CDATA[").next()).unwrap_or_default(),
    ) >= 2;
    let ends_element = scene.ahead(scene.skip_space(span.end), 2) == "</";
    let may_close_section =
        situation.reading.content.has_section || (scene.facts.has_sections && ends_element);
    let (edit, message) = match (is_code, may_close_section) {
        (true, _) => (Edit::MatchedTerminator, "`]]>` is not allowed in text"),
        (_, false) => (Edit::TerminatorInText, "`]]>` is not allowed in text"),
        (_, true) => (
            Edit::TerminatorAfterSection,
            "this `]]>` closes no section; it is either text, or the real end of an earlier one",
        ),
    };
    patches
        .push(Diagnosis::new(RULE, span, message).repair(edit, "escape the `>`", "]]&gt;").into());
}
