use super::shapes::reference::Written;
use crate::chars::Quoted;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::file::whole::Wholeness;
use crate::lint::lex::is_usable;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Character, Scene};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "undeclared-entity",
    level: Level::Syntax,
    summary: "a reference to an entity that is not declared, or cannot be used",
    explanation: r#"
Text such as `R&D;` that only looks like a reference, or an entity whose own text is ill-formed.

```console
$ printf '<rss>R&D; sales</rss>\n' | cdata fix --unsafe
<rss>R&amp;D; sales</rss>
```

The repair escapes the `&`. It is unsafe because the entity may stand for text that is lost.
"#,
});

pub(super) fn diagnose(scene: &Scene<'_>, character: Character) -> Option<Diagnosis> {
    let Written::Entity(span, name) = Written::at(scene, character)? else { return None };
    let in_attribute = character.spot.is_attribute();
    if is_usable(scene, name, in_attribute) {
        return None;
    }
    let unusable = scene.facts.unusable_entities.get(&(name.to_owned(), in_attribute));
    let message = match (unusable, scene.parser.dtd().entity(name, 0)) {
        (Some(reason), _) => reason.clone(),
        (_, Err(fault)) => fault.message,
        _ => format!("the entity {} cannot be used", Quoted(name)),
    };
    let diagnosis = Diagnosis::new(RULE, Span::new(span.start, span.start + 1), message);
    let suggests_part = scene.facts.wholeness
        < if name.contains(['.', '-']) { Wholeness::Whole } else { Wholeness::Declared };
    Some(Diagnosis {
        suggests_part,
        ..diagnosis.guess("take it for text, and escape its `&`", "&amp;")
    })
}
