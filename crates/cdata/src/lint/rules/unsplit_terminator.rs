use super::misspelled_marker;
use super::shapes::payload::{self, SPLIT};
use super::shapes::section::{Section, Terminator};
use crate::chars::SPACE;
use crate::lint::costs::{Edit, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::search::Situation;
use crate::token::{CLOSER, OPENER, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "unsplit-terminator",
    level: Level::Error,
    summary: "`]]>` inside a section's payload",
    explanation: r#"
A section ends at the first `]]>`, so a payload that holds one spills out as markup. It comes from
templates that put `<![CDATA[` and `]]>` around anything: code such as `a[b[0]]>1`, a page with
guarded scripts, or test output that quotes XML.

```console
$ printf '<a><![CDATA[x[y[0]]> 1]]></a>\n' | cdata fix
<a><![CDATA[x[y[0]]]]><![CDATA[> 1]]></a>
```

The repair splits the terminator over two sections, so the payload stays whole. It is safe when a
later `]]>` ends the element, and no other reading comes close. If the element can also be read as
several sections, or the closer may just be doubled, the repair is unsafe.
"#,
});

/// For the one of `terminators` that stands at `at`.
pub(super) fn diagnose(terminators: &[Terminator], at: usize) -> Option<Diagnosis> {
    let terminator = terminators[terminators.binary_search_by_key(&at, |it| it.at).ok()?];
    let edit =
        if terminator.is_matched { Edit::MatchedTerminator } else { Edit::TerminatorInPayload };
    let diagnosis = Diagnosis::new(
        RULE,
        Span::new(at, at + CLOSER.len()),
        "this `]]>` is part of the text, but ends its section",
    );
    Some(diagnosis.repair(edit, "split it over two sections", SPLIT).safe_if(true).in_section(true))
}

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let Some(section) = misspelled_marker::section(situation).filter(|it| it.may_run_on()) else {
        return;
    };
    let ends = section.ends();
    for closer in &ends.later_closers {
        let doubled = doubled_markers(&section, closer.at);
        let is_safe = !closer.is_doubtful && doubled.is_none();
        patches.extend(doubled);
        let split = |at| diagnose(&ends.terminators, at).map(|it| it.safe_if(is_safe));
        patches.push(
            section
                .patch(Span::new(closer.at, closer.at + CLOSER.len()), None, split)
                .plus(closer.price),
        );
    }
}

/// For a section up to `closer` that holds nothing but another.
fn doubled_markers(section: &Section<'_>, closer: usize) -> Option<Patch> {
    let scene = section.situation.scene;
    let payload = scene.text()[section.payload..closer].trim_matches(SPACE);
    let inner =
        payload.strip_prefix(OPENER)?.strip_suffix(CLOSER).filter(|it| !it.contains(CLOSER))?;
    let start = scene.skip_space(section.payload) + OPENER.len();
    let whole = section.situation.up_to(closer + CLOSER.len());
    let diagnosis = Diagnosis::new(RULE, whole, "the markers of this section stand twice");
    // A program that wraps a text once more puts nothing between the markers, and means them.
    let price =
        u32::from(start == section.payload + OPENER.len()) * Surprise::SwallowedOpener.get();
    let diagnosis = diagnosis.repair(Edit::MatchedTerminator, "drop the outer ones", "");
    Some(payload::enclose(scene, diagnosis, Span::new(start, start + inner.len())).plus(price))
}
