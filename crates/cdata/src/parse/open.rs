//! The stack of open elements.

use crate::position::Position;
use crate::token::Span;

/// Names up to this long are copied and compared in one piece, with no call and no loop.
const HEAD: usize = 32;

#[derive(Clone, Copy, Debug)]
struct Open {
    /// The name, and whatever followed it.
    head: [u8; HEAD],
    len: usize,
    /// Of its start tag, in the decoded text.
    offset: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct OpenElements {
    stack: Vec<Open>,
    /// The names that do not fit in a head.
    long_names: Vec<String>,
    /// Where the outermost elements start: those whose start tags have left the window.
    positions: Vec<Position>,
}

impl OpenElements {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.stack.len()
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.stack.is_empty()
    }

    #[inline(always)]
    pub fn push(&mut self, text: &str, name: Span, offset: u64) {
        let head = match text.as_bytes()[name.start..].first_chunk() {
            Some(head) if name.len() < HEAD => *head,
            _ => self.unusual_head(name.of(text)),
        };
        self.stack.push(Open { head, len: name.len(), offset });
    }

    #[cold]
    fn unusual_head(&mut self, name: &str) -> [u8; HEAD] {
        let mut head = [0; HEAD];
        if name.len() < HEAD {
            head[..name.len()].copy_from_slice(name.as_bytes());
        } else {
            self.long_names.push(name.to_owned());
        }
        head
    }

    /// The length of the innermost name, if `bytes` start with it and `>`. It may miss a long
    /// name, or one at the end of the window.
    #[inline(always)]
    pub fn closed_by(&self, bytes: &[u8]) -> Option<usize> {
        let (open, head) = (self.stack.last()?, bytes.first_chunk::<HEAD>()?);
        let difference = |half: usize| {
            let word = |bytes: &[u8; HEAD]| u128::from_le_bytes(bytes.as_chunks().0[half]);
            word(head) ^ word(&open.head)
        };
        let mut common = difference(0).trailing_zeros() as usize / 8;
        if common == HEAD / 2 {
            common += difference(1).trailing_zeros() as usize / 8;
        }
        (head.get(open.len) == Some(&b'>') && common >= open.len).then_some(open.len)
    }

    /// Closes the innermost element, which [`Self::closed_by`] has matched.
    #[inline(always)]
    pub fn pop_short(&mut self) {
        self.stack.pop();
    }

    pub fn pop(&mut self) {
        if self.stack.pop().is_some_and(|open| open.len >= HEAD) {
            self.long_names.pop();
        }
    }

    /// The names, from the innermost outwards.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let mut long_names = self.long_names.iter().rev();
        self.stack.iter().rev().map(move |open| match open.head.get(..open.len) {
            Some(name) if open.len < HEAD => str::from_utf8(name).unwrap_or_default(),
            _ => long_names.next().map_or("", String::as_str),
        })
    }

    pub fn innermost(&self) -> Option<&str> {
        self.names().next()
    }

    /// Keeps the positions of the start tags in `base..new_base`, which are about to be dropped.
    pub fn remember(&mut self, base: u64, new_base: u64, locate: impl Fn(usize) -> Position) {
        let known = self.stack.partition_point(|open| open.offset < base);
        self.positions.truncate(known);
        let leaving = self.stack[known..].iter().take_while(|open| open.offset < new_base);
        self.positions.extend(leaving.map(|open| locate((open.offset - base) as usize)));
    }

    /// Where the innermost element starts, given that the window starts at `base`.
    pub fn innermost_position(
        &self,
        base: u64,
        locate: impl Fn(usize) -> Position,
    ) -> Option<Position> {
        match self.stack.last()?.offset.checked_sub(base) {
            Some(index) => Some(locate(index as usize)),
            None => self.positions.get(self.len() - 1).copied(),
        }
    }
}
