//! Makes an XML document that was embedded as text fit to stand alone.

use crate::chars::{SPACE, Version};
use crate::token::{DeclarationKind, declaration};

/// Enough text to hold any declaration that is written in earnest.
const HEAD: usize = 1 << 10;

/// EDGAR has these around a whole document.
const WRAPPERS: [(&str, &str); 2] = [("<XML>", "</XML>"), ("<XBRL>", "</XBRL>")];

/// Trims a text that comes in pieces.
#[derive(Debug, Default)]
pub(super) struct Trimmer {
    stage: Stage,
    /// The start of the text until it can be judged, and then its trailing white space.
    held: String,
    /// The end tag of what a filing has put around the document.
    closer: Option<&'static str>,
}

#[derive(Debug, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Declaration,
    Padding,
    Body,
}

impl Trimmer {
    /// What can be passed on now that `piece` has come.
    pub fn trim(&mut self, piece: &str, is_last: bool) -> String {
        let is_padding = |c| SPACE.contains(&c) || c == '\u{FEFF}';
        let skips = self.stage != Stage::Body && self.held.is_empty();
        let piece = if skips { piece.trim_start_matches(is_padding) } else { piece };
        self.held.push_str(piece);
        let mut ready = String::new();
        if self.stage == Stage::Declaration {
            if self.held.len() < HEAD && !is_last {
                return ready;
            }
            for (opener, closer) in WRAPPERS {
                let inner = self.held.strip_prefix(opener).map(|it| it.trim_start_matches(SPACE));
                if let Some(inner) = inner.filter(|it| it.starts_with("<?xml ")) {
                    (self.held, self.closer) = (inner.to_owned(), Some(closer));
                }
            }
            if let Ok(Some(declared)) = declaration(&self.held, DeclarationKind::Document) {
                self.held = self.held[declared.end..].trim_start_matches(SPACE).to_owned();
                // Without its version, the document would be read by other rules.
                ready.push_str(if declared.version == Version::V1_1 {
                    "<?xml version=\"1.1\"?>"
                } else {
                    ""
                });
            }
        } else if piece.trim_end_matches(SPACE).is_empty() && !is_last {
            return ready;
        }
        self.stage = if self.held.is_empty() && self.stage != Stage::Body {
            Stage::Padding
        } else {
            Stage::Body
        };
        let text = self.held.trim_end_matches(SPACE);
        let text = match self.closer {
            Some(closer) if is_last => text.strip_suffix(closer).unwrap_or(text),
            Some(closer) => {
                &text[..text.floor_char_boundary(text.len().saturating_sub(closer.len()))]
            }
            None => text,
        };
        ready.extend(self.held.drain(..text.trim_end_matches(SPACE).len()));
        if is_last {
            *self = Self::default();
        }
        ready
    }
}
