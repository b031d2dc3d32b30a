use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

use super::{illegal_character, surrogate_pair};
use crate::chars::Quoted;
use crate::encoding::Encoding;
use crate::lint::Rule;
use crate::lint::diagnosis::{Diagnosis, Scene, Spot, VIEW};
use crate::lint::rule::{Info, Level};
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

In UTF-8 and US-ASCII, the repair reads just those bytes as windows-1252. It is safe unless the file
looks like another encoding as a whole; `transcode --from` is then the way. In other encodings the
bytes become U+FFFD, which is unsafe.
"#,
});

/// A longer run of invalid bytes is several findings.
const LONGEST_RUN: usize = 1 << 10;

/// For the placeholder at `at`, if it is one. Nothing from `end` on goes with it.
pub(super) fn diagnose(scene: Scene<'_>, at: usize, end: usize, spot: Spot) -> Option<Diagnosis> {
    let (source, encoding) = (&scene.parser.source, scene.parser.source.detected().encoding);
    let first = source.invalid_at(at)?;
    let message = first.complaint(encoding);
    if let Some(code) = encoding.surrogate_in(first.bytes()) {
        return Some(lone_surrogate(scene, Span::new(at, at + 1), code, spot));
    }
    if encoding != Encoding::UTF_8 && encoding != Encoding::US_ASCII {
        let replacement = scene.spell("\u{FFFD}", spot);
        return Some(
            Diagnosis::new(RULE, Span::new(at, at + 1), message)
                .guess("replace them with U+FFFD", replacement),
        );
    }
    // Here each placeholder stands for one byte.
    let byte =
        |index: usize| source.invalid_at(index).filter(|_| index < end).map(|it| it.bytes()[0]);
    let surrogate = |index: usize| match (
        byte(index).filter(|&lead| lead == 0xED)?,
        byte(index + 1)?,
        byte(index + 2)?,
    ) {
        (_, second @ 0xA0..=0xBF, third @ 0x80..=0xBF) => {
            Some(0xD000 | u32::from(second & 0x3F) << 6 | u32::from(third & 0x3F))
        }
        _ => None,
    };
    if let Some(high) = surrogate(at) {
        let pair = surrogate(at + 3).and_then(|low| {
            surrogate_pair::diagnose(scene, Span::new(at, at + 6), [high, low], spot)
        });
        return Some(
            pair.unwrap_or_else(|| lone_surrogate(scene, Span::new(at, at + 3), high, spot)),
        );
    }
    let bytes: Vec<u8> = (at..at + LONGEST_RUN)
        .map_while(|index| byte(index).filter(|_| surrogate(index).is_none()))
        .collect();
    // Under the label US-ASCII, they may be sound UTF-8.
    let (text, read_as) = match bytes.utf8_chunks().next().map(|chunk| chunk.valid()) {
        Some(valid) if !valid.is_empty() => (valid.to_owned(), Encoding::UTF_8),
        _ => (
            encoding_rs::WINDOWS_1252.decode_without_bom_handling(&bytes).0.into_owned(),
            Encoding::WINDOWS_1252,
        ),
    };
    let span =
        Span::new(at, at + if read_as == Encoding::UTF_8 { text.len() } else { bytes.len() });
    let (action, xml) = (format!("read as {read_as}: {}", Quoted(&text)), scene.spell(&text, spot));
    Some(
        match scene
            .lookalike
            .get_or_init(|| lookalike(scene, at))
            .filter(|_| read_as != Encoding::UTF_8)
        {
            Some(other) => {
                Diagnosis::new(RULE, span, format!("{message}, and the file looks like {other}"))
                    .guess(action, xml)
            }
            None => Diagnosis::new(RULE, span, message).safe(action, xml),
        },
    )
}

fn lone_surrogate(scene: Scene<'_>, span: Span, code: u32, spot: Spot) -> Diagnosis {
    let message = format!("U+{code:04X} is half of a surrogate pair, which XML does not allow");
    illegal_character::diagnose(scene, span, code, message, span.end, spot)
}

/// The encoding other than windows-1252 that the text from `at` on looks like.
fn lookalike(scene: Scene<'_>, at: usize) -> Option<&'static str> {
    let from = scene.text().ceil_char_boundary(at.saturating_sub(32));
    let sample = scene.ahead(from, VIEW);
    let mut bytes = sample.as_bytes().to_vec();
    let (mut invalid, mut adjacent, mut previous) = (Vec::new(), 0, usize::MAX);
    for (index, spelling) in scene.parser.source.spellings(Span::new(from, from + sample.len())) {
        bytes[index - from] = spelling.bytes()[0];
        invalid.push(spelling.bytes()[0]);
        adjacent += usize::from(std::mem::replace(&mut previous, index + 1) == index);
    }
    // Other encodings form valid UTF-8 only now and then, by chance.
    let pairs = bytes
        .windows(6)
        .filter(|it| matches!(it, [0xED, 0xA0..=0xAF, _, 0xED, 0xB0..=0xBF, _]))
        .count();
    if sample.chars().filter(|c| !c.is_ascii()).count() + 7 * pairs >= invalid.len() {
        return None;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes, false);
    let guess = detector.guess(None, Utf8Detection::Deny);
    // The detector always has an answer, so on a few bytes it needs some backing: whole words of
    // them, or several that the two encodings read differently.
    let differs = |byte: &&u8| {
        let decode = |encoding: &'static encoding_rs::Encoding| {
            encoding.decode_without_bom_handling(std::slice::from_ref(*byte)).0
        };
        decode(guess) != decode(encoding_rs::WINDOWS_1252)
    };
    let backing = invalid.iter().filter(differs).count();
    (backing >= 3 || (backing > 0 && adjacent > 1)).then(|| guess.name())
}
