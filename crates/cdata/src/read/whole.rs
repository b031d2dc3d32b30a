//! The rest of an element at once.

use std::io::Read;

use super::{Backlog, Reader};
use crate::error::{Error, ErrorKind, Result};
use crate::parse::Token;
use crate::token::CLOSER;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Wanted {
    Nothing,
    Text,
    Source,
}

#[derive(Debug)]
pub(super) struct Progress {
    wanted: Wanted,
    /// That of the element.
    depth: usize,
    /// What comes from deeper entities is written as the reference to them.
    entity_depth: usize,
    /// Where it was interrupted.
    offset: u64,
    text: String,
    /// Is reported at the end tag, so that the caller can go on with the next element.
    missing: Option<Error>,
}

impl<R: Read> Reader<'_, R> {
    /// Reads through the end tag of the innermost open element, and returns all text up to there,
    /// that of its descendants included. After a `Start`, this is the element's whole text.
    ///
    /// # Errors
    ///
    /// If no element is open, if the text needs an entity that was not loaded, and as for
    /// [`next_event`](Self::next_event). After an I/O error, the same call goes on where it was.
    pub fn read_text(&mut self) -> Result<String> {
        self.read_rest(Wanted::Text)
    }

    /// Like [`read_text`](Self::read_text), but returns the XML up to that end tag, as it is written.
    ///
    /// # Errors
    ///
    /// If no element is open, and as for [`next_event`](Self::next_event).
    pub fn read_xml(&mut self) -> Result<String> {
        self.read_rest(Wanted::Source)
    }

    /// Like [`read_text`](Self::read_text), but keeps nothing. All of it is still checked.
    ///
    /// # Errors
    ///
    /// If no element is open, and as for [`next_event`](Self::next_event).
    pub fn skip_element(&mut self) -> Result<()> {
        self.read_rest(Wanted::Nothing).map(drop)
    }

    fn read_rest(&mut self, wanted: Wanted) -> Result<String> {
        let (parser, offset) = (&self.parser, self.parser.offset());
        let mut progress = match self.interrupted.take() {
            Some(progress) if (progress.wanted, progress.offset) == (wanted, offset) => *progress,
            _ => {
                let text = match (&self.backlog, wanted) {
                    (Backlog::SectionText, Wanted::Text) => parser.data(),
                    (Backlog::SectionText, Wanted::Source) => {
                        &parser.window().text[parser.section_content().start..parser.at()]
                    }
                    (Backlog::SectionEnd, Wanted::Source) => CLOSER,
                    _ => "",
                };
                let (depth, entity_depth) = (parser.depth(), parser.entity_depth());
                Progress {
                    wanted,
                    depth,
                    entity_depth,
                    offset,
                    text: text.to_owned(),
                    missing: None,
                }
            }
        };
        match self.resume().and_then(|()| self.gather(&mut progress)) {
            Ok(()) => progress.missing.map_or(Ok(progress.text), Err),
            Err(error) => {
                self.interrupted =
                    Some(Box::new(Progress { offset: self.parser.offset(), ..progress }));
                Err(error)
            }
        }
    }

    fn gather(&mut self, progress: &mut Progress) -> Result<()> {
        if progress.depth == 0 {
            return Err(Error::new(ErrorKind::Argument, "no element is open"));
        }
        loop {
            let ends_empty_tag = self.parser.is_self_closing();
            let (token, parser) = (self.next_token(|_| {})?, &self.parser);
            progress.text += match (progress.wanted, token) {
                (_, Token::End | Token::Eof) if parser.depth() < progress.depth => return Ok(()),
                (Wanted::Text, Token::Text | Token::Section) => parser.data(),
                (Wanted::Text, Token::Unloaded) => {
                    progress
                        .missing
                        .get_or_insert_with(|| parser.not_loaded(parser.name(), parser.start()));
                    ""
                }
                (Wanted::Source, _) if !ends_empty_tag => {
                    progress.entity_depth = progress.entity_depth.min(parser.entity_depth());
                    match parser.entity_depth() - progress.entity_depth {
                        0 => parser.source_text(),
                        1 if token == Token::EntityStart => parser.reference_text(),
                        _ => "",
                    }
                }
                _ => "",
            };
        }
    }
}
