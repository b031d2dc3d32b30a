use super::shapes::reference::Written;
use crate::lint::diagnosis::Diagnosis;
use crate::lint::file::whole::Wholeness;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Character, Scene};
use crate::named::html_entity;
use crate::write::push_number;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "html-entity",
    level: Level::Error,
    summary: "`&nbsp;` or another of HTML's entities, undeclared",
    explanation: r#"
XML has five entities of its own. The rest of HTML's come from `htmlentities` and its kin, and from
text that was copied out of a page.

```console
$ printf '<a>caf&eacute;</a>\n' | cdata fix
<a>caf&#233;</a>
```

The repair writes the character as a number. It is safe where the file shows that it is a whole
document: by a DTD, or by a root such as `rss`, `html` or `svg`. It is unsafe in a chapter of a
book, whose DTD may give the name another meaning. In any other file it is safe only for letters and
punctuation, whose names mean the same everywhere.
"#,
});

pub(super) fn diagnose(scene: &Scene<'_>, character: Character) -> Option<Diagnosis> {
    let Written::Entity(span, name) = Written::at(scene, character)? else { return None };
    let characters = html_entity(name).filter(|_| scene.parser.dtd().entity(name, 0).is_err())?;
    let xml = as_numbers(characters);
    let (action, wholeness) = (format!("write it as `{xml}`"), scene.facts.wholeness);
    if wholeness == Wholeness::Whole || (wholeness != Wholeness::Part && is_everyday(characters)) {
        let message = format!("`&{name};` is an entity of HTML, which XML does not have");
        return Some(Diagnosis::new(RULE, span, message).certain(action, xml));
    }
    let message =
        format!("`&{name};` is not declared; it is either HTML's, or declared in another file");
    Some(Diagnosis {
        suggests_part: true,
        ..Diagnosis::new(RULE, span, message).guess(action, xml)
    })
}

pub(super) fn as_numbers(characters: &str) -> String {
    let mut xml = String::new();
    characters.chars().for_each(|c| push_number(c, &mut xml));
    xml
}

/// Letters, punctuation and everyday signs. HTML's other names are short words such as `eg`,
/// `part` and `ap`, which books declare for their own ends.
pub(super) fn is_everyday(characters: &str) -> bool {
    characters.chars().all(|c| {
        matches!(c, '"' | '&' | '<' | '>' | '\u{A0}'..='\u{17F}' | 'Α'..='ω' | '\u{2002}'..='\u{203A}' | '←'..='↔')
            || "€™−≤≥≠∞ƒˆ˜♥".contains(c)
    })
}
