use crate::chars::Quoted;
use crate::lint::costs::Edit;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::lex::Kind;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::search::Situation;
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "missing-start-tag",
    level: Level::Syntax,
    summary: "an end tag whose start tag is missing",
    explanation: r#"
A line that was deleted, or a record that was pasted without its first line.

```console
$ printf '<r><i><a>1</a></i><a>2</a></i></r>\n' | cdata fix --unsafe
<r><i><a>1</a></i><i><a>2</a></i></r>
```

The repair opens the element where the rest of the document suggests. It is unsafe because that
decides what the element holds, and because its attributes are lost.
"#,
});

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (scene, token) = (situation.scene, situation.token);
    let Some(parent) = situation.parent().filter(|_| !situation.reading.has_just_opened) else {
        return;
    };
    let Some(unopened) = situation.unopened().next() else { return };
    if parent.depth != unopened.depth && parent.name != unopened.name {
        return;
    }
    // If the end tag has a line of its own, so has the start tag.
    let layout = scene.index(unopened.end_tag).and_then(|at| scene.line_start(at));
    let starts_line = token.span.of(scene.text()).contains(['\n', '\r']);
    let layout = match (token.kind, layout) {
        (Kind::Space | Kind::Text, Some(layout)) if starts_line => layout,
        (Kind::Text | Kind::Start | Kind::Empty | Kind::Section, None) => "",
        // Its first child stands where it should.
        (Kind::Start | Kind::Empty, Some(_)) if scene.line_start(situation.at()) == layout => "",
        _ => return,
    };
    let at = if layout.is_empty() { scene.skip_space(situation.at()) } else { situation.at() };
    let name = situation.profile.name(unopened.name);
    let (start, end) = (format!("<{name}>"), format!("</{name}>"));
    let diagnosis =
        Diagnosis::new(RULE, Span::empty(at), format!("a later {} has no start tag", Quoted(&end)));
    let diagnosis = diagnosis.repair(
        Edit::InsertStartTag,
        format!("put {} here", Quoted(&start)),
        format!("{layout}{start}"),
    );
    patches.push(Patch::within(situation.up_to(at), diagnosis));
}
