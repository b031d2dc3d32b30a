use super::shapes::names::{illegal_name, paired_illegal_name};
use crate::chars::{Quoted, is_name_char, is_name_start};
use crate::lint::costs::Edit;
use crate::lint::diagnosis::{Diagnosis, Patch, Tie};
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::search::Situation;
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "illegal-name",
    level: Level::Syntax,
    summary: "an element whose name XML does not allow",
    explanation: r#"
An export has made element names from a table's headings, or from the keys of JSON.

```console
$ printf '<r><Price ($)>3</Price ($)><2020>5</2020></r>\n' | cdata fix --unsafe
<r><Price____>3</Price____><_2020>5</_2020></r>
```

The repair puts `_` for each character that a name cannot hold, and before one that it cannot start
with. It is unsafe because whoever reads the file has to know the new name.
"#,
});

fn legal(name: &str) -> String {
    let is_kept = |c| is_name_char(c) && c != ':';
    let name: String = name.chars().map(|c| if is_kept(c) { c } else { '_' }).collect();
    if name.starts_with(is_name_start) { name } else { format!("_{name}") }
}

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    if !situation.is_fault_at("<") {
        return;
    }
    let closing = situation.rest().strip_prefix("</").and_then(illegal_name);
    let closing = closing.filter(|name| legal(name) == situation.parent_name());
    let Some(name) = closing.or_else(|| paired_illegal_name(situation)) else { return };
    let start = situation.at() + 1 + usize::from(closing.is_some());
    let (span, xml) = (Span::new(start, start + name.len()), legal(name));
    let action = format!("rename the element to {}", Quoted(&xml));
    let diagnosis = Diagnosis::new(RULE, span, format!("{} is no name in XML", Quoted(name)))
        .repair(Edit::IllegalName, action, xml);
    let element = closing
        .and(situation.parent())
        .map_or(situation.scene.offset(situation.at()), |it| it.start);
    let diagnosis =
        Diagnosis { is_sequel: closing.is_some(), tie: Some(Tie::Element(element)), ..diagnosis };
    patches.push(Patch::within(situation.up_to(span.end + 1), diagnosis));
}
