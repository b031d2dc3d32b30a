use super::shapes::slips::{self, Slip};
use super::{attribute_quote, attribute_syntax, start_tag};
use crate::chars::{Quoted, SPACE, is_blank, leading_name};
use crate::lint::costs::{Edit, Surprise};
use crate::lint::diagnosis::{Diagnosis, Patch};
use crate::lint::lex::Kind;
use crate::lint::rule::{Info, Level, Rule};
use crate::lint::scene::Spot;
use crate::lint::search::Situation;
use crate::lint::tag::{self, Tag};
use crate::token::Span;

pub(crate) const RULE: Rule = Rule(&Info {
    name: "damaged-tag",
    level: Level::Syntax,
    summary: "a tag with a character missing, wrong, misplaced or too many",
    explanation: r#"
Slips in editing by hand.

```console
$ printf '<r><n>Ann</n <n>Bo<n><n>Cy</n></r>\n' | cdata fix
<r><n>Ann</n> <n>Bo</n><n>Cy</n></r>
```

Every change of one character is tried, and then a second. It is safe when no other reading comes
close, and it takes away nothing that could be a part of a name, a value or the text.
"#,
});

/// Reads a faulty tag as the lexer for damaged tags does.
pub(super) fn propose(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let (Some(tag), first) = (faulty_tag(situation), patches.len()) else { return };
    if tag.is_end {
        patches.extend(end_tag(situation, &tag));
    } else if !tag.name.is_empty()
        && (tag.is_closed
            || tag.has_quoted_value()
            || tag.is_empty
            || is_blank_up_to_tag(situation, tag.span.end))
    {
        start_tag::propose(situation, tag.name.of(situation.scene.text()), patches);
    }
    patches[first..]
        .iter_mut()
        .for_each(|it| it.surcharge += price_of_rest(situation, it.span.end));
}

/// Tries every slip, near the fault and near the edits of the `patches` so far.
pub(super) fn propose_slips(situation: &Situation<'_>, patches: &mut Vec<Patch>) {
    let mended = match situation.token.kind {
        _ if let Some(tag) = faulty_tag(situation) => {
            slips::in_faulty_tag(situation, &tag, patches)
        }
        Kind::Start | Kind::Empty | Kind::End => slips::of_slash(situation),
        Kind::Text => slips::of_less_than(situation),
        _ => return,
    };
    for (span, slips) in mended {
        // A start tag whose content begins as its parent's does is the next record.
        let is_twin = situation.token.kind == Kind::Start && situation.starts_twin();
        let price =
            price_of_rest(situation, span.end) + u32::from(is_twin) * 2 * Surprise::OwnChild.get();
        let diagnoses = slips
            .iter()
            .map(|it| diagnose(situation, it).safe_if(it.is_safe && price == 0))
            .collect();
        let words = slips.iter().filter(|it| cuts_known_word(situation, it.span)).count() as u32;
        patches.push(Patch::new(span, diagnoses).plus(price + words * Surprise::CutWord.get()));
    }
}

/// Whether `span` is a letter of a word that the text nearby has once more.
fn cuts_known_word(situation: &Situation<'_>, span: Span) -> bool {
    const NEARBY: usize = 8 << 10;
    let (scene, is_other) = (situation.scene, |c: char| !c.is_alphanumeric());
    if span.is_empty() || span.of(scene.text()).contains(is_other) {
        return false;
    }
    let (before, after) = (scene.behind(span.start, NEARBY), scene.ahead(span.start, NEARBY));
    let (head, tail) = (
        before.rsplit(is_other).next().unwrap_or_default(),
        after.split(is_other).next().unwrap_or_default(),
    );
    let word = [head, tail].concat();
    scene.charge(NEARBY / 16);
    let has_word = |text: &str| {
        text.match_indices(&word).any(|(at, _)| {
            text[..at].ends_with(is_other) && text[at + word.len()..].starts_with(is_other)
        })
    };
    word.len() > 2 && (has_word(before) || has_word(after))
}

fn faulty_tag(situation: &Situation<'_>) -> Option<Tag> {
    situation.is_fault_at("<").then(|| {
        let tag = Tag::read(situation.scene.text(), situation.at());
        situation.scene.need(tag.span.end + 2 * tag::REACH);
        situation.scene.charge(tag.span.len());
        tag
    })
}

/// A tag that is ended too early, at `at`, leaves its attributes and its `>` as text.
fn price_of_rest(situation: &Situation<'_>, at: usize) -> u32 {
    let text = situation.scene.ahead(at, 256).split('<').next().unwrap_or_default();
    let rest = text.rsplit_once('>').map(|it| it.0);
    let has_attribute = rest.is_some_and(|it| it.contains(['"', '\'', '=']))
        || (rest.is_none() && tag::goes_on(text));
    let first = rest.and_then(|it| it.split_once('=')).map(|it| it.0.trim_matches(SPACE));
    let element = leading_name(situation.rest().trim_start_matches('<'));
    let is_own = first.is_some_and(|it| situation.profile.has_attribute(element, it))
        || rest.is_some_and(|it| it.trim_end_matches('/').ends_with(['"', '\'']));
    u32::from(rest.is_some()) * Surprise::SwallowedFamiliarName.get()
        + (u32::from(has_attribute) + u32::from(is_own)) * Surprise::SwallowedKnownName.get()
}

fn is_blank_up_to_tag(situation: &Situation<'_>, at: usize) -> bool {
    situation.scene.ahead(situation.scene.skip_space(at), 1) == "<"
}

/// Names the rule from the edit.
fn diagnose(situation: &Situation<'_>, slip: &Slip) -> Diagnosis {
    let (old, new) = (slip.span.of(situation.scene.text()), slip.xml.as_str());
    let rule = match if new.is_empty() { old } else { new } {
        marks if marks.contains(['"', '\'']) => attribute_quote::RULE,
        "=" => attribute_syntax::RULE,
        _ => RULE,
    };
    let show = |it: &str| if it == " " { "a space".into() } else { Quoted(it).to_string() };
    let (message, action) = match (old, new) {
        ("", _) => (format!("this tag has lost {}", show(new)), format!("put {} in", show(new))),
        (_, "") => {
            (format!("{} is out of place in a tag", show(old)), format!("drop {}", show(old)))
        }
        _ => (
            format!("{} is mistyped in a tag", show(old)),
            format!("write {} for {}", show(new), show(old)),
        ),
    };
    Diagnosis::new(rule, slip.span, message).repair(slip.edit, action, new.to_owned())
}

/// What is wrong with the ending of `tag`.
pub(super) fn ending(situation: &Situation<'_>, tag: &Tag) -> Vec<Diagnosis> {
    let (scene, marks) = (situation.scene, tag.ending.of(situation.scene.text()));
    if !tag.is_closed {
        let after = scene.ahead(tag.span.end, 256);
        // With a `>` further on, the text before that may belong to the tag.
        let is_safe = !after.split('<').next().is_some_and(|it| it.contains('>'))
            && !situation.is_stray_mark(after.chars().next())
            && !situation.may_go_on(tag.span.end);
        let diagnosis = Diagnosis::new(RULE, Span::empty(tag.span.end), "this tag has lost `>`");
        return vec![diagnosis.repair(Edit::LostCharacter, "put `>` in", ">").safe_if(is_safe)];
    }
    let inside = marks[..marks.len() - 1].trim_end_matches(SPACE);
    let slash = usize::from(tag.is_empty && inside.ends_with('/'));
    let gap = Span::new(tag.ending.start, tag.ending.start + inside.len() - slash);
    let mut found = Vec::new();
    if !is_blank(gap.of(scene.text())) {
        found = attribute_syntax::stray(
            scene,
            gap,
            tag.span.start,
            if tag.is_empty && slash == 0 { "/" } else { "" },
        );
    }
    let space = Span::new(gap.end + slash, tag.span.end - 1);
    if tag.is_empty && !space.is_empty() {
        let diagnosis = Diagnosis::new(RULE, space, "white space stands inside `/>`");
        found.push(
            diagnosis.repair(Edit::AttributeSyntax, "drop the white space", "").safe_if(true),
        );
    }
    found
}

fn end_tag(situation: &Situation<'_>, tag: &Tag) -> Vec<Patch> {
    let (scene, parent) = (situation.scene, situation.parent_name());
    if tag.name.is_empty() {
        let diagnosis = Diagnosis::new(RULE, tag.name, "this end tag has no name");
        let diagnosis = diagnosis.repair(
            Edit::RenameEndTag,
            format!("name it {}", Quoted(parent)),
            parent.to_owned(),
        );
        return Vec::from_iter(tag.is_closed.then(|| Patch::within(tag.span, diagnosis)));
    }
    if tag.is_closed && tag.has_quoted_value() {
        let attributes = Span::new(tag.name.end, tag.span.end - 1);
        let diagnosis = Diagnosis::new(RULE, attributes, "an end tag cannot have attributes");
        let comment =
            diagnosis.clone().repair(Edit::WrongCharacter, "move them into a comment", "");
        let sequel = comment.sequel(Span::empty(tag.span.end), scene.as_comment(attributes));
        let slash = Diagnosis { span: Span::new(tag.span.start + 1, tag.name.start), ..diagnosis };
        let slash = slash.repair(Edit::MovedCharacter, "make it an empty element", "");
        let moved = slash.sequel(Span::empty(attributes.end), "/");
        return vec![
            Patch::new(tag.span, vec![comment, sequel]),
            Patch::new(tag.span, vec![slash, moved]),
        ];
    }
    let tag = if tag.attributes.is_empty() {
        tag.clone()
    } else {
        Tag::read(&scene.text()[..tag.name.end], tag.span.start)
    };
    let mut diagnoses = ending(situation, &tag);
    scene.characters(tag.name, Spot::Tag, &mut diagnoses);
    vec![Patch::new(tag.span, diagnoses)]
}
