//! What a rule answers: the fault, and what to read in its place.

use std::borrow::Cow;

use super::costs::Edit;
use super::lex::digest;
use super::rule::Rule;
use crate::chars::Version;
use crate::error::Remedy;
use crate::token::Span;
use crate::write::join;

pub(super) type Words = Cow<'static, str>;

/// A key that a diagnosis shares with its far sequels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Tie {
    /// There is one, in the end tag of the element at this offset.
    Element(u64),
    /// There may be any number, for the name or rule with this digest.
    Kin(u64),
}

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
    /// Whether the edit may be made unasked, if its reading has no close rival.
    pub is_safe: bool,
    /// Whether a section is open after the edit.
    pub in_section: bool,
    /// Whether it only completes the repair of another diagnosis, and is no finding itself.
    pub is_sequel: bool,
    pub remedy: Option<Remedy>,
    /// What ties it to edits of the same repair in other tokens.
    pub tie: Option<Tie>,
    /// Whether the likelier cause is that the file is only a part of a document.
    pub suggests_part: bool,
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
            tie: None,
            remedy: None,
            suggests_part: false,
            is_safe: false,
        }
    }

    /// It is a guess until it is called safe.
    pub fn repair(self, edit: Edit, action: impl Into<Words>, xml: impl Into<Words>) -> Self {
        Self { repair: Some((edit, action.into())), xml: xml.into(), ..self }
    }

    /// For a fault that leaves the structure alone, and has one reading.
    pub fn certain(self, action: impl Into<Words>, xml: impl Into<Words>) -> Self {
        self.guess(action, xml).safe_if(true)
    }

    /// For a fault that leaves the structure alone, and has other readings.
    pub fn guess(self, action: impl Into<Words>, xml: impl Into<Words>) -> Self {
        self.repair(Edit::Character, action, xml)
    }

    pub fn safe_if(self, is_safe: bool) -> Self {
        Self { is_safe, ..self }
    }

    pub fn remedy(self, remedy: impl Into<Option<Remedy>>) -> Self {
        Self { remedy: remedy.into(), ..self }
    }

    /// Makes it one repair with all others of this `key`.
    pub fn among(self, key: &str) -> Self {
        Self { tie: Some(Tie::Kin(digest(key))), ..self }
    }

    pub fn in_section(self, in_section: bool) -> Self {
        Self { in_section, ..self }
    }

    /// A further edit of the same repair.
    pub fn sequel(&self, span: Span, xml: impl Into<Words>) -> Self {
        let repair = self.edit().map(|edit| (edit, Words::default()));
        let sequel = Self::new(self.rule, span, "").safe_if(self.is_safe);
        Self { xml: xml.into(), repair, is_sequel: true, tie: self.tie, ..sequel }
    }

    pub fn edit(&self) -> Option<Edit> {
        self.repair.as_ref().map(|(edit, _)| *edit)
    }

    /// Whether its edit is the same however the markup around it is read.
    pub fn is_local(&self) -> bool {
        matches!(self.edit(), None | Some(Edit::Character))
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
    /// payload must not pay for its length. Slips are of one kind only if they write the same.
    pub fn price_of_edits(&self) -> u32 {
        let (mut paid, mut price) = (Vec::new(), 0);
        for diagnosis in self.diagnoses.iter().filter(|it| !it.is_sequel) {
            let Some(edit) = diagnosis.edit() else { continue };
            let is_slip = matches!(edit, Edit::LostCharacter | Edit::WrongCharacter);
            let kind = (edit, diagnosis.xml.bytes().next().filter(|_| is_slip));
            if !paid.contains(&kind) {
                paid.push(kind);
                price += edit.get();
            }
        }
        price
    }

    pub fn cost(&self) -> u32 {
        self.price_of_edits() + self.surcharge
    }

    /// Its first diagnosis that bears on the structure.
    pub fn main(&self) -> Option<&Diagnosis> {
        self.diagnoses.iter().find(|it| !it.is_sequel && !it.is_local())
    }

    /// Whether two of its edits want the same text, or one lies outside it, so that it cannot be made.
    pub fn has_overlap(&self) -> bool {
        let bounds = self.diagnoses.iter().flat_map(|it| [it.span.start, it.span.end]);
        ![self.span.start].into_iter().chain(bounds).chain([self.span.end]).is_sorted()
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
