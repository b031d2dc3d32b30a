use super::shapes::reference::Written;
use crate::chars::{Quoted, leading_name, leading_token, starts_with_ignoring_case};
use crate::lint::diagnosis::Diagnosis;
use crate::lint::lex::is_usable;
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

The repair completes the reference. It is unsafe because the `&` may be text, unless it is a
hexadecimal one with only a capital `X` or a space wrong.
"#,
});

/// The entities that people type from memory, and that start no common word.
const COMMON: [&str; 6] = ["amp", "quot", "apos", "nbsp", "lt", "gt"];
/// How far other references are looked for.
const NEARBY: usize = 1 << 10;
/// What is typed, or translated, in place of `;`.
const ENDS: [&str; 6] = [";", " ;", ":", "؛", "；", "\u{A0};"];

pub(super) fn diagnose(scene: &Scene<'_>, character: Character) -> Option<Diagnosis> {
    let Written::Bare = Written::at(scene, character)? else { return None };
    let rest = scene.ahead(character.at + 1, 64.min(character.end - character.at - 1));
    let spelled =
        numeric(rest).or_else(|| named(rest)).filter(|it| !rest[it.1..].starts_with("!["));
    let mut xml = String::new();
    let len = match spelled.filter(|it| {
        scene.window().version.allows(it.0) && (!it.0.is_control() || it.0.is_whitespace())
    }) {
        Some((c, len)) => {
            push_reference(c, &mut xml);
            len
        }
        None => {
            let name = unended_entity(scene, character.at, rest)?;
            xml = format!("&{name};");
            name.len()
        }
    };
    let span = Span::new(character.at, character.at + 1 + len);
    let message = format!(
        "{} is a mistyped reference, or else an `&` in text",
        Quoted(span.of(scene.text()))
    );
    // Nothing else has both a `#x` and a `;`.
    let is_safe = rest[..len].replace(' ', "").to_ascii_lowercase().starts_with("#x")
        && rest[..len].ends_with(';');
    Some(
        Diagnosis::new(RULE, span, message)
            .guess(format!("write it as `{xml}`"), xml)
            .safe_if(is_safe),
    )
}

/// The entity that `text` starts with after the `&` at `at`, if the document shows that it is one.
fn unended_entity<'s>(scene: &Scene<'_>, at: usize, text: &'s str) -> Option<&'s str> {
    let (word, dtd) = (leading_name(text), scene.parser.dtd());
    // Whoever has escaped no other `&` has not escaped this one.
    let is_escaping = || {
        let mut others = [scene.behind(at, NEARBY), scene.ahead(at + 1, NEARBY)]
            .into_iter()
            .flat_map(|it| it.split('&').skip(1));
        others.all(|it| !it[leading_token(it).len()..].starts_with(['=', ' ', '[']))
    };
    let whole = word.trim_end_matches(['.', ':']);
    let stands_alone = !text[word.len()..].starts_with('=')
        && !scene.behind(at, 4).ends_with(char::is_alphanumeric);
    let is_declared =
        dtd.entities.contains_key(whole) || (dtd.is_modular && stands_alone && whole.len() > 2);
    let mut predefined = ["amp", "lt", "gt", "quot", "apos"]
        .into_iter()
        .filter(|it| word.starts_with(it) && !text[it.len()..].starts_with('='));
    predefined
        .find(|it| (it.len() > 2 || !text[word.len()..].starts_with('=')) && is_escaping())
        .or(Some(whole).filter(|it| is_declared && is_usable(scene, it, false)))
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
    let digits = Some(&digits[..digits.len() - after.len()])
        .filter(|it| it.len() >= 2 || hex.is_some() && number.is_some())?;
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

/// The other reading of what `diagnosis` takes for a reference.
pub(super) fn as_text(diagnosis: &Diagnosis) -> Diagnosis {
    let span = Span::new(diagnosis.span.start, diagnosis.span.start + 1);
    Diagnosis::new(RULE, span, "").guess("take its `&` for text, and escape it as `&amp;`", "&amp;")
}
