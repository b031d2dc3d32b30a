use super::shapes::markers::opener_len;
use super::shapes::section::Section;
use crate::chars::Quoted;
use crate::lint::costs::Edit;
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::lex::Kind;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Landmark, Scene};
use crate::lint::search::{Situation, Swallow, Swallower, Zone};
use crate::token::{CLOSER, OPENER, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "misspelled-marker",
    level: Level::Error,
    summary: "`<![CDATA[` or `]]>` with the wrong case or spacing",
    explanation: r#"
XML knows one spelling of each marker. Others come from machine translation, which puts in spaces,
from code that lower-cases a whole file, and from SGML, where they were legal.

```console
$ printf '<a><! [cdata [1 < 2]] ></a>\n' | cdata fix
<a><![CDATA[1 < 2]]></a>
```

The repair respells the marker. It is safe because nothing else in XML looks like one.
"#,
});

pub(super) fn diagnose(scene: &Scene<'_>, span: Span, marker: &'static str) -> Diagnosis {
    let message = format!("{} is a misspelling of `{marker}`", Quoted(span.of(scene.text())));
    Diagnosis::new(RULE, span, message)
        .repair(Edit::MisspelledMarker, "respell it", marker)
        .safe_if(true)
}

/// The section that starts at the token, however its opener is spelled.
pub(super) fn section<'s>(situation: &'s Situation<'s>) -> Option<Section<'s>> {
    let at = situation.at();
    let len = match (situation.reading.zone, situation.token.kind) {
        (Zone::Section, _) => 0,
        (Zone::Content, Kind::Section | Kind::Fault) => opener_len(situation.scene.ahead(at, 80))?,
        _ => return None,
    };
    let span = Span::new(at, at + len);
    if len > 0 && len < OPENER.len() && situation.scene.ahead(span.end, 1).is_empty() {
        // It is cut off, and not misspelled.
        return None;
    }
    let is_misspelled = len > 0 && span.of(situation.scene.text()) != OPENER;
    let opener = is_misspelled.then(|| diagnose(situation.scene, span, OPENER).in_section(true));
    Some(Section { situation, payload: span.end, opener })
}

/// Reads a section up to its first closer, if its opener or its characters are faulty.
pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    if !situation.fits
        && let Some(section) = section(situation)
        && let Some(closer) = situation.scene.find(Landmark::Closer, section.payload)
    {
        let swallow =
            Swallow::of(situation, Swallower::Literal, Span::new(section.payload, closer));
        if !swallow.is_hopeless()
            || situation.parent_end_tag(situation.scene.skip_space(closer + CLOSER.len())).is_some()
        {
            let patch = section.patch(Span::new(closer, closer + CLOSER.len()), None, |_| None);
            patches.extend(Some(patch.plus(swallow.price)).filter(|it| !it.diagnoses.is_empty()));
        }
    }
}
