//! An address, in each spelling that it has inside JSON and inside other addresses.

use std::fmt::Write;
use std::ops::Range;

use memchr::memmem::Finder;

type Spell = fn(&str) -> String;

/// The plain one comes first, since several may be alike.
const SPELLINGS: [Spell; 8] = [
    str::to_owned,
    |it| in_json(it, "\\/", false),
    |it| in_json(it, "\\/", true),
    |it| in_json(it, "/", true),
    |it| in_json(it, "\\\\\\/", false),
    |it| percent_encoded(it, b"", false),
    |it| percent_encoded(it, b"", true),
    |it| percent_encoded(it, b"/", false),
];

#[derive(Clone, Debug)]
pub(super) struct Address {
    /// Its longest part that all spellings share.
    core: Finder<'static>,
    /// Each spelling, and where it has that part.
    spellings: Vec<(String, usize)>,
}

impl Address {
    pub fn new(address: &str) -> Self {
        let core = address.split(|c| !is_unreserved(c)).max_by_key(|it| it.len()).unwrap_or("");
        let before = &address[..address.find(core).unwrap_or(0)];
        let spellings = SPELLINGS.iter().map(|spell| (spell(address), spell(before).len()));
        Self { core: Finder::new(core).into_owned(), spellings: spellings.collect() }
    }

    /// `address` in each spelling, in the order that [`find`](Self::find) counts in.
    pub fn spell(address: &str) -> Vec<String> {
        SPELLINGS.iter().map(|spell| spell(address)).collect()
    }

    #[inline(always)]
    pub fn may_be_in(&self, text: &str) -> bool {
        text.len() >= self.core.needle().len() && self.core.find(text.as_bytes()).is_some()
    }

    /// Each place where `text` has it, with the number of the spelling.
    pub fn find<'t>(&'t self, text: &'t str) -> impl Iterator<Item = (Range<usize>, usize)> + 't {
        let (mut from, mut taken) = (0, 0);
        std::iter::from_fn(move || {
            loop {
                let core = from + self.core.find(text.as_bytes().get(from..)?)?;
                from = core + 1;
                let found =
                    self.spellings.iter().enumerate().find_map(|(number, (spelled, at))| {
                        let start = core.checked_sub(*at).filter(|&it| it >= taken)?;
                        let place = start..start + spelled.len();
                        (text.get(place.clone()) == Some(spelled)
                            && self.is_whole(text, place.clone()))
                        .then_some((place, number))
                    });
                if let Some((place, number)) = found {
                    taken = place.end;
                    let is_bare = self.spellings[0].0.chars().all(is_unreserved);
                    let own = is_bare.then(|| spelling_around(text, place.clone())).flatten();
                    return Some((place, own.unwrap_or(number)));
                }
            }
        })
    }

    /// `old.test` is no part of `old.testing.org`, `old.test.example`, `bold.test` or `me@old.test`.
    fn is_whole(&self, text: &str, place: Range<usize>) -> bool {
        let is_in_word = |c: char| c.is_alphanumeric() || c == '-' || c == '_';
        let (plain, before, after) =
            (&self.spellings[0].0, &text[..place.start], &text[place.end..]);
        // Text in Chinese or Japanese follows an address with no space.
        let goes_on = |c: char| is_in_word(c) && c < '\u{2E80}';
        let ends_early = after.strip_prefix(['.', '@']).unwrap_or(after).starts_with(goes_on)
            || after.starts_with("%20") && plain == &text[place];
        // The letter or digit before it may be the end of an escape.
        let follows_escape = matches!(before.as_bytes(), [.., b'%', _, _] | [.., b'\\', _]);
        let starts_late = !plain.contains("://")
            && plain.starts_with(is_in_word)
            && before.ends_with(|c| goes_on(c) || c == '@')
            && !follows_escape;
        !(starts_late || (plain.ends_with(is_in_word) && ends_early))
    }
}

/// For a bare host, which all spell alike: the spelling that a slash beside it has.
fn spelling_around(text: &str, place: Range<usize>) -> Option<usize> {
    let is_beside = |slash: &String| {
        text[..place.start].ends_with(slash) || text[place.end..].starts_with(slash)
    };
    let slashes = SPELLINGS.iter().map(|spell| spell("/")).enumerate();
    slashes
        .filter(|it| is_beside(&it.1))
        .min_by_key(|it| std::cmp::Reverse(it.1.len()))
        .map(|it| it.0)
}

fn is_unreserved(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '-' | '.' | '_' | '~')
}

fn in_json(address: &str, slash: &str, is_ascii: bool) -> String {
    let mut json = String::new();
    for c in address.chars() {
        match c {
            '/' => json += slash,
            _ if is_ascii && !c.is_ascii() => {
                c.encode_utf16(&mut [0; 2])
                    .iter()
                    .for_each(|unit| _ = write!(json, "\\u{unit:04x}"));
            }
            _ => json.push(c),
        }
    }
    json
}

fn percent_encoded(address: &str, kept: &[u8], is_lower: bool) -> String {
    let encoded = |byte: u8| match byte {
        _ if is_unreserved(byte.into()) || kept.contains(&byte) => char::from(byte).to_string(),
        _ if is_lower => format!("%{byte:02x}"),
        _ => format!("%{byte:02X}"),
    };
    address.bytes().map(encoded).collect()
}
