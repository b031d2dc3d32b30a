//! The one budget for the work of repairing.
//!
//! Whatever a proposer or the search scans or allocates is charged to it, in bytes. It grows with
//! the document, so all searches together stay in proportion to that.

use std::cell::Cell;

/// What a small file may spend, and what each byte before a fault adds.
const AT_FIRST: u64 = 64 << 20;
const PER_BYTE: u64 = 128;

#[derive(Clone, Debug, Default)]
pub(super) struct Budget {
    spent: Cell<u64>,
    allowed: Cell<u64>,
}

impl Budget {
    /// Allows the work for a fault at `offset`.
    pub fn allow_up_to(&self, offset: u64) {
        self.allowed.set(AT_FIRST + offset * PER_BYTE);
    }

    pub fn charge(&self, bytes: usize) {
        self.spent.set(self.spent.get() + bytes as u64);
    }

    /// If so, the search follows few readings, and writes the cheapest as a guess.
    pub fn is_spent(&self) -> bool {
        self.spent.get() > self.allowed.get()
    }

    /// Whether even that has taken too much, so that the file is refused.
    pub fn is_overdrawn(&self) -> bool {
        self.spent.get() > 8 * self.allowed.get()
    }

    /// Takes back what was charged since `earlier`.
    pub fn restore(&self, earlier: &Self) {
        self.spent.set(earlier.spent.get());
    }
}
