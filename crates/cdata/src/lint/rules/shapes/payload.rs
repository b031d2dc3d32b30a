//! Makes text fit to stand in a section.

use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::scene::{Scene, Spot};
use crate::token::{CLOSER, OPENER, Span};

/// A `]]>` that is split over two sections.
pub(in crate::lint) const SPLIT: &str = "]]]]><![CDATA[>";

/// Makes a section of `payload`, with markers in place of the rest of the diagnosis's span.
pub(in crate::lint) fn enclose(scene: &Scene<'_>, diagnosis: Diagnosis, payload: Span) -> Patch {
    let whole = diagnosis.span;
    let closer = diagnosis.sequel(Span::new(payload.end, whole.end), CLOSER);
    let split = diagnosis.sequel(payload, SPLIT).in_section(true);
    let span = Span::new(whole.start, payload.start);
    let mut diagnoses = vec![Diagnosis { span, xml: OPENER.into(), in_section: true, ..diagnosis }];
    scene.characters_and(payload, Spot::SECTION, &mut diagnoses, b"]", |at| {
        let span = Span::new(at, at + CLOSER.len());
        scene.text()[at..payload.end]
            .starts_with(CLOSER)
            .then(|| Diagnosis { span, ..split.clone() })
    });
    diagnoses.push(closer);
    Patch { span: whole, diagnoses, surcharge: 0 }
}
