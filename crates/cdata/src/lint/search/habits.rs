//! Repairs that have won so often, in like places, that they are made without a search.

use foldhash::HashMap;

use super::situation::Situation;
use super::verdict::Ruling;
use crate::chars::leading_name;
use crate::lint::diagnosis::Patch;
use crate::lint::lex::{Kind, digest, mix};

/// A repair is a habit once it has won this often in like places.
const WINS: u32 = 6;
/// Habits are forgotten after this many bytes without a repair.
const LIFE: u64 = 4 << 10;
const MOST_PLACES: usize = 256;
const MOST_IN_PLACE: usize = 4;

/// Where a patch comes from.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Origin {
    /// The [`place`] that it was proposed at.
    pub place: u64,
    /// The index of its proposer. A rule about one character has none.
    pub proposer: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Habit {
    pub proposer: usize,
    /// The [`signature`] of its patch.
    pub signature: u64,
    pub is_guess: bool,
    wins: u32,
    is_usable: bool,
}

#[derive(Clone, Default)]
pub(super) struct Habits {
    by_place: HashMap<u64, Vec<Habit>>,
    /// The offset of the latest repair.
    pub last_use: u64,
}

impl Habits {
    pub fn learn(&mut self, ruling: &Ruling, origin: Origin, text: &str) {
        let Some(proposer) = origin.proposer.filter(|_| self.by_place.len() < MOST_PLACES) else {
            return;
        };
        let new = Habit {
            proposer,
            signature: signature(&ruling.patch, text),
            is_guess: false,
            wins: 0,
            is_usable: false,
        };
        let habits = self.by_place.entry(origin.place).or_default();
        if habits.len() < MOST_IN_PLACE && habits.iter().all(|it| it.signature != new.signature) {
            habits.push(new);
        }
        // Where the repair varies, only a search can call one safe.
        let varies = habits.len() > 1;
        for habit in habits {
            let is_same = habit.signature == new.signature;
            habit.wins += u32::from(is_same);
            habit.is_guess |= is_same && ruling.is_guess;
            habit.is_usable = habit.wins >= WINS && (habit.is_guess || !varies);
        }
    }

    pub fn at(&self, place: u64) -> impl Iterator<Item = &Habit> {
        self.by_place.get(&place).into_iter().flatten().filter(|it| it.is_usable)
    }

    pub fn has_any(&self) -> bool {
        self.by_place.values().flatten().any(|it| it.is_usable)
    }

    /// Forgets all, unless the last repair was shortly before `offset`.
    pub fn expire(&mut self, offset: u64) {
        if offset > self.last_use + LIFE {
            self.by_place.clear();
        }
    }
}

/// A digest of the marks in `text`. Of each run of words, only the kind of its start counts.
fn skeleton(text: &str) -> u64 {
    let is_wordy = |byte: u8| byte.is_ascii_alphanumeric() || byte == b' ' || !byte.is_ascii();
    let runs = text.as_bytes().chunk_by(|&a, &b| is_wordy(a) && is_wordy(b));
    let kind = |first: u8| if is_wordy(first) && first != b' ' { b'a' } else { first };
    runs.fold(0, |digest, run| mix(digest, kind(run[0]).into()))
}

/// A digest of the token and its surroundings, which is the same in each record.
pub(super) fn place(situation: &Situation<'_>) -> u64 {
    let (token, scene) = (situation.token, situation.scene);
    let parent = situation.parent().map(|it| it.name).filter(|&it| situation.profile.is_known(it));
    let mut place = mix(token.kind as u64, parent.map_or(u64::MAX, u64::from));
    place = mix(place, situation.reading.content.is_empty().into());
    let rest = scene.ahead(token.span.end, 64);
    if !situation.fits {
        let len = rest.match_indices(['<', '>']).nth(1).map_or(rest.len(), |it| it.0);
        return mix(place, skeleton(&rest[..len]));
    }
    // A sound token is changed only between the same tags.
    let next = rest.split_once('<').map_or("", |it| it.1);
    let next = &next[..usize::from(next.starts_with('/'))
        + leading_name(next.strip_prefix('/').unwrap_or(next)).len()];
    let is_tag = matches!(token.kind, Kind::Start | Kind::Empty | Kind::End);
    mix(mix(place, digest(next)), if is_tag { digest(situation.name()) } else { 0 })
}

/// A digest of what `patch` does, and to which marks.
pub(super) fn signature(patch: &Patch, text: &str) -> u64 {
    let (mut signature, mut from) = (0, patch.span.start);
    for it in &patch.diagnoses {
        let before = text.get(from..it.span.start).unwrap_or_default();
        let edit = it.edit().map_or(0, |it| it as u64) << 1 | u64::from(it.is_safe);
        let parts = [skeleton(before), edit, skeleton(it.span.of(text)), skeleton(&it.xml)];
        (signature, from) = (parts.into_iter().fold(signature, mix), it.span.end);
    }
    mix(signature, skeleton(text.get(from..patch.span.end).unwrap_or_default()))
}
