//! The stack of open elements.

use crate::position::Position;
use crate::source::Source;
use crate::token::Window;

/// Names up to this long are copied and compared in one piece, with no call and no loop.
const HEAD: usize = 32;

/// By length, the bytes of a head that belong to the name.
static NAME_MASKS: [[u8; HEAD]; HEAD] = {
    let (mut masks, mut len) = ([[0; HEAD]; HEAD], 1);
    while len < HEAD {
        masks[len] = masks[len - 1];
        masks[len][len - 1] = 0xFF;
        len += 1;
    }
    masks
};

#[derive(Clone, Copy, Debug)]
struct Open {
    /// The name, and whatever followed it.
    head: [u8; HEAD],
    len: usize,
    /// Of its start tag, in the decoded text.
    offset: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct OpenStack {
    stack: Vec<Open>,
    /// The names that do not fit in a head.
    long_names: Vec<String>,
}

impl OpenStack {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.stack.len()
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.stack.is_empty()
    }

    pub fn push(&mut self, name: &str, offset: u64) {
        // One allocation is enough for most documents.
        self.stack.reserve(16_usize.saturating_sub(self.stack.len()));
        self.stack.push(Open { head: [0; HEAD], len: name.len(), offset });
        match self.stack.last_mut() {
            Some(open) if name.len() < HEAD => {
                open.head[..name.len()].copy_from_slice(name.as_bytes())
            }
            _ => self.long_names.push(name.to_owned()),
        }
    }

    /// Opens the element whose name is the first `len` of `bytes`, unless that is long or the stack
    /// would have to grow: with no call on it, the caller's path keeps its values in registers.
    #[inline(always)]
    pub fn push_short(&mut self, bytes: &[u8], len: usize, offset: u64) -> Option<()> {
        let head = *bytes
            .first_chunk()
            .filter(|_| len < HEAD && self.stack.len() != self.stack.capacity())?;
        self.stack.push(Open { head, len, offset });
        Some(())
    }

    /// The length of the innermost name, if `bytes` start with it and `>`. It may miss a long
    /// name, or one at the end of the window.
    #[inline(always)]
    pub fn closed_by(&self, bytes: &[u8]) -> Option<usize> {
        let (open, head) = (self.stack.last()?, bytes.first_chunk::<HEAD>()?);
        let mask = NAME_MASKS.get(open.len)?;
        let word =
            |bytes: &[u8; HEAD], index: usize| u64::from_ne_bytes(bytes.as_chunks().0[index]);
        let difference = (0..HEAD / 8).fold(0, |all, index| {
            all | (word(head, index) ^ word(&open.head, index)) & word(mask, index)
        });
        (difference == 0 && head[open.len] == b'>').then_some(open.len)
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

    /// The name and offset of the element at `depth`, where the root has 0.
    pub fn get(&self, depth: usize) -> Option<(&str, u64)> {
        let open = self.stack.get(depth)?;
        let name = match open.head.get(..open.len).filter(|_| open.len < HEAD) {
            Some(name) => str::from_utf8(name).unwrap_or_default(),
            None => {
                &self.long_names[self.stack[..depth].iter().filter(|it| it.len >= HEAD).count()]
            }
        };
        Some((name, open.offset))
    }

    pub fn innermost(&self) -> Option<&str> {
        self.names().next()
    }

    /// Whether one of them has its start tag at `offset`.
    pub fn has_start_at(&self, offset: u64) -> bool {
        self.stack.binary_search_by_key(&offset, |open| open.offset).is_ok()
    }

    /// Where each start tag is in the decoded text, from the innermost outwards.
    pub fn offsets(&self) -> impl Iterator<Item = u64> {
        self.stack.iter().rev().map(|open| open.offset)
    }
}

/// Where the outermost open elements start: those whose start tags have left the window.
/// For an input in memory there is none, since it can be worked out when it is needed.
#[derive(Clone, Debug, Default)]
pub(super) struct StartPositions(Vec<Option<Position>>);

impl StartPositions {
    /// Keeps those of the start tags in the first `count` bytes, which are about to be dropped.
    pub fn remember(
        &mut self,
        open: &OpenStack,
        source: &Source<'_>,
        window: &Window<'_>,
        count: usize,
    ) {
        let known = open.stack.partition_point(|open| open.offset < source.base);
        self.0.truncate(known);
        let indexes = open.stack[known..].iter().map(|open| (open.offset - source.base) as usize);
        let leaving = indexes.take_while(|&index| index < count);
        self.0.extend(
            leaving.map(|index| (!window.is_lent()).then(|| source.position(window, index))),
        );
    }

    /// For the element at `depth`, whose start tag was never in the window.
    pub fn set(&mut self, depth: usize, position: Position) {
        self.0.resize(depth, None);
        self.0.push(Some(position));
    }

    /// Where the element of `open` at `depth` starts.
    pub fn get(
        &self,
        depth: usize,
        open: &OpenStack,
        source: &Source<'_>,
        window: &Window<'_>,
    ) -> Option<Position> {
        let offset = open.stack.get(depth)?.offset;
        match offset.checked_sub(source.base) {
            Some(index) => Some(source.position(window, index as usize)),
            None => self.0.get(depth)?.or_else(|| source.lent_position(offset)),
        }
    }
}
