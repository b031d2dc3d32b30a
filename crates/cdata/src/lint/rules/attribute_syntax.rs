use crate::chars::{Quoted, SPACE};
use crate::lint::costs::Edit;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::file::vocabulary::is_flag;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::Scene;
use crate::lint::tag::{Attribute, Tag};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "attribute-syntax",
    level: Level::Syntax,
    summary: "an attribute with no space before it, no value, or a twin",
    explanation: r#"
Templates that join attributes without a space or write one twice, and HTML's attributes that need
no value.

```console
$ printf '<g x="1"y="2" x="1"/>\n' | cdata fix
<g x="1" y="2"/>
```

Putting in a space or an `=` is safe if the name suits the element, and so is dropping an exact twin.
It is unsafe to give an attribute an empty value, to drop stray punctuation, or to keep a second
value under a new name such as `x-2`.
"#,
});

pub(super) fn no_space(at: usize, attribute: &str) -> Diagnosis {
    Diagnosis::new(
        RULE,
        Span::empty(at),
        format!("the attribute {} has no space before it", Quoted(attribute)),
    )
    .repair(Edit::AttributeSyntax, "put one in", " ")
}

/// For the `=` that belongs in place of `span`.
pub(super) fn no_equals(span: Span, attribute: &str) -> Diagnosis {
    let edit = if span.is_empty() { Edit::LostCharacter } else { Edit::SlippedKey };
    Diagnosis::new(RULE, span, format!("the attribute {} has no `=`", Quoted(attribute))).repair(
        edit,
        "put `=` before its value",
        "=",
    )
}

/// For an attribute that ends with `equals`, which may be empty.
pub(super) fn no_value(equals: Span, attribute: &str) -> Diagnosis {
    Diagnosis::new(RULE, equals, format!("the attribute {} has no value", Quoted(attribute)))
        .repair(
            if is_flag(attribute) { Edit::AttributeSyntax } else { Edit::OddValue },
            "give it an empty one",
            "=\"\"",
        )
}

/// For a remark or marks in `gap`, which have no place in the tag that starts at `tag`. `xml` takes
/// their place, unless there is white space beside them.
pub(super) fn stray(scene: &Scene<'_>, gap: Span, tag: usize, xml: &'static str) -> Vec<Diagnosis> {
    let text = gap.of(scene.text()).trim_matches(SPACE);
    let start = scene.window().skip_space(gap.start);
    let span = Span::new(start, start + text.len());
    let xml = if span == gap || text.starts_with(char::is_whitespace) { xml } else { "" };
    let diagnosis =
        Diagnosis::new(RULE, span, format!("{} stands between attributes", Quoted(text)));
    if !text.contains(char::is_alphanumeric) {
        let is_invisible = text.chars().all(|c| c.is_whitespace() || c.is_control());
        let edit = match text {
            _ if is_invisible => Edit::AttributeSyntax,
            "," | ";" => Edit::SlippedKey,
            _ => Edit::WrongCharacter,
        };
        return vec![
            diagnosis.repair(edit, format!("drop the {}", Quoted(text)), xml).safe_if(is_invisible),
        ];
    }
    let body =
        if text.starts_with("<!--") { Span::new(span.start + 4, span.end - 3) } else { span };
    let diagnosis =
        diagnosis.repair(Edit::WrongCharacter, "move it into a comment before the tag", xml);
    vec![diagnosis.sequel(Span::empty(tag), scene.as_comment(body)), diagnosis]
}

/// For the attribute in `span`, which repeats an earlier one exactly.
pub(super) fn twin(span: Span, attribute: &str) -> Diagnosis {
    Diagnosis::new(RULE, span, format!("the attribute {} is given twice", Quoted(attribute)))
        .repair(Edit::AttributeSyntax, "drop the second, which has the same value", "")
        .safe_if(true)
}

/// For the name that ends at `at`.
pub(super) fn second_value(at: usize, attribute: &str, number: usize) -> Diagnosis {
    let suffix = format!("-{number}");
    let action = format!("keep the second as {}", Quoted(&format!("{attribute}{suffix}")));
    Diagnosis::new(
        RULE,
        Span::empty(at),
        format!("the attribute {} is given twice, with two values", Quoted(attribute)),
    )
    .repair(Edit::OddValue, action, suffix)
}

/// For an attribute that is given twice: dropping either. That loses a value, so no fix does it.
pub(super) fn on_request(diagnosis: &Diagnosis, text: &str) -> Vec<Diagnosis> {
    let Some(start) = text[..diagnosis.span.start].rfind('<') else { return Vec::new() };
    let tag = Tag::read(text, start);
    let second = tag.attributes.iter().find(|it| it.name.end == diagnosis.span.start);
    let name = second.map(|it| it.name.of(text));
    let twins: Vec<_> = tag.attributes.iter().filter(|it| Some(it.name.of(text)) == name).collect();
    let [first, second] = twins[..] else { return Vec::new() };
    let drop = |attribute: &Attribute, which| {
        let span = Span::new(attribute.gap.start, attribute.quotes.closing.end);
        let action = format!("drop the {which}, {}", Quoted(span.of(text).trim_start()));
        Diagnosis::new(RULE, span, "").guess(action, "")
    };
    let is_sound = |it: &Attribute| !it.gap.is_empty() && !it.quotes.closing.is_empty();
    let is_second_value = diagnosis.xml.starts_with('-') && tag.attributes.iter().all(is_sound);
    if is_second_value { vec![drop(second, "second"), drop(first, "first")] } else { Vec::new() }
}
