//! What becomes of a character that XML cannot hold.

use std::borrow::Cow;

use crate::chars::{CodePoint, Version};
use crate::error::{Error, ErrorKind, Result};
use crate::position::Position;

/// What becomes of a character that XML cannot hold, not even as a reference.
///
/// Each choice but the default changes the text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Illegal {
    /// Refuse it, and give its position.
    #[default]
    Error,
    /// Drop terminal escape sequences whole, turn vertical tab and form feed into a newline and
    /// NUL, U+FFFE, U+FFFF and lone surrogates into U+FFFD, and drop other controls.
    Clean,
    /// Turn a control into its Unicode control picture, such as ␛, and the rest into U+FFFD.
    Picture,
    /// Turn it into U+FFFD.
    Replace,
}

const ESCAPE: u32 = 0x1B;

/// A sequence that runs on for longer is taken for text.
pub(crate) const LONGEST_SEQUENCE: usize = 2 << 10;

impl Illegal {
    /// What takes the place of the code point `code`, and how many bytes of the text `after` it
    /// go with it. None if it is refused.
    pub(crate) fn substitute(self, code: u32, after: &str) -> Option<(Option<char>, usize)> {
        Some(match (self, code) {
            (Self::Error, _) => return None,
            (Self::Clean, ESCAPE) => (None, escape_sequence_len(after)),
            (Self::Clean, 0x0B | 0x0C) => (Some('\n'), 0),
            (Self::Clean, 0x01..0x20) => (None, 0),
            (Self::Picture, 0x00..0x20) => (char::from_u32(0x2400 + code), 0),
            _ => (Some(char::REPLACEMENT_CHARACTER), 0),
        })
    }

    /// `text` with only such characters as `version` allows.
    pub(crate) fn apply(self, text: &str, version: Version) -> Result<Cow<'_, str>> {
        let (mut legal, mut rest) = (String::new(), text);
        while let Some((index, c)) = rest.char_indices().find(|&(_, c)| !version.allows(c)) {
            let after = &rest[index + c.len_utf8()..];
            let Some((substitute, swallowed)) = self.substitute(c.into(), after) else {
                let message = format!("XML cannot hold the character {}", CodePoint(c));
                return Err(Error::new(ErrorKind::IllegalCharacter, message)
                    .at(Position::within(text, index)));
            };
            legal.push_str(&rest[..index]);
            legal.extend(substitute);
            rest = &after[swallowed..];
        }
        Ok(if rest.len() == text.len() { Cow::Borrowed(text) } else { Cow::Owned(legal + rest) })
    }
}

/// How much of `text` can be cleaned without seeing what follows it.
pub(super) fn before_open_sequence(text: &str) -> usize {
    let mut len = text.floor_char_boundary(text.len().saturating_sub(LONGEST_SEQUENCE));
    let near = text.floor_char_boundary(len.saturating_sub(LONGEST_SEQUENCE));
    for (offset, _) in text[near..len].match_indices('\x1B') {
        len = len.max(near + offset + 1 + escape_sequence_len(&text[near + offset + 1..]));
    }
    len
}

/// The length of the terminal sequence (ECMA-48) whose ESC stands before `text`.
///
/// It is zero for one that is cut short, and no sequence takes in `]]>`, `<` or a quote: what
/// follows a broken one may be markup.
fn escape_sequence_len(text: &str) -> usize {
    let bytes = &text.as_bytes()[..text.len().min(LONGEST_SEQUENCE)];
    match bytes {
        [b'[', rest @ ..] => {
            let private = usize::from(matches!(rest.first(), Some(b'=' | b'>' | b'?' | b'!')));
            let len = private
                + rest[private..].iter().take_while(|byte| matches!(byte, b'0'..=b';')).count();
            match &rest[len..] {
                [b' ', b'q', ..] => len + 3,
                [last, ..] if last.is_ascii_alphabetic() || matches!(last, b'@' | b'`' | b'~') => {
                    len + 2
                }
                _ => 0,
            }
        }
        // A title or a link, which a bell or `ESC \` ends.
        [b']', b'0'..=b'9', ..] => {
            let len =
                bytes.iter().take_while(|&&byte| byte >= b' ' && !b"<>\"'".contains(&byte)).count();
            match &bytes[len..] {
                [0x07, ..] => len + 1,
                [0x1B, b'\\', ..] => len + 2,
                _ => 0,
            }
        }
        [b'(' | b')', b'A' | b'B' | b'0'..=b'2', ..] => 2,
        // Saving and restoring the cursor, the keypad modes, reverse index and reset. A letter
        // that goes on into a word is more likely to be text.
        [b'7' | b'8' | b'=' | b'>' | b'M' | b'c', rest @ ..]
            if !rest.first().is_some_and(u8::is_ascii_alphanumeric) =>
        {
            1
        }
        _ => 0,
    }
}
