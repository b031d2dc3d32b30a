use super::shapes::reference::Written;
use crate::chars::{Quoted, starts_with_ignoring_case};
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Character, Scene};
use crate::named::html_entity;
use crate::token::Span;
use crate::write::push_reference;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "mistyped-reference",
    level: Level::Syntax,
    summary: "a reference with a character missing or wrong",
    explanation: r#"
Typing, and translation tools that localise the `;` or put in a space.

```console
$ printf '<a>Q&amp:A, caf&233;</a>\n' | cdata fix --unsafe
<a>Q&amp;A, caf&#233;</a>
```

The repair completes the reference. It is unsafe because the `&` may be text.
"#,
});

/// The entities that people type from memory, and that start no common word.
const COMMON: [&str; 6] = ["amp", "quot", "apos", "nbsp", "lt", "gt"];
/// What is typed, or translated, in place of `;`.
const ENDS: [&str; 6] = [";", " ;", ":", "؛", "；", "\u{A0};"];

pub(super) fn diagnose(scene: &Scene<'_>, character: Character) -> Option<Diagnosis> {
    let Written::Bare = Written::at(scene, character)? else { return None };
    let rest = scene.ahead(character.at + 1, 24.min(character.end - character.at - 1));
    let (c, len) =
        numeric(rest).or_else(|| named(rest)).filter(|it| !rest[it.1..].starts_with("!["))?;
    let (span, mut xml) = (Span::new(character.at, character.at + 1 + len), String::new());
    push_reference(
        Some(c).filter(|&c| scene.window().version.allows(c) && !c.is_control())?,
        &mut xml,
    );
    let message = format!(
        "{} is a mistyped reference, or else an `&` in text",
        Quoted(span.of(scene.text()))
    );
    Some(Diagnosis::new(RULE, span, message).guess(format!("write it as `{xml}`"), xml))
}

fn end_len(text: &str) -> Option<usize> {
    ENDS.iter().find(|end| text.starts_with(**end)).map(|end| end.len())
}

/// `&233;`, `&#233`, `&#XE9;` and their kin, from after the `&`.
fn numeric(text: &str) -> Option<(char, usize)> {
    let number =
        text.trim_start_matches(' ').strip_prefix('#').map(|it| it.trim_start_matches(' '));
    let hex = number.unwrap_or(text).strip_prefix(['x', 'X']);
    let (digits, radix) = hex.map_or((number.unwrap_or(text), 10), |hex| (hex, 16));
    let after = digits.trim_start_matches(|c: char| c.is_digit(radix));
    let digits = Some(&digits[..digits.len() - after.len()]).filter(|it| it.len() >= 2)?;
    let is_open_ended = number.is_some() && text.starts_with('#') && !after.starts_with('=');
    let end = end_len(after).filter(|_| number.is_some() || after.starts_with(';'));
    let c = char::from_u32(u32::from_str_radix(digits, radix).ok()?)?;
    Some((c, text.len() - after.len() + end.or(is_open_ended.then_some(0))?))
}

fn named(text: &str) -> Option<(char, usize)> {
    let word = text.trim_start_matches(' ');
    let after_word = word.trim_start_matches(|c: char| c.is_ascii_alphanumeric());
    let (whole, is_spaced) = (&word[..word.len() - after_word.len()], word.len() < text.len());
    let common = COMMON.into_iter().find(|it| starts_with_ignoring_case(whole, it));
    // Accented letters are never words.
    let is_accent = ["acute", "grave", "uml", "circ", "tilde", "cedil"]
        .iter()
        .any(|it| whole.get(1..) == Some(it));
    let name = common.or(is_accent.then_some(whole))?;
    let after = &word[name.len()..];
    let runs_on = after.starts_with(|c: char| c.is_ascii_lowercase()) && name != "nbsp"
        || (name.len() == 2 && whole.len() > 2);
    let is_unended =
        !is_spaced && !runs_on && !after_word.starts_with(['=', '_']) && word.starts_with(name);
    let end = end_len(after).filter(|_| name.len() > 2 || !is_spaced || !after.starts_with(':'));
    let len = text.len() - after.len() + end.or(is_unended.then_some(0))?;
    Some((html_entity(name)?.chars().next()?, len))
}
