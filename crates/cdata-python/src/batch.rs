//! What Rust has read without the interpreter's lock, until Python's objects are made of it.

use std::array;
use std::hash::BuildHasher;
use std::ops::Range;

use pyo3::prelude::*;
use pyo3::types::PyString;

/// A batch is handed over at this many bytes, while it is still in the cache.
const FULL: usize = 256 << 10;
/// Beyond this many, names are forgotten between batches, so that a stream's memory stays flat.
const MOST_NAMES: usize = 1 << 14;
/// Texts up to this long are often repeats, such as indentation, and then share one object.
const SHORT: usize = size_of::<Key>();
const RECENT: usize = 1 << 10;

/// The bytes of a short text, filled up with NUL, which no text has.
type Key = [u64; 3];

/// The key of the first `len` bytes. Masking them is much faster than copying them.
fn key(bytes: &[u8; SHORT], len: usize) -> Key {
    let (words, _) = bytes.as_chunks();
    array::from_fn(|index| {
        let bits = 8 * len.saturating_sub(8 * index) as u32;
        u64::from_le_bytes(words[index]) & !u64::MAX.unbounded_shl(bits)
    })
}

pub(crate) struct Batch<S> {
    pub steps: Vec<S>,
    texts: String,
    numbers: foldhash::HashMap<Box<str>, usize>,
    /// By their numbers. The last few may not have been made yet.
    names: Vec<Py<PyString>>,
    new_names: Vec<Box<str>>,
    /// By the hash of their key. It is empty while there have been too few texts to be worth it.
    recent: Vec<Option<(Key, Py<PyString>)>>,
}

impl<S> Default for Batch<S> {
    fn default() -> Self {
        Self {
            steps: Vec::new(),
            texts: String::new(),
            numbers: foldhash::HashMap::default(),
            names: Vec::new(),
            new_names: Vec::new(),
            recent: Vec::new(),
        }
    }
}

impl<S> Batch<S> {
    pub fn is_full(&self) -> bool {
        self.texts.len() + size_of_val(&self.steps[..]) >= FULL
    }

    pub fn clear(&mut self) {
        self.steps.clear();
        self.texts.clear();
        if self.names.len() > MOST_NAMES {
            self.names.clear();
            self.numbers.clear();
        }
    }

    pub fn add_text(&mut self, text: &str) -> Range<usize> {
        self.texts.push_str(text);
        self.texts.len() - text.len()..self.texts.len()
    }

    pub fn add_name(&mut self, name: &str) -> usize {
        if let Some(&number) = self.numbers.get(name) {
            return number;
        }
        self.new_names.push(name.into());
        self.numbers.insert(name.into(), self.numbers.len());
        self.numbers.len() - 1
    }

    /// Must come between filling it and asking for names.
    pub fn make_names(&mut self, py: Python<'_>) {
        self.names.extend(self.new_names.drain(..).map(|it| PyString::new(py, &it).unbind()));
    }

    pub fn name(&self, number: usize) -> &Py<PyString> {
        &self.names[number]
    }

    pub fn text<'py>(&mut self, py: Python<'py>, range: Range<usize>) -> Bound<'py, PyString> {
        let (text, window) =
            (&self.texts[range.clone()], self.texts.as_bytes()[range.start..].first_chunk());
        let Some(window) = window.filter(|_| text.len() <= SHORT && self.texts.len() >= RECENT)
        else {
            return PyString::new(py, text);
        };
        let key @ [a, b, c] = key(window, text.len());
        self.recent.resize_with(RECENT, || None);
        match &mut self.recent[self.numbers.hasher().hash_one((a, b, c)) as usize % RECENT] {
            Some((known, string)) if *known == key => string.bind(py).clone(),
            slot => slot.insert((key, PyString::new(py, text).unbind())).1.bind(py).clone(),
        }
    }
}

/// Python's cycle collector.
pub(crate) struct Collector<'py>([Bound<'py, PyAny>; 3]);

impl<'py> Collector<'py> {
    pub fn new(py: Python<'py>) -> PyResult<Self> {
        let gc = py.import("gc")?;
        Ok(Self([gc.getattr("isenabled")?, gc.getattr("disable")?, gc.getattr("enable")?]))
    }

    /// It would go through new objects again and again, and they hold no cycle. No other thread
    /// notices the pause, as long as `build` keeps the lock.
    pub fn pause<T>(&self, build: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
        let [is_enabled, disable, enable] = &self.0;
        if !is_enabled.call0()?.is_truthy()? {
            return build();
        }
        disable.call0()?;
        let built = build();
        enable.call0().and(built)
    }
}
