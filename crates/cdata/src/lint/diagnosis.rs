//! What a rule answers: the fault, and what to read in its place.

use std::borrow::Cow;

use super::costs::Edit;
use super::rule::Rule;
use crate::chars::Version;
use crate::token::Span;
use crate::write::join;

pub(super) type Words = Cow<'static, str>;

/// One fault, and its edit.
#[derive(Clone, Debug)]
pub(super) struct Diagnosis {
    pub rule: Rule,
    pub span: Span,
    pub message: Words,
    /// What replaces `span`. Reading goes on as if it did, even if the repair is not made.
    pub xml: Words,
    /// The kind of edit, and what it does as an order.
    pub repair: Option<(Edit, Words)>,
    /// Whether a section is open after the edit.
    pub in_section: bool,
    /// Whether it only completes the repair of another diagnosis, and is no finding itself.
    pub is_sequel: bool,
    /// Whether the likelier cause is that the file is only a part of a document.
    pub suggests_part: bool,
    /// The offset of the element whose end it settles, if it could do that at an earlier place.
    pub closes: Option<u64>,
}

impl Diagnosis {
    pub fn new(rule: Rule, span: Span, message: impl Into<Words>) -> Self {
        Self {
            rule,
            span,
            message: message.into(),
            xml: Words::default(),
            repair: None,
            in_section: false,
            is_sequel: false,
            suggests_part: false,
            closes: None,
        }
    }

    pub fn repair(self, edit: Edit, action: impl Into<Words>, xml: impl Into<Words>) -> Self {
        Self { repair: Some((edit, action.into())), xml: xml.into(), ..self }
    }

    /// For a fault that leaves the structure alone, and has one reading.
    pub fn certain(self, action: impl Into<Words>, xml: impl Into<Words>) -> Self {
        self.repair(Edit::Character, action, xml)
    }

    /// For a fault that leaves the structure alone, and has other readings.
    pub fn guess(self, action: impl Into<Words>, xml: impl Into<Words>) -> Self {
        self.repair(Edit::GuessedCharacter, action, xml)
    }

    pub fn with_edit(self, edit: Edit) -> Self {
        Self { repair: self.repair.map(|(_, action)| (edit, action)), ..self }
    }

    pub fn in_section(self, in_section: bool) -> Self {
        Self { in_section, ..self }
    }

    /// A further edit of the same repair.
    pub fn sequel(&self, span: Span, xml: impl Into<Words>) -> Self {
        let repair = self.edit().map(|edit| (edit, Words::default()));
        Self { xml: xml.into(), repair, is_sequel: true, ..Self::new(self.rule, span, "") }
    }

    pub fn edit(&self) -> Option<Edit> {
        self.repair.as_ref().map(|(edit, _)| *edit)
    }

    /// Whether its edit is the same however the markup around it is read.
    pub fn is_local(&self) -> bool {
        matches!(self.edit(), None | Some(Edit::Character | Edit::GuessedCharacter))
    }
}

/// A stretch of the source, and the edits that make whole, sound tokens of it.
#[derive(Clone, Debug)]
pub(super) struct Patch {
    pub span: Span,
    /// In order.
    pub diagnoses: Vec<Diagnosis>,
    /// The price of the surprises that its tokens do not show, such as tags that it made text.
    pub surcharge: u32,
}

impl Patch {
    pub fn new(span: Span, mut diagnoses: Vec<Diagnosis>) -> Self {
        diagnoses.sort_by_key(|it| (it.span.start, it.span.end));
        Self { span, diagnoses, surcharge: 0 }
    }

    /// For one edit in `span`.
    pub fn within(span: Span, diagnosis: Diagnosis) -> Self {
        Self { span, diagnoses: vec![diagnosis], surcharge: 0 }
    }

    pub fn plus(self, surcharge: u32) -> Self {
        Self { surcharge: self.surcharge + surcharge, ..self }
    }

    /// Each kind of edit counts once. One habit of the producer is behind all of a kind, and a long
    /// payload must not pay for its length.
    pub fn cost(&self) -> u32 {
        let mut paid = 0u64;
        let edits = self.diagnoses.iter().filter(|it| !it.is_sequel).filter_map(Diagnosis::edit);
        let is_new = |&edit: &Edit| {
            let before = paid;
            paid |= 1 << edit as u32;
            paid != before
        };
        edits.filter(is_new).map(Edit::get).sum::<u32>() + self.surcharge
    }

    /// Whether two of its edits want the same text, so that it cannot be made.
    pub fn has_overlap(&self) -> bool {
        self.diagnoses.windows(2).any(|pair| pair[0].span.end > pair[1].span.start)
    }

    /// The stretch with its edits made.
    pub fn write(&self, text: &str, version: Version, xml: &mut String) {
        write_edited(text, self.span, &self.diagnoses, version, xml);
    }
}

impl From<Diagnosis> for Patch {
    fn from(diagnosis: Diagnosis) -> Self {
        Self::within(diagnosis.span, diagnosis)
    }
}

/// Appends `span` of `text` with the edits of `diagnoses`, joined as they will be in the output.
pub(super) fn write_edited(
    text: &str,
    span: Span,
    diagnoses: &[Diagnosis],
    version: Version,
    xml: &mut String,
) {
    let (mut from, mut in_section) = (span.start, false);
    for diagnosis in diagnoses {
        join(&text[from..diagnosis.span.start], in_section, version, xml);
        (from, in_section) = (diagnosis.span.end, diagnosis.in_section);
        join(&diagnosis.xml, in_section, version, xml);
    }
    join(&text[from..span.end], in_section, version, xml);
}
