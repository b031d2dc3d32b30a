use super::{misspelled_marker, raw_content};
use crate::chars::Quoted;
use crate::lint::costs::{Edit, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::lex::Kind;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::{Landmark, Spot};
use crate::lint::search::{Situation, Swallow, Swallower, Zone};
use crate::lint::tag::{Tag, goes_on};
use crate::token::{CLOSER, Span};

pub(crate) const RULE: Rule = Rule(&Info {
    name: "truncated",
    level: Level::Error,
    summary: "the file stops early",
    explanation: r#"
A download that broke off, a full disk, or an export that ran out of time or memory.

```console
$ printf '<a><b><![CDATA[The last post sto' | cdata fix --unsafe
<a><b><![CDATA[The last post sto]]></b></a>
```

The repair closes what is open. An unfinished tag is dropped, or kept in a comment if it has
attributes. It is unsafe because the result looks complete, although data is missing. Get the file
again if you can.
"#,
});

pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (scene, text) = (situation.scene, situation.scene.text());
    if situation.fits || !scene.window().is_last || situation.reading.zone == Zone::AfterRoot {
        return;
    }
    let rest = situation.up_to(text.len());
    let is_invalid = |&index: &usize| scene.parser.source().invalid_at(index).is_some();
    let end = text.len() - rest.range().rev().take(3).take_while(is_invalid).count();
    patches.extend(in_raw_value(situation, end));
    let section = misspelled_marker::section(situation)
        .filter(|it| scene.find(Landmark::Closer, it.payload).is_none());
    if section.is_none()
        && !situation.token.is_unfinished()
        && situation.token.kind != Kind::Eof
        && end > rest.start
    {
        return;
    }
    let swallower = if section.is_some() { Swallower::Literal } else { Swallower::Text };
    let swallow = Swallow::of(
        situation,
        swallower,
        Span::new(text.ceil_char_boundary(rest.start + 1), rest.end),
    );
    if swallow.is_hopeless() {
        return;
    }
    let (mut diagnoses, unfinished) = (Vec::new(), &text[rest.start..end]);
    let (cut, xml, place) = match (&section, unfinished.as_bytes()) {
        (Some(section), _) => {
            diagnoses.extend(section.opener.clone());
            scene.characters(
                Span::new(section.payload, end.max(section.payload)),
                Spot::SECTION,
                &mut diagnoses,
            );
            (end.max(section.payload), CLOSER.to_owned(), "inside a CDATA section".to_owned())
        }
        (_, []) if end < rest.end => (end, String::new(), "inside a character".to_owned()),
        (_, []) => (
            end,
            String::new(),
            match situation.parent() {
                Some(parent) => format!(
                    "while {} is still open",
                    Quoted(&format!("<{}>", situation.name_of(parent)))
                ),
                None => "before any root element".to_owned(),
            },
        ),
        (_, [b'&', ..]) => {
            (rest.start, scene.spell(unfinished, Spot::TEXT), "inside a reference".to_owned())
        }
        // Words of a value or a comment are kept.
        _ if unfinished.contains(['"', '\'', ' ']) || unfinished.starts_with("<!--") => {
            let skipped = if unfinished.starts_with("<!--") { 4 } else { 0 };
            (
                rest.start,
                scene.as_comment(Span::new(rest.start + skipped, end)),
                "inside markup".to_owned(),
            )
        }
        _ => (rest.start, String::new(), "inside a tag".to_owned()),
    };
    let root =
        situation.parent().is_none().then(|| format!("<{}/>", scene.facts.settings.root_name()));
    let xml = xml + root.as_deref().unwrap_or_default();
    patches.push(close(situation, diagnoses, cut, xml, &place).plus(swallow.price));
}

/// For a start tag that is cut off at `end`, in a value that `--raw` names.
fn in_raw_value(situation: &Situation<'_>, end: usize) -> Option<Patch> {
    let (scene, text) = (situation.scene, situation.scene.text());
    if scene.facts.settings.raw.is_none() || !situation.is_fault_at("<") {
        return None;
    }
    let tag = Tag::read(text, situation.at());
    tag.attributes.iter().find_map(|attribute| {
        let (name, start) = (attribute.name.of(text), attribute.quotes.opening.start);
        situation.raw_attribute(tag.name.of(text), name)?;
        let quote = text[start..].chars().next().filter(|c| matches!(c, '"' | '\''))?;
        let value = Span::new(start + 1, end.max(start + 1));
        let swallow = Swallow::of(situation, Swallower::Literal, value);
        if swallow.fitting > 0 {
            return None;
        }
        scene.charge(value.len());
        // A quote after which the tag goes on may well have closed it.
        let quotes = value
            .of(text)
            .match_indices(quote)
            .filter(|it| goes_on(&text[value.start + it.0 + 1..]));
        let price = quotes.take(4).count() as u32 * Surprise::SwallowedFamiliarName.get();
        let escapes = raw_content::in_attribute(scene, value, name, quote, false);
        Some(
            close(situation, escapes, value.end, format!("{quote}/>"), "inside a value")
                .plus(price),
        )
    })
}

/// After the `diagnoses`, puts `xml` and the missing end tags in place of the text from `cut` on.
fn close(
    situation: &Situation<'_>,
    mut diagnoses: Vec<Diagnosis>,
    cut: usize,
    mut xml: String,
    place: &str,
) -> Patch {
    let (scene, text) = (situation.scene, situation.scene.text());
    let rest = situation.up_to(text.len());
    let names = situation.open().map(|it| situation.name_of(it));
    names.filter(|it| !it.is_empty()).for_each(|name| xml.extend(["</", name, ">"]));
    let diagnosis = Diagnosis::new(
        RULE,
        Span::new(cut, rest.end),
        format!("the input ends {place}; data is missing"),
    );
    // A sequence has no root whose end tag would be missed in the other readings as well. Its
    // stand-in for one is not open, and the first end tag is in the price of the edit.
    let is_sequence = scene.parser.options().fragments;
    let (edit, free) = if is_sequence { (Edit::InsertEndTag, 2) } else { (Edit::Truncation, 0) };
    diagnoses.push(diagnosis.repair(edit, "close what is open", xml));
    // A file that ends with the root's end tag is not cut off.
    let is_complete = text.trim_end().ends_with(&format!("</{}>", scene.facts.root));
    let each = if is_complete { Edit::InsertEndTag.get() } else { Surprise::OpenAtEnd.get() };
    let open = situation.parent().map_or(0, |it| it.depth.saturating_sub(free)) * each;
    Patch::new(rest, diagnoses).plus(open)
}
