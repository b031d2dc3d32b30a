//! A set of names that is quick to ask, and may err towards yes.

/// For each first letter, a bit for each length.
#[derive(Debug, Default)]
pub(crate) struct NameFilter([u64; 32]);

impl NameFilter {
    pub fn insert(&mut self, name: &str) {
        self.0[usize::from(name.bytes().next().unwrap_or(0) % 32)] |= 1 << (name.len() % 64);
    }

    #[inline(always)]
    pub fn may_have(&self, first: u8, len: usize) -> bool {
        self.0[usize::from(first % 32)] >> (len % 64) & 1 != 0
    }
}
