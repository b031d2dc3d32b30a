use crate::chars::{Quoted, SPACE, leading_name};
use crate::lint::costs::Edit;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::search::Situation;
use crate::lint::tag::{Attribute, Delimiters};
use crate::token::{OPENER, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "attribute-quote",
    level: Level::Syntax,
    summary: "quotes inside an attribute value, or missing around it",
    explanation: r#"
Test names, titles and messages that were joined into a value without escaping, and quotes that were
lost in typing or curled by a word processor.

```console
$ printf '<t name="the "empty" state" id=7/>\n' | cdata fix
<t name="the &quot;empty&quot; state" id="7"/>
```

The repair escapes the inner quotes, or puts the value between plain ones. It is safe unless the
value could about as well end somewhere else, or a character at its edge may be a mistyped quote.
"#,
});

/// For the `quote` at `at`, which is the first in the `value` of `attribute`.
pub(super) fn inner(at: usize, attribute: &str, value: &str, quote: char) -> Diagnosis {
    let message = format!("the value of {} holds a quote that is not escaped", Quoted(attribute));
    let xml = if quote == '"' { "&quot;" } else { "&apos;" };
    // The first may close the value, and the last open the next one.
    let is_inverted = value.rsplit_once(quote).is_some_and(|it| it.0.ends_with([' ', '=']))
        && value.split_once(quote).is_some_and(|it| it.1.starts_with(char::is_whitespace));
    Diagnosis::new(RULE, Span::new(at, at + 1), message)
        .repair(Edit::InnerQuote, "escape the quotes in it", xml)
        .safe_if(!is_inverted && (quote == '\'' || value.matches(quote).count().is_multiple_of(2)))
}

/// The plain quote that belongs around the value of `attribute`, and the edits before and after it.
pub(super) fn delimit(
    situation: &Situation<'_>,
    attribute: &Attribute,
) -> (char, [Option<Diagnosis>; 2]) {
    let (text, Delimiters { opening, closing }) = (situation.scene.text(), attribute.quotes);
    let (name, value) = (Quoted(attribute.name.of(text)), attribute.value().of(text));
    let (first, last) = (opening.of(text), closing.of(text));
    let plain = |it: &str| ["\"", "'"].into_iter().find(|&quote| quote == it);
    let quote = plain(first).or(plain(last)).unwrap_or("\"");
    let diagnose = |span, edit, fault: &str, action| {
        Diagnosis::new(RULE, span, format!("the value of {name} {fault}"))
            .repair(edit, action, quote)
    };
    let edits =
        match (first == quote, last == quote) {
            (true, true) => [None, None],
            (true, false) if last.is_empty() => {
                // White space there may or may not be a part of the value.
                let next =
                    text[closing.end..].strip_prefix(SPACE).map(|it| leading_name(it.trim_start()));
                let is_safe = next.is_none_or(|it| {
                    situation.profile.has_attribute(leading_name(&situation.rest()[1..]), it)
                }) && !value.is_empty()
                    && !situation.is_stray_mark(value.chars().next_back());
                let lost = diagnose(
                    closing,
                    Edit::LostCharacter,
                    "has lost its closing quote",
                    "close it here",
                );
                [None, Some(lost.safe_if(is_safe))]
            }
            (true, false) => {
                let fault = "ends with another quote than it starts with";
                [
                    None,
                    Some(
                        diagnose(closing, Edit::OtherQuotes, fault, "close it with the same")
                            .safe_if(true),
                    ),
                ]
            }
            (false, true) if first.is_empty() => {
                let lost = diagnose(
                    opening,
                    Edit::LostCharacter,
                    "has lost its opening quote",
                    "open it here",
                );
                [
                    Some(lost.safe_if(
                        !value.is_empty() && !situation.is_stray_mark(value.chars().next()),
                    )),
                    None,
                ]
            }
            (false, is_closed) => {
                let is_safe = match (first, last) {
                    ("", "") if value.starts_with(OPENER) => true,
                    ("", "") => {
                        !value.contains(['"', '\'', '{', '(', '$', ',', ' '])
                            && !value.is_empty()
                            && !text[closing.end..].starts_with("  ")
                            && !text[..opening.start].ends_with(SPACE)
                    }
                    // The inner two may be a part of the value.
                    _ => !first.is_empty() && !last.is_empty() && first != "\"\"" && first != "''",
                };
                let fault = if first.is_empty() {
                    "has no quotes".into()
                } else {
                    format!("is opened with {}", Quoted(first))
                };
                let diagnosis =
                    diagnose(opening, Edit::OtherQuotes, &fault, "put it between plain quotes")
                        .safe_if(is_safe);
                let sequel = (!is_closed).then(|| diagnosis.sequel(closing, quote));
                [Some(diagnosis), sequel]
            }
        };
    (if quote == "'" { '\'' } else { '"' }, edits)
}
