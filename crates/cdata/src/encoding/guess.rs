//! Tells from a file's bytes what they are written in.
//!
//! A file with no valid multi-byte UTF-8 beyond chance is in a legacy encoding throughout. In a
//! file that is UTF-8, an unfinished sequence is a character cut in half, and other stray bytes
//! were pasted in.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs as web;

use crate::encoding::Encoding;

/// The detector is slow, and has made up its mind after this many bytes.
const DETECTOR_SAMPLE: usize = 32 << 10;
/// It always has an answer, so against Western letters it needs this many bytes of backing.
const DETECTOR_BACKING: usize = 24;

/// Fewer accented letters than this are too few to choose a rarer encoding by.
const FEW_LETTERS: usize = 10;

/// The letters beyond ASCII of each language that windows-1252 serves.
const WESTERN: [&str; 9] = [
    "àâæçéèêëîïôœùûüÿ",
    "äöüßé",
    "áéíñóúü",
    "áàâãçéêíóôõúü",
    "àçèéìíïòóùúü",
    "áéèëíïóöúü",
    "åäöæøéüóòô",
    "áðéíóúýþæöø",
    "äöõüšž",
];
/// Those of them whose bytes are common letters of Hungarian or Turkish.
const RARE_IN_THE_WEST: [char; 5] = ['õ', 'û', 'ý', 'þ', 'ð'];
const CENTRAL: &[&str] =
    &["áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ"];

/// The other encodings of Latin letters, whose text looks much like windows-1252.
static RIVALS: [(&web::Encoding, &[&str]); 4] = [
    (web::WINDOWS_1250, CENTRAL),
    (web::ISO_8859_2, CENTRAL),
    (web::WINDOWS_1254, &["âçğıiîöşûü"]),
    (web::WINDOWS_1257, &["ąčęėįšųūž", "āčēģīķļņšūž"]),
];

/// The marks of windows-1252 that may follow a letter.
fn may_end_word(byte: u8) -> bool {
    matches!(
        byte,
        0x85 | 0x91
            ..=0x94
                | 0x96
                | 0x97
                | 0x99
                | 0x9B
                | 0xA0
                | 0xA9
                | 0xAB
                | 0xAD
                | 0xAE
                | 0xB4
                | 0xB7
                | 0xBB
    )
}

/// The length of the character that is cut short at the start of `rest`, if one is.
pub(crate) fn cut_len(before: &[u8], rest: &[u8]) -> Option<usize> {
    let lead = *rest.first().filter(|lead| matches!(lead, 0xC2..=0xF4))?;
    let len = rest[..rest.len().min(4)].utf8_chunks().next()?.invalid().len();
    let follows_letter = before.last().is_some_and(u8::is_ascii_alphabetic);
    if len > 1 {
        let is_western =
            follows_letter && lead != 0xE2 && rest[1..len].iter().all(|&it| may_end_word(it));
        return (!is_western).then_some(len);
    }
    let ends_word = rest.get(1).is_none_or(|next| next.is_ascii() && !next.is_ascii_alphabetic());
    // `Â`, `Ã` and `â` end no word, and no capital follows a small letter.
    let is_odd_letter = (ends_word && matches!(lead, 0xC2 | 0xC3 | 0xE2))
        || (lead < 0xD7
            && before.last().is_some_and(u8::is_ascii_lowercase)
            && (ends_word || lead < 0xC6));
    let is_same_script = |c: char| {
        c.is_alphabetic()
            && c.len_utf8() > 1
            && c.encode_utf8(&mut [0; 4]).as_bytes()[0].abs_diff(lead) <= 6
    };
    let near = before.trim_ascii_end();
    let previous = near[near.len().saturating_sub(4)..]
        .utf8_chunks()
        .last()
        .filter(|it| it.invalid().is_empty());
    let previous = previous
        .and_then(|it| it.valid().chars().next_back())
        .filter(|_| ends_word || near.len() == before.len());
    // The lost byte may have become a `?`.
    let after = rest[1..].strip_prefix(b"?").unwrap_or(&rest[1..]);
    let next =
        after[..after.len().min(4)].utf8_chunks().next().and_then(|it| it.valid().chars().next());
    let is_in_word = previous.is_some_and(is_same_script)
        || next.is_some_and(|c| is_same_script(c) && lead > 0xCD);
    (len == 1 && (is_odd_letter || is_in_word)).then_some(1)
}

/// What the runs of bytes beyond ASCII are, if they are read as UTF-8.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Census {
    pub valid: usize,
    /// Valid, but also a letter and a mark of windows-1252, as in `Spaß“`.
    pub accidental: usize,
    pub stray: usize,
}

impl Census {
    pub fn of(bytes: &[u8]) -> Self {
        let (mut census, mut at) = (Self::default(), 0);
        loop {
            at += web::Encoding::ascii_valid_up_to(&bytes[at..]);
            let len = bytes[at..].iter().take_while(|byte| !byte.is_ascii()).count();
            let Some(first) = bytes[at..at + len].utf8_chunks().next() else { return census };
            let (run, valid) = (&bytes[at..at + len], first.valid().len());
            let is_western = at > 0
                && bytes[at - 1].is_ascii_alphabetic()
                && matches!(run[0], 0xC9 | 0xDF..=0xE1 | 0xE8..=0xED)
                && run[1..].iter().all(|&it| may_end_word(it))
                && !bytes.get(at + len).is_some_and(u8::is_ascii_alphabetic);
            let is_cut =
                || cut_len(&bytes[..at + valid], &bytes[at + valid..]) == Some(len - valid);
            match valid {
                // A surrogate pair, as Java writes it.
                _ if matches!(run, [0xED, 0xA0..=0xAF, _, 0xED, 0xB0..=0xBF, _, ..]) => {
                    census.valid += 1
                }
                _ if valid == len && is_western => census.accidental += 1,
                0 if is_cut() => {}
                _ if valid == len || is_cut() => census.valid += 1,
                _ => census.stray += 1,
            }
            at += len;
        }
    }

    /// Whether the file is UTF-8 whatever follows the sample.
    pub fn is_settled(self) -> bool {
        self.valid >= 4 && self.stray <= self.valid
    }
}

/// The legacy encoding that `bytes` are in throughout, unless they are UTF-8.
pub(crate) fn legacy_encoding(bytes: &[u8]) -> Option<Guess> {
    let census = Census::of(bytes);
    if census.stray <= census.valid * 8 {
        return None;
    }
    // Two-byte encodings form valid UTF-8 now and then by chance. Western text does not.
    let guess = Guess::of(bytes);
    (census.valid == 0 || guess.encoding != Encoding::WINDOWS_1252)
        .then_some(guess.doubted_if(census.accidental > 0))
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Guess {
    pub encoding: Encoding,
    /// Whether no plausible rival gives other letters.
    pub is_sure: bool,
    pub runner_up: Option<Encoding>,
    /// A bit for each byte beyond ASCII that the sample had.
    seen: u128,
}

impl Guess {
    /// For `bytes` that are in some legacy encoding.
    pub fn of(bytes: &[u8]) -> Self {
        let sample = Sample::of(bytes);
        let western = sample.decoded(web::WINDOWS_1252);
        let fits = |encoding, alphabets: &[&str]| {
            let letters = sample.decoded(encoding);
            alphabets.iter().any(|alphabet| {
                letters.iter().zip(&western).all(|(&(byte, c), &(_, mark))| {
                    match c.to_lowercase().next() {
                        Some(letter) if c.is_alphabetic() && !"ªºµ".contains(c) => {
                            alphabet.contains(letter) && (c == mark || !has(sample.alone, byte))
                        }
                        _ => c == mark,
                    }
                })
            })
        };
        let differs = |encoding| sample.decoded(encoding) != western;
        let rivals: Vec<_> =
            RIVALS.iter().filter(|it| differs(it.0) && fits(it.0, it.1)).map(|it| it.0).collect();
        let detected = sample.detect();
        let is_backed = sample.high >= DETECTOR_BACKING && differs(detected);
        let is_western = !sample.is_foreign && fits(web::WINDOWS_1252, &WESTERN);
        // A few names from several Western languages fit no one alphabet, but may fit a rarer one.
        let is_mixed = !sample.is_foreign
            && fits(web::WINDOWS_1252, &[&WESTERN.concat().replace(RARE_IN_THE_WEST, "")]);
        // Its letters are marks in windows-1252, so it counts only where a word shows it.
        let is_mac = sample.has_inner_capital && fits(web::MACINTOSH, &WESTERN);
        let encoding = match rivals.first() {
            _ if is_mac => web::MACINTOSH,
            _ if is_mixed && sample.high < FEW_LETTERS => web::WINDOWS_1252,
            Some(_) if rivals.contains(&detected) && (is_backed || !is_western) => detected,
            _ if is_western => web::WINDOWS_1252,
            Some(&rival) if sample.is_latin => rival,
            _ if sample.is_foreign || is_backed => detected,
            _ => web::WINDOWS_1252,
        };
        let runner_up = if encoding == web::WINDOWS_1252 {
            rivals.first().copied().or(Some(detected).filter(|_| is_backed && !is_western))
        } else {
            Some(web::WINDOWS_1252)
        };
        let is_sure = runner_up.is_none() && !sample.is_foreign && !sample.has_inner_capital;
        Self {
            encoding: ours(encoding),
            is_sure,
            runner_up: runner_up.map(ours),
            seen: sample.seen,
        }
    }

    pub fn doubted_if(self, has_doubt: bool) -> Self {
        Self { is_sure: self.is_sure && !has_doubt, ..self }
    }

    /// Whether the guess also holds for `bytes`, which may not have been in the sample.
    pub fn covers(&self, bytes: &[u8]) -> bool {
        bytes.iter().all(|&byte| has(self.seen, byte)) || Self::of(&[b"a", bytes].concat()).is_sure
    }
}

/// The web's encodings are the vendors' supersets.
fn ours(encoding: &'static web::Encoding) -> Encoding {
    let label = match encoding.name() {
        "Shift_JIS" => "windows-31J",
        "EUC-KR" => "windows-949",
        other => other,
    };
    label.parse().unwrap_or(Encoding::WINDOWS_1252)
}

fn has(set: u128, byte: u8) -> bool {
    set >> (byte & 0x7F) & 1 == 1
}

/// The words of a text that have bytes beyond ASCII.
#[derive(Default)]
struct Sample {
    words: Vec<u8>,
    high: usize,
    seen: u128,
    /// The bytes that were a word by themselves.
    alone: u128,
    /// Whether something is unlike any Western text.
    is_foreign: bool,
    /// Whether a capital of windows-1252 follows a small letter.
    has_inner_capital: bool,
    /// Whether no word is without an ASCII letter.
    is_latin: bool,
}

impl Sample {
    fn of(bytes: &[u8]) -> Self {
        let mut sample = Self { is_latin: true, ..Self::default() };
        let words =
            bytes.split(|&byte| byte.is_ascii() && !byte.is_ascii_alphabetic() && byte < b'@');
        for word in words.filter(|word| !word.is_ascii()) {
            if sample.words.len() < DETECTOR_SAMPLE {
                sample.words.extend(word.iter().take(DETECTOR_SAMPLE).chain(b" "));
            }
            let letters = word.iter().filter(|&&byte| byte >= 0xC0).count();
            sample.is_latin &= letters < 2 || word.iter().any(u8::is_ascii_alphabetic);
            for (index, &byte) in word.iter().enumerate().filter(|(_, byte)| !byte.is_ascii()) {
                let is_letter = |it: Option<&u8>| it.is_some_and(u8::is_ascii_alphabetic);
                let is_inside =
                    index > 0 && is_letter(word.get(index - 1)) && is_letter(word.get(index + 1));
                let is_mark =
                    byte < 0xC0 && !matches!(byte, 0x8A | 0x8C | 0x8E | 0x9A | 0x9C | 0x9E);
                let is_rare = matches!(
                    byte,
                    0x81..=0x83
                        | 0x88
                        | 0x8D
                        | 0x8F
                        | 0x90
                        | 0x98
                        | 0x9D
                        | 0xA4
                        | 0xA6
                        | 0xAF
                        | 0xB8
                );
                sample.is_foreign |= is_rare || (is_mark && is_inside && !may_end_word(byte));
                sample.has_inner_capital |= matches!(byte, 0x8A | 0x8C | 0x8E | 0x9F)
                    && word[..index].last().is_some_and(u8::is_ascii_lowercase);
                sample.high += 1;
                sample.seen |= 1 << (byte & 0x7F);
                sample.alone |= u128::from(word.len() == 1) << (byte & 0x7F);
            }
        }
        sample.is_foreign |= !sample.is_latin;
        sample
    }

    /// Each byte that was seen, with its character in a single-byte `encoding`.
    fn decoded(&self, encoding: &'static web::Encoding) -> Vec<(u8, char)> {
        let character = |byte| encoding.decode_without_bom_handling(&[byte]).0.chars().next();
        (0x80..=0xFF)
            .filter(|&byte| has(self.seen, byte))
            .filter_map(|byte| Some((byte, character(byte)?)))
            .collect()
    }

    fn detect(&self) -> &'static web::Encoding {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&self.words, false);
        detector.guess(None, Utf8Detection::Deny)
    }
}
