use super::shapes::content::possible_ends;
use super::shapes::markers::{damaged_closer, opener_len};
use super::shapes::payload;
use crate::chars::{Quoted, SPACE, leading_name, with_line_feeds};
use crate::lint::costs::{Edit, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::lex::{Kind, Lexer, Sheet};
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Scene, Spot};
use crate::lint::search::{Situation, Swallower};
use crate::lint::tag::are_alike;
use crate::token::{CLOSER, Span};
use crate::write::Place;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "raw-content",
    level: Level::Error,
    summary: "markup or unescaped text in an element that `--raw` declares to be plain text",
    explanation: r#"
HTML or code was written into an element with no escaping at all. No repair can be sure of that, since
the tags may be meant, so this rule applies only to the elements and attributes that `fix --raw`
names.

```console
$ printf '<d>Open<br>9 & <b>free</b></d>\n' | cdata fix --raw d
<d><![CDATA[Open<br>9 & <b>free</b>]]></d>
```

The repair puts the content into a section as it stands, which is safe. Content that is well-formed
text already, or is one section, is left to the other rules. A faulty attribute value is escaped as
it stands.
"#,
});

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let scene = situation.scene;
    let Some(parent) = situation.parent().filter(|it| it.is_raw) else { return };
    if !situation.starts_textual_content() || scene.behind(situation.at(), 1) != ">" {
        return;
    }
    let ends = possible_ends(situation, Swallower::Literal);
    let first = ends.first().map_or(usize::MAX, |it| it.0.end);
    let lost = lost_end(situation, first).map(|content| (content, 0));
    for (content, price) in ends.into_iter().chain(lost) {
        if !is_text(scene, content) && !is_one_section(scene, content) {
            let message = format!(
                "the content of {} is not well-formed text",
                Quoted(situation.name_of(parent))
            );
            // One that takes in the end of its record may be two.
            let is_safe = price < Surprise::SwallowedEndTag.get()
                && situation.parent_end_tag(content.end).is_some();
            let diagnosis = Diagnosis::new(RULE, content, message).repair(
                Edit::DeclaredRaw,
                "put it into a section",
                "",
            );
            patches.push(payload::enclose(scene, diagnosis.safe_if(is_safe), content).plus(price));
        }
    }
}

/// The content up to the end of the element around it or of the input, if that comes before `end`.
fn lost_end(situation: &Situation<'_>, end: usize) -> Option<Span> {
    let (scene, outer) = (situation.scene, situation.open().nth(1).map(|it| situation.name_of(it)));
    let text = &scene.text()[situation.at()..end.min(scene.text().len())];
    scene.charge(text.len() / 16);
    let end_tag = outer.and_then(|name| {
        text.find(&format!("</{name}>")).filter(|&len| !text[..len].contains(&format!("<{name}")))
    });
    // An end tag that is only misspelled ends it too.
    let mut end_tags = text
        .match_indices("</")
        .map(|it| it.0)
        .take_while(|&at| end_tag.is_none_or(|end| at < end));
    let misspelled =
        end_tags.find(|&at| are_alike(leading_name(&text[at + 2..]), situation.parent_name()));
    let len = misspelled.or(end_tag).map(|len| text[..len].trim_end_matches(SPACE).len());
    Some(situation.up_to(
        situation.at()
            + len.or((end == usize::MAX && scene.window().is_last).then_some(text.len()))?,
    ))
}

/// Characters that XML cannot hold are no sign of missing escapes.
fn is_text(scene: &Scene<'_>, content: Span) -> bool {
    let (mut lexer, mut at) = (Lexer::default(), content.start);
    while at < content.end {
        let token = lexer.lex(Sheet::document(scene), at, false);
        at = match token.kind {
            Kind::Space | Kind::Text | Kind::Section => token.span.end,
            Kind::Fault if !b"<&]".contains(&scene.window().byte(at)) => {
                scene.text().ceil_char_boundary(at + 1)
            }
            _ => return false,
        };
    }
    at == content.end
}

/// Whether it was meant as one section, whatever has become of its closer.
fn is_one_section(scene: &Scene<'_>, content: Span) -> bool {
    let text = content.of(scene.text()).trim_matches(SPACE);
    opener_len(text).is_some_and(|len| {
        text.ends_with(CLOSER)
            || !text.contains(CLOSER)
            || damaged_closer(text, len, text.len()).is_some_and(|it| it.end == text.len())
    })
}

/// Escapes the `value` of `attribute` as it stands, line breaks too.
pub(super) fn in_attribute(
    scene: &Scene<'_>,
    value: Span,
    attribute: &str,
    quote: char,
    is_sure: bool,
) -> Vec<Diagnosis> {
    let message = format!("the value of {} is not well-formed text", Quoted(attribute));
    let diagnosis = Diagnosis::new(RULE, Span::empty(value.start), message)
        .repair(Edit::DeclaredRaw, "escape it as it stands", "")
        .safe_if(is_sure);
    let (spot, mut found) = (Spot::Data(Place::Attribute(quote)), vec![diagnosis.clone()]);
    scene.characters_and(
        value,
        spot,
        &mut found,
        &[b'<', b'&', b'\t', b'\r', b'\n', quote as u8],
        |at| {
            let span =
                Span::new(at, at + if scene.text()[at..].starts_with("\r\n") { 2 } else { 1 });
            let characters = with_line_feeds(span.of(scene.text()));
            Some(diagnosis.sequel(span, scene.spell(&characters, spot)))
        },
    );
    found
}
