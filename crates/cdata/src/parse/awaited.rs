//! Decides when a token that was cut short is worth another try.
//!
//! Trying after every read would take quadratic time on a token that trickles in. Waiting for the
//! window to double would stall a peer that has sent all it has. So new bytes are searched, once
//! each, for what could end the token.

use memchr::memmem;

use crate::source::CHUNK;

/// A token is simply tried again after each of this many reads, which shows most faults at once.
const EAGER_RETRIES: u32 = 8;
/// In ill-formed input, what seems to be the end may not be. After this many tries, it is ignored.
const MOST_RETRIES: u32 = 64;

#[derive(Clone, Debug, Default)]
pub(super) struct Awaited {
    /// Where the token starts in the decoded text.
    offset: u64,
    retries: u32,
    /// With this many of its bytes, it is tried again whatever they are.
    pub goal: usize,
    /// Whether the input failed, or would have blocked, before that.
    pub is_interrupted: bool,
    searched: usize,
    /// What ends the value, comment or text that the search is in.
    closer: Option<&'static str>,
    /// The `<` that are open: one in a tag, and two in a declaration of a DTD.
    depth: usize,
}

impl Awaited {
    /// Notes that `pending` is too little of the token at `offset`. It may grow by `room` bytes.
    pub fn wait_for(&mut self, offset: u64, pending: &str, in_section: bool, room: usize) {
        if self.offset == offset && self.is_interrupted && pending.len() < self.goal {
            return;
        }
        if self.offset != offset || self.searched == 0 {
            let closer = match pending.as_bytes().first() {
                _ if in_section => Some("]]>"),
                Some(b'<') => None,
                _ => Some("<"),
            };
            let retries = if self.offset == offset { self.retries } else { 0 };
            *self = Self { offset, retries, closer, ..Self::default() };
        }
        self.retries = self.retries.saturating_add(1);
        let is_eager = self.retries <= EAGER_RETRIES && pending.len() <= CHUNK;
        self.goal = pending.len() + 1 + if is_eager { 0 } else { pending.len().min(room) };
    }

    /// Whether the token may end in what has been added to `pending` since the last call.
    pub fn may_have_ended(&mut self, pending: &str) -> bool {
        let (bytes, mut has_ended) = (pending.as_bytes(), false);
        while self.retries <= MOST_RETRIES && !has_ended {
            let rest = &bytes[self.searched..];
            if let Some(closer) = self.closer {
                let Some(found) = memmem::find(rest, closer.as_bytes()) else {
                    self.searched += rest.len().saturating_sub(closer.len() - 1);
                    break;
                };
                (self.searched, self.closer) = (self.searched + found + closer.len(), None);
                has_ended = self.depth == 0;
                continue;
            }
            self.searched += rest.iter().position(|it| b"<>\"'".contains(it)).unwrap_or(rest.len());
            let (len, closer) = match &bytes[self.searched..] {
                [] | [b'<'] | [b'<', b'!'] | [b'<', b'!', b'-'] => break,
                [b'<', b'!', b'-', b'-', ..] => (4, Some("-->")),
                [b'<', b'!', b'[', ..] => (3, Some("]]>")),
                [b'<', b'?', ..] => (2, Some("?>")),
                [b'"', ..] => (1, Some("\"")),
                [b'\'', ..] => (1, Some("'")),
                [bracket, ..] => {
                    self.depth =
                        self.depth.saturating_add_signed(if *bracket == b'<' { 1 } else { -1 });
                    has_ended = self.depth == 0;
                    (1, None)
                }
            };
            (self.searched, self.closer) = (self.searched + len, closer);
        }
        has_ended
    }
}
