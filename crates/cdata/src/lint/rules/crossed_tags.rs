use crate::lint::costs::Edit;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::search::Situation;
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "crossed-tags",
    level: Level::Syntax,
    summary: "two end tags in the wrong order",
    explanation: r#"
Slips in editing by hand, and editors for HTML, which forgives them.

```console
$ printf '<p><b><i>Hi</b></i></p>\n' | cdata fix --unsafe
<p><b><i>Hi</i></b></p>
```

The repair moves the inner element's end tag before the outer one's. It is unsafe because it may be
the start tags that are in the wrong order.
"#,
});

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (Some(name), Some(outer)) = (situation.misfit(), situation.open().nth(1)) else { return };
    let (first, text) = (situation.token.span, situation.scene.text());
    let next = first.end + situation.scene.ahead(first.end, 256).find('<').unwrap_or(0);
    let Some(end) = situation.parent_end_tag(next).filter(|_| situation.name_of(outer) == name)
    else {
        return;
    };
    let second = Span::new(next, end);
    let message =
        format!("{} comes before the end tag of an element inside it", situation.quoted());
    let diagnosis = Diagnosis::new(RULE, first, message).repair(
        Edit::SwapEndTags,
        "swap the two",
        second.of(text).to_owned(),
    );
    let sequel = diagnosis.sequel(second, first.of(text).to_owned());
    patches.push(Patch::new(situation.up_to(end), vec![diagnosis, sequel]));
}
