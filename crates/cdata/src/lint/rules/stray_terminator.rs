use super::shapes::markers::open_brackets;
use super::shapes::payload;
use crate::chars::space_len;
use crate::lint::costs::{Edit, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::Landmark;
use crate::lint::search::{Situation, Swallow, Swallower};
use crate::token::{CLOSER, OPENER, Span};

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
const LONGEST_PAYLOAD: usize = 64 << 10;

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    if !situation.is_fault_at(CLOSER) {
        return patches.extend(lost_opener(situation));
    }
    let (scene, span) = (situation.scene, situation.up_to(situation.at() + CLOSER.len()));
    let before = scene.behind(span.start, REACH);
    let is_code = open_brackets(
        before.rsplit('>').next().and_then(|it| it.rsplit("CDATA[").next()).unwrap_or_default(),
    ) >= 2;
    let ends_element = scene.ahead(scene.skip_space(span.end), 2) == "</";
    let may_close_section = situation.reading.content.has_section
        || (ends_element && (scene.facts.has_sections || situation.reading.content.has_children));
    let (edit, message) = match (is_code, may_close_section) {
        (true, _) => (Edit::MatchedTerminator, "`]]>` is not allowed in text"),
        (_, false) => (Edit::TerminatorInText, "`]]>` is not allowed in text"),
        (_, true) => (
            Edit::TerminatorAfterSection,
            "this `]]>` closes no section; it is either text, or the real end of an earlier one",
        ),
    };
    patches.push(
        Diagnosis::new(RULE, span, message)
            .repair(edit, "escape the `>`", "]]&gt;")
            .safe_if(edit != Edit::TerminatorAfterSection)
            .into(),
    );
}

/// For content that ends with a closer, and has no opener.
fn lost_opener(situation: &Situation<'_>) -> Option<Patch> {
    let (scene, at) = (situation.scene, situation.at());
    (situation.reading.content.is_empty() && scene.behind(at, 1) == ">").then_some(())?;
    let closer = scene.find_within(Landmark::Closer, at, LONGEST_PAYLOAD)?;
    situation.parent_end_tag(scene.skip_space(closer + CLOSER.len()))?;
    let payload = Span::new(at, closer);
    let swallow = Swallow::of(situation, Swallower::Literal, payload);
    // What is left of the opener is no part of the payload.
    let rest = &payload.of(scene.text())[space_len(payload.of(scene.text()))..];
    let remnant = rest.strip_prefix(&OPENER[1..]).map_or(0, |it| payload.len() - it.len());
    let text = &payload.of(scene.text())[remnant..];
    (swallow.fitting == 0 && !text.contains("CDATA") && open_brackets(text) < 2).then_some(())?;
    let diagnosis = Diagnosis::new(
        RULE,
        Span::new(at, closer + CLOSER.len()),
        "a later `]]>` closes a section that has lost its opener",
    );
    let diagnosis = diagnosis.repair(Edit::MissingMarker, "open the section here", "");
    let is_likely = remnant > 0
        || scene.line_start(closer).is_some()
        || text.contains("</")
        || situation.profile.may_have_section(situation.parent()?.name);
    let price = if is_likely { 0 } else { Surprise::PartialSection.get() };
    Some(payload::enclose(scene, diagnosis, Span::new(at + remnant, closer)).plus(price))
}
