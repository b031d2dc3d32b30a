use crate::chars::{CodePoint, Version};
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Scene, Spot};
use crate::parse::Token;
use crate::token::{Span, numeric_reference};
use crate::write::push_number;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "c1-control",
    level: Level::Warning,
    summary: "a C1 control that stands for punctuation of windows-1252",
    explanation: r#"
Text in windows-1252 was read as ISO-8859-1, so its curly quotes, dashes and `€` became controls
that do not print. A browser hides the mistake, and an XML parser does not. It is reported once for
a document.

```console
$ printf '<a>it&#146;s 5\302\200</a>\n' | cdata fix --unsafe
<a>it&#8217;s 5€</a>
```

The repair writes the characters that were meant, in text and in attribute values. It is unsafe
because it changes the text.
"#,
});

/// The first C1 control in `text`.
pub(in crate::lint) fn find(text: &[u8]) -> Option<usize> {
    memchr::memchr_iter(0xC2, text).find(|&at| text.get(at + 1).is_some_and(|&it| it < 0xA0))
}

/// Those in the current `token`, by index in the parser's current window. That may be a patch.
pub(in crate::lint) fn diagnose(scene: &Scene<'_>, token: Token) -> Vec<Diagnosis> {
    let spot = match token {
        Token::Section => Spot::SECTION,
        Token::Text | Token::Start => Spot::TEXT,
        _ => return Vec::new(),
    };
    let (span, window) = (scene.parser.span(), scene.parser.window());
    let text = &window.text[..span.end];
    let diagnose = |at: usize| {
        let is_reference = spot == Spot::TEXT && text[at..].starts_with("&#");
        let (code, end) = if is_reference {
            numeric_reference(text, at).ok()?
        } else {
            (text[at..].chars().next()?.into(), at + 2)
        };
        let before = &text[text.ceil_char_boundary(at.saturating_sub(8))..at];
        let meant = meant(code, window.version)?;
        if is_garbled(before, (!is_reference).then(|| &text[end..])) {
            return None;
        }
        let mut xml = String::new();
        if is_reference {
            push_number(meant, &mut xml)
        } else {
            xml = scene.spell(meant.encode_utf8(&mut [0; 4]), spot)
        }
        let message =
            format!("the control U+{code:04X} stands for {} of windows-1252", CodePoint(meant));
        let diagnosis =
            Diagnosis::new(RULE, Span::new(at, end), message).in_section(spot == Spot::SECTION);
        Some(diagnosis.guess("write that, here and for its kin", xml).among(RULE.name()))
    };
    let marks = memchr::memchr2_iter(0xC2, b'#', &text.as_bytes()[span.start..])
        .map(|offset| span.start + offset);
    marks
        .filter_map(|at| {
            diagnose(
                at - usize::from(
                    text[at..].starts_with('#') && text[span.start..at].ends_with('&'),
                ),
            )
        })
        .collect()
}

fn meant(code: u32, version: Version) -> Option<char> {
    let byte = u8::try_from(code)
        .ok()
        .filter(|byte| matches!(byte, 0x80 | 0x82..=0x8C | 0x8E | 0x91..=0x9C | 0x9E | 0x9F))?;
    let is_line_end = byte == 0x85 && version == Version::V1_1;
    let meant = encoding_rs::WINDOWS_1252.decode_without_bom_handling(&[byte]).0.chars().next();
    meant.filter(|_| !is_line_end)
}

/// Whether a control between these is a piece of UTF-8 that was decoded twice, which a repair would
/// make worse. A reference has no `after`.
fn is_garbled(before: &str, after: Option<&str>) -> bool {
    let is_piece = |c| matches!(c, '\u{80}'..='\u{BF}');
    let has_more = after.is_some_and(|it| before.ends_with(is_piece) || it.starts_with(is_piece));
    before.trim_end_matches(is_piece).ends_with(|c| {
        matches!(c, 'Â'..='Å' | 'Î'..='Ñ' | '×'..='Ù' | 'â' | 'ã' | 'ð')
            || (matches!(c, 'à'..='ï') && has_more)
    })
}
