use crate::chars::Quoted;
use crate::lint::costs::Edit;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::file::vocabulary::is_void;
use crate::lint::lex::Kind;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::search::Situation;
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "unclosed-empty-element",
    level: Level::Syntax,
    summary: "an empty element without its slash",
    explanation: r#"
HTML's `<br>` and `<img>` in XHTML, and slips in editing by hand.

```console
$ printf '<r><use a="1"/><use a="2"><use a="3"/></r>\n' | cdata fix --unsafe
<r><use a="1"/><use a="2"/><use a="3"/></r>
```

The repair puts the slash in. It is safe for HTML's void elements in XHTML's namespace. Elsewhere it
is unsafe, because what follows may be the element's content.
"#,
});

/// For the start tag of `name`, whose `>` is at `at` or belongs there.
pub(super) fn diagnose(situation: &Situation<'_>, name: &str, at: usize) -> Option<Diagnosis> {
    let is_void = is_void(name) && situation.is_in_html();
    let edit = if is_void { Edit::CloseVoidTag } else { Edit::SelfClose };
    (situation.may_be_unclosed(name) || situation.scene.window().byte(at) != b'>').then(|| {
        Diagnosis::new(
            RULE,
            Span::empty(at),
            format!("{} has no end tag", Quoted(&format!("<{name}>"))),
        )
        .repair(edit, "make it an empty element", "/")
        .safe_if(is_void && situation.parent().is_some_and(|it| it.is_xhtml))
    })
}

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let span = situation.token.span;
    if situation.token.kind == Kind::Start
        && !situation.starts_twin()
        && situation.parent().is_some()
    {
        patches.extend(
            diagnose(situation, situation.name(), span.end - 1).map(|it| Patch::within(span, it)),
        );
    }
}
