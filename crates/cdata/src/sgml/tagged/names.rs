//! Which names are open.

use foldhash::HashMap;

use crate::sgml::dtd::Word;

/// Their case does not count.
#[derive(Default)]
pub(super) struct Names(HashMap<Word, usize>);

fn key(name: &str) -> Word {
    let mut key = Word::from(name);
    key.make_ascii_lowercase();
    key
}

impl Names {
    pub fn count(&self, name: &str) -> usize {
        self.0.get(&key(name)).copied().unwrap_or_default()
    }

    pub fn add(&mut self, name: &str) {
        *self.0.entry(key(name)).or_default() += 1;
    }

    pub fn remove(&mut self, name: &str) {
        if let Some((key, count @ 2..)) = self.0.remove_entry(&key(name)) {
            self.0.insert(key, count - 1);
        }
    }
}
