//! Warnings for what may have been read otherwise than it was meant. Each is given once.

use memchr::memmem;

use super::tags;
use crate::chars::{CodePoint, Quoted};
use crate::sgml::charset::is_c1_control;

#[derive(Clone, Copy)]
pub(super) enum Doubt {
    UnknownReference,
    Control,
    Markup,
    LongComment,
    HiddenDocument,
    EmptyRecord,
}

#[derive(Default)]
pub(super) struct Doubts {
    /// A bit for each that has been given.
    given: u8,
}

impl Doubts {
    /// The warning that `find` gives, unless one of its kind has been given.
    pub fn once(&mut self, doubt: Doubt, find: impl FnOnce() -> Option<String>) -> Option<String> {
        let bit = 1 << doubt as u8;
        let warning = (self.given & bit == 0).then(find).flatten()?;
        self.given |= bit;
        Some(warning)
    }

    /// For a text or an attribute's value, as it is written.
    pub fn of_references(&mut self, source: &str) -> [Option<String>; 2] {
        let unknown = self.once(Doubt::UnknownReference, || {
            let reference = Quoted(tags::unknown_reference(source)?);
            Some(format!("no DTD says what {reference} stands for, so it and all like it stay as they are written"))
        });
        let control = self.once(Doubt::Control, || {
            let (_, c) = tags::references(source).find(|&(_, c)| is_c1_control(c))?;
            Some(format!(
                "{} is an invisible control, where the author probably meant windows-1252",
                CodePoint(c)
            ))
        });
        [unknown, control]
    }

    pub fn of_text(&mut self, source: &str) -> Option<String> {
        self.once(Doubt::Markup, || {
            let message = "this `<` starts no markup that can be read without a DTD, so it and all like it are text";
            tags::starts_like_markup(source).then(|| message.to_owned())
        })
    }

    pub fn of_comment(&mut self, text: &str, outermost: &str) -> Option<String> {
        self.once(Doubt::LongComment, || {
            memmem::find(text.as_bytes(), format!("</{outermost}>").as_bytes())?;
            Some(format!(
                "this comment holds the end tag of {}, so it may lack its `-->`",
                Quoted(outermost)
            ))
        })
    }
}
