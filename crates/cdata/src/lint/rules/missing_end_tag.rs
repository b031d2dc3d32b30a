use crate::chars::{Quoted, SPACE};
use crate::lint::costs::Edit;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::lex::{Kind, content_after};
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::search::{Element, Situation};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "missing-end-tag",
    level: Level::Syntax,
    summary: "an element that is never closed",
    explanation: r#"
A line that was deleted, or a merge that went wrong. The parser notices only at the end of the
element around it, which may be megabytes later.

```console
$ printf '<r><i><a>1</a><b>2</b></i><i><a>3<b>4</b></i></r>\n' | cdata fix --unsafe
<r><i><a>1</a><b>2</b></i><i><a>3</a><b>4</b></i></r>
```

The repair closes the element where the rest of the document suggests. It is unsafe because that
decides what the element holds.
"#,
});

/// For the end tag of `name`, which belongs at `at` after `layout`.
fn diagnose(at: usize, name: &str, layout: &str) -> Diagnosis {
    let (start, end) = (format!("<{name}>"), format!("</{name}>"));
    Diagnosis::new(RULE, Span::empty(at), format!("{} has no end tag", Quoted(&start))).repair(
        Edit::InsertEndTag,
        format!("put {} here", Quoted(&end)),
        format!("{layout}{end}"),
    )
}

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (scene, token, reading) = (situation.scene, situation.token, situation.reading);
    patches.extend(close_all(situation));
    let Some(parent) =
        situation.unclosed_parent().filter(|it| !reading.has_just_opened && it.depth > 1)
    else {
        return;
    };
    let text = token.span.of(scene.text());
    let at = match token.kind {
        // It goes before the white space that leads up to the next tag.
        Kind::Space | Kind::Text if scene.ahead(token.span.end, 1) == "<" => {
            token.span.start + text.trim_end_matches(SPACE).len()
        }
        Kind::Start | Kind::Empty | Kind::End if scene.behind(token.span.start, 1) == ">" => {
            token.span.start
        }
        _ => return,
    };
    let start = scene
        .index(parent.start)
        .filter(|_| at < token.span.end && scene.line_start(token.span.end).is_some());
    let is_block = |start: &usize| {
        content_after(scene, *start).trim_start_matches([' ', '\t']).starts_with(['\r', '\n'])
            && !reading.content.is_empty()
    };
    let layout = start.filter(is_block).and_then(|start| scene.line_start(start));
    let diagnosis = diagnose(at, situation.name_of(parent), layout.unwrap_or_default());
    patches.push(Patch::within(situation.up_to(at), diagnosis));
}

/// Closes all the elements that an end tag finds open inside its own.
fn close_all(situation: &Situation<'_>) -> Option<Patch> {
    /// Were each paid for, it would be cheaper to drop the end tag, and to take the file as cut off.
    const MOST_PAID: usize = 3;
    let name = situation.profile.id(situation.misfit()?)?;
    situation.scene.charge(situation.parent()?.depth as usize);
    let count = situation.open().position(|it| it.name == name)?;
    let unclosed = situation.open().take(count);
    let close = |it: &Element| diagnose(situation.at(), situation.name_of(it), "");
    let patch = Patch::new(Span::empty(situation.at()), unclosed.map(close).collect());
    Some(patch.plus(count.saturating_sub(1).min(MOST_PAID) as u32 * Edit::InsertEndTag.get()))
}
