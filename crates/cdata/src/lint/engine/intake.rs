//! Decides how the input is encoded, before the parser sees a byte that depends on it.

use std::io::{self, Read};

use crate::encoding::guess::{Census, Guess, legacy_encoding};
use crate::encoding::{Detected, Encoding, decode_all, detect, unfinished_utf8};
use crate::error::Result;
use crate::lint::file::format::binary_format;
use crate::lint::rules::damaged_declaration::Loose;
use crate::token::{self, DeclarationKind};

/// The bytes in which a declaration is looked for, and that mostly settle that a file is UTF-8.
pub(super) const HEAD: usize = 64 << 10;
/// The bytes that are read to settle a doubt.
const SAMPLE: usize = 256 << 10;
/// The ASCII before the first other byte that is kept, since its word starts there.
const CONTEXT: usize = 32;

/// What the start of a file says about it.
#[derive(Clone, Debug, Default)]
pub(super) struct Start {
    pub detected: Detected,
    /// Whether the encoding is only a guess that overrules the label.
    pub is_guessed: bool,
    /// Whether the bytes fit their legacy label, but look like UTF-8.
    pub looks_like_utf8: bool,
    pub binary_format: Option<&'static str>,
    /// Why it cannot be decoded at all.
    pub refusal: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Head,
    /// It should be UTF-8, and has only been ASCII.
    Ascii,
    /// The next byte is not ASCII.
    InDoubt,
    Settled,
}

#[derive(Default)]
pub(super) struct Intake {
    stage: Stage,
    /// Bytes that have been read ahead, of which the first `taken` are passed on.
    ahead: Vec<u8>,
    taken: usize,
    has_ended: bool,
    /// How much ASCII has been passed on, and the end of it.
    ascii_len: u64,
    context: Vec<u8>,
}

impl Intake {
    pub fn has_started(&self) -> bool {
        self.stage != Stage::Head
    }

    pub fn is_in_doubt(&self) -> bool {
        self.stage == Stage::InDoubt
    }

    /// What has been read and not passed on, and whether the input ends with that.
    pub fn pending(&self) -> (&[u8], bool) {
        (&self.ahead[self.taken..], self.has_ended)
    }

    /// What has been read ahead, which is `len` bytes unless the input is shorter.
    fn read_ahead(&mut self, len: usize, input: &mut dyn Read) -> io::Result<&[u8]> {
        let missing = (self.taken + len).saturating_sub(self.ahead.len());
        if missing > 0 && !self.has_ended {
            self.ahead.reserve(missing.min(HEAD));
            self.has_ended = input.take(missing as u64).read_to_end(&mut self.ahead)? < missing;
        }
        Ok(&self.ahead[self.taken..self.ahead.len().min(self.taken + len)])
    }

    /// Reads the start of the file. It may be in another encoding than a strict parser would take,
    /// if junk hides the declaration or the label is wrong. `prefers_utf8` says how to read a file
    /// that only looks like that.
    pub fn start(
        &mut self,
        input: &mut dyn Read,
        forced: Option<Encoding>,
        prefers_utf8: bool,
    ) -> Result<Start> {
        let head = self.read_ahead(HEAD, input)?;
        let mut start = Start { binary_format: binary_format(head), ..Start::default() };
        // What cannot be decoded is at least copied faithfully.
        start.detected = detect(head, forced).unwrap_or_else(|error| {
            start.refusal = Some(error.message().to_owned());
            Detected::plain(Encoding::ISO_8859_1)
        });
        let is_evident = start.detected.mark_len > 0 || !start.detected.encoding.is_like_ascii();
        let mut stage = Stage::Settled;
        if forced.is_none()
            && !is_evident
            && start.refusal.is_none()
            && start.binary_format.is_none()
        {
            let text = String::from_utf8_lossy(
                &head[..head.len().min(if head.starts_with(b"<?xml ") { 512 } else { HEAD })],
            );
            let label =
                Loose::find(&text).and_then(|(_, loose)| loose.label?.parse::<Encoding>().ok());
            match label.filter(|&it| it.is_like_ascii() && it != Encoding::UTF_8) {
                Some(declared) => {
                    judge_label(self.read_ahead(SAMPLE, input)?, declared, prefers_utf8, &mut start)
                }
                None if has_unknown_label(&text) => {}
                None => (start.detected, stage) = (Detected::default(), Stage::Ascii),
            }
        }
        self.stage = stage;
        Ok(start)
    }

    /// Settles the doubt. If the file is in a legacy encoding, that is returned with the offset of
    /// its first such byte. That takes all of the file into account, up to `limit`.
    pub fn settle(&mut self, input: &mut dyn Read, limit: usize) -> Result<Option<(u64, Guess)>> {
        let context = self.context.clone();
        let mut census = |len| {
            Ok::<_, io::Error>(Census::of(
                &[&context, whole_characters(self.read_ahead(len, input)?, len)].concat(),
            ))
        };
        let is_utf8 = census(HEAD)?.is_settled() || census(SAMPLE)?.stray == 0;
        let guess = if is_utf8 {
            None
        } else {
            let len = self.read_ahead(limit.max(SAMPLE), input)?.len();
            self.ahead.splice(..self.taken, context.iter().copied());
            self.taken = context.len();
            // Past the limit, the file may yet turn out to be UTF-8.
            let guess = legacy_encoding(&self.ahead[..self.taken + len]);
            guess.map(|guess| guess.doubted_if(len == limit.max(SAMPLE)))
        };
        self.stage = Stage::Settled;
        Ok(guess.map(|guess| (self.ascii_len, guess)))
    }

    /// The input, which fails when it comes to a byte that is in doubt.
    pub fn gate<'g>(&'g mut self, input: &'g mut dyn Read) -> impl Read + 'g {
        Gate { intake: self, input }
    }
}

/// Such a label ends the check, so no guess may change the bytes under it.
fn has_unknown_label(text: &str) -> bool {
    let declaration = token::declaration(text, DeclarationKind::Document).ok().flatten();
    declaration.and_then(|it| it.label).is_some_and(|it| it.of(text).parse::<Encoding>().is_err())
}

/// A sample of the full `len` may end inside a character.
fn whole_characters(sample: &[u8], len: usize) -> &[u8] {
    &sample[..sample.len() - if sample.len() == len { unfinished_utf8(sample) } else { 0 }]
}

fn judge_label(sample: &[u8], declared: Encoding, prefers_utf8: bool, start: &mut Start) {
    // The sample may end inside a character, so a fault in its last bytes does not count.
    let fits = |encoding| {
        let position =
            decode_all(sample, Detected::plain(encoding)).err().and_then(|it| it.position());
        position.is_none_or(|it| sample.len() == SAMPLE && it.offset + 4 >= SAMPLE as u64)
    };
    let mut encoding = declared;
    if sample.is_ascii() {
    } else if simdutf8::basic::from_utf8(whole_characters(sample, SAMPLE)).is_ok() {
        // A few words in a two-byte encoding can be valid UTF-8 by chance.
        let least = if declared.is_single_byte() { 1 } else { 3 };
        let is_possible = fits(declared);
        start.looks_like_utf8 = is_possible && Census::of(sample).valid >= least;
        if !is_possible || (start.looks_like_utf8 && prefers_utf8) {
            encoding = Encoding::UTF_8;
        }
    } else if !fits(declared)
        && let Some(guess) = legacy_encoding(sample).filter(|it| fits(it.encoding))
        && (guess.encoding.is_single_byte() == declared.is_single_byte()
            || declared == Encoding::US_ASCII)
    {
        encoding = guess.encoding;
        start.is_guessed = !guess.is_sure || declared != Encoding::US_ASCII;
    }
    start.detected = Detected::plain(encoding);
}

struct Gate<'g> {
    intake: &'g mut Intake,
    input: &'g mut dyn Read,
}

impl Read for Gate<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let intake = &mut *self.intake;
        if intake.is_in_doubt() {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        let is_ahead = intake.taken < intake.ahead.len();
        let mut len = if is_ahead {
            (&intake.ahead[intake.taken..]).read(buffer)?
        } else {
            (intake.ahead, intake.taken) = (Vec::new(), 0);
            if intake.has_ended { 0 } else { self.input.read(buffer)? }
        };
        if intake.stage == Stage::Ascii {
            if !buffer[..len].is_ascii() {
                let ascii = encoding_rs::Encoding::ascii_valid_up_to(&buffer[..len]);
                intake.ahead.extend(if is_ahead { &[] } else { &buffer[ascii..len] });
                (intake.stage, len) = (Stage::InDoubt, ascii);
            }
            intake.ascii_len += len as u64;
            intake.context.extend(&buffer[len.saturating_sub(CONTEXT)..len]);
            intake.context.drain(..intake.context.len().saturating_sub(CONTEXT));
        }
        intake.taken += if is_ahead { len } else { 0 };
        if len == 0 && intake.is_in_doubt() {
            Err(io::ErrorKind::WouldBlock.into())
        } else {
            Ok(len)
        }
    }
}
