//! Bounds on the work and the memory that a document can ask for.

use std::fmt;

/// One of the bounds that protect against hostile documents.
///
/// Text, CDATA sections and the document itself have no limit: they stream. Change a limit with
/// [`ReadOptions::limit`](crate::ReadOptions::limit).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// The nesting of elements, and of groups in a DTD. Default: 10,000.
    Depth,
    /// The bytes in a name. Default: 64 KiB.
    Name,
    /// The attributes on one element. Default: 100,000.
    Attributes,
    /// The bytes in one tag, comment, instruction, declaration or loaded entity. Default: 256 MiB.
    Markup,
    /// The nesting of entities. Default: 64.
    EntityDepth,
    /// The bytes of replacement text and attribute defaults for each byte read, once they have
    /// passed 8 MiB. Default: 100.
    Expansion,
    /// The bytes that are held for one repair, one record, one text that is edited as a whole, or
    /// one test of a child. Default: 64 MiB.
    Lookahead,
    /// The bytes that an archive's XML members inflate to for each byte that they take, once they
    /// have passed 64 MiB. Default: 500.
    Inflation,
}

impl Limit {
    const ALL: &[Self] = &[
        Self::Depth,
        Self::Name,
        Self::Attributes,
        Self::Markup,
        Self::EntityDepth,
        Self::Expansion,
        Self::Lookahead,
        Self::Inflation,
    ];

    /// Every limit.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied()
    }

    /// The name that messages and the command line use, such as `entity-depth`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Depth => "depth",
            Self::Name => "name",
            Self::Attributes => "attributes",
            Self::Markup => "markup",
            Self::EntityDepth => "entity-depth",
            Self::Expansion => "expansion",
            Self::Lookahead => "lookahead",
            Self::Inflation => "inflation",
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The value of every limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits([usize; Limit::ALL.len()]);

impl Default for Limits {
    fn default() -> Self {
        Self([10_000, 64 << 10, 100_000, 256 << 20, 64, 100, 64 << 20, 500])
    }
}

impl Limits {
    #[inline(always)]
    pub fn get(&self, limit: Limit) -> usize {
        self.0[limit as usize]
    }

    pub fn set(&mut self, limit: Limit, value: usize) {
        self.0[limit as usize] = value;
    }

    pub fn at_least(mut self, limit: Limit, value: usize) -> Self {
        self.set(limit, value.max(self.get(limit)));
        self
    }

    #[inline(always)]
    pub fn check(&self, limit: Limit, amount: usize) -> Result<(), Exceeded> {
        if amount > self.get(limit) { Err(self.exceeded(limit)) } else { Ok(()) }
    }

    pub fn exceeded(&self, limit: Limit) -> Exceeded {
        Exceeded { limit, value: self.get(limit) }
    }
}

/// A limit that was passed. It displays as the message for the user.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exceeded {
    pub limit: Limit,
    value: usize,
}

impl fmt::Display for Exceeded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.value;
        match self.limit {
            Limit::Depth => write!(f, "nesting is more than {value} levels deep"),
            Limit::Name => write!(f, "a name is longer than {value} bytes"),
            Limit::Attributes => write!(f, "an element has more than {value} attributes"),
            Limit::Markup => write!(f, "one piece of markup is longer than {value} bytes"),
            Limit::EntityDepth => write!(f, "entities nest more than {value} levels deep"),
            Limit::Expansion => {
                write!(f, "entities and defaults expand to more than {value} times the bytes read")
            }
            Limit::Inflation => {
                write!(f, "the archive inflates to more than {value} times its size")
            }
            Limit::Lookahead => write!(f, "more than {value} bytes would have to be held"),
        }?;
        write!(f, " (limit `{}`)", self.limit)
    }
}

/// The one account that entities and attribute defaults are charged to.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Budget {
    /// Bytes of the document before the place being read.
    pub document: u64,
    /// Bytes of the external entities, each counted once.
    pub loaded: u64,
    spent: u64,
}

impl Budget {
    const FREE: u64 = 8 << 20;
    /// What an expansion costs however short it is, so that empty entities count too.
    const LEAST_CHARGE: usize = 16;

    pub fn charge(&mut self, bytes: usize, limits: &Limits) -> Result<(), Exceeded> {
        self.spend(bytes.max(Self::LEAST_CHARGE) as u64);
        if self.can_afford(0, self.document, limits) {
            Ok(())
        } else {
            Err(limits.exceeded(Limit::Expansion))
        }
    }

    /// Whether it can spend `more`, when so much of the `document` has been read.
    pub fn can_afford(&self, more: u64, document: u64, limits: &Limits) -> bool {
        let earned = (document + self.loaded).saturating_mul(limits.get(Limit::Expansion) as u64);
        self.spent + more <= earned.max(Self::FREE)
    }

    pub fn spend(&mut self, bytes: u64) {
        self.spent += bytes;
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }
}
