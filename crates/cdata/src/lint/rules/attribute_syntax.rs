use crate::chars::Quoted;
use crate::lint::costs::Edit;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::Scene;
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

Putting in a space or an `=` is safe, and so is dropping an exact twin. It is unsafe to give an
attribute an empty value, to drop stray punctuation, or to keep a second value under a new name
such as `x-2`.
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

pub(super) fn no_equals(at: usize, attribute: &str) -> Diagnosis {
    Diagnosis::new(RULE, Span::empty(at), format!("the attribute {} has no `=`", Quoted(attribute)))
        .repair(Edit::AttributeSyntax, "put it in", "=")
}

/// `xml` completes the attribute.
pub(super) fn no_value(at: usize, attribute: &str, xml: &'static str) -> Diagnosis {
    Diagnosis::new(
        RULE,
        Span::empty(at),
        format!("the attribute {} has no value", Quoted(attribute)),
    )
    .repair(Edit::GuessedAttribute, "give it an empty one", xml)
}

pub(super) fn stray(span: Span, marks: &str) -> Diagnosis {
    Diagnosis::new(RULE, span, format!("{} stands between attributes", Quoted(marks))).repair(
        Edit::GuessedAttribute,
        "drop it",
        "",
    )
}

/// For a remark or marks in `span`, which have no place in the tag that starts at `tag`.
pub(super) fn aside(scene: &Scene<'_>, span: Span, tag: usize) -> Vec<Diagnosis> {
    let text = span.of(scene.text());
    let diagnosis = Diagnosis { xml: " ".into(), ..stray(span, text) };
    if !text.contains(char::is_alphanumeric) {
        return vec![diagnosis];
    }
    let body =
        if text.starts_with("<!--") { Span::new(span.start + 4, span.end - 3) } else { span };
    let diagnosis =
        diagnosis.repair(Edit::GuessedAttribute, "move it into a comment before the tag", " ");
    vec![diagnosis.sequel(Span::empty(tag), scene.as_comment(body)), diagnosis]
}

/// For the attribute in `span`, which repeats an earlier one exactly.
pub(super) fn twin(span: Span, attribute: &str) -> Diagnosis {
    Diagnosis::new(RULE, span, format!("the attribute {} is given twice", Quoted(attribute)))
        .repair(Edit::AttributeSyntax, "drop the second, which has the same value", "")
}

/// For the name that ends at `at`.
pub(super) fn second_value(at: usize, attribute: &str, suffix: String) -> Diagnosis {
    let action = format!("keep the second as {}", Quoted(&format!("{attribute}{suffix}")));
    Diagnosis::new(
        RULE,
        Span::empty(at),
        format!("the attribute {} is given twice, with two values", Quoted(attribute)),
    )
    .repair(Edit::GuessedAttribute, action, suffix)
}
