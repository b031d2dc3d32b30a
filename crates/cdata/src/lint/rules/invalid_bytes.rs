use super::shapes::bytes::{source_bytes, surrogate_at};
use crate::chars::Quoted;
use crate::encoding::guess::{Census, Guess, cut_len};
use crate::encoding::{Detected, Encoding, decode_all};
use crate::error::Remedy;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Character, Scene};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "invalid-bytes",
    level: Level::Error,
    summary: "bytes that the encoding does not allow",
    explanation: r#"
Most often these are curly quotes, dashes and accented letters in windows-1252, pasted or joined
into a file that is otherwise UTF-8.

```console
$ printf '<a>it\222s 5\200</a>\n' | cdata fix
<a>it’s 5€</a>
```

The encoding is one decision for the file. If it has no valid UTF-8 beyond chance, it is one finding,
and the repair converts the whole file. If it is UTF-8, a character that was cut in half becomes
U+FFFD, and other stray bytes are read as pasted in. Either is safe only if the bytes look like
windows-1252, and no other plausible encoding gives other letters. In other encodings the bytes
become U+FFFD, which is unsafe.
"#,
});

/// A longer run of invalid bytes is several findings.
const LONGEST_RUN: usize = 1 << 10;
/// The bytes on either side of the first stray one that decide what was pasted in.
const SAMPLE: usize = 64 << 10;

/// For a whole file that is in another encoding than UTF-8, from its first such byte at `at` on.
pub(in crate::lint) fn whole_file(at: usize, guess: Guess) -> Diagnosis {
    let encoding = guess.encoding;
    let message = format!("the file is not UTF-8, and looks like {encoding}{}", or_else(guess));
    let diagnosis =
        Diagnosis::new(RULE, Span::empty(at), message).remedy(Remedy::Encoding(encoding));
    let action = format!("convert it from {encoding} to UTF-8");
    if guess.is_sure { diagnosis.certain(action, "") } else { diagnosis.guess(action, "") }
}

fn or_else(guess: Guess) -> String {
    guess.runner_up.map(|it| format!(", or else {it}")).unwrap_or_default()
}

pub(super) fn diagnose(
    scene: &Scene<'_>,
    Character { at, end, spot }: Character,
) -> Option<Diagnosis> {
    let source = scene.parser.source();
    let first = source.invalid_at(at).filter(|_| surrogate_at(scene, at).is_none())?;
    let encoding = source.detected().encoding;
    let (message, unknown) = (first.complaint(encoding), || scene.spell("\u{FFFD}", spot));
    // Only in these two does each placeholder stand for one byte.
    let is_bytewise = encoding == Encoding::UTF_8 || encoding == Encoding::US_ASCII;
    let is_invalid =
        |&index: &usize| source.invalid_at(index).is_some() && surrogate_at(scene, index).is_none();
    scene.need(at + LONGEST_RUN + 16);
    let mut len = (at..end.min(at + if is_bytewise { LONGEST_RUN } else { 1 }))
        .take_while(is_invalid)
        .count();
    if at + len == scene.text().len() && len < 4 {
        // The file is cut off, which is the fault to report.
        return None;
    }
    if !is_bytewise {
        return Some(
            Diagnosis::new(RULE, Span::new(at, at + 1), message)
                .guess("replace it with U+FFFD", unknown()),
        );
    }
    let before = source_bytes(scene, Span::new(at - scene.behind(at, 8).len(), at));
    let bytes = source_bytes(scene, Span::new(at, at + scene.ahead(at, len + 8).len()));
    if let Some(len) = cut_len(&before, &bytes).filter(|&it| it <= len) {
        let diagnosis =
            Diagnosis::new(RULE, Span::new(at, at + len), "this character of UTF-8 is cut short");
        return Some(diagnosis.certain("replace it with U+FFFD", unknown()));
    }
    // Under the label US-ASCII, they may be sound UTF-8.
    if let Some(text) =
        bytes[..len].utf8_chunks().next().map(|it| it.valid()).filter(|it| !it.is_empty())
    {
        let diagnosis = Diagnosis::new(RULE, Span::new(at, at + text.len()), message);
        return Some(
            diagnosis.certain(format!("read as UTF-8: {}", Quoted(text)), scene.spell(text, spot)),
        );
    }
    // Beside a letter of another script, they are what is left of one that has lost its first byte.
    let is_foreign = |c: char| c.is_alphabetic() && c >= '\u{370}';
    let is_in_word = scene.behind(at, 4).ends_with(is_foreign)
        || scene.ahead(at + len, 4).starts_with(is_foreign);
    if is_in_word && bytes[..len].iter().all(|&it| it < 0xC0) && len < 4 {
        let diagnosis = Diagnosis::new(
            RULE,
            Span::new(at, at + len),
            "this character of UTF-8 has lost its start",
        );
        return Some(diagnosis.guess("replace it with U+FFFD", unknown()));
    }
    let guess = pasted_encoding(scene, at)?;
    let decode = |len: usize| decode_all(&bytes[..len], Detected::plain(guess.encoding)).ok();
    let text = decode(len).filter(|text| text.chars().all(|c| scene.window().version.allows(c)));
    let Some(text) = text else {
        len = 1;
        return Some(
            Diagnosis::new(RULE, Span::new(at, at + len), message)
                .guess("replace it with U+FFFD", unknown()),
        );
    };
    let (span, xml) = (Span::new(at, at + len), scene.spell(&text, spot));
    let action = format!("read as {}: {}", guess.encoding, Quoted(&text));
    Some(if guess.is_sure && guess.covers(&bytes[..len]) {
        Diagnosis::new(RULE, span, message).certain(action, xml)
    } else {
        let message = format!(
            "{message}; it may have been pasted in from {}{}",
            guess.encoding,
            or_else(guess)
        );
        Diagnosis::new(RULE, span, message).guess(action, xml)
    })
}

/// It is one decision for the file, made at the first stray byte.
fn pasted_encoding(scene: &Scene<'_>, at: usize) -> Option<Guess> {
    if scene.facts.pasted.get().is_none() {
        let span =
            Span::new(at - scene.behind(at, SAMPLE).len(), at + scene.ahead(at, SAMPLE).len());
        if scene.wants_more() {
            return None;
        }
        let mut bytes = source_bytes(scene, span);
        // Surrogates have a rule of their own.
        for at in 0..bytes.len() {
            if let Some(surrogate @ [0xED, 0xA0..=0xBF, 0x80..=0xBF]) = bytes.get_mut(at..at + 3) {
                surrogate.fill(b' ');
            }
        }
        let mut strays = Vec::with_capacity(bytes.len());
        for chunk in bytes.utf8_chunks() {
            strays.extend(chunk.valid().chars().map(|c| if c.is_ascii() { c as u8 } else { b' ' }));
            let is_cut = cut_len(&strays, &[chunk.invalid(), b" "].concat()).is_some()
                && chunk.invalid().len() > 1;
            strays.extend(if is_cut { b" " } else { chunk.invalid() });
        }
        // Where pasted bytes have formed valid UTF-8 by chance, a repair of the others hides that.
        let mut guess = Guess::of(&strays);
        guess.is_sure &= Census::of(&bytes).accidental == 0;
        scene.facts.pasted.get_or_init(|| guess);
    }
    scene.facts.pasted.get().copied()
}
