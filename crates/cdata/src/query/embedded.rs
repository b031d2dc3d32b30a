//! Makes an XML document that was embedded as text fit to stand alone.

use crate::chars::{SPACE, Version};
use crate::token::{DeclarationKind, declaration};

/// Enough text to hold any declaration that is written in earnest.
const HEAD: usize = 1 << 10;

/// Trims a text that comes in pieces.
#[derive(Debug, Default)]
pub(super) struct Trimmer {
    stage: Stage,
    /// The start of the text until it can be judged, and then its trailing white space.
    held: String,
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
        ready.extend(self.held.drain(..self.held.trim_end_matches(SPACE).len()));
        if is_last {
            *self = Self::default();
        }
        ready
    }
}
